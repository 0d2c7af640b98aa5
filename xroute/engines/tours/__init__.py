"""The compiled search over tours that store transfers and depot transfers share.

It is ruin and recreate by string removal under simulated annealing (SISR; Christiaens and Vanden Berghe, 2020), on
linked lists, so that a move costs the same on any size. Every constraint is soft, with a penalty weight that adapts,
and only feasible tours leave the search. ``plain`` and ``rich`` are two compilations of the search in ``core``.

A *trial* is one exchange, or one ruin and recreate. A *pair* is a pickup-delivery pair. A *prize* is the cost that
serving an optional pair or stop avoids, so that a *penalty* here is always for violating a constraint.
"""

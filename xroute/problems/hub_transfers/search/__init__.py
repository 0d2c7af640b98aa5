"""The compiled ruin-and-recreate search, after Christiaens and Vanden Berghe (2020), over routes linked at hubs.

``layout`` defines the arrays and ``encoding`` fills them. ``stops`` edits routes, and ``timing`` and ``storage`` keep
their schedule. An iteration is ``ruin``, then ``recreate`` along the ``ways`` that are cheapest, under ``annealing``.
"""

"""The compiled search over closed tours that store transfers and depot transfers share.

It is string-removal ruin and recreate under annealing (Christiaens and Vanden Berghe, 2020) on linked lists, so that
a move costs the same on any size. Every limit is soft, with a price that adapts; only tours that keep all limits leave
the search. ``problem`` is its input and ``search`` its entry, which ``evolution`` extends.

A *link* ties two stops, as a transfer does. A *trial* is one exchange, or one ruin and recreate. An *anchor* is an
insertion position: the node that a stop goes after. A *violation* is the amount by which a route passes a limit.
"""

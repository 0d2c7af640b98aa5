"""The tour search for a real fleet: kinds of vehicle, measures, trips, shifts and breaks, and stops that may be left.

It is the same annealing, ruin and pool. A step marked ``variant`` stands in for the plain one of that name, and the
search is compiled a second time with them, so a plain problem pays nothing for this folder.

A *kind* is a row of vehicles. A *gap* is a leg of a route, and so a position to insert at. Each limit is a piece with
two steps: one *traces* a route and leaves sums at its gaps, and one prices a stop at a gap from those sums alone. The
pieces are ``lengths``, ``loads``, ``times`` and ``links``; ``pricing`` and ``insertion`` call those that are in use.
"""

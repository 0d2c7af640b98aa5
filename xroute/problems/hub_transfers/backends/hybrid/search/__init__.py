"""The compiled ruin-and-recreate search, after Christiaens and Vanden Berghe (2020), over routes linked at hubs.

- ``layout`` defines the arrays and the words, ``encoding``, ``roads``, ``settings`` and ``blanks`` fill them, and
  ``legs`` and ``neighbours`` read distances.
- ``stops`` edits routes; ``timing``, ``limits`` and ``storage`` keep their rules; ``memory`` keeps or undoes an edit.
- An iteration draws one of the ``styles``, and may ``exchange`` stretches of two routes. It will then ``ruin`` some
  orders and ``recreate`` them along their cheapest ``ways``, made of ``rides`` on ``candidates``.
- Instead of a ruin, it may try one of the ``groups`` of orders that pay or fit only together.
- Or it makes a ``relocation`` of whole routes among the hubs. ``repacking`` then mends overloaded feeders.
- ``annealing`` is the loop, which fills a ``pool`` of routes. A ``worker`` sets its temperature and the price of
  ``overloads``. ``scouting`` and ``shedding`` steer a worker toward other hubs and fewer vehicles.
"""

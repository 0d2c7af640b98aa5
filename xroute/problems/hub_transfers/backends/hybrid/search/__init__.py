"""The compiled ruin-and-recreate search, after Christiaens and Vanden Berghe (2020), over routes linked at hubs.

- ``layout`` defines the arrays and the words, ``encoding`` fills them, and ``legs`` and ``neighbours`` read distances.
- ``stops`` edits routes; ``timing`` and ``storage`` keep their schedule; ``memory`` keeps or undoes an iteration.
- An iteration draws one of the ``styles``, and may ``exchange`` stretches of two routes. It will then ``ruin`` some
  orders and ``recreate`` them along their cheapest ``ways``, made of ``rides`` on ``candidates``.
- Instead of a ruin, it may try one of the ``groups`` of orders that pay or fit only together.
- ``annealing`` is the loop, and a ``worker`` sets its temperature.
"""

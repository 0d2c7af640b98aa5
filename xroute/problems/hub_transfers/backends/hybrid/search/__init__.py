"""Ruin and recreate under simulated annealing (Christiaens and Vanden Berghe, 2020), for transfers at hubs.

- ``arrays`` defines the data and the terms. ``encoding``, ``travel``, ``settings`` and ``allocation`` fill it.
- ``stops`` edits routes, ``timing``, ``constraints`` and ``storage`` evaluate them, and ``solutions`` keeps the best.
- Each iteration draws its ``params``, and may start with a cross ``exchange``. It then runs ``ruin`` and ``recreate``.
  An order's path is found by ``labelling``, whose legs come from ``insertion`` into the routes of ``candidates``.
- Some iterations instead insert ``groups`` of orders, or try a ``relocation`` of whole routes to other hubs.
- ``ejection`` chains repair overloaded feeders.
- ``annealing`` is the loop, and fills the route ``pool``. A ``worker`` sets its temperature and overload penalty.
- ``hub_trials`` and ``fleet_minimisation`` steer a worker toward other hubs and fewer vehicles.
"""

"""The times of a fixed order of calls.

``shortest`` takes windows and ``break_after``, and is exact. ``cheapest`` also takes traffic, lateness and the rules on
driving. It is built on ``day``, ``labelling``, ``beginnings`` and ``choosing``, which the tour search compiles as they
are. So those four allocate nothing, and use only numbers, named tuples, and tables of them.
"""

import math
from collections.abc import Sequence
from itertools import pairwise

from xroute.model.schedule.calls import Call, Schedule
from xroute.model.schedule.cheapest import cheapest_schedule
from xroute.model.schedule.shortest import shortest_schedule
from xroute.model.travel import Travel
from xroute.model.vehicle import Vehicle


def best_schedule(travel: Travel, vehicle: Vehicle, calls: Sequence[Call]) -> Schedule | None:
    """The cheapest schedule found, then the shortest, then the earliest. None if none keeps the windows and breaks.

    It passes ``max_duration`` or ``max_driving`` only if all that were found do. It is proven best, and None is a
    proof, unless there is traffic, a call may be late, or ``break_hours`` stands beside another rule on breaks.
    """
    limits_driving = min(vehicle.break_after_driving, vehicle.max_driving) < math.inf
    if travel.traffic or limits_driving or vehicle.break_hours or any(call.grace for call in calls):
        return cheapest_schedule(travel, vehicle, calls)
    legs = pairwise([None, *(call.site for call in calls)])
    drives = [0.0 if a is None or b is None else travel.duration(a, b) / vehicle.speed_factor for a, b in legs]
    return shortest_schedule(calls, drives, vehicle.break_after, vehicle.break_minutes, vehicle.rested)

"""The orders near a place, and the routes that serve them."""

import math

import numpy as np
from numpy.typing import NDArray

from xroute.engines.native.compiled import inlined, step
from xroute.engines.native.travel import MATRIX
from xroute.problems.hub_transfers.backends.hybrid.search.arrays import Instance, Search, State
from xroute.problems.hub_transfers.backends.hybrid.search.stops import stop_of
from xroute.problems.hub_transfers.backends.hybrid.search.travel import cost_from

NEAR_ENDS = 64  # More than a ruin or a local insertion usually reads.
MOST_SCANNED_ENDS = 2000
"""Beyond this many ends, a k-d tree finds the nearest ones sooner than a scan does, though it is slow to import."""


def nearest_ends(instance: Instance) -> NDArray[np.int32]:
    """The table ``Search.near``, filled in advance where that saves time."""
    near = np.zeros((len(instance.places), min(NEAR_ENDS, len(instance.ends))), dtype=np.int32)
    if instance.travel.info["geometry"] != MATRIX and len(instance.ends) > MOST_SCANNED_ENDS:
        from scipy.spatial import KDTree

        points = np.column_stack([instance.travel.points[axis] for axis in "xyz"])
        real = np.isfinite(points[:, 0])
        near[real] = KDTree(points[instance.ends["place"]]).query(points[real], near.shape[1])[1] + 1
    return near


@step
def fill_near(instance: Instance, search: Search, place: int) -> None:
    """Fill a place's row of nearest ends if it is still empty, by insertion into a sorted list."""
    travel, ends, near, width = instance.travel, instance.ends, search.near, search.near.shape[1]
    if near[place, 0]:
        return
    farthest = math.inf
    for number in range(len(ends)):
        # Ends at one place are scanned from an offset that depends on this place, so that ties favour none.
        end = (number + place) % len(ends)
        cost = cost_from(travel, place, ends[end].place)
        if cost < farthest:
            slot = min(number, width - 1)
            while slot and cost_from(travel, place, ends[near[place, slot - 1] - 1].place) > cost:
                near[place, slot] = near[place, slot - 1]
                slot -= 1
            near[place, slot] = end + 1
            if number >= width - 1:
                farthest = cost_from(travel, place, ends[near[place, width - 1] - 1].place)


@inlined
def mark_routes_near(instance: Instance, state: State, search: Search, place: int, mark: int) -> None:
    fill_near(instance, search, place)
    for rank in range(min(search.params.local, search.near.shape[1])):
        end = instance.ends[search.near[place, rank] - 1]
        tasks = state.journeys[end.order].tasks
        if tasks:
            at = stop_of(instance, state, end.order, (tasks - 1) * end.delivers)
            search.nearby[state.stops[at].route] = mark

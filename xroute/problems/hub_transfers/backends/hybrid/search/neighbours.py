"""The orders near a place, and the routes that serve them."""

import math

import numpy as np
from numpy.typing import NDArray

from xroute.engines.compiled import inlined, step
from xroute.problems.hub_transfers.backends.hybrid.search.layout import Instance, Scratch, State
from xroute.problems.hub_transfers.backends.hybrid.search.legs import cost_from

NEAR_ENDS = 64


@step
def find_near(instance: Instance, near: NDArray[np.int32], place: int) -> None:
    """Fill a place's row of nearest ends, by insertion into a sorted list."""
    ends, width = instance.ends, near.shape[1]
    farthest = math.inf
    for number in range(len(ends)):
        # Ends at one place are met in an order that depends on who asks, so that all get their turn.
        end = (number + place) % len(ends)
        cost = cost_from(instance.roads, place, ends[end].place)
        if cost < farthest:
            slot = min(number, width - 1)
            while slot and cost_from(instance.roads, place, ends[near[place, slot - 1] - 1].place) > cost:
                near[place, slot] = near[place, slot - 1]
                slot -= 1
            near[place, slot] = end + 1
            if number >= width - 1:
                farthest = cost_from(instance.roads, place, ends[near[place, width - 1] - 1].place)


@inlined
def mark_routes_near(instance: Instance, state: State, scratch: Scratch, place: int, mark: int) -> None:
    if scratch.near[place, 0] == 0:
        find_near(instance, scratch.near, place)
    for rank in range(min(scratch.style.local, scratch.near.shape[1])):
        end = instance.ends[scratch.near[place, rank] - 1]
        tasks = state.journeys[end.order].tasks
        if tasks:
            at = state.tasks[end.order * instance.sizes.tasks + (tasks - 1) * end.delivers].stop
            scratch.nearby[state.stops[at].route] = mark

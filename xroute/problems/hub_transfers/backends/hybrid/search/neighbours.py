"""The orders near a place, and the routes that serve them."""

import math

from xroute.engines.native.compiled import inlined, step
from xroute.problems.hub_transfers.backends.hybrid.search.layout import Instance, Search, State
from xroute.problems.hub_transfers.backends.hybrid.search.legs import cost_from
from xroute.problems.hub_transfers.backends.hybrid.search.stops import stop_of

NEAR_ENDS = 64  # more than a ruin or a local insertion usually reads


@step
def fill_near(instance: Instance, search: Search, place: int) -> None:
    """Fill a place's row of nearest ends if it is still empty, by insertion into a sorted list."""
    roads, ends, near, width = instance.roads, instance.ends, search.near, search.near.shape[1]
    if near[place, 0]:
        return
    farthest = math.inf
    for number in range(len(ends)):
        # Ends at one place are met in an order that depends on who asks, so that all get their turn.
        end = (number + place) % len(ends)
        cost = cost_from(roads, place, ends[end].place)
        if cost < farthest:
            slot = min(number, width - 1)
            while slot and cost_from(roads, place, ends[near[place, slot - 1] - 1].place) > cost:
                near[place, slot] = near[place, slot - 1]
                slot -= 1
            near[place, slot] = end + 1
            if number >= width - 1:
                farthest = cost_from(roads, place, ends[near[place, width - 1] - 1].place)


@inlined
def mark_routes_near(instance: Instance, state: State, search: Search, place: int, mark: int) -> None:
    fill_near(instance, search, place)
    for rank in range(min(search.style.local, search.near.shape[1])):
        end = instance.ends[search.near[place, rank] - 1]
        tasks = state.journeys[end.order].tasks
        if tasks:
            at = stop_of(instance, state, end.order, (tasks - 1) * end.delivers)
            search.nearby[state.stops[at].route] = mark

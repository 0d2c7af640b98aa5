"""A vehicle's constraints beside time and the first measure: calls at hubs, distance, and further measures."""

import math

from xroute.engines.native.compiled import inlined, step
from xroute.engines.native.records import Record
from xroute.problems.hub_transfers.backends.hybrid.search.arrays import NONE, Instance, State, TravelData
from xroute.problems.hub_transfers.backends.hybrid.search.travel import distance_from


@inlined
def _calls_too_often(instance: Instance, state: State, vehicle: Record, number: int) -> bool:
    route, last = state.routes[number], state.stops[state.stops[2 * number + 1].previous]
    route.last_hub = instance.places[last.place].hub if vehicle.one_way and last.previous != NONE else NONE
    route.hub_calls, too_often = 0, False
    for hub in range(len(instance.hubs)):
        calls = state.calls[number, hub] - (hub == route.last_hub)
        route.hub_calls += calls
        too_often |= calls > 0 and calls > instance.places[instance.hubs[hub]].visits
    return too_often or route.hub_calls > vehicle.visits


@inlined
def _distance(instance: Instance, state: State, number: int) -> float:
    distance, stop = 0.0, state.stops[2 * number]
    while stop.next != NONE:
        distance += distance_from(instance.travel, stop.place, state.stops[stop.next].place)
        stop = state.stops[stop.next]
    return distance


@inlined
def _overfilled(instance: Instance, state: State, number: int, measure: int) -> bool:
    at, aboard, most = 2 * number, 0.0, 0.0
    while at != NONE:
        task = state.stops[at].task
        while task != NONE:
            quantity = instance.more_quantity[task // instance.sizes.tasks, measure]
            aboard += -quantity if task % 2 else quantity
            task = state.tasks[task].next
        state.more_aboard[at, measure], most = aboard, max(most, aboard)
        at = state.stops[at].next
    return most > instance.more_capacity[state.routes[number].vehicle, measure]


@step
def violates_constraints(instance: Instance, state: State, number: int) -> bool:
    """Update a route's sums, and say whether any of these constraints is violated."""
    route = state.routes[number]
    vehicle = instance.vehicles[route.vehicle]
    breaks = _calls_too_often(instance, state, vehicle, number)
    if vehicle.max_distance < math.inf:
        route.distance = _distance(instance, state, number)
        breaks |= route.distance > vehicle.max_distance
    for measure in range(state.more_aboard.shape[1]):
        breaks |= _overfilled(instance, state, number, measure)
    return breaks


@inlined
def may_call(instance: Instance, state: State, number: int, place: Record, here: int, anywhere: int) -> bool:
    """Whether a route may call once more at a place. It plans ``here`` calls there, and ``anywhere`` at all hubs."""
    if place.hub == NONE:
        return True
    route = state.routes[number]
    calls = state.calls[number, place.hub] - (place.hub == route.last_hub)
    return calls + here < place.visits and route.hub_calls + anywhere < instance.vehicles[route.vehicle].visits


@inlined
def holds_more(instance: Instance, state: State, type_index: int, at: int, order: int) -> bool:
    """Whether the vehicle can leave a stop with an order aboard, in the measures after the first."""
    holds = True
    for measure in range(state.more_aboard.shape[1]):
        load = state.more_aboard[at, measure] + instance.more_quantity[order, measure]
        holds &= load <= instance.more_capacity[type_index, measure]
    return holds


@step
def added_distance(travel: TravelData, origin: int, place: int, target: int) -> float:
    detour = distance_from(travel, origin, place) + distance_from(travel, place, target)
    return detour - distance_from(travel, origin, target)

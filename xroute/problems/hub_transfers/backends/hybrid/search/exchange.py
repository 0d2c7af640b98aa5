"""Cross exchange: swapping segments of two routes, cut where both vehicles are empty.

Ruin and recreate moves a few orders at a time. It cannot give a route to another vehicle type, or swap the tails of two
routes, without passing through far worse solutions.
"""

import math

from xroute.engines.native.compiled import inlined, step
from xroute.engines.native.random import below, uniform
from xroute.problems.hub_transfers.backends.hybrid.search.arrays import NONE, Instance, Search, State
from xroute.problems.hub_transfers.backends.hybrid.search.stops import (
    add_stop,
    connect,
    invalidate,
    merge_neighbours,
    recount,
)
from xroute.problems.hub_transfers.backends.hybrid.search.timing import taker_of, waits_for
from xroute.problems.hub_transfers.backends.hybrid.search.travel import cost_from, minutes_from

IDLE_RATE = 0.3  # This share of exchanges uses an idle vehicle, which splits a route or changes its vehicle.
WHOLE_RATE = 0.2  # This share of exchanges swaps the two whole routes.
MATCH_RATE = 0.9  # A better match is taken with this chance, so an infeasible one is not the only one ever tried.


@inlined
def _list_cuts(instance: Instance, state: State, search: Search, route: int, count: int) -> int:
    """Push the stops that the vehicle leaves empty onto the stack. Tasks at its start and end get new stops first."""
    invalidate(state, search, route)
    for at in (2 * route, 2 * route + 1):
        end = state.stops[at]
        if end.tasks:
            number = add_stop(instance, state, search, end.previous if at % 2 else at, end.place)
            stop = state.stops[number]
            stop.task, stop.depart, stop.latest_arrive, end.task = end.task, end.depart, end.latest_arrive, NONE
            end.depart = end.arrive
            recount(instance, state, number)
            recount(instance, state, at)
    at, riding = 2 * route, 0
    while state.stops[at].next != NONE:
        riding += state.stops[at].net_orders
        if riding == 0:
            search.stack[count] = at
            count += 1
        at = state.stops[at].next
    return count


@step
def _junction_cost(instance: Instance, state: State, before: int, after: int) -> float:
    """The cost of going from one stop to another: infinite if the second is then too late for its present route."""
    stop, following = state.stops[before], state.stops[after]
    if stop.depart + minutes_from(instance.travel, stop.place, following.place) > following.latest_arrive:
        return math.inf
    return cost_from(instance.travel, stop.place, following.place)


@inlined
def _cost_change(instance: Instance, state: State, begin: int, end: int, other_begin: int, other_end: int) -> float:
    """The change in one route's junction costs, if the other segment replaces its stops after ``begin`` to ``end``."""
    stops = state.stops
    old = stops[begin].leg_cost + (stops[end].leg_cost if end != begin else 0.0)
    if other_begin == other_end:
        return _junction_cost(instance, state, begin, stops[end].next) - old
    leaving = _junction_cost(instance, state, other_end, stops[end].next)
    return _junction_cost(instance, state, begin, stops[other_begin].next) + leaving - old


@step
def claim_stops(instance: Instance, state: State, search: Search, route: int) -> bool:
    """Mark the stops in a route's list as belonging to it, and say whether its vehicle may call at them."""
    for hub in range(len(instance.hubs)):
        state.calls[route, hub] = 0
    at, allowed, vehicle = state.stops[2 * route].next, True, instance.vehicles[state.routes[route].vehicle]
    while at != 2 * route + 1:
        stop = state.stops[at]
        stop.route = route
        if instance.places[stop.place].hub != NONE:
            state.calls[route, instance.places[stop.place].hub] += 1
        at = stop.next
        allowed &= not instance.barred[vehicle.site_dependency, stop.place]
    merge_neighbours(instance, state, search, route)
    for hub in range(0 if vehicle.constrained else len(instance.hubs)):  # Retiming checks the constrained vehicles.
        allowed &= state.calls[route, hub] <= instance.places[instance.hubs[hub]].visits
    return allowed


@inlined
def _in_a_cycle(state: State, search: Search, route: int) -> bool:
    at = 2 * route
    while at != NONE:
        task = state.stops[at].task if state.stops[at].drops else NONE
        while task != NONE:
            if taker_of(state, task) != NONE and waits_for(state, search, at, taker_of(state, task), math.inf):
                return True
            task = state.tasks[task].next
        at = state.stops[at].next
    return False


@step
def idle_route(instance: Instance, state: State, search: Search, type_index: int) -> int:
    vehicle = instance.vehicles[type_index]
    for route in range(vehicle.first_route, vehicle.first_route + vehicle.routes):
        if not (state.routes[route].tasks or state.routes[route].keeps_stops):
            search.opened[type_index] = max(search.opened[type_index], route - vehicle.first_route + 1)
            return route
    return NONE


@step
def pick_route(instance: Instance, state: State, search: Search, idle_too: bool) -> int:
    """The route of a random order, or with ``idle_too`` an idle vehicle of a random type if there is one."""
    order = below(search.stream, len(instance.orders))
    if idle_too or state.journeys[order].tasks == 0:
        route = idle_route(instance, state, search, below(search.stream, len(instance.vehicles)))
        if route != NONE:
            return route
    if state.journeys[order].tasks == 0:
        return NONE
    task = order * instance.sizes.tasks + below(search.stream, state.journeys[order].tasks)
    return state.stops[state.tasks[task].stop].route


@inlined
def _swap(instance: Instance, state: State, begin: int, end: int, other_begin: int, other_end: int) -> None:
    """A segment is the stops after its ``begin``, up to its ``end``. The second one may be empty."""
    head, rest = state.stops[begin].next, state.stops[end].next
    other_head, other_rest = state.stops[other_begin].next, state.stops[other_end].next
    connect(instance, state, begin, rest if other_begin == other_end else other_head)
    if other_begin != other_end:
        connect(instance, state, other_end, rest)
    connect(instance, state, other_begin, head)
    connect(instance, state, end, other_rest)


@inlined
def _best_match(instance: Instance, state: State, search: Search, middle: int, count: int) -> tuple[int, int, int, int]:
    """Draw a segment between the cuts before ``middle``, and find the best partner between the other cuts."""
    stream, cuts = search.stream, search.stack
    if uniform(stream) < WHOLE_RATE:
        return cuts[0], cuts[middle - 1], cuts[middle], cuts[count - 1]
    first = below(stream, middle - 1)
    last = middle - 1 if uniform(stream) < 0.5 else first + 1 + below(stream, middle - 1 - first)
    begin, end = cuts[first], cuts[last]
    least, other_begin, other_end = math.inf, NONE, NONE
    for start in range(middle, count):
        for finish in range(start, count):
            change = _cost_change(instance, state, begin, end, cuts[start], cuts[finish])
            change += _cost_change(instance, state, cuts[start], cuts[finish], begin, end)
            if change < least and uniform(stream) < MATCH_RATE:
                least, other_begin, other_end = change, cuts[start], cuts[finish]
    return begin, end, other_begin, other_end


@step
def exchange(instance: Instance, state: State, search: Search) -> int:
    """Swap a random segment of one route with the segment of another that fits best.

    Returns a place at a new junction, or ``NONE`` if the routes are now infeasible and the iteration must be undone.
    """
    stream, stops = search.stream, state.stops
    one = pick_route(instance, state, search, False)
    other = pick_route(instance, state, search, uniform(stream) < IDLE_RATE)
    if one == other or min(one, other) == NONE or search.counts.free < 4:
        return NONE
    middle = count = 0
    for route in (one, other):
        middle, count = count, _list_cuts(instance, state, search, route, count)
    if middle == 1:
        return NONE
    begin, end, other_begin, other_end = _best_match(instance, state, search, middle, count)
    if other_begin == NONE:
        return NONE
    place, feasible = stops[stops[begin].next if uniform(stream) < 0.5 else end].place, True
    _swap(instance, state, begin, end, other_begin, other_end)
    for route in (one, other):
        feasible &= claim_stops(instance, state, search, route)
    for route in (one, other):
        feasible = feasible and not _in_a_cycle(state, search, route)
    return place if feasible else NONE

"""Swapping whole stretches between two routes, where both vehicles are empty.

Ruin and recreate moves a few orders at a time. It cannot give a route to a vehicle of another kind, or one vehicle the
rest of another's day, without passing through far dearer plans.
"""

import math

from xroute.engines.compiled import below, inlined, step, uniform
from xroute.problems.hub_transfers.backends.hybrid.search.layout import (
    NONE,
    Edits,
    Instance,
    Records,
    Roads,
    Scratch,
    State,
)
from xroute.problems.hub_transfers.backends.hybrid.search.legs import cost_from, minutes_from
from xroute.problems.hub_transfers.backends.hybrid.search.stops import (
    add_stop,
    connect,
    merge_with_next,
    outdate,
    summarise,
)
from xroute.problems.hub_transfers.backends.hybrid.search.timing import waits_for


@inlined
def _list_cuts(instance: Instance, state: State, edits: Edits, route: int, count: int) -> int:
    """Put the stops that the vehicle leaves empty on the stack, after giving the work at its ends stops of its own."""
    outdate(state, edits, route)
    for at in (2 * route, 2 * route + 1):
        end = state.stops[at]
        if end.tasks:
            number = add_stop(instance, state, edits, end.previous if at % 2 else at, end.place)
            stop = state.stops[number]
            stop.task, stop.depart, stop.latest_arrive, end.task = end.task, end.depart, end.latest_arrive, NONE
            end.depart = end.arrive
            summarise(instance, state, number)
            summarise(instance, state, at)
    at, riding = 2 * route, 0
    while state.stops[at].next != NONE:
        riding += state.stops[at].riders
        if riding == 0:
            edits.stack[count] = at
            count += 1
        at = state.stops[at].next
    return count


@step
def _joint(roads: Roads, stops: Records, before: int, after: int) -> float:
    """The cost of going from one stop to another: infinite if the second is then too late for its present route."""
    stop, following = stops[before], stops[after]
    if stop.depart + minutes_from(roads, stop.place, following.place) > following.latest_arrive:
        return math.inf
    return cost_from(roads, stop.place, following.place)


@inlined
def _change(roads: Roads, stops: Records, begin: int, end: int, other_begin: int, other_end: int) -> float:
    """What the joints of one route gain in cost, if its stops after ``begin`` up to ``end`` give way to the others."""
    old = stops[begin].leg_cost + (stops[end].leg_cost if end != begin else 0.0)
    if other_begin == other_end:
        return _joint(roads, stops, begin, stops[end].next) - old
    leaving = _joint(roads, stops, other_end, stops[end].next)
    return _joint(roads, stops, begin, stops[other_begin].next) + leaving - old


@inlined
def _adopt(instance: Instance, state: State, edits: Edits, route: int) -> bool:
    """Make a route's stops its own, and say whether its vehicle may call at them."""
    for hub in range(len(instance.hubs)):
        state.calls[route, hub] = 0
    at = state.stops[2 * route].next
    while at != 2 * route + 1:
        stop = state.stops[at]
        stop.route = route
        if instance.places[stop.place].hub != NONE:
            state.calls[route, instance.places[stop.place].hub] += 1
        at = stop.next
    at, allowed = 2 * route, True
    while at != 2 * route + 1:
        following = state.stops[at].next
        merge_with_next(instance, state, edits, at)
        allowed &= not instance.barred[instance.vehicles[state.routes[route].vehicle].bars, state.stops[at].place]
        at = following if state.stops[at].next == following else at
    for hub in range(len(instance.hubs)):
        allowed &= state.calls[route, hub] <= instance.places[instance.hubs[hub]].visits
    return allowed


@inlined
def _in_a_circle(state: State, edits: Edits, route: int) -> bool:
    at = 2 * route
    while at != NONE:
        task = state.stops[at].task if state.stops[at].drops else NONE
        while task != NONE:
            linked = task % 2 and state.tasks[task].partner != NONE
            if linked and waits_for(state, edits, at, state.tasks[task + 1].stop, math.inf):
                return True
            task = state.tasks[task].next
        at = state.stops[at].next
    return False


@inlined
def _pick_route(instance: Instance, state: State, edits: Edits, scratch: Scratch, idle_too: bool) -> int:
    """The route of a random order, or with ``idle_too`` an idle vehicle of a random row if it has one."""
    order = below(edits.stream, len(instance.orders))
    if idle_too or state.journeys[order].tasks == 0:
        row = below(edits.stream, len(instance.vehicles))
        vehicle = instance.vehicles[row]
        for route in range(vehicle.first_route, vehicle.first_route + vehicle.routes):
            if state.routes[route].tasks == 0:
                scratch.opened[row] = max(scratch.opened[row], route - vehicle.first_route + 1)
                return route
    if state.journeys[order].tasks == 0:
        return NONE
    task = order * instance.sizes.tasks + below(edits.stream, state.journeys[order].tasks)
    return state.stops[state.tasks[task].stop].route


@inlined
def _swap(roads: Roads, stops: Records, begin: int, end: int, other_begin: int, other_end: int) -> None:
    """A stretch is the stops after its ``begin``, up to its ``end``. The second one may be empty."""
    head, rest = stops[begin].next, stops[end].next
    other_head, other_rest = stops[other_begin].next, stops[other_end].next
    connect(roads, stops, begin, rest if other_begin == other_end else other_head)
    if other_begin != other_end:
        connect(roads, stops, other_end, rest)
    connect(roads, stops, other_begin, head)
    connect(roads, stops, end, other_rest)


@step
def exchange(instance: Instance, state: State, edits: Edits, scratch: Scratch) -> int:
    """Swap a random stretch of one route for the stretch of another that joins up best.

    Returns a place at a new joint, or ``NONE`` if the routes are now unsound and the iteration must be undone.
    """
    stream, stops, cuts = edits.stream, state.stops, edits.stack
    one = _pick_route(instance, state, edits, scratch, False)
    other = _pick_route(instance, state, edits, scratch, uniform(stream) < 0.3)
    if one == other or min(one, other) == NONE or edits.counts.free < 4:
        return NONE
    middle = count = 0
    for route in (one, other):
        middle, count = count, _list_cuts(instance, state, edits, route, count)
    if middle == 1:
        return NONE
    whole = uniform(stream) < 0.2
    first = 0 if whole else below(stream, middle - 1)
    last = middle - 1 if whole or uniform(stream) < 0.5 else first + 1 + below(stream, middle - 1 - first)
    begin, end = cuts[first], cuts[last]
    least, other_begin, other_end = math.inf, cuts[middle], cuts[count - 1]
    for start in range(middle, middle if whole else count):
        for finish in range(start, count):
            change = 0.0
            for a, b, c, d in ((begin, end, cuts[start], cuts[finish]), (cuts[start], cuts[finish], begin, end)):
                change += _change(instance.roads, stops, a, b, c, d)
            if change < least and uniform(stream) < 0.9:
                least, other_begin, other_end = change, cuts[start], cuts[finish]
    if least == math.inf and not whole:
        return NONE
    place, sound = stops[stops[begin].next if uniform(stream) < 0.5 else end].place, True
    _swap(instance.roads, stops, begin, end, other_begin, other_end)
    for route in (one, other):
        sound &= _adopt(instance, state, edits, route)
    for route in (one, other):
        sound = sound and not _in_a_circle(state, edits, route)
    return place if sound else NONE

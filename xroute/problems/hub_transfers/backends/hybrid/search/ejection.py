"""Ejection chains that repair overloaded feeders. An order moves at no cost between feeders with the same two calls.

Full feeders would otherwise block nearly every move, since the orders that a ruin removes would have to fit back
exactly. So a feeder with any free capacity may take one more order, and the excess is passed on until it fits.
"""

import math

from xroute.engines.native.compiled import inlined, step
from xroute.engines.native.random import uniform
from xroute.engines.native.records import Record
from xroute.model.numbers import EPSILON
from xroute.problems.hub_transfers.backends.hybrid.search.arrays import KEEPS_ALL, NONE, Instance, Search, State
from xroute.problems.hub_transfers.backends.hybrid.search.stops import attach, clear_idle_stops, detach, invalidate
from xroute.problems.hub_transfers.backends.hybrid.search.storage import reschedule
from xroute.problems.hub_transfers.backends.hybrid.search.timing import taker_of, waits_for

MOST_EJECTIONS = 6
KEPT_EXCESS, RETURNED_EXCESS = 2.0, 3.0
"""The weights of excess load that stays, and that returns to the previous route. Excess that moves on weighs 1."""


@inlined
def _loading_of(state: State, drop: int) -> Record:
    return state.stops[state.tasks[drop - 1].stop]


@inlined
def _is_ejectable(state: State, task: int, call: int) -> bool:
    """Whether a task is the drop that ends an order's first leg, and another call than this one takes the order on."""
    taker = taker_of(state, task)
    return taker != NONE and taker != call and state.tasks[task - 1].partner == NONE


@inlined
def _call_before(state: State, at: int, place: int) -> int:
    """The last stop at a place before this one on its route, if there is any."""
    at = state.stops[at].previous
    while at != NONE and state.stops[at].place != place:
        at = state.stops[at].previous
    return at


@inlined
def _consider(state: State, ejection: Record, given: int, returned: int, other: int, weight: float) -> None:
    """Keep an ejection if it leaves less weighted excess than the best so far. ``weight`` is for the other route."""
    stops, tasks = state.stops, state.tasks
    passed = -tasks[given].change + (0.0 if returned == NONE else tasks[returned].change)
    kept = max(0.0, state.routes[stops[tasks[given].stop].route].excess - passed)
    excess = KEPT_EXCESS * kept + weight * max(0.0, state.routes[stops[other].route].excess + passed)
    if passed > EPSILON and excess < ejection.excess:
        ejection.given, ejection.returned, ejection.other, ejection.excess = given, returned, other, excess


@step
def _consider_calls(state: State, ejection: Record, own: int, other: int, weight: float) -> None:
    """Try moving each drop of one call to another call at that hub, alone or for a drop from the same source."""
    tasks, given = state.tasks, state.stops[own].task
    fullest = state.routes[state.stops[own].route].fullest
    while given != NONE and ejection.excess > 0:
        if _is_ejectable(state, given, other) and _loading_of(state, given).position <= fullest:
            source = _loading_of(state, given).place
            if _call_before(state, other, source) != NONE:
                _consider(state, ejection, given, NONE, other, weight)
                returned = state.stops[other].task
                while returned != NONE:
                    if _is_ejectable(state, returned, own) and _loading_of(state, returned).place == source:
                        _consider(state, ejection, given, returned, other, weight)
                    returned = tasks[returned].next
        given = tasks[given].next


@inlined
def _find_ejection(state: State, search: Search, route: int, came_from: int) -> None:
    stops = state.stops
    search.ejection.given, search.ejection.excess = NONE, math.inf
    for number in range(len(state.routes)):
        other = 2 * number if state.routes[number].drops and number != route else NONE
        while other != NONE:
            own = 2 * route if stops[other].drops else NONE
            while own != NONE:
                if stops[own].place == stops[other].place and stops[own].position > state.routes[route].fullest:
                    weight = (RETURNED_EXCESS if number == came_from else 1.0) * (1 + uniform(search.stream) / 2)
                    _consider_calls(state, search.ejection, own, other, weight)
                own = stops[own].next
            other = stops[other].next


@inlined
def _apply_ejection(instance: Instance, state: State, search: Search) -> bool:
    """Move the legs, and say whether no vehicles then wait in a cycle. Emptied stops are deleted only at the end."""
    ejection, own = search.ejection, state.tasks[search.ejection.given].stop
    for call in (own, ejection.other):
        invalidate(state, search, state.stops[call].route)
        state.routes[state.stops[call].route].keeps_stops = KEEPS_ALL
    for drop, call in ((ejection.given, ejection.other), (ejection.returned, own)):
        if drop != NONE:
            invalidate(state, search, state.stops[taker_of(state, drop)].route)
            for task, stop in ((drop - 1, _call_before(state, call, _loading_of(state, drop).place)), (drop, call)):
                detach(instance, state, search, task)
                attach(instance, state, stop, task)
    clear_idle_stops(instance, state, search)
    for drop in (ejection.given, ejection.returned):
        if drop != NONE and waits_for(state, search, state.tasks[drop].stop, taker_of(state, drop), math.inf):
            return False
    return True


@inlined
def _overloaded_feeder(state: State, search: Search) -> int:
    for slot in range(search.counts.touched):
        if state.routes[search.touched[slot]].overloaded and state.routes[search.touched[slot]].drops:
            return search.touched[slot]
    return NONE


@step
def eject_overloads(instance: Instance, state: State, search: Search) -> bool:
    """Eject orders while a feeder is overloaded. False means that another constraint is now violated."""
    ejection, came_from = search.ejection, NONE
    for _ in range(MOST_EJECTIONS):
        route = _overloaded_feeder(state, search)
        if route == NONE:
            break
        _find_ejection(state, search, route, came_from)
        if ejection.given == NONE:
            break
        if not (_apply_ejection(instance, state, search) and reschedule(instance, state, search)):
            return False
        came_from = route
    return True

"""Mending overloaded feeders by passing orders between feeders that make the same two calls, which costs nothing.

Full feeders would otherwise block nearly every change: the orders that a ruin takes out of them would have to fit back
exactly. So a feeder with any room at all may take one more order, and the excess is passed on until it finds room.
"""

import math

from xroute.engines.native.compiled import inlined, step
from xroute.engines.native.random import uniform
from xroute.engines.native.records import Record
from xroute.model.numbers import EPSILON
from xroute.problems.hub_transfers.backends.hybrid.search.layout import KEEPS_ALL, NONE, Instance, Search, State
from xroute.problems.hub_transfers.backends.hybrid.search.stops import attach, clear_idle_stops, detach, outdate
from xroute.problems.hub_transfers.backends.hybrid.search.storage import settle
from xroute.problems.hub_transfers.backends.hybrid.search.timing import taker_of, waits_for

MOST_TRADES = 6
KEPT_EXCESS, RETURNED_EXCESS = 2.0, 3.0
"""How much worse than passing an excess on it is to keep it, or to pass it back to the route that it came from."""


@inlined
def _loading_of(state: State, drop: int) -> Record:
    return state.stops[state.tasks[drop - 1].stop]


@inlined
def _is_tradable(state: State, task: int, call: int) -> bool:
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
def _consider(state: State, trade: Record, given: int, returned: int, other: int, weight: float) -> None:
    """Keep a trade if it leaves less excess than the best so far. ``weight`` is that of the other route's."""
    stops, tasks = state.stops, state.tasks
    passed = -tasks[given].change + (0.0 if returned == NONE else tasks[returned].change)
    kept = max(0.0, state.routes[stops[tasks[given].stop].route].excess - passed)
    excess = KEPT_EXCESS * kept + weight * max(0.0, state.routes[stops[other].route].excess + passed)
    if passed > EPSILON and excess < trade.excess:
        trade.given, trade.returned, trade.other, trade.excess = given, returned, other, excess


@step
def _consider_calls(state: State, trade: Record, own: int, other: int, weight: float) -> None:
    """Try each drop of one call at another call at that hub, alone or in return for a drop from the same source."""
    tasks, given = state.tasks, state.stops[own].task
    fullest = state.routes[state.stops[own].route].fullest
    while given != NONE and trade.excess > 0:
        if _is_tradable(state, given, other) and _loading_of(state, given).position <= fullest:
            source = _loading_of(state, given).place
            if _call_before(state, other, source) != NONE:
                _consider(state, trade, given, NONE, other, weight)
                returned = state.stops[other].task
                while returned != NONE:
                    if _is_tradable(state, returned, own) and _loading_of(state, returned).place == source:
                        _consider(state, trade, given, returned, other, weight)
                    returned = tasks[returned].next
        given = tasks[given].next


@inlined
def _find_trade(state: State, search: Search, route: int, came_from: int) -> None:
    stops = state.stops
    search.trade.given, search.trade.excess = NONE, math.inf
    for number in range(len(state.routes)):
        other = 2 * number if state.routes[number].drops and number != route else NONE
        while other != NONE:
            own = 2 * route if stops[other].drops else NONE
            while own != NONE:
                if stops[own].place == stops[other].place and stops[own].position > state.routes[route].fullest:
                    weight = (RETURNED_EXCESS if number == came_from else 1.0) * (1 + uniform(search.stream) / 2)
                    _consider_calls(state, search.trade, own, other, weight)
                own = stops[own].next
            other = stops[other].next


@inlined
def _make_trade(instance: Instance, state: State, search: Search) -> bool:
    """Move the legs, and say whether no vehicles then wait in a circle. The routes stand, so that no stop goes yet."""
    trade, own = search.trade, state.tasks[search.trade.given].stop
    for call in (own, trade.other):
        outdate(state, search, state.stops[call].route)
        state.routes[state.stops[call].route].standing = KEEPS_ALL
    for drop, call in ((trade.given, trade.other), (trade.returned, own)):
        if drop != NONE:
            outdate(state, search, state.stops[taker_of(state, drop)].route)
            for task, stop in ((drop - 1, _call_before(state, call, _loading_of(state, drop).place)), (drop, call)):
                detach(instance, state, search, task)
                attach(instance, state, stop, task)
    clear_idle_stops(instance, state, search)
    for drop in (trade.given, trade.returned):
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
def repack(instance: Instance, state: State, search: Search) -> bool:
    """Trade while a feeder is overloaded. False means that another rule is now broken."""
    trade, came_from = search.trade, NONE
    for _ in range(MOST_TRADES):
        route = _overloaded_feeder(state, search)
        if route == NONE:
            break
        _find_trade(state, search, route, came_from)
        if trade.given == NONE:
            break
        if not (_make_trade(instance, state, search) and settle(instance, state, search)):
            return False
        came_from = route
    return True

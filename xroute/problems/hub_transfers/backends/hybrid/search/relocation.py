"""Moves at the level of hubs: a whole route is fed from another hub, a hub opens or closes, or feeders are laid anew.

Each takes out all the orders concerned, but the routes that deliver them keep their stops. A route that starts at a hub
hands its stops to an idle vehicle at its new hub. The orders then find new ways to those stops, hub by hub.
"""

import math

from xroute.engines.native.compiled import inlined, step
from xroute.engines.native.random import below, uniform
from xroute.problems.hub_transfers.backends.hybrid.search.exchange import adopt, idle_route
from xroute.problems.hub_transfers.backends.hybrid.search.layout import KEEPS_ENDS, NONE, Instance, Search, State
from xroute.problems.hub_transfers.backends.hybrid.search.ruin import enqueue, enqueue_stops, take_out
from xroute.problems.hub_transfers.backends.hybrid.search.stops import connect, outdate, stop_of
from xroute.problems.hub_transfers.backends.hybrid.search.travel import cost_from, cost_via

MOST_RELOCATED = 300
"""No more routes are taken on once so many orders are out."""
CLOSING_RATE, OPENING_RATE = 0.5, 0.5  # of the moves of hubs; with both, one hub takes the place of another
REFEEDING_RATE = 0.6  # of those that close or open a hub lay all feeders anew, as do all that do neither
NEW_HUB_RATE = 0.2  # of the moves of one route may choose a hub that is not in use
WALK_RATE = 0.7  # of the moves of hubs feed them from neighbour to neighbour, and the others in a random order
NOISE = 0.3  # by which a route's cost from each hub is stretched at most


@step
def _rooted_at(instance: Instance, state: State, route: int, place: int, turns: bool) -> tuple[float, int]:
    """What it adds to the ring of a route's stops to pass a place, and the stop to go to from there.

    Unless the route ``turns``, that is its first stop.
    """
    stops, roads = state.stops, instance.roads
    before, at = stops[2 * route + 1].previous, stops[2 * route].next
    least, first = math.inf, NONE
    while at != 2 * route + 1 and (turns or first == NONE):
        ends = stops[before].place, stops[at].place
        added = cost_via(roads, ends[0], place, ends[1]) - cost_from(roads, ends[0], ends[1])
        if added < least:
            least, first = added, at
        before, at = at, stops[at].next
    return least, first


@inlined
def _may_turn(state: State, route: int, turning: bool) -> bool:
    """The order of the stops is free only if all goods come aboard at the start."""
    return turning and 2 * state.stops[2 * route].tasks == state.routes[route].tasks


@step
def _best_heir(instance: Instance, state: State, search: Search, route: int, turns: bool, stays: bool) -> int:
    """The idle vehicle at a hub on offer that drives a route's stops cheapest. If it ``stays``, that may be its own."""
    own = instance.vehicles[state.routes[route].vehicle]
    load, noise = own.capacity + state.routes[route].excess, NOISE * uniform(search.stream)
    least, heir = _rooted_at(instance, state, route, own.start, turns)[0] if stays else math.inf, route
    for row in range(len(instance.vehicles)):
        vehicle = instance.vehicles[row]
        hub = instance.places[vehicle.start].hub
        if hub == NONE or search.ranks[hub] == math.inf or vehicle.start == own.start:
            continue
        if vehicle.capacity >= load and (vehicle.fleet == own.fleet or state.spare[vehicle.fleet] > 0):
            cost = _rooted_at(instance, state, route, vehicle.start, turns)[0]
            cost *= 1 + noise * (2 * uniform(search.stream) - 1)
            idle = idle_route(instance, state, search, row) if cost < least else NONE
            if idle != NONE:
                least, heir = cost, idle
    return heir


@step
def _stand(state: State, search: Search, route: int, heir: int) -> None:
    outdate(state, search, route)
    if not state.routes[route].standing:
        state.routes[route].standing, state.routes[route].heir = KEEPS_ENDS, heir


@step
def _move_route(instance: Instance, state: State, search: Search, route: int, turning: bool, stays: bool) -> None:
    """Choose the heir of a route that takes goods at its start, and queue all its orders if that is another."""
    turns = _may_turn(state, route, turning)
    heir = _best_heir(instance, state, search, route, turns, stays)
    if heir != route:
        _stand(state, search, route, heir)
        _stand(state, search, heir, heir)
        state.routes[route].turns = turns
        enqueue_stops(instance, state, search, 2 * route, state.routes[route].tasks + 2, True)


@step
def _enqueue_taken(instance: Instance, state: State, search: Search, route: int, hub: int) -> None:
    """Queue the orders that a route takes over at a hub, or with ``NONE`` at any."""
    at = 2 * route
    while at != NONE:
        stop = state.stops[at]
        task = stop.task if stop.takes and hub in (NONE, instance.places[stop.place].hub) else NONE
        while task != NONE:
            if task % 2 == 0 and state.tasks[task].partner != NONE:
                enqueue(instance, state, search, task // instance.sizes.tasks)
            task = state.tasks[task].next
        at = stop.next


@inlined
def _offer_hubs(instance: Instance, state: State, search: Search, all_hubs: bool) -> None:
    """Give a rank to each hub that is in use, or to all."""
    for hub in range(len(instance.hubs)):
        search.ranks[hub] = uniform(search.stream) if all_hubs else math.inf
    for route in range(0 if all_hubs else len(state.routes)):
        at = 2 * route if state.routes[route].drops else NONE
        while at != NONE:
            if state.stops[at].drops:
                search.ranks[instance.places[state.stops[at].place].hub] = uniform(search.stream)
            at = state.stops[at].next


@inlined
def _rank_along_a_walk(instance: Instance, search: Search) -> None:
    """Rank the hubs on offer from neighbour to neighbour, so that a feeder fills up for hubs close together."""
    ranks, hubs, here = search.ranks, instance.hubs, NONE
    for step_number in range(len(hubs)):
        least, nearest = math.inf, NONE
        for hub in range(len(hubs)):
            if 0 <= ranks[hub] < math.inf:
                far = (
                    ranks[hub] if here == NONE else cost_from(instance.roads, hubs[here], hubs[hub]) * (1 + ranks[hub])
                )
                if far < least:
                    least, nearest = far, hub
        if nearest != NONE:
            ranks[nearest], here = step_number - len(hubs), nearest


@inlined
def _move_hubs(instance: Instance, state: State, search: Search, hub: int, turning: bool) -> None:
    """Close this hub, open another, both or neither. Routes go to their best hub if theirs closes or it is new."""
    stream, style = search.stream, search.style
    opened = below(stream, len(instance.hubs)) if uniform(stream) < OPENING_RATE else NONE
    if opened != NONE and instance.places[instance.hubs[opened]].storage > 0:
        search.ranks[opened] = uniform(stream)
    if uniform(stream) < CLOSING_RATE:
        style.closed_hub, search.ranks[hub] = hub, math.inf
    if uniform(stream) < WALK_RATE:
        _rank_along_a_walk(instance, search)
    changes = opened != NONE or style.closed_hub != NONE
    refeeds = not changes or uniform(stream) < REFEEDING_RATE
    first = below(stream, len(state.routes))
    for offset in range(len(state.routes)):
        route = (first + offset) % len(state.routes)
        if state.routes[route].links == state.routes[route].drops or search.counts.queued > MOST_RELOCATED:
            continue
        start = state.stops[2 * route]
        closes = instance.places[start.place].hub == style.closed_hub
        if start.takes and (closes or opened != NONE):
            _move_route(instance, state, search, route, turning, not closes)
        if refeeds or style.closed_hub != NONE:
            _enqueue_taken(instance, state, search, route, NONE if refeeds else style.closed_hub)


@inlined
def _pin_queue(instance: Instance, state: State, search: Search) -> None:
    """Have each order's last route stand, and sort the orders by the hub that will feed it."""
    for slot in range(search.counts.queued):
        waiting = search.queue[slot]
        tasks = state.journeys[waiting.order].tasks
        loading = state.stops[stop_of(instance, state, waiting.order, tasks - 2)]
        _stand(state, search, loading.route, loading.route)
        waiting.route = state.routes[loading.route].heir
        hub = instance.places[
            loading.place if waiting.route == loading.route else state.stops[2 * waiting.route].place
        ].hub
        waiting.key = 0.0 if hub == NONE else min(1.0, search.ranks[hub])


@inlined
def _bequeath(instance: Instance, state: State, search: Search, route: int) -> bool:
    """Give an emptied route's stops to its heir, and say whether that vehicle may call at them."""
    stops, heir = state.stops, state.routes[route].heir
    head, tail = stops[2 * route].next, stops[2 * route + 1].previous
    if head == 2 * route + 1:
        return True
    _, first = _rooted_at(instance, state, route, stops[2 * heir].place, state.routes[route].turns > 0)
    last = tail if first == head else stops[first].previous
    connect(instance, state, tail, head)
    connect(instance, state, 2 * heir, first)
    connect(instance, state, last, 2 * heir + 1)
    connect(instance, state, 2 * route, 2 * route + 1)
    adopt(instance, state, search, route)
    return adopt(instance, state, search, heir)


@step
def relocate(instance: Instance, state: State, search: Search, one_route: bool) -> bool:
    """Move the route that delivers a random order, or its hub. False means that the iteration must be undone."""
    stream, style, order = search.stream, search.style, below(search.stream, len(instance.orders))
    if state.journeys[order].tasks <= 2:
        return False
    take = state.stops[stop_of(instance, state, order, state.journeys[order].tasks - 2)]
    hub, turning = instance.places[take.place].hub, uniform(stream) < instance.settings.turning
    _offer_hubs(instance, state, search, one_route and uniform(stream) < NEW_HUB_RATE)
    if not one_route:
        _move_hubs(instance, state, search, hub, turning)
    elif take.previous == NONE:
        _move_route(instance, state, search, take.route, turning, False)
    else:
        style.closed_hub = hub
        _enqueue_taken(instance, state, search, take.route, hub)
    _pin_queue(instance, state, search)
    take_out(instance, state, search)
    sound = search.counts.queued > 0
    for slot in range(search.counts.touched):
        route = search.touched[slot]
        if state.routes[route].standing and state.routes[route].heir != route:
            sound &= _bequeath(instance, state, search, route)
    style.by_hub, style.hub, style.blink, style.toll = 1, NONE, 0.0, style.price
    return sound

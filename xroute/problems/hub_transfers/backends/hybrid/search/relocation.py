"""Moves at the level of hubs: a route is fed from another hub, a hub opens or closes, or the feeders are rebuilt.

Each move removes all the orders concerned, but their delivery routes keep their stops. A route that starts at a hub
passes its stops to an idle vehicle at its new hub. The orders then find new paths to those stops, hub by hub.
"""

import math

from xroute.engines.native.compiled import inlined, step
from xroute.engines.native.random import below, uniform
from xroute.problems.hub_transfers.backends.hybrid.search.arrays import KEEPS_ENDS, NONE, Instance, Search, State
from xroute.problems.hub_transfers.backends.hybrid.search.exchange import claim_stops, idle_route
from xroute.problems.hub_transfers.backends.hybrid.search.ruin import enqueue, enqueue_stops, take_out
from xroute.problems.hub_transfers.backends.hybrid.search.stops import connect, invalidate, stop_of
from xroute.problems.hub_transfers.backends.hybrid.search.travel import cost_from, cost_via

MOST_RELOCATED = 300
"""No more routes are relocated once this many orders are queued."""
CLOSING_RATE, OPENING_RATE = 0.5, 0.5  # A hub move may close a hub, open one, or replace one by doing both.
REFEEDING_RATE = 0.6  # This share of the moves that close or open a hub rebuilds all feeders. The others always do.
NEW_HUB_RATE = 0.2  # This share of route moves may choose a hub that is not in use.
WALK_RATE = 0.7  # This share of hub moves feeds the hubs in nearest-neighbour order, and the rest in random order.
NOISE = 0.3  # A route's cost from each hub is multiplied by noise of up to this share.


@step
def _cheapest_entry(instance: Instance, state: State, route: int, place: int, rotates: bool) -> tuple[float, int]:
    """The least cost of inserting a place into the cycle of a route's stops, and the stop that then follows it.

    Unless the route ``rotates``, that is its first stop.
    """
    stops, travel = state.stops, instance.travel
    before, at = stops[2 * route + 1].previous, stops[2 * route].next
    least, first = math.inf, NONE
    while at != 2 * route + 1 and (rotates or first == NONE):
        ends = stops[before].place, stops[at].place
        added = cost_via(travel, ends[0], place, ends[1]) - cost_from(travel, ends[0], ends[1])
        if added < least:
            least, first = added, at
        before, at = at, stops[at].next
    return least, first


@inlined
def _may_rotate(state: State, route: int, rotation: bool) -> bool:
    """A route may start with any of its stops only if it loads all goods at its start."""
    return rotation and 2 * state.stops[2 * route].tasks == state.routes[route].tasks


@step
def _best_receiver(instance: Instance, state: State, search: Search, route: int, rotates: bool, stays: bool) -> int:
    """The idle vehicle at an allowed hub that serves a route's stops cheapest. If it ``stays``, its own competes."""
    own = instance.vehicles[state.routes[route].vehicle]
    load, noise = own.capacity + state.routes[route].excess, NOISE * uniform(search.stream)
    least, receiver = _cheapest_entry(instance, state, route, own.start, rotates)[0] if stays else math.inf, route
    for type_index in range(len(instance.vehicles)):
        vehicle = instance.vehicles[type_index]
        hub = instance.places[vehicle.start].hub
        if hub == NONE or search.ranks[hub] == math.inf or vehicle.start == own.start:
            continue
        if vehicle.capacity >= load and (vehicle.fleet == own.fleet or state.spare[vehicle.fleet] > 0):
            cost = _cheapest_entry(instance, state, route, vehicle.start, rotates)[0]
            cost *= 1 + noise * (2 * uniform(search.stream) - 1)
            idle = idle_route(instance, state, search, type_index) if cost < least else NONE
            if idle != NONE:
                least, receiver = cost, idle
    return receiver


@step
def _keep_stops(state: State, search: Search, route: int, receiver: int) -> None:
    invalidate(state, search, route)
    if not state.routes[route].keeps_stops:
        state.routes[route].keeps_stops, state.routes[route].receiver = KEEPS_ENDS, receiver


@step
def _move_route(instance: Instance, state: State, search: Search, route: int, rotation: bool, stays: bool) -> None:
    """Choose the receiver of a route that loads at its start, and queue all its orders if that is another route."""
    rotates = _may_rotate(state, route, rotation)
    receiver = _best_receiver(instance, state, search, route, rotates, stays)
    if receiver != route:
        _keep_stops(state, search, route, receiver)
        _keep_stops(state, search, receiver, receiver)
        state.routes[route].rotates = rotates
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
def _allow_hubs(instance: Instance, state: State, search: Search, all_hubs: bool) -> None:
    """Allow the hubs that are in use, or all hubs, by giving them a finite rank."""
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
    """Rank the allowed hubs in nearest-neighbour order, so that a feeder is filled for hubs that lie close together."""
    ranks, hubs, travel, here = search.ranks, instance.hubs, instance.travel, NONE
    for step_number in range(len(hubs)):
        least, nearest = math.inf, NONE
        for hub in range(len(hubs)):
            if 0 <= ranks[hub] < math.inf:
                far = ranks[hub] if here == NONE else cost_from(travel, hubs[here], hubs[hub]) * (1 + ranks[hub])
                if far < least:
                    least, nearest = far, hub
        if nearest != NONE:
            ranks[nearest], here = step_number - len(hubs), nearest


@inlined
def _move_hubs(instance: Instance, state: State, search: Search, hub: int, rotation: bool) -> None:
    """Close this hub, open another, do both or neither. Routes may then move to their best hub."""
    stream, params = search.stream, search.params
    opened = below(stream, len(instance.hubs)) if uniform(stream) < OPENING_RATE else NONE
    if opened != NONE and instance.places[instance.hubs[opened]].storage > 0:
        search.ranks[opened] = uniform(stream)
    if uniform(stream) < CLOSING_RATE:
        params.closed_hub, search.ranks[hub] = hub, math.inf
    if uniform(stream) < WALK_RATE:
        _rank_along_a_walk(instance, search)
    changes = opened != NONE or params.closed_hub != NONE
    refeeds = not changes or uniform(stream) < REFEEDING_RATE
    first = below(stream, len(state.routes))
    for offset in range(len(state.routes)):
        route = (first + offset) % len(state.routes)
        if state.routes[route].transfers == state.routes[route].drops or search.counts.queued > MOST_RELOCATED:
            continue
        start = state.stops[2 * route]
        closes = instance.places[start.place].hub == params.closed_hub
        if start.takes and (closes or opened != NONE):
            _move_route(instance, state, search, route, rotation, not closes)
        if refeeds or params.closed_hub != NONE:
            _enqueue_taken(instance, state, search, route, NONE if refeeds else params.closed_hub)


@inlined
def _pin_queue(instance: Instance, state: State, search: Search) -> None:
    """Make each order's delivery route keep its stops, and sort the orders by the hub that will feed it."""
    for slot in range(search.counts.queued):
        waiting = search.queue[slot]
        tasks = state.journeys[waiting.order].tasks
        loading = state.stops[stop_of(instance, state, waiting.order, tasks - 2)]
        _keep_stops(state, search, loading.route, loading.route)
        waiting.route = state.routes[loading.route].receiver
        place = loading.place if waiting.route == loading.route else state.stops[2 * waiting.route].place
        hub = instance.places[place].hub
        waiting.key = 0.0 if hub == NONE else min(1.0, search.ranks[hub])


@inlined
def _move_stops(instance: Instance, state: State, search: Search, route: int) -> bool:
    """Move an emptied route's stops to its receiver, and say whether that vehicle may call at them."""
    stops, receiver = state.stops, state.routes[route].receiver
    head, tail = stops[2 * route].next, stops[2 * route + 1].previous
    if head == 2 * route + 1:
        return True
    _, first = _cheapest_entry(instance, state, route, stops[2 * receiver].place, state.routes[route].rotates > 0)
    last = tail if first == head else stops[first].previous
    connect(instance, state, tail, head)
    connect(instance, state, 2 * receiver, first)
    connect(instance, state, last, 2 * receiver + 1)
    connect(instance, state, 2 * route, 2 * route + 1)
    claim_stops(instance, state, search, route)
    return claim_stops(instance, state, search, receiver)


@step
def relocate(instance: Instance, state: State, search: Search, one_route: bool) -> bool:
    """Move the route that delivers a random order, or its hub. False means that the iteration must be undone."""
    stream, params, order = search.stream, search.params, below(search.stream, len(instance.orders))
    if state.journeys[order].tasks <= 2:
        return False
    take = state.stops[stop_of(instance, state, order, state.journeys[order].tasks - 2)]
    hub, rotation = instance.places[take.place].hub, uniform(stream) < instance.settings.rotation
    _allow_hubs(instance, state, search, one_route and uniform(stream) < NEW_HUB_RATE)
    if not one_route:
        _move_hubs(instance, state, search, hub, rotation)
    elif take.previous == NONE:
        _move_route(instance, state, search, take.route, rotation, False)
    else:
        params.closed_hub = hub
        _enqueue_taken(instance, state, search, take.route, hub)
    _pin_queue(instance, state, search)
    take_out(instance, state, search)
    feasible = search.counts.queued > 0
    for slot in range(search.counts.touched):
        route = search.touched[slot]
        if state.routes[route].keeps_stops and state.routes[route].receiver != route:
            feasible &= _move_stops(instance, state, search, route)
    params.by_hub, params.hub, params.blink, params.surcharge = 1, NONE, 0.0, params.handover_penalty
    return feasible

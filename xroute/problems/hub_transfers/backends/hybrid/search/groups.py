"""Inserting groups of orders that would not pay, or not fit, one at a time.

A fixed cost or a long drive may take many penalties to repay, so ``enqueue_group`` queues far more orders than a ruin.
In a matrix, a chain of short legs may be feasible though no part of it is. ``insert_chain`` therefore puts a whole
chain of empty stops into a route, and queues the orders that can then join them at no cost.
"""

import math

from xroute.engines.native.compiled import inlined, step
from xroute.engines.native.random import below, uniform
from xroute.engines.native.records import Record
from xroute.model.numbers import EPSILON
from xroute.problems.hub_transfers.backends.hybrid.search.arrays import KEEPS_ENDS, NONE, Instance, Search, State
from xroute.problems.hub_transfers.backends.hybrid.search.exchange import pick_route
from xroute.problems.hub_transfers.backends.hybrid.search.ruin import enqueue, enqueue_stops, take_out
from xroute.problems.hub_transfers.backends.hybrid.search.stops import (
    add_stop,
    delete_stop,
    invalidate,
    merge_next,
    recount,
    stop_of,
)
from xroute.problems.hub_transfers.backends.hybrid.search.timing import retime
from xroute.problems.hub_transfers.backends.hybrid.search.travel import cost_from, minutes_from

LARGEST_GROUP = 400
EVERYWHERE_RATE = 0.3  # This share of groups takes orders however far apart they are.
EMPTYING_RATE = 0.35  # This share of groups and chains empties a route first.
LAST_POSITION_RATE = 0.4  # This share of chains goes at the end of its route, which makes a second round.
CLOSING_RATE = 0.7  # A chain ends with this chance when the stop ahead is nearer than any next place.
FORK_NOISE = 50  # Half the walks leave a vehicle's start by any short leg, since many chains may begin there.
UNLIMITED_FACTOR = 1e6  # With penalties multiplied by this, only the iteration's cutoff limits an insertion.


@step
def _empty(instance: Instance, state: State, search: Search, route: int) -> None:
    enqueue_stops(instance, state, search, 2 * route, state.routes[route].tasks + 2, True)
    take_out(instance, state, search)


@step
def _any_unserved(state: State, search: Search) -> int:
    """A random order of those that are not served. There must be one."""
    order, rank = NONE, below(search.stream, state.totals.unserved)
    while rank >= 0:
        order += 1
        rank -= state.journeys[order].tasks == 0
    return order


@inlined
def _apart(instance: Instance, one: int, other: int) -> float:
    a, b = instance.orders[one], instance.orders[other]
    pickups = 0.0 if min(a.pickup, b.pickup) == NONE else cost_from(instance.travel, a.pickup, b.pickup)
    return pickups + cost_from(instance.travel, a.target, b.target)


@step
def enqueue_group(instance: Instance, state: State, search: Search) -> None:
    """Queue the unserved orders around one of them. The first few, or all, are inserted whatever they cost."""
    stream, params, orders = search.stream, search.params, len(instance.orders)
    seed = _any_unserved(state, search)
    radius = _apart(instance, seed, _any_unserved(state, search))
    radius = math.inf if uniform(stream) < EVERYWHERE_RATE else radius
    for offset in range(orders):
        order = (seed + offset) % orders
        wanted = state.journeys[order].tasks == 0 and search.counts.queued < LARGEST_GROUP
        if wanted and _apart(instance, seed, order) <= radius:
            enqueue(instance, state, search, order)
    route = pick_route(instance, state, search, False) if uniform(stream) < EMPTYING_RATE else NONE
    if route != NONE:
        _empty(instance, state, search, route)
    params.penalty_factor, params.raise_ends, params.local = UNLIMITED_FACTOR, uniform(stream) ** 3, 0
    params.handover_penalty = 0.0  # The hand-over penalties of a whole group would outweigh its gain.
    if uniform(stream) < 0.5:  # The vehicle that is cheapest for one order may be too small for the group.
        params.vehicle = below(stream, len(instance.vehicles))


@inlined
def _is_available(instance: Instance, state: State, search: Search, order: int) -> bool:
    """Whether the chain may still take an order."""
    walk, tasks = search.walk, state.journeys[order].tasks
    if search.history[order].delivered == search.counts.mark or (tasks and not walk.steals):
        return False
    for rank in range(tasks):
        if state.stops[stop_of(instance, state, order, rank)].route == search.params.chained:
            return False
    return instance.orders[order].quantity <= instance.vehicles[state.routes[search.params.chained].vehicle].capacity


@step
def _leg(instance: Instance, walk: Record, place: int) -> float:
    if walk.by_time:
        return minutes_from(instance.travel, walk.place, place)
    return cost_from(instance.travel, walk.place, place)


@step
def _consider(instance: Instance, state: State, search: Search, order: int, number: int) -> None:
    """Make a place the walk's next if it is the nearest so far, with noise, and the vehicle may call there."""
    walk, place, route = search.walk, instance.places[number], search.params.chained
    leg = _leg(instance, walk, number)
    if leg >= walk.least or instance.barred[instance.vehicles[state.routes[route].vehicle].site_dependency, number]:
        return
    if place.hub != NONE and state.calls[route, place.hub] >= place.visits:
        return
    leg *= 1 + (FORK_NOISE if walk.place == walk.fork else walk.noise) * uniform(search.stream)
    if leg < walk.least and walk.clock + minutes_from(instance.travel, walk.place, number) <= place.close:
        walk.least, walk.next, walk.order = leg, number, order


@inlined
def _look_around(instance: Instance, state: State, search: Search) -> None:
    """Queue the orders that end here. Choose the next place: the target of an order aboard, or another's source."""
    walk, mark = search.walk, search.counts.mark
    search.passed[walk.place], walk.least, walk.next = mark, math.inf, NONE
    walk.fed |= walk.takes_over and instance.places[walk.place].hub != NONE
    for order in range(len(instance.orders)):
        if not _is_available(instance, state, search, order):
            continue
        goods, aboard = instance.orders[order], walk.fed > 0
        for number in range(goods.first_source, goods.first_source + goods.sources):
            aboard |= search.passed[instance.sources[number].place] == mark
        if aboard and goods.target == walk.place:
            search.history[order].delivered = mark
            if search.counts.queued < LARGEST_GROUP:
                enqueue(instance, state, search, order)
        elif aboard:
            _consider(instance, state, search, order, goods.target)
        else:
            for number in range(goods.first_source, goods.first_source + goods.sources):
                if state.stock[instance.sources[number].stock] >= goods.quantity - EPSILON:
                    _consider(instance, state, search, order, instance.sources[number].place)


@inlined
def _start_walk(instance: Instance, state: State, search: Search) -> int:
    """Draw the walk's parameters and its insertion position, and return the stop that it leaves from."""
    stream, walk, params = search.stream, search.walk, search.params
    walk.steals, walk.by_time, walk.takes_over = below(stream, 2), below(stream, 2), below(stream, 2)
    walk.noise, walk.fed = 1e-3 + 4 * uniform(stream) ** 4, 0
    walk.fork = state.stops[2 * params.chained].place if below(stream, 2) else NONE
    positions = state.stops[2 * params.chained + 1].position
    position = positions - 1 if uniform(stream) < LAST_POSITION_RATE else below(stream, positions)
    params.loads_from = position * below(stream, 2)
    search.counts.mark += 1
    at = 2 * params.chained
    for _ in range(position):
        if not params.loads_from:
            search.passed[state.stops[at].place] = search.counts.mark
            walk.fed |= walk.takes_over and instance.places[state.stops[at].place].hub != NONE
        at = state.stops[at].next
    walk.place, walk.clock = state.stops[at].place, state.stops[at].depart
    return at


@inlined
def _walk(instance: Instance, state: State, search: Search, at: int) -> bool:
    """Add nearest-neighbour stops, and keep them up to one from which the stop ahead is reached in time."""
    stream, walk, counts, travel = search.stream, search.walk, search.counts, instance.travel
    ahead, stop_rate = state.stops[state.stops[at].next], max(0.0, uniform(stream) - 0.5) ** 2
    first, last, queued = at, at, counts.queued
    for _ in range(min(LARGEST_GROUP, counts.free // 2)):
        _look_around(instance, state, search)
        begun = at != first and not (state.stops[at].previous == first and walk.place == ahead.place)
        if begun and walk.clock + minutes_from(travel, walk.place, ahead.place) <= ahead.latest_arrive:
            last, queued = at, counts.queued
            if uniform(stream) < (CLOSING_RATE if _leg(instance, walk, ahead.place) < walk.least else stop_rate):
                break
        if walk.next == NONE:
            break
        enqueue(instance, state, search, walk.order)
        at, place = add_stop(instance, state, search, at, walk.next), instance.places[walk.next]
        recount(instance, state, at)
        walk.clock = max(walk.clock + minutes_from(travel, walk.place, walk.next), place.open) + place.service
        walk.place = walk.next
    while at != last:
        delete_stop(instance, state, search, at)
        at = state.stops[at].previous
    for slot in range(queued, counts.queued):
        search.history[search.queue[slot].order].queued = 0
    counts.queued = queued
    merge_next(instance, state, search, last)
    return last != first


@step
def insert_chain(instance: Instance, state: State, search: Search) -> bool:
    """Put a chain of empty stops into a route. False means that the iteration must be undone."""
    params = search.params
    route = params.chained = pick_route(instance, state, search, uniform(search.stream) < 0.5)
    if route == NONE:
        return False
    if uniform(search.stream) < EMPTYING_RATE:
        _empty(instance, state, search, route)
        retime(instance, state, search)
    invalidate(state, search, route)
    if not _walk(instance, state, search, _start_walk(instance, state, search)):
        return False
    take_out(instance, state, search)
    state.routes[route].keeps_stops = KEEPS_ENDS
    params.vehicle, params.local, params.blink, params.handover_penalty = NONE, 0, 0.0, 0.0
    return True

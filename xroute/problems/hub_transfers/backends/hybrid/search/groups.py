"""Trying orders together that would not pay, or not fit, one at a time.

A fixed cost or a long drive may take many penalties to repay, so ``gather`` queues far more orders than a ruin does.
In a matrix, a chain of short legs may be in time though no part of it is. ``lay_chain`` therefore puts a whole chain
of stops into a route while they have no work, and queues the orders that can then join them for nothing.
"""

import math

from xroute.engines.native.compiled import inlined, step
from xroute.engines.native.random import below, uniform
from xroute.engines.native.records import Record
from xroute.model.numbers import EPSILON
from xroute.problems.hub_transfers.backends.hybrid.search.exchange import pick_route
from xroute.problems.hub_transfers.backends.hybrid.search.layout import KEEPS_ENDS, NONE, Instance, Search, State
from xroute.problems.hub_transfers.backends.hybrid.search.ruin import enqueue, enqueue_stops, take_out
from xroute.problems.hub_transfers.backends.hybrid.search.stops import (
    add_stop,
    delete_stop,
    merge_next,
    outdate,
    recount,
    stop_of,
)
from xroute.problems.hub_transfers.backends.hybrid.search.timing import retime
from xroute.problems.hub_transfers.backends.hybrid.search.travel import cost_from, minutes_from

LARGEST_GROUP = 400
EVERYWHERE_RATE = 0.3  # of groups take orders however far apart they are
EMPTYING_RATE = 0.35  # of groups and chains may take the place of all that a route does
LAST_GAP_RATE = 0.4  # of chains follow all that their route does, which makes a second round
CLOSING_RATE = 0.7  # of chains end where the stop ahead is nearer than any next one
FORK_NOISE = 50  # half the walks leave a vehicle's start by any short leg, since many chains may begin there
ANY_PRICE = 1e6  # a factor on penalties that leaves only the iteration's ceiling to limit an insertion


@step
def _empty(instance: Instance, state: State, search: Search, route: int) -> None:
    enqueue_stops(instance, state, search, 2 * route, state.routes[route].tasks + 2, True)
    take_out(instance, state, search)


@step
def _any_left(instance: Instance, state: State, search: Search) -> int:
    """A random order of those that are not served. There must be one."""
    order, rank = NONE, below(search.stream, state.totals.left)
    while rank >= 0:
        order += 1
        rank -= state.journeys[order].tasks == 0
    return order


@inlined
def _apart(instance: Instance, one: int, other: int) -> float:
    a, b = instance.orders[one], instance.orders[other]
    pickups = 0.0 if min(a.pickup, b.pickup) == NONE else cost_from(instance.roads, a.pickup, b.pickup)
    return pickups + cost_from(instance.roads, a.target, b.target)


@step
def gather(instance: Instance, state: State, search: Search) -> None:
    """Queue the unserved orders around one of them. The first few, or all, go in whatever they cost."""
    stream, style, orders = search.stream, search.style, len(instance.orders)
    seed = _any_left(instance, state, search)
    radius = _apart(instance, seed, _any_left(instance, state, search))
    radius = math.inf if uniform(stream) < EVERYWHERE_RATE else radius
    for offset in range(orders):
        order = (seed + offset) % orders
        wanted = state.journeys[order].tasks == 0 and search.counts.queued < LARGEST_GROUP
        if wanted and _apart(instance, seed, order) <= radius:
            enqueue(instance, state, search, order)
    route = pick_route(instance, state, search, False) if uniform(stream) < EMPTYING_RATE else NONE
    if route != NONE:
        _empty(instance, state, search, route)
    style.penalty_factor, style.raise_ends, style.local = ANY_PRICE, uniform(stream) ** 3, 0
    style.price = 0.0  # the hand-overs of a whole group would cost more than it gains
    if uniform(stream) < 0.5:  # the vehicle that is cheapest for one order may be too small for the group
        style.vehicle = below(stream, len(instance.vehicles))


@inlined
def _is_on_offer(instance: Instance, state: State, search: Search, order: int) -> bool:
    """Whether the chain may still take an order."""
    walk, tasks = search.walk, state.journeys[order].tasks
    if search.history[order].delivered == search.counts.mark or (tasks and not walk.steals):
        return False
    for rank in range(tasks):
        if state.stops[stop_of(instance, state, order, rank)].route == search.style.chained:
            return False
    return instance.orders[order].quantity <= instance.vehicles[state.routes[search.style.chained].vehicle].capacity


@step
def _leg(instance: Instance, walk: Record, place: int) -> float:
    if walk.by_time:
        return minutes_from(instance.roads, walk.place, place)
    return cost_from(instance.roads, walk.place, place)


@step
def _consider(instance: Instance, state: State, search: Search, order: int, number: int) -> None:
    """Make a place the walk's next if it is the nearest yet, give or take the noise, and the vehicle may call there."""
    walk, place, route = search.walk, instance.places[number], search.style.chained
    leg = _leg(instance, walk, number)
    if leg >= walk.least or instance.barred[instance.vehicles[state.routes[route].vehicle].bars, number]:
        return
    if place.hub != NONE and state.calls[route, place.hub] >= place.visits:
        return
    leg *= 1 + (FORK_NOISE if walk.place == walk.fork else walk.noise) * uniform(search.stream)
    if leg < walk.least and walk.clock + minutes_from(instance.roads, walk.place, number) <= place.close:
        walk.least, walk.next, walk.order = leg, number, order


@inlined
def _look_around(instance: Instance, state: State, search: Search) -> None:
    """Queue the orders that end where the walk is. Go on to the target of one that could be aboard, or to a source."""
    walk, mark = search.walk, search.counts.mark
    search.passed[walk.place], walk.least, walk.next = mark, math.inf, NONE
    walk.fed |= walk.takes_over and instance.places[walk.place].hub != NONE
    for order in range(len(instance.orders)):
        if not _is_on_offer(instance, state, search, order):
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
    """Draw the walk's habits, and return the stop that it leaves from."""
    stream, walk, style = search.stream, search.walk, search.style
    walk.steals, walk.by_time, walk.takes_over = below(stream, 2), below(stream, 2), below(stream, 2)
    walk.noise, walk.fed = 1e-3 + 4 * uniform(stream) ** 4, 0
    walk.fork = state.stops[2 * style.chained].place if below(stream, 2) else NONE
    gaps = state.stops[2 * style.chained + 1].position
    gap = gaps - 1 if uniform(stream) < LAST_GAP_RATE else below(stream, gaps)
    style.loads_from = gap * below(stream, 2)
    search.counts.mark += 1
    at = 2 * style.chained
    for _ in range(gap):
        if not style.loads_from:
            search.passed[state.stops[at].place] = search.counts.mark
            walk.fed |= walk.takes_over and instance.places[state.stops[at].place].hub != NONE
        at = state.stops[at].next
    walk.place, walk.clock = state.stops[at].place, state.stops[at].depart
    return at


@inlined
def _walk(instance: Instance, state: State, search: Search, at: int) -> bool:
    """Add stops from neighbour to neighbour, and keep them up to one from which the stop ahead is in time."""
    stream, walk, counts, roads = search.stream, search.walk, search.counts, instance.roads
    ahead, impatience = state.stops[state.stops[at].next], max(0.0, uniform(stream) - 0.5) ** 2
    first, last, queued = at, at, counts.queued
    for _ in range(min(LARGEST_GROUP, counts.free // 2)):
        _look_around(instance, state, search)
        begun = at != first and not (state.stops[at].previous == first and walk.place == ahead.place)
        if begun and walk.clock + minutes_from(roads, walk.place, ahead.place) <= ahead.latest_arrive:
            last, queued = at, counts.queued
            if uniform(stream) < (CLOSING_RATE if _leg(instance, walk, ahead.place) < walk.least else impatience):
                break
        if walk.next == NONE:
            break
        enqueue(instance, state, search, walk.order)
        at, place = add_stop(instance, state, search, at, walk.next), instance.places[walk.next]
        recount(instance, state, at)
        walk.clock = max(walk.clock + minutes_from(roads, walk.place, walk.next), place.open) + place.service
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
def lay_chain(instance: Instance, state: State, search: Search) -> bool:
    """Put a chain of idle stops into a route. False means that the iteration must be undone."""
    style = search.style
    route = style.chained = pick_route(instance, state, search, uniform(search.stream) < 0.5)
    if route == NONE:
        return False
    if uniform(search.stream) < EMPTYING_RATE:
        _empty(instance, state, search, route)
        retime(instance, state, search)
    outdate(state, search, route)
    if not _walk(instance, state, search, _start_walk(instance, state, search)):
        return False
    take_out(instance, state, search)
    state.routes[route].standing = KEEPS_ENDS
    style.vehicle, style.local, style.blink, style.price = NONE, 0, 0.0, 0.0
    return True

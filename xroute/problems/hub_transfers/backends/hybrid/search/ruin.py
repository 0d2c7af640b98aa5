"""Choosing the orders that an iteration removes and inserts again: mostly by adjacent string removal."""

import math

from xroute.engines.native.compiled import inlined, step
from xroute.engines.native.random import below, uniform
from xroute.problems.hub_transfers.backends.hybrid.search.arrays import NONE, Instance, Search, State
from xroute.problems.hub_transfers.backends.hybrid.search.neighbours import fill_near
from xroute.problems.hub_transfers.backends.hybrid.search.stops import invalidate, remove_order, stop_of
from xroute.problems.hub_transfers.backends.hybrid.search.travel import cost_from

LONGEST_STRING = 10
SECOND_STRING_RATE = 0.3  # A route gives a second string only at this rate, so that the ruin spreads over several.
WHOLE_STOPS_RATE = 0.05  # This share of strings removes every order of a crowded stop, which is a large ruin.
SOURCE_RATE = 0.3  # This share of the ruins for an unserved order is centred on its source, not its target.
TARGET_RATE = 0.8  # A crowded stop says little about which orders are related, so the target replaces it at this rate.
NEAREST_HUB_RATE = 0.6  # The discount moves to the nearest hub at this rate, where a whole call's orders may use it.
CALL_BELOW, ROUTE_BELOW, SCATTER_ABOVE = 0.1, 0.13, 0.9
"""One draw from 0 to 1 decides whether a ruin first empties a call or a route, or removes random orders only."""
MOST_SCATTERED = 8


@step
def enqueue(instance: Instance, state: State, search: Search, order: int) -> None:
    """An order may always have as many legs as it had, and any number if it was not served."""
    if not search.history[order].queued:
        search.history[order].queued = 1
        waiting = search.queue[search.counts.queued]
        waiting.order, waiting.legs = order, (state.journeys[order].tasks or instance.sizes.tasks) // 2
        waiting.route = NONE
        waiting.missing = state.journeys[order].tasks == 0 and instance.orders[order].penalty == math.inf
        search.counts.queued += 1


@step
def enqueue_stops(instance: Instance, state: State, search: Search, at: int, count: int, whole: bool) -> None:
    """Queue the orders of some consecutive stops. Unless ``whole``, a crowded stop mostly gives just one order."""
    invalidate(state, search, state.stops[at].route)
    for _ in range(count):
        stop = state.stops[at]
        everything = whole or uniform(search.stream) * stop.tasks < 2
        task, chosen = stop.task, below(search.stream, stop.tasks)
        for rank in range(stop.tasks):
            if everything or rank == chosen:
                enqueue(instance, state, search, task // instance.sizes.tasks)
            task = state.tasks[task].next
        at = stop.next
        if at == NONE:
            break


@step
def take_out(instance: Instance, state: State, search: Search) -> None:
    """Remove the queued orders from their routes."""
    for slot in range(search.counts.queued):
        if state.journeys[search.queue[slot].order].tasks:
            remove_order(instance, state, search, search.queue[slot].order)


@inlined
def _enqueue_strings(instance: Instance, state: State, search: Search, place: int, wanted: int) -> None:
    """Queue strings of stops around the ends nearest a place, and the orders there that are not served."""
    stream, counts = search.stream, search.counts
    fill_near(instance, search, place)
    longest = 1 + below(stream, LONGEST_STRING)
    for rank in range(search.near.shape[1]):
        end = instance.ends[search.near[place, rank] - 1]
        tasks = state.journeys[end.order].tasks
        if counts.queued >= wanted:
            break
        if tasks == 0:
            enqueue(instance, state, search, end.order)
            wanted += counts.queued % 2
        elif not search.history[end.order].queued:
            at = stop_of(instance, state, end.order, (tasks - 1) * end.delivers)
            if not state.routes[state.stops[at].route].touched or uniform(stream) < SECOND_STRING_RATE:
                length = 1 + below(stream, min(longest, wanted - counts.queued))
                for _ in range(below(stream, length)):
                    at = at if state.stops[at].previous == NONE else state.stops[at].previous
                enqueue_stops(instance, state, search, at, length, uniform(stream) < WHOLE_STOPS_RATE)


@inlined
def _enqueue_unserved(instance: Instance, state: State, search: Search) -> int:
    """Queue some missing orders and one unserved optional order. Return a missing one, if there is any."""
    orders, start = len(instance.orders), below(search.stream, len(instance.orders))
    required = min(state.totals.missing, instance.settings.most_missing)
    optional = min(state.totals.unserved - state.totals.missing, 1)
    found = NONE
    for offset in range(orders):
        if required + optional == 0:
            break
        order = (start + offset) % orders
        missing = instance.orders[order].penalty == math.inf
        if state.journeys[order].tasks == 0 and (required if missing else optional):
            enqueue(instance, state, search, order)
            required, optional = required - missing, optional - (not missing)
            found = order if missing else found
    return found


@inlined
def _forget_delays(state: State, search: Search) -> None:
    """Clear the storage delays of the ruined routes."""
    for slot in range(search.counts.touched):
        at = 2 * search.touched[slot]
        while at != NONE:
            state.stops[at].not_before = 0.0
            at = state.stops[at].next


@inlined
def _nearest_hub(instance: Instance, place: int) -> int:
    nearest, hubs = 0, instance.hubs
    for hub in range(1, len(hubs)):
        if cost_from(instance.travel, hubs[hub], place) < cost_from(instance.travel, hubs[nearest], place):
            nearest = hub
    return nearest


@inlined
def _start_at_served(instance: Instance, state: State, search: Search, seed: int, draw: float) -> int:
    """Pick a stop of an order, perhaps queue all of it or of its route, and return the place to ruin around."""
    stream, most = search.stream, instance.settings.most_removed
    at = stop_of(instance, state, seed, below(stream, state.journeys[seed].tasks))
    stop, route = state.stops[at], state.routes[state.stops[at].route]
    place = instance.orders[seed].target if stop.tasks > 2 and uniform(stream) < TARGET_RATE else stop.place
    if draw < CALL_BELOW and uniform(stream) * stop.tasks < most:
        enqueue_stops(instance, state, search, at, 1, True)
    elif draw < ROUTE_BELOW and uniform(stream) * route.tasks < most:
        enqueue_stops(instance, state, search, 2 * stop.route, route.tasks + 2, True)
    return place


@step
def ruin(instance: Instance, state: State, search: Search, junction: int) -> None:
    """Remove orders near a seed order, or near the ``junction`` that an exchange has just made."""
    stream, counts, orders = search.stream, search.counts, len(instance.orders)
    seed = _enqueue_unserved(instance, state, search)
    if seed == NONE or uniform(stream) < instance.settings.elsewhere:
        seed = below(stream, orders)
    wanted = counts.queued + 1 + below(stream, instance.settings.most_removed)
    served, goods, draw = state.journeys[seed].tasks > 0, instance.orders[seed], uniform(stream)
    place = goods.target
    if search.params.hub != NONE and uniform(stream) < NEAREST_HUB_RATE:
        search.params.hub, draw = _nearest_hub(instance, place), draw / 3  # A whole call is then likelier.
    if not served and goods.sources and uniform(stream) < SOURCE_RATE:
        place = instance.sources[goods.first_source + below(stream, goods.sources)].place
    if served and junction == NONE:
        place = _start_at_served(instance, state, search, seed, draw)
    if draw > SCATTER_ABOVE:
        for _ in range(min(wanted - counts.queued, MOST_SCATTERED)):
            enqueue(instance, state, search, below(stream, orders))
    else:
        _enqueue_strings(instance, state, search, place if junction == NONE else junction, wanted)
    take_out(instance, state, search)
    if instance.sizes.limited_storage and uniform(stream) < 0.5:
        _forget_delays(state, search)

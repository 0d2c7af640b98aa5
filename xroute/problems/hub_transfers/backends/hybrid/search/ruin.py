"""Choosing the orders that an iteration takes out and tries anew."""

import math

from xroute.engines.compiled import below, inlined, step, uniform
from xroute.problems.hub_transfers.backends.hybrid.search.layout import (
    NONE,
    Edits,
    Indices,
    Instance,
    Roads,
    Scratch,
    State,
)
from xroute.problems.hub_transfers.backends.hybrid.search.legs import cost_from
from xroute.problems.hub_transfers.backends.hybrid.search.neighbours import find_near
from xroute.problems.hub_transfers.backends.hybrid.search.stops import outdate, remove_order

LONGEST_STRING = 10


@step
def enqueue(instance: Instance, state: State, edits: Edits, scratch: Scratch, order: int) -> None:
    """An order may always have as many legs as it had, and any number if it was not served."""
    if not scratch.history[order].queued:
        scratch.history[order].queued = 1
        waiting = scratch.queue[edits.counts.queued]
        waiting.order, waiting.legs = order, (state.journeys[order].tasks or instance.sizes.tasks) // 2
        edits.counts.queued += 1


@step
def _enqueue_stops(
    instance: Instance, state: State, edits: Edits, scratch: Scratch, at: int, count: int, whole: bool
) -> None:
    """Queue the orders of some stops in a row. Unless ``whole``, a crowded stop mostly gives just one of them."""
    outdate(state, edits, state.stops[at].route)
    for _ in range(count):
        stop = state.stops[at]
        everything = whole or uniform(edits.stream) * stop.tasks < 2
        task, chosen = stop.task, below(edits.stream, stop.tasks)
        for rank in range(stop.tasks):
            if everything or rank == chosen:
                enqueue(instance, state, edits, scratch, task // instance.sizes.tasks)
            task = state.tasks[task].next
        at = stop.next
        if at == NONE:
            break


@inlined
def _enqueue_strings(instance: Instance, state: State, edits: Edits, scratch: Scratch, place: int, wanted: int) -> None:
    """Queue strings of stops around the ends nearest a place, and the orders there that are not served."""
    stream, counts = edits.stream, edits.counts
    if scratch.near[place, 0] == 0:
        find_near(instance, scratch.near, place)
    longest = 1 + below(stream, LONGEST_STRING)
    for rank in range(scratch.near.shape[1]):
        end = instance.ends[scratch.near[place, rank] - 1]
        tasks = state.journeys[end.order].tasks
        if counts.queued >= wanted:
            break
        if tasks == 0:
            enqueue(instance, state, edits, scratch, end.order)
            wanted += counts.queued % 2
        elif not scratch.history[end.order].queued:
            at = state.tasks[end.order * instance.sizes.tasks + (tasks - 1) * end.delivers].stop
            if not state.routes[state.stops[at].route].touched or uniform(stream) < 0.3:
                length = 1 + below(stream, min(longest, wanted - counts.queued))
                for _ in range(below(stream, length)):
                    at = at if state.stops[at].previous == NONE else state.stops[at].previous
                _enqueue_stops(instance, state, edits, scratch, at, length, uniform(stream) < 0.05)


@inlined
def _enqueue_unserved(instance: Instance, state: State, edits: Edits, scratch: Scratch) -> int:
    """Queue some missing orders and one that is left at its penalty. Returns one of the former, if there is any."""
    orders, start = len(instance.orders), below(edits.stream, len(instance.orders))
    required, optional = (
        min(state.totals.missing, instance.odds.most_missing),
        min(state.totals.left - state.totals.missing, 1),
    )
    found = NONE
    for offset in range(orders):
        if required + optional == 0:
            break
        order = (start + offset) % orders
        missing = instance.orders[order].penalty == math.inf
        if state.journeys[order].tasks == 0 and (required if missing else optional):
            enqueue(instance, state, edits, scratch, order)
            required, optional = required - missing, optional - (not missing)
            found = order if missing else found
    return found


@inlined
def _forget_delays(state: State, edits: Edits) -> None:
    """Let the drops of the ruined routes be as early as they can again."""
    for slot in range(edits.counts.touched):
        at = 2 * edits.touched[slot]
        while at != NONE:
            state.stops[at].not_before = 0.0
            at = state.stops[at].next


@step
def _nearest_hub(roads: Roads, hubs: Indices, place: int) -> int:
    nearest = 0
    for hub in range(1, len(hubs)):
        if cost_from(roads, hubs[hub], place) < cost_from(roads, hubs[nearest], place):
            nearest = hub
    return nearest


@step
def ruin(instance: Instance, state: State, edits: Edits, scratch: Scratch, near_place: int) -> None:
    """Take out strings near one place; sometimes all of one call or one route first, or else orders at random.

    ``near_place`` is where an exchange has just joined two routes, or ``NONE``.
    """
    stream, counts, orders = edits.stream, edits.counts, len(instance.orders)
    seed = _enqueue_unserved(instance, state, edits, scratch)
    if seed == NONE or uniform(stream) < 0.3:
        seed = below(stream, orders)
    wanted = counts.queued + 1 + below(stream, instance.odds.most_removed)
    tasks, goods, draw = state.journeys[seed].tasks, instance.orders[seed], uniform(stream)
    place = goods.target
    if scratch.style.hub != NONE and uniform(stream) < 0.6:
        # A hub's offer is most often taken by a whole call's orders, when it is the hub nearest to them.
        scratch.style.hub, draw = _nearest_hub(instance.roads, instance.hubs, place), draw / 3
    if tasks == 0 and goods.sources and uniform(stream) < 0.3:
        place = instance.sources[goods.first_source + below(stream, goods.sources)].place
    if tasks and near_place == NONE:
        at = state.tasks[seed * instance.sizes.tasks + below(stream, tasks)].stop
        route = state.routes[state.stops[at].route]
        crowded = state.stops[at].tasks > 2
        place = place if crowded and uniform(stream) < 0.8 else state.stops[at].place
        most = instance.odds.most_removed
        if draw < 0.1 and uniform(stream) * state.stops[at].tasks < most:
            _enqueue_stops(instance, state, edits, scratch, at, 1, True)
        elif draw < 0.13 and uniform(stream) * route.tasks < most:
            _enqueue_stops(instance, state, edits, scratch, 2 * state.stops[at].route, route.tasks + 2, True)
    if draw > 0.9:
        for _ in range(min(wanted - counts.queued, 8)):
            enqueue(instance, state, edits, scratch, below(stream, orders))
    else:
        _enqueue_strings(instance, state, edits, scratch, place if near_place == NONE else near_place, wanted)
    for slot in range(counts.queued):
        if state.journeys[scratch.queue[slot].order].tasks:
            remove_order(instance, state, edits, scratch.queue[slot].order)
    if instance.sizes.limited_storage and uniform(stream) < 0.5:
        _forget_delays(state, edits)

"""Putting the queued orders back, each along its cheapest way as this iteration's style sees it."""

import math

from xroute.engines.compiled import below, inlined, step, uniform
from xroute.problems.hub_transfers.backends.hybrid.search.layout import (
    NONE,
    Edits,
    Instance,
    Record,
    Records,
    Scratch,
    State,
)
from xroute.problems.hub_transfers.backends.hybrid.search.stops import add_stop, attach, book, outdate, remove_order
from xroute.problems.hub_transfers.backends.hybrid.search.storage import settle
from xroute.problems.hub_transfers.backends.hybrid.search.styles import priced_cost
from xroute.problems.hub_transfers.backends.hybrid.search.timing import retime, waits_for
from xroute.problems.hub_transfers.backends.hybrid.search.ways import find_way

ATTEMPTS = 3
"""How many ways an order tries, when those before turn out to break a rule on a linked route or at a hub."""


@inlined
def _sort_queue(instance: Instance, edits: Edits, queue: Records) -> None:
    """Required orders first; among equals by size, length, window or chance, as one draw decides."""
    rule = below(edits.stream, 12)
    for count in range(edits.counts.queued):
        goods = instance.orders[queue[count].order]
        target = instance.places[goods.target]
        key = uniform(edits.stream)
        if rule < 2:
            key = -goods.quantity * (1 + 0.2 * key)
        elif rule < 5:
            key = (-goods.length if rule < 4 else goods.length) * (1 + 0.2 * key)
        elif rule < 7:
            key += min(target.close - (target.open if rule == 5 else 0.0), 1e9)
        queue[count].key = key
        queue[count].rank = 0 if goods.penalty == math.inf or rule == 7 else 1
        slot, spare = count, len(queue) - 1
        queue[spare] = queue[count]
        while slot and (queue[slot - 1].rank, queue[slot - 1].key) > (queue[spare].rank, key):
            queue[slot] = queue[slot - 1]
            slot -= 1
        queue[slot] = queue[spare]


@inlined
def _take_way(instance: Instance, state: State, edits: Edits, scratch: Scratch, order: int) -> bool:
    """Write ``scratch.way`` into the routes. False means that vehicles now wait for each other in a circle."""
    label, journey, first = scratch.way[0], state.journeys[order], order * instance.sizes.tasks
    journey.tasks, journey.stock = 2 * label.legs, label.stock
    book(instance, state, order, 1)
    horizon = 0.0
    while label.parent != NONE:
        parent = scratch.labels[label.parent]
        board, alight = label.board, label.alight
        if not label.alight_joins:
            alight = add_stop(instance, state, edits, alight, label.place)
        if not label.board_joins:
            board = add_stop(instance, state, edits, board, parent.place)
        attach(instance, state, board, first + 2 * label.legs - 2)
        attach(instance, state, alight, first + 2 * label.legs - 1)
        outdate(state, edits, label.route)
        horizon = max(horizon, state.stops[alight].arrive if 2 * label.legs < journey.tasks else 0.0)
        label = parent
    for drop in range(first + 1, first + journey.tasks - 1, 2):
        if waits_for(state, edits, state.tasks[drop].stop, state.tasks[drop + 1].stop, horizon):
            return False
    return True


@inlined
def _note_way(instance: Instance, state: State, edits: Edits, scratch: Scratch) -> None:
    """Record the routes that a way has opened, and end the offers that it took."""
    style, label = scratch.style, scratch.way[0]
    while label.parent != NONE:
        route = state.routes[label.route]
        copy = label.route - instance.vehicles[route.vehicle].first_route
        scratch.opened[route.vehicle] = max(scratch.opened[route.vehicle], copy + 1)
        if route.vehicle == style.vehicle and route.tasks == 2:
            style.vehicle = NONE
        label = scratch.labels[label.parent]
        if label.legs and instance.places[label.place].hub == style.hub and uniform(edits.stream) < 0.6:
            style.hub = NONE


@inlined
def _insert(instance: Instance, state: State, edits: Edits, scratch: Scratch, waiting: Record, bound: float) -> bool:
    style, way = scratch.style, scratch.way[0]
    style.shunned_hub = style.shunned_route = NONE
    for _ in range(ATTEMPTS):
        if edits.counts.free < 2 * waiting.legs or not find_way(instance, state, edits, scratch, waiting, bound):
            break
        if _take_way(instance, state, edits, scratch, waiting.order) and settle(instance, state, edits):
            _note_way(instance, state, edits, scratch)
            return True
        remove_order(instance, state, edits, waiting.order)
        retime(instance, state, edits)
        parent = scratch.labels[way.parent]
        if way.legs > 1 and style.shunned_hub == NONE and uniform(edits.stream) < 0.6:
            style.shunned_hub = instance.places[parent.place].hub
        else:
            style.shunned_route = parent.route if way.legs > 1 and uniform(edits.stream) < 0.5 else way.route
    return False


@step
def recreate(instance: Instance, state: State, edits: Edits, scratch: Scratch, ceiling: float) -> bool:
    """Insert the queue. With a finite ``ceiling``, give up as soon as the result cannot be a plan that costs less."""
    _sort_queue(instance, edits, scratch.queue)
    totals, style = state.totals, scratch.style
    pending = 0.0
    for count in range(edits.counts.queued):
        penalty = instance.orders[scratch.queue[count].order].penalty
        pending += penalty if penalty < math.inf else 0.0
    for count in range(edits.counts.queued):
        waiting = scratch.queue[count]
        waiting.legs = max(waiting.legs, style.legs)
        penalty = instance.orders[waiting.order].penalty
        spare = ceiling - (priced_cost(totals, style) - pending)
        if spare < 0:
            return False
        placed = _insert(instance, state, edits, scratch, waiting, min(spare, penalty * style.leniency))
        if penalty < math.inf:
            pending -= penalty
            if placed and scratch.way[0].cost > penalty and uniform(edits.stream) < 0.5:
                style.leniency = 1.0
        elif not placed and ceiling < math.inf:
            return False
    return True

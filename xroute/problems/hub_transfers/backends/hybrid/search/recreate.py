"""Putting the queued orders back, each along its cheapest way as this iteration's style sees it."""

import math

from xroute.engines.native.compiled import inlined, step
from xroute.engines.native.random import below, uniform
from xroute.engines.native.records import Record
from xroute.problems.hub_transfers.backends.hybrid.search.layout import BEST, NONE, Instance, Search, State
from xroute.problems.hub_transfers.backends.hybrid.search.ruin import enqueue
from xroute.problems.hub_transfers.backends.hybrid.search.stops import add_stop, attach, book, outdate, remove_order
from xroute.problems.hub_transfers.backends.hybrid.search.storage import settle
from xroute.problems.hub_transfers.backends.hybrid.search.styles import priced_cost
from xroute.problems.hub_transfers.backends.hybrid.search.timing import retime, waits_for
from xroute.problems.hub_transfers.backends.hybrid.search.ways import find_way

ATTEMPTS = 3
"""How many ways an order tries, when those before turn out to break a rule on a linked route or at a hub."""
LARGEST, LONGEST, SHORTEST, TIGHTEST, EARLIEST, MIXED, RANDOM = range(7)
SORT_RULES = (LARGEST, LARGEST, LONGEST, LONGEST, SHORTEST, TIGHTEST, EARLIEST, MIXED, *[RANDOM] * 4)
"""An iteration draws one entry. All but ``MIXED`` put required orders first."""
SORT_NOISE = 0.2  # so that like orders do not always come in the same sequence
DISCOUNT_END_RATE = 0.6  # a hub's discount that outlasts its first taker may open a second call
TABU_HUB_RATE = 0.6  # of failed ways through a hub blame the hub, and the others a route


@inlined
def _sort_key(goods: Record, target: Record, rule: int, noise: float) -> float:
    if rule == LARGEST:
        return -goods.quantity * (1 + SORT_NOISE * noise)
    if rule in (LONGEST, SHORTEST):
        return (-goods.length if rule == LONGEST else goods.length) * (1 + SORT_NOISE * noise)
    if rule in (TIGHTEST, EARLIEST):
        return noise + min(target.close - (target.open if rule == TIGHTEST else 0.0), 1e9)
    return noise


@inlined
def _sort_queue(instance: Instance, state: State, search: Search) -> None:
    queue, rule = search.queue, SORT_RULES[below(search.stream, len(SORT_RULES))]
    missing_first = state.totals.missing > 0 and uniform(search.stream) < instance.settings.missing_first
    for count in range(search.counts.queued):
        goods = instance.orders[queue[count].order]
        key = queue[count].key
        if not search.style.by_hub:
            queue[count].key = key = _sort_key(goods, instance.places[goods.target], rule, uniform(search.stream))
        queue[count].rank = 0 if goods.penalty == math.inf or rule == MIXED else 1
        queue[count].rank -= missing_first and queue[count].missing
        slot, spare = count, len(queue) - 1
        queue[spare] = queue[count]
        while slot and (queue[slot - 1].rank, queue[slot - 1].key) > (queue[spare].rank, key):
            queue[slot] = queue[slot - 1]
            slot -= 1
        queue[slot] = queue[spare]


@inlined
def _take_way(instance: Instance, state: State, search: Search, order: int) -> bool:
    """Write ``search.way`` into the routes. False means that vehicles now wait for each other in a circle."""
    label, journey, first = search.way[BEST], state.journeys[order], order * instance.sizes.tasks
    journey.tasks, journey.stock = 2 * label.legs, label.stock
    book(instance, state, order, 1)
    horizon = 0.0
    while label.parent != NONE:
        parent = search.labels[label.parent]
        load_at, unload_at = label.load_at, label.unload_at
        if not label.unload_joins:
            unload_at = add_stop(instance, state, search, unload_at, label.place)
        if not label.load_joins:
            load_at = add_stop(instance, state, search, load_at, parent.place)
        attach(instance, state, load_at, first + 2 * label.legs - 2)
        attach(instance, state, unload_at, first + 2 * label.legs - 1)
        outdate(state, search, label.route)
        horizon = max(horizon, state.stops[unload_at].arrive if 2 * label.legs < journey.tasks else 0.0)
        label = parent
    for drop in range(first + 1, first + journey.tasks - 1, 2):
        if waits_for(state, search, state.tasks[drop].stop, state.tasks[drop + 1].stop, horizon):
            return False
    return True


@inlined
def _note_way(instance: Instance, state: State, search: Search) -> None:
    """Record the routes that a way has opened, and end the discounts that it took."""
    style, label = search.style, search.way[BEST]
    while label.parent != NONE:
        route = state.routes[label.route]
        copy = label.route - instance.vehicles[route.vehicle].first_route
        search.opened[route.vehicle] = max(search.opened[route.vehicle], copy + 1)
        if route.vehicle == style.vehicle and route.tasks == 2:
            style.vehicle = NONE
        label = search.labels[label.parent]
        if label.legs and instance.places[label.place].hub == style.hub and uniform(search.stream) < DISCOUNT_END_RATE:
            style.hub = NONE


@inlined
def _insert(instance: Instance, state: State, search: Search, waiting: Record, bound: float) -> bool:
    style, way = search.style, search.way[BEST]
    style.tabu_hub = style.tabu_route = NONE
    style.pinned = waiting.route
    for _ in range(ATTEMPTS):
        if search.counts.free < 2 * waiting.legs:
            break
        if not find_way(instance, state, search, waiting, bound):
            if style.pinned == NONE and not (style.local and waiting.missing):
                break
            style.pinned, style.local = NONE, 0
            waiting.legs = instance.sizes.tasks // 2 if waiting.missing else waiting.legs
            continue
        if _take_way(instance, state, search, waiting.order) and settle(instance, state, search):
            _note_way(instance, state, search)
            return True
        remove_order(instance, state, search, waiting.order)
        retime(instance, state, search)
        parent = search.labels[way.parent]
        if way.legs > 1 and style.tabu_hub == NONE and uniform(search.stream) < TABU_HUB_RATE:
            style.tabu_hub = instance.places[parent.place].hub
        else:
            style.tabu_route = parent.route if way.legs > 1 and uniform(search.stream) < 0.5 else way.route
    return False


@inlined
def _enqueue_other_lots(instance: Instance, state: State, search: Search, served: bool) -> None:
    """Queue the other lots, served or not, of each queued lot that is not served."""
    last = NONE
    for slot in range(search.counts.queued):
        goods = instance.orders[search.queue[slot].order]
        if goods.first_lot != last and state.journeys[search.queue[slot].order].tasks == 0:
            last = goods.first_lot
            for order in range(last, last + goods.lots):
                if (state.journeys[order].tasks > 0) == served:
                    enqueue(instance, state, search, order)
                    if served:
                        remove_order(instance, state, search, order)


@inlined
def _burden(search: Search, waiting: Record) -> int:
    """How much it counts to miss a required order: the more, the more often it has been missing."""
    return 1 + search.history[waiting.order].absences


@inlined
def _insert_queue(instance: Instance, state: State, search: Search, ceiling: float) -> bool:
    """False, as soon as that is sure, if the result is not to be accepted. With an infinite ``ceiling`` any is.

    It must miss fewer required orders than before, or less of a burden, or as much and cost less than the ceiling.
    """
    totals, style = state.totals, search.style
    pending, fewer, relief = 0.0, 0, 0
    for count in range(search.counts.queued):
        waiting = search.queue[count]
        penalty = instance.orders[waiting.order].penalty
        pending += penalty if penalty < math.inf else 0.0
        if waiting.missing:
            search.history[waiting.order].absences += 1
            fewer, relief = fewer + 1, relief + _burden(search, waiting)
    for count in range(search.counts.queued):
        waiting = search.queue[count]
        waiting.legs = max(waiting.legs, style.legs)
        goods = instance.orders[waiting.order]
        spare = (
            math.inf if fewer > 0 or relief > 0 else ceiling - (priced_cost(instance.settings, totals, style) - pending)
        )
        if spare < 0:
            return False
        worth = goods.penalty * style.penalty_factor * (goods.lots if style.whole_lots else 1)
        placed = _insert(instance, state, search, waiting, min(spare, worth))
        if goods.penalty < math.inf:
            pending -= goods.penalty
            if placed and search.way[BEST].cost > goods.penalty and uniform(search.stream) < style.raise_ends:
                style.penalty_factor = 1.0
        elif not placed:
            fewer, relief = fewer - 1, relief - _burden(search, waiting)
            if fewer <= 0 and relief < 0 and ceiling < math.inf:
                return False
    style.eases = fewer > 0 or relief > 0
    return True


@step
def recreate(instance: Instance, state: State, search: Search, ceiling: float) -> bool:
    """Insert the queue. An order whose lots do not all go in is left whole, so the routes may need retiming."""
    if instance.sizes.optional_lots:
        _enqueue_other_lots(instance, state, search, False)
    _sort_queue(instance, state, search)
    if not _insert_queue(instance, state, search, ceiling):
        return False
    if instance.sizes.optional_lots:
        _enqueue_other_lots(instance, state, search, True)
    return True

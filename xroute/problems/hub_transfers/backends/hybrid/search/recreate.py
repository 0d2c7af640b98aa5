"""Inserting the queued orders, each along its cheapest path under this iteration's parameters."""

import math

from xroute.engines.native.compiled import inlined, step
from xroute.engines.native.random import below, uniform
from xroute.engines.native.records import Record
from xroute.problems.hub_transfers.backends.hybrid.search.arrays import BEST, NONE, Instance, Search, State
from xroute.problems.hub_transfers.backends.hybrid.search.labelling import find_path
from xroute.problems.hub_transfers.backends.hybrid.search.params import penalised_cost
from xroute.problems.hub_transfers.backends.hybrid.search.ruin import enqueue
from xroute.problems.hub_transfers.backends.hybrid.search.stops import (
    account,
    add_stop,
    attach,
    invalidate,
    remove_order,
)
from xroute.problems.hub_transfers.backends.hybrid.search.storage import reschedule
from xroute.problems.hub_transfers.backends.hybrid.search.timing import retime, waits_for

ATTEMPTS = 3
"""How many paths an order tries, if the earlier ones turn out infeasible on a linked route or at a hub."""
LARGEST, LONGEST, SHORTEST, TIGHTEST, EARLIEST, MIXED, RANDOM = range(7)
SORT_RULES = (LARGEST, LARGEST, LONGEST, LONGEST, SHORTEST, TIGHTEST, EARLIEST, MIXED, *[RANDOM] * 4)
"""An iteration draws one entry. All but ``MIXED`` put required orders first."""
SORT_NOISE = 0.2  # The noise keeps similar orders from always coming in the same sequence.
DISCOUNT_END_RATE = 0.6  # A hub's discount ends with this chance once used. If it lasts, it may open a second call.
TABU_HUB_RATE = 0.6  # After a failed path through a hub, the hub becomes tabu with this chance, and else a route.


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
        if not search.params.by_hub:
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
def _apply_path(instance: Instance, state: State, search: Search, order: int) -> bool:
    """Write ``search.path`` into the routes. False means that vehicles now wait for each other in a cycle."""
    label, journey, first = search.path[BEST], state.journeys[order], order * instance.sizes.tasks
    journey.tasks, journey.stock = 2 * label.legs, label.stock
    account(instance, state, order, 1)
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
        invalidate(state, search, label.route)
        horizon = max(horizon, state.stops[unload_at].arrive if 2 * label.legs < journey.tasks else 0.0)
        label = parent
    for drop in range(first + 1, first + journey.tasks - 1, 2):
        if waits_for(state, search, state.tasks[drop].stop, state.tasks[drop + 1].stop, horizon):
            return False
    return True


@inlined
def _record_path(instance: Instance, state: State, search: Search) -> None:
    """Record the routes that a path has opened, and end the discounts that it used."""
    params, label = search.params, search.path[BEST]
    while label.parent != NONE:
        route = state.routes[label.route]
        copy = label.route - instance.vehicles[route.vehicle].first_route
        search.opened[route.vehicle] = max(search.opened[route.vehicle], copy + 1)
        if route.vehicle == params.vehicle and route.tasks == 2:
            params.vehicle = NONE
        label = search.labels[label.parent]
        if label.legs and instance.places[label.place].hub == params.hub and uniform(search.stream) < DISCOUNT_END_RATE:
            params.hub = NONE


@inlined
def _insert(instance: Instance, state: State, search: Search, waiting: Record, upper_bound: float) -> bool:
    params, path = search.params, search.path[BEST]
    params.tabu_hub = params.tabu_route = NONE
    params.pinned, rate = waiting.route, instance.settings.ruined_only
    params.ruined_only = waiting.missing and rate > 0 and uniform(search.stream) < rate
    for _ in range(ATTEMPTS):
        if search.counts.free < 2 * waiting.legs:
            break
        if not find_path(instance, state, search, waiting, upper_bound):
            if params.ruined_only or (params.pinned == NONE and not (params.local and waiting.missing)):
                break
            params.pinned, params.local = NONE, 0
            waiting.legs = instance.sizes.tasks // 2 if waiting.missing else waiting.legs
            continue
        if _apply_path(instance, state, search, waiting.order) and reschedule(instance, state, search):
            _record_path(instance, state, search)
            return True
        remove_order(instance, state, search, waiting.order)
        retime(instance, state, search)
        parent = search.labels[path.parent]
        if path.legs > 1 and params.tabu_hub == NONE and uniform(search.stream) < TABU_HUB_RATE:
            params.tabu_hub = instance.places[parent.place].hub
        else:
            params.tabu_route = parent.route if path.legs > 1 and uniform(search.stream) < 0.5 else path.route
    return False


@inlined
def _enqueue_other_lots(instance: Instance, state: State, search: Search, served: bool) -> None:
    """For each unserved lot in the queue, queue its order's unserved lots, or queue and remove the served ones."""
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
def _absence_weight(search: Search, waiting: Record) -> int:
    """The weight of a missing order, which grows with the number of iterations that it has been missing."""
    return 1 + search.history[waiting.order].absences


@inlined
def _insert_queue(instance: Instance, state: State, search: Search, cutoff: float) -> bool:
    """Insert the queue. Return False as soon as the result is sure to be rejected, unless ``cutoff`` is infinite.

    It is accepted with fewer missing orders, a lower weight of them, or an equal weight and a cost below ``cutoff``.
    """
    totals, params = state.totals, search.params
    pending, fewer, weight_gain = 0.0, 0, 0
    for count in range(search.counts.queued):
        waiting = search.queue[count]
        penalty = instance.orders[waiting.order].penalty
        pending += penalty if penalty < math.inf else 0.0
        if waiting.missing:
            search.history[waiting.order].absences += 1
            fewer, weight_gain = fewer + 1, weight_gain + _absence_weight(search, waiting)
    for count in range(search.counts.queued):
        waiting = search.queue[count]
        waiting.legs = max(waiting.legs, params.legs)
        goods = instance.orders[waiting.order]
        improves = fewer > 0 or weight_gain > 0
        spare = math.inf if improves else cutoff - (penalised_cost(instance.settings, totals, params) - pending)
        if spare < 0:
            return False
        max_cost = goods.penalty * params.penalty_factor * (goods.lots if params.whole_lots else 1)
        placed = _insert(instance, state, search, waiting, min(spare, max_cost))
        if goods.penalty < math.inf:
            pending -= goods.penalty
            if placed and search.path[BEST].cost > goods.penalty and uniform(search.stream) < params.raise_ends:
                params.penalty_factor = 1.0
        elif not placed:
            fewer, weight_gain = fewer - 1, weight_gain - _absence_weight(search, waiting)
            if fewer <= 0 and weight_gain < 0 and cutoff < math.inf:
                return False
    params.reduces_missing = fewer > 0 or weight_gain > 0
    return True


@step
def recreate(instance: Instance, state: State, search: Search, cutoff: float) -> bool:
    """Insert the queue. If some lots of an order do not fit, all are removed, so the routes may need retiming."""
    if instance.sizes.optional_lots:
        _enqueue_other_lots(instance, state, search, False)
    _sort_queue(instance, state, search)
    if not _insert_queue(instance, state, search, cutoff):
        return False
    if instance.sizes.optional_lots:
        _enqueue_other_lots(instance, state, search, True)
    return True

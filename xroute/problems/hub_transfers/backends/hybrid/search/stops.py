"""Editing routes: stops, and the tasks at them. Times are stale after an edit, until ``timing.retime``."""

import math

from xroute.engines.native.compiled import inlined, step
from xroute.model.numbers import EPSILON
from xroute.problems.hub_transfers.backends.hybrid.search.arrays import (
    KEEPS_ALL,
    KEEPS_ENDS,
    NONE,
    Instance,
    Search,
    State,
)
from xroute.problems.hub_transfers.backends.hybrid.search.travel import cost_from, minutes_from


@inlined
def stop_of(instance: Instance, state: State, order: int, rank: int) -> int:
    """The stop of one of an order's tasks, counted in travelling order."""
    return state.tasks[order * instance.sizes.tasks + rank].stop


@inlined
def mark_touched(state: State, search: Search, number: int) -> None:
    """Record a route for undoing, and queue it for retiming. The caller then marks which of its times are stale."""
    route, counts = state.routes[number], search.counts
    if not route.touched:
        route.touched = 1
        search.touched[counts.touched] = number
        counts.touched += 1
    if not (route.early_stale or route.late_stale):
        search.stale[counts.stale_to] = number
        counts.stale_to = counts.stale_to + 1 if counts.stale_to + 1 < len(search.stale) else 0


@inlined
def invalidate(state: State, search: Search, number: int) -> None:
    mark_touched(state, search, number)
    state.routes[number].early_stale = state.routes[number].late_stale = 1


@step
def connect(instance: Instance, state: State, before: int, after: int) -> None:
    stop, following = state.stops[before], state.stops[after]
    stop.next, following.previous = after, before
    stop.leg_cost = cost_from(instance.travel, stop.place, following.place)
    stop.leg_minutes = minutes_from(instance.travel, stop.place, following.place)


@step
def recount(instance: Instance, state: State, number: int) -> None:
    """Sum up a stop's tasks, and the durations of its unloading and loading halves. A site does all in the first."""
    stop = state.stops[number]
    loads = unloads = stop.drops = stop.takes = 0
    stop.change = stop.dropped = stop.taken = 0.0
    at = stop.task
    while at != NONE:
        task = state.tasks[at]
        linked = task.partner != NONE
        task.stop = number
        stop.change += task.change
        if at % 2:
            unloads += 1
            stop.drops += linked
            stop.dropped -= task.change * linked
        else:
            loads += 1
            stop.takes += linked
            stop.taken += task.change * linked
        at = task.next
    place = instance.places[stop.place]
    second = place.hub != NONE and loads > 0
    stop.tasks, stop.net_orders = loads + unloads, loads - unloads
    stop.open = place.open if stop.tasks or stop.next != NONE else 0.0
    stop.close = place.close
    stop.first_half = place.service if unloads or (loads and not second) else 0.0
    stop.second_half = place.service if second else 0.0
    stop.loading_close = place.close if second else math.inf
    stop.ready, stop.due = 0.0, math.inf


@step
def add_stop(instance: Instance, state: State, search: Search, before: int, place: int) -> int:
    """A new stop with no tasks. Its times are placeholders that keep the order of the route."""
    search.counts.free -= 1
    number = search.free[search.counts.free]
    stop, previous = state.stops[number], state.stops[before]
    stop.place, stop.route, stop.task, stop.not_before = place, previous.route, NONE, 0.0
    stop.arrive = stop.depart = previous.depart
    connect(instance, state, number, previous.next)
    connect(instance, state, before, number)
    hub = instance.places[place].hub
    if hub != NONE:
        state.calls[stop.route, hub] += 1
    return number


@inlined
def attach(instance: Instance, state: State, number: int, task: int) -> None:
    """Give a task to a stop. The order's journey must already say how many tasks it has."""
    order, rank = divmod(task, instance.sizes.tasks)
    entry, stop = state.tasks[task], state.stops[number]
    quantity = instance.orders[order].quantity
    entry.change = -quantity if task % 2 else quantity
    entry.partner = task + 1 if task % 2 else task - 1
    if rank == 0 or rank == state.journeys[order].tasks - 1:
        entry.partner = NONE
    entry.next, stop.task = stop.task, task
    recount(instance, state, number)


@step
def delete_stop(instance: Instance, state: State, search: Search, number: int) -> None:
    stop = state.stops[number]
    hub = instance.places[stop.place].hub
    if hub != NONE:
        state.calls[stop.route, hub] -= 1
    connect(instance, state, stop.previous, stop.next)
    search.freed[search.counts.freed] = number
    search.counts.freed += 1


@step
def merge_next(instance: Instance, state: State, search: Search, number: int) -> None:
    """Make one stop of two in a row at the same place, so that they pay one service time, if storage allows."""
    stops, tasks = state.stops, state.tasks
    following = stops[number].next
    ends = stops[following].next == NONE
    if stops[number].place != stops[following].place or (ends and stops[number].previous == NONE):
        return
    passing = max(stops[number].dropped + stops[following].dropped, stops[number].taken + stops[following].taken)
    if passing > instance.places[stops[number].place].storage + EPSILON:
        return
    kept, gone = (following, number) if ends else (number, following)
    last = at = stops[gone].task
    while at != NONE:
        if tasks[at].partner != NONE and tasks[tasks[at].partner].stop == kept:
            return
        last, at = at, tasks[at].next
    if last != NONE:
        tasks[last].next, stops[kept].task = stops[kept].task, stops[gone].task
    recount(instance, state, kept)
    delete_stop(instance, state, search, gone)


@step
def merge_neighbours(instance: Instance, state: State, search: Search, route: int) -> None:
    at = 2 * route
    while at != 2 * route + 1:
        following = state.stops[at].next
        merge_next(instance, state, search, at)
        at = following if state.stops[at].next == following else at


@inlined
def account(instance: Instance, state: State, order: int, sign: int) -> None:
    """Add an order's journey to the totals and the stock, or with a sign of -1 subtract it."""
    journey, totals, goods = state.journeys[order], state.totals, instance.orders[order]
    state.stock[journey.stock] -= sign * goods.quantity
    totals.handovers += sign * (journey.tasks // 2 - 1)
    totals.unserved -= sign
    if goods.penalty == math.inf:
        totals.missing -= sign
    else:
        totals.penalties -= sign * goods.penalty


@step
def detach(instance: Instance, state: State, search: Search, task: int) -> None:
    """Remove a task from its stop. A stop that becomes empty is deleted, unless its route keeps such stops."""
    tasks, number = state.tasks, state.tasks[task].stop
    stop = state.stops[number]
    invalidate(state, search, stop.route)
    if stop.task == task:
        stop.task = tasks[task].next
    else:
        at = stop.task
        while tasks[at].next != task:
            at = tasks[at].next
        tasks[at].next = tasks[task].next
    kept = state.routes[stop.route].keeps_stops >= (KEEPS_ENDS if tasks[task].partner == NONE else KEEPS_ALL)
    if stop.task == NONE and stop.previous != NONE and stop.next != NONE and not kept:
        delete_stop(instance, state, search, number)
        merge_next(instance, state, search, stop.previous)
    else:
        recount(instance, state, number)


@step
def remove_order(instance: Instance, state: State, search: Search, order: int) -> None:
    first, count = order * instance.sizes.tasks, state.journeys[order].tasks
    account(instance, state, order, -1)
    state.journeys[order].tasks = 0
    for task in range(first, first + count):
        state.routes[state.stops[state.tasks[task].stop].route].ruined = 1
        detach(instance, state, search, task)


@step
def clear_idle_stops(instance: Instance, state: State, search: Search) -> None:
    """Delete the empty stops that routes have kept and that no order has joined."""
    stops = state.stops
    for slot in range(search.counts.touched):
        route = search.touched[slot]
        if state.routes[route].keeps_stops:
            state.routes[route].keeps_stops = 0
            invalidate(state, search, route)
            at = stops[2 * route].next
            while at != 2 * route + 1:
                if stops[at].task == NONE:
                    delete_stop(instance, state, search, at)
                at = stops[at].next
            merge_neighbours(instance, state, search, route)

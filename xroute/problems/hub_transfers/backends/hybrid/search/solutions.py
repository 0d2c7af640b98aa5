"""Committing or undoing an iteration, and saving and restoring solutions."""

import math

from xroute.engines.native.compiled import inlined, kernel, step
from xroute.engines.native.reference import reference
from xroute.problems.hub_transfers.backends.hybrid.search.arrays import NONE, Instance, Search, Snapshot, State
from xroute.problems.hub_transfers.backends.hybrid.search.stops import (
    account,
    add_stop,
    attach,
    connect,
    invalidate,
    recount,
)
from xroute.problems.hub_transfers.backends.hybrid.search.timing import retime


@inlined
def _copy_route(source: State, target: State, route: int) -> None:
    target.routes[route] = source.routes[route]
    for hub in range(source.calls.shape[1]):
        target.calls[route, hub] = source.calls[route, hub]
    at = 2 * route
    while at != NONE:
        target.stops[at] = source.stops[at]
        for measure in range(source.more_aboard.shape[1]):
            target.more_aboard[at, measure] = source.more_aboard[at, measure]
        task = source.stops[at].task
        while task != NONE:
            target.tasks[task] = source.tasks[task]
            task = source.tasks[task].next
        at = source.stops[at].next


@step
def commit_or_undo(instance: Instance, state: State, kept: State, search: Search, accepted: bool) -> None:
    """End an iteration: copy what it changed to the kept solution, or back from it."""
    source, target = (state, kept) if accepted else (kept, state)
    counts = search.counts
    for slot in range(counts.touched):
        route = state.routes[search.touched[slot]]
        route.touched = route.ruined = route.keeps_stops = route.early_stale = route.late_stale = 0
        fleet = instance.vehicles[route.vehicle].fleet
        target.spare[fleet] = source.spare[fleet]
        _copy_route(source, target, search.touched[slot])
    for slot in range(counts.queued):
        order = search.queue[slot].order
        for stock in (source.journeys[order].stock, target.journeys[order].stock):
            target.stock[stock] = source.stock[stock]
        target.journeys[order] = source.journeys[order]
        search.history[order].queued = 0
    old, new = target.totals, source.totals
    old.violated, old.overloaded, old.missing, old.unserved = new.violated, new.overloaded, new.missing, new.unserved
    old.driving, old.fixed, old.penalties, old.surcharges = new.driving, new.fixed, new.penalties, new.surcharges
    old.handovers, old.calls, old.minutes, old.excess = new.handovers, new.calls, new.minutes, new.excess
    if accepted:
        for slot in range(counts.freed):
            search.free[counts.free + slot] = search.freed[slot]
        counts.free_kept = counts.free + counts.freed
    counts.free = counts.free_kept
    counts.touched = counts.freed = counts.queued = counts.stale_from = counts.stale_to = 0


@step
def save(instance: Instance, state: State, search: Search) -> None:
    """Save the best solution. Its cost is summed afresh, so that rounding errors do not build up."""
    count, totals, snapshot = 0, state.totals, search.incumbent
    totals.driving = totals.fixed = totals.minutes = totals.penalties = 0.0
    for route in range(len(state.routes)):
        totals.driving += state.routes[route].driving
        totals.fixed += state.routes[route].fixed
        totals.minutes += state.routes[route].minutes
        at = 2 * route if state.routes[route].tasks else NONE
        while at != NONE:
            stop = state.stops[at]
            task = stop.task
            while task != NONE:
                entry = snapshot.entries[count]
                entry.route, entry.position = route, NONE if stop.next == NONE else stop.position
                entry.place, entry.task, entry.not_before = stop.place, task, stop.not_before
                entry.stock = state.journeys[task // instance.sizes.tasks].stock
                count += 1
                task = state.tasks[task].next
            at = stop.next
    for order in range(len(instance.orders)):
        if state.journeys[order].tasks == 0 and instance.orders[order].penalty < math.inf:
            totals.penalties += instance.orders[order].penalty
    summary = snapshot.summary
    summary.entries, summary.missing, summary.handovers = count, totals.missing, totals.handovers
    summary.calls, summary.minutes = totals.calls, totals.minutes
    summary.driving, summary.fixed, summary.penalties = totals.driving, totals.fixed, totals.penalties
    summary.cost = totals.driving + totals.fixed + totals.penalties


@kernel
def restore(instance: Instance, state: State, search: Search, snapshot: Snapshot) -> None:
    """Build a snapshot's routes in an empty state, whose journeys already say how many tasks each order has."""
    instance, state, search = reference(instance), reference(state), reference(search)
    for route in range(len(state.routes)):
        connect(instance, state, 2 * route, 2 * route + 1)
        recount(instance, state, 2 * route)
        recount(instance, state, 2 * route + 1)
        invalidate(state, search, route)
    at = NONE
    for number in range(snapshot.summary.entries):
        entry, before = snapshot.entries[number], snapshot.entries[max(0, number - 1)]
        if entry.position <= 0:
            at = 2 * entry.route + (entry.position == NONE)
        elif number == 0 or entry.route != before.route or entry.position != before.position:
            at = add_stop(instance, state, search, state.stops[2 * entry.route + 1].previous, entry.place)
        state.stops[at].not_before = entry.not_before
        attach(instance, state, at, entry.task)
        if entry.task % instance.sizes.tasks == 0:
            account(instance, state, entry.task // instance.sizes.tasks, 1)
    retime(instance, state, search)

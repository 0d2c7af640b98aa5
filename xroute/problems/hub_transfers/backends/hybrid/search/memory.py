"""Keeping, undoing, saving and restoring solutions."""

import math

from xroute.engines.compiled import inlined, kernel, step
from xroute.problems.hub_transfers.backends.hybrid.search.layout import (
    NONE,
    Edits,
    Instance,
    Record,
    Scratch,
    Snapshot,
    State,
)
from xroute.problems.hub_transfers.backends.hybrid.search.stops import (
    add_stop,
    attach,
    book,
    connect,
    outdate,
    summarise,
)
from xroute.problems.hub_transfers.backends.hybrid.search.timing import retime


@inlined
def _copy_totals(source: Record, target: Record) -> None:
    target.broken, target.missing, target.left = source.broken, source.missing, source.left
    target.handovers, target.driving, target.penalties = source.handovers, source.driving, source.penalties


@step
def conclude(state: State, kept: State, edits: Edits, scratch: Scratch, accepted: bool) -> None:
    """End an iteration: copy what it changed to the kept solution, or back from it."""
    source, target = (state, kept) if accepted else (kept, state)
    counts = edits.counts
    for slot in range(counts.touched):
        route = edits.touched[slot]
        flags = state.routes[route]
        flags.touched = flags.ruined = flags.early_stale = flags.late_stale = 0
        target.routes[route] = source.routes[route]
        for hub in range(source.calls.shape[1]):
            target.calls[route, hub] = source.calls[route, hub]
        at = 2 * route
        while at != NONE:
            target.stops[at] = source.stops[at]
            task = source.stops[at].task
            while task != NONE:
                target.tasks[task] = source.tasks[task]
                task = source.tasks[task].next
            at = source.stops[at].next
    for slot in range(counts.queued):
        order = scratch.queue[slot].order
        for stock in (source.journeys[order].stock, target.journeys[order].stock):
            target.stock[stock] = source.stock[stock]
        target.journeys[order] = source.journeys[order]
        scratch.history[order].queued = 0
    _copy_totals(source.totals, target.totals)
    if accepted:
        for slot in range(counts.freed):
            edits.free[counts.free + slot] = edits.freed[slot]
        counts.free_kept = counts.free + counts.freed
    counts.free = counts.free_kept
    counts.touched = counts.freed = counts.queued = counts.stale_from = counts.stale_to = 0


@step
def save(instance: Instance, state: State, snapshot: Snapshot) -> None:
    """Write a solution down, with its cost summed afresh so that the rounding of many changes does not build up."""
    count, totals = 0, state.totals
    totals.driving = totals.penalties = 0.0
    for route in range(len(state.routes)):
        totals.driving += state.routes[route].cost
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
    summary.cost = totals.driving + totals.penalties


@kernel
def restore(instance: Instance, state: State, edits: Edits, snapshot: Snapshot) -> None:
    """Build a snapshot's routes in a blank state, whose journeys already say how many tasks each order has."""
    stops = state.stops
    for route in range(len(state.routes)):
        connect(instance.roads, state.stops, 2 * route, 2 * route + 1)
        summarise(instance, state, 2 * route)
        summarise(instance, state, 2 * route + 1)
        outdate(state, edits, route)
    at = NONE
    for number in range(snapshot.summary.entries):
        entry, before = snapshot.entries[number], snapshot.entries[max(0, number - 1)]
        if entry.position <= 0:
            at = 2 * entry.route + (entry.position == NONE)
        elif number == 0 or entry.route != before.route or entry.position != before.position:
            at = add_stop(instance, state, edits, stops[2 * entry.route + 1].previous, entry.place)
        stops[at].not_before = entry.not_before
        attach(instance, state, at, entry.task)
        if entry.task % instance.sizes.tasks == 0:
            book(instance, state, entry.task // instance.sizes.tasks, 1)
    retime(instance, state, edits)

"""The earliest and latest times of routes that wait for each other's goods.

A change spreads to another route only through a hand-over whose time it moves, so most edits retime one route.
"""

import math

from xroute.engines.native.compiled import inlined, step
from xroute.engines.native.records import Record
from xroute.model.numbers import EPSILON
from xroute.problems.hub_transfers.backends.hybrid.search.arrays import NONE, Instance, Search, State
from xroute.problems.hub_transfers.backends.hybrid.search.constraints import violates_constraints
from xroute.problems.hub_transfers.backends.hybrid.search.stops import mark_touched


@inlined
def taker_of(state: State, task: int) -> int:
    """The stop that takes on what a task drops, or ``NONE`` if the task is not a drop."""
    return state.tasks[task + 1].stop if task % 2 and state.tasks[task].partner != NONE else NONE


@inlined
def _pass_on_earliest(state: State, search: Search, stop: Record, unloaded: float) -> None:
    """Update when the stop's goods are ready, and queue the routes whose waiting its new ``unloaded`` time changes."""
    stop.ready = 0.0
    at = stop.task
    while at != NONE:
        task = state.tasks[at]
        if task.partner != NONE:
            other = state.stops[state.tasks[task.partner].stop]
            if at % 2 == 0:
                stop.ready = max(stop.ready, other.unloaded)
            elif unloaded != stop.unloaded and max(unloaded, stop.unloaded) >= other.ready:
                mark_touched(state, search, other.route)
                state.routes[other.route].early_stale = 1
        at = task.next


@inlined
def _pass_on_latest(state: State, search: Search, stop: Record, latest_loading: float) -> None:
    stop.due = math.inf
    at = stop.task
    while at != NONE:
        task = state.tasks[at]
        if task.partner != NONE:
            other = state.stops[state.tasks[task.partner].stop]
            if at % 2:
                stop.due = min(stop.due, other.latest_loading)
            elif latest_loading != stop.latest_loading and min(latest_loading, stop.latest_loading) <= other.due:
                mark_touched(state, search, other.route)
                state.routes[other.route].late_stale = 1
        at = task.next


@inlined
def _update_cost(vehicle: Record, totals: Record, route: Record, length: float, calls: int, minutes: float) -> None:
    """Bring a route's share of the totals up to date."""
    driving, fixed = (vehicle.rate * length, vehicle.fixed_cost) if route.tasks else (0.0, vehicle.idle_cost)
    if not (route.tasks or vehicle.forced):
        calls, minutes = 0, 0.0
    totals.driving += driving - route.driving
    totals.fixed += fixed - route.fixed
    totals.calls += calls - route.calls
    totals.minutes += minutes - route.minutes
    route.driving, route.fixed, route.calls, route.minutes = driving, fixed, calls, minutes


@inlined
def _count_tasks(vehicle: Record, state: State, route: Record, tasks: int) -> None:
    """A route that gets its first task takes a vehicle from its fleet, and one that loses its last gives it back."""
    before = state.spare[vehicle.fleet]
    state.spare[vehicle.fleet] = after = before + int(route.tasks > 0) - int(tasks > 0)
    state.totals.violated += max(0, -after) - max(0, -before)
    route.tasks = tasks


@inlined
def _count_violations(totals: Record, route: Record, broken: bool, penalised: bool) -> None:
    """Count the violations. An overload is counted apart if it is penalised, or if an ejection may repair it."""
    overloaded = route.excess > EPSILON and (penalised or route.drops > 0)
    totals.excess += overloaded * route.excess - route.overload
    route.overload = overloaded * route.excess
    violated = route.tasks > 0 and (broken or (route.excess > EPSILON and not overloaded))
    totals.violated += violated - route.violated
    totals.overloaded += overloaded - route.overloaded
    route.violated, route.overloaded = violated, overloaded


@inlined
def _drive_forward(instance: Instance, vehicle: Record, state: State, search: Search, number: int) -> bool:
    """Set a route's earliest times, loads and cost, and say whether it is late."""
    route = state.routes[number]
    clock, aboard, length, lateness, most = vehicle.open, 0.0, 0.0, 0.0, -1.0
    position = tasks = transfers = drops = 0
    busy, latest_start, surcharges = 0.0, math.inf, 0.0
    at = 2 * number
    while at != NONE:
        stop = state.stops[at]
        stop.arrive = max(clock, stop.not_before)
        unloaded = max(stop.arrive, stop.open) + stop.first_half
        if stop.takes or (stop.drops and unloaded != stop.unloaded):
            _pass_on_earliest(state, search, stop, unloaded)
        if stop.drops:
            surcharges += stop.dropped * instance.places[stop.place].surcharge
        transfers, drops = transfers + stop.drops + stop.takes, drops + stop.drops
        stop.unloaded, stop.loading = unloaded, max(unloaded, stop.ready)
        stop.depart = stop.loading + stop.second_half
        aboard += stop.change
        stop.aboard, stop.position = aboard, position
        if aboard > most:
            most, route.fullest = aboard, position
        lateness = max(lateness, stop.arrive - stop.close, stop.loading - stop.loading_close)
        clock = stop.depart + stop.leg_minutes
        latest_start = min(latest_start, stop.close - busy)
        busy += stop.first_half + stop.second_half + stop.leg_minutes
        length += stop.leg_cost
        tasks += stop.tasks
        position += 1
        at = stop.next
    route.transfers, route.drops, route.excess = transfers, drops, most - vehicle.capacity
    state.totals.surcharges, route.surcharges = state.totals.surcharges + surcharges - route.surcharges, surcharges
    _count_tasks(vehicle, state, route, tasks)
    _update_cost(vehicle, state.totals, route, length, position, max(busy, clock - latest_start))
    return max(lateness, clock - vehicle.close) > EPSILON


@inlined
def _drive_backward(vehicle: Record, state: State, search: Search, number: int, deadlines: bool) -> None:
    """Set the latest times that keep a route's windows, and those of the routes that wait for it."""
    clock = vehicle.close
    at = 2 * number + 1
    while at != NONE:
        stop = state.stops[at]
        latest_loading = min(clock - stop.leg_minutes - stop.second_half, stop.loading_close)
        if deadlines and (stop.drops or stop.takes):
            _pass_on_latest(state, search, stop, latest_loading)
        stop.latest_loading, stop.latest_unloaded = latest_loading, min(latest_loading, stop.due)
        clock = stop.latest_arrive = min(stop.close, stop.latest_unloaded - stop.first_half)
        at = stop.previous


@step
def retime(instance: Instance, state: State, search: Search) -> bool:
    """Update all stale times, and say whether every route is feasible. No vehicles may be waiting in a cycle."""
    counts = search.counts
    while counts.stale_from != counts.stale_to:
        number = search.stale[counts.stale_from]
        counts.stale_from = counts.stale_from + 1 if counts.stale_from + 1 < len(search.stale) else 0
        route = state.routes[number]
        early, late = route.early_stale, route.late_stale
        route.early_stale = route.late_stale = 0
        vehicle = instance.vehicles[route.vehicle]
        if early:
            broken = _drive_forward(instance, vehicle, state, search, number)
            if vehicle.constrained:
                broken |= violates_constraints(instance, state, number)
            _count_violations(state.totals, route, broken, instance.settings.overload_penalty > 0)
        if late:
            _drive_backward(vehicle, state, search, number, instance.sizes.deadlines > 0)
    return state.totals.violated == 0


@step
def waits_for(state: State, search: Search, drop: int, take: int, horizon: float) -> bool:
    """Whether a drop depends on a take, which would make a cycle. Stops reached after ``horizon`` cannot lead to it."""
    search.counts.mark += 1
    mark, stack = search.counts.mark, search.stack
    stack[0] = state.stops[take].next
    height = 1
    while height:
        height -= 1
        at = stack[height]
        while at != NONE and search.marks[at] != mark and state.stops[at].arrive <= horizon:
            if at == drop:
                return True
            search.marks[at] = mark
            task = state.stops[at].task if state.stops[at].drops else NONE
            while task != NONE:
                if taker_of(state, task) != NONE:
                    stack[height] = state.stops[taker_of(state, task)].next
                    height += 1
                task = state.tasks[task].next
            at = state.stops[at].next
    return False

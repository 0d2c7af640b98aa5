"""The earliest and latest times of routes that wait for each other's goods.

A change spreads to another route only through a hand-over whose time it moves, so most edits retime one route.
"""

import math

from xroute.engines.compiled import inlined, step
from xroute.problems.hub_transfers.backends.hybrid.search.layout import NONE, SLACK, Instance, Record, Search, State
from xroute.problems.hub_transfers.backends.hybrid.search.stops import enlist


@inlined
def taker_of(state: State, task: int) -> int:
    """The stop that takes on what a task drops, or ``NONE`` if the task is not a drop."""
    return state.tasks[task + 1].stop if task % 2 and state.tasks[task].partner != NONE else NONE


@inlined
def _pass_on_earliest(state: State, search: Search, stop: Record, unloaded: float) -> None:
    """Read when the stop's goods are ready, and alert the routes whose wait its new ``unloaded`` time changes."""
    stop.ready = 0.0
    at = stop.task
    while at != NONE:
        task = state.tasks[at]
        if task.partner != NONE:
            other = state.stops[state.tasks[task.partner].stop]
            if at % 2 == 0:
                stop.ready = max(stop.ready, other.unloaded)
            elif unloaded != stop.unloaded and max(unloaded, stop.unloaded) >= other.ready:
                enlist(state, search, other.route)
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
                enlist(state, search, other.route)
                state.routes[other.route].late_stale = 1
        at = task.next


@inlined
def _charge(vehicle: Record, totals: Record, route: Record, length: float, calls: int, minutes: float) -> None:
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
def _drive_forward(vehicle: Record, state: State, search: Search, number: int) -> None:
    """Set a route's earliest times, loads and cost, and whether it is late or overloaded."""
    route = state.routes[number]
    clock, aboard, length, excess = vehicle.open, 0.0, 0.0, 0.0
    position = tasks = links = 0
    busy, latest_start = 0.0, math.inf
    at = 2 * number
    while at != NONE:
        stop = state.stops[at]
        stop.arrive = max(clock, stop.not_before)
        unloaded = max(stop.arrive, stop.open) + stop.first_half
        if stop.drops or stop.takes:
            _pass_on_earliest(state, search, stop, unloaded)
            links += stop.drops + stop.takes
        stop.unloaded, stop.loading = unloaded, max(unloaded, stop.ready)
        stop.depart = stop.loading + stop.second_half
        aboard += stop.change
        stop.aboard, stop.position = aboard, position
        excess = max(excess, stop.arrive - stop.close, stop.loading - stop.loading_close, aboard - vehicle.capacity)
        clock = stop.depart + stop.leg_minutes
        latest_start = min(latest_start, stop.close - busy)
        busy += stop.first_half + stop.second_half + stop.leg_minutes
        length += stop.leg_cost
        tasks += stop.tasks
        position += 1
        at = stop.next
    route.tasks, route.links = tasks, links
    violated = tasks > 0 and max(excess, clock - vehicle.close) > SLACK
    state.totals.violated += violated - route.violated
    route.violated = violated
    _charge(vehicle, state.totals, route, length, position, max(busy, clock - latest_start))


@inlined
def _drive_backward(vehicle: Record, state: State, search: Search, number: int) -> None:
    """Set the latest times that keep a route's windows, and those of the routes that wait for it."""
    clock = vehicle.close
    at = 2 * number + 1
    while at != NONE:
        stop = state.stops[at]
        latest_loading = min(clock - stop.leg_minutes - stop.second_half, stop.loading_close)
        if stop.drops or stop.takes:
            _pass_on_latest(state, search, stop, latest_loading)
        stop.latest_loading, stop.latest_unloaded = latest_loading, min(latest_loading, stop.due)
        clock = stop.latest_arrive = min(stop.close, stop.latest_unloaded - stop.first_half)
        at = stop.previous


@step
def retime(instance: Instance, state: State, search: Search) -> bool:
    """Bring all times up to date, and say whether every route holds. No vehicles may be waiting in a circle."""
    counts = search.counts
    while counts.stale_from != counts.stale_to:
        number = search.stale[counts.stale_from]
        counts.stale_from = counts.stale_from + 1 if counts.stale_from + 1 < len(search.stale) else 0
        route = state.routes[number]
        early, late = route.early_stale, route.late_stale
        route.early_stale = route.late_stale = 0
        if early:
            _drive_forward(instance.vehicles[route.vehicle], state, search, number)
        if late:
            _drive_backward(instance.vehicles[route.vehicle], state, search, number)
    return state.totals.violated == 0


@step
def waits_for(state: State, search: Search, drop: int, take: int, horizon: float) -> bool:
    """Whether a drop comes only after a take. Stops that are reached after ``horizon`` cannot lead to it."""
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

"""The exact pass on the clock: ``model/schedule/choosing.py``, compiled, gives a route its times and its true cost."""

from typing import Any, NamedTuple

import numpy as np

from xroute.engines.features.time.kernel import call_at
from xroute.engines.features.time.kernel_schedule import adopt
from xroute.engines.features.time.kernel_traffic import Data, whole_minutes
from xroute.engines.native.compiled import inlined, step
from xroute.engines.native.records import Records, record_type
from xroute.engines.native.reference import reference
from xroute.engines.native.shared import compiled_steps, record_of, table_of
from xroute.engines.tours.core.instance import Instance, home_of
from xroute.engines.tours.core.state import Tours
from xroute.engines.tours.rich.route import is_stop, make_stale, vehicle_of
from xroute.model.schedule import beginnings, choosing, day, labelling
from xroute.model.schedule.day import Choice, Day, Hours, Outlook, Pause, Point, Rules, Task

TIMING = record_type("departure closes spare_lateness late_rate")
"""By position. ``departure`` is about when it is driven. ``closes`` is the end of the window of the call that it leads
out of, put off by any lateness that the call cannot avoid. Later calls can be ``spare_lateness`` later than their
``closes`` allow, at about ``late_rate`` a minute."""

_choose = compiled_steps(day, labelling, beginnings, choosing, hot={"driven", "span_at", "_after_call"}).choose
_rules, _tasks, _hours = map(table_of, (Rules, Task, Hours))
_outlooks, _choices, _pauses, _points = map(table_of, (Outlook, Choice, Pause, Point))


class Workspace(NamedTuple):
    timings: Records
    tasks: Records
    windows: Records
    ends: Any
    wholes: Any
    outlooks: Records
    choices: Records
    chosen: Records
    pauses: Records
    points: Records


def workspace(data: Data, positions: int, calls: int, windows: int) -> Workspace:
    def table(row: type, size: int) -> Records:
        return np.zeros(size * data.active, record_of(row))

    return Workspace(
        timings=np.zeros(positions * data.active, TIMING),
        tasks=table(Task, calls),
        windows=table(Hours, calls + windows),
        ends=data.spans["end"].copy(),
        wholes=np.zeros(calls * len(data.spans)),
        outlooks=table(Outlook, calls),
        choices=table(Choice, calls * labelling.MOST_LABELS),
        chosen=table(Choice, calls),
        pauses=table(Pause, labelling.MOST_PAUSES),
        points=table(Point, beginnings.MOST_POINTS),
    )


@step
def settle(instance: Instance, tours: Tours, number: int) -> None:
    """Give an updated route its best schedule. It is stale afterwards, and its next update keeps these figures."""
    route, space, home = tours.routes[number], tours.rich.clock, home_of(instance, number)
    if route.size == 0:
        return
    route.settled = 1
    make_stale(tours, number)
    if _is_as_accepted(instance, tours, number):
        return _restore(instance, tours, number)
    calls, chosen = _lay_out(instance, tours, number), _choices(space.chosen)
    given = Day(
        _rules(instance.rich.clock.rules)[route.vehicle_type],
        calls,
        _tasks(space.tasks),
        _hours(space.windows),
        len(space.ends),
        space.ends,
        space.wholes,
        labelling.MOST_LABELS,
        labelling.MOST_PAUSES,
        _outlooks(space.outlooks),
        _choices(space.choices),
        chosen,
        _pauses(space.pauses),
        _points(space.points),
    )
    route.time_excess = _choose(reference(given))[0]
    last, at = chosen[calls - 1].label, home
    route.begin, route.duration, route.at_wheel = last.begin, last.duration, last.driving
    route.time_warp, route.lateness = last.excess, last.lateness
    for call in range(calls - 1, 0, -1):
        window = chosen[call].window - space.tasks[call].first_window
        window += instance.sites[at].first_window if is_stop(instance, at) else 0
        adopt(instance, tours, number, at, window, chosen[call].label.breaks - chosen[call - 1].label.breaks)
        at = tours.rich.positions[at].previous


@inlined
def _is_as_accepted(instance: Instance, tours: Tours, number: int) -> bool:
    """Many trials put a route's stops back where they were, with the amounts that they had."""
    node = home = home_of(instance, number)
    same = tours.routes[number].vehicle_type == tours.accepted_routes[number].vehicle_type
    while same:
        visit, accepted = tours.visits[node], tours.accepted_visits[node]
        same = visit.next == accepted.next and visit.reload == accepted.reload and visit.ticks == accepted.ticks
        node = visit.next
        if node == home:
            break
    return same


@inlined
def _restore(instance: Instance, tours: Tours, number: int) -> None:
    route, accepted = tours.routes[number], tours.accepted_routes[number]
    route.begin, route.duration, route.at_wheel = accepted.begin, accepted.duration, accepted.at_wheel
    route.time_warp, route.lateness, route.time_excess = accepted.time_warp, accepted.lateness, accepted.time_excess
    node = home_of(instance, number)
    for _ in range(route.size + 1):
        visit, old = tours.visits[node], tours.accepted_visits[node]
        visit.window, visit.breaks, visit.reload_breaks, node = old.window, old.breaks, old.reload_breaks, visit.next


@inlined
def _lay_out(instance: Instance, tours: Tours, number: int) -> int:
    """Write a route's calls and legs into the tables, and return the number of calls."""
    space, clock, positions = tours.rich.clock, instance.rich.clock, tours.rich.positions
    vehicle, tasks, hours = vehicle_of(instance, tours.routes[number]), _tasks(space.tasks), _hours(space.windows)
    at = home = home_of(instance, number)
    call = filled = 0
    while True:
        first, service, grace, rate = filled, 0.0, 0.0, 0.0
        if is_stop(instance, at):
            site, grace, rate = instance.sites[at], clock.lenience[at].grace, clock.lenience[at].late_rate
            for window in range(site.first_window, site.last_window):
                own, service = instance.rich.time.windows[window], site.service
                hours[filled], filled = Hours(own.open, own.close), filled + 1
        elif call and at == home:
            tasks[call], hours[filled] = Task(0.0, 0.0, 0.0, filled, filled + 1), Hours(0.0, vehicle.close)
            return call + 1
        else:
            service, warp, opens, closes = call_at(instance, tours, vehicle, at)
            hours[filled], filled = Hours(opens + warp, closes), filled + 1
        position, tasks[call] = positions[at], Task(service, grace, rate, first, filled)
        call, at = call + 1, position.following
        for span in range(len(clock.spans)):
            minutes = whole_minutes(instance, clock.spans[span], position.origin, position.target, position.leg)
            space.wholes[call * len(clock.spans) + span] = position.share * minutes / vehicle.speed_factor

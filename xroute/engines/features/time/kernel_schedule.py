"""The exact pass for time: choosing a route's windows and breaks, by the labelling of ``model/schedule/shortest.py``.

Here a late call is set back to the end of its window, and each call keeps only the labels with the least time warp. So
there is always a schedule, and the update pass then finds its time warp.
"""

import math

import numpy as np

from xroute.engines.features.time.kernel import DurationSegment, call_at, service_in
from xroute.engines.native.compiled import inlined, step
from xroute.engines.native.records import Record, Records, record_type
from xroute.engines.tours.core.instance import Instance, home_of
from xroute.engines.tours.core.state import Tours
from xroute.engines.tours.rich.route import is_stop, journal, make_stale, vehicle_of
from xroute.model.numbers import EPSILON

LABEL = record_type("end duration latest_begin worked latest_resume time_warp breaks", "window before")
MOST_LABELS = 16
"""For each call. Dropping the others may lengthen a schedule, but never makes it break a rule."""


def empty_labels(calls: int) -> Records:
    return np.zeros(MOST_LABELS * calls, LABEL)


@step
def reschedule(instance: Instance, tours: Tours, number: int) -> None:
    """Give an updated route its shortest schedule. It is stale afterwards if that is another one."""
    route, positions, labels = tours.routes[number], tours.rich.positions, tours.rich.labels
    vehicle, home = vehicle_of(instance, route), home_of(instance, number)
    needs_no_break = route.breaks == 0 and route.duration - vehicle.rested <= vehicle.break_after
    if route.size == 0 or (route.choices == 0 and needs_no_break):
        return
    label, call = labels[0], call_at(instance, tours, vehicle, home)
    label.end, label.duration, label.time_warp = call.earliest + call.duration, call.duration, call.time_warp
    label.latest_begin, label.latest_resume = call.latest, call.latest + vehicle.rested
    label.worked, label.breaks = call.duration - vehicle.rested, 0.0
    at, first, last = home, 0, 1
    while True:
        position, filled = positions[at], last
        at = position.following
        site = instance.sites[at if is_stop(instance, at) else vehicle.depot]
        for window in range(site.first_window, site.last_window):
            if is_stop(instance, at):
                call = service_in(instance, at, window)
            elif at == home:
                call = DurationSegment(0.0, 0.0, 0.0, vehicle.close)
            else:
                call = call_at(instance, tours, vehicle, at)
            for before in range(first, last):
                filled = _extend(labels, vehicle, before, position.drive, call, window, last, filled)
        first, last = last, filled
        if at == home:
            return _adopt_chain(instance, tours, number, _shortest(labels, first, last))


@inlined
def _extend(
    labels: Records,
    vehicle: Record,
    before: int,
    drive: float,
    call: DurationSegment,
    window: int,
    first: int,
    last: int,
) -> int:
    """Extend the label ``before`` to a call, whose labels run from ``first`` to ``last``. Return their new end."""
    old, (service, own_warp, opens, closes) = labels[before], call
    fewest = max(0.0, math.ceil((old.worked + drive - EPSILON) / vehicle.break_after) - 1.0)
    for spare in range(2 if vehicle.break_after < math.inf else 1):
        count, new = fewest + spare, labels[last]
        leg = drive + count * vehicle.break_minutes
        worked = max(0.0, old.worked + drive - count * vehicle.break_after) if count else old.worked + drive
        resume = math.inf if count else old.latest_resume
        start = max(old.end + leg, opens)
        warp = max(0.0, start - closes)
        new.worked = max(worked, opens - resume) + service
        if spare or new.worked <= vehicle.break_after + EPSILON:
            new.end, new.time_warp = start - warp + service, old.time_warp + own_warp + warp
            new.duration = max(old.duration + leg, opens - old.latest_begin) + service
            new.latest_begin = min(old.latest_begin, max(closes, start) - old.duration - leg)
            new.latest_resume = min(resume, max(closes, start) - worked) if vehicle.break_after < math.inf else math.inf
            new.breaks, new.window, new.before = old.breaks + count, window, before
            last = _admit(labels, first, last)
    return last


@inlined
def _admit(labels: Records, first: int, last: int) -> int:
    """Add the label at ``last`` to those before it, unless one dominates it, and drop those that it dominates."""
    new, kept = labels[last], first
    for at in range(first, last):
        if _dominates(labels[at], new):
            return last
    for at in range(first, last):
        if not _dominates(new, labels[at]):
            labels[kept] = labels[at]
            kept += 1
    labels[kept] = new
    return min(kept + 1, first + MOST_LABELS - 1)


@inlined
def _dominates(one: Record, other: Record) -> bool:
    if abs(one.time_warp - other.time_warp) > EPSILON:
        return one.time_warp < other.time_warp
    sooner = one.end <= other.end and one.duration <= other.duration and one.worked <= other.worked
    freer = one.latest_begin >= other.latest_begin and one.latest_resume >= other.latest_resume
    return sooner and freer and one.breaks <= other.breaks


@inlined
def _shortest(labels: Records, first: int, last: int) -> int:
    best = first
    for at in range(first + 1, last):
        longer = labels[at].duration - labels[best].duration
        if longer < -EPSILON or (longer < EPSILON and labels[at].breaks < labels[best].breaks):
            best = at
    return best


@inlined
def _adopt_chain(instance: Instance, tours: Tours, number: int, last: int) -> None:
    """Write the choices of a chain of labels into the visits, from the route's end back."""
    labels, at = tours.rich.labels, home_of(instance, number)
    while last:
        label = labels[last]
        adopt(instance, tours, number, at, label.window, label.breaks - labels[label.before].breaks)
        last, at = label.before, tours.rich.positions[at].previous


@inlined
def adopt(instance: Instance, tours: Tours, number: int, at: int, window: int, breaks: float) -> None:
    """Give the call that a position leads out of its window, and the breaks on the leg to it."""
    node = at % len(tours.visits)
    visit = tours.visits[node]
    window = window if is_stop(instance, at) else visit.window
    taken = (breaks, visit.reload_breaks) if at == node else (visit.breaks, breaks)
    if window != visit.window or taken != (visit.breaks, visit.reload_breaks):
        visit.window, (visit.breaks, visit.reload_breaks) = window, taken
        journal(tours, node)
        make_stale(tours, number)

"""Choosing a route's windows and breaks, by the labels of ``model/schedule.py``.

Here a late call is set back to the end of its window, and each call keeps the labels that are least late. So there is
always a schedule, and ``times`` finds how late it is.
"""

import math
from typing import Any

from xroute.engines.native.compiled import inlined, step
from xroute.engines.tours.fleets.edits import make_stale, note
from xroute.engines.tours.fleets.gaps import is_stop, kind_of
from xroute.engines.tours.fleets.state import MOST_LABELS
from xroute.engines.tours.fleets.times import Span, call_at
from xroute.engines.tours.instance import Instance, home_of
from xroute.engines.tours.state import Tours
from xroute.model.numbers import EPSILON


@step
def reschedule(instance: Instance, tours: Tours, number: int) -> None:
    """Give a settled route its shortest schedule. It is stale afterwards if that is another one."""
    route, gaps, labels = tours.routes[number], tours.day.gaps, tours.day.labels
    kind, home = kind_of(instance, route), home_of(instance, number)
    if route.size == 0 or (route.choices == 0 and route.breaks == 0 and route.duration <= kind.break_after):
        return
    label = labels[0]
    label.duration, label.warp, opens, label.latest_begin = call_at(instance, tours, kind, home)
    label.end, label.worked, label.latest_resume = opens + label.duration, label.duration, label.latest_begin
    label.breaks = 0.0
    at, first, last = home, 0, 1
    while True:
        drive, at, filled = gaps[at].drive, gaps[at].following, last
        need = instance.day.needs[at if is_stop(instance, at) else kind.start]
        for window in range(need.first_window, need.last_window):
            call = (0.0, 0.0, 0.0, kind.close) if at == home else call_at(instance, tours, kind, at)
            if is_stop(instance, at):
                call = call[0], 0.0, instance.day.windows[window].open, instance.day.windows[window].close
            for before in range(first, last):
                filled = _extend(labels, kind, before, drive, call, window, last, filled)
        first, last = last, filled
        if at == home:
            return _adopt(instance, tours, number, _shortest(labels, first, last))


@inlined
def _extend(labels: Any, kind: Any, before: int, drive: float, call: Span, window: int, first: int, last: int) -> int:
    """Add the labels that follow from one to those of a call, and return their new end."""
    old, (service, late, opens, closes) = labels[before], call
    fewest = max(0.0, math.ceil((old.worked + drive - EPSILON) / kind.break_after) - 1.0)
    for spare in range(2 if kind.break_after < math.inf else 1):
        count, new = fewest + spare, labels[last]
        leg = drive + count * kind.break_minutes
        worked = max(0.0, old.worked + drive - count * kind.break_after) if count else old.worked + drive
        resume = math.inf if count else old.latest_resume
        start = max(old.end + leg, opens)
        warp = max(0.0, start - closes)
        new.worked = max(worked, opens - resume) + service
        if spare or new.worked <= kind.break_after + EPSILON:
            new.end, new.warp = start - warp + service, old.warp + late + warp
            new.duration = max(old.duration + leg, opens - old.latest_begin) + service
            new.latest_begin = min(old.latest_begin, max(closes, start) - old.duration - leg)
            new.latest_resume = min(resume, max(closes, start) - worked) if kind.break_after < math.inf else math.inf
            new.breaks, new.window, new.before = old.breaks + count, window, before
            last = _admit(labels, first, last)
    return last


@inlined
def _admit(labels: Any, first: int, last: int) -> int:
    """Take the label at ``last`` in among those before it, unless one beats it, and drop those that it beats."""
    new, kept = labels[last], first
    for at in range(first, last):
        if _beats(labels[at], new):
            return last
    for at in range(first, last):
        if not _beats(new, labels[at]):
            labels[kept] = labels[at]
            kept += 1
    labels[kept] = new
    return min(kept + 1, first + MOST_LABELS - 1)


@inlined
def _beats(one: Any, other: Any) -> bool:
    if abs(one.warp - other.warp) > EPSILON:
        return one.warp < other.warp
    sooner = one.end <= other.end and one.duration <= other.duration and one.worked <= other.worked
    freer = one.latest_begin >= other.latest_begin and one.latest_resume >= other.latest_resume
    return sooner and freer and one.breaks <= other.breaks


@inlined
def _shortest(labels: Any, first: int, last: int) -> int:
    best = first
    for at in range(first + 1, last):
        longer = labels[at].duration - labels[best].duration
        if longer < -EPSILON or (longer < EPSILON and labels[at].breaks < labels[best].breaks):
            best = at
    return best


@inlined
def _adopt(instance: Instance, tours: Tours, number: int, last: int) -> None:
    """Write the choices of a chain of labels into the visits, from the route's end back."""
    labels, visits, at = tours.day.labels, tours.visits, home_of(instance, number)
    while last:
        label, node = labels[last], at % len(visits)
        visit, breaks = visits[node], label.breaks - labels[label.before].breaks
        window = label.window if is_stop(instance, at) else visit.window
        taken = (breaks, visit.reload_breaks) if at == node else (visit.breaks, breaks)
        if window != visit.window or taken != (visit.breaks, visit.reload_breaks):
            visit.window, (visit.breaks, visit.reload_breaks) = window, taken
            note(tours, node)
            make_stale(tours, number)
        last, at = label.before, tours.day.gaps[at].previous

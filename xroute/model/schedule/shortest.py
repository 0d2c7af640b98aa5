"""The shortest schedule of a fixed order of calls, with several windows, breaks and a free beginning.

The calls between two breaks are best served as one block that starts as early as it can without waiting more than it
must. So only two things are left to choose: each call's window, and whether a leg takes one more break than it has to.
A *label* is one way to choose so far, and dominated ones are dropped.
"""

import math
from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

from xroute.model.numbers import TOLERANCE
from xroute.model.schedule.calls import MOST_STRETCHES, Call, Schedule


class _Label(NamedTuple):
    end: float
    """The earliest end of this call's service."""
    duration: float
    latest_begin: float
    worked: float
    """The fewest minutes since the last break, or since the beginning."""
    latest_resume: float
    """How late that break may end."""
    breaks: int
    opens: float = 0.0
    drive: float = 0.0
    carried: float = 0.0
    """The driving between this leg's last break and the call."""
    before: "_Label | None" = None


def shortest_schedule(
    calls: Sequence[Call], drives: Sequence[float], break_after: float, break_minutes: float, rested: float = 0.0
) -> Schedule | None:
    """Of the shortest schedules the earliest, and then the one with the fewest breaks. None if there is no schedule.

    ``drives`` lead to the calls. A vehicle under way ended its last break ``rested`` minutes into the first call.
    """
    labels = [_Label(0.0, 0.0, math.inf, -rested, math.inf, 0)]
    for call, drive in zip(calls, drives, strict=True):
        labels = [new for label in labels for new in _extended(label, call, drive, break_after, break_minutes)]
        if len(labels) > 1:
            labels = _undominated(labels)
    least = min((label.duration for label in labels), default=math.inf)
    if not labels or least > MOST_STRETCHES * break_after:
        return None
    shortest = (label for label in labels if label.duration <= least + 1e-9)
    best = min(shortest, key=lambda label: (round(label.end, 7), label.breaks))
    return _laid_out(best, calls, break_after, break_minutes)


def _extended(label: _Label, call: Call, drive: float, break_after: float, break_minutes: float) -> Iterator[_Label]:
    counts = [0]
    if break_after < math.inf and label.before is not None:
        fewest = max(0, math.ceil((label.worked + drive - TOLERANCE) / break_after) - 1)
        counts = [fewest, fewest + 1]
    for count in counts:
        leg = drive + count * break_minutes
        worked = max(0.0, label.worked + drive - count * break_after) if count else label.worked + drive
        resume = math.inf if count else label.latest_resume
        for opens, closes in call.windows:
            start, until = max(label.end + leg, opens), max(worked, opens - resume) + call.service
            if start <= closes + TOLERANCE and until <= break_after + TOLERANCE:
                yield _Label(
                    start + call.service,
                    max(label.duration + leg, opens - label.latest_begin) + call.service,
                    min(label.latest_begin, max(closes, start) - label.duration - leg),
                    until,
                    min(resume, max(closes, start) - worked) if break_after < math.inf else math.inf,
                    label.breaks + count,
                    opens,
                    drive,
                    worked,
                    label,
                )


def _undominated(labels: list[_Label]) -> list[_Label]:
    kept: list[_Label] = []
    for label in sorted(labels, key=lambda each: (each.end, each.duration, each.worked, each.breaks)):
        if not any(_dominates(other, label) for other in kept):
            kept.append(label)
    return kept


def _dominates(one: _Label, other: _Label) -> bool:
    """Given that the first ends no later."""
    sooner = one.duration <= other.duration and one.worked <= other.worked and one.breaks <= other.breaks
    return sooner and one.latest_begin >= other.latest_begin and one.latest_resume >= other.latest_resume


def _laid_out(last: _Label, calls: Sequence[Call], break_after: float, break_minutes: float) -> Schedule:
    chain = [last]
    while (before := chain[-1].before) is not None:
        chain.append(before)
    chain.reverse()
    counts = [label.breaks - before.breaks for before, label in pairwise(chain)]
    clock = max(last.end - last.duration, chain[1].opens)
    resumed = clock - chain[0].worked
    schedule = Schedule([], [], [], [], last.duration)
    for call, label, count, opens in zip(calls, chain[1:], counts, _block_openings(chain[1:], counts), strict=True):
        start = max(clock + label.drive + count * break_minutes, opens)
        arrival = clock + label.drive
        if count:
            driving = label.drive - label.carried
            for left in range(count, 0, -1):
                stretch = driving if left == 1 else max(0.0, min(driving, resumed + break_after - clock))
                clock, driving = clock + stretch, driving - stretch
                if stretch:
                    arrival = clock
                resumed = start - label.carried if left == 1 else clock + break_minutes
                schedule.breaks.append((clock, resumed))
                clock = resumed
        schedule.arrivals.append(start if count and label.carried else arrival)
        schedule.starts.append(start)
        clock = start + call.service
        schedule.departures.append(clock)
    return schedule


def _block_openings(labels: list[_Label], counts: list[int]) -> list[float]:
    """When each call may start. The first after a break is put off, so that the break takes up the later waiting."""
    openings, last = [label.opens for label in labels], labels[-1]
    for at in range(len(labels) - 1, 0, -1):
        if counts[at]:
            openings[at] = max(openings[at], last.end - last.worked + labels[at].carried)
            last = labels[at - 1]
    return openings

"""The best time for a route to begin, by carrying all beginnings along it at once as a piecewise linear function.

Breaks are left out, or taken as the best schedule so far has them. So the result is only a proposal for ``labelling``.
"""

import math

from xroute.model.numbers import EPSILON, TOLERANCE
from xroute.model.schedule.day import (
    Day,
    Point,
    Task,
    departure_for,
    driven,
    needs_break,
    rank_of,
    ranks_before,
    span_at,
)

WAITING, LATE, AS_CHOSEN = range(3)
"""A call between two windows waits for the next, or is late if it may be; or all is as in ``day.chosen``."""
MOST_POINTS = 128
"""Beyond these the function is coarser."""


def best_beginning(day: Day, policy: int) -> float:
    points, rules, closes = day.points, day.rules, day.windows[day.tasks[0].last_window - 1].closes
    earliest = min(day.windows[0].opens, closes)
    latest = max(earliest, min(closes, _last_change(day)))
    points[0], points[1] = Point(earliest, earliest, 0.0, rules.driving), Point(latest, latest, 0.0, rules.driving)
    count = 2
    for call in range(day.calls):
        task, left = day.tasks[call], 1.0
        if policy == AS_CHOSEN:
            choice = day.chosen[call]
            task = Task(task.service, task.grace, task.late_rate, choice.window, choice.window + 1)
            if call and choice.label.breaks > day.chosen[call - 1].label.breaks:
                count, left = _after_breaks(day, count, call), choice.left
        if call and left:
            count = _after_drive(day, count, call, left)
        count = _after_service(day, count, task, task.grace if policy == LATE else 0.0)
    breaks = day.chosen[day.calls - 1].label.breaks if policy == AS_CHOSEN else 0.0
    return _cheapest(day, count, breaks == 0)


def _last_change(day: Day) -> float:
    """Nothing is gained by beginning after this time."""
    last = day.ends[day.spans - 2] if day.spans > 1 else -math.inf
    for call in range(day.calls):
        last = max(last, day.windows[day.tasks[call].last_window - 1].opens)
    return max(last, day.rules.lunch_opens) if day.rules.lunch_opens < math.inf else last


def _split(day: Day, count: int, level: float, by_clock: float, by_begin: float, by_driving: float) -> int:
    """Add a point wherever a weighted sum crosses a level, and return the new count."""
    points, last = day.points, 0.0
    for at in range(count - 1 if level < math.inf else -1, -1, -1):
        one = points[at]
        gap = by_clock * one.clock + by_begin * one.begin + by_driving * one.driving - level
        if gap * last < 0 and min(abs(gap), abs(last)) > EPSILON and count < MOST_POINTS:
            other, share = points[at + 1], gap / (gap - last)
            for moved in range(count, at + 1, -1):
                points[moved] = points[moved - 1]
            points[at + 1] = Point(
                one.begin + share * (other.begin - one.begin),
                one.clock + share * (other.clock - one.clock),
                one.lateness + share * (other.lateness - one.lateness),
                one.driving + share * (other.driving - one.driving),
            )
            count += 1
        last = gap
    return count


def _split_at(day: Day, count: int, clock: float) -> int:
    within = day.points[0].clock < clock < day.points[count - 1].clock
    return _split(day, count, clock, 1.0, 0.0, 0.0) if within else count


def _after_drive(day: Day, count: int, call: int, share: float) -> int:
    points, first = day.points, span_at(day, day.points[0].clock)
    last = driven(day, call, points[count - 1].clock, share, math.inf)[0]
    for span in range(first, day.spans - 1):
        if day.ends[span] < last:
            count = _split_at(day, count, day.ends[span])
            count = _split_at(day, count, departure_for(day, call, day.ends[span], share))
    span = first
    for at in range(count):
        begin, clock, lateness, driving = points[at]
        while span < day.spans - 1 and day.ends[span] <= clock:
            span += 1
        arrival = clock + share * day.wholes[call * day.spans + span]
        if arrival > day.ends[span]:
            arrival = driven(day, call, clock, share, math.inf)[0]
        points[at] = Point(begin, arrival, lateness, driving + arrival - clock)
    return count


def _after_breaks(day: Day, count: int, call: int) -> int:
    """Drive to the last chosen break of a leg, and take all its breaks there."""
    rules, before, choice = day.rules, day.chosen[call - 1].label, day.chosen[call]
    is_lunch, minutes = before.lunch_due > choice.label.lunch_due, choice.label.breaks - before.breaks
    minutes *= rules.break_minutes
    if is_lunch:
        count = _cut(day, count, rules.lunch_closes)
    count = _after_drive(day, count, call, 1.0 - choice.left)
    opens = rules.lunch_opens if is_lunch else -math.inf
    count = _split_at(day, count, opens)
    for at in range(count):
        begin, clock, lateness, driving = day.points[at]
        day.points[at] = Point(begin, max(clock, opens) + minutes, lateness, driving)
    return count


def _cut(day: Day, count: int, latest: float) -> int:
    """Drop the points after a time. If all are, the earliest stay and are set back to it."""
    points, soonest = day.points, day.points[0].clock
    count = _split_at(day, count, latest)
    while count > 1 and points[count - 1].clock > max(soonest, latest) + TOLERANCE / 2:
        count -= 1
    for at in range(count if soonest > latest + TOLERANCE else 0):
        points[at] = Point(points[at].begin, latest, points[at].lateness, points[at].driving)
    return count


def _after_service(day: Day, count: int, task: Task, overstay: float) -> int:
    """A call waits for the next window once it is later than ``overstay``."""
    points, window, last = day.points, task.first_window, task.last_window - 1
    count = _cut(day, count, day.windows[last].closes + task.grace)
    for each in range(window, last + 1):
        count = _split_at(day, _split_at(day, count, day.windows[each].opens), day.windows[each].closes)
        if each < last:
            ends = _given_up(day, each, overstay)
            count = _split_at(day, _split_at(day, count, ends), ends + 2 * TOLERANCE)
    kept, (opens, closes) = 0, day.windows[window]
    for at in range(count):
        begin, clock, lateness, driving = points[at]
        while window < last and clock > _given_up(day, window, overstay) + TOLERANCE:
            window += 1
            opens, closes = day.windows[window]
        lateness += task.late_rate * max(0.0, clock - closes)
        clock = max(clock, opens) + task.service
        if kept == 1 and clock <= points[0].clock + EPSILON and lateness <= points[0].lateness + EPSILON:
            limited = min(day.rules.max_driving, day.rules.break_after_driving) < math.inf
            kept = 1 if limited and driving > points[0].driving + EPSILON else 0
        points[kept] = Point(begin, clock, lateness, driving)
        kept += 1
    return kept


def _given_up(day: Day, window: int, overstay: float) -> float:
    """After this time a call takes the next window."""
    return min(day.windows[window].closes + overstay, day.windows[window + 1].opens - 2 * TOLERANCE)


def _cheapest(day: Day, count: int, lacks_breaks: bool) -> float:
    """If the points lack breaks, each one that would need a break is charged for it."""
    rules, points = day.rules, day.points
    for limit in (rules.overtime_after, rules.max_duration, rules.break_after + rules.rested):
        count = _split(day, count, limit, 1.0, -1.0, 0.0)
    for limit in (rules.max_driving, rules.break_after_driving + rules.driving - rules.stint):
        count = _split(day, count, limit, 0.0, 0.0, 1.0)
    count = _split_at(day, _split(day, count, rules.lunch_opens, 0.0, 1.0, 0.0), rules.lunch_closes)
    best, least = 0, (math.inf, math.inf, math.inf)
    for at in range(count):
        begin, clock, lateness, driving = points[at]
        duration = clock - begin
        if lacks_breaks and needs_break(rules, begin, duration, driving):
            duration += rules.break_minutes
        rank = rank_of(rules, 0.0, duration, driving, lateness)
        if ranks_before(rank, least):
            best, least = at, rank
    return points[best].begin

"""Choosing a route's windows and breaks, given the earliest time at which it may begin.

A label takes up waiting by putting off the route's beginning and the end of its last break, as far as that changes no
drive and adds no lateness. A call that is too late is set back in time, which counts as excess. So there is always a
schedule, and the search can price one that breaks a rule.
"""

import math

from xroute.model.numbers import EPSILON, TOLERANCE
from xroute.model.schedule.day import Choice, Day, Hours, Label, Outlook, Pause, Task, beyond, driven, span_at

FORCED, ON_ARRIVAL, IN_TRAFFIC, LUNCH, LUNCH_FIRST = range(5)
"""The options on a leg. It has only the breaks that a limit forces, or one more: at its end, where its pace is slowest,
as late in the break hours as can be, or in those hours before it is driven."""
MOST_LABELS = 12
"""For each call. Dropping the others may make a schedule dearer, but never makes it break a rule unseen."""
MOST_PAUSES = 200
"""On one leg. The rest of a leg that needs more, as one with no road does, counts as excess."""


def look_ahead(day: Day) -> None:
    """Fill ``day.outlooks``, which ``labelled`` needs."""
    driving, minutes, end = 0.0, 0.0, -math.inf
    for call in range(day.calls - 1, -1, -1):
        day.outlooks[call], task, slowest = Outlook(driving, minutes, end), day.tasks[call], 0.0
        for span in range(day.spans):
            slowest = max(slowest, day.wholes[call * day.spans + span])
        end = max(end, day.windows[task.last_window - 1].opens + task.service + minutes)
        driving, minutes = driving + slowest, minutes + slowest + task.service


def _is_rested(day: Day, label: Label, call: int) -> bool:
    """Whether a label at a call can finish the route with no further break."""
    (driving, minutes, end), rules = day.outlooks[call], day.rules
    worked = label.worked + max(minutes, end - label.clock)
    return worked <= rules.break_after and label.stint + driving <= rules.break_after_driving and not label.lunch_due


def labelled(day: Day, begin: float, most_excess: float) -> tuple[int, int]:
    """The range of the last call's choices. It is empty if they would have more than some excess."""
    first, last = 0, _extended(day, _outset(day, begin), 0, 0, FORCED, 0, 0)
    if begin < day.rules.lunch_opens < math.inf:
        last = _extended(day, _outset(day, day.rules.lunch_opens), 0, 0, FORCED, 0, last)
    for call in range(1, day.calls):
        if day.choices[first].label.excess > most_excess + EPSILON:
            return last, last
        filled = last
        for before in range(first, last):
            label = day.choices[before].label
            last_option = LUNCH_FIRST if label.lunch_due else IN_TRAFFIC
            for option in range(1 + (FORCED if _is_rested(day, label, call - 1) else last_option)):
                if option == FORCED or _is_worth_trying(day, label, call, option):
                    filled = _extended(day, label, before, call, option, last, filled)
        first, last = last, filled
    return first, last


def _extended(day: Day, label: Label, before: int, call: int, option: int, first: int, last: int) -> int:
    """Extend a label to a call, whose choices run from ``first`` to ``last``. Return their new end."""
    task, left = day.tasks[call], 0.0
    if call:
        label, left = over_leg(day, label, call, option)
    ends_by = day.rules.lunch_closes if label.lunch_due else math.inf
    for window in range(task.first_window, task.last_window):
        served = _after_call(day, label, day.windows[window], task, ends_by)
        last = _admitted(day, Choice(served, before, option, window, left), call, first, last)
    return last


def _outset(day: Day, begin: float) -> Label:
    rules, free = day.rules, math.inf
    due = 1.0 if begin < rules.lunch_opens < math.inf else 0.0
    return Label(begin, begin, 0.0, free, -rules.rested, free, rules.stint, rules.driving, 0.0, 0.0, 0.0, due)


def _has_limits(day: Day) -> bool:
    """Whether breaks can be forced, so that it matters where on a leg one is taken."""
    return min(day.rules.break_after, day.rules.break_after_driving) < math.inf


def _is_worth_trying(day: Day, label: Label, call: int, option: int) -> bool:
    if option == ON_ARRIVAL:
        return _has_limits(day)
    if option == LUNCH:
        return True
    arrival, rules = driven(day, call, label.clock, 1.0, math.inf)[0], day.rules
    if option == LUNCH_FIRST:
        return arrival + label.slack > rules.lunch_closes
    wanted = _has_limits(day) or arrival >= rules.lunch_opens
    return wanted and day.ends[span_at(day, label.clock)] < arrival + rules.break_minutes


def _deadline(day: Day, label: Label, call: int, option: int) -> float:
    """By when an option's own break starts."""
    if option == IN_TRAFFIC:
        span = span_at(day, label.clock)
        slows = day.wholes[call * day.spans + span + 1] > day.wholes[call * day.spans + span]
        return day.ends[span] if slows else label.clock
    if option == LUNCH:
        return day.rules.lunch_closes
    return label.clock if option == LUNCH_FIRST else math.inf


def over_leg(day: Day, label: Label, call: int, option: int) -> tuple[Label, float]:
    """The label after the leg to a call and its breaks, and the share that is driven after the last of those.

    The breaks are left in ``day.pauses``.
    """
    rules, owed, deadline = day.rules, option != FORCED, _deadline(day, label, call, option)
    count, left, most = 0, 1.0, day.most_pauses
    while True:
        allowed = min(rules.break_after - label.worked, rules.break_after_driving - label.stint)
        until = min(label.clock + max(0.0, allowed), deadline) if count < most else math.inf
        clock, rest, slack = driven(day, call, label.clock, left, until) if left else (label.clock, 0.0, math.inf)
        drive = clock - label.clock
        label = _after_drive(label, drive, slack, drive if count == most else 0.0)
        if count == most or not (rest or owed):
            return label, left
        opens, closes = -math.inf, math.inf
        if label.lunch_due and clock <= rules.lunch_closes + TOLERANCE:
            # A wait on the road is spent before leaving, which must not change the drive.
            wait, stretch = rules.lunch_opens - clock, min(rules.break_after, rules.break_after_driving)
            may_wait = not (rest and drive) or wait <= min(slack, stretch + label.slack)
            if wait <= TOLERANCE or (option >= LUNCH and may_wait):
                opens, closes = rules.lunch_opens, rules.lunch_closes
        # With no limit and no traffic ahead, a break that would be put off too far starts sooner on the leg.
        may_move = drive if slack == math.inf and not _has_limits(day) else 0.0
        label = _after_call(day, label, Hours(opens, closes + may_move), Task(0.0, 0.0, 0.0, 0, 0), math.inf)
        day.pauses[count] = Pause(drive, opens, closes, label.clock - label.worked)
        label, count, left = _after_break(label, rules.break_minutes, closes < math.inf), count + 1, rest
        if count == 1 and rest and _needs_too_many_breaks(day, call, label.clock, rest):
            most = 1
        if not rest or clock >= deadline or (option >= LUNCH and not label.lunch_due):
            owed, deadline = False, math.inf


def _needs_too_many_breaks(day: Day, call: int, clock: float, left: float) -> bool:
    stretch = min(day.rules.break_after, day.rules.break_after_driving)
    return driven(day, call, clock, left, math.inf)[0] - clock > day.most_pauses * stretch


def _after_drive(label: Label, drive: float, room: float, unrested: float) -> Label:
    clock, begin, duration, slack, worked, rest_slack, stint, driving, lateness, excess, breaks, due = label
    clock, duration, worked = clock + drive, duration + drive, worked + drive
    stint, driving, excess = stint + drive, driving + drive, excess + unrested
    slack, rest_slack = min(slack, room), min(rest_slack, room)
    return Label(clock, begin, duration, slack, worked, rest_slack, stint, driving, lateness, excess, breaks, due)


def _after_break(label: Label, minutes: float, is_lunch: bool) -> Label:
    clock, begin, duration, slack, _, _, _, driving, lateness, excess, breaks, due = label
    clock, duration, due = clock + minutes, duration + minutes, 0.0 if is_lunch else due
    return Label(clock, begin, duration, slack, 0.0, math.inf, 0.0, driving, lateness, excess, breaks + 1, due)


def _after_call(day: Day, label: Label, hours: Hours, task: Task, ends_by: float) -> Label:
    """Wait and serve. A service that ends after ``ends_by`` has missed the break hours."""
    (opens, closes), (service, grace, rate, _, _) = hours, task
    clock, begin, duration, slack, worked, rest_slack, stint, driving, lateness, excess, breaks, due = label
    if opens > clock:
        wait = opens - clock
        shift, rest = min(wait, slack), min(wait, rest_slack)
        clock, begin, duration, worked = opens, begin + shift, duration + wait - shift, worked + wait - rest
        slack, rest_slack = slack - shift, rest_slack - rest
    room, warp = max(0.0, closes - clock), beyond(clock, closes + grace)
    lateness += rate * max(0.0, clock - warp - closes)
    clock, worked = clock - warp + service, worked + service
    excess += warp + beyond(worked, day.rules.break_after)
    if clock > ends_by + TOLERANCE:
        due, excess = 0.0, excess + day.rules.break_minutes + 1
    else:
        room = min(room, max(0.0, ends_by - clock))
    duration, slack, rest_slack = duration + service, min(slack, room), min(rest_slack, room)
    return Label(clock, begin, duration, slack, worked, rest_slack, stint, driving, lateness, excess, breaks, due)


def _admitted(day: Day, new: Choice, call: int, first: int, last: int) -> int:
    """Add a choice to those from ``first`` to ``last`` unless one dominates it, and return their new end."""
    choices, kept = day.choices, first
    for at in range(first, last):
        if _dominates(day, choices[at].label, new.label, call):
            return last
    for at in range(first, last):
        if not _dominates(day, new.label, choices[at].label, call):
            if kept < at:
                choices[kept] = choices[at]
            kept += 1
    if kept - first == day.most_labels:
        return kept
    choices[kept] = new
    return kept + 1


def _dominates(day: Day, one: Label, other: Label, call: int) -> bool:
    if abs(one.excess - other.excess) > EPSILON:
        return one.excess < other.excess
    if one.clock > other.clock + EPSILON or one.duration > other.duration + EPSILON or one.breaks > other.breaks:
        return False
    if one.lunch_due > other.lunch_due or one.lateness > other.lateness + EPSILON:
        return False
    rules = day.rules
    if one.begin + one.slack < other.begin + other.slack - EPSILON:
        return False
    if one.driving > other.driving + EPSILON and one.driving + day.outlooks[call].driving > rules.max_driving:
        return False
    resumes = one.clock - one.worked + one.rest_slack >= other.clock - other.worked + other.rest_slack - EPSILON
    fresher = rules.break_after == math.inf or (one.worked <= other.worked + EPSILON and resumes)
    fresher = fresher and (rules.break_after_driving == math.inf or one.stint <= other.stint + EPSILON)
    return fresher or _is_rested(day, one, call)

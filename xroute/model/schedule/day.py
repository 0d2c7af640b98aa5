"""A route's calls and rules as tables of numbers, and driving through traffic."""

import math
from typing import NamedTuple, Protocol, TypeVar

from xroute.model.numbers import EPSILON, TOLERANCE
from xroute.model.vehicle import Vehicle

T = TypeVar("T")
Rank = tuple[float, float, float]
"""A schedule's excess, cost and duration."""


class Table(Protocol[T]):
    """A list or a dictionary in Python, and an array in compiled code."""

    def __getitem__(self, index: int, /) -> T: ...

    def __setitem__(self, index: int, value: T, /) -> None: ...


class Rules(NamedTuple):
    """A vehicle's prices for each minute, and its limits."""

    minute_cost: float
    overtime_after: float
    overtime_rate: float
    max_duration: float
    max_driving: float
    break_after: float
    break_after_driving: float
    break_minutes: float
    lunch_opens: float
    lunch_closes: float
    """The ``break_hours``. Both are infinite if there are none."""
    rested: float
    driving: float
    stint: float
    """For a vehicle under way: when in its route the last break ended, and its driving in all and since then."""


class Task(NamedTuple):
    service: float
    grace: float
    late_rate: float
    first_window: int
    last_window: int


class Hours(NamedTuple):
    opens: float
    closes: float


class Label(NamedTuple):
    """One way to have come so far, at its earliest times."""

    clock: float
    begin: float
    duration: float
    slack: float
    """By how much the whole route so far could be put off, with no more lateness and no change in its driving."""
    worked: float
    rest_slack: float
    """The minutes since the last break, and by how much the end of that break could be put off in the same way."""
    stint: float
    driving: float
    """The minutes at the wheel since the last break, and in all."""
    lateness: float
    excess: float
    """The price of the late starts, and the minutes by which rules are broken."""
    breaks: float
    lunch_due: float
    """1 while the route must end by the close of the break hours or take a break in them, and otherwise 0."""


class Choice(NamedTuple):
    """A label at the end of a call's service, and how it came about."""

    label: Label
    before: int
    option: int
    window: int
    left: float
    """The share of the leg that is driven after its last break."""


class Pause(NamedTuple):
    drive: float
    """The minutes at the wheel since the call or the break before it."""
    opens: float
    closes: float
    resumed: float
    """The earliest end of the break before it."""


class Outlook(NamedTuple):
    """The most that a route still takes after a call, without breaks."""

    driving: float
    minutes: float
    end: float
    """Its minutes are without waiting. If it does wait for a window, it ends by this time."""


class Point(NamedTuple):
    """Where a route stands if it begins at some time. Between two points in a row, all is linear."""

    begin: float
    clock: float
    lateness: float
    driving: float


class Day(NamedTuple):
    rules: Rules
    calls: int
    tasks: Table[Task]
    windows: Table[Hours]
    spans: int
    ends: Table[float]
    """Traffic cuts the day into ``spans`` of one pace. The last ends at infinity."""
    wholes: Table[float]
    """At ``call * spans + span``, the minutes that the whole leg to a call would take at the pace of a span."""
    most_labels: int
    most_pauses: int
    """For each call, and on one leg. The remaining tables are scratch space."""
    outlooks: Table[Outlook]
    choices: Table[Choice]
    chosen: Table[Choice]
    """For each call, the choice of the best schedule so far."""
    pauses: Table[Pause]
    points: Table[Point]


def rules_of(vehicle: Vehicle) -> Rules:
    lunch = vehicle.break_hours or (math.inf, math.inf)
    prices = (vehicle.time_cost / 60, vehicle.overtime_after, vehicle.overtime_cost / 60)
    limits = (vehicle.max_duration, vehicle.max_driving, vehicle.break_after, vehicle.break_after_driving)
    past = (vehicle.rested, vehicle.at_wheel, vehicle.at_wheel_since_break)
    return Rules(*prices, *limits, vehicle.break_minutes, *lunch, *past)


def duration_cost(rules: Rules, duration: float) -> float:
    return rules.minute_cost * duration + rules.overtime_rate * max(0.0, duration - rules.overtime_after)


def beyond(amount: float, limit: float) -> float:
    """By how much an amount passes a limit, or 0 if that is within the tolerance."""
    return amount - limit if amount > limit + TOLERANCE else 0.0


def needs_break(rules: Rules, begin: float, duration: float, driving: float) -> bool:
    """Whether a route that has no break breaks a rule."""
    over_lunch = begin < rules.lunch_opens - TOLERANCE and begin + duration > rules.lunch_closes + TOLERANCE
    too_long = duration - rules.rested > rules.break_after + TOLERANCE
    return over_lunch or too_long or driving - rules.driving + rules.stint > rules.break_after_driving + TOLERANCE


def rank_of(rules: Rules, excess: float, duration: float, driving: float, lateness: float) -> Rank:
    excess += beyond(duration, rules.max_duration) + beyond(driving, rules.max_driving)
    return excess, duration_cost(rules, duration) + lateness, duration


def ranks_before(one: Rank, other: Rank) -> bool:
    for at in range(3):
        if abs(one[at] - other[at]) > EPSILON:
            return one[at] < other[at]
    return False


def span_at(day: Day, clock: float) -> int:
    span = 0
    while span < day.spans - 1 and day.ends[span] <= clock:
        span += 1
    return span


def driven(day: Day, call: int, clock: float, left: float, until: float) -> tuple[float, float, float]:
    """Drive what is ``left`` of the leg to a call, but not beyond a time.

    Returns the clock, the share that is then left, and by how much this drive could be put off at the same pace.
    """
    span, slack = span_at(day, clock), math.inf
    while True:
        whole, end = day.wholes[call * day.spans + span], day.ends[span]
        arrival = clock + left * whole
        if arrival <= end and arrival <= until + TOLERANCE:
            return arrival, 0.0, min(slack, end - arrival)
        if until <= clock:
            return clock, left, slack
        if until <= end:
            return until, left - (until - clock) / whole, min(slack, end - until)
        clock, left, span, slack = end, left - (end - clock) / whole, span + 1, 0.0


def departure_for(day: Day, call: int, arrival: float, share: float) -> float:
    """When a share of the leg to a call must be begun, to be done at some time."""
    span = span_at(day, arrival)
    while True:
        whole = day.wholes[call * day.spans + span]
        if span == 0 or arrival - share * whole >= day.ends[span - 1]:
            return arrival - share * whole
        span -= 1
        arrival, share = day.ends[span], share - (arrival - day.ends[span]) / whole

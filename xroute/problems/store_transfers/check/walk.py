"""Following the times that a route states, stop by stop."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from xroute.model.numbers import TOLERANCE, clock_text
from xroute.model.place import Window
from xroute.model.plan import Break, Stop
from xroute.model.vehicle import Vehicle
from xroute.problems.store_transfers.check.legs import Leg

ROUNDING = 0.011
"""How far a time or distance that the plan states may be from the true one. Quantities are not rounded."""


class Task(NamedTuple):
    """A stop as the clock sees it, with the leg that leads to it."""

    leg: Leg
    windows: Sequence[Window]
    service: float
    grace: float = 0.0


class Walk:
    """It keeps two clocks, since traffic can magnify the rounding of a stated time.

    Rules are judged on ``clock``, the earliest time that agrees with all stated so far, so slack never adds up. Prices
    are judged on ``nominal``, which takes the stated times as they are.
    """

    def __init__(self, vehicle: Vehicle, stops: list[Stop], breaks: list[Break], tasks: list[Task]) -> None:
        self.breaks = sorted(breaks, key=lambda each: each.start)
        self.coming = self.breaks[::-1]
        self.faults: list[str] = []
        self.late: dict[int, float] = {}
        """By position, the minutes late at stores that allow it."""
        self.stints = [0.0] * (len(breaks) + 1)
        """The minutes at the wheel before each break, and after the last."""
        self.clock = self.nominal = self.begin = self.nominal_begin = 0.0
        work, latest_begin, waiting, end = 0.0, math.inf, 0.0, 0.0
        for position, (stop, task) in enumerate(zip(stops, tasks, strict=True)):
            drive = task.leg.arrival(self.clock) - self.clock
            self._drive(task.leg)
            self._not_before(f"arrives at {stop.site}", stop.arrive)
            opens, closes = self._serve(stop, task)
            start, end = self.nominal - task.service, self.nominal
            if position == 0:
                self.begin, self.nominal_begin = self.clock - task.service, start
            if task.grace and start > closes + TOLERANCE:
                self.late[position] = min(start - closes, task.grace)
            # With no waiting, this service would start so many minutes after the first.
            offset = work + drive + (len(self.breaks) - len(self.coming)) * vehicle.break_minutes
            waiting = max(waiting, opens - offset - latest_begin)
            latest_begin, work = min(latest_begin, closes + task.grace - offset), work + drive + task.service
            if position == len(stops) - 1:
                self._rest(self.clock + 2 * ROUNDING)
            elif stop.depart is not None:
                self._rest(stop.depart + ROUNDING)
                self._not_before(f"leaves {stop.site}", stop.depart)
        self.duration = end - self.nominal_begin
        self.least_duration = work + len(self.breaks) * vehicle.break_minutes + waiting
        """Without traffic, what no schedule with the same windows and breaks can beat."""
        if self.clock > vehicle.close + TOLERANCE:
            self.faults.append(f"it ends at {clock_text(self.clock)}, after its shift at {clock_text(vehicle.close)}")

    def _drive(self, leg: Leg) -> None:
        """Under traffic, a stint counts as the shortest that the rounding of its ends allows."""
        share = nominal_share = 1.0
        while self.coming and self.coming[-1].start < leg.arrival(self.clock, share) - 2 * ROUNDING:
            pause = self.coming[-1]
            stopped = max(self.clock, pause.start + ROUNDING / 2)
            self._add_stint(stopped - self.clock - (0.0 if leg.steady else 3 * ROUNDING))
            share = leg.left(self.clock, share, stopped)
            nominal_share = leg.left(self.nominal, nominal_share, pause.start)
            self.clock = stopped + pause.end - pause.start - ROUNDING
            self.nominal = max(self.nominal, self.coming.pop().end)
        arrival, later = leg.arrival(self.clock, share), max(self.clock + 2 * ROUNDING, self.nominal)
        stint = arrival - self.clock
        if not leg.steady:
            others = (leg.arrival(leaves, share) - leaves for leaves in (self.nominal, later))
            stint = min(stint, *others)
        self._add_stint(stint)
        self.clock, self.nominal = arrival, max(arrival, leg.arrival(self.nominal, nominal_share))

    def _add_stint(self, minutes: float) -> None:
        self.stints[len(self.breaks) - len(self.coming)] += max(0.0, minutes)

    def _serve(self, stop: Stop, task: Task) -> Window:
        """Returns the window that the service starts in, or is late for."""
        if stop.start is None:
            self._rest_until_served(task)
        else:
            self._rest(stop.start + ROUNDING)
        opens, closes = self._window(task, stop.start)
        self._wait(opens, opens)
        self._not_before(f"starts at {stop.site}", stop.start)
        if self.clock > closes + task.grace + TOLERANCE:
            reached = clock_text(max(self.clock, stop.start or stop.arrive or 0.0))
            action = "can load at" if opens > closes else "reaches"
            beyond = f"more than its max_late of {task.grace:g} minutes " if task.grace else ""
            self.faults.append(f"it {action} {stop.site} at {reached}, {beyond}after it closes at {clock_text(closes)}")
        self.clock, self.nominal = self.clock + task.service, self.nominal + task.service
        if self.coming and self.coming[-1].start < self.clock - 2 * ROUNDING:
            self.faults.append(f"its break at {clock_text(self.coming.pop().start)} is during service at {stop.site}")
        return opens, closes

    def _window(self, task: Task, stated: float | None = None) -> Window:
        """The first that has not closed, or else the last. In a gap it is the one before, if the store allows that."""
        earliest, latest = (max(self.clock, (stated or 0.0) + slack) for slack in (-ROUNDING, ROUNDING))
        for window, (opens, _) in zip(task.windows, task.windows[1:], strict=False):
            if earliest <= window[1] + (task.grace if latest < opens - TOLERANCE else 0.0) + TOLERANCE:
                return window
        return task.windows[-1]

    def _rest_until_served(self, task: Task) -> None:
        """With no stated start, the breaks that the service would run into come before it."""
        while self.coming:
            if self.coming[-1].start >= max(self.clock, self._window(task)[0]) + task.service - 2 * ROUNDING:
                return
            self._take_break()

    def _rest(self, until: float) -> None:
        """Take the breaks that end by a time."""
        while self.coming and self.coming[-1].end <= until:
            self._take_break()

    def _take_break(self) -> None:
        end = self.coming.pop().end
        self._wait(end - ROUNDING, end)

    def _not_before(self, action: str, stated: float | None) -> None:
        if stated is not None:
            if stated < self.clock - ROUNDING:
                self.faults.append(f"it {action} at {clock_text(stated)}, but cannot before {clock_text(self.clock)}")
            self.nominal = min(self.nominal, stated + ROUNDING)
            self._wait(stated - ROUNDING, stated)

    def _wait(self, clock: float, nominal: float) -> None:
        self.clock = max(self.clock, clock)
        self.nominal = max(self.nominal, self.clock, nominal)

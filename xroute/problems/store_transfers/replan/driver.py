"""A driver's clock, which follows a route up to the moment from which it can be planned anew."""

import math
from dataclasses import replace

from xroute.model.numbers import TOLERANCE
from xroute.model.plan import Break
from xroute.model.vehicle import Vehicle
from xroute.problems.store_transfers.check.legs import Leg

SLACK = 2 * TOLERANCE


class Driver:
    """It takes the ``planned`` breaks as they come. Once it is ``improvising``, it also takes any that falls due."""

    def __init__(self, vehicle: Vehicle, begin: float, planned: list[Break]) -> None:
        self.vehicle, self.planned = vehicle, sorted(planned, key=lambda each: each.start)
        self.begin = self.clock = self.resumed = begin
        self.at_wheel = self.stint = 0.0
        self.breaks: list[Break] = []
        self.improvising = False
        self.lunch = vehicle.break_hours if vehicle.break_hours and begin < vehicle.break_hours[0] - TOLERANCE else None
        """The ``break_hours``, while they may still call for a break."""

    def drive(self, leg: Leg, by: float = math.inf) -> None:
        """A done leg ended ``by`` the time that the plan states, whose rounding traffic may magnify."""
        share = 1.0
        while (pause := self._break_before(min(by, leg.arrival(self.clock, share)), driving=True)) is not None:
            share = leg.left(self.clock, share, pause.start)
            self._drive_until(pause.start)
            self._take(pause)
        self._drive_until(min(by, leg.arrival(self.clock, share)))

    def stand(self, until: float) -> None:
        while (pause := self._break_before(until, driving=False)) is not None:
            self._take(pause)
        self.clock = max(self.clock, until)

    def under_way(self) -> Vehicle:
        """The vehicle with this past."""
        vehicle = self.vehicle
        return replace(
            vehicle,
            open=self.clock,
            elapsed=self.clock - self.begin,
            since_break=min(self.clock - self.resumed, vehicle.break_after),
            at_wheel=self.at_wheel,
            at_wheel_since_break=min(self.stint, vehicle.break_after_driving),
            break_hours=self.lunch,
        )

    def _break_before(self, time: float, *, driving: bool) -> Break | None:
        self.planned = [each for each in self.planned if not self.breaks or each.start >= self.resumed - SLACK]
        due = self._due(driving=driving) if self.improvising else math.inf
        if self.planned and self.planned[0].start < time - SLACK and self.planned[0].start <= due + SLACK:
            return self.planned.pop(0)
        return Break(due, due + self.vehicle.break_minutes) if due < time - SLACK else None

    def _due(self, *, driving: bool) -> float:
        vehicle = self.vehicle
        at_wheel = self.clock + vehicle.break_after_driving - self.stint if driving else math.inf
        return max(
            self.clock, min(self.resumed + vehicle.break_after, at_wheel, self.lunch[1] if self.lunch else math.inf)
        )

    def _drive_until(self, time: float) -> None:
        minutes = max(0.0, time - self.clock)
        self.clock, self.at_wheel, self.stint = self.clock + minutes, self.at_wheel + minutes, self.stint + minutes

    def _take(self, pause: Break) -> None:
        self.breaks.append(pause)
        self.clock, self.resumed, self.stint = max(self.clock, pause.end), pause.end, 0.0
        if self.lunch and pause.start >= self.lunch[0] - SLACK:
            self.lunch = None

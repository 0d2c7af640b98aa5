"""The checker's rules for windows, shifts, breaks and a route's duration.

Times are verified here alone. Only for a route that states none does ``shortest_schedule``, which the solvers use too,
propose some. They are then verified like stated ones.
"""

import math
from functools import partial

from xroute.model.numbers import TOLERANCE, clock_text, number_text
from xroute.model.plan import Break, Route, Stop
from xroute.model.schedule import MOST_STRETCHES, Call, no_travel, shortest_schedule
from xroute.model.vehicle import Vehicle
from xroute.problems.store_transfers.scenario import StoreScenario

ROUNDING = 0.011
"""How far a time or distance that the plan states may be from the true one. Quantities are not rounded."""


def judged_times(scenario: StoreScenario, vehicle: Vehicle, route: Route, sites: list[int]) -> tuple[list[str], float]:
    """The broken rules, and the duration to pay for.

    The order of the stops is judged first, on its earliest times, and then the plan's own, which may wait longer.
    """
    calls, stops, breaks = _calls(scenario, vehicle, sites), route.stops, route.breaks
    earliest = _Walk(vehicle, [Stop(stop.site) for stop in stops], [], calls)
    if earliest.faults:
        return earliest.faults, earliest.duration
    if not breaks and all((stop.arrive, stop.start, stop.depart) == (None,) * 3 for stop in stops):
        if not vehicle.time_cost and min(vehicle.max_duration, vehicle.break_after) == math.inf:
            return [], earliest.duration
        if earliest.least_duration > MOST_STRETCHES * vehicle.break_after:
            cause = f"it takes {earliest.least_duration:.3g} minutes, which needs more breaks than a plan can list"
            return [f"{cause}; one of its legs may have no road"], earliest.duration
        if (best := shortest_schedule(calls, vehicle.break_after, vehicle.break_minutes)) is None:
            rule = f"{number_text(vehicle.break_minutes)} minutes after every {number_text(vehicle.break_after)}"
            return [f"no schedule keeps its windows and has a break of {rule}"], earliest.duration
        stops = [Stop(stop.site, start=start) for stop, start in zip(stops, best.starts, strict=False)]
        breaks = [Break(*times) for times in best.breaks]
    own = _Walk(vehicle, stops, breaks, calls)
    faults = own.faults + own.break_faults()
    duration = own.duration if own.duration > own.least_duration + 3 * ROUNDING else own.least_duration
    if max(own.least_duration - TOLERANCE, duration - 3 * ROUNDING) > vehicle.max_duration:
        faults.append(f"it takes {clock_text(duration)}, over the max_duration of {clock_text(vehicle.max_duration)}")
    return faults, duration


def _calls(scenario: StoreScenario, vehicle: Vehicle, sites: list[int]) -> list[Call]:
    """The stops as the clock sees them, and the end of the shift as one more."""
    calls, ready = [Call(no_travel, [(0.0, vehicle.close)], 0.0)], 0.0
    for position in reversed(range(len(sites))):
        site, place = sites[position], scenario.places[sites[position]]
        arrival = partial(scenario.travel.arrival, sites[position - 1], site) if position else no_travel
        if site >= scenario.depots:
            calls.append(Call(arrival, scenario.windows(site), place.service))
            ready = max(ready, scenario.visits[site].ready)
        elif position == len(sites) - 1:
            calls.append(Call(arrival, [(0.0, place.close)], 0.0))
        else:
            calls.append(Call(arrival, [(max(place.open, vehicle.open, ready), place.close)], place.service))
            ready = 0.0
    return calls[::-1]


class _Walk:
    """Follows a route's times. ``clock`` is the earliest that agrees with all stated so far, so slack never adds up."""

    def __init__(self, vehicle: Vehicle, stops: list[Stop], breaks: list[Break], calls: list[Call]) -> None:
        self.vehicle, self.breaks = vehicle, sorted(breaks, key=lambda each: each.start)
        self.faults: list[str] = []
        self.clock, self._coming = 0.0, self.breaks[::-1]
        self.begin = begin = end = 0.0
        work, latest_begin, waiting = 0.0, math.inf, 0.0
        for position, (stop, call) in enumerate(zip(stops, calls, strict=False)):
            drive = call.arrival(self.clock) - self.clock
            self._drive(drive)
            self._not_before(f"arrives at {stop.site}", stop.arrive)
            opens, closes = self._serve(stop, call)
            start = max(self.clock - call.service, stop.start or 0.0)
            if position == 0:
                self.begin, begin = self.clock - call.service, start
            # With no waiting, this service would start so many minutes after the first.
            offset = work + drive + (len(self.breaks) - len(self._coming)) * vehicle.break_minutes
            waiting, latest_begin = max(waiting, opens - offset - latest_begin), min(latest_begin, closes - offset)
            work, end = work + drive + call.service, start + call.service
            if position == len(stops) - 1:
                self._rest(self.clock + 2 * ROUNDING)
            elif stop.depart is not None:
                self._rest(stop.depart + ROUNDING)
                self._not_before(f"leaves {stop.site}", stop.depart)
        self.duration = end - begin
        self.least_duration = work + len(self.breaks) * vehicle.break_minutes + waiting
        """What no schedule with the same windows and breaks can beat. Rounded times are taken to mean this."""
        if self.clock > vehicle.close + TOLERANCE:
            self.faults.append(f"it ends at {clock_text(self.clock)}, after its shift at {clock_text(vehicle.close)}")

    def break_faults(self) -> list[str]:
        faults, resumed = [], self.begin
        most, least = self.vehicle.break_after, self.vehicle.break_minutes
        for pause in [*self.breaks, Break(self.clock, math.inf)]:
            if pause.start - resumed > most + 3 * ROUNDING:
                stretch = f"from {clock_text(resumed)} to {clock_text(pause.start)}"
                faults.append(f"it has no break {stretch}, and break_after is {clock_text(most)}")
            named = f"its break at {clock_text(pause.start)}"
            if pause.end - pause.start < least - 2 * ROUNDING:
                faults.append(f"{named} lasts {number_text(pause.end - pause.start)} minutes, not {number_text(least)}")
            elif pause.start < resumed - 2 * ROUNDING and pause.end < math.inf:
                faults.append(f"{named} starts before the route begins or the last break ends")
            resumed = pause.end
        return faults + [f"its break at {clock_text(pause.start)} is after its end" for pause in self._coming]

    def _drive(self, minutes: float) -> None:
        while self._coming and self._coming[-1].start < self.clock + minutes - 2 * ROUNDING:
            pause = self._coming.pop()
            driven = max(0.0, pause.start - self.clock)
            minutes -= driven
            self.clock = max(self.clock + driven + pause.end - pause.start - ROUNDING, pause.end - ROUNDING)
        self.clock += minutes

    def _serve(self, stop: Stop, call: Call) -> tuple[float, float]:
        """Returns the window that the service starts in."""
        if stop.start is None:
            self._rest_until_served(call)
        else:
            self._rest(stop.start + ROUNDING)
        opens, closes = self._window(call, max(self.clock, (stop.start or 0.0) - ROUNDING))
        self.clock = max(self.clock, opens)
        self._not_before(f"starts at {stop.site}", stop.start)
        if self.clock > closes + TOLERANCE:
            reached = clock_text(max(self.clock, stop.start or stop.arrive or 0.0))
            action = "can load at" if opens > closes else "reaches"
            self.faults.append(f"it {action} {stop.site} at {reached}, after it closes at {clock_text(closes)}")
        self.clock += call.service
        if self._coming and self._coming[-1].start < self.clock - 2 * ROUNDING:
            self.faults.append(f"its break at {clock_text(self._coming.pop().start)} is during service at {stop.site}")
        return opens, closes

    def _rest_until_served(self, call: Call) -> None:
        """With no stated start, the breaks that the service would run into come before it."""
        while self._coming:
            ends = max(self.clock, self._window(call, self.clock)[0]) + call.service
            if self._coming[-1].start >= ends - 2 * ROUNDING:
                return
            self.clock = max(self.clock, self._coming.pop().end - ROUNDING)

    def _rest(self, until: float) -> None:
        """Take the breaks that end by a time."""
        while self._coming and self._coming[-1].end <= until:
            self.clock = max(self.clock, self._coming.pop().end - ROUNDING)

    def _not_before(self, action: str, stated: float | None) -> None:
        if stated is not None:
            if stated < self.clock - ROUNDING:
                self.faults.append(f"it {action} at {clock_text(stated)}, but cannot before {clock_text(self.clock)}")
            self.clock = max(self.clock, stated - ROUNDING)

    @staticmethod
    def _window(call: Call, clock: float) -> tuple[float, float]:
        """The first that has not closed, or else the last."""
        return next((window for window in call.windows if clock <= window[1] + TOLERANCE), call.windows[-1])

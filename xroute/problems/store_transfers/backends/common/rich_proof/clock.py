"""Lower bounds under traffic, lateness and the rules on driving, where a tour's schedule is not proven the cheapest."""

import math
from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise

from xroute.engines.features.time.evaluation import calls_of, duration_cost, schedule_of
from xroute.engines.routes.tour import Tour
from xroute.model.numbers import PROOF_TOLERANCE
from xroute.model.place import Window
from xroute.model.schedule.calls import Call
from xroute.model.travel import Travel
from xroute.model.vehicle import Vehicle
from xroute.model.visit import Visit
from xroute.problems.store_transfers.scenario import StoreScenario


class ClockRelaxation:
    """In ``eased`` every leg is as quick as it ever is, lateness is free, and driving has no rules of its own.

    Its schedules are exact. ``surcharge`` wins back part of what it leaves out.
    """

    def __init__(self, scenario: StoreScenario) -> None:
        self.scenario, travel = scenario, scenario.travel
        visits = tuple(_widened(visit) if visit.grace else visit for visit in scenario.visits)
        graces = zip(scenario.places, scenario.visits, strict=False)
        places = tuple(replace(place, close=place.close + visit.grace) for place, visit in graces)
        vehicles = tuple(
            replace(each, break_after_driving=math.inf, break_hours=None, max_driving=math.inf)
            for each in scenario.vehicles
        )
        self.eased = replace(scenario, travel=travel.at_best, places=places, visits=visits, vehicles=vehicles)
        self._is_exact = (visits, vehicles) == (scenario.visits, scenario.vehicles) and not travel.traffic
        mirrored = (replace(each, start=-each.end, end=-each.start) for each in reversed(scenario.travel.traffic))
        self._backward = replace(scenario.travel, traffic=tuple(mirrored))
        """Time runs backward here, so an arrival is the latest departure."""

    def surcharge(self, tour: Tour) -> float:
        """The least by which a tour's cost exceeds that in ``eased``. Infinity proves that it has no schedule."""
        if self._is_exact:
            return 0.0
        vehicle, calls = self.scenario.vehicles[tour.vehicle], calls_of(self.scenario, tour)
        earliest, latest = self._earliest_starts(vehicle, calls), self._latest_starts(vehicle, calls)
        if earliest[-1] == math.inf or not (schedule := schedule_of(self.eased, tour)):
            return math.inf
        legs = zip(pairwise(calls), earliest, latest[1:], strict=False)
        driving = sum(self._least_minutes(*leg, since, until) for leg, since, until in legs) / vehicle.speed_factor
        breaks = max(0, math.ceil(driving / (vehicle.break_after_driving + PROOF_TOLERANCE)) - 1)
        if hours := vehicle.break_hours:
            breaks = max(breaks, latest[0] < hours[0] - PROOF_TOLERANCE and earliest[-1] > hours[1] + PROOF_TOLERANCE)
        work = driving + sum(call.service for call in calls) + breaks * vehicle.break_minutes
        duration = max(schedule.duration, work, earliest[-1] - latest[0])
        if max(duration - vehicle.max_duration, driving - vehicle.max_driving) > PROOF_TOLERANCE:
            return math.inf
        starts = zip(calls, earliest, strict=True)
        lateness = sum(call.late_rate * max(0.0, at - call.windows[-1][1] - PROOF_TOLERANCE) for call, at in starts)
        return duration_cost(vehicle, duration) - duration_cost(vehicle, schedule.duration) + lateness

    def _earliest_starts(self, vehicle: Vehicle, calls: Sequence[Call]) -> list[float]:
        """With no breaks. Infinity from the first call that is missed."""
        starts = [_earliest_start(calls[0], 0.0)]
        for before, call in pairwise(calls):
            arrival = _arrival(self.scenario.travel, vehicle, before, call, starts[-1] + before.service)
            starts.append(_earliest_start(call, arrival))
        return starts

    def _latest_starts(self, vehicle: Vehicle, calls: Sequence[Call]) -> list[float]:
        """With no breaks, and no gaps between windows."""
        starts = [calls[-1].windows[-1][1] + PROOF_TOLERANCE]
        for following, call in pairwise(reversed(calls)):
            departure = -_arrival(self._backward, vehicle, call, following, -starts[-1])
            starts.append(min(departure - call.service, call.windows[-1][1] + call.grace + PROOF_TOLERANCE))
        return starts[::-1]

    def _least_minutes(self, origin: Call, target: Call, since: float, until: float) -> float:
        """At the usual speed, for a leg that is driven between two times."""
        if origin.site is None or target.site is None:
            return 0.0
        paces = zip(self.scenario.travel.spans, self.scenario.travel.paces(origin.site, target.site), strict=True)
        return min((whole for span, whole in paces if span.start <= until and span.end >= since), default=0.0)


def _widened(visit: Visit) -> Visit:
    """Its several windows include the minutes by which it may be late."""
    hours: list[Window] = []
    for opens, closes in visit.hours:
        hours.append((hours.pop()[0] if hours and opens < hours[-1][1] else opens, closes + visit.grace))
    return replace(visit, hours=tuple(hours), max_late=0.0)


def _arrival(travel: Travel, vehicle: Vehicle, origin: Call, target: Call, departure: float) -> float:
    if origin.site is None or target.site is None:
        return departure
    return travel.arrival(origin.site, target.site, departure, vehicle.speed_factor)


def _earliest_start(call: Call, arrival: float) -> float:
    starts = ((max(arrival, opens), closes + call.grace) for opens, closes in call.windows)
    return next((start for start, latest in starts if start <= latest + PROOF_TOLERANCE), math.inf)

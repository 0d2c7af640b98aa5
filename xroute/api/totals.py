"""The figures by which two plans are compared. A plan made by hand gets them too, whatever rules it breaks."""

import math
from dataclasses import dataclass, replace
from itertools import pairwise

from xroute.model.plan import Plan, Route
from xroute.model.rich import RichScenario
from xroute.model.scenario import Scenario
from xroute.problems.registry import problem_named

LATE_COST = 1e4
"""So high a price for an hour that a route is late only where it must be."""


@dataclass(frozen=True)
class Totals:
    cost: float
    costs: dict[str, float]
    distance: float
    minutes: float
    vehicles: int
    unserved: int


def totals(scenario: Scenario, plan: Plan) -> Totals:
    """What the plan states, or else what its routes come to without the sites that are gone."""
    routes = [replace(route, stops=[at for at in route.stops if at.site in scenario.index]) for route in plan.routes]
    known = replace(plan, routes=routes)
    costs = _costs(scenario, known) if plan.cost is None else plan.costs
    return Totals(
        cost=sum(costs.values()) if plan.cost is None else plan.cost,
        costs=costs,
        distance=sum(_distance(scenario, route) if route.distance is None else route.distance for route in routes),
        minutes=_minutes(scenario, plan, known),
        vehicles=sum(len(route.stops) > 2 or len({at.site for at in route.stops}) > 1 for route in plan.routes),
        unserved=len(plan.unserved),
    )


def _costs(scenario: Scenario, plan: Plan) -> dict[str, float]:
    """The checker prices a late route from the opening of its depot, with waiting that no driver would do."""
    check = problem_named(scenario.problem).check
    costs = check(scenario, plan).costs
    if isinstance(scenario, RichScenario) and (timed := costs.keys() & {"time", "overtime"}):
        eased = check(_eased(scenario), plan).costs
        return costs | {part: eased[part] for part in timed}
    return costs


def _distance(scenario: Scenario, route: Route) -> float:
    legs = pairwise(scenario.index[stop.site] for stop in route.stops)
    return sum(scenario.travel.distance(*leg) for leg in legs if leg[0] != leg[1])


def _minutes(scenario: Scenario, plan: Plan, known: Plan) -> float:
    spans = [(route.stops[0].arrive, route.stops[-1].depart) for route in plan.routes if route.stops]
    stated = [end - begin for begin, end in spans if begin is not None and end is not None]
    if len(stated) == len(spans):
        return sum(stated)
    if not isinstance(scenario, RichScenario):
        return sum(_duration(scenario, route) for route in known.routes if route.stops)
    eased = _eased(scenario)
    by_the_minute = replace(eased, vehicles=tuple(replace(each, time_cost=60.0) for each in eased.vehicles))
    return problem_named(scenario.problem).check(by_the_minute, known).costs["time"]


def _eased(scenario: RichScenario) -> RichScenario:
    """Every order of stops has a schedule in it, which keeps the breaks and as many windows as it can."""
    free = math.inf
    return replace(
        scenario,
        places=tuple(replace(at, close=free) if n < scenario.depots else at for n, at in enumerate(scenario.places)),
        visits=tuple(
            replace(each, late_cost=LATE_COST if each.late_cost is None else each.late_cost, max_late=free)
            for each in scenario.visits
        ),
        vehicles=tuple(replace(each, close=free, max_duration=free, max_driving=free) for each in scenario.vehicles),
    )


def _duration(scenario: Scenario, route: Route) -> float:
    """Driving and service, with the waiting that no later start would save without making a stop late."""
    sites, clock, busy, slack = [scenario.index[stop.site] for stop in route.stops], 0.0, 0.0, math.inf
    for origin, site in pairwise([sites[0], *sites]):
        place, drive = scenario.places[site], 0.0 if origin == site else scenario.travel.duration(origin, site)
        start = max(clock + drive, place.open)
        slack = min(slack, max(start, place.close) - busy - drive)
        clock, busy = start + place.service, busy + drive + place.service
    return max(busy, clock - slack)

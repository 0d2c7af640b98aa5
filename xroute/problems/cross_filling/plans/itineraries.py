"""From the stops of each route, as a stop list gives them, to a plan."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from xroute.files.spellings import Spellings
from xroute.model.itinerary import Itinerary
from xroute.model.plan import Plan, Route, Stop
from xroute.problems.cross_filling.plans import route_of
from xroute.problems.cross_filling.scenario import CrossScenario


def plan_along(scenario: CrossScenario, itineraries: Sequence[Itinerary]) -> Plan | None:
    if any(each.number is not None for each in itineraries):
        return None
    spelt = Spellings(scenario.items.index).of_goods
    routes = (
        [Stop(at.site, unload=spelt(at.unload), load=spelt(at.load)) for at in each.stops] for each in itineraries
    )
    return Plan(routes=[Route(stops=stops) for stops in routes])


def filled_in(scenario: CrossScenario, plan: Plan) -> Plan:
    routes = []
    for route in plan.routes:
        tour = tuple(scenario.index[stop.site] for stop in route.stops[:-1])
        routes.append(timed := route_of(scenario, tour, np.zeros(0, int), np.zeros((0, 3), int)))
        for stop, given in zip(timed.stops, route.stops, strict=True):
            stop.unload, stop.load = given.unload, given.load
    return replace(plan, routes=routes)

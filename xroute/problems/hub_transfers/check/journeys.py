"""Reading each order's journey out of a plan, however wrong the plan is."""

from collections import defaultdict
from itertools import pairwise
from typing import NamedTuple

import networkx as nx

from xroute.model.plan import Plan
from xroute.model.view import Handover
from xroute.problems.hub_transfers.scenario import HubScenario


class Leg(NamedTuple):
    """An order's stay on one vehicle: a position in ``Plan.routes``, two positions in that route, and their sites."""

    route: int
    loaded: int
    unloaded: int
    source: str
    target: str


def route_names(plan: Plan) -> list[str]:
    return [f"route {number} ({route.vehicle})" for number, route in zip(plan.numbers, plan.routes, strict=True)]


def journeys(scenario: HubScenario, plan: Plan) -> dict[str, list[Leg]]:
    """The legs of each order that is carried at all, in travelling order as far as they link up."""
    legs: dict[str, list[Leg]] = defaultdict(list)
    for number, route in enumerate(plan.routes):
        aboard: dict[str, int] = {}
        for position, stop in enumerate(route.stops):
            for order in stop.unload:
                if (loaded := aboard.pop(order, None)) is not None:
                    legs[order].append(Leg(number, loaded, position, route.stops[loaded].site, stop.site))
            aboard.update(dict.fromkeys(stop.load, position))
    return {
        order.id: _chained(plan, legs[order.id], {scenario.places[source].id for source in order.sources})
        for order in scenario.orders
        if order.id in legs
    }


def handovers(scenario: HubScenario, plan: Plan, paths: dict[str, list[Leg]] | None = None) -> list[Handover]:
    return [
        Handover(order, before.target, before.route, before.unloaded, after.route, after.loaded)
        for order, legs in (journeys(scenario, plan) if paths is None else paths).items()
        for before, after in pairwise(legs)
        if before.target == after.source
    ]


def _chained(plan: Plan, legs: list[Leg], sources: set[str]) -> list[Leg]:
    if len(legs) == 1:
        return legs
    left = sorted(legs, key=lambda leg: plan.routes[leg.route].stops[leg.loaded].depart or 0.0)
    targets = [leg.target for leg in legs]
    starts = [leg.source for leg in legs]
    at = min(starts, key=lambda site: (targets.count(site) >= starts.count(site), site not in sources))
    chain = []
    while left:
        # An order may pass one hub twice. Of two onward legs, the one that leads back must be first.
        onward = [leg for leg in left if leg.source == at] or left[:1]
        if len(onward) > 1:
            rest = nx.DiGraph((leg.source, leg.target) for leg in left)
            onward = [leg for leg in onward if nx.has_path(rest, leg.target, at)] or onward
        chain.append(onward[0])
        left.remove(onward[0])
        at = onward[0].target
    return chain

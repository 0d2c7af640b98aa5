"""The cost of a ``.sol`` file's routes under a scenario's own rules, which need not be those that it was made under."""

import logging
from pathlib import Path

from xroute.api.checking import check
from xroute.api.loading import with_metric
from xroute.files.solution import Solution
from xroute.model.numbers import number_text
from xroute.model.plan import Plan, Route, Stop, Unserved
from xroute.model.scenario import Scenario
from xroute.model.travel import PLANE_METRICS
from xroute.model.verdict import Verdict
from xroute.problems.depot_transfers.scenario import DepotScenario
from xroute.problems.hub_transfers.scenario import HubScenario
from xroute.problems.store_transfers.scenario import StoreScenario

ROUNDING = 0.0101
"""Published costs are rounded or cut to two decimals."""


def implied_plan(scenario: Scenario, routes: list[list[str]]) -> Plan | None:
    """The plan that drives these routes, where the order of the sites is enough to tell."""
    plan = Plan(routes=[Route(stops=[Stop(site) for site in route]) for route in routes])
    if isinstance(scenario, StoreScenario):
        where = {site: (number, at) for number, route in enumerate(routes) for at, site in enumerate(route)}
        for transfer in scenario.transfers:
            source, target = where.get(transfer.source, (-1, 0)), where.get(transfer.target, (-2, 0))
            plan.unserved += [] if source[0] == target[0] and source < target else [Unserved(transfer.id)]
    elif isinstance(scenario, HubScenario) and _each_site_has_one_task(scenario):
        stops = {stop.site: stop for route in plan.routes for stop in route.stops}
        for order in scenario.orders:
            pickup, delivery = (stops.get(scenario.places[at].id, Stop("")) for at in (*order.sources, order.target))
            pickup.load[order.id] = delivery.unload[order.id] = order.quantity
        for route in plan.routes:
            route.vehicle = scenario.vehicles[0].id
    elif not isinstance(scenario, DepotScenario) or any(route[0] == "#0" for route in routes):
        return None
    return plan if routes else None


def confirmed_cost(path: Path, solution: Solution, plan: Plan, scenario: Scenario) -> float | None:
    """The plan's cost if it is valid and costs what the file says. Otherwise the user is told why not."""
    verdict = check(scenario, plan)
    if _confirms(verdict, solution):
        return verdict.cost
    fault = (
        f"its routes cost {number_text(verdict.cost)} here, not the {number_text(solution.cost or 0)} that it states"
        if verdict.valid
        else f"its routes are not valid here ({verdict.violations[0]})"
    )
    measured = scenario.travel.distances is None and scenario.travel.metric in PLANE_METRICS
    fitting = (
        name for name in PLANE_METRICS if measured and _confirms(check(with_metric(scenario, name), plan), solution)
    )
    cure = f"it holds with --metric {name}" if (name := next(fitting, None)) else "give a cost with --best-known"
    logging.getLogger("xroute").warning(f"{path}: {fault}, so no gap is measured from it; {cure}")
    return None


def _confirms(verdict: Verdict, solution: Solution) -> bool:
    return verdict.valid and (solution.cost is None or abs(verdict.cost - solution.cost) <= ROUNDING)


def _each_site_has_one_task(scenario: HubScenario) -> bool:
    """As in Li and Lim's files: one kind of vehicle, no hubs, and required orders between sites of their own."""
    sites = {site for order in scenario.orders for site in (*order.sources, order.target)}
    simple = all(len(order.sources) == 1 and order.penalty is None for order in scenario.orders)
    alone = len(sites - {scenario.vehicles[0].start, scenario.vehicles[0].end}) == 2 * len(scenario.orders)
    return simple and alone and not scenario.hubs and len(scenario.vehicles) == 1

"""The checker's rules and costs that are the same for a day's first plan and for a replanned one."""

from collections import Counter
from collections.abc import Iterable, Sequence
from itertools import pairwise

from xroute.model.errors import suggestion
from xroute.model.ledger import Ledger
from xroute.model.numbers import TOLERANCE, counted, number_text
from xroute.model.plan import Goods, Plan, Route
from xroute.model.vehicle import Vehicle
from xroute.model.verdict import Verdict
from xroute.problems.store_transfers.check.times import Times
from xroute.problems.store_transfers.check.walk import ROUNDING
from xroute.problems.store_transfers.scenario import StoreScenario

Driven = tuple[Vehicle, list[int], Times]
"""A route that is paid for, with its sites."""


def name_faults(scenario: StoreScenario, route: Route, row: int | None) -> list[str]:
    faults = [f"there is no site {stop.site!r}" for stop in route.stops if stop.site not in scenario.index]
    if row is None:
        known = (vehicle.id for vehicle in scenario.vehicles)
        faults.append(f"there is no vehicle {route.vehicle!r}{suggestion(route.vehicle, known)}")
    return faults


def length_faults(scenario: StoreScenario, vehicle: Vehicle, route: Route, sites: list[int]) -> list[str]:
    length = sum(scenario.travel.distance(*leg) for leg in pairwise(sites))
    limit = vehicle.max_distance
    faults = []
    if length > limit + TOLERANCE:
        faults.append(f"its distance of {number_text(length)} is over the max_distance of {number_text(limit)}")
    if route.distance is not None and abs(route.distance - length) > ROUNDING:
        faults.append(f"its distance is given as {number_text(route.distance)}, but it is {number_text(length)}")
    return faults


def count_faults(scenario: StoreScenario, used: Counter[str]) -> list[str]:
    return [
        f"the plan uses {counted(used[vehicle.id], vehicle.id)}, but the fleet has {vehicle.count}"
        for vehicle in scenario.vehicles
        if vehicle.count is not None and used[vehicle.id] > vehicle.count
    ]


def ledger_of(scenario: StoreScenario, plan: Plan) -> Ledger | None:
    """The items of each route that calls only at known sites, if the scenario has any."""
    if not scenario.inventory:
        return None
    ledger = Ledger(scenario, scenario.inventory, plan.numbers)
    for number, route in enumerate(plan.routes):
        sites = [stop.site for stop in route.stops]
        if all(site in scenario.index for site in sites):
            depots = [at for at, site in enumerate(sites) if scenario.index[site] < scenario.depots]
            ledger.follow(
                number, sites, [stop.items or Goods() for stop in route.stops], depots, rides_back=plan.now is not None
            )
    return ledger


def costs_of(scenario: StoreScenario, routes: Sequence[Driven], penalties: Iterable[float | None]) -> dict[str, float]:
    """By part, without the items."""
    driving, hourly, overtime, lateness = 0.0, 0.0, 0.0, 0.0
    for vehicle, sites, times in routes:
        driving += vehicle.distance_cost * sum(scenario.travel.cost(*leg) for leg in pairwise(sites))
        hourly += vehicle.time_cost * times.duration / 60
        overtime += vehicle.overtime_cost * times.overtime / 60
        lateness += sum(scenario.visits[sites[at]].lateness_cost(minutes) for at, minutes in times.late.items())
    used = Counter(vehicle.id for vehicle, *_ in routes)
    costs = {"distance": driving}
    if any(vehicle.fixed_cost for vehicle in scenario.vehicles):
        costs["fixed"] = sum(used[vehicle.id] * vehicle.fixed_cost for vehicle in scenario.vehicles)
    if any(vehicle.time_cost for vehicle in scenario.vehicles):
        costs["time"] = hourly
    if any(vehicle.overtime_cost for vehicle in scenario.vehicles):
        costs["overtime"] = overtime
    if any(visit.grace for visit in scenario.visits):
        costs["lateness"] = lateness
    return costs | {"penalties": float(sum(penalty or 0 for penalty in penalties))}


def with_items(verdict: Verdict, plan: Plan, ledger: Ledger | None) -> Verdict:
    if ledger:
        return Verdict(verdict.violations + ledger.violations, verdict.costs | ledger.costs(), ledger.details())
    if any(stop.items.load or stop.items.unload for route in plan.routes for stop in route.stops if stop.items):
        verdict.violations.append("the plan moves items, but the scenario has none")
    return verdict

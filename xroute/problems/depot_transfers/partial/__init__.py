"""Serving as many customers as possible: a search chooses them, and the backend plans a scenario of those alone."""

from collections.abc import Callable, Collection
from dataclasses import replace

from xroute.model.plan import Plan, Unserved
from xroute.model.run import Run
from xroute.problems.depot_transfers.check import check, trip_of
from xroute.problems.depot_transfers.partial.choosing import most_customers
from xroute.problems.depot_transfers.plans import Tour, plan_of, solution_of
from xroute.problems.depot_transfers.scenario import DepotScenario
from xroute.problems.interface import Partial

SHARES = ((0.3, 0.3), (0.3, 1.0))
"""Of the time left in each round, to choose and to plan. The backend's shorter tours may make room for the second."""


def _left(scenario: DepotScenario, plan: Plan) -> set[str]:
    listed = {each.id for each in plan.unserved}
    return listed.intersection(_unvisited(scenario, plan)) if listed else set()


def _excused(scenario: DepotScenario, plan: Plan, left: set[str]) -> tuple[DepotScenario, Plan]:
    return _without(scenario, left), replace(plan, unserved=[each for each in plan.unserved if each.id not in left])


def _solve(scenario: DepotScenario, run: Run, backend: Callable[[DepotScenario, Run], Plan]) -> Plan:
    def rank(plan: Plan) -> tuple[int, float]:
        return len(plan.unserved), check(*_excused(scenario, plan, _left(scenario, plan))).cost

    plans: list[Plan] = []
    for choosing, planning in SHARES:
        trips = (trip_of(scenario, route) for plan in plans[:1] for route in plan.routes)
        start = [Tour(trip.sites[0], tuple(trip.sites[1:-1])) for trip in trips if trip and trip.kind == "tour"]
        tours = most_customers(scenario, start, run.share(choosing))
        served = {customer for tour in tours for customer in tour.customers}
        left = [scenario.places[customer].id for customer in scenario.customers if customer not in served]
        smaller = _without(scenario, set(left))
        numbers = [smaller.index.get(place.id, -1) for place in scenario.places]
        solution = solution_of(smaller, [Tour(depot, tuple(numbers[at] for at in own)) for depot, own in tours])
        assert solution is not None
        found = [plan_of(smaller, solution)]
        if served and not run.expired():
            step = run.share(planning, quiet=True)
            step.start_from = found[0]
            found.append(backend(smaller, step))
        plans.extend(replace(plan, unserved=list(map(Unserved, left))) for plan in found if plan.found)
        plans.sort(key=rank)
        run.improved(len(plans[0].unserved), lambda: plans[0])
        if run.expired():
            break
    return plans[0]


def _unvisited(scenario: DepotScenario, plan: Plan) -> set[str]:
    visited = {stop.site for route in plan.routes for stop in route.stops}
    return {scenario.places[customer].id for customer in scenario.customers} - visited


def _without(scenario: DepotScenario, customers: Collection[str]) -> DepotScenario:
    kept = [at for at, place in enumerate(scenario.places) if place.id not in customers]
    return replace(
        scenario,
        places=tuple(scenario.places[at] for at in kept),
        travel=scenario.travel.among(kept),
        demands=tuple(scenario.demands[at] for at in kept if at < len(scenario.demands)),
        plant=scenario.plant and replace(scenario.plant, place=len(kept) - 1),
    )


PARTIAL = Partial(_left, _excused, _solve)

"""Solving with the huge costs shrunk, as ``engines/tiers.py`` explains."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

from xroute.engines.tiers import Tiers
from xroute.model.errors import UnsupportedError
from xroute.model.plan import Plan
from xroute.model.run import Run
from xroute.problems.store_transfers.backends.common.groups import most_trucks
from xroute.problems.store_transfers.plans import cost_of, plan_of, tours_of
from xroute.problems.store_transfers.scenario import StoreScenario

Solver = Callable[[StoreScenario, Run], Plan]


def shrunk(scenario: StoreScenario) -> tuple[StoreScenario, Tiers | None]:
    """A scenario whose plans rank the same, and the way back to their costs."""
    if not scenario.plain:
        return scenario, None
    fleet, trucks = scenario.vehicles[0], most_trucks(scenario)
    charges = [(fleet.fixed_cost, trucks), *((each.penalty, 1) for each in scenario.transfers if each.penalty)]
    tiers = Tiers(scenario.travel, len(scenario.stores) + trucks, charges)
    if tiers:
        scenario = scenario.with_penalties(lambda each: each.penalty and tiers.shrunk(each.penalty))
        fleet = replace(fleet, fixed_cost=tiers.shrunk(fleet.fixed_cost))
        scenario = replace(scenario, travel=tiers.travel(scenario.travel), vehicles=(fleet,))
    return scenario, tiers


def at_modest_costs(solve: Solver, *, takes_fleets: bool = False) -> Solver:
    def solved(scenario: StoreScenario, run: Run) -> Plan:
        if not scenario.plain and not takes_fleets:
            raise UnsupportedError(f"this backend cannot take {' or '.join(scenario.fleet_features)}")
        modest, tiers = shrunk(scenario)

        def costs(plan: Plan) -> tuple[float, float]:
            tours = tours_of(scenario, plan)
            return cost_of(modest, tours), cost_of(scenario, tours)

        def reworded(plan: Plan) -> Plan:
            """The reasons for what is left quote costs."""
            return plan_of(scenario, tours_of(scenario, plan)) if plan.unserved else plan

        return tiers.solve(partial(solve, modest), run, costs, reworded) if tiers else solve(scenario, run)

    return solved

"""Solving with the huge costs rescaled, as ``engines/rescaling.py`` explains."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

from xroute.engines.rescaling import Tiers
from xroute.model.plan import Plan
from xroute.model.run import Run
from xroute.problems.depot_transfers.check import check
from xroute.problems.depot_transfers.scenario import DepotScenario

Solver = Callable[[DepotScenario, Run], Plan]


def with_rescaled_costs(solve: Solver) -> Solver:
    def solved(scenario: DepotScenario, run: Run) -> Plan:
        if not (tiers := _tiers(scenario)):
            return solve(scenario, run)
        plant = scenario.plant
        rescaled = replace(
            scenario,
            travel=tiers.travel(scenario.travel),
            fleets=tuple(replace(fleet, fixed_cost=tiers.rescaled(fleet.fixed_cost)) for fleet in scenario.fleets),
            plant=plant and replace(plant, fixed_cost=tiers.rescaled(plant.fixed_cost)),
        )
        return tiers.solve(
            partial(solve, rescaled), run, lambda plan: (check(rescaled, plan).cost, check(scenario, plan).cost)
        )

    return solved


def _tiers(scenario: DepotScenario) -> Tiers:
    """In a plan with no idle trip, every trip to a depot is full except the last."""
    customers, depots, demand = len(scenario.customers), len(scenario.active_depots), scenario.total_demand
    charges = [(plant.fixed_cost, demand / plant.capacity + depots)] if (plant := scenario.plant) else []
    for depot in scenario.active_depots:
        fleet = scenario.fleets[depot]
        shuttles = demand / fleet.capacity + depots if scenario.supply_varies else 0
        charges.append((fleet.fixed_cost, min(fleet.vehicles, customers + shuttles)))
    return Tiers(scenario.travel, customers + 2 * sum(trips for _, trips in charges), charges)

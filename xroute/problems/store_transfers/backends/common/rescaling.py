"""Solving with the huge costs rescaled, as ``engines/rescaling.py`` explains."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from xroute.engines.features.time.evaluation import has_cost
from xroute.engines.rescaling import Tiers
from xroute.engines.routes.ceiling import most_legs, running_cost_ceiling
from xroute.engines.routes.evaluation import total_cost
from xroute.model.plan import Plan
from xroute.model.run import Run
from xroute.model.travel import Travel
from xroute.problems.store_transfers.plans import tours_of
from xroute.problems.store_transfers.plans.calls import as_planned
from xroute.problems.store_transfers.scenario import StoreScenario

Solver = Callable[[StoreScenario, Run], Plan]


def rescaled_scenario(scenario: StoreScenario) -> tuple[StoreScenario, Tiers | None]:
    """A scenario whose plans rank the same, and the way back to their costs."""
    if not (tiers := _tiers(scenario)):
        return scenario, None
    scenario = scenario.with_penalties(lambda each: each.penalty and tiers.rescaled(each.penalty))
    visits = tuple(replace(each, penalty=each.penalty and tiers.rescaled(each.penalty)) for each in scenario.visits)
    vehicles = tuple(replace(each, fixed_cost=tiers.rescaled(each.fixed_cost)) for each in scenario.vehicles)
    return replace(scenario, travel=tiers.travel(scenario.travel), visits=visits, vehicles=vehicles), tiers


def solve_rescaled(solve: Solver, scenario: StoreScenario, run: Run) -> Plan:
    rescaled, tiers = rescaled_scenario(scenario)

    def costs(plan: Plan) -> tuple[float, float]:
        tours = tours_of(scenario, plan)
        return total_cost(as_planned(rescaled, plan), tours), total_cost(as_planned(scenario, plan), tours)

    return tiers.solve(partial(solve, rescaled), run, costs) if tiers else solve(scenario, run)


def _tiers(scenario: StoreScenario) -> Tiers:
    stores, vehicles = len(scenario.stores), scenario.vehicles
    charges = [(each.fixed_cost, float(each.copies(stores))) for each in vehicles]
    penalties = [each.penalty for each in scenario.visits] + [each.penalty for each in scenario.transfers]
    charges += [(penalty, 1) for penalty in penalties if penalty]
    charges += [(1.0, scenario.idle_cost)] if scenario.idle_cost else []  # it counts as a remainder
    charges += [(1.0, each.change_cost) for each in scenario.visits if each.change_cost]
    if all(each.distance_cost == 1 for each in vehicles) and not has_cost(scenario):
        return Tiers(scenario.travel, most_legs(scenario, stores), charges)
    # At other rates a "no road" leg costs no whole number of any unit. So legs and hours count as remainders.
    return Tiers(Travel(1, distances=np.zeros((1, 1))), 0, [(1.0, running_cost_ceiling(scenario, stores)), *charges])

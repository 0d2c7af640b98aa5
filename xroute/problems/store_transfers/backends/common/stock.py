"""What every backend does before and after its search, if trips choose what they carry."""

from dataclasses import replace
from functools import partial

import numpy as np

from xroute.engines.features.stock.evaluation import improved, loadings_of
from xroute.engines.routes.evaluation import total_cost
from xroute.model.plan import Plan
from xroute.model.run import Run
from xroute.model.stock import Stock
from xroute.problems.store_transfers.backends.common.rescaling import Solver
from xroute.problems.store_transfers.plans import loaded_plan, tours_of
from xroute.problems.store_transfers.plans.calls import as_planned
from xroute.problems.store_transfers.scenario import StoreScenario

BASELINE_SHARE, LOADING_SHARE, LEAST_LOADING_SHARE = 0.08, 0.05, 0.015
"""Of the run: for a plan that moves no stock, and for the final quantities if items have sizes or packs, or else."""


def solve_with_stock(solve: Solver, scenario: StoreScenario, run: Run) -> Plan:
    """The plan without moves is the measure of the saving, and the start of the search."""
    inventory, baseline = scenario.inventory, Plan(status="unknown")
    if inventory:
        still = replace(scenario, inventory=replace(inventory, stock=Stock(*np.zeros((4, 0), np.int64))))
        if (baseline := solve(still, run.share(BASELINE_SHARE, quiet=True))).status == "infeasible":
            return baseline
    knapsacks = inventory is not None and (inventory.sizes.any() or inventory.items.packs.max() > 1)
    search = run.share(1 - (LOADING_SHARE if knapsacks else LEAST_LOADING_SHARE))
    search.start_from = run.start_from or (baseline if baseline.found else None)
    plan = solve(scenario, search)
    if not (found := [each for each in (plan, baseline) if each.found]):
        return plan
    best = min(found, key=partial(_cost, scenario))
    scenario, tours = as_planned(scenario, best), tours_of(scenario, best)
    plan = replace(loaded_plan(scenario, tours, improved(loadings_of(scenario, tours), run)), bound=plan.bound)
    if inventory:
        plan.details["cost_without_moves"] = min(_cost(still, each) for each in found) + scenario.idle_cost
    return plan


def _cost(scenario: StoreScenario, plan: Plan) -> float:
    return total_cost(as_planned(scenario, plan), tours_of(scenario, plan))

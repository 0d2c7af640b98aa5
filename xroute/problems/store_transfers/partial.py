"""Serving as many of the required stores and transfers as possible, by giving each a penalty above all other costs."""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import partial

from xroute.engines.features.splitting.evaluation import fewest_calls
from xroute.engines.routes.ceiling import cost_ceiling, relaxed
from xroute.model.numbers import PROOF_GAP
from xroute.model.plan import Plan
from xroute.model.run import Run
from xroute.problems.interface import Partial
from xroute.problems.store_transfers.check import check
from xroute.problems.store_transfers.plans import unexplained_plan
from xroute.problems.store_transfers.scenario import StoreScenario

SHARES = (0.25, 0.3, 0.4, 1.0)
"""Of the time left, in turns: to choose what is served, and to plan for that alone.

Beside such penalties a search cannot cross infeasible plans, and its routes come out up to a third dearer.
"""
EXPLAINING_SECONDS = 5e-4
"""About what the reason for one store takes. That much is kept back for each that the first turn leaves."""


def _left(scenario: StoreScenario, plan: Plan) -> set[str]:
    if not (listed := {each.id for each in plan.unserved}):
        return listed
    stores, transfers = required_ids(scenario)
    if plan.now is not None:  # a store may have got a part
        return listed & (transfers | stores)
    return listed & (transfers | stores.difference(stop.site for route in plan.routes for stop in route.stops))


def _excused(scenario: StoreScenario, plan: Plan, left: set[str]) -> tuple[StoreScenario, Plan]:
    visited = {stop.site for route in plan.routes for stop in route.stops}
    return relaxed(scenario, 0.0, left - visited, left), plan


def dwarfing_penalty(scenario: StoreScenario) -> float:
    further = sum(fewest_calls(scenario, store) for store in scenario.calls)
    return cost_ceiling(scenario, len(scenario.stores) + further)


def _solve(scenario: StoreScenario, run: Run, backend: Callable[[StoreScenario, Run], Plan]) -> Plan:
    eased = relaxed(scenario, dwarfing_penalty(scenario))
    best, least = Plan(status="unknown"), math.inf
    for number, share in enumerate(SHARES):
        chosen = best.found and number % 2 == 1
        step = run.share(share, quiet=chosen)
        step.start_from = best if best.found else run.start_from
        plan = backend(_excused(scenario, best, _left(scenario, best))[0] if chosen else eased, step)
        if plan.found and (cost := check(eased, plan).cost) < least:
            best, least = plan, cost
            run.improved(cost, partial(replace, plan))
        if number == 0:
            run = run.less(EXPLAINING_SECONDS * len(best.unserved))
        proven = not chosen and plan.bound is not None and plan.bound >= least - PROOF_GAP
        if proven or run.expired():
            break
    return replace(best, details={}) if best.found else unexplained_plan(eased, [])


def required_ids(scenario: StoreScenario) -> tuple[set[str], set[str]]:
    """The stores, and the transfers. One of each may share an id."""
    stores = {scenario.places[store].id for store in scenario.stores if scenario.visits[store].penalty is None}
    return stores, {each.id for each in scenario.transfers if each.penalty is None}


PARTIAL = Partial(_left, _excused, _solve)

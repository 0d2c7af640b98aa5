"""Serving as many of the required orders as possible, by giving each a penalty above all other costs."""

import math
from collections.abc import Callable
from dataclasses import replace

from xroute.model.plan import Plan
from xroute.model.run import Run
from xroute.problems.hub_transfers.plans.building import build_plan
from xroute.problems.hub_transfers.scenario import HubScenario
from xroute.problems.interface import Partial


def _left(scenario: HubScenario, plan: Plan) -> set[str]:
    return {order.id for order in scenario.orders if order.penalty is None} & {each.id for each in plan.unserved}


def _excused(scenario: HubScenario, plan: Plan, left: set[str]) -> tuple[HubScenario, Plan]:
    return scenario.with_penalties(lambda order: 0.0 if order.id in left else order.penalty), plan


def _solve(scenario: HubScenario, run: Run, backend: Callable[[HubScenario, Run], Plan]) -> Plan:
    price = _above_any_cost(scenario)
    eased = scenario.with_penalties(lambda order: price if order.penalty is None else order.penalty)
    eased = replace(eased, explained=False)
    plan = backend(eased, run)
    return plan if plan.status != "unknown" else build_plan(eased.in_parts, []) or plan


def _above_any_cost(scenario: HubScenario) -> float:
    """More than a plan costs in which each leg of each order takes two drives of its own, and every penalty is paid."""
    legs, (leg, _) = len(scenario.in_parts.orders) * (1 + len(scenario.hubs)), scenario.travel.longest_leg()
    cost = 2 * legs * leg * max(each.distance_cost for each in scenario.vehicles)
    cost += sum(min(each.available, legs) * (each.fixed_cost + each.distance_cost * leg) for each in scenario.vehicles)
    return math.ceil(cost + sum(order.penalty or 0.0 for order in scenario.orders)) + 1.0


PARTIAL = Partial(_left, _excused, _solve)

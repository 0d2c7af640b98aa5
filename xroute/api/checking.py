"""Checking any plan against its scenario."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from xroute.api.callbacks import read_callbacks
from xroute.api.loading import as_scenario
from xroute.files.plan_json import plan_from, read_plan
from xroute.model.errors import InputError
from xroute.model.numbers import number_text
from xroute.model.plan import Plan
from xroute.model.scenario import Scenario
from xroute.model.verdict import Verdict
from xroute.problems.registry import problem_named

PlanSource = Plan | Mapping[str, Any] | str | os.PathLike[str]


def check(scenario: Scenario, plan: PlanSource, *, callbacks: object = None) -> Verdict:
    """Recompute a plan's cost and list each rule that it breaks, with no code from any solver.

    ``plan`` is a ``Plan``, its dict or the path of its JSON file. Give the ``callbacks`` that it was solved with.
    """
    scenario = read_callbacks(callbacks).applied_to(as_scenario(scenario))
    plan = as_plan(plan, scenario)
    if not plan.found and not plan.routes:
        return Verdict([f"there is no plan to check: its status is {plan.status}"])
    verdict = problem_named(scenario.problem).check(scenario, plan)
    stated = {"the cost": (plan.cost, verdict.cost)}
    if plan.cost is None or _agree(plan.cost, verdict.cost):
        stated |= {f"the {part} cost": (plan.costs.get(part), true) for part, true in verdict.costs.items()}
    for what, (claimed, true) in stated.items():
        if claimed is not None and not _agree(claimed, true):
            verdict.violations.append(f"the plan gives {what} as {number_text(claimed)}, but it is {number_text(true)}")
    if plan.bound is not None and verdict.valid and plan.bound > verdict.cost and not _agree(plan.bound, verdict.cost):
        verdict.violations.append(f"the lower bound {number_text(plan.bound)} is above the plan's own cost")
    return verdict


def as_plan(given: PlanSource, scenario: Scenario) -> Plan:
    source = "plan"
    if isinstance(given, str | os.PathLike):
        source, given = str(given), read_plan(Path(given))
    plan = given if isinstance(given, Plan) else plan_from(given)
    if plan.problem not in ("", scenario.problem):
        raise InputError(f"{source}: this is a {plan.problem} plan; the scenario needs one for {scenario.problem}")
    return plan


def _agree(claimed: float, true: float) -> bool:
    """Whether a stated cost is the true one, allowing for rounding to two decimals."""
    return abs(claimed - true) <= 0.0051 + 1e-13 * abs(true)

"""Checking any plan against its scenario, and working out what a valid one leaves unsaid."""

import logging
from dataclasses import replace

import numpy as np

from xroute.api.callbacks import Callbacks, read_callbacks
from xroute.api.loading import as_scenario
from xroute.api.numbering import numbered
from xroute.api.paperwork import with_paperwork
from xroute.api.plan_files import GivenPlan, PlanSource, given_plan
from xroute.files.streets.legs import quiet_table
from xroute.files.streets.settings import TRUCK_SPEED, VALHALLA_TRUCK_SPEED
from xroute.model.numbers import number_text, reaches
from xroute.model.plan import Plan
from xroute.model.scenario import Scenario
from xroute.model.verdict import Verdict
from xroute.problems.registry import problem_named


def check(scenario: Scenario, plan: PlanSource, *, callbacks: object = None, partial: bool = False) -> Verdict:
    """Recompute a plan's cost and list each rule that it breaks, with no code from any solver.

    ``plan`` is a ``Plan``, its dict, or the path of its JSON, its stop list or a ``.sol`` file. Give the ``callbacks``
    that it was solved with. With ``partial`` it may leave what is required, if it lists that in ``unserved``.
    """
    scenario, given = with_plan(as_scenario(scenario), plan, read_callbacks(callbacks))
    verdict = judged(scenario, given, partial=partial)
    if not verdict.valid:
        warn_of_top_speed(scenario, given)
    return verdict


def with_plan(
    scenario: Scenario, plan: PlanSource, callbacks: Callbacks, *, under_way: bool = False
) -> tuple[Scenario, GivenPlan]:
    """The scenario with its callbacks' values, and a plan for it.

    A plan that is replanned or ``under_way`` may have called at stores whose orders are gone, so those are put back.
    """
    priced, replanning = callbacks.applied_to(scenario), problem_named(scenario.problem).replanning
    given = given_plan(plan, priced)
    begun = under_way or given.plan.now is not None
    fuller = replanning.recalled(scenario, given.plan) if replanning and begun else scenario
    return priced if fuller is scenario else callbacks.applied_to(fuller), given


def warn_of_top_speed(scenario: Scenario, given: GivenPlan) -> None:
    """Say so if a plan breaks fewer rules at the speed that trucks on a map had before there was ``top_speed``."""
    travel, streets = scenario.travel, scenario.travel.streets
    if not streets or not streets.is_truck or streets.top_speed or not given.plan.routes:
        return
    broken = len(judged(scenario, given, partial=True).violations)
    if not broken or not np.allclose(quiet_table(streets, scenario.places)[1], travel.duration_matrix(), rtol=0.02):
        return  # the plan holds, or a file or a callback gives the times
    distances, durations = quiet_table(replace(streets, top_speed=VALHALLA_TRUCK_SPEED), scenario.places)
    quicker = replace(scenario, travel=replace(travel, distances=distances, durations=durations))
    if given.listed:  # a stop list is timed by the scenario that it is read for
        plan = problem_named(scenario.problem).plan_along(quicker, [route.itinerary for route in given.listed])
        given = replace(given, plan=plan or given.plan)
    if len(judged(quicker, given, partial=True).violations) < broken:
        notice = (
            "This plan seems made for faster trucks: on a map they now drive at most %d km/h, so times are longer. "
            "Plan again, or for the earlier times set top_speed = %d under [travel]."
        )
        logging.getLogger("xroute").warning(notice, TRUCK_SPEED, VALHALLA_TRUCK_SPEED)


def judged(scenario: Scenario, given: GivenPlan, *, partial: bool = False) -> Verdict:
    plan = given.plan
    if not plan.found and not plan.routes:
        return Verdict([f"there is no plan to check: its status is {plan.status}"])
    left = required_left(scenario, plan)
    if left and (partial or plan.now is not None):
        verdict = _verdict(*_excused(scenario, plan, left))
        if plan.status == "optimal" or plan.bound is not None:
            verdict.violations.append("a plan that leaves what is required can be neither optimal nor have a bound")
    elif left and (given.outline or plan.partial):  # xroute listed them, so that is no further fault
        verdict = _verdict(scenario, replace(plan, unserved=[each for each in plan.unserved if each.id not in left]))
        verdict = _verdict(scenario, plan) if verdict.valid else verdict
    else:
        verdict = _verdict(scenario, plan)
    if left:
        verdict.details["required_left"] = len(left)
    return replace(verdict, violations=list(map(given.located, verdict.violations)))


def required_left(scenario: Scenario, plan: Plan) -> set[str]:
    """The ids in ``unserved`` that make a plan partial."""
    partial = problem_named(scenario.problem).partial
    return partial.left(scenario, plan) if partial else set()


def worked_out(scenario: Scenario, given: GivenPlan) -> Plan:
    """A valid plan, perhaps a partial one, with all that a plan of ours states."""
    plan, problem = given.plan, problem_named(scenario.problem)
    stops = [stop for route in plan.routes for stop in route.stops]
    timed = all(None not in (stop.arrive, stop.depart) for stop in stops)
    if given.outline or not timed or not any(stop.load for stop in stops):
        plan = numbered(problem.filled_in(scenario, plan), plan)
    left = required_left(scenario, plan)
    verdict = problem.check(*_excused(scenario, plan, left))
    proven = plan.status == "optimal" and plan.bound is not None and reaches(verdict.cost, plan.bound)
    return replace(
        with_paperwork(scenario, plan),
        problem=scenario.problem,
        status="optimal" if proven else "feasible",
        cost=verdict.cost,
        costs=verdict.costs,
        details=plan.details | verdict.details,
        partial=bool(left),
    )


def _excused(scenario: Scenario, plan: Plan, left: set[str]) -> tuple[Scenario, Plan]:
    partial = problem_named(scenario.problem).partial
    return partial.excused(scenario, plan, left) if partial and left and plan.now is None else (scenario, plan)


def _verdict(scenario: Scenario, plan: Plan) -> Verdict:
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


def _agree(claimed: float, true: float) -> bool:
    """Whether a stated cost is the true one, allowing for rounding to two decimals."""
    return abs(claimed - true) <= 0.0051 + 1e-13 * abs(true)

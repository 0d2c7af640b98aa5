"""Every backend that takes traffic, drivers' hours and lateness, against brute force."""

import json
import math
from itertools import islice

import pytest
from hypothesis import given, settings

import xroute
from tests.problems.store_transfers.backends.test_fleet_exact import proven
from tests.problems.store_transfers.clock_brute_force import best_tried, random_day, tiny_days
from tests.problems.store_transfers.fleet_brute_force import every_plan, optimum
from tests.problems.store_transfers.samples import day
from xroute.engines.routes.evaluation import total_cost
from xroute.files.plan_json import plan_json
from xroute.model.run import Run
from xroute.problems.store_transfers.backends.common.rich_proof.workload import bound_by_workload
from xroute.problems.store_transfers.plans import plan_of
from xroute.problems.store_transfers.reasons.proofs import infeasibility_proofs

HOURLY = {"distance_cost": 0, "time_cost": 60}
WHEEL = HOURLY | {"break_after_driving": 270, "break_minutes": 45}
WORKED = {
    "rush hour": (
        180,
        {"stores": [{"id": "A", "x": 60, "y": 0, "demand": 1, "open": 480, "close": 480}], "van": HOURLY}
        | {"travel": {"traffic": [{"from": "07:00", "until": "09:00", "factor": 2}]}},
    ),
    "break after driving": (
        440,
        {"stores": [{"id": "A", "x": 150, "y": 0, "demand": 1, "service": 100}], "van": WHEEL}
        | {"others": [{"id": "quick", "capacity": 9, "speed_factor": 1.25, "fixed_cost": 100} | WHEEL]},
    ),
    "lunch": (
        280,
        {"stores": [{"id": "A", "x": 120, "y": 0, "demand": 1, "open": 720, "close": 720, "service": 10}]}
        | {"van": HOURLY | {"break_hours": "11:30-13:30", "break_minutes": 30}},
    ),
    "overtime": (
        400,
        {"a": {"x": 100, "service": 200}, "b": {"x": 100, "service": 200}}
        | {"van": {"count": 2, "overtime_after": 480, "overtime_cost": 120}},
    ),
    "late at a price": (
        225,
        {"a": {"x": 30, "close": 510}, "b": {"y": 40, "close": 540, "late_cost": 30}, "depot": {"open": 480}}
        | {"van": {"count": 2, "fixed_cost": 100}},
    ),
}


@pytest.mark.parametrize("backend", ["hybrid", "ortools", "exact"])
@pytest.mark.parametrize("case", WORKED)
def test_each_backend_finds_the_cost_that_was_worked_out(case, backend):
    cost, keys = WORKED[case]
    plan = xroute.solve(day(**keys), backend, iterations=300, workers=1)
    assert plan.cost == pytest.approx(cost)
    assert plan.status == "optimal" or backend != "exact"


@settings(max_examples=25)
@given(tiny_days())
def test_no_bound_or_proof_rests_on_the_solvers_schedule(scenario):
    plan, found = proven(scenario), optimum(scenario)
    least = min(found, best_tried(scenario, step=60))
    assert (xroute.check(scenario, plan).cost if plan.found else math.inf) == pytest.approx(found)
    assert max(plan.bound or 0.0, bound_by_workload(scenario, Run(120))) <= least + 1e-6
    assert least == math.inf or not (plan.status == "infeasible" or infeasibility_proofs(scenario))


def test_a_truck_that_could_wait_out_the_traffic_is_not_called_infeasible():
    jam = {"traffic": [{"from": 30, "until": 200, "factor": 2}]}
    scenario = day(van={"max_driving": 60}, b={"close": 30}, travel=jam)
    assert proven(scenario).status != "infeasible"
    assert not infeasibility_proofs(scenario)


@settings(max_examples=40)
@given(tiny_days())
def test_a_timed_plan_passes_the_checker_at_its_cost_and_when_rounded(scenario):
    for tours in islice(every_plan(scenario), 0, 90, 9):
        if (cost := total_cost(scenario, tours)) < math.inf:
            plan = plan_of(scenario, tours)
            rounded = json.loads(plan_json(plan), parse_float=lambda number: round(float(number), 2))
            for written, slack in ((plan, 1e-5), (rounded, 0.2)):
                verdict = xroute.check(scenario, written)
                assert (verdict.violations, verdict.cost) == ([], pytest.approx(cost, abs=slack))


@settings(max_examples=30)
@given(tiny_days())
def test_hybrid_finds_the_optimum(scenario):
    plan = xroute.solve(scenario, iterations=3000, workers=1)
    assert (plan.cost if plan.found else math.inf) == pytest.approx(optimum(scenario))


def test_ortools_finds_a_plan_when_there_is_one_and_as_a_rule_the_best():
    days = list(map(random_day, range(12)))
    outcomes = [(xroute.solve(each, "ortools", iterations=400, workers=1).cost, optimum(each)) for each in days]
    assert [cost is None for cost, _ in outcomes] == [least == math.inf for _, least in outcomes]
    gaps = [cost - least for cost, least in outcomes if cost is not None]
    assert min(gaps) > -1e-6
    assert sum(gap > 1e-6 for gap in gaps) <= 1


def test_a_callback_times_the_legs_of_each_period_too():
    evening = {"from": 0, "until": 999, "durations": [[0, 20, 60], [20, 0, 40], [60, 40, 0]]}
    scenario = day(van=HOURLY | {"close": 999}, travel={"traffic": [evening]})
    callbacks = {"travel_time": lambda _, __, minutes: minutes + 5}
    assert xroute.solve(scenario, "ortools", iterations=50, workers=1, callbacks=callbacks).cost == 135

import math
import random
from dataclasses import replace

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import xroute
from tests.problems.store_transfers.fleet_brute_force import optimum, random_fleet, tiny_fleets
from tests.problems.store_transfers.samples import day
from xroute.model.run import Run
from xroute.problems.store_transfers import generate
from xroute.problems.store_transfers.backends.common.rescaling import rescaled_scenario, solve_rescaled
from xroute.problems.store_transfers.backends.common.rich_proof import prove
from xroute.problems.store_transfers.backends.common.rich_proof.workload import bound_by_workload


def proven(scenario, run=None):
    """With no search to help."""
    return solve_rescaled(lambda rescaled, run: prove(rescaled, run, lambda _: None), scenario, run or Run(120))


@settings(max_examples=40)
@given(tiny_fleets())
def test_the_proof_agrees_with_brute_force(scenario):
    plan, least = proven(scenario), optimum(scenario)
    assert bound_by_workload(scenario, Run(120)) <= least + 1e-9
    if least == math.inf:
        assert plan.status == "infeasible"
    else:
        assert (xroute.check(scenario, plan).cost, plan.bound) == pytest.approx((least, least))


@settings(max_examples=30)
@given(st.integers(0, 10**6))
def test_huge_costs_keep_their_ranking_and_bring_no_false_proof(seed):
    scenario, draw = random_fleet(seed, 3), random.Random(seed)

    def huge(cost):
        return cost and draw.choice([cost, 1e9, 2e9 + cost, 123456789.25, 1e12])

    needs = tuple(replace(each, penalty=huge(each.penalty)) for each in scenario.visits)
    vehicles = tuple(replace(each, fixed_cost=huge(each.fixed_cost)) for each in scenario.vehicles)
    scenario = replace(scenario, visits=needs, vehicles=vehicles).with_penalties(lambda each: huge(each.penalty))
    plan, least = proven(scenario), optimum(scenario)
    if least < math.inf:
        assert xroute.check(scenario, plan).cost == pytest.approx(least, abs=1e-3, rel=1e-15)
        assert least * (1 - 1e-12) - 1e-3 <= plan.bound <= least + 4 * math.ulp(least) + 1e-9


@pytest.mark.parametrize("backend", ["hybrid", "ortools", "exact"])
def test_huge_costs_are_shrunk_and_reported_in_full(backend):
    scenario = day(van={"fixed_cost": 1e12, "distance_cost": 0.5, "time_cost": 6}, b={"penalty": 1e12})
    assert rescaled_scenario(scenario)[0].vehicles[0].fixed_cost < 1e4
    plan = xroute.solve(scenario, backend, iterations=400, workers=1)
    assert plan.cost == 1e12 + 30 + 6
    assert plan.status == "optimal" or backend != "exact"


def test_it_proves_that_no_day_keeps_the_windows():
    plan = xroute.solve(day(a={"hours": [[0, 10], [41, 42]], "service": 5}, b={"close": 30}), "exact", 120, workers=1)
    assert plan.status == "infeasible"
    assert "the opening hours" in plan.reason


def test_a_listing_that_is_cut_off_proves_nothing(monkeypatch):
    monkeypatch.setattr("xroute.problems.store_transfers.backends.common.rich_proof.enumeration.MOST_STEPS", 20)
    plan = proven(xroute.load(generate.real_day(6, 1)))
    assert plan.status == "unknown"
    assert 0 < plan.bound < math.inf


def test_a_real_day_gets_a_plan_and_a_bound():
    plan = xroute.solve(xroute.load(generate.real_day(40, 1)), "exact", iterations=2000, workers=1)
    assert plan.status == "feasible"
    assert 0.4 * plan.cost < plan.bound < plan.cost


@pytest.mark.parametrize("backend", ["milp", "ta-ns"])
def test_the_papers_backends_name_what_they_lack(backend):
    with pytest.raises(xroute.InputError, match=r"cannot take trips or returns or time_cost; use \w+$"):
        xroute.solve(day(van={"trips": 2, "time_cost": 1}, a={"returns": 1}), backend, 1)

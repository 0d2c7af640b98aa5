"""Huge costs, legs with no road, and amounts at the edge of the tolerance."""

import math
from dataclasses import replace

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import xroute
from tests.problems.depot_transfers.brute_force import extreme_scenario, least_cost
from tests.problems.depot_transfers.samples import OPTIMUM, two_depots
from xroute.problems.depot_transfers.generate import random_scenario

PROVERS = ["hybrid", "exact", "milp"]
HEURISTICS = ["ortools", "two-phase", "tabu"]


def solved(data, backend):
    return xroute.solve(xroute.load(data), backend, iterations=2000, workers=1)


def one_depot(demands, plant_capacity, capacity):
    """A plant trip costs 200, and the one tour 10."""
    return {
        "problem": "depot-transfers",
        "plant": {"id": "P", "x": -100, "y": 0, "capacity": plant_capacity},
        "depots": [{"id": "D", "x": 0, "y": 0, "vehicles": 1, "capacity": capacity}],
        "customers": [{"id": n, "x": 0, "y": 5, "demand": demand} for n, demand in enumerate(demands)],
    }


@settings(max_examples=20)
@given(st.integers(0, 10**6))
def test_huge_costs_bring_no_false_proof(seed):
    scenario = extreme_scenario(seed)
    plan, least = xroute.solve(scenario, "exact", 60, workers=1), least_cost(scenario)
    if least == math.inf:
        assert plan.status == "infeasible"
    else:
        assert plan.cost == pytest.approx(least, abs=1e-3, rel=1e-15)
        assert plan.bound <= least + 4 * math.ulp(least) + 1e-9
        assert plan.status == "optimal" or least > 1e10


@pytest.mark.parametrize("backend", ["hybrid", "exact", "two-phase", "tabu"])
def test_a_huge_fixed_cost_hides_no_distance(backend):
    data = two_depots()
    data["plant"]["fixed_cost"] = 1e12
    plan = solved(data, backend)
    assert plan.cost == 1e12 + OPTIMUM - 50
    assert (plan.status == "optimal") == (backend in PROVERS)


@pytest.mark.parametrize("backend", PROVERS)
def test_a_small_scenario_is_proven_in_metres(backend):
    scenario = xroute.load(random_scenario(5, 2))
    scenario = replace(scenario, travel=replace(scenario.travel, points=scenario.travel.points * 1000))
    plan = xroute.solve(scenario, backend, 60, workers=1)
    assert (plan.status, plan.cost) == ("optimal", pytest.approx(least_cost(scenario), abs=1e-3, rel=0))


@pytest.mark.parametrize("backend", PROVERS + HEURISTICS)
def test_a_hundredth_over_a_truckload_takes_another_trip(backend):
    assert solved(one_depot([10.01], 10, 20), backend).cost == 410


@pytest.mark.parametrize("backend", PROVERS)
def test_a_load_that_the_checker_accepts_is_not_called_infeasible(backend):
    plan = solved(one_depot([0.5000004, 0.5000004], 1, 1), backend)
    assert (plan.status, plan.cost) == ("optimal", 210)


@pytest.mark.parametrize("backend", PROVERS)
def test_a_bound_holds_for_a_plan_that_uses_the_tolerance_on_every_trip(backend):
    """Three trips of 1.0000009 are valid, though no backend would write them."""
    assert solved(one_depot([3.0000027], 1, 4), backend).bound <= 610

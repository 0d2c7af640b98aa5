"""No false proof and no false bound, against brute force on odd matrices, zero limits and huge costs."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import xroute
from tests.problems.hub_transfers.brute_force import (
    fleet_scenario,
    least_cost,
    odd_scenario,
    tiny_scenario,
    with_huge_costs,
    with_odd_limits,
)
from tests.problems.hub_transfers.samples import in_a_matrix, on_a_line, order, sites, solved, vehicle
from xroute.model.numbers import PROOF_GAP, reaches
from xroute.model.run import Run
from xroute.problems.hub_transfers.backends.common.proof import prove
from xroute.problems.hub_transfers.reasons.proofs import infeasibility_proofs

SEEDS = st.integers(0, 10**9)


def assert_true_claims(scenario):
    least, plan = least_cost(scenario), prove(scenario.in_parts, Run(120))
    if plan.found:
        assert xroute.check(scenario, plan).valid
        assert not infeasibility_proofs(scenario)
    if least is not None:
        assert not infeasibility_proofs(scenario)
        assert plan.status != "infeasible"
        assert plan.bound <= least + PROOF_GAP / 2
        assert not (plan.found and reaches(plan.cost, plan.bound)) or plan.cost <= least + PROOF_GAP
    return least, plan


@settings(max_examples=80, deadline=None, derandomize=True)
@given(SEEDS)
def test_claims_are_true_with_short_cuts_and_zero_limits(seed):
    assert_true_claims(odd_scenario(seed))


@settings(max_examples=20, deadline=None, derandomize=True)
@given(SEEDS)
def test_claims_are_true_with_huge_costs_too(seed):
    assert_true_claims(with_huge_costs(odd_scenario(seed), seed))


@settings(max_examples=40, deadline=None, derandomize=True)
@given(SEEDS)
def test_claims_are_true_with_one_way_routes_and_zero_ranges(seed):
    assert_true_claims(with_odd_limits(odd_scenario(seed), seed))


@pytest.mark.parametrize("seed", [seed for seed in range(24) if len(fleet_scenario(seed).hubs) == 1])
def test_the_backends_agree_with_brute_force_on_a_real_fleet(seed):
    scenario = fleet_scenario(seed)
    least, plan = assert_true_claims(scenario)
    assert plan.cost == pytest.approx(least)
    assert solved(scenario).cost == pytest.approx(least)
    if least is not None:
        assert solved(scenario, 200, backend="ortools").cost >= least - 1e-6


@pytest.mark.parametrize("seed", [seed for seed in range(20) if len(tiny_scenario(seed).hubs) == 1])
def test_huge_costs_leave_the_rest_minimised_and_proven(seed):
    scenario = with_huge_costs(tiny_scenario(seed), seed)
    least, plan = assert_true_claims(scenario)
    if least is not None:
        assert reaches(plan.cost, plan.bound)
        assert solved(scenario).cost == pytest.approx(least, abs=PROOF_GAP, rel=0)


@pytest.mark.parametrize("backend", ["hybrid", "exact", "milp"])
@pytest.mark.parametrize("fixed", [1e8, 1e12])
def test_a_huge_fixed_cost_does_not_hide_the_best_tour(backend, fixed):
    places = {"P": 0, "A": 7.25, "B": -3, "C": 5, "D": -1.5}
    fleet = [vehicle("van", "P", count=2, fixed_cost=fixed)]
    scenario = on_a_line(places, vehicles=fleet, orders=[order(name, "P", name) for name in "ABCD"])
    plan = xroute.solve(scenario, backend, 120, workers=1)
    assert plan.cost - fixed == 20.5
    assert plan.bound <= plan.cost
    assert plan.status == "optimal" or backend == "milp"  # whose proof gets only a second


@pytest.mark.parametrize("backend", ["hybrid", "exact"])
def test_goods_pass_a_hub_with_no_visits_from_one_routes_end_to_anothers_start(backend):
    fleet = [vehicle("truck", "P", end="H"), vehicle("van", "H", end="C")]
    legs = {"P H": 10, "H X": 10, "X C": 10, "H C": 100}
    keys = {"C": {"close": 50}, "H": {"visits": 0}}
    scenario = in_a_matrix(legs, 200, keys, "H", vehicles=fleet, orders=[order("o", "P", "C")])
    plan = xroute.solve(scenario, backend, 120, workers=1)
    assert (plan.status, plan.cost, sites(plan)) == ("optimal", 30, ["H X C", "P H"])


@pytest.mark.parametrize("backend", ["hybrid", "exact", "milp"])
def test_a_run_with_no_time_claims_nothing(backend):
    scenario = on_a_line({"A": 0, "B": 1}, vehicles=[vehicle("van", "A")], orders=[order("a", "A", "B")])
    assert xroute.solve(scenario, backend, 1e-9, workers=2).status in ("unknown", "feasible")

import math

import pytest
from hypothesis import assume, given, settings

import xroute
from tests.problems.store_transfers.brute_force import optimum, tiny_scenarios
from xroute.engines.routes.tour import plain_tours
from xroute.model.run import Run
from xroute.problems.store_transfers import generate
from xroute.problems.store_transfers.backends.common import proof
from xroute.problems.store_transfers.backends.common.incumbent import StoreIncumbent
from xroute.problems.store_transfers.backends.common.proof import prove
from xroute.problems.store_transfers.backends.common.proof.circuits import bound_by_circuits
from xroute.problems.store_transfers.backends.common.proof.simple_bound import simple_bound
from xroute.problems.store_transfers.backends.common.proof.tree import bound_by_routes
from xroute.problems.store_transfers.plans import plan_of
from xroute.problems.store_transfers.reasons.proofs import infeasibility_proofs


def by_routes(scenario):
    """The bound and the cost, with no plan to start from."""
    incumbent = StoreIncumbent(scenario, Run())
    return bound_by_routes(incumbent, Run(120), 10_000_000), incumbent.cost


def by_circuits(scenario):
    incumbent = StoreIncumbent(scenario, Run())
    return bound_by_circuits(incumbent, Run(120)), incumbent.cost


@settings(max_examples=40)
@given(tiny_scenarios())
def test_both_proofs_agree_with_brute_force(scenario):
    assume(not infeasibility_proofs(scenario))
    least = optimum(scenario)
    assert [*by_routes(scenario), *by_circuits(scenario)] == pytest.approx([least] * 4)
    assert simple_bound(scenario) <= least + 1e-9


@settings(max_examples=10)
@given(tiny_scenarios(7))
def test_the_proofs_agree_with_each_other_on_more_stores(scenario):
    assume(not infeasibility_proofs(scenario))
    assert by_routes(scenario) == pytest.approx(by_circuits(scenario))


def test_it_proves_the_papers_size():
    plan = xroute.solve(xroute.load(generate.set_t(1)), "exact", 120, workers=1)
    assert (plan.status, plan.bound) == ("optimal", plan.cost)


def test_a_poor_start_is_improved_and_proven():
    scenario = xroute.load(generate.random_scenario(9, 4, transfers=0))
    plan = prove(scenario, Run(120), plain_tours([store] for store in scenario.stores))
    assert plan.bound == pytest.approx(xroute.check(scenario, plan).cost)
    assert len(plan.routes) == 1


def test_it_proves_that_a_fleet_cannot_be_packed():
    # 20 units fit two trucks of 10 only as sums, and no stores add up to 10.
    stores = [{"id": n, "x": n, "y": 1, "demand": demand} for n, demand in enumerate([4, 4, 4, 4, 4], 1)]
    data = {"depot": {"id": 0, "x": 0, "y": 0}, "stores": stores, "fleet": {"capacity": 10, "count": 2}}
    plan = xroute.solve(xroute.load({"problem": "store-transfers", **data}), "exact", 120, workers=1)
    assert plan.status == "infeasible"
    assert "count of 2" in plan.reason


def test_a_large_scenario_gets_a_plan_and_a_bound():
    plan = xroute.solve(xroute.load(generate.random_scenario(160, 1)), "exact", iterations=500, workers=1)
    assert plan.status == "feasible"
    assert 0 < plan.bound < plan.cost < math.inf


def test_the_search_goes_on_when_the_proof_gives_up(monkeypatch):
    """The proof hands back a truck for each store."""
    scenario = xroute.load(generate.random_scenario(9, 4, transfers=0))
    poor = plan_of(scenario, plain_tours([[store] for store in scenario.stores]), 12.5)
    monkeypatch.setattr(proof, "prove", lambda *_, **__: poor)
    plan = xroute.solve(scenario, "exact", iterations=500, workers=1)
    assert (len(plan.routes), plan.bound) == (1, 12.5)

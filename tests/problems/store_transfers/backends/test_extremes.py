"""Huge costs, legs with no road, amounts at the edge of the tolerance, and stores that work only together."""

import math
from dataclasses import replace
from itertools import pairwise, product

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import xroute
from tests.problems.store_transfers.brute_force import extreme_scenario, optimum, with_trucks
from tests.problems.store_transfers.samples import triangle
from xroute.problems.store_transfers import generate

PROVERS = ["hybrid", "exact", "milp"]


def solved(scenario, backend="hybrid", iterations=5000, **options):
    return xroute.solve(scenario, backend, iterations=iterations, workers=1, **options)


@settings(max_examples=60)
@given(st.integers(0, 10**6))
def test_huge_costs_bring_no_false_proof(seed):
    scenario = extreme_scenario(seed)
    plan, least = solved(scenario, "exact"), optimum(scenario)
    if least == math.inf:
        assert plan.status == "infeasible"
    else:
        assert plan.cost == pytest.approx(least, abs=1e-3, rel=1e-15)
        assert plan.bound <= least + 4 * math.ulp(least) + 1e-9
        assert plan.status == "optimal" or least > 1e10


@pytest.mark.parametrize("backend", PROVERS)
@pytest.mark.parametrize("huge", [1e8, 123456789.25, 1e12])
def test_a_huge_fixed_cost_is_proven_and_reported_in_full(backend, huge):
    """The demand of 35 takes two trucks: A and B (16), and C (16)."""
    heard = []
    plan = solved(
        triangle(capacity=30, fixed_cost=huge), backend, callbacks={"on_best": lambda p: heard.append(p.cost)}
    )
    assert (plan.status, plan.cost, heard[-1]) == ("optimal", 2 * huge + 32, 2 * huge + 32)


def test_a_reason_quotes_a_huge_penalty_in_full():
    plan = solved(triangle(capacity=29, transfers=[{"from": "A", "to": "B", "penalty": 1e9}]))
    assert plan.status == "optimal"
    assert plan.unserved[0].reason.endswith("its penalty is 1000000000")


def test_a_huge_fixed_cost_leaves_the_distance_as_short():
    scenario = xroute.load(generate.random_scenario(60, 1, transfers=0))
    modest, huge = (solved(with_trucks(scenario, fixed_cost=fixed), iterations=30_000) for fixed in (300, 1e12))
    assert huge.costs["distance"] <= 1.01 * modest.costs["distance"]


def test_the_papers_size_is_proven_in_metres():
    data = generate.set_t(1)
    for place in (data["depot"], *data["stores"]):
        place.update(x=place["x"] * 2000, y=place["y"] * 2000)
    plan = xroute.solve(xroute.load(data | {"travel": {"metric": "euclidean"}}), "exact", 120, workers=1)
    assert plan.status == "optimal"
    assert plan.cost > 5e5


@pytest.mark.parametrize("backend", PROVERS)
def test_a_load_that_the_checker_accepts_is_not_called_infeasible(backend):
    stores = [{"id": name, "x": 3, "y": 4, "demand": 0.5000004} for name in "AB"]
    data = {"depot": {"id": "D", "x": 0, "y": 0}, "stores": stores, "fleet": {"capacity": 1, "count": 1}}
    plan = solved(xroute.load({"problem": "store-transfers", **data}), backend)
    assert (plan.status, plan.cost) == ("optimal", 10)


def loops(count, length, elsewhere, limit):
    """Legs of 5 lead round each loop of stores, and a limit allows just one loop."""
    size, allowed = count * length + 1, 5 * length + 5
    legs = np.where(np.eye(size), 0.0, elsewhere)
    for loop in np.random.default_rng(1).permutation(np.arange(1, size)).reshape(count, length):
        for leg in pairwise([0, *loop, 0]):
            legs[leg] = 5
    depot = {"id": "W", "x": 0, "y": 0} | ({"close": allowed} if limit == "hours" else {})
    fleet = {"capacity": 99} | ({"max_distance": allowed} if limit == "length" else {})
    stores = [{"id": n, "x": n, "y": 0, "demand": 1} for n in range(1, size)]
    scenario = xroute.load({"problem": "store-transfers", "depot": depot, "stores": stores, "fleet": fleet})
    return replace(scenario, travel=replace(scenario.travel, distances=legs))


@pytest.mark.parametrize("limit", ["hours", "length", None])
@pytest.mark.parametrize("elsewhere", [500, 2147483647])
@pytest.mark.parametrize(("count", "length"), [(10, 4), (4, 10)])
def test_stores_that_are_in_reach_only_together_are_served(count, length, elsewhere, limit):
    assert solved(loops(count, length, elsewhere, limit), iterations=10_000).cost == count * (5 * length + 5)


def test_transfers_that_pay_only_together_are_served():
    """Each of five towns sends four transfers to another. A truck that serves one town pair saves 260 for about 190."""
    towns = [(100 * math.cos(0.4 * math.pi * n), 100 * math.sin(0.4 * math.pi * n)) for n in range(5)]
    stores, transfers = [], []
    for town, number in product(range(5), range(4)):
        for end, (x, y) in (("from", towns[town]), ("to", towns[(town + 2) % 5])):
            stores.append({"id": f"{end}{town}{number}", "x": x, "y": y + number / 4, "demand": 1})
        transfers.append({"from": f"from{town}{number}", "to": f"to{town}{number}", "penalty": 65})
    data = {"depot": {"id": "W", "x": 0, "y": 0}, "stores": stores, "transfers": transfers, "fleet": {"capacity": 8}}
    assert solved(xroute.load({"problem": "store-transfers", **data}), iterations=20_000).unserved == []


def test_a_time_limit_too_short_for_anything_is_no_error():
    assert xroute.solve(triangle(), "hybrid", 1e-9, workers=1).status in ("feasible", "unknown")

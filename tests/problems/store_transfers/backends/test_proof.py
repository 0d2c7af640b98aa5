"""Branch-cut-and-price, on scenarios that are large enough to need its cuts and branches."""

import math
import random
from dataclasses import replace
from functools import cache
from itertools import count, permutations

import numpy as np
import pytest

import xroute
from xroute.engines.routes.evaluation import evaluate
from xroute.engines.routes.tour import Tour
from xroute.model.run import Run
from xroute.problems.store_transfers import generate
from xroute.problems.store_transfers.backends import hybrid
from xroute.problems.store_transfers.backends.common import proof
from xroute.problems.store_transfers.backends.common.incumbent import StoreIncumbent
from xroute.problems.store_transfers.backends.common.proof import cut_loop, cuts, pricing, tree
from xroute.problems.store_transfers.backends.common.proof.network import network_of

SEEDS, STORES, MOST_STOPS, BYTES = range(16), 10, 4, 10_000_000


@pytest.fixture(autouse=True)
def compiled():
    proof.warm_up()


@cache
def short_routes(seed):
    """Ten stores, four to a truck at most. Now and then one store gets more transfers than labels track."""
    draw = random.Random(seed)
    decimals, timed = draw.choice([0, 1, 4]), draw.random() < 0.3

    def amount(low, high):
        return round(draw.uniform(low, high), decimals)

    stores = [{"id": n, "x": amount(0, 40), "y": amount(0, 40), "demand": amount(4, 7)} for n in range(1, STORES + 1)]
    for store in stores if timed else []:
        store |= {"open": (opens := amount(0, 50)), "close": opens + amount(70, 110), "service": amount(0, 8)}
    pairs = [(1, 2), (3, 4), (5, 6), (6, 7), (8, 5), (7, 9), (8, 9), (10, 9), (1, 9)][: draw.choice([0, 2, 5, 9])]
    transfers = [{"from": a, "to": b, "quantity": amount(0, 6)} for a, b in pairs]
    for transfer in transfers[draw.randint(0, 2) :]:
        transfer["penalty"] = amount(0, 25)
    limits = {"count": 4, "fixed_cost": amount(0, 30), "max_distance": amount(110, 140)}
    fleet = {"capacity": amount(15, 19)} | {key: value for key, value in limits.items() if draw.random() < 0.4}
    data = {"depot": {"id": 0, "x": 0, "y": 20}, "stores": stores, "transfers": transfers, "fleet": fleet}
    scenario = xroute.load({"problem": "store-transfers", **data})
    if draw.random() < 0.4:
        legs = np.array([[amount(1, 35) * (a != b) for b in range(STORES + 1)] for a in range(STORES + 1)], float)
        scenario = replace(scenario, travel=replace(scenario.travel, distances=legs))
    return scenario


@cache
def optimum(seed):
    """By the cheapest order of each set of stores, and then every way to share the stores out."""
    scenario, cheapest = short_routes(seed), {}
    for stops in range(1, MOST_STOPS + 1):
        for tour in permutations(scenario.stores, stops):
            if sum(scenario.demands[store] for store in tour) <= scenario.capacity + 1e-6:
                cost = evaluate(scenario, Tour(0, list(tour))).cost
                for each in scenario.transfers:
                    source, target = scenario.ends(each)
                    if target in tour and source not in tour[: tour.index(target)]:
                        cost += math.inf if each.penalty is None else each.penalty
                cheapest[frozenset(tour)] = min(cost, cheapest.get(frozenset(tour), math.inf))

    @cache
    def least(left, trucks):
        if not left or not trucks:
            return math.inf if left else 0.0
        first = min(left)
        fitting = (stores for stores in cheapest if first in stores and stores <= left)
        return min(cheapest[stores] + least(left - stores, trucks - 1) for stores in fitting)

    return least(frozenset(scenario.stores), scenario.truck.count or STORES)


def proven(seed, method=tree.bound_by_routes, run=None, most_bytes=BYTES):
    """The bound and the cost, with no plan to start from."""
    incumbent = StoreIncumbent(short_routes(seed), Run())
    return method(incumbent, run or Run(120), most_bytes), incumbent.cost


@pytest.mark.parametrize("seed", SEEDS)
def test_it_finds_and_proves_the_optimum(seed):
    bound, cost = proven(seed)
    assert cost == pytest.approx(optimum(seed), abs=1e-6)
    assert cost - 1e-3 <= bound <= cost


@pytest.mark.parametrize("enumerating", [True, False])
def test_branches_alone_reach_the_optimum(monkeypatch, enumerating):
    branched, branches, enumerate_routes = [], tree._branches, pricing.Pricer.enumerate_routes
    monkeypatch.setattr(
        tree, "_branches", lambda *given: branched.append(given[0].pool is not None) or branches(*given)
    )
    monkeypatch.setattr(cuts, "LEAST_VIOLATION", math.inf)
    monkeypatch.setattr(cut_loop, "MOST_STALLS", 2)
    if not enumerating:
        monkeypatch.setattr(pricing.Pricer, "enumerate_routes", lambda *given: (enumerate_routes(*given)[0], None))
    for seed in SEEDS[:8]:
        assert proven(seed) == pytest.approx((optimum(seed),) * 2, abs=1e-3)
    assert set(branched) == {enumerating}


@pytest.mark.parametrize("seed", SEEDS[1:5])
def test_the_bound_is_true_whenever_it_is_stopped(seed):
    bounds = []
    for looks in (2, 30, 60, 90, 130, 200):
        run, looked = Run(120), count()
        run.stopped = lambda looked=looked, looks=looks: next(looked) >= looks
        bounds.append(proven(seed, run=run)[0])
    assert bounds == sorted(bounds)
    assert bounds[0] < bounds[-1] <= optimum(seed)


@pytest.mark.parametrize("seed", SEEDS)
def test_the_bound_is_true_when_labels_overflow(seed):
    assert proven(seed, most_bytes=int(20_000 * 1.25**seed))[0] <= optimum(seed)


def test_fewer_transfers_give_a_true_bound():
    for seed in (seed for seed in SEEDS if short_routes(seed).transfers):
        assert 0 < proven(seed, tree.bound_with_fewer_transfers)[0] <= optimum(seed)


@pytest.mark.parametrize(("unit", "steps", "limits"), [(1, 10, 0), (0.1, 10, 0), (2500, 10, 0), (math.pi, 300, 1)])
def test_the_load_is_counted_exactly_in_any_round_unit(unit, steps, limits):
    stores = [{"id": n, "x": n, "y": 0, "demand": n * unit} for n in (3, 4, 5)]
    data = {"depot": {"id": 0, "x": 0, "y": 0}, "stores": stores, "fleet": {"capacity": 10 * unit}}
    network = network_of(xroute.load({"problem": "store-transfers", **data}))
    assert (network.most_steps, network.resources.low.shape[1]) == (steps, limits)


@pytest.mark.parametrize(
    ("name", "cost"),
    [
        ("augerat-a/A-n37-k6.vrp", 949),
        ("augerat-a-transfers/A-n33-k5.toml", 786),
        ("augerat-a-optional/A-n33-k6.toml", 819),
    ],
)
def test_it_proves_set_a(shared, name, cost):
    plan = xroute.solve(xroute.load(shared / "benchmarks" / name), "exact", 120, workers=1)
    assert (plan.status, plan.cost, plan.bound) == ("optimal", cost, cost)


@pytest.mark.parametrize(("stores", "loaded"), [(44, True), (45, False)])
def test_hybrid_loads_the_proof_only_for_a_scenario_that_it_may_prove(monkeypatch, stores, loaded):
    calls = []
    monkeypatch.setattr(proof, "warm_up", lambda: calls.append(1))
    hybrid.warm_up_for(xroute.load(generate.random_scenario(stores, 1)))
    assert bool(calls) == loaded

"""The moves that change many orders at once: other hubs, fewer vehicles, and set partitioning."""

import random
from dataclasses import replace

import numpy as np
import pytest

import xroute
from tests.problems.hub_transfers.samples import in_a_matrix, on_a_line, order, solved, vehicle
from xroute.model.run import Run
from xroute.problems.hub_transfers.backends.hybrid.search import settings
from xroute.problems.hub_transfers.backends.hybrid.search.encoding import Encoding
from xroute.problems.hub_transfers.backends.hybrid.search.hub_trials import HubTrials
from xroute.problems.hub_transfers.backends.hybrid.search.travel import has_short_cuts
from xroute.problems.hub_transfers.backends.hybrid.search.worker import Worker
from xroute.problems.hub_transfers.backends.hybrid.set_partitioning import partitioned
from xroute.problems.hub_transfers.generate import random_scenario
from xroute.problems.hub_transfers.plans.building import build_plan


def two_echelons(seed, windows=False):
    """Three nearly full trucks feed vans that may start at any of four hubs."""
    draw, data = random.Random(seed), random_scenario(32, 4, plants=1, windows=windows, seed=seed)
    capacity = sum(row["quantity"] for row in data["orders"]) // 3 + 5
    data["vehicles"] = [
        vehicle("truck", "P1", capacity, count=3, barred=[row["to"] for row in data["orders"]]),
        vehicle("van", [row["id"] for row in data["hubs"]], 90, count=12, barred="P1", visits=draw.choice([0, 1])),
    ]
    return xroute.load(data)


def started(scenario, seed):
    coded = Encoding(scenario)
    worker = Worker(coded, seed, 0, coded.snapshot())
    while worker.building:
        worker.build()
    return coded, worker


@pytest.mark.parametrize("seed", range(4))
def test_surcharges_and_overloads_leave_no_trace_in_the_best_solution(seed, monkeypatch):
    monkeypatch.setattr(settings, "LOCAL_FROM", 0 if seed > 1 else 200)
    scenario = two_echelons(seed, windows=seed % 2)
    coded, worker = started(scenario, seed)
    trials, overloaded = HubTrials(worker), 0
    trials.length = 400
    for _ in range(20):
        trials.advance(100, 0, 0)
        overloaded += worker.kept.totals["overloaded"]
        verdict = xroute.check(scenario, build_plan(scenario, coded.trips(worker.best)))
        assert (verdict.violations, verdict.cost) == ([], pytest.approx(worker.cost))
    assert overloaded


@pytest.mark.parametrize("windows", [False, True])
def test_partitioned_routes_are_cheaper_and_their_feeders_supply_them(windows):
    scenario, found = two_echelons(5, windows), 0
    for seed in range(1, 9):  # not every pool holds a cheaper choice
        coded, worker = started(scenario, seed)
        for _ in range(20):
            worker.anneal(100, 0.6, 0.6)
        if trips := partitioned(scenario, coded.trips(worker.best), [worker.search.pool], Run(60, iterations=1)):
            verdict, found = xroute.check(scenario, build_plan(scenario, trips)), found + 1
            assert verdict.violations == []
            assert verdict.cost < worker.cost
    assert found >= 2


def test_a_far_hub_is_given_up_though_no_one_order_gains_by_that():
    customers = {f"C{number}": 40 + number / 10 for number in range(32)}
    fleet = [vehicle("truck", "P", 32, barred=list(customers), distance_cost=9)]
    fleet += [vehicle("van", ["near", "far"], 16, count=2, barred="P", visits=0)]
    orders = [order(name, "P", name) for name in customers]
    scenario = on_a_line({"P": 0} | customers, {"near": 10, "far": 40}, vehicles=fleet, orders=orders)
    by_far = solved(replace(scenario, hubs=scenario.hubs | {33: replace(scenario.hubs[33], storage=0)}), 100)
    assert {route.stops[0].site for route in by_far.routes} == {"P", "far"}
    assert {route.stops[0].site for route in solved(scenario, start_from=by_far).routes} == {"P", "near"}


def test_a_huge_fixed_cost_packs_the_orders_into_the_fewest_vehicles():
    # Ten loads of exactly 100, each cut into three orders. A van has the time for one trip.
    draw = random.Random(1)
    sizes = [size for _ in range(10) for a, b in [draw.sample(range(20, 40), 2)] for size in (a, b, 100 - a - b)]
    places = {"P": (0, {"close": 1})} | {f"C{number}": draw.uniform(-50, 50) for number in range(30)}
    orders = [order(f"o{number}", "P", f"C{number}", size) for number, size in enumerate(sizes)]
    fleet = [vehicle("van", "P", 102, count=30, fixed_cost=1e6, one_way=True)]
    assert len(solved(on_a_line(places, vehicles=fleet, orders=orders), 6000).routes) == 10


def test_only_a_matrix_with_great_short_cuts_is_searched_for_them():
    legs = {f"S{number} S{number + 1}": 1 for number in range(60)}
    chain = in_a_matrix(legs, 200, vehicles=[vehicle("v", "S0")], orders=[])
    lengths = np.abs(np.subtract.outer(np.arange(61.0), np.arange(61.0)))
    assert has_short_cuts(chain)
    assert not has_short_cuts(replace(chain, travel=replace(chain.travel, distances=lengths)))


@pytest.mark.parametrize(("name", "cost"), [("Set2a_E-n22-k4-s6-17", 417.07), ("Set3_E-n33-k4-s22-26", 680.37)])
def test_it_reaches_published_two_echelon_costs(shared, name, cost):
    plan = solved(xroute.load(shared / "benchmarks/two-echelon" / f"{name}.dat"), 20_000)
    assert plan.cost == pytest.approx(cost, rel=0.002)

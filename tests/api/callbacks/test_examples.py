"""The files in callbacks/, on the scenario that they name."""

import csv
import runpy
from itertools import pairwise
from types import SimpleNamespace

import pytest

import xroute
from xroute import Place, Plan


@pytest.fixture
def example(root):
    return lambda name: runpy.run_path(str(root / "callbacks" / name))


@pytest.fixture
def solve(root, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    scenario = xroute.load(root / "scenarios/store-transfers.toml")

    def run(name):
        callbacks = root / "callbacks" / name
        plan = xroute.solve(scenario, iterations=3000, workers=1, callbacks=callbacks)
        assert xroute.check(scenario, plan, callbacks=callbacks).valid
        return plan

    return run


def test_tolls_are_paid_on_the_bridge_both_ways_and_on_entering_the_zone(example):
    arc_cost = example("tolls.py")["arc_cost"]
    legs = ("DC", "S07"), ("DC", "S20"), ("S20", "DC"), ("DC", "S01"), ("S01", "S02"), ("S01", "DC"), ("S05", "S01")
    assert [arc_cost(Place(origin), Place(target), 1) for origin, target in legs] == [1, 13, 13, 21, 1, 1, 33]


def test_a_plan_pays_its_tolls(solve):
    """At the least it crosses the river and back, and enters the zone once."""
    plan = solve("tolls.py")
    assert plan.costs["distance"] >= sum(route.distance for route in plan.routes) + 2 * 12 + 20


@pytest.mark.parametrize(
    ("start", "end", "share"),
    [((1, 0), (0, 2), 1), ((0, 0), (10, 0), 0.5), ((-8, 3), (8, 3), 0.5), ((6, 0), (9, 0), 0), ((-9, 6), (9, 6), 0)],
)
def test_the_share_of_a_leg_within_five_km_of_the_center(example, start, end, share):
    share_inside = example("slow_center.py")["share_inside"]
    assert (share_inside(start, end), share_inside(end, start)) == pytest.approx((share, share))


def test_a_slow_center_takes_longer_than_the_scenarios_28_km_an_hour(solve):
    routes = solve("slow_center.py").routes
    driving = sum(then.arrive - stop.depart for route in routes for stop, then in pairwise(route.stops))
    assert driving > 1.05 * sum(route.distance for route in routes) * 60 / 28


def test_priorities_by_id_by_size_and_by_margin(example):
    penalty = example("priority_transfers.py")["penalty"]
    given = ("S20>S13", 1, 8), ("large", 4, 8), ("required", 1, None), ("cheap", 2, 8), ("dear", 2, 99)
    transfers = [SimpleNamespace(id=name, quantity=quantity, penalty=price) for name, quantity, price in given]
    assert list(map(penalty, transfers)) == [None, None, None, 30, 99]


def test_the_urgent_transfer_is_served(solve):
    plan = solve("priority_transfers.py")
    assert any("S20>S13" in stop.unload for route in plan.routes for stop in route.stops if stop.site == "S13")


def test_the_log_has_each_better_plan(solve, tmp_path):
    plan = solve("progress_log.py")
    with (tmp_path / "progress.csv").open() as log:
        costs = [float(row["cost"]) for row in csv.DictReader(log)]
    assert costs == sorted(costs, reverse=True)
    assert costs[-1] >= plan.cost - 1e-6


def test_the_stop_rule_waits_for_five_seconds_of_small_gains(example, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    on_best = example("progress_log.py")["on_best"]
    course = (0, 1200), (1, 1000), (5.5, 999.9), (6.5, 999.8)
    assert [on_best(Plan(seconds=seconds, cost=cost)) for seconds, cost in course] == [False, False, False, True]

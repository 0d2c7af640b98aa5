"""The compiled search and the backend around it, against brute force and the checker."""

import math
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings

import xroute
from tests.problems.store_transfers.brute_force import bare_plan, optimum, tiny_scenarios
from xroute.engines.routes.evaluation import total_cost
from xroute.engines.tours.core import instance
from xroute.engines.tours.core.settings import Settings
from xroute.engines.tours.core.state import unflattened
from xroute.model.run import Run
from xroute.problems.store_transfers import generate
from xroute.problems.store_transfers.backends import hybrid
from xroute.problems.store_transfers.plans import tours_of


def counted(iterations, **more):
    return Run(math.inf, iterations, **more)


@settings(max_examples=50)
@given(tiny_scenarios())
def test_the_search_alone_finds_the_optimum(scenario):
    search = hybrid.search_for(scenario, counted(1))
    search.start_from()
    search.solve(counted(6000))
    assert search.cost == pytest.approx(optimum(scenario))


@settings(max_examples=40)
@given(tiny_scenarios())
def test_tiny_scenarios_are_proven(scenario):
    plan, least = xroute.solve(scenario, iterations=500, workers=1), optimum(scenario)
    assert (plan.status, plan.cost) == (("optimal", pytest.approx(least)) if least < math.inf else ("infeasible", None))


@settings(max_examples=60)
@given(tiny_scenarios(14))
def test_running_sums_agree_with_the_checker_after_random_moves(scenario):
    """A hot search at low penalty weights accepts nearly any move, and passes through infeasible tours too."""
    search = hybrid.search_for(scenario, counted(1))
    search.start_from()
    worker = search.workers[0]
    worker.settings = Settings(hot=30.0, cold=30.0, reshape_rate=0.5, blink_rate=0.3)
    worker.reset_weights()
    worker.start(search.repairer.current())
    for _ in range(25):
        worker.advance(7, 0.0, 0.0)
        verdict = xroute.check(scenario, bare_plan(scenario, [tour.stops for tour in unflattened(worker.current())]))
        assert verdict.valid == (not worker.tours.constraints["violated"].any())
        if verdict.valid:
            assert worker.objective == pytest.approx(verdict.cost)


@pytest.mark.parametrize("metric", ["euclidean", "rounded", "great-circle"])
def test_legs_from_coordinates_cost_what_the_checker_says(metric, monkeypatch):
    monkeypatch.setattr(instance, "LARGEST_MATRIX", 0)
    scenario = xroute.load(generate.random_scenario(60, 1, transfers=0))
    points = scenario.travel.points / (100 if metric == "great-circle" else 1)
    scenario = replace(scenario, travel=replace(scenario.travel, metric=metric, points=points))
    run = counted(2000)
    assert total_cost(scenario, hybrid.searched(scenario, run)) == pytest.approx(run.best_cost)


def test_a_seed_repeats_exactly_and_another_differs():
    scenario = xroute.load(generate.random_scenario(120, 2, windows=True))
    first, again, other = (xroute.solve(scenario, iterations=3000, seed=seed, workers=1) for seed in (5, 5, 6))
    assert first.routes == again.routes != other.routes


@pytest.mark.parametrize("more", [{"transfers": 0}, {"windows": True}, {"penalty": 15.0}])
def test_workers_share_one_large_plan(more):
    scenario = xroute.load(generate.random_scenario(300, 3, **more))
    start = xroute.solve(scenario, iterations=1, workers=1)
    assert xroute.solve(scenario, iterations=20_000, workers=3).cost < start.cost


def test_a_fleet_with_no_room_to_spare_is_packed():
    """Twelve trucks of 100 are each cut into five stores, so every truck must leave exactly full."""
    random = np.random.default_rng(1)
    demands = np.diff(np.sort(random.choice(np.arange(1, 100), (12, 4))), prepend=0, append=100).ravel().tolist()
    spots = random.uniform(0, 100, (60, 2)).tolist()
    stores = [{"id": n, "x": x, "y": y, "demand": demands[n]} for n, (x, y) in enumerate(spots)]
    data = {"problem": "store-transfers", "depot": {"id": "D", "x": 50, "y": 50}, "stores": stores}
    plan = xroute.solve(xroute.load(data | {"fleet": {"capacity": 100, "count": 12}}), iterations=60_000, workers=1)
    assert [route.stops[0].load for route in plan.routes] == [{"stock": 100}] * 12


def test_an_earlier_plan_is_never_made_worse():
    scenario = xroute.load(generate.random_scenario(80, 4, windows=True))
    earlier = xroute.solve(scenario, iterations=30_000, workers=1)
    assert xroute.solve(scenario, iterations=5, seed=9, workers=1, start_from=earlier).cost <= earlier.cost


def test_an_earlier_plan_survives_added_and_removed_stores():
    data = generate.random_scenario(80, 4, transfers=0)
    earlier = xroute.solve(xroute.load(data | {"stores": data["stores"][:78]}), iterations=30_000, workers=1)
    changed = xroute.load(data | {"stores": data["stores"][2:]})
    warm = xroute.solve(changed, iterations=1, workers=1, start_from=earlier.to_dict())
    assert sum(len(tour.stops) for tour in tours_of(changed, warm)) == 78
    assert warm.cost < xroute.solve(changed, iterations=1, workers=1).cost


def test_stores_that_all_stand_at_the_depot_cost_nothing():

    stores = [{"id": n, "x": 1, "y": 1, "demand": n % 2} for n in range(90)]
    data = {"problem": "store-transfers", "depot": {"id": "D", "x": 1, "y": 1}, "stores": stores}
    assert xroute.solve(xroute.load(data | {"fleet": {"capacity": 5}}), iterations=500, workers=1).cost == 0


def test_set_a_is_solved_to_its_optimum(shared):
    scenario = xroute.load(shared / "benchmarks/augerat-a/A-n45-k6.vrp")
    assert xroute.solve(scenario, iterations=300_000, workers=1).cost == scenario.best_known

import math
import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings

import xroute
from tests.problems.store_transfers.brute_force import bare_plan, every_split, optimum, random_scenario, tiny_scenarios
from xroute.engines.compiled import random_stream
from xroute.model.run import Run
from xroute.problems.store_transfers import generate
from xroute.problems.store_transfers.backends.ta_ns import evaluation, starts, walk
from xroute.problems.store_transfers.backends.ta_ns.forbidden import forbidden_pairs

NO_PAIRS = np.zeros((0, 2), np.int64)


def square(penalty=None, **more):
    """Stores on the corners of a square around the depot, and a transfer along each diagonal."""
    corners = {"A": (0, 0), "B": (10, 0), "C": (10, 10), "D": (0, 10)}
    return {
        "problem": "store-transfers",
        "depot": {"id": "DC", "x": 5, "y": 5},
        "stores": [{"id": name, "x": x, "y": y, "demand": 1} for name, (x, y) in corners.items()],
        "transfers": [{"from": a, "to": b, "penalty": penalty} for a, b in ("AC", "BD")],
        "fleet": {"capacity": 4},
        **more,
    }


def ta_ns(data, **options):
    return xroute.solve(xroute.load(data), "ta-ns", **{"iterations": 4000, "workers": 1, **options})


def worth(scenario, tours):
    instance = evaluation.instance_of(scenario, NO_PAIRS, 1.1)
    return evaluation.worth_of(instance, evaluation.sequence_of(tours), evaluation.scratch_for(instance))


@pytest.mark.parametrize("seed", range(12))
def test_milp_agrees_with_brute_force(seed):
    scenario = random_scenario(seed, 4)
    places = tuple(replace(place, close=math.inf) for place in scenario.places)
    transfers = tuple(replace(each, quantity=0.0, penalty=None) for each in scenario.transfers[:2])
    scenario = replace(scenario, places=places, transfers=transfers)
    plan, least = xroute.solve(scenario, "milp", 120, workers=1), optimum(scenario)
    assert (plan.status, plan.cost) == (("optimal", pytest.approx(least)) if least < math.inf else ("infeasible", None))


def test_milp_uses_more_trucks_where_the_depot_is_a_short_cut():
    scenario = xroute.load(square(transfers=[]))
    distances = np.full((5, 5), 100.0) - 100 * np.eye(5)
    distances[0, 1:] = distances[1:, 0] = 1
    plan = xroute.solve(replace(scenario, travel=replace(scenario.travel, distances=distances)), "milp", 120)
    assert (plan.status, plan.cost) == ("optimal", 8)


@pytest.mark.parametrize(
    ("data", "feature"),
    [
        (square(penalty=3), "optional transfers"),
        (square(depot={"id": "DC", "x": 5, "y": 5, "close": 500}), "closing times"),
        (square(transfers=[{"from": "A", "to": "B", "quantity": 2}]), "more room"),
    ],
)
def test_milp_refuses_what_the_paper_does_not_model(data, feature):
    with pytest.raises(xroute.InputError, match=feature):
        xroute.solve(xroute.load(data), "milp")


@settings(max_examples=30)
@given(tiny_scenarios(4))
def test_the_compiled_evaluation_agrees_with_the_checker(scenario):
    scenario = replace(scenario, fleet=replace(scenario.fleet, count=None))
    for tours in every_split(len(scenario.stores)):
        verdict, found = xroute.check(scenario, bare_plan(scenario, tours)), worth(scenario, [*tours, []])
        assert verdict.valid == (found.excess == 0 and found.cost < math.inf)
        assert not verdict.valid or found.cost == pytest.approx(verdict.cost)


def test_equation_15():
    scenario, distance = xroute.load(square(penalty=3)), 30 + 2 * math.sqrt(50)
    assert worth(scenario, [[1, 2, 3, 4]]).objective == pytest.approx(distance)
    assert worth(scenario, [[2, 3, 4, 1]]).objective == pytest.approx(distance * (1 + 1.1 - 0.5))


def test_the_moves_lose_no_store_and_reach_every_order():
    instance = evaluation.instance_of(xroute.load(square()), NO_PAIRS, 1.1)
    walker, seen = walk.new_walk(instance, evaluation.sequence_of([[1, 2], [3, 4]]), random_stream(1), 4), set()
    for _ in range(3000):
        walk.advance(instance, walker, 1, 1e9)
        seen.add(tuple(walker.current))
    assert {tuple(sorted(sequence)) for sequence in seen} == {(0, 0, 0, 1, 2, 3, 4)}
    assert len(seen) == math.factorial(5)


def test_savings_and_sweep_pair_neighbours():
    scenario = xroute.load(square(transfers=[], fleet={"capacity": 2}))
    instance = evaluation.instance_of(scenario, NO_PAIRS, 1.1)
    for tours in (starts.savings_tours(instance), starts.sweep_tours(instance, scenario.travel.points, Run())):
        assert worth(scenario, tours).cost == pytest.approx(20 + 4 * math.sqrt(50))


@pytest.mark.parametrize("start", ["random", "sweep", "savings", "pickup-delivery"])
def test_each_start_leads_to_a_plan(start):
    assert ta_ns(generate.set_t(2) | {"solver": {"ta-ns": {"starts": [start]}}}, iterations=40_000).found


def test_crossing_transfers_are_forbidden_only_when_long_and_optional():
    # The diagonals add up to 28.3, which is 0.707 of the border of 40.
    assert forbidden_pairs(xroute.load(square(penalty=3)), 0.70).tolist() == [[0, 1]]
    assert not len(forbidden_pairs(xroute.load(square(penalty=3)), 0.71))
    assert not len(forbidden_pairs(xroute.load(square()), 0.25))


def test_the_forbidden_list_leaves_one_of_two_whatever_the_penalty():
    assert len(ta_ns(square(penalty=1000)).unserved) == 1
    assert not ta_ns(square(penalty=1000, solver={"ta-ns": {"forbidden_list": False}})).unserved


def test_a_seed_repeats_and_workers_share_the_search():
    assert ta_ns(generate.set_t(3), seed=5).routes == ta_ns(generate.set_t(3), seed=5).routes
    assert ta_ns(square(), workers=2).cost == pytest.approx(30 + 2 * math.sqrt(50))


def test_thresholds_must_fall():
    with pytest.raises(xroute.InputError, match="min_threshold is above max_threshold"):
        xroute.load(square(solver={"ta-ns": {"min_threshold": 9}}))


def test_the_papers_experiments_run(root):
    command = [sys.executable, root / "scripts" / "papers" / "leelertkij.py", "--quick"]
    done = subprocess.run(command, capture_output=True, text=True, timeout=600)
    assert done.returncode == 0, done.stderr
    assert all(f"Table {number}" in done.stdout for number in (3, 4, 5, 6))

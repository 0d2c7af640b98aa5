import math

import numpy as np
import pytest
from hypothesis import given, settings

import xroute
from tests.problems.store_transfers.brute_force import bare_plan, every_split, tiny_scenarios, with_trucks
from tests.problems.store_transfers.samples import square
from xroute.engines.native.random import random_stream
from xroute.model.run import Run
from xroute.problems.store_transfers import generate
from xroute.problems.store_transfers.backends.ta_ns import evaluation, starts, walk
from xroute.problems.store_transfers.backends.ta_ns.forbidden import forbidden_pairs

NO_PAIRS = np.zeros((0, 2), np.int64)


def ta_ns(data, **options):
    return xroute.solve(xroute.load(data), "ta-ns", **{"iterations": 4000, "workers": 1, **options})


def score(scenario, tours):
    instance = evaluation.instance_of(scenario, NO_PAIRS, 1.1)
    return evaluation.score_of(instance, evaluation.sequence_of(tours), evaluation.scratch_for(instance))


@settings(max_examples=30)
@given(tiny_scenarios(4))
def test_the_compiled_evaluation_agrees_with_the_checker(scenario):
    scenario = with_trucks(scenario, count=None)
    for tours in every_split(len(scenario.stores)):
        verdict, found = xroute.check(scenario, bare_plan(scenario, tours)), score(scenario, [*tours, []])
        assert verdict.valid == (found.violation == 0 and found.cost < math.inf)
        assert not verdict.valid or found.cost == pytest.approx(verdict.cost)


def test_equation_15():
    scenario, distance = xroute.load(square(penalty=3)), 30 + 2 * math.sqrt(50)
    assert score(scenario, [[1, 2, 3, 4]]).objective == pytest.approx(distance)
    assert score(scenario, [[2, 3, 4, 1]]).objective == pytest.approx(distance * (1 + 1.1 - 0.5))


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
        assert score(scenario, tours).cost == pytest.approx(20 + 4 * math.sqrt(50))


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

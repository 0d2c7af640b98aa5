"""Replans of random days: against brute force, and for what must hold with any keys."""

import math
import random

import pytest

import xroute
from tests.problems.store_transfers.replan.brute_force import best_rest, simple_day
from tests.problems.store_transfers.replan.days import a_time, assert_goes_on, changed, mishaps, replan_at_random


def replanned_and_best(seed, backend, iterations):
    draw, day = random.Random(seed), simple_day(seed)
    earlier = xroute.solve(day, iterations=200, workers=1)
    if not earlier.found:
        return None, math.inf
    day, now, events = changed(day, draw), a_time(earlier, draw), mishaps(earlier, draw)
    plan = xroute.replan(day, earlier, now, backend, **events, iterations=iterations, workers=1)
    assert_goes_on(day, earlier, plan)
    return plan, best_rest(day, earlier, now, **events)


@pytest.mark.parametrize(("backend", "iterations", "days"), [("hybrid", 1000, 30), ("ortools", 100, 4)])
def test_the_rest_of_a_tiny_day_is_the_best_there_is(backend, iterations, days):
    outcomes = (replanned_and_best(seed, backend, iterations) for seed in range(days))
    complete = [(plan, best) for plan, best in outcomes if best < math.inf]
    assert len(complete) >= days / 3
    assert [(plan.partial, plan.cost) for plan, _ in complete] == [(False, pytest.approx(best)) for _, best in complete]


@pytest.mark.parametrize(("backend", "iterations", "days"), [("hybrid", 300, 20), ("ortools", 40, 3)])
def test_a_day_of_any_keys_can_be_replanned_again_and_again(backend, iterations, days):
    for seed in range(days):
        replan_at_random(seed, backend, iterations)

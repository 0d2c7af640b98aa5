"""Each reason for no plan."""

import math

import pytest
from hypothesis import given, settings

import xroute
from tests.problems.store_transfers.brute_force import optimum, tiny_scenarios
from tests.problems.store_transfers.samples import triangle
from xroute.problems.store_transfers.reasons import obstacles


@settings(max_examples=150)
@given(tiny_scenarios(4))
def test_an_obstacle_is_a_proof(scenario):
    assert not obstacles(scenario) or optimum(scenario) == math.inf


@pytest.mark.parametrize(
    ("scenario", "words"),
    [
        (triangle(capacity=15), "Store B has a demand of 20, and a truck holds 15"),
        (triangle(capacity=25), "link stores A, B to one truck, but their demand is 30"),
        (triangle(transfers=[{"from": "A", "to": "B"}, {"from": "B", "to": "A"}]), "A > B > A form a cycle"),
        (triangle(capacity=32, count=1), "count of at least 2"),
        (triangle(max_distance=15), "round trip to store C is 16"),
        (triangle(a={"close": "09:00"}, depot={"open": "09:20"}), "A closes at 09:00; the earliest arrival is 09:25"),
        (triangle(b={"close": 9}), "after the required pickup at A, is 00:10"),
        (triangle(a={"open": 50}, depot={"close": 54}), "return from store A is 00:55"),
    ],
)
def test_an_impossible_scenario_is_explained_with_numbers(scenario, words):
    plan = xroute.solve(scenario)
    assert (plan.status, plan.cost) == ("infeasible", None)
    assert words in plan.reason


def test_hours_before_the_start_get_a_word_on_midnight():
    scenario = triangle(a={"open": "01:00", "close": "03:00"}, depot={"open": "22:00", "close": "30:00"})
    assert "01:00 after a 22:00 start is written 25:00" in xroute.solve(scenario).reason


def test_a_limit_that_cannot_bind_is_not_blamed():
    """A and B are 5 apart, and both close as soon as a truck can reach them."""
    reason = xroute.solve(triangle(a={"close": 5}, b={"close": 6}, transfers=[], count=1), iterations=99).reason
    assert "count of 1, the opening hours" in reason
    assert "capacity" not in reason

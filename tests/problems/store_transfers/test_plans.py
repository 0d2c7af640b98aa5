"""The plans and costs of tours, and each reason for a transfer that is left."""

import math

import pytest
from hypothesis import given, settings

import xroute
from tests.problems.store_transfers.brute_force import bare_plan, every_split, tiny_scenarios
from tests.problems.store_transfers.samples import A, B, C, triangle
from xroute.problems.store_transfers.plans import cost_of, plan_of


def test_goods_that_are_left_ride_back_to_the_depot():
    scenario = triangle(transfers=[{"from": "A", "to": "B", "quantity": 2, "penalty": 1}])
    assert plan_of(scenario, [[B, A], [C]]).routes[0].stops[-1].unload == {"A>B": 2}


@settings(max_examples=40)
@given(tiny_scenarios(4))
def test_the_solvers_cost_and_plans_agree_with_the_checker(scenario):
    for tours in every_split(len(scenario.stores)):
        verdict = xroute.check(scenario, bare_plan(scenario, tours))
        assert cost_of(scenario, tours) == (pytest.approx(verdict.cost) if verdict.valid else math.inf)
        assert not verdict.valid or xroute.check(scenario, plan_of(scenario, tours)).valid


@pytest.mark.parametrize(
    ("pairs", "fleet", "tours", "words"),
    [
        # B, A, then C alone is 16 + 16. A before B on the same truck is 16 too, so serving adds nothing.
        (["AB"], {}, [[B, A], [C]], "adds 0; its penalty is 1"),
        (["AB", "BA"], {}, [[B, A], [C]], "the opposite transfer B>A is served"),
        (["AB"], {"capacity": 29}, [[A], [B, C]], "need 30 together, and a truck holds 29"),
        (["CB"], {"max_distance": 20}, [[A, B], [C]], "runs into max_distance"),
    ],
)
def test_a_transfer_that_is_left_has_a_computed_reason(pairs, fleet, tours, words):
    scenario = triangle(transfers=[{"from": source, "to": target, "penalty": 1} for source, target in pairs], **fleet)
    (left,) = plan_of(scenario, tours).unserved
    assert words in left.reason

"""Each rule of the checker, each reason for no plan, and each reason for a transfer that is left."""

import math

import pytest
from hypothesis import given, settings

import xroute
from tests.problems.store_transfers.brute_force import bare_plan, every_split, optimum, tiny_scenarios
from xroute.problems.store_transfers.plans import cost_of, plan_of
from xroute.problems.store_transfers.reasons import obstacles

A, B, C = 1, 2, 3


def triangle(a=None, b=None, depot=None, transfers=({"from": "A", "to": "B", "quantity": 2},), **fleet):
    """The depot is 5 from A and 6 from B, and they are 5 apart. C is 8 from the depot and 10 from B."""
    stores = [
        {"id": "A", "x": 3, "y": 4, "demand": 10} | (a or {}),
        {"id": "B", "x": 6, "y": 0, "demand": 20} | (b or {}),
        {"id": "C", "x": 0, "y": -8, "demand": 5},
    ]
    places = {"depot": {"id": "DC", "x": 0, "y": 0} | (depot or {}), "stores": stores}
    return xroute.load(
        {"problem": "store-transfers", **places, "transfers": list(transfers), "fleet": {"capacity": 100} | fleet}
    )


def test_the_cost_is_distance_fixed_costs_and_penalties():
    scenario = triangle(transfers=[{"from": "A", "to": "B", "penalty": 7.5}], fixed_cost=100)
    verdict = xroute.check(scenario, bare_plan(scenario, [[B, A], [C]]))
    assert verdict.valid
    assert verdict.costs == {"distance": 16 + 16, "fixed": 200, "penalties": 7.5}


@pytest.mark.parametrize(
    ("scenario", "tours", "words"),
    [
        (triangle(), [[A, B]], "store C is not visited"),
        (triangle(), [[A, B], [C, C]], "store C is visited 2 times"),
        (triangle(), [[A, B, 0, C]], "calls at the depot on the way"),
        (triangle(), [[B, A], [C]], "A>B is required"),
        (triangle(), [[A], [B, C]], "A>B is required"),
        (triangle(capacity=34.99), [[A, B, C]], "leaves DC with a load of 35"),
        (triangle(transfers=[{"from": "A", "to": "B", "quantity": 81}]), [[A, B], [C]], "leaves A with a load of 101"),
        (triangle(count=1), [[A, B], [C]], "uses 2 trucks"),
        (triangle(max_distance=27), [[A, B, C]], "distance of 28 is over"),
        (triangle(a={"open": 30, "service": 6}, b={"close": 40}), [[A, B], [C]], "reaches B at 00:41"),
        (triangle(depot={"service": 5, "close": 32}), [[A, B, C]], "reaches DC at 00:33"),
    ],
)
def test_each_broken_rule_is_named(scenario, tours, words):
    (violation,) = xroute.check(scenario, bare_plan(scenario, tours)).violations
    assert words in violation


@pytest.mark.parametrize(
    ("forge", "words"),
    [
        (lambda plan: plan.update(cost=27), "gives the cost as 27"),
        (lambda plan: plan.update(bound=29), "lower bound 29"),
        (lambda plan: plan.update(unserved=[{"id": "A>B"}]), "but the plan serves it"),
        (lambda plan: plan["routes"][0].update(distance=1), "distance is given as 1"),
        (lambda plan: plan["routes"][0]["stops"][1].update(arrive=4), "cannot before 00:05"),
        (lambda plan: plan["routes"][0]["stops"][1].update(unload={"stock": 9}), "unloads 9 of stock at A"),
        (lambda plan: plan["routes"][0]["stops"][1].update(site="Z"), "no site 'Z'"),
        (lambda plan: plan["routes"][0]["stops"].pop(), "start and end at the depot"),
    ],
)
def test_what_a_plan_states_is_verified(forge, words):
    plan = plan_of(triangle(), [[A, B, C]]).to_dict()
    assert xroute.check(triangle(), plan).valid
    forge(plan)
    assert any(words in violation for violation in xroute.check(triangle(), plan).violations)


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

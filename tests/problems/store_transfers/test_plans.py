"""The plans and costs of tours, and each reason for a transfer that is left."""

import math
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings

import xroute
from tests.problems.store_transfers.brute_force import bare_plan, every_split, tiny_scenarios
from tests.problems.store_transfers.samples import A, B, C, triangle
from xroute.engines.routes.evaluation import total_cost
from xroute.engines.routes.tour import plain_tours
from xroute.problems.store_transfers.plans import plan_of


def test_goods_that_are_left_ride_back_to_the_depot():
    scenario = triangle(transfers=[{"from": "A", "to": "B", "quantity": 2, "penalty": 1}])
    assert plan_of(scenario, plain_tours([[B, A], [C]])).routes[0].stops[-1].unload == {"A>B": 2}


@settings(max_examples=40)
@given(tiny_scenarios(4))
def test_the_solvers_cost_and_plans_agree_with_the_checker(scenario):
    for tours in every_split(len(scenario.stores)):
        verdict = xroute.check(scenario, bare_plan(scenario, tours))
        assert total_cost(scenario, plain_tours(tours)) == (pytest.approx(verdict.cost) if verdict.valid else math.inf)
        assert not verdict.valid or xroute.check(scenario, plan_of(scenario, plain_tours(tours))).valid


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
    (left,) = plan_of(scenario, plain_tours(tours)).unserved
    assert words in left.reason


def path_of(plan):
    return ["".join(stop.site for stop in route.stops[1:-1]) for route in plan.routes]


@pytest.mark.parametrize(("a", "leaves"), [({}, 825), ({"close": 600}, 595)])
def test_a_truck_leaves_as_late_as_the_windows_allow(a, leaves):
    """B opens at 840, and the way there takes 5 + 5 + 5."""
    scenario = triangle(a={"service": 5} | a, b={"open": 840}, depot={"open": 360}, capacity=32)
    stops = plan_of(scenario, plain_tours([[A, B], [C]])).routes[0].stops
    assert (stops[0].depart, stops[-1].arrive) == (leaves, 846)


def test_an_order_of_the_same_cost_is_taken_if_it_saves_time():
    """B closes at 100 and C opens at 300. A takes an hour, which fits into the wait between them."""
    stores = [
        {"id": "A", "x": 0, "y": 10, "demand": 1, "service": 60},
        {"id": "B", "x": 10, "y": 10, "demand": 1, "close": 100},
        {"id": "C", "x": 0, "y": 10, "demand": 1, "open": 300},
    ]
    data = {"problem": "store-transfers", "depot": {"id": "W", "x": 0, "y": 0}, "stores": stores}
    (route,) = plan_of(xroute.load(data | {"fleet": {"capacity": 3}}), plain_tours([[B, C, A]])).routes
    assert [stop.site for stop in route.stops] == ["W", "B", "A", "C", "W"]
    assert route.stops[-1].arrive == 310


def test_two_routes_become_one_if_that_costs_the_same():
    stores = [{"id": name, "x": x, "y": 0, "demand": 1} for name, x in (("A", -5), ("B", 7))]
    data = {"problem": "store-transfers", "depot": {"id": "W", "x": 0, "y": 0}, "stores": stores}
    assert path_of(plan_of(xroute.load(data | {"fleet": {"capacity": 2}}), plain_tours([[A], [B]]))) == ["AB"]
    assert path_of(plan_of(xroute.load(data | {"fleet": {"capacity": 1}}), plain_tours([[A], [B]]))) == ["A", "B"]


@settings(max_examples=40)
@given(tiny_scenarios(4))
def test_breaking_ties_keeps_the_cost_and_the_rules(scenario):
    """Legs of 10 or 20 make ties common."""
    costs = np.ceil(scenario.travel.cost_matrix() / 25) * 10
    scenario = replace(scenario, travel=replace(scenario.travel, costs=costs))
    for tours in every_split(len(scenario.stores)):
        if (cost := total_cost(scenario, plain_tours(tours))) < math.inf:
            plan = plan_of(scenario, plain_tours(tours))
            verdict = xroute.check(scenario, plan)
            assert (verdict.violations, verdict.cost) == ([], pytest.approx(cost))
            assert len(plan.routes) <= len(tours)

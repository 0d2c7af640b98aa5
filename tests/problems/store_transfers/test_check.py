"""Each rule of the checker."""

import pytest

import xroute
from tests.problems.store_transfers.brute_force import bare_plan
from tests.problems.store_transfers.samples import A, B, C, triangle
from xroute.engines.routes.tour import plain_tours
from xroute.problems.store_transfers.plans import plan_of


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
    plan = plan_of(triangle(), plain_tours([[A, B, C]])).to_dict()
    assert xroute.check(triangle(), plan).valid
    forge(plan)
    assert any(words in violation for violation in xroute.check(triangle(), plan).violations)


def test_times_may_be_rounded_but_not_quantities():
    scenario = triangle(a={"demand": 10.004, "service": 1 / 3})
    plan = plan_of(scenario, plain_tours([[A, B, C]]))
    for stop in plan.routes[0].stops:
        stop.arrive, stop.depart = round(stop.arrive, 2), round(stop.depart, 2)
    assert xroute.check(scenario, plan).valid
    plan.routes[0].stops[1].unload["stock"] = 10
    assert "where 10.004 is due" in xroute.check(scenario, plan).violations[0]


def test_rounding_does_not_add_up_along_a_route():
    """Leaving at 100, the truck is back at 128. Each stated time gains a hundredth on the one before."""
    scenario = triangle(depot={"close": 127.95})
    plan = plan_of(triangle(), plain_tours([[A, B, C]]))
    for position, stop in enumerate(plan.routes[0].stops):
        stop.arrive, stop.depart = stop.arrive + 100 - 0.02 * position, stop.depart + 99.99 - 0.02 * position
    assert any("after it closes" in violation for violation in xroute.check(scenario, plan).violations)

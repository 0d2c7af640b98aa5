import pytest

import xroute
from tests.problems.cross_filling.cases import scenario
from xroute import Plan, Route, Stop
from xroute.problems.cross_filling.view import view

SCENARIO = scenario([[5, -2], [-4, 3], [0, 0], [0, 0]], capacity=4, max_distance=45, holding_rate=0.01)


def swap():
    stops = [Stop("A", load={"p": 4}), Stop("B", unload={"p": 4}, load={"q": 1}), Stop("A", unload={"q": 1})]
    return Plan(routes=[Route(stops=stops)])


def test_the_cost_by_part_and_the_saving():
    verdict = xroute.check(SCENARIO, swap())
    assert verdict.valid
    # 20 driven, 5 units loaded, 1 unit short at 0.2 x 100, and 8 on hand at 0.01 x 100. Idle, 6 units are short.
    assert verdict.costs == pytest.approx({"distance": 20, "handling": 5, "shortage": 20, "holding": 8})
    assert verdict.details["saving"] == pytest.approx(128 - 53)
    assert (verdict.details["fill_rate_before"], verdict.details["fill_rate_after"]) == pytest.approx((0, 5 / 6))
    assert verdict.details["still_short"] == {"A": {"q": 1}}


@pytest.mark.parametrize(
    ("spoil", "words"),
    [
        (lambda stops: stops[0].load.update(p=6), "the surplus is 5"),
        (lambda stops: stops[0].load.update(p=5), "over the capacity of 4"),
        (lambda stops: stops[0].load.update(p=3), "but has 3 aboard"),
        (lambda stops: stops[0].load.update(p=3.5), "whole units"),
        (lambda stops: stops[0].load.update(p=-1), "whole units"),
        (lambda stops: stops[0].load.update(p=float("nan")), "whole units"),
        (lambda stops: stops[0].load.update(z=1), "not an item"),
        (lambda stops: stops[0].unload.update(q=1), "but has 0 aboard"),
        (lambda stops: stops[1].load.update(q=2), "must end empty"),
        (lambda stops: (stops[1].load.update(q=3), stops[2].unload.update(q=3)), "the shortage is 2"),
        (lambda stops: stops.insert(1, Stop("C", unload={"p": 1})), "the shortage is 0"),
        (lambda stops: stops.insert(1, Stop("D")), "over the max_distance of 45"),
        (lambda stops: stops.insert(1, Stop("B")), "B more than once"),
        (lambda stops: stops.insert(1, Stop("Z")), "not a center"),
        (lambda stops: stops.pop(), "must return"),
        (lambda stops: stops.clear(), "its start and its end"),
        (lambda stops: setattr(stops[1], "arrive", 9), "the earliest is 10"),
    ],
)
def test_each_broken_rule_is_found(spoil, words):
    plan = swap()
    spoil(plan.routes[0].stops)
    assert any(words in violation for violation in xroute.check(SCENARIO, plan).violations)


def test_a_center_is_on_one_route_and_a_stated_distance_is_true():
    plan = swap()
    plan.routes.append(Route(distance=19, stops=[Stop("C"), Stop("B"), Stop("C")]))
    first, second = xroute.check(SCENARIO, plan).violations
    assert "B is on route 1 and route 2" in first
    assert "distance as 19, but it is 20" in second


@pytest.mark.parametrize(
    ("balances", "keys", "words"),
    [
        ([[0], [-5]], {}, "no center has a surplus"),
        ([[5], [-5]], {"prices": [4]}, "short costs 0.8, and handling it costs 1"),
        ([[5], [-5]], {"volumes": [3], "capacity": 2}, "takes 3 and a truck holds 2"),
        ([[5], [-5]], {"max_distance": 15}, "20 there and back, and max_distance is 15"),
        ([[5], [-1]], {}, "costs 20 and this item would save 19"),
        ([[5], [-5]], {"capacity": 3.5}, "A has 2 to spare, but the truck has 0.5 of room"),
        ([[3], [-5]], {}, "no earlier stop"),
        ([[-9], [20], [-5]], {"max_distance": 20}, "at B, which is on another route"),
    ],
)
def test_what_is_still_short_has_a_reason(balances, keys, words):
    made = scenario(balances, **keys)
    (listing,) = view(made, xroute.solve(made, workers=1)).listings
    assert words in listing.rows[0][-1]


def test_the_view_draws_goods_from_where_they_were_loaded():
    flows = view(SCENARIO, swap()).flows
    assert [(flow.id, flow.source, flow.target) for flow in flows] == [("p", "A", "B"), ("q", "B", "A")]

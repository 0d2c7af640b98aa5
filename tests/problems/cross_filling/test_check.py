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


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"centers": {"visits": [1, 0]}}, "B is on route 1; its visits allow 0 routes"),
        ({"centers": {"trucks": [0, 1]}}, "A starts 1 route, but has 0 trucks"),
        ({"fleet": {"count": 0}}, "1 route, over the count of 0"),
        ({"centers": {"service": [2, 3]}, "fleet": {"max_duration": 26}}, "27, over the max_duration of 26"),
        ({"items": {"weight": 2.5}, "fleet": {"max_weight": 9}}, "weight of 10, over the max_weight of 9"),
        ({"items": {"pack": [4, 2]}}, "1 of q at B, but it moves in packs of 2"),
        ({"stock": {"keep": 2}}, "loads 4 of p at A, where the surplus is 3"),
        ({"volumes": [1.0000001, 1], "capacity": 4}, "4.0000004, over the capacity of 4"),
    ],
)
def test_each_limit_of_a_real_night_is_held(keys, words):
    assert words in xroute.check(scenario([[5, -2], [-4, 3]], **keys), swap()).violations[0]


def shuttles(*loads):
    return Plan(routes=[Route(stops=[Stop("A", load={"p": n}), Stop("B", unload={"p": n}), Stop("A")]) for n in loads])


def test_routes_share_a_shortage_and_only_the_last_pack_may_pass_it():
    made = scenario([[20], [-6]], centers={"visits": 3}, items={"pack": 4}, fleet={"fixed_cost": 7})
    verdict = xroute.check(made, shuttles(4, 4))
    assert verdict.valid
    assert verdict.costs == {"distance": 40, "handling": 8, "shortage": 0, "holding": 0, "fixed": 14}
    assert xroute.check(made, shuttles(4, 4, 4)).violations == ["route 3 unloads 4 of p at B, where the shortage is 0"]


def test_routes_share_a_surplus():
    (violation,) = xroute.check(scenario([[5], [-9]], centers={"visits": 2}), shuttles(3, 3)).violations
    assert violation == "route 2 loads 3 of p at A, where the surplus is 2"


def test_a_stated_departure_leaves_time_for_service():
    plan = shuttles(1)
    plan.routes[0].stops[1].depart = 17
    (violation,) = xroute.check(scenario([[5], [-9]], centers={"service": 4}), plan).violations
    assert "leaves B at minute 17, but the earliest is 18" in violation


def test_the_allowance_for_rounded_times_does_not_add_up():
    plan = shuttles(1)
    _, there, back = plan.routes[0].stops
    there.arrive, there.depart, back.arrive = 9.992, 9.992, 19.992
    assert xroute.check(scenario([[5], [-9]]), plan).valid
    back.arrive = 19.984
    assert not xroute.check(scenario([[5], [-9]]), plan).valid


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
        ([[5], [-5]], {"stock": {"keep": 5}}, "safety stock"),
        ([[5], [-5]], {"items": {"pack": 6}}, "packs of 6, and no center has more than 5"),
        ([[50], [-1]], {"items": {"pack": 25}}, "costs 20, and handling a pack of 25 costs 25"),
        ([[5], [-5]], {"items": {"weight": 3}, "fleet": {"max_weight": 2}}, "weighs 3 and a truck holds 2"),
        ([[5], [-5]], {"items": {"weight": 3}, "fleet": {"max_weight": 10}}, "has 1 of weight free"),
        ([[5], [-5]], {"centers": {"visits": [1, 0]}}, "its visits is 0"),
        ([[5], [-5]], {"centers": {"visits": [0, 1]}}, "at A, which allows no visits"),
        ([[9], [-9]], {"centers": {"visits": 2}, "capacity": 3}, "A has 3 to spare, but route 1 has 0 of room"),
        ([[5], [-5]], {"centers": {"trucks": 0}}, "neither center has a truck left"),
        ([[5], [-5]], {"fleet": {"count": 0}}, "count allows no more than 0 routes"),
        ([[5], [-5]], {"fleet": {"fixed_cost": 90}}, "with its fixed cost the trip costs 110"),
        ([[5], [-5]], {"centers": {"service": 5}, "fleet": {"max_duration": 34}}, "35 minutes there and back"),
        ([[-5], [5], [-5]], {"max_distance": 20}, "every surplus goes to other centers"),
    ],
)
def test_what_is_still_short_has_a_reason(balances, keys, words):
    made = scenario(balances, **keys)
    (enumeration,) = view(made, xroute.solve(made, workers=1)).listings
    assert words in enumeration.rows[0][-1]


def test_the_view_draws_goods_from_where_they_were_loaded():
    flows = view(SCENARIO, swap()).flows
    assert [(flow.id, flow.source, flow.target) for flow in flows] == [("p", "A", "B"), ("q", "B", "A")]

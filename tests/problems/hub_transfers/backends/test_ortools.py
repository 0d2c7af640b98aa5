"""The routing model. ``solve`` checks every plan, so finding one shows that it keeps all the rules."""

from dataclasses import replace

import pytest

import xroute
from tests.problems.hub_transfers.brute_force import least_cost, tiny_scenario
from tests.problems.hub_transfers.samples import on_a_line, order, sites, solved, swap, vehicle
from xroute.model.run import Run
from xroute.problems.hub_transfers.backends import ortools as routing


def routed(scenario, **options):
    return solved(scenario, 200, backend="ortools", **options)


def relay(hub, orders, **keys):
    """A truck that cannot reach the center at 20, a van that cannot reach the plant at 0, and a hub between."""
    fleet = [vehicle("truck", "P", barred=["C"]), vehicle("van", "H", barred=["P"], **keys)]
    return on_a_line({"P": 0, "C": 20}, {"H": (10, {"service": 2} | hub)}, vehicles=fleet, orders=orders)


def test_it_is_near_brute_force_on_tiny_scenarios():
    scenarios = [each for each in map(tiny_scenario, range(24)) if len(each.hubs) == 1]
    pairs = [(routed(each).cost, least) for each in scenarios if (least := least_cost(each)) is not None]
    assert all(cost >= least - 1e-6 for cost, least in pairs)
    assert sum(cost <= least + 1e-6 for cost, least in pairs) >= 0.7 * len(pairs) > 5


def test_two_vehicles_swap_loads():
    assert sites(routed(swap())) == ["E H E", "W H W"]


def test_goods_take_turns_at_a_small_hub():
    orders = [order(name, "P", "C", 5) for name in "ab"]
    plan = routed(relay({"storage": 5, "visits": 2}, orders))
    assert plan.details["handovers"] == 2
    assert any(route.count("H") == 2 for route in sites(plan) if route.startswith("P"))


def test_visits_limit_the_calls_at_a_hub():
    # The truck takes one load at a time, so with one call it leaves the second.
    orders = [order(name, "P", "C", 10, penalty=100) for name in "ab"]
    assert routed(relay({}, orders)).cost == 140
    assert routed(relay({"visits": 2}, orders)).cost == 80


def test_an_order_passes_two_hubs():
    line = ["A", "G", "H", "B"]
    fleet = [vehicle(f"v{at}", line[at], barred=line[:at] + line[at + 2 :]) for at in range(3)]
    assert (
        routed(on_a_line({"A": 0, "B": 30}, {"G": 10, "H": 20}, vehicles=fleet, orders=[order("a", "A", "B")])).cost
        == 60
    )


def test_stock_sends_an_order_to_the_far_source():
    stock = [{"site": site, "item": "box", "on_hand": 1} for site in ("near", "far")]
    orders = [order(name, ["near", "far"], "C", item="box") for name in "ab"]
    scenario = on_a_line({"C": 0, "near": 1, "far": 9}, vehicles=[vehicle("van", "C")], orders=orders, stock=stock)
    assert routed(scenario).cost == 18


def test_the_last_service_may_outlast_the_place_but_not_the_vehicle():
    def cost(close):
        fleet = [vehicle("van", "A", end="B", close=close)]
        places = {"A": 0, "B": (10, {"close": 10, "service": 5})}
        return routed(on_a_line(places, vehicles=fleet, orders=[order("a", "A", "B", penalty=99)])).cost

    assert (cost(15), cost(14)) == (10, 99)


def test_vehicles_that_cannot_drive_are_passed_over():
    fleet = [vehicle("none", "A", count=0), vehicle("late", "A", end="B", close=1), vehicle("van", "A")]
    assert routed(on_a_line({"A": 0, "B": 10}, vehicles=fleet, orders=[order("a", "A", "B")])).cost == 20


def test_it_keeps_the_hand_overs_of_an_earlier_plan_when_an_order_is_added():
    """The truck could go all the way, but it is dear, and an earlier plan has found the hub."""
    fleet = [vehicle("truck", "P", distance_cost=5), vehicle("van", "H", barred=["P"])]
    before = on_a_line({"P": 0, "C": 20, "D": 5}, {"H": 10}, vehicles=fleet, orders=[order("a", "P", "C")])
    earlier = solved(before)
    after = replace(before, orders=(*before.orders, replace(before.orders[0], id="b", target=before.index["D"])))
    first = routing.first_plan(after, Run(60, start_from=earlier))
    assert xroute.check(after, first).details == {"orders_served": 2, "handovers": 1}
    assert routed(after, start_from=earlier).cost == earlier.cost == 120


def test_a_seed_repeats():
    scenario = tiny_scenario(3, orders=4)
    assert routed(scenario, seed=5).routes == routed(scenario, seed=5).routes


def test_it_plans_the_papers_example_which_needs_a_hub(root):
    assert routing.first_plan(xroute.load(root / "scenarios/hub-transfers.toml"), Run(120)).found


@pytest.mark.parametrize("name", ["li-lim/lr101.txt", "lyu-yu-windows/5R-4K-4T-180S-1.txt"])
def test_it_plans_public_instances(shared, name):
    assert solved(xroute.load(shared / "benchmarks" / name), 100, backend="ortools").found


def test_a_scenario_that_is_too_large_is_refused(monkeypatch):
    monkeypatch.setattr(routing, "MOST_MATRIX_ENTRIES", 10)
    assert routing.first_plan(swap(), Run(60)) is None
    with pytest.raises(xroute.InputError, match="use the hybrid"):
        routed(swap())

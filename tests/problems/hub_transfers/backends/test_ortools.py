"""The routing model. ``solve`` checks every plan, so finding one shows that it keeps all the rules."""

import random
from dataclasses import replace
from typing import get_args

import numpy as np
import pytest

import xroute
from tests.problems.hub_transfers.brute_force import least_cost, tiny_scenario
from tests.problems.hub_transfers.samples import on_a_line, order, sites, solved, swap, vehicle
from xroute.model.run import Run
from xroute.problems.hub_transfers.backends import ortools as routing
from xroute.problems.hub_transfers.backends.ortools import subsolver
from xroute.problems.hub_transfers.generate import random_scenario
from xroute.problems.parameters import Metaheuristic, Strategy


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
    assert sum(cost <= least + 1e-6 for cost, least in pairs) >= 0.9 * len(pairs) > 5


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
    monkeypatch.setattr(subsolver, "MOST_MATRIX_ENTRIES", 10)
    assert routing.first_plan(swap(), Run(60)) is None
    with pytest.raises(xroute.InputError, match="use the hybrid"):
        routed(swap())


def with_cells(scenario, kind, cells, value=2147483647.0):
    """The scenario with matrices, in one of which the drives between these pairs of places are changed."""
    matrices = {name: np.array(scenario.travel.distance_matrix()) for name in ("distances", "durations")}
    for origin, target in cells:
        matrices[kind][scenario.index[origin], scenario.index[target]] = value
    return replace(scenario, travel=replace(scenario.travel, **matrices))


def street(close=None, orders=(), **keys):
    """Six shops in a row from the plant at 0, each with an order. One tour to the last and back costs 12."""
    shops = {f"S{x}": x for x in (3, 6, 1, 5, 2, 4)}
    rows = [*(order(name, "P", name) for name in shops), *orders]
    places = {"P": 0, **shops} | ({} if close is None else {"S6": (6, {"close": close})})
    return on_a_line(places, vehicles=[vehicle("van", "P", count=3, **keys)], orders=rows)


@pytest.mark.parametrize("kind", ["distances", "durations"])
@pytest.mark.parametrize("huge", [2147483647.0, 1e15])
def test_cells_that_mean_no_road_leave_the_others_their_precision(kind, huge):
    assert routed(with_cells(street(close=6), kind, [("S1", "S5"), ("S4", "P")], huge)).cost == 12


def test_huge_prices_leave_the_distances_their_precision():
    assert routed(street(fixed_cost=1e9)).cost == 1e9 + 12
    assert routed(street(orders=[order("dear", "P", "S2", penalty=1e12)])).cost == 12


def test_a_stop_that_is_in_time_only_by_way_of_another():
    slow = [(name, "S6") for name in ("P", "S1", "S2", "S4", "S5")]
    plan = routed(with_cells(street(close=6), "durations", slow, 100))
    assert plan.cost == 12
    assert "S3 S6" in sites(plan)[0]


def test_a_vehicle_that_gets_to_its_end_in_time_only_by_way_of_a_stop():
    fleet = [vehicle("van", "A", end="B", close=10, must_run=True)]
    scenario = on_a_line({"A": 0, "M": 5, "B": 10}, vehicles=fleet, orders=[order("a", "A", "M")])
    assert sites(routed(with_cells(scenario, "durations", [("A", "B")]))) == ["A M B"]


def test_a_fleet_that_is_exactly_full():
    """The plant closes at once, so each of eight trucks takes one load, and their orders add up to 100 each."""
    draw = random.Random(1)
    pairs = [(draw.randint(26, 37), draw.randint(26, 37)) for _ in range(8)]
    sizes = sorted(size for a, b in pairs for size in (a, b, 100 - a - b))
    shops = {f"S{number}": draw.randint(1, 99) for number in range(len(sizes))}
    orders = [order(name, "P", name, size) for name, size in zip(shops, sizes, strict=True)]
    fleet = [vehicle("truck", "B", 100, count=8)]
    assert routed(on_a_line({"B": 0, "P": (0, {"close": 0}), **shops}, vehicles=fleet, orders=orders)).found


@pytest.mark.parametrize(("penalty", "cost"), [(30, 110), (15, 90)])
def test_optional_orders_are_served_or_left_as_a_group(penalty, cost):
    # No order pays for the drive of 110 alone.
    shops = {f"S{x}": x for x in range(50, 56)}
    orders = [order(name, "P", name, penalty=penalty) for name in shops]
    assert routed(on_a_line({"P": 0, **shops}, vehicles=[vehicle("van", "P")], orders=orders)).cost == cost


def test_it_finds_a_hub_that_only_saves_distance():
    # The dear truck drives 2 x 10 at 5, and the van 2 x 10 at 1. Direct would cost 200.
    fleet = [vehicle("truck", "P", distance_cost=5), vehicle("van", "H", barred=["P"])]
    orders = [order(name, "P", "C") for name in "abc"]
    assert routed(on_a_line({"P": 0, "C": 20}, {"H": 10}, vehicles=fleet, orders=orders)).cost == 120


def tuned(**names):
    return xroute.load(random_scenario(6, 1, 3) | {"solver": {"ortools": names}})


@pytest.mark.parametrize(
    "names",
    [{"first_solution_strategy": name} for name in get_args(Strategy)]
    + [{"local_search_metaheuristic": name} for name in get_args(Metaheuristic)],
    ids=str,
)
def test_every_name_gives_a_plan(monkeypatch, names):
    monkeypatch.setattr("xroute.problems.hub_transfers.backends.ortools.search.LEAST_ROUNDS", 4)
    assert solved(tuned(**names), 1, backend="ortools").found


def test_the_named_settings_reach_the_solver(monkeypatch):
    used, solve_here = [], subsolver.solve_here

    def spy(setup, *rest):
        routes = solve_here(setup, *rest)
        used.append(str(setup.parameters))
        return routes

    monkeypatch.setattr(subsolver, "solve_here", spy)
    monkeypatch.setattr(routing, "isolated", lambda works, run, receive: works[0](receive))
    solved(tuned(first_solution_strategy="SAVINGS", local_search_metaheuristic="TABU_SEARCH"), 1, backend="ortools")
    assert "first_solution_strategy: SAVINGS" in used[0]
    assert any("local_search_metaheuristic: TABU_SEARCH" in each for each in used)


def test_two_workers_end_no_worse_than_one():
    assert routed(tuned(), workers=2).cost <= routed(tuned()).cost

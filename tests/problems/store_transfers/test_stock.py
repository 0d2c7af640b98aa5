"""Stock that rides along: its tables, its rules, and what a planner is shown."""

import csv
import math
from dataclasses import replace

import numpy as np
import openpyxl
import pandas as pd
import pytest

import xroute
from tests.problems.store_transfers.samples import day, day_keys
from xroute.engines.routes.tour import Tour
from xroute.model.plan import Goods, Unserved
from xroute.problems.store_transfers import generate
from xroute.problems.store_transfers.plans import plan_of
from xroute.problems.store_transfers.view import view

A, B = 1, 2
COAT = {"id": "coat", "name": "Wool coat", "price": 100, "size": 2}
HELD = [
    {"store": "A", "item": "coat", "on_hand": 11, "demand": 2},
    {"store": "B", "item": "coat", "on_hand": 0, "demand": 8},
]
STOCK = {"items": [COAT], "stock": HELD, "costs": {"handling": 0.5, "shortage_rate": 0.3}}
"""On the plain day, the van leaves A with room for seven coats. It then costs 60 + 3.5 + 30."""
BULKY = [{"id": "T", "from": "A", "to": "B", "quantity": 16, "penalty": 4}]


def solved(scenario, backend="hybrid", **options):
    return xroute.solve(scenario, backend, iterations=200, workers=1, **options)


def carrying(scenario, loaded, unloaded, stops=(A, B)):
    plan = plan_of(scenario, [Tour(0, list(stops))])
    for stop in plan.routes[0].stops:
        stop.items = {"A": Goods(load={"coat": loaded}), "B": Goods({"coat": unloaded})}.get(stop.site)
    return plan


def reasons(scenario, *tours):
    plan = plan_of(scenario, [Tour(0, stops) for stops in tours])
    return [row[-1] for listing in view(scenario, plan).listings for row in listing.rows]


def test_a_plan_states_its_items_its_moves_and_its_saving():
    plan = solved(day(**STOCK)).to_dict()
    assert plan["costs"] == {"distance": 60, "penalties": 0, "handling": 3.5, "shortage": 30}
    assert [stop["items"] for stop in plan["routes"][0]["stops"][1:3]] == [
        {"unload": {}, "load": {"coat": 7}},
        {"unload": {"coat": 7}, "load": {}},
    ]
    assert plan["details"]["moves"] == [{"from": "A", "to": "B", "item": "coat", "units": 7, "route": 1}]
    assert (plan["details"]["cost_without_moves"], plan["details"]["fill_rate_after"]) == (300, 0.9)
    assert xroute.check(day(**STOCK), plan).cost == 93.5


def test_grids_give_the_same_day():
    grids = {"on_hand": [{"item": "coat", "A": 11}], "demand": [{"item": "coat", "A": 2, "B": 8}]}
    assert solved(day(items=[COAT], costs=STOCK["costs"], **grids)).cost == 93.5


def test_frames_go_in_and_the_moves_come_out_as_records():
    stores = pd.DataFrame([*day_keys()["stores"], {"id": "Closed", "x": 0, "y": 9}]).drop(columns="demand")
    orders, held = [{"store": name, "demand": 5} for name in "AB"], pd.DataFrame(HELD).set_index("store")
    travel = {"distances": np.array([[0, 10, 30], [10, 0, 20], [30, 20, 0]])}
    scenario = day(
        **STOCK | {"items": pd.DataFrame([COAT]), "stock": held}, stores=stores, orders=orders, travel=travel
    )
    (move,) = xroute.tables(scenario, plan := solved(scenario))["moves"]
    assert (plan.cost, move["from"], move["to"], move["units"]) == (93.5, "A", "B", 7)


def test_a_size_is_in_the_scenarios_measures():
    demand = {"demand": {"pallets": 5}}
    keys = {"van": {"capacity": {"pallets": 20, "kg": 10}}, "a": demand, "b": demand}
    plan = solved(day(**keys, **STOCK | {"items": [COAT | {"size": {"kg": 3}}]}))
    assert plan.details["units_moved"] == 3


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"stock": [HELD[0] | {"store": "DC"}]}, "'DC' is a depot"),
        ({"stock": [HELD[0] | {"store": "AA"}]}, "stock row 1.*AA"),
        ({"stock": [HELD[0], HELD[0]]}, "stock row 2.*listed twice"),
        ({"costs": {}}, "items row 1.*add shortage_rate"),
        ({"items": [COAT | {"size": {"kg": 1}}]}, "size is in 'kg'"),
        ({"if_left": "store"}, 'write "stay" or "depot"'),
    ],
)
def test_a_faulty_table_is_named(change, message):
    with pytest.raises(xroute.InputError, match=message):
        day(**STOCK | change)


@pytest.mark.parametrize(
    ("change", "loaded", "unloaded", "fault"),
    [
        ({}, 8, 8, "it leaves A with a load of 21, over the capacity of 20"),
        ({}, 3, 2, "ends with 1 of coat aboard"),
        ({}, 2, 3, "but has 2 aboard"),
        ({}, 1.5, 1.5, "only whole units"),
        ({"items": [COAT | {"size": 0}]}, 9, 9, "where the shortage is 8"),
        ({"items": [COAT | {"pack": 2}]}, 3, 3, "packs of 2"),
        ({"stock": [HELD[0] | {"keep": 5}, HELD[1]]}, 5, 5, "where the surplus is 4"),
    ],
)
def test_the_checker_names_a_broken_rule(change, loaded, unloaded, fault):
    scenario = day(**STOCK | change)
    assert any(fault in each for each in xroute.check(scenario, carrying(scenario, loaded, unloaded)).violations)


def test_no_item_passes_a_reload_or_rides_on_a_day_without_stock():
    scenario = day(van={"trips": 2}, **STOCK)
    assert "a trip of route 1 ends with 1" in xroute.check(scenario, carrying(scenario, 1, 1, (A, 0, B))).violations[0]
    assert xroute.check(day(), carrying(day(), 1, 1)).violations == ["the plan moves items, but the scenario has none"]


def test_a_transfer_that_stays_is_not_loaded_although_its_stores_are_in_order():
    keys = {"a": {"close": "00:10"}, "van": {"count": 1}, "transfers": BULKY}
    assert solved(day(**keys), "exact").status == "infeasible"
    plan = solved(scenario := day(**keys, if_left="stay"))
    assert (plan.cost, plan.routes[0].stops[1].load) == (64, {})
    assert "loading it runs into the truck's capacity (by 1 or more)" in plan.unserved[0].reason
    assert "over the capacity" in xroute.check(scenario, replace(plan, unserved=[])).violations[0]


def test_the_goods_of_a_transfer_that_may_stay_must_agree_with_unserved():
    plan = solved(scenario := day(transfers=[BULKY[0] | {"quantity": 3}], if_left="stay"))
    listed = replace(plan, unserved=[Unserved("T")], cost=None, costs={})
    assert "loads 3 of T at A, where 0 is due" in xroute.check(scenario, listed).violations[0]


@pytest.mark.parametrize(("penalty", "units", "left"), [(100, 7, ["T"]), (200, 2, [])])
def test_items_and_transfers_compete_for_the_room(penalty, units, left):
    plan = solved(day(**STOCK, transfers=[BULKY[0] | {"quantity": 10, "penalty": penalty}], if_left="stay"))
    assert (plan.details["units_moved"], [each.id for each in plan.unserved]) == (units, left)
    assert all("items take the room" in each.reason for each in plan.unserved)


@pytest.mark.parametrize(("rate", "sites"), [(0.3, ["A", "B"]), (0.01, ["A"])])
def test_a_store_with_no_order_is_visited_if_that_pays_and_is_never_unserved(rate, sites):
    stores = [{"id": name, "x": x, "y": 0} for name, x in (("Closed", 5), ("A", 10), ("B", 30))]
    keys = {"stores": stores, "orders": [{"store": "A", "demand": 1}], "costs": {"shortage_rate": rate}}
    plan = solved(day(**STOCK | keys))
    assert ([stop.site for stop in plan.routes[0].stops[1:-1]], plan.unserved) == (sites, [])


@pytest.mark.parametrize("backend", ["hybrid", "ortools"])
def test_a_day_with_no_orders_gets_a_route_for_its_stock_alone(backend):
    stores = [{"id": name, "x": x, "y": 0} for name, x in (("A", 10), ("B", 30))]
    assert solved(day(**STOCK, stores=stores, orders=[]), backend).cost == 60 + 4


@pytest.mark.parametrize(("rule", "cost"), [("depot", 60), ("stay", 24)])
def test_a_source_with_no_order_needs_a_call_only_if_left_goods_ride_to_the_depot(rule, cost):
    transfers = [{"from": "B", "to": "A", "quantity": 1, "penalty": 4}]
    assert solved(day(orders=[{"store": "A", "demand": 1}], transfers=transfers, if_left=rule)).cost == cost


def test_each_shortage_has_its_true_reason():
    scenario = day(a={"penalty": 0}, b={"penalty": 0}, **STOCK)
    assert reasons(scenario, [A, B])[0].startswith("A has 2 to spare, but the truck has 1 of room and a unit takes 2")
    assert reasons(scenario, [B, A]) == ["A has 9 to spare, but comes later on the trip"]
    assert reasons(scenario, [B], [A]) == ["the nearest surplus left is 9 at A, on route 2; moving that would save 236"]
    assert "where no truck calls" in reasons(scenario, [B])[0]
    assert reasons(scenario, [A])[0].startswith("no truck calls at this store")


@pytest.mark.parametrize("backend", ["hybrid", "ortools"])
def test_a_partial_plan_moves_stock_too(backend):
    stores = [*day_keys()["stores"], {"id": "C", "x": 0, "y": 5, "demand": 99}]
    plan = solved(day(**STOCK, stores=stores), backend, partial=True)
    assert (plan.cost, [each.id for each in plan.unserved]) == (93.5, ["C"])


def test_the_example_lists_every_move_and_an_edited_route_gets_new_quantities(cli, root, tmp_path):
    path = root / "scenarios/store-stock.toml"
    assert cli("run", path, "--iterations", "2000", "--out", "plan.xlsx", "--out", "stops.csv").returncode == 0
    scenario, moves = xroute.load(path), list(openpyxl.load_workbook(tmp_path / "plan.xlsx")["Moves"].values)
    verdict = xroute.check(scenario, tmp_path / "stops.csv")
    listed = [dict(zip(moves[0], row, strict=True)) for row in moves[1:]]
    keys = ("from", "to", "item", "units", "route")
    assert sorted([row[key] for key in keys] for row in listed) == sorted(
        list(each.values()) for each in verdict.details["moves"]
    )
    rows = list(csv.DictReader((tmp_path / "stops.csv").read_text(encoding="utf-8").splitlines()))
    (tmp_path / "turned.csv").write_text(
        "route,site\n" + "".join(f"{row['route']},{row['site']}\n" for row in rows[::-1])
    )
    turned = xroute.check(scenario, tmp_path / "turned.csv")
    assert turned.valid and turned.details["units_moved"] > 0 and turned.cost > verdict.cost
    assert solved(scenario, start_from=tmp_path / "turned.csv").cost < turned.cost


def test_a_generated_day_with_items_keeps_its_stores():
    plain = generate.real_day(12, 1)
    stocked = generate.with_stock(plain, 20, 1)
    assert plain.items() <= stocked.items()
    assert 0 < xroute.load(stocked).idle_cost < math.inf


def test_a_day_stays_plain_if_no_goods_could_stay():
    transfers = [{"from": "A", "to": "B", "quantity": 1}, {"from": "B", "to": "A", "penalty": 3}]
    plan = solved(scenario := day(transfers=transfers, if_left="stay"), "ta-ns")
    assert scenario.plain and plan.cost == 63 and plan.routes[0].stops[2].load == {}

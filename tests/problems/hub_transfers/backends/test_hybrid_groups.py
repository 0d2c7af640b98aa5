"""Orders that pay, or fit, only together."""

import math
import random
from dataclasses import replace
from itertools import pairwise

import pytest

import xroute
from tests.problems.hub_transfers.samples import in_a_matrix, on_a_line, order, solved, vehicle


def loops(count, length, way, penalty, hub=False, **keys):
    """Loops of legs of 5 from W, where every other leg is 500. Goods go out, come in, or go from stop to stop."""
    legs, orders = {}, []
    for loop in range(count):
        names = [f"L{loop}-{at}" for at in range(length)]
        legs |= {f"{a} {b}": 5 for a, b in pairwise(["W", *names, "W"])}
        ends = {
            "out": [("P" if hub else "W", name) for name in names],
            "in": [(name, "W") for name in names],
            "along": list(zip(names[: length // 2], names[length // 2 :], strict=True)),
        }
        orders += [order(f"{a}>{b}", a, b, penalty=penalty) for a, b in ends[way]]
    legs = dict(random.Random(1).sample(sorted(legs.items()), len(legs)))
    random.Random(2).shuffle(orders)
    fleet = [vehicle("van", "W", length, **{"count": count, "barred": ["P"] * hub, **keys})]
    if hub:
        legs |= {"P W": 5, "W P": 5}
        fleet.append(vehicle("truck", "P", 99, close=10))
    return in_a_matrix(legs, 500, hubs="W" * hub, vehicles=fleet, orders=orders)


@pytest.mark.parametrize("penalty", [None, 100])
@pytest.mark.parametrize("close", [None, 300])
@pytest.mark.parametrize("way", ["out", "in", "along"])
@pytest.mark.parametrize(("count", "length"), [(2, 4), (1, 40), (5, 8)])
def test_chains_of_short_legs_are_found(count, length, way, close, penalty):
    assert solved(loops(count, length, way, penalty, close=close), 20_000).cost == 5 * count * (length + 1)


@pytest.mark.parametrize("penalty", [None, 100])
def test_one_vehicle_drives_several_chains(penalty):
    scenario = loops(3, 6, "out", penalty, close=300)
    scenario = replace(scenario, vehicles=(replace(scenario.vehicles[0], count=1, capacity=(99,)),))
    assert solved(scenario, 5000).cost == 105


@pytest.mark.parametrize("penalty", [None, 100])
def test_a_chain_takes_its_goods_over_at_a_hub(penalty):
    assert solved(loops(2, 10, "out", penalty, hub=True, close=300), 5000).cost == 110 + 10


@pytest.mark.parametrize("orders", [40, 150])
@pytest.mark.parametrize(("distance", "fixed"), [(0, 1000), (500, 0), (0, 1e11)])
def test_a_cost_that_only_all_the_penalties_repay(orders, distance, fixed):
    whole = fixed + 2 * (distance + orders / 10)
    places = {"W": 0, "far": -5000} | {f"C{at}": distance + at / 10 for at in range(1, orders + 1)}
    rows = [order(name, "W", name, penalty=1.01 * whole / orders) for name in list(places)[2:]]
    van = vehicle("van", "W", 5, fixed_cost=0.9 * whole, close=2 * distance + 9)
    fleet = [van, vehicle("truck", "W", orders, fixed_cost=fixed)]
    plan = solved(on_a_line(places, vehicles=fleet, orders=[*rows, order("far", "W", "far", penalty=1)]), 10_000)
    assert plan.cost - fixed == pytest.approx(whole - fixed + 1, abs=1e-3)


def test_a_group_that_needs_two_vehicles_and_a_hub():
    places = {"P": 0} | {f"C{at}": 100 + at for at in range(1, 41)}
    fleet = [
        vehicle("truck", "P", 40, fixed_cost=300, barred=list(places)[1:]),
        vehicle("van", "H", 40, fixed_cost=300, barred="P"),
    ]
    rows = [order(name, "P", name, penalty=23) for name in list(places)[1:]]
    assert solved(on_a_line(places, {"H": 100}, vehicles=fleet, orders=rows), 3000).cost == 880


def test_the_town_that_pays_best_gets_the_only_vehicle():
    draw, sites, rows = random.Random(1), [{"id": "W", "x": 0, "y": 0}], []
    for town, penalty in enumerate([28, 32, 20]):
        x, y = 500 * math.cos(2 * town), 500 * math.sin(2 * town)
        sites += [{"id": f"{town}-{at}", "x": x + draw.random(), "y": y + draw.random()} for at in range(40)]
        rows += [order(site["id"], "W", site["id"], penalty=penalty) for site in sites[-40:]]
    fleet = [vehicle("van", "W", 99, close=1100)]
    plan = solved(xroute.load({"problem": "hub-transfers", "sites": sites, "vehicles": fleet, "orders": rows}), 5000)
    assert {left.id[0] for left in plan.unserved} == {"0", "2"}

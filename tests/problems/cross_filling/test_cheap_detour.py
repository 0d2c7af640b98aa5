"""Six centers far from the only surplus: no one of them repays the trip, and each is a short detour for the others."""

import pytest

import xroute
from xroute.problems.cross_filling.view import view

FAR = [f"c{number}" for number in range(6)]


def scenario(**fleet):
    centers = [{"id": name, "x": 50 + number, "y": number % 2} for number, name in enumerate(FAR)]
    stock = [{"center": name, "item": "box", "on_hand": 0, "demand": 1} for name in FAR]
    return xroute.load(
        {
            "problem": "cross-filling",
            "centers": [{"id": "W", "x": 0, "y": 0}, *centers],
            "items": [{"id": "box", "price": 150, "volume": 1}],
            "stock": [{"center": "W", "item": "box", "on_hand": 6, "demand": 0}, *stock],
            "fleet": {"capacity": 6} | fleet,
            "costs": {"distance": 1, "handling": 0.5, "shortage_rate": 0.2},
        }
    )


@pytest.mark.parametrize("backend", ["hybrid", "ortools"])
def test_one_truck_serves_all_six(backend):
    assert xroute.solve(scenario(), backend, iterations=3000, workers=1).cost == pytest.approx(113.42, abs=0.005)


@pytest.mark.parametrize(
    ("fleet", "words"),
    [
        ({}, "route 1 could bring it from W: the detour costs 2.42 and this item would save at most 29.5"),
        ({"capacity": 1}, "the trip costs 102.02"),
        ({"max_distance": 102.1}, "the trip costs 102.02"),
    ],
)
def test_the_reason_quotes_the_detour_where_a_route_could_make_it(fleet, words):
    """The route is W, c0, W. By way of c1 it is 1.414 + 51.01 - 50 longer."""
    stops = [xroute.Stop("W", load={"box": 1}), xroute.Stop("c0", unload={"box": 1}), xroute.Stop("W")]
    (short,) = view(scenario(**fleet), xroute.Plan(routes=[xroute.Route(stops=stops)])).listings
    assert words in next(row[-1] for row in short.rows if row[0] == "c1")

"""Scenarios with plans that are written out or laid out by rule, so that no solver runs."""

import math
import random
from dataclasses import replace

import xroute
from xroute.api.numbering import numbered
from xroute.engines.routes.tour import Tour, plain_tours
from xroute.model.plan import Plan, Route, Stop
from xroute.problems.store_transfers.plans import plan_of

AWKWARD = [
    "<script>window.ran = true</script>",
    '"><img src=x onerror="window.ran = true">',
    "=SUM(1,2)",
    "<r>&</noscript></r>",
    "[bold red]Sale[/] :smile:",
    r"$\frac{1}{$ & {{ 7 * 7 }}",
    "Zürich 東京",
    "007",
]


def checked(scenario, plan, **changes):
    """The scenario, and the plan with the checker's cost in it."""
    verdict = xroute.check(scenario, plan := numbered(plan))
    assert verdict.valid, verdict.violations
    plan = replace(plan, problem=scenario.problem, backend="hybrid", seed=1, cost=verdict.cost, costs=verdict.costs)
    return scenario, replace(plan, details=verdict.details, **changes)


def small(**changes):
    """Route 1 is DC, A, B, DC: 5 + 5 + 6. Route 2 is DC, C, DC: 8 + 8. C>A is left, at 7. The cost is 39."""
    scenario = xroute.load(
        {
            "problem": "store-transfers",
            "name": "Three stores",
            "depot": {"id": "DC", "x": 0, "y": 0, "open": "08:00"},
            "stores": [
                {"id": "A", "name": "Abbey Road", "x": 3, "y": 4, "demand": 10, "service": 10, "close": "08:05"},
                {"id": "B", "x": 6, "y": 0, "demand": 20.5, "open": "09:00", "close": "10:30"},
                {"id": "C", "x": 0, "y": -8, "demand": 30},
            ],
            "transfers": [{"from": "A", "to": "B", "quantity": 2}, {"from": "C", "to": "A", "penalty": 7}],
            "fleet": {"capacity": 35},
        }
    )
    return checked(scenario, plan_of(scenario, plain_tours([[1, 2], [3]])), **changes)


def without_plan(status):
    reason = "B closes at 09:00; the earliest arrival is 09:25." if status == "infeasible" else "No plan in 2 s."
    return small()[0], Plan(problem="store-transfers", backend="hybrid", status=status, reason=reason)


def without_coordinates():
    scenario, plan = small()
    travel = replace(scenario.travel, points=None, distances=scenario.travel.distance_matrix())
    places = tuple(replace(place, x=None, y=None) for place in scenario.places)
    return replace(scenario, places=places, travel=travel), plan


def awkward():
    """Every text that a user can set looks like markup, a formula or mathematics."""
    stores = [
        {"id": text, "name": text, "lat": 52 + number / 9, "lon": 4 + number % 3 / 5, "demand": 1, "close": 900}
        for number, text in enumerate(AWKWARD)
    ]
    scenario = xroute.load(
        {
            "problem": "store-transfers",
            "name": " ".join(AWKWARD),
            "depot": {"id": "DC", "lat": 51.9, "lon": 4.5},
            "stores": stores,
            "transfers": [
                {"id": AWKWARD[2], "from": AWKWARD[0], "to": AWKWARD[1], "quantity": 1},
                {"id": AWKWARD[0], "from": AWKWARD[4], "to": AWKWARD[1], "penalty": 1},
            ],
            "fleet": {"capacity": 100},
        }
    )
    scenario = replace(scenario, name=scenario.name + "\x1b[2J\x07")
    return checked(scenario, plan_of(scenario, plain_tours([list(scenario.stores)])))


def large(count, per_route=25):
    """Random stores with windows, on routes that each go out and back along a wedge."""
    draw = random.Random(count).uniform
    points = sorted(((draw(-50, 50), draw(-35, 35)) for _ in range(count)), key=lambda point: math.atan2(*point))
    stores = [
        {"id": f"S{number}", "x": x, "y": y, "demand": 1 + number % 7, "service": 6, "close": 1000 + draw(0, 300)}
        for number, (x, y) in enumerate(points, 1)
    ]
    tours = []
    for first in range(1, count + 1, per_route):
        wedge, half = range(first, min(count + 1, first + per_route)), per_route // 2
        out, back = (sorted(side, key=lambda n: math.hypot(*points[n - 1])) for side in (wedge[:half], wedge[half:]))
        tours.append(out + back[::-1])
    scenario = xroute.load(
        {
            "problem": "store-transfers",
            "name": f"{count} stores",
            "depot": {"id": "DC", "x": 0, "y": 0, "open": "06:00"},
            "stores": stores,
            "transfers": [{"from": f"S{tour[5]}", "to": f"S{tour[9]}", "quantity": 2} for tour in tours],
            "fleet": {"capacity": 5 * per_route},
        }
    )
    return checked(scenario, plan_of(scenario, plain_tours(tours)))


def fleet_day():
    """The truck serves A, reloads, and breaks while it waits for B's second window. The van ends at C. D is left."""
    load = {"pallets": 4, "kg": 900}
    scenario = xroute.load(
        {
            "problem": "store-transfers",
            "depots": [{"id": "W", "x": 0, "y": 0, "open": "06:00", "service": 10}, {"id": "E", "x": 50, "y": 0}],
            "stores": [
                {"id": "A", "x": 0, "y": 30, "demand": load, "returns": {"pallets": 2}, "close": "06:40"},
                {"id": "B", "x": 0, "y": -20, "demand": load, "hours": "05:00-05:30|09:00-10:00", "service": 15},
                {"id": "C", "x": 50, "y": 10, "demand": {"kg": 50}},
                {"id": "D", "x": 50, "y": 90, "demand": {"kg": 5}, "penalty": 12},
            ],
            "vehicles": [
                {"id": "truck", "start": "W", "count": 2, "capacity": {"pallets": 6, "kg": 1000}, "trips": 2}
                | {"break_after": 120, "break_minutes": 45},
                {"id": "van", "start": "E", "capacity": {"pallets": 1, "kg": 100}, "one_way": True},
            ],
        }
    )
    places = tuple(replace(place, x=None, y=None, lat=place.y / 100, lon=place.x / 100) for place in scenario.places)
    return checked(replace(scenario, places=places), plan_of(scenario, [Tour(0, [2, 0, 3]), Tour(1, [4])]))


def cross_filling():
    """Ten crates go from West to East, which is 5 away."""
    scenario = xroute.load(
        {
            "problem": "cross-filling",
            "centers": [{"id": "West", "x": 0, "y": 0}, {"id": "East", "x": 3, "y": 4}],
            "items": [{"id": "crate", "price": 300, "volume": 0.5}],
            "stock": [
                {"center": "West", "item": "crate", "on_hand": 10, "demand": 0},
                {"center": "East", "item": "crate", "on_hand": 0, "demand": 12},
            ],
            "fleet": {"capacity": 8, "max_distance": 100},
            "costs": {"distance": 1, "handling": 0.5, "shortage_rate": 0.2},
        }
    )
    stops = [Stop("West", 0, 0, load={"crate": 10}), Stop("East", 5, 5, {"crate": 10}), Stop("West", 10, 10)]
    return checked(scenario, Plan(routes=[Route("truck", 10, stops)]))


def shuttle():
    """The plant fills D1, which shuttles to D2, which delivers. The sites lie on a line, 10 apart."""
    fleet = {"y": 0, "vehicles": 1, "capacity": 50, "fixed_cost": 1}
    scenario = xroute.load(
        {
            "problem": "depot-transfers",
            "plant": {"id": "P", "x": 0, "y": 0, "capacity": 100, "fixed_cost": 5},
            "depots": [{"id": "D1", "x": 10, **fleet}, {"id": "D2", "x": 20, **fleet}],
            "customers": [{"id": "C1", "x": 30, "y": 0, "demand": 25}],
        }
    )
    goods = {"stock": 25}
    routes = [
        Route(
            home, 20, [Stop(home, at, at, load=goods), Stop(to, at + 10, at + 10, goods), Stop(home, at + 20, at + 20)]
        )
        for home, to, at in (("P", "D1", 0), ("D1", "D2", 10), ("D2", "C1", 20))
    ]
    return checked(scenario, Plan(routes=routes))


def relay():
    """A lorry brings an order from the farm to the hub, and a van takes it on to the shop."""
    scenario = xroute.load(
        {
            "problem": "hub-transfers",
            "sites": [{"id": "farm", "x": 0, "y": 0}, {"id": "shop", "x": 30, "y": 0}],
            "hubs": [{"id": "hub", "x": 20, "y": 0, "service": 5}],
            "vehicles": [
                {"id": "lorry", "start": "farm", "capacity": 50},
                {"id": "van", "start": "shop", "capacity": 9},
            ],
            "orders": [{"id": "o1", "from": "farm", "to": "shop", "quantity": 8}],
        }
    )
    order = {"o1": 8}
    lorry = [Stop("farm", 0, 0, load=order), Stop("hub", 20, 25, order), Stop("farm", 45, 45)]
    van = [Stop("shop", 0, 0), Stop("hub", 10, 30, load=order), Stop("shop", 40, 40, order)]
    return checked(scenario, Plan(routes=[Route("lorry", 40, lorry), Route("van", 20, van)]))


BY_PROBLEM = {
    "store-transfers": small,
    "cross-filling": cross_filling,
    "depot-transfers": shuttle,
    "hub-transfers": relay,
}


def order_day():
    """Route 1 serves Mill and route 2 Quay, ten minutes late, after midnight and into overtime. Far is left."""
    mill = {
        "id": "007",
        "name": "Mill",
        "lat": 47.1,
        "address": "Mill Lane 1\n9490 Vaduz",
        "phone": "+41 (0)44 000 00 00",
    }
    quay = {"id": "Q", "name": "Quay", "lat": 47.2, "note": AWKWARD[0], "close": "24:50", "late_cost": 6, "Route": "=B"}
    orders = [("000123", "007", 1, AWKWARD[2]), ("12345678901234567890", "Q", 2, ""), ("SO-9", "F", 3, "")]
    lines = [
        {"id": id, "store": store, "demand pallets": size, "note": note, "Temp": "+4"}
        for id, store, size, note in orders
    ]
    scenario = xroute.load(
        {
            "problem": "store-transfers",
            "name": "Monday night",
            "depot": {"id": "DC", "lat": 47, "lon": 9, "open": "23:00"},
            "stores": [mill, quay, {"id": "F", "name": "Far", "lat": 48, "penalty": 1}],
            "orders": lines,
            "transfers": [{"id": "T1", "from": "F", "to": "Q", "penalty": 1}],
            "if_left": "stay",
            "vehicles": [
                {"id": "van", "count": 2, "capacity": {"pallets": 5}, "overtime_after": 205, "overtime_cost": 6}
            ],
            "travel": {"durations": [[0, 10, 120, 200], [10, 0, 120, 200], [120, 120, 0, 200], [200, 200, 200, 0]]},
            "defaults": {"stores": {"lon": 9}},
            "tables": {"stores": {"show": ["Route"]}, "orders": {"show": ["Temp"]}},
        }
    )
    return checked(scenario, plan_of(scenario, [Tour(0, [1]), Tour(0, [2])]))

"""The same job in each problem: from D, serve A and B. One tour of 5 + 5 + 6 does it, in either direction."""

from copy import deepcopy
from itertools import pairwise

D, A, B = {"id": "D", "x": 0, "y": 0}, {"id": "A", "x": 3, "y": 4}, {"id": "B", "x": 6, "y": 0}

_SCENARIOS = {
    "store-transfers": {"depot": D, "stores": [A | {"demand": 5}, B | {"demand": 5}], "fleet": {"capacity": 20}},
    "cross-filling": {
        "centers": [D, A, B],
        "items": [{"id": "I", "price": 100, "volume": 1}],
        "stock": [
            {"center": center, "item": "I", "on_hand": on_hand, "demand": demand}
            for center, on_hand, demand in (("D", 10, 0), ("A", 0, 5), ("B", 0, 5))
        ],
        "fleet": {"capacity": 20, "max_distance": 17},
        "costs": {"distance": 1, "handling": 0, "shortage_rate": 1},
    },
    "depot-transfers": {
        "plant": D | {"id": "P", "capacity": 20, "fixed_cost": 0},
        "depots": [D | {"vehicles": 2, "capacity": 20, "fixed_cost": 0}],
        "customers": [A | {"demand": 5}, B | {"demand": 5}],
    },
    "hub-transfers": {
        "sites": [D | {"id": "base"}, D, A, B],
        "hubs": [{"id": "H", "x": 0, "y": 40}],
        "vehicles": [{"id": "van", "start": "base", "capacity": 20}],
        "orders": [{"id": f"to {site}", "from": "D", "to": site, "quantity": 5} for site in "AB"],
    },
}


def triangle(problem="store-transfers"):
    return {"problem": problem, **deepcopy(_SCENARIOS[problem])}


def legs(plan):
    return {(stop.site, then.site) for route in plan.routes for stop, then in pairwise(route.stops)}

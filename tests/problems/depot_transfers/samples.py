"""A scenario small enough to work out on paper, in which a shuttle pays.

Each depot has one customer, 30 north of it, that the other cannot reach within its max_duration. A needs 3 and B needs
7, and a plant truck holds 10. The tours cost 2 x (60 + 5) = 130. A plant trip to West costs 200 + 50 and one to East
280 + 50, so two make 710. One trip to West and a shuttle on to East (80 + 5) make 465.
"""

import copy

OPTIMUM = 465
_FLEET = {"vehicles": 2, "capacity": 8, "fixed_cost": 5, "max_duration": 90}
_SCENARIO = {
    "problem": "depot-transfers",
    "plant": {"id": "P", "x": -100, "y": 0, "capacity": 10, "fixed_cost": 50},
    "depots": [{"id": "West", "x": 0, "y": 0, **_FLEET}, {"id": "East", "x": 40, "y": 0, **_FLEET}],
    "customers": [{"id": "A", "x": 0, "y": 30, "demand": 3}, {"id": "B", "x": 40, "y": 30, "demand": 7, "service": 10}],
}


def two_depots():
    return copy.deepcopy(_SCENARIO)


def trip(home, target, load):
    stops = [{"site": home, "load": {"stock": load}}, {"site": target, "unload": {"stock": load}}, {"site": home}]
    return {"stops": stops}


def best_plan():
    return {"routes": [trip("P", "West", 10), trip("West", "East", 7), trip("West", "A", 3), trip("East", "B", 7)]}

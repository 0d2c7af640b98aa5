"""Seeded random scenarios."""

import math
import random
from typing import Any

from xroute.files.limits import MAX_PLACES
from xroute.model.errors import InputError

Row = dict[str, Any]
SIDE = 100.0
SERVICE = 5


def random_scenario(
    orders: int = 20,
    hubs: int = 2,
    vehicles: int | None = None,
    *,
    plants: int = 2,
    windows: bool = True,
    barred: bool = False,
    seed: int = 1,
) -> Row:
    """Customers in towns around hubs, as in the example of Dondo, Mendez and Cerda.

    Large trucks work from a central base and cheaper small ones from the hubs. Any plant can fill any order; with no
    plants, each order has a pickup of its own. With ``barred``, large trucks may not call at customers near a hub.
    The day is long enough for the fleet to serve each order alone, and in practice all of them.
    """
    vehicles = max(hubs + 2, math.ceil(orders / 10)) if vehicles is None else vehicles
    counts = ("orders", orders, 1), ("hubs", hubs, 0), ("vehicles", vehicles, 1), ("plants", plants, 0)
    for name, count, least in counts:
        if not least <= count <= MAX_PLACES // 5:
            raise InputError(f"{name} is {count}; give a number from {least} to {MAX_PLACES // 5:,}")
    if barred and not (hubs and vehicles > 1):
        raise InputError("barred towns need small trucks at hubs; give at least 1 hub and 2 vehicles")
    draw = random.Random(seed)
    day = 60 * math.ceil(7 + (0.4 if plants else 0.8) * orders / vehicles)
    hub_rows = [_place(f"H{number + 1}", *_on_ring(draw, number / hubs, 35), service=10) for number in range(hubs)]
    plant_rows = [_place(f"P{number + 1}", *_on_ring(draw, draw.random(), 15), service=10) for number in range(plants)]
    pickups = [_customer(draw, f"S{number + 1}", hub_rows) for number in range(0 if plants else orders)]
    customers = [_customer(draw, f"C{number + 1}", hub_rows) for number in range(orders)]
    for customer in customers if windows else []:
        close = draw.randrange(300, day - 90, 5)
        customer |= {"open": max(0, close - draw.randrange(120, 300, 5)), "close": close}
    fleet = _fleet(vehicles, hub_rows, day)
    if barred:
        towns = [(hub["x"], hub["y"]) for hub in hub_rows]
        central = [row for row in pickups + customers if any(math.dist((row["x"], row["y"]), at) < 10 for at in towns)]
        fleet[0]["barred"] = [row["id"] for row in central]
    sources = [[row["id"] for row in plant_rows]] * orders if plants else [row["id"] for row in pickups]
    return {
        "problem": "hub-transfers",
        "sites": [_place("base", SIDE / 2, SIDE / 2), *plant_rows, *pickups, *customers],
        "hubs": hub_rows,
        "vehicles": fleet,
        "orders": [
            {"id": f"o{number}", "from": source, "to": customer["id"], "quantity": draw.randint(3, 40)}
            for number, (source, customer) in enumerate(zip(sources, customers, strict=True), 1)
        ],
    }


def _place(name: str, x: float, y: float, **keys: float) -> Row:
    return {"id": name, "x": round(x, 1), "y": round(y, 1), **keys}


def _on_ring(draw: random.Random, turn: float, radius: float) -> tuple[float, float]:
    angle, radius = math.tau * turn + draw.uniform(-0.2, 0.2), radius * draw.uniform(0.8, 1.2)
    return SIDE / 2 + radius * math.cos(angle), SIDE / 2 + radius * math.sin(angle)


def _customer(draw: random.Random, name: str, hubs: list[Row]) -> Row:
    if hubs and draw.random() < 0.7:
        town = draw.choice(hubs)
        x, y = (min(SIDE, max(0.0, draw.gauss(town[axis], 8))) for axis in "xy")
        return _place(name, x, y, service=SERVICE)
    return _place(name, draw.uniform(0, SIDE), draw.uniform(0, SIDE), service=SERVICE)


def _fleet(vehicles: int, hubs: list[Row], day: int) -> list[Row]:
    """About half the vehicles are small, and dealt out among the hubs."""
    small = min(vehicles - 1, max(len(hubs), vehicles // 2)) if hubs else 0
    fleet = [{"id": "large", "start": "base", "capacity": 300, "close": day, "count": vehicles - small}]
    for number, hub in enumerate(hubs[:small]):
        count = len(range(number, small, len(hubs)))
        row = {"id": f"small-{hub['id']}", "start": hub["id"], "capacity": 100, "close": day, "count": count}
        fleet.append(row | {"distance_cost": 0.6})
    return fleet

"""Seeded random scenarios of the paper's kind: one distant plant, central depots and scattered customers."""

import math
import random
from typing import Any

from xroute.files.document import Document
from xroute.files.limits import MAX_PLACES
from xroute.model.errors import InputError
from xroute.problems.depot_transfers.reading import MAX_DEPOTS, read
from xroute.problems.depot_transfers.scenario import DepotScenario

SIDE = 300
DEMANDS = (15, 40)
CAPACITIES = (80, 100, 120)
SPARE_ROOM = 1.5
"""The least that a default fleet holds, as a multiple of the demand."""


def random_scenario(
    customers: int = 20, depots: int = 3, *, vehicles: int | None = None, plant: bool = True, seed: int = 1
) -> dict[str, Any]:
    """The paper gives no recipe beyond its sizes, so the ranges are ours.

    A plant truck holds a little over half the demand, or about one depot's share where there are more than three.
    Trucks are then nearly full, and a shuttle sometimes saves one.
    """
    for name, count, most in (("depots", depots, MAX_DEPOTS), ("customers", customers, MAX_PLACES - MAX_DEPOTS - 1)):
        if not 1 <= count <= most:
            raise InputError(f"{name} is {count}; give a whole number from 1 to {most:,}")
    if vehicles is not None and not 1 <= vehicles <= MAX_PLACES:
        raise InputError(f"vehicles is {vehicles}; give a whole number from 1 to {MAX_PLACES:,}")
    chance = random.Random(seed)

    def place(name: str, reach: int) -> dict[str, Any]:
        x, y = (SIDE // 2 + chance.randint(-reach, reach) for _ in range(2))
        return {"id": name, "x": x, "y": y}

    customer_rows = [place(f"C{n}", SIDE // 2) | {"demand": chance.randint(*DEMANDS)} for n in range(1, customers + 1)]
    demand = sum(row["demand"] for row in customer_rows)
    fleet = {"vehicles": vehicles or max(2, math.ceil(SPARE_ROOM * demand / depots / min(CAPACITIES)))}
    depot_rows = [
        place(f"D{n}", min(SIDE // 2, 13 * depots))
        | fleet
        | {"capacity": chance.choice(CAPACITIES), "fixed_cost": chance.randint(5, 20)}
        for n in range(1, depots + 1)
    ]
    scenario: dict[str, Any] = {"problem": "depot-transfers", "name": f"{depots} depots, {customers} customers"}
    if plant:
        capacity = math.ceil(demand / max(2, depots - 1) * chance.uniform(1.0, 1.06))
        position = {"x": -chance.randint(150, 350), "y": chance.randint(0, SIDE)}
        scenario["plant"] = {"id": "P", **position, "capacity": capacity, "fixed_cost": 300}
    return scenario | {"depots": depot_rows, "customers": customer_rows}


def tiny_scenario() -> DepotScenario:
    """One depot and two customers, on which backends run their kernels once before the clock starts."""
    return read(Document(random_scenario(2, 1)))

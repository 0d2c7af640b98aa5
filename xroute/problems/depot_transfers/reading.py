"""Reading a scenario of depot transfers from a document."""

import math
from dataclasses import replace
from typing import Annotated

from pydantic import Field

from xroute.files.document import Document
from xroute.files.fields import Amount, Count, Minutes, PlaceRow, Positive
from xroute.files.geography import read_geography
from xroute.files.limits import require_at_most
from xroute.model.numbers import number_text
from xroute.model.place import Place
from xroute.problems.depot_transfers.scenario import DepotScenario, Fleet, Plant

MAX_DEPOTS = 1_000
MAX_PLANT_TRIPS = 100_000
"""Each trip is a route of the plan, so this bounds the plan's size."""


class PlantRow(PlaceRow):
    capacity: Positive
    fixed_cost: Amount = 0.0


class DepotRow(PlaceRow):
    vehicles: Count
    capacity: Amount
    fixed_cost: Amount = 0.0
    max_duration: Annotated[Minutes, Field(gt=0)] | None = None


class CustomerRow(PlaceRow):
    demand: Amount
    service: Minutes = 0.0

    def place(self) -> Place:
        return replace(super().place(), service=self.service)


def read(document: Document) -> DepotScenario:
    document.allow("plant", "depots", "customers")
    plant = document.row("plant", PlantRow) if "plant" in document.data else None
    depots, customers = document.rows("depots", DepotRow), document.rows("customers", CustomerRow)
    require_at_most(len(depots), MAX_DEPOTS, "depots", document.source)
    for number, depot in enumerate(depots):
        if depot.vehicles and not depot.capacity:
            depots.fail(number, "capacity is 0; give the load that one vehicle holds, or set vehicles to 0")
    demands = (*(0.0 for _ in depots), *(customer.demand for customer in customers))
    if plant and sum(demands) > MAX_PLANT_TRIPS * plant[0].capacity:
        plant.fail(
            0,
            f"a demand of {number_text(sum(demands))} takes over {MAX_PLANT_TRIPS:,} trips at a capacity of "
            f"{plant[0].capacity:g}; give both in the same unit",
        )
    places, travel = read_geography(document, depots, customers, *([plant] if plant else []))
    return DepotScenario(
        places=places,
        travel=travel,
        fleets=tuple(Fleet(row.vehicles, row.capacity, row.fixed_cost, row.max_duration or math.inf) for row in depots),
        demands=demands,
        plant=Plant(len(demands), plant[0].capacity, plant[0].fixed_cost) if plant else None,
    )

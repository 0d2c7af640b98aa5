"""The validated input of depot transfers."""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Annotated

from pydantic import Field

from xroute.files.document import Document
from xroute.files.fields import Amount, Count, Minutes, PlaceRow, Positive
from xroute.files.geography import read_geography
from xroute.files.limits import require_at_most
from xroute.model.numbers import number_text
from xroute.model.place import Place
from xroute.model.scenario import Scenario
from xroute.model.travel import Floats

MAX_DEPOTS = 1_000
MAX_PLANT_TRIPS = 100_000
"""Each trip is a route of the plan, so this bounds the plan's size."""


@dataclass(frozen=True, slots=True)
class Fleet:
    """One depot's vehicles. Each makes one trip, a tour or a shuttle, within ``max_duration`` minutes."""

    vehicles: int
    capacity: float
    fixed_cost: float = 0.0
    max_duration: float = math.inf


@dataclass(frozen=True, slots=True)
class Plant:
    """The plant's place number, and the size and fixed cost of its trucks, of which it has any number."""

    place: int
    capacity: float
    fixed_cost: float = 0.0


@dataclass(frozen=True, kw_only=True, eq=False)
class DepotScenario(Scenario):
    """The places are the depots, then the customers, then the plant. With no plant, stock is free at every depot."""

    problem = "depot-transfers"

    fleets: tuple[Fleet, ...]
    """By depot."""
    demands: tuple[float, ...]
    """By place, without the plant; a depot's is 0."""
    plant: Plant | None = None

    @property
    def depots(self) -> range:
        return range(len(self.fleets))

    @property
    def customers(self) -> range:
        return range(len(self.fleets), len(self.demands))

    @cached_property
    def active_depots(self) -> list[int]:
        """The depots that have vehicles. No other can send goods on, so no other receives any."""
        return [depot for depot, fleet in enumerate(self.fleets) if fleet.vehicles]

    @cached_property
    def total_demand(self) -> float:
        return sum(self.demands)

    @property
    def supply_varies(self) -> bool:
        """Whether the supply is a matter of choice."""
        return self.plant is not None and len(self.active_depots) > 1

    @property
    def timed(self) -> bool:
        """Whether time can rule a trip out."""
        return any(fleet.vehicles and fleet.max_duration < math.inf for fleet in self.fleets)

    def leg_minutes(self) -> Floats:
        """Each leg's driving time and the service at its end."""
        return self.travel.duration_matrix() + [place.service for place in self.places]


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

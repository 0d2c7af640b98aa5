"""The validated input of depot transfers."""

import math
from dataclasses import dataclass
from functools import cached_property

from xroute.model.rich import RichScenario
from xroute.model.scenario import Scenario
from xroute.model.travel import Floats
from xroute.model.vehicle import Vehicle
from xroute.model.visit import Visit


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

    @cached_property
    def rich(self) -> RichScenario:
        """The tours alone, with no supply. Each depot has a vehicle type, of the same number."""
        vehicles = (
            Vehicle(
                "", (each.capacity,), each.vehicles, at, at, fixed_cost=each.fixed_cost, max_duration=each.max_duration
            )
            for at, each in enumerate(self.fleets)
        )
        visits = tuple(Visit(place, (demand,), (0.0,)) for place, demand in enumerate(self.demands))
        return RichScenario(
            places=self.places, travel=self.travel, visits=visits, vehicles=tuple(vehicles), depots=len(self.fleets)
        )

    def leg_minutes(self) -> Floats:
        """Each leg's driving time and the service at its end."""
        return self.travel.duration_matrix() + [place.service for place in self.places]

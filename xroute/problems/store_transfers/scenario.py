"""The validated input of store transfers."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import accumulate
from typing import Self

from xroute.model.fleet import Need, Vehicle, Window
from xroute.model.measures import Load
from xroute.model.scenario import Scenario

DEPOT = 0
"""The depot of a plain scenario."""


@dataclass(frozen=True, slots=True)
class Transfer:
    """Goods to go from one store to another. With no penalty it must be served."""

    id: str
    source: str
    target: str
    quantity: float = 0.0
    penalty: float | None = None
    other_sources: tuple[str, ...] = ()
    other_quantities: tuple[float, ...] = ()
    """In each measure but the first."""

    @property
    def sources(self) -> tuple[str, ...]:
        return self.source, *self.other_sources

    @property
    def load(self) -> Load:
        return self.quantity, *self.other_quantities


@dataclass(frozen=True, slots=True)
class Fleet:
    """The trucks of a plain scenario."""

    capacity: float
    count: int | None = None
    fixed_cost: float = 0.0
    max_distance: float = math.inf


@dataclass(frozen=True, kw_only=True, eq=False)
class StoreScenario(Scenario):
    """The first places are the depots, and the others are stores.

    A *plain* scenario is the paper's: one depot, one kind of truck, one trip and one measure. ``demands`` and ``fleet``
    then say all of it, and much of the backends' code takes no other.
    """

    problem = "store-transfers"

    needs: tuple[Need, ...]
    """By place. A depot needs nothing."""
    vehicles: tuple[Vehicle, ...]
    transfers: tuple[Transfer, ...] = ()
    depots: int = 1

    @property
    def stores(self) -> range:
        return range(self.depots, len(self.places))

    @property
    def plan_entries(self) -> int:
        return len(self.places) + 2 * len(self.transfers)

    @property
    def width(self) -> int:
        """How many amounts a load has."""
        return len(self.measures) or 1

    @cached_property
    def fleet_features(self) -> list[str]:
        """What keeps it from being plain, in the user's words."""
        needs, vehicles = self.needs, self.vehicles
        used = {
            "several depots": self.depots > 1,
            "several kinds of vehicle": len(vehicles) > 1,
            "several measures": self.width > 1,
            "a limit of 0": any(0 in (each.count, each.max_distance, *each.capacity) for each in vehicles),
            "one_way": any(each.end is None for each in vehicles),
            "a shift": any(each.open > 0 or each.close < math.inf for each in vehicles),
            "distance_cost": any(each.distance_cost != 1 for each in vehicles),
            "time_cost": any(each.time_cost for each in vehicles),
            "max_duration": any(each.max_duration < math.inf for each in vehicles),
            "trips": any(each.trips > 1 for each in vehicles),
            "breaks": any(each.break_after < math.inf for each in vehicles),
            "barred stores": any(each.barred for each in vehicles),
            "several windows": any(need.hours for need in needs),
            "returns": any(any(need.returns) for need in needs),
            "a store's penalty": any(need.penalty is not None for need in needs),
            "ready": any(need.ready for need in needs),
            "a transfer with several sources": any(each.other_sources for each in self.transfers),
        }
        return [name for name, present in used.items() if present]

    @property
    def plain(self) -> bool:
        return not self.fleet_features

    @cached_property
    def demands(self) -> tuple[float, ...]:
        """By place, in the first measure."""
        return tuple(need.demand[0] for need in self.needs)

    @cached_property
    def fleet(self) -> Fleet:
        first = self.vehicles[0]
        return Fleet(first.capacity[0], first.count, first.fixed_cost, first.max_distance)

    @property
    def timed(self) -> bool:
        """Whether a closing time can rule a route out."""
        return any(place.close < math.inf for place in self.places)

    @cached_property
    def transfers_at(self) -> dict[int, list[Transfer]]:
        """By store, the transfers that it may give or is to get."""
        found: dict[int, list[Transfer]] = {}
        for transfer in self.transfers:
            for store in (*transfer.sources, transfer.target):
                found.setdefault(self.index[store], []).append(transfer)
        return found

    @cached_property
    def first_numbers(self) -> list[int]:
        """The number of each row's first vehicle, where they are counted from 1, and last that of one too many."""
        counts = (len(self.stores) if each.count is None else each.count for each in self.vehicles)
        return list(accumulate(counts, initial=1))

    def windows(self, site: int) -> tuple[Window, ...]:
        return self.needs[site].hours or ((self.places[site].open, self.places[site].close),)

    def ends(self, transfer: Transfer) -> tuple[int, int]:
        """Its first source and its target."""
        return self.index[transfer.source], self.index[transfer.target]

    def vehicle_named(self, name: str) -> int | None:
        """A row of ``vehicles``. Where there is only one, a plan need not name it, and ``fleet`` goes by any name."""
        if len(self.vehicles) == 1 and "truck" in (name, self.vehicles[0].id):
            return 0
        return next((row for row, vehicle in enumerate(self.vehicles) if vehicle.id == name), None)

    def with_penalties(self, penalty: Callable[[Transfer], float | None]) -> Self:
        return replace(self, transfers=tuple(replace(each, penalty=penalty(each)) for each in self.transfers))

"""Rich problem data: visits and transfers for a heterogeneous fleet, and which of their keys are in use."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, fields, replace
from functools import cached_property
from operator import attrgetter
from typing import Any, Literal, Self

from xroute.model.lots import Lots
from xroute.model.measures import Load, total
from xroute.model.place import Place, Window
from xroute.model.scenario import Scenario
from xroute.model.stock import Inventory
from xroute.model.vehicle import Vehicle
from xroute.model.visit import Transfer, Visit

PLAIN_FIELDS = {
    "scenario": "name places travel solver best_known sources measures visits vehicles transfers if_left orders whole",
    "travel": "size points metric speed distances durations costs streets",
    "place": "id name x y lat lon open close service address phone note shown",
    "vehicle": "id capacity count start end fixed_cost max_distance",
    "visit": "place demand",
    "transfer": "id source target quantity penalty other_quantities",
}
"""What the plain solvers read. Any other field, and so any new one, is a rich key once it leaves its default."""


@dataclass(frozen=True, kw_only=True, eq=False)
class RichScenario(Scenario):
    """The first places are the depots. Solvers work on visits, by their position in ``visits``."""

    visits: tuple[Visit, ...]
    """Visit n is made at place n, and a depot's asks for nothing. A store's further calls have copies of its place."""
    vehicles: tuple[Vehicle, ...]
    transfers: tuple[Transfer, ...] = ()
    depots: int = 1
    inventory: Inventory | None = None
    """Stock that trips may move between the first visits of places."""
    if_left: Literal["depot", "stay"] = "depot"
    """Whether the goods of a transfer that is not served ride to the depot, or stay at their source."""

    @property
    def stores(self) -> range:
        """The visits that are not at depots."""
        return range(self.depots, len(self.visits))

    @property
    def width(self) -> int:
        """How many amounts a load has."""
        return len(self.measures) or 1

    @cached_property
    def sites(self) -> Sequence[Place]:
        """The place of each visit, with the service time of its demand."""
        return [
            replace(place, service=place.service + extra) if (extra := at.service_per_unit * at.demand[0]) else place
            for place, at in zip(self.places, self.visits, strict=False)
        ]

    @cached_property
    def rich_keys(self) -> frozenset[str]:
        """What it uses beyond the plain problem: fields such as ``vehicle.trips``, and some shapes of the data."""
        rows: dict[str, Sequence[Any]] = {
            "scenario": [self],
            "travel": [self.travel],
            "place": self.places,
            "vehicle": self.vehicles,
            "visit": self.visits,
            "transfer": self.transfers,
        }
        shapes = {
            "vehicle types": len(self.vehicles) > 1,
            "measures": self.width > 1,
            "goods that may stay": any(self.may_stay(each) and any(each.load) for each in self.transfers),
            "open routes": any(each.end is None for each in self.vehicles),
            "zero limits": any(0 in (each.count, each.max_distance, *each.capacity) for each in self.vehicles),
            "other ends": any(each.start or each.end for each in self.vehicles),
        }
        used = (f"{table}.{name}" for table in rows for name in _fields_in_use(rows[table], PLAIN_FIELDS[table]))
        return frozenset([*used, *filter(shapes.get, shapes)])

    @property
    def plain(self) -> bool:
        """Whether it is the paper's problem: one depot, one vehicle type, one trip and one measure."""
        return not self.rich_keys

    @property
    def idle_cost(self) -> float:
        """The cost of the shortages if no stock moves. A tour's cost is net of what its moves save of that."""
        return self.inventory.idle_cost if self.inventory else 0.0

    def may_stay(self, transfer: Transfer) -> bool:
        """Whether a trip that passes its stores in order may still leave it."""
        return self.if_left == "stay" and transfer.penalty is not None

    @cached_property
    def timed(self) -> bool:
        """Whether a closing time can rule a route out."""
        return any(place.close < math.inf for place in self.places)

    @cached_property
    def transfers_at(self) -> dict[int, list[Transfer]]:
        """By visit, the transfers that it may give or is to get."""
        found: dict[int, list[Transfer]] = {}
        for transfer in self.transfers:
            for store in (*transfer.sources, transfer.target):
                found.setdefault(self.index[store], []).append(transfer)
        return found

    @cached_property
    def calls(self) -> dict[int, list[int]]:
        """The visits of each store whose demand may be divided."""
        found: dict[int, list[int]] = {}
        for at, visit in enumerate(self.visits):
            if visit.lot and (visit.demand[0] or visit.place in found):
                found.setdefault(visit.place, []).append(at)
        return found

    def whole_demand(self, store: int) -> Load:
        return total((self.visits[call].demand for call in self.calls[store]), self.width)

    def lots(self, store: int) -> Lots:
        return Lots.of(self.whole_demand(store)[0], self.visits[store].lot or math.inf)

    def windows(self, visit: int) -> tuple[Window, ...]:
        return self.visits[visit].hours or ((self.sites[visit].open, self.sites[visit].close),)

    def ends(self, transfer: Transfer) -> tuple[int, int]:
        """Its first source and its target."""
        return self.index[transfer.source], self.index[transfer.target]

    def among(self, sites: Sequence[int]) -> Self:
        """With only these places, in rising order, each as a store of its own. No transfer may name another."""
        number, inventory = {site: position for position, site in enumerate(sites)}, self.inventory

        def renumbered(places: frozenset[int]) -> frozenset[int]:
            return frozenset(number[site] for site in places if site in number)

        return replace(
            self,
            inventory=inventory and replace(inventory, stock=inventory.stock.among(sites)),
            places=tuple(self.places[site] for site in sites),
            visits=tuple(replace(self.visits[site], place=number[site]) for site in sites),
            travel=self.travel.among(sites),
            vehicles=tuple(
                replace(each, barred=renumbered(each.barred), regulars=renumbered(each.regulars))
                for each in self.vehicles
            ),
        )

    def with_penalties(self, penalty: Callable[[Transfer], float | None]) -> Self:
        return replace(self, transfers=tuple(replace(each, penalty=penalty(each)) for each in self.transfers))


def _fields_in_use(rows: Sequence[Any], plain: str) -> Iterator[str]:
    """The other fields that some row sets. A load of zeros sets nothing."""
    for field in fields(rows[0]) if rows else ():
        if field.name not in plain.split():
            values = (value for value in map(attrgetter(field.name), rows) if value is not field.default)
            if any(any(value) if isinstance(value, tuple) else value != field.default for value in values):
                yield field.name

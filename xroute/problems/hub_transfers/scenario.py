"""The validated input of hub transfers."""

import math
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import pairwise
from typing import Any, Self

from xroute.model.measures import Load, amount_text, total
from xroute.model.numbers import TOLERANCE
from xroute.model.scenario import Scenario
from xroute.model.vehicle import Vehicle


@dataclass(frozen=True, slots=True)
class Hub:
    storage: float = math.inf
    visits: int = 1


@dataclass(frozen=True, slots=True)
class Order:
    """Goods to go whole from one of ``sources`` to ``target``. With no penalty it must be served."""

    id: str
    sources: tuple[int, ...]
    target: int
    quantity: float
    item: str | None = None
    penalty: float | None = None
    lot: float | None = None
    """It may travel in parts of this size, in the first measure."""
    whole: str | None = None
    """The id of the order that this is a part of: see ``HubScenario.in_parts``."""
    more_quantity: tuple[float, ...] = ()
    """In the measures after the first."""
    lots: int = 1
    """How many lots a part stands for. A search may bundle several."""

    @property
    def name(self) -> str:
        """What a plan calls it."""
        return self.whole or self.id

    @property
    def quantities(self) -> Load:
        return self.quantity, *self.more_quantity

    @property
    def part_count(self) -> int:
        return 1 if self.lot is None else max(1, math.ceil((self.quantity - 2 * TOLERANCE) / self.lot))

    def parts(self) -> Iterator["Order"]:
        """Its lots, each with an equal share of the penalty. The other measures go in proportion to the first."""
        count = self.part_count
        if self.lot is None or count == 1:
            yield self
            return
        penalty = None if self.penalty is None else self.penalty / count
        for number in range(1, count + 1):
            size = self.lot if number < count else self.quantity - self.lot * (count - 1)
            more = tuple(amount * size / self.quantity for amount in self.more_quantity)
            name = f"{self.id} (lot {number})"
            yield Order(name, self.sources, self.target, size, self.item, penalty, None, self.id, more)


@dataclass(frozen=True, kw_only=True, eq=False)
class HubScenario(Scenario):
    """Sites come first among the places, then hubs. An order may start or end at a site or at a hub.

    A place's hours bind every stop there, a route's first and last too, and at a hub the start of both halves.
    A vehicle has finished its last stop by its ``close``. Only goods between two vehicles count toward ``storage``:
    they lie at the hub from the end of their unloading to the start of their loading, and for one moment at least.
    """

    problem = "hub-transfers"

    hubs: Mapping[int, Hub] = field(default_factory=dict)
    """By place."""
    vehicles: tuple[Vehicle, ...]
    """A vehicle with a choice of starts has one type for each start, all with its id."""
    orders: tuple[Order, ...]
    stock: Mapping[tuple[int, str], float] = field(default_factory=dict)
    """By place and item. A source with no entry gives any amount."""
    most_handovers: float = math.inf
    """For each order. Only the two-echelon files set it."""
    explained: bool = True
    """Whether a plan says why it leaves an order. A stand-in for another scenario saves that time."""

    @property
    def plan_entries(self) -> int:
        return 8 * len(self.in_parts.orders)  # Two legs each have a stop and a line of goods at both ends.

    @cached_property
    def in_parts(self) -> Self:
        """The scenario that is solved and checked: each lot is an order. Those of one ``whole`` go all or none."""
        if all(order.part_count == 1 for order in self.orders):
            return self
        return replace(self, orders=tuple(part for order in self.orders for part in order.parts()))

    @cached_property
    def parts_of(self) -> dict[str, list[int]]:
        """The positions of the orders that are parts, by their whole."""
        parts: dict[str, list[int]] = {}
        for number, order in enumerate(self.orders):
            if order.whole is not None:
                parts.setdefault(order.whole, []).append(number)
        return parts

    @cached_property
    def type_index(self) -> dict[tuple[str, str], int]:
        """The position of each vehicle type, by its id and the id of its start."""
        return {(each.id, self.places[each.start].id): at for at, each in enumerate(self.vehicles)}

    @property
    def is_measured(self) -> bool:
        """Whether coordinates alone give all costs and times."""
        return self.travel.distances is None and self.travel.durations is None and self.travel.costs is None

    @property
    def is_metric(self) -> bool:
        """Whether no detour can beat a direct leg."""
        return self.is_measured and not self.travel.rounds

    def leg_cost(self, origin: int, target: int | None) -> float:
        """A target of None is the end of a one-way route, here and below."""
        return 0.0 if target is None or origin == target else self.travel.cost(origin, target)

    def leg_minutes(self, origin: int, target: int | None) -> float:
        return 0.0 if target is None or origin == target else self.travel.duration(origin, target)

    def distance_along(self, places: Iterable[int]) -> float:
        return sum((self.travel.distance(a, b) for a, b in pairwise(places) if a != b), 0.0)

    def due(self, vehicle: Vehicle) -> float:
        """When a vehicle must have reached its end."""
        return vehicle.close if vehicle.end is None else min(vehicle.close, self.places[vehicle.end].close)

    def earliest_start(self, vehicle: Vehicle) -> float:
        return max(vehicle.open, self.places[vehicle.start].open)

    def direct_cost(self, vehicle: Vehicle) -> float:
        """What a vehicle costs if it drives straight from its start to its end."""
        return vehicle.fixed_cost + vehicle.distance_cost * self.leg_cost(vehicle.start, vehicle.end)

    def needs_detour(self, vehicle: Vehicle) -> bool:
        """Whether it must run, but the direct leg to its end is too slow or long. In a matrix, a detour may not be."""
        arrives = self.earliest_start(vehicle) + self.leg_minutes(vehicle.start, vehicle.end)
        distance = 0.0 if vehicle.end is None else self.distance_along((vehicle.start, vehicle.end))
        too_late = arrives > self.due(vehicle) + TOLERANCE
        return vehicle.forced and (too_late or distance > vehicle.max_distance + TOLERANCE)

    def spare_vehicles(self, types: Sequence[int]) -> list[int]:
        """For each vehicle type, how many more routes it could drive beside routes of these types."""
        fleet, by_type, by_id = self.vehicles, Counter(types), Counter(self.vehicles[at].id for at in types)
        spare = ((own.available - by_type[at], own.available_in_all - by_id[own.id]) for at, own in enumerate(fleet))
        return [max(0, min(counts)) for counts in spare]

    def load_text(self, load: Sequence[float]) -> str:
        return ", ".join(amount_text(amount, self.measures, measure) for measure, amount in enumerate(load))

    def load_of(self, orders: Sequence[int]) -> Load:
        return total((self.orders[order].quantities for order in orders), len(self.measures) or 1)

    def on_hand(self, order: Order, source: int) -> float:
        return math.inf if order.item is None else self.stock.get((source, order.item), math.inf)

    def with_penalties(self, penalty: Callable[[Any], float | None]) -> Self:
        return replace(self, orders=tuple(replace(each, penalty=penalty(each)) for each in self.orders))

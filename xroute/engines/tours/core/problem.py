"""What a caller tells the tour search."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

from xroute.engines.tours.core.restocking import Restocking
from xroute.model.place import Place
from xroute.model.rich import RichScenario
from xroute.model.travel import Travel


@dataclass(frozen=True)
class VehicleType:
    start: int
    """The place where its routes start."""
    vehicles: int
    capacity: float
    fixed_cost: float = 0.0
    max_length: float = math.inf


class Pair(NamedTuple):
    """A pickup-delivery pair. It is served if one tour calls at a source and later at the target."""

    sources: Sequence[int]
    """Only the rich search takes more than one."""
    target: int
    quantity: float
    prize: float | None
    """None means that the pair is required."""


@dataclass(frozen=True, kw_only=True)
class TourProblem:
    """Visit each of ``stops`` once, at the least sum of leg costs, fixed costs, lost prizes and restocking cost."""

    places: Sequence[Place]
    travel: Travel
    demands: Sequence[float]
    """By place."""
    stops: Sequence[int]
    vehicle_types: Sequence[VehicleType]
    length: Literal["distance", "duration"] = "distance"
    """What ``max_length`` limits. A duration is driving and service, without waiting."""
    pairs: Sequence[Pair] = ()
    least_served: int = 0
    """How many pairs must be served, whichever they are."""
    restocking: Restocking | None = None
    optional: Mapping[int, float] = field(default_factory=dict)
    """The prize of each stop that may be left unserved. Only the rich search takes any."""
    splits: bool = False
    """Whether some stops share a demand. Only the rich search takes that."""
    trip_gain: float = 0.0
    """About the most that one trip earns by moving stock, which no violation must be a cheap way to raise."""

    @property
    def total_prizes(self) -> float:
        return sum(pair.prize or 0.0 for pair in self.pairs) + sum(self.optional.values())

    @property
    def divisible(self) -> bool:
        """Whether some of the tours can be improved with no regard to the others."""
        coupled = self.restocking or self.least_served or self.optional or self.splits
        return not coupled and all(len(pair.sources) == 1 for pair in self.pairs)


def pairs_of(scenario: RichScenario, quantities: Sequence[float]) -> list[Pair]:
    """A scenario's transfers, with one quantity for each."""
    return [
        Pair([scenario.index[source] for source in each.sources], scenario.index[each.target], quantity, each.penalty)
        for each, quantity in zip(scenario.transfers, quantities, strict=True)
    ]

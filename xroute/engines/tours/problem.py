"""What a caller tells the tour search, and what it gets back."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal, NamedTuple

from xroute.engines.tours.restocking import Restocking
from xroute.model.place import Place
from xroute.model.travel import Travel


class Tour(NamedTuple):
    depot: int
    """A position in ``TourProblem.depots``."""
    stops: list[int]
    """Place numbers, without the depot."""


@dataclass(frozen=True)
class Depot:
    place: int
    vehicles: int
    capacity: float
    fixed_cost: float = 0.0
    max_length: float = math.inf


@dataclass(frozen=True)
class Link:
    """Goods that are picked up at ``source``, and delivered if the same tour comes to ``target`` later."""

    source: int
    target: int
    quantity: float = 0.0
    penalty: float | None = None
    """The price of not delivering them. None means that they must be."""
    other_sources: tuple[int, ...] = ()
    """Only in a ``FleetProblem``."""


@dataclass(frozen=True, kw_only=True)
class TourProblem:
    """Visit each of ``stops`` once, at the least sum of leg costs, fixed costs, penalties and restocking cost."""

    places: Sequence[Place]
    travel: Travel
    demands: Sequence[float]
    """By place."""
    stops: Sequence[int]
    depots: Sequence[Depot]
    length: Literal["distance", "duration"] = "distance"
    """What ``max_length`` limits. A duration is driving and service, without waiting."""
    links: Sequence[Link] = ()
    least_served: int = 0
    """How many links must be delivered, whichever they are."""
    restocking: Restocking | None = None

    @property
    def time_limits(self) -> list[float]:
        """The times and durations that a tour can pass."""
        return [place.close for place in self.places if place.close < math.inf]

    @property
    def charges_time(self) -> bool:
        return False

    @property
    def stakes(self) -> float:
        """All penalties together."""
        return sum(link.penalty or 0.0 for link in self.links)

    @property
    def divisible(self) -> bool:
        """Whether some of the tours can be improved with no regard to the others."""
        return self.restocking is None and not self.least_served

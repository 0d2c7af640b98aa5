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

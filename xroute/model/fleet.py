"""Kinds of vehicle, and what a store asks of the one that calls. Places are given by number, and times in minutes."""

import math
from dataclasses import dataclass

from xroute.model.measures import Load

Window = tuple[float, float]


@dataclass(frozen=True, slots=True)
class Vehicle:
    """One row of equal vehicles. ``docs/vehicles.md`` says what the fields mean."""

    id: str
    capacity: Load
    count: int | None = None
    """None is no limit."""
    start: int = 0
    end: int | None = 0
    """None for a one-way route."""
    open: float = 0.0
    close: float = math.inf
    fixed_cost: float = 0.0
    distance_cost: float = 1.0
    time_cost: float = 0.0
    """For each hour."""
    max_distance: float = math.inf
    max_duration: float = math.inf
    trips: int = 1
    break_after: float = math.inf
    break_minutes: float = 0.0
    barred: frozenset[int] = frozenset()
    """The stores that it may not call at, whether its own row says so or theirs."""

    def copies(self, stores: int) -> int:
        """How many of them a plan can use."""
        return stores if self.count is None else min(self.count, stores)


@dataclass(frozen=True, slots=True)
class Need:
    demand: Load
    returns: Load
    hours: tuple[Window, ...] = ()
    """Its windows in order, if it has several. The place's ``open`` and ``close`` span them."""
    penalty: float | None = None
    """The price of not calling. None means that it must be served."""
    ready: float = 0.0

"""A vehicle type. Places are given by number, and times in minutes."""

import math
import sys
from collections.abc import Iterable
from dataclasses import dataclass

from xroute.model.measures import Load
from xroute.model.numbers import TOLERANCE
from xroute.model.place import Window


@dataclass(frozen=True, slots=True)
class Vehicle:
    """One row of identical vehicles. A field that is named after a key means what ``docs/vehicles.md`` says of it."""

    id: str
    capacity: Load
    count: int | None = None
    """None is no limit."""
    start: int = 0
    end: int | None = 0
    """None for an open route, which ends with its last service."""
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
    break_after_driving: float = math.inf
    break_hours: Window | None = None
    """None also for a vehicle under way that has had this break."""
    max_driving: float = math.inf
    speed_factor: float = 1.0
    overtime_after: float = math.inf
    overtime_cost: float = 0.0
    """For each hour."""
    barred: frozenset[int] = frozenset()
    """The places that it may not call at, whether its own row says so or theirs."""
    regulars: frozenset[int] = frozenset()
    """The places that it called at in an earlier plan."""
    first_trip_only: frozenset[int] = frozenset()
    later_trips_only: frozenset[int] = frozenset()
    """For a vehicle under way, the places whose goods are aboard, and those whose goods it has yet to load."""
    first_stop: int | None = None
    """The visit that its tour must begin with."""
    depot: int | None = None
    """Where it reloads between two trips, if that is not its start."""
    initial_load: Load = ()
    """Goods that are aboard at its start and stay until the first trip ends, beside that trip's own deliveries."""
    elapsed: float | None = None
    """For a vehicle that is already under way, the minutes of its route before ``open``. It does not load at its start,
    and cannot put off its beginning: all waiting counts toward its duration."""
    since_break: float = 0.0
    """How many of the ``elapsed`` minutes have passed since its last break."""
    at_wheel: float = 0.0
    at_wheel_since_break: float = 0.0
    """The minutes that it has driven, in all and since its last break."""
    driven: float = 0.0
    """The distance behind it, which counts toward ``max_distance``."""
    must_run: bool = False
    visits: float = math.inf
    """The most calls at hubs, all taken together, besides its first and last stop."""
    shared_count: int | None = None
    """Where several types have one id and differ in their start, the most vehicles of them all."""

    @property
    def available(self) -> int:
        """``count`` as a number, which is huge if there is no limit."""
        return sys.maxsize if self.count is None else self.count

    @property
    def available_in_all(self) -> int:
        """How many vehicles have its id, whichever start they choose."""
        return self.available if self.shared_count is None else self.shared_count

    @property
    def forced(self) -> bool:
        """Whether it must drive from its start to a different end even if it has no work."""
        return self.must_run and self.end not in (self.start, None)

    @property
    def reload_depot(self) -> int:
        return self.start if self.depot is None else self.depot

    @property
    def takes_breaks(self) -> bool:
        return min(self.break_after, self.break_after_driving) < math.inf or self.break_hours is not None

    @property
    def rested(self) -> float:
        """How far into its route the last break of a vehicle under way ended."""
        return 0.0 if self.elapsed is None else self.elapsed - self.since_break

    def copies(self, stops: int) -> int:
        """How many of them a plan with so many stops can use."""
        return stops if self.count is None else min(self.count, stops)

    def holds(self, load: Iterable[float], tolerance: float = TOLERANCE) -> bool:
        """Whether a load fits in every measure."""
        return all(amount <= room + tolerance for amount, room in zip(load, self.capacity, strict=True))

"""What a rich route is asked to do: visits, and transfers between them."""

import math
from dataclasses import dataclass, replace
from typing import Self

from xroute.model.measures import Load
from xroute.model.place import Window


@dataclass(frozen=True, slots=True)
class Visit:
    """One call that a place asks for. A place may ask for several."""

    place: int
    """Its own number, or for a further call that of the first."""
    demand: Load
    returns: Load
    """It is negative as far as the call unloads a vehicle's ``initial_load``."""
    hours: tuple[Window, ...] = ()
    """Its time windows in order, if it has several. The place's ``open`` and ``close`` span them."""
    penalty: float | None = None
    """The price of not calling. None means that it must be served."""
    ready: float = 0.0
    """The release time of its demand: no trip that carries it is loaded earlier."""
    idle: bool = False
    """It has no order, and needs no call. Its penalty is 0, and a plan does not list it as unserved."""
    lot: float | None = None
    """Its demand may be divided among calls in multiples of this amount of the first measure. None means one call."""
    service_per_unit: float = 0.0
    change_cost: float = 0.0
    """What a search pays for a call by a vehicle whose ``regulars`` lack this place. No plan's cost includes it."""
    late_cost: float | None = None
    """The price of each hour by which service starts after the last closing before it. None means never late."""
    max_late: float = math.inf

    @property
    def grace(self) -> float:
        """The most minutes by which service may start after a closing."""
        return 0.0 if self.late_cost is None else self.max_late

    def lateness_cost(self, minutes: float) -> float:
        return (self.late_cost or 0.0) * minutes / 60


@dataclass(frozen=True, slots=True)
class Transfer:
    """A pickup-delivery pair, between the first visits of two places. With no penalty it must be served."""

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

    def with_sources(self, source: str, *others: str) -> Self:
        return replace(self, source=source, other_sources=others)

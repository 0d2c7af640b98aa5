"""What a report needs to know about a plan beyond the plan itself, in terms that fit every problem."""

import math
from dataclasses import dataclass, field
from typing import NamedTuple

from xroute.model.place import Place, Window
from xroute.model.travel import Floats


@dataclass(frozen=True, slots=True)
class Flow:
    """Goods that are to move between two sites: a transfer, an order, a shuttle load."""

    id: str
    source: str
    target: str
    served: bool = True
    minor: bool = False
    """Whether the map shows it only with its route."""


@dataclass(frozen=True, slots=True)
class Handover:
    """An order that changes vehicle. Routes are positions in ``Plan.routes``, and stops positions in those routes."""

    order: str
    hub: str
    from_route: int
    from_stop: int
    to_route: int
    to_stop: int


class ItemMove(NamedTuple):
    """Units of an item that one site picks for a truck, and another receives. The route and stops are positions."""

    route: int
    source: int
    target: int
    item: str
    name: str
    units: int
    pack: int


@dataclass(frozen=True, slots=True)
class Listing:
    """A table that only this problem has, ready to print."""

    title: str
    header: list[str]
    rows: list[list[str]]


@dataclass(slots=True, kw_only=True)
class View:
    roles: dict[str, str]
    """Each site's kind: plant, depot, hub, center, store, customer or site."""
    capacities: list[float]
    """Each route's vehicle capacity, in the first measure."""
    other_capacities: dict[str, list[float]] = field(default_factory=dict)
    """Likewise in each further measure, by its name."""
    vehicle_numbers: list[int] = field(default_factory=list)
    """Each route's vehicle, counted from 1 through the rows and their copies. Empty where all are alike."""
    one_way: set[int] = field(default_factory=set)
    """The positions of the routes whose last stop is one like the others, and not a way home."""
    reloads: set[tuple[int, int]] = field(default_factory=set)
    """The route's and the stop's position of each call between two trips."""
    hours: dict[str, tuple[Window, ...]] = field(default_factory=dict)
    """The windows of each site that has several."""
    slow_hours: list[Window] = field(default_factory=list)
    """When traffic is slower than usual."""
    late: dict[tuple[int, int], float] = field(default_factory=dict)
    """By the route's and the stop's position, the minutes by which a service starts after a window has closed."""
    overtime: dict[int, float] = field(default_factory=dict)
    """By the route's position, its minutes of overtime."""
    parts: dict[tuple[int, int], tuple[int, int]] = field(default_factory=dict)
    """By the route's and the stop's position, which of how many calls it is that share a store's demand."""
    full_day: bool = False
    """Whether drivers need trips, breaks and the start of each service spelled out."""
    sizes: dict[str, float] = field(default_factory=dict)
    """The room that one unit of a good takes, where that is not 1."""
    headline: list[tuple[str, str]] = field(default_factory=list)
    """Labelled figures to show beside the cost."""
    flows: list[Flow] = field(default_factory=list)
    flow_noun: str = "transfer"
    handovers: list[Handover] = field(default_factory=list)
    moves: list[ItemMove] = field(default_factory=list)
    item_loads: dict[int, Floats] = field(default_factory=dict)
    """By route, stop and measure: the room that items take on leaving, where they are not a stop's own goods."""
    listings: list[Listing] = field(default_factory=list)

    def windows(self, place: Place) -> tuple[Window, ...]:
        """None for a place that is always open."""
        bounded = place.open > 0 or place.close < math.inf
        return self.hours.get(place.id, ((place.open, place.close),) if bounded else ())

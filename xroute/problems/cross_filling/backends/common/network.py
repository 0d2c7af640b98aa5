"""A scenario as the arrays that solvers work on. Solvers maximise the saving against doing nothing."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from xroute.model.errors import UnsupportedError
from xroute.model.plan import Route
from xroute.model.travel import Floats
from xroute.problems.cross_filling.plans import Tour, route_of
from xroute.problems.cross_filling.scenario import CrossScenario, Ints

MOST_CENTERS = 5_000
MOST_CELLS = 250_000_000


class Tables(NamedTuple):
    """Items are numbered by falling gain for their volume, so a scan along them may stop at the first poor one."""

    balance: NDArray[np.int32]
    """By center and item: the surplus, or the shortage as a negative number."""
    short_from: Ints
    short_items: Ints
    """The items that center ``c`` lacks are ``short_items[short_from[c] : short_from[c + 1]]``, in order."""
    gains: Floats
    """What moving one unit saves, after handling."""
    volumes: Floats
    truckloads: Ints
    """The units of each item that fill a truck."""
    distance: Floats
    cost: Floats
    distance_rate: float
    capacity: float
    max_distance: float


@dataclass(frozen=True, eq=False)
class Network:
    scenario: CrossScenario
    tables: Tables
    items: Ints
    """The scenario's number of each item in the tables."""
    idle_cost: float

    @property
    def size(self) -> int:
        return len(self.scenario.places)

    def trucking(self, tour: Tour) -> float:
        return self.tables.distance_rate * _around(self.tables.cost, tour)

    def route(self, tour: Tour, changes: Ints) -> Route:
        return route_of(self.scenario, tour, self.items, changes)

    def drivable(self, tour: Tour) -> bool:
        return len(tour) > 1 and _around(self.tables.distance, tour) <= self.tables.max_distance


def network_of(scenario: CrossScenario, *, every_item: bool = False) -> Network:
    """Only items that one center has and another lacks are kept, and unless ``every_item`` only those worth moving."""
    stock, rates, size = scenario.stock, scenario.rates, len(scenario.places)
    prices, volumes = scenario.items.prices, scenario.items.volumes
    capacity = _eased(scenario.fleet.capacity)
    gains = rates.shortage_rate * prices - rates.handling
    kept = np.ones(len(gains), dtype=bool) if every_item else (gains > 0) & (volumes <= capacity)
    for rows in (stock.balance > 0, stock.balance < 0):
        kept &= np.bincount(stock.item[rows], minlength=len(gains)) > 0
    items, room = np.flatnonzero(kept), np.maximum(volumes, 1e-100)
    _require_room(size, len(items))
    items = items[np.argsort(-gains[items] / room[items], kind="stable")]

    column = np.zeros(len(gains), dtype=np.int64)
    column[items] = np.arange(len(items))
    rows = kept[stock.item]
    center, item, units = stock.center[rows], column[stock.item[rows]], stock.balance[rows]
    balance = np.zeros((size, len(items)), dtype=np.int32)
    balance[center, item] = units
    center, item = center[units < 0], item[units < 0]
    distance = np.ascontiguousarray(scenario.travel.distance_matrix(), dtype=float)
    tables = Tables(
        balance=balance,
        short_from=center.searchsorted(np.arange(size + 1)).astype(np.int64),
        short_items=item[np.lexsort((item, center))],
        gains=gains[items],
        volumes=volumes[items],
        truckloads=np.minimum(capacity / room[items], 1e15).astype(np.int64),
        distance=distance,
        cost=distance if scenario.travel.costs is None else np.ascontiguousarray(scenario.travel.costs, dtype=float),
        distance_rate=float(rates.distance),
        capacity=capacity,
        max_distance=_eased(scenario.fleet.max_distance),
    )
    owed = rates.shortage_rate * np.maximum(-stock.balance, 0) + rates.holding_rate * stock.on_hand
    return Network(scenario, tables, items, float((owed * prices[stock.item]).sum()))


def _require_room(centers: int, items: int) -> None:
    if centers > MOST_CENTERS or centers * items > MOST_CELLS:
        raise UnsupportedError(
            f"{centers:,} centers and {items:,} items to move are too many: the solvers take {MOST_CENTERS:,} centers "
            f"and {MOST_CELLS:,} pairs of a center and an item; split the scenario by region"
        )


def _eased(limit: float) -> float:
    """A limit with room for the error of a sum of decimals, so that an exact fit counts as one."""
    return limit + 1e-9 * min(limit, 100.0)


def _around(matrix: Floats, tour: Tour) -> float:
    return float(matrix[tour, tour[1:] + tour[:1]].sum()) if len(tour) > 1 else 0.0

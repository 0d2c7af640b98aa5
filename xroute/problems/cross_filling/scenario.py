"""The validated input of cross-filling."""

import math
from bisect import bisect_left, bisect_right
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from xroute.model.scenario import Scenario
from xroute.model.travel import Floats

Ints = NDArray[np.int64]
UNLIMITED = 10**9


def eased(limit: float) -> float:
    """A limit with room for the error of a sum of decimals, so that an exact fit counts as one.

    The checker and the solvers share it, so a bound holds for every valid plan. No round number falls on its edge.
    """
    return limit + 0.987654321e-9 * max(min(limit, 100.0), limit / 10_000)


@dataclass(frozen=True, eq=False)
class Items:
    ids: tuple[str, ...]
    prices: Floats
    volumes: Floats
    given_weights: Floats | None = None
    given_packs: Ints | None = None
    """None where all have the default, here and in the other classes."""

    @cached_property
    def weights(self) -> Floats:
        return np.zeros(len(self.ids)) if self.given_weights is None else self.given_weights

    @cached_property
    def packs(self) -> Ints:
        return np.ones(len(self.ids), dtype=np.int64) if self.given_packs is None else self.given_packs

    @cached_property
    def index(self) -> dict[str, int]:
        return {name: number for number, name in enumerate(self.ids)}


@dataclass(frozen=True, eq=False)
class Stock:
    """The stock rows as columns, sorted by center and then by item. An absent pair has nothing and needs nothing."""

    center: Ints
    item: Ints
    on_hand: Ints
    demand: Ints
    keep: Ints | None = None

    @cached_property
    def balance(self) -> Ints:
        """Each row's surplus, or its shortage as a negative number."""
        over = self.on_hand - self.demand
        return over if self.keep is None else over - np.clip(over, 0, self.keep)

    def row_of(self, center: int, item: int) -> int | None:
        first = bisect_left(self.center.data, center)
        last = bisect_right(self.center.data, center, first)
        row = bisect_left(self.item.data, item, first, last)
        return row if row < last and self.item[row] == item else None


@dataclass(frozen=True, slots=True)
class Fleet:
    capacity: float
    max_distance: float = math.inf
    count: int = UNLIMITED
    fixed_cost: float = 0.0
    max_duration: float = math.inf
    max_weight: float = math.inf


@dataclass(frozen=True, slots=True)
class Rates:
    """The ``[costs]`` table."""

    distance: float
    handling: float
    shortage_rate: float
    holding_rate: float = 0.0


@dataclass(frozen=True, kw_only=True, eq=False)
class CrossScenario(Scenario):
    """The places are the centers."""

    problem = "cross-filling"

    items: Items
    stock: Stock
    fleet: Fleet
    rates: Rates
    given_visits: Ints | None = None
    given_trucks: Ints | None = None

    @cached_property
    def visits(self) -> Ints:
        """By center: how many routes may include it."""
        return np.ones(len(self.places), dtype=np.int64) if self.given_visits is None else self.given_visits

    @cached_property
    def trucks(self) -> Ints:
        """By center: how many routes may start there."""
        return np.full(len(self.places), UNLIMITED) if self.given_trucks is None else self.given_trucks

    @property
    def plan_entries(self) -> int:
        """Most lines of goods are quicker to write than an entry, and a truck brings a few dozen at most."""
        shortages = int((self.stock.balance < 0).sum())
        return len(self.places) + min(shortages, 100 * int(self.visits.sum())) // 2

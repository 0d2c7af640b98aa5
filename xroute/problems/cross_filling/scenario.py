"""The validated input of cross-filling."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from xroute.model.scenario import Scenario
from xroute.model.stock import Inventory, Items, Stock
from xroute.model.travel import Floats, Ints

UNLIMITED = 10**9


def eased(limit: float) -> float:
    """A limit with room for the error of a sum of decimals, so that an exact fit counts as one.

    The checker and the solvers share it, so a bound holds for every valid plan. No round number falls on its edge.
    """
    return limit + 0.987654321e-9 * max(min(limit, 100.0), limit / 10_000)


@dataclass(frozen=True, eq=False, kw_only=True)
class CrossItems(Items):
    volumes: Floats
    given_weights: Floats | None = None

    @cached_property
    def weights(self) -> Floats:
        return np.zeros(len(self.ids)) if self.given_weights is None else self.given_weights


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

    items: CrossItems
    stock: Stock
    fleet: Fleet
    rates: Rates
    given_visits: Ints | None = None
    given_trucks: Ints | None = None

    @cached_property
    def inventory(self) -> Inventory:
        sizes = np.column_stack((self.items.volumes, self.items.weights))
        return Inventory(self.items, self.stock, sizes, self.rates.handling, self.rates.shortage_rate)

    @cached_property
    def holding(self) -> float:
        """The cost of the stock on hand, which no plan changes."""
        return self.rates.holding_rate * float((self.items.prices[self.stock.item] * self.stock.on_hand).sum())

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

"""Items, and each site's surplus and shortage of them. Cross-filling and store transfers both move such stock."""

from bisect import bisect_left, bisect_right
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from xroute.model.travel import Floats, Ints


@dataclass(frozen=True, eq=False, kw_only=True)
class Items:
    ids: tuple[str, ...]
    names: tuple[str, ...] = ()
    prices: Floats
    given_packs: Ints | None = None
    """None where all have the default, here and in the other columns."""
    given_shortage_costs: Floats | None = None
    """NaN for an item whose price gives it."""

    @cached_property
    def packs(self) -> Ints:
        return np.ones(len(self.ids), dtype=np.int64) if self.given_packs is None else self.given_packs

    @cached_property
    def index(self) -> dict[str, int]:
        return {name: number for number, name in enumerate(self.ids)}


@dataclass(frozen=True, eq=False)
class Stock:
    """The stock rows as columns, sorted by site and then by item. An absent pair has nothing and needs nothing."""

    site: Ints
    item: Ints
    on_hand: Ints
    demand: Ints
    keep: Ints | None = None

    @cached_property
    def balance(self) -> Ints:
        """Each row's surplus, or its shortage as a negative number."""
        over = self.on_hand - self.demand
        return over if self.keep is None else over - np.clip(over, 0, self.keep)

    def among(self, sites: Sequence[int]) -> "Stock":
        """The rows of some sites, given in rising order, which are numbered anew."""
        rows = np.isin(self.site, sites)
        keep = None if self.keep is None else self.keep[rows]
        return Stock(
            np.searchsorted(sites, self.site[rows]), self.item[rows], self.on_hand[rows], self.demand[rows], keep
        )

    def rows_at(self, site: int) -> slice:
        first = bisect_left(self.site.data, site)
        return slice(first, bisect_right(self.site.data, site, first))

    def row_of(self, site: int, item: int) -> int | None:
        rows = self.rows_at(site)
        row = bisect_left(self.item.data, item, rows.start, rows.stop)
        return row if row < rows.stop and self.item[row] == item else None


class Shortages(NamedTuple):
    """By stock row, a shortage in packs. The last pack may pass it, and the excess is handled but earns nothing."""

    whole_packs: Ints
    last_gains: Floats
    """What a further pack would gain, or 0 if there is no remainder or it is not worth its handling."""


@dataclass(frozen=True, eq=False)
class Inventory:
    """All that decides what moving stock is worth."""

    items: Items
    stock: Stock
    sizes: Floats
    """By item and measure, the room that one unit takes."""
    handling: float
    shortage_rate: float

    @cached_property
    def shortage_costs(self) -> Floats:
        """By item, the price of one unit short."""
        usual, given = self.shortage_rate * self.items.prices, self.items.given_shortage_costs
        return usual if given is None else np.where(np.isnan(given), usual, given)

    @cached_property
    def pack_gains(self) -> Floats:
        """By item, what a pack saves against a shortage, net of its handling."""
        return (self.shortage_costs - self.handling) * self.items.packs

    @cached_property
    def idle_cost(self) -> float:
        """The cost of the shortages if nothing moves."""
        return self.shortage_cost(self.stock.balance)

    @cached_property
    def most_gains(self) -> Floats:
        """By item, an upper bound on what moving it can save: all its surplus meets all its shortage."""
        stock, count = self.stock, len(self.items.ids)
        surplus, shortage = (np.bincount(stock.item, np.maximum(sign * stock.balance, 0), count) for sign in (1, -1))
        return np.minimum(surplus, shortage) * np.maximum(self.shortage_costs - self.handling, 0.0)

    def shortage_cost(self, balance: Ints) -> float:
        return float((self.shortage_costs[self.stock.item] * np.maximum(-balance, 0)).sum())

    def shortages(self, rows: Ints) -> Shortages:
        item = self.stock.item[rows]
        pack = self.items.packs[item]
        whole, rest = np.divmod(np.maximum(-self.stock.balance[rows], 0), pack)
        return Shortages(whole, np.maximum(self.shortage_costs[item] * rest - self.handling * pack, 0.0))

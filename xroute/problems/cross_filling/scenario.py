"""The validated input of cross-filling."""

import math
from bisect import bisect_left, bisect_right
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from xroute.files.document import Columns, Document, look_up, unique_ids
from xroute.files.fields import Amount, Count, Id, PlaceRow, Positive, Row, Text
from xroute.files.geography import read_geography
from xroute.model.scenario import Scenario
from xroute.model.travel import Floats

Ints = NDArray[np.int64]


@dataclass(frozen=True, eq=False)
class Items:
    ids: tuple[str, ...]
    prices: Floats
    volumes: Floats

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

    @cached_property
    def balance(self) -> Ints:
        """Each row's surplus, or its shortage as a negative number."""
        return self.on_hand - self.demand

    def row_of(self, center: int, item: int) -> int | None:
        first = bisect_left(self.center.data, center)
        last = bisect_right(self.center.data, center, first)
        row = bisect_left(self.item.data, item, first, last)
        return row if row < last and self.item[row] == item else None


@dataclass(frozen=True, slots=True)
class Fleet:
    capacity: float
    max_distance: float = math.inf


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


class ItemRow(Row):
    id: Id
    name: Text = ""
    price: Amount
    volume: Amount


class StockRow(Row):
    center: Id
    item: Id
    on_hand: Count
    demand: Count


class FleetSection(Row):
    capacity: Positive
    max_distance: Positive | None = None


class CostsSection(Row):
    distance: Amount
    handling: Amount
    shortage_rate: Amount
    holding_rate: Amount = 0.0


def read(document: Document) -> CrossScenario:
    document.allow("centers", "items", "stock", "fleet", "costs")
    places, travel = read_geography(document, document.rows("centers", PlaceRow))
    rows = document.rows("items", ItemRow)
    items = Items(
        tuple(unique_ids(rows)), np.array([row.price for row in rows]), np.array([row.volume for row in rows])
    )
    fleet = document.section("fleet", FleetSection)
    rates = Rates(**document.section("costs", CostsSection).model_dump())
    centers = {place.id: number for number, place in enumerate(places)}
    return CrossScenario(
        places=places,
        travel=travel,
        items=items,
        stock=_stock(document.columns("stock", StockRow, required=False), centers, items.index),
        fleet=Fleet(fleet.capacity, fleet.max_distance or math.inf),
        rates=rates,
    )


def _stock(table: Columns, centers: Mapping[str, int], items: Mapping[str, int]) -> Stock:
    center, item = _numbered(table, "center", centers), _numbered(table, "item", items)
    pairs = center * len(items) + item
    order = np.argsort(pairs, kind="stable")
    repeats = order[1:][np.diff(pairs[order]) == 0]
    if repeats.size:
        row = int(repeats.min())
        pair = f"center {table.values['center'][row]!r} and item {table.values['item'][row]!r}"
        table.fail(row, f"{pair} are listed twice; merge the two rows")
    on_hand, demand = (np.array(table.values[name], dtype=np.int64)[order] for name in ("on_hand", "demand"))
    return Stock(center[order], item[order], on_hand, demand)


def _numbered(table: Columns, column: str, index: Mapping[str, int]) -> Ints:
    names = table.values[column]
    numbers = np.array([index.get(name, -1) for name in names], dtype=np.int64)
    if (numbers < 0).any():
        row = int(numbers.argmin())
        look_up(index, names[row], column, table, row)
    return numbers

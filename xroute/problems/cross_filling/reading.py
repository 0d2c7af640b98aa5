"""Reading a scenario of cross-filling from a document."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Annotated, Any

import numpy as np
from numpy.typing import ArrayLike, NDArray
from pydantic import Field

from xroute.files.cross_table import Axis, read_cross_table
from xroute.files.document import Columns, Document, look_up, unique_ids
from xroute.files.fields import Amount, Count, Id, Minutes, PlaceRow, Positive, Row, Text
from xroute.files.geography import read_geography
from xroute.model.place import Place
from xroute.problems.cross_filling.scenario import UNLIMITED, CrossScenario, Fleet, Ints, Items, Rates, Stock

GRIDS = ("on_hand", "demand", "keep")


class CenterRow(PlaceRow):
    visits: Count = 1
    trucks: Count = UNLIMITED
    service: Minutes = 0.0

    def place(self) -> Place:
        return replace(super().place(), service=self.service)


class ItemRow(Row):
    id: Id
    name: Text = ""
    price: Amount
    volume: Amount
    weight: Amount = 0.0
    pack: Annotated[Count, Field(ge=1)] = 1


class StockRow(Row):
    center: Id
    item: Id
    on_hand: Count
    demand: Count
    keep: Count = 0


class FleetSection(Row):
    capacity: Positive
    max_distance: Positive | None = None
    count: Count | None = None
    fixed_cost: Amount = 0.0
    max_duration: Minutes | None = None
    max_weight: Amount | None = None


class CostsSection(Row):
    distance: Amount
    handling: Amount
    shortage_rate: Amount
    holding_rate: Amount = 0.0


def read(document: Document) -> CrossScenario:
    document.allow("centers", "items", "stock", "fleet", "costs", *GRIDS)
    center_rows = document.rows("centers", CenterRow)
    places, travel = read_geography(document, center_rows)
    rows = document.rows("items", ItemRow)
    items = Items(
        tuple(unique_ids(rows)),
        np.array([row.price for row in rows]),
        np.array([row.volume for row in rows]),
        _unless_all([row.weight for row in rows], 0),
        _unless_all([row.pack for row in rows], 1),
    )
    fleet = Fleet(**document.section("fleet", FleetSection).model_dump(exclude_none=True))
    rates = Rates(**document.section("costs", CostsSection).model_dump())
    centers = {place.id: number for number, place in enumerate(places)}
    if any(key in document.data for key in GRIDS):
        stock = _stock_of_grids(document, centers, items.index)
    else:
        stock = _stock(document.columns("stock", StockRow, required=False), centers, items.index)
    return CrossScenario(
        places=places,
        travel=travel,
        items=items,
        stock=stock,
        fleet=fleet,
        rates=rates,
        given_visits=_unless_all([row.visits for row in center_rows], 1),
        given_trucks=_unless_all([row.trucks for row in center_rows], UNLIMITED),
    )


def _unless_all(values: ArrayLike, default: int) -> NDArray[Any] | None:
    column = np.asarray(values)
    return column if (column != default).any() else None


def _stock_of_grids(document: Document, centers: Mapping[str, int], items: Mapping[str, int]) -> Stock:
    given = [key for key in GRIDS if key in document.data]
    if "stock" in document.data:
        document.fail(f"stock and {given[0]} both give the stock; use stock alone, or on_hand and demand in its place")
    for key in GRIDS[:2]:
        if key not in given:
            document.fail(f"{key} is missing; in place of stock, give both on_hand and demand")
    on_hand, demand, *keep = (
        read_cross_table(document, key, Axis("item", items), Axis("center", centers)).T for key in given
    )
    center, item = cells = np.nonzero(on_hand | demand)
    kept = _unless_all(keep[0][cells], 0) if keep else None
    return Stock(center.copy(), item.copy(), on_hand[cells], demand[cells], kept)


def _stock(table: Columns, centers: Mapping[str, int], items: Mapping[str, int]) -> Stock:
    center, item = _numbered(table, "center", centers), _numbered(table, "item", items)
    pairs = center * len(items) + item
    order = np.argsort(pairs, kind="stable")
    repeats = order[1:][np.diff(pairs[order]) == 0]
    if repeats.size:
        row = int(repeats.min())
        pair = f"center {table.values['center'][row]!r} and item {table.values['item'][row]!r}"
        table.fail(row, f"{pair} are listed twice; merge the two rows")
    on_hand, demand, keep = (np.array(table.values[name], dtype=np.int64)[order] for name in GRIDS)
    return Stock(center[order], item[order], on_hand, demand, _unless_all(keep, 0))


def _numbered(table: Columns, column: str, index: Mapping[str, int]) -> Ints:
    names = table.values[column]
    numbers = np.array([index.get(name, -1) for name in names], dtype=np.int64)
    if (numbers < 0).any():
        row = int(numbers.argmin())
        look_up(index, names[row], column, table, row)
    return numbers

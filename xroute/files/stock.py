"""The tables of items and of stock, for every problem that moves stock."""

from collections.abc import Mapping
from typing import Annotated, Any, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray
from pydantic import Field, create_model, model_validator

from xroute.files.cross_table import Axis, read_cross_table
from xroute.files.document import Document
from xroute.files.fields import Amount, Count, Id, Row, Text
from xroute.files.rows import Columns, Rows, look_up, unique_ids
from xroute.model.stock import Items, Stock
from xroute.model.travel import Ints

GRIDS = ("on_hand", "demand", "keep")
STOCK_KEYS = ("items", "stock", "costs", *GRIDS)


class ItemRow(Row):
    """Each problem adds the room that a unit takes."""

    id: Id
    name: Text = ""
    price: Amount | None = None
    shortage_cost: Amount | None = None
    pack: Annotated[Count, Field(ge=1)] = 1

    @model_validator(mode="after")
    def _priced(self) -> Self:
        if self.price is None and self.shortage_cost is None:
            raise ValueError("price is missing; add it, or a shortage_cost")
        return self


def unless_all(values: ArrayLike, default: int) -> NDArray[Any] | None:
    column = np.asarray(values)
    return column if (column != default).any() else None


def items_of(rows: Rows[Any], shortage_rate: float | None) -> Items:
    costs = np.array([row.shortage_cost for row in rows], float)
    if shortage_rate is None and np.isnan(costs).any():
        cure = "add shortage_rate under [costs], such as 0.3 for 30% of the price, or give the item a shortage_cost"
        rows.fail(int(np.isnan(costs).argmax()), f"nothing says what a unit short costs; {cure}")
    return Items(
        ids=tuple(unique_ids(rows)),
        names=tuple(row.name for row in rows),
        prices=np.array([row.price or 0.0 for row in rows]),
        given_packs=unless_all([row.pack for row in rows], 1),
        given_shortage_costs=None if np.isnan(costs).all() else costs,
    )


def read_stock(document: Document, sites: Axis, items: Items) -> Stock:
    """From the table ``stock``, whose column of sites is named after their noun, or from the grids."""
    if given := [key for key in GRIDS if key in document.data]:
        return _stock_of_grids(document, given, sites, items.index)
    columns: dict[str, Any] = {sites.noun: (Id, ...), "item": (Id, ...), "on_hand": (Count, ...)}
    kind = create_model("StockRow", __base__=Row, **columns, demand=(Count, ...), keep=(Count, 0))
    table = document.columns("stock", kind, required=False)
    site, item = _numbered(table, sites), _numbered(table, Axis("item", items.index))
    pairs = site * len(items.ids) + item
    order = np.argsort(pairs, kind="stable")
    repeats = order[1:][np.diff(pairs[order]) == 0]
    if repeats.size:
        row = int(repeats.min())
        pair = f"{sites.noun} {table.values[sites.noun][row]!r} and item {table.values['item'][row]!r}"
        table.fail(row, f"{pair} are listed twice; merge the two rows")
    on_hand, demand, keep = (np.array(table.values[name], dtype=np.int64)[order] for name in GRIDS)
    return Stock(site[order], item[order], on_hand, demand, unless_all(keep, 0))


def _stock_of_grids(document: Document, given: list[str], sites: Axis, items: Mapping[str, int]) -> Stock:
    if "stock" in document.data:
        document.fail(f"stock and {given[0]} both give the stock; use stock alone, or on_hand and demand in its place")
    for key in GRIDS[:2]:
        if key not in given:
            document.fail(f"{key} is missing; in place of stock, give both on_hand and demand")
    on_hand, demand, *keep = (read_cross_table(document, key, Axis("item", items), sites).T for key in given)
    site, item = cells = np.nonzero(on_hand | demand)
    kept = unless_all(keep[0][cells], 0) if keep else None
    return Stock(site.copy(), item.copy(), on_hand[cells], demand[cells], kept)


def _numbered(table: Columns, axis: Axis) -> Ints:
    names = table.values[axis.noun]
    numbers = np.array([axis.numbers.get(name, -1) for name in names], dtype=np.int64)
    if (numbers < 0).any():
        row = int(numbers.argmin())
        look_up(axis.numbers, names[row], axis.noun, table, row)
    return numbers

"""The items, and each store's stock of them."""

import numpy as np

from xroute.files.cross_table import Axis
from xroute.files.document import Document
from xroute.files.fields import Amount, Measured, Row
from xroute.files.measures import Measures
from xroute.files.stock import STOCK_KEYS, ItemRow, items_of, read_stock
from xroute.model.stock import Inventory
from xroute.problems.store_transfers.scenario import StoreScenario


class StoreItemRow(ItemRow):
    size: Measured | None = None


class CostsSection(Row):
    handling: Amount = 0.0
    shortage_rate: Amount | None = None


def read_inventory(document: Document, scenario: StoreScenario, measures: Measures) -> Inventory | None:
    if document.data.keys().isdisjoint(STOCK_KEYS):
        return None
    rows = document.rows("items", StoreItemRow)
    costs = document.section("costs", CostsSection) if "costs" in document.data else CostsSection()
    items = items_of(rows, costs.shortage_rate)
    stock = read_stock(document, Axis("store", scenario.index), items)
    if len(stock.site) and stock.site[0] < scenario.depots:
        name, cure = scenario.places[stock.site[0]].id, "remove its stock, since items move only between stores"
        document.fail(f"stock: {name!r} is a depot; {cure}")
    sizes = np.array([measures.load(rows, number, "size") for number in range(len(rows))])
    return Inventory(items, stock, sizes, costs.handling, costs.shortage_rate or 0.0)

"""The stock as the searches see it: a dense table in money, as packs times their gain, so that a trip's value is a sum.

On each leg of a trip an item has a *supply*, which is what earlier stops have left to give, and a *want*, which is the
later shortage that no later surplus meets. The lesser of the two is aboard, and their difference is its *excess*. While
there is room, an inserted surplus gains as far as the excess is negative, and a shortage as far as it is positive.
"""

from typing import Any

import numpy as np

from xroute.model.stock import Inventory
from xroute.model.travel import Ints

MOST_CELLS = 20_000_000
"""Of visits times items. Beyond it the searches see only the items that can save the most."""


def paying_items(inventory: Inventory, visits: int) -> Ints:
    items = np.argsort(-inventory.most_gains, kind="stable")[: MOST_CELLS // visits]
    return items[inventory.most_gains[items] > 0]


def balances_of(inventory: Inventory, items: Ints, shape: tuple[int, int]) -> Any:
    """By visit and by these items, a surplus or minus a shortage. Any further columns are 0."""
    stock, packs, gains = inventory.stock, inventory.items.packs, inventory.pack_gains
    balances, column = np.zeros(shape, np.float32), np.full(len(packs), -1)
    column[items] = np.arange(len(items))
    rows = np.flatnonzero(column[stock.item] >= 0)
    item, (whole, last) = stock.item[rows], inventory.shortages(rows)
    spare = np.maximum(stock.balance[rows], 0) // packs[item]
    balances[stock.site[rows], column[item]] = (spare - whole) * gains[item] - last
    return balances

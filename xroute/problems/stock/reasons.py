"""Why a shortage is left, as far as that is a fact about the stock and the room. Each problem adds its routes."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from xroute.model.ledger import Ledger
from xroute.model.numbers import number_text
from xroute.model.travel import Floats, Ints


class Measure(NamedTuple):
    """One limit on a load, with the words for it."""

    verb: str
    room: str
    limit: float
    """What the largest truck holds, with the allowance for rounding."""
    cure: str


class StockReasons(ABC):
    """Explains the shortages that a valid plan leaves. ``noun`` is what the sites are called."""

    def __init__(self, ledger: Ledger, noun: str, measures: Sequence[Measure]) -> None:
        self.ledger, self.noun, self.measures = ledger, noun, measures
        self.inventory, self.spare = ledger.inventory, ledger.balance
        stock, self.packs = self.inventory.stock, self.inventory.items.packs
        self.pack_sizes = self.inventory.sizes * self.packs[:, None]
        rows = np.flatnonzero(stock.on_hand > stock.demand)
        self._surplus_rows = rows[np.argsort(stock.item[rows], kind="stable")]
        self._surplus_items = stock.item[self._surplus_rows]

    def of(self, site: int, item: int, units: int) -> str:
        return self._never_moves(item, units) or self._by_routes(site, item, units)

    @abstractmethod
    def _by_routes(self, site: int, item: int, units: int, /) -> str:
        """For an item that could move, and would pay."""

    def _never_moves(self, item: int, units: int) -> str | None:
        inventory, rows, pack = self.inventory, self._holders(item), int(self.packs[item])
        loss, handling = inventory.shortage_costs[item], inventory.handling
        if not rows.size:
            return f"no {self.noun} has a surplus; order more"
        if not (most := inventory.stock.balance[rows].max()):
            return "all that is spare elsewhere is safety stock; lower keep, or order more"
        if most < pack:
            return f"it moves in packs of {pack}, and no {self.noun} has more than {most} to spare"
        if loss <= handling:
            return f"a unit short costs {number_text(loss)}, and handling it costs {number_text(handling)}"
        if loss * units <= handling * pack and units < pack:
            shortage, handled = number_text(loss * units), number_text(handling * pack)
            return f"the shortage costs {shortage}, and handling a pack of {pack} costs {handled}"
        for size, (verb, _, limit, cure) in zip(self.pack_sizes[item], self.measures, strict=True):
            if size > limit:
                return f"{self._piece(item)} {verb} {size:g} and a truck holds {number_text(limit, 5)}; {cure}"
        return None

    def _truck_is_full(self, route: int, stops: range, item: int, rooms: Floats, truck: str) -> str | None:
        """None if none of these stops has a pack left. ``rooms`` is what is free on leaving each stop of the route."""
        for stop in reversed(stops):
            if spare := self._spare_at(source := self.ledger.sites[route][stop], item):
                free = np.maximum(0.0, rooms[stop : stops.stop].min(axis=0))
                lacking = self.pack_sizes[item] > free
                verb, room, _, cure = self.measures[tightest := int(lacking.argmax())]
                return (
                    f"{source} has {spare} to spare, but {truck} has {number_text(free[tightest], 3)} {room} and "
                    f"{self._piece(item)} {verb} {self.pack_sizes[item, tightest]:g}"
                ) + (f"; {cure}" if lacking.any() else "")
        return None

    def _spare_at(self, site: str, item: int) -> int:
        """The units that a site has left to give, or 0 if they make no pack."""
        row = self.inventory.stock.row_of(self.ledger.scenario.index[site], item)
        return 0 if row is None or self.spare[row] < self.packs[item] else int(self.spare[row])

    def _nearest_spare(self, site: int, item: int) -> int | None:
        """The stock row nearest to a site that has a pack left."""
        rows = self._with_a_pack(item)
        distances = self.ledger.scenario.travel.distances_from(site)
        return int(rows[distances[self.inventory.stock.site[rows]].argmin()]) if rows.size else None

    def _worth(self, item: int, units: int, row: int) -> float:
        """What a stock row's spare packs would save against a shortage."""
        pack = int(self.packs[item])
        moved = min(units + -units % pack, self.spare[row] - self.spare[row] % pack)
        return self.inventory.shortage_costs[item] * min(units, moved) - self.inventory.handling * moved

    def _piece(self, item: int) -> str:
        return "a unit" if self.packs[item] == 1 else "a pack"

    def _with_a_pack(self, item: int) -> Ints:
        rows = self._holders(item)
        return rows[self.spare[rows] >= self.packs[item]]

    def _holders(self, item: int) -> Ints:
        """The stock rows that have more of the item than their demand."""
        return self._surplus_rows[slice(*self._surplus_items.searchsorted([item, item + 1]))]

"""What one trip could carry, and a quick choice among it.

Goods flow forward along the trip. Given what each stop receives, it is best to load as late as possible, so a loading
is described by its deliveries alone.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from xroute.engines.features.capacity.evaluation import loads_of
from xroute.engines.features.transfers.evaluation import Pairing
from xroute.engines.routes.tour import Tour, trips_of
from xroute.model.numbers import TOLERANCE
from xroute.model.rich import RichScenario
from xroute.model.stock import Inventory
from xroute.model.travel import Floats, Ints
from xroute.model.visit import Transfer

LEAST_GAIN = 1e-9
"""A transfer with a penalty of 0 gains this much, so that it rides if there is room."""


class Candidates(NamedTuple):
    """The goods that a trip could carry, in packs. The first three are by stop and good, and the others by good."""

    surplus: Ints
    shortage: Ints
    last_gains: Floats
    """As in ``Shortages``."""
    gains: Floats
    sizes: Floats
    """By measure, and then by good."""
    numbers: Ints
    """An item's number, or ``-1 - n`` for the n-th transfer that the trip is offered."""


@dataclass(frozen=True, eq=False)
class Cargo:
    """The goods are sorted by gain for their room, the best first. A transfer is one pack of a good of its own."""

    stops: list[int]
    goods: Candidates
    transfers: list[Transfer]
    rooms: Floats
    """By stop and measure, what is free as the vehicle leaves."""

    def gain(self, delivered: Ints) -> float:
        goods = self.goods
        whole = np.minimum(delivered, goods.shortage).sum(axis=0)
        return float(whole @ goods.gains + goods.last_gains[delivered > goods.shortage].sum())

    def aboard(self, delivered: Ints) -> Ints:
        """By stop and good, the packs on leaving."""
        return _wanted(self.goods.surplus - delivered)

    def quickly_delivered(self) -> tuple[Ints, bool]:
        """Deliveries that fit, and whether they are proven the best. Whole packs go first, and then last packs."""
        goods = self.goods
        delivered, proven = _forward(goods.surplus - goods.shortage, goods.sizes, self.rooms)
        if (lasts := (goods.last_gains > 0) & (goods.surplus.cumsum(axis=0) > 0)).any():
            aboard = self.aboard(delivered)
            spare = goods.surplus - np.diff(aboard, axis=0, prepend=0) - delivered
            more, _ = _forward(spare - lasts, goods.sizes, self.rooms - aboard @ goods.sizes.T)
            return delivered + more, proven and np.array_equal(more, lasts)
        return delivered, proven


def cargo_of(scenario: RichScenario, tour: Tour, pairing: Pairing) -> Iterator[Cargo]:
    """For each trip that has anything to choose."""
    capacity, first = np.array(scenario.vehicles[tour.vehicle].capacity), 1
    # The margin keeps a full vehicle within the checker's tolerance, whose sums round otherwise.
    limits = capacity + np.maximum(0.0, 0.999 * TOLERANCE - 1e-14 * capacity)
    free = np.maximum(0.0, limits - np.array(list(loads_of(scenario, tour, pairing))).T)
    for stops in trips_of(scenario, tour):
        rooms, first = free[first : first + len(stops)], first + len(stops) + 1
        offered = [(rank, each) for rank, stop in enumerate(stops) for each in pairing.offered.get(stop, ())]
        parts = [_transfers(scenario, stops, offered)] if offered else []
        parts += [_items(scenario.inventory, stops)] if scenario.inventory and len(stops) > 1 else []
        if parts:
            goods = Candidates(*(np.concatenate(columns, axis=-1) for columns in zip(*parts, strict=True)))
            order = np.argsort(1 / (rooms.mean(axis=0) + TOLERANCE) @ goods.sizes / goods.gains, kind="stable")
            yield Cargo(
                stops, Candidates._make(each[..., order] for each in goods), [each for _, each in offered], rooms
            )


def _items(inventory: Inventory, stops: list[int]) -> Candidates:
    """Those that pay for their handling, and have both a surplus and a shortage at these stops."""
    stock, packs = inventory.stock, inventory.items.packs
    spans = [stock.rows_at(stop) for stop in stops]
    rows = np.concatenate([np.arange(span.start, span.stop) for span in spans])
    rank = np.repeat(np.arange(len(stops)), [span.stop - span.start for span in spans])
    item, balance = stock.item[rows], stock.balance[rows]
    moving = inventory.pack_gains > 0
    for side in (balance >= packs[item], balance < 0):
        moving &= np.bincount(item[side], minlength=len(packs)) > 0
    numbers, kept = np.flatnonzero(moving), moving[item]
    cells, shape = (rank[kept], (moving.cumsum() - 1)[item[kept]]), (len(stops), len(numbers))
    surplus, shortage, last_gains = np.zeros(shape, np.int64), np.zeros(shape, np.int64), np.zeros(shape)
    surplus[cells] = np.maximum(balance[kept], 0) // packs[item[kept]]
    shortage[cells], last_gains[cells] = inventory.shortages(rows[kept])
    sizes = inventory.sizes[numbers].T * packs[numbers]
    return Candidates(surplus, shortage, last_gains, inventory.pack_gains[numbers], sizes, numbers)


def _transfers(scenario: RichScenario, stops: list[int], offered: list[tuple[int, Transfer]]) -> Candidates:
    surplus, shortage = np.zeros((2, len(stops), len(offered)), np.int64)
    for number, (rank, transfer) in enumerate(offered):
        surplus[rank, number] = shortage[stops.index(scenario.index[transfer.target]), number] = 1
    gains = np.array([max(each.penalty or 0.0, LEAST_GAIN) for _, each in offered])
    sizes = np.array([each.load for _, each in offered], float).T
    return Candidates(surplus, shortage, np.zeros(surplus.shape), gains, sizes, -1 - np.arange(len(offered)))


def _wanted(balance: Ints) -> Ints:
    """By stop and good, the shortage further on that no surplus further on can meet."""
    sums = balance.cumsum(axis=0)
    return sums - np.minimum.accumulate(sums[::-1], axis=0)[::-1]


def _forward(balance: Ints, sizes: Floats, rooms: Floats) -> tuple[Ints, bool]:
    """The deliveries of a trip that carries all that is wanted further on, and whether there was room for all.

    Where there is none, the last goods are taken off, as if they had never been loaded.
    """
    delivered, aboard, roomy = np.zeros_like(balance), np.zeros(balance.shape[1], np.int64), True
    for rank, wanted in enumerate(_wanted(balance)):
        delivered[rank] = np.minimum(aboard, np.maximum(-balance[rank], 0))
        aboard = np.minimum(np.maximum(aboard + balance[rank], 0), wanted)
        if (sizes @ aboard > rooms[rank]).any():
            aboard, roomy = _fitted(aboard, sizes, np.maximum(rooms[rank], 0.0)), False
    return delivered, roomy


def _fitted(packs: Ints, sizes: Floats, room: Floats) -> Ints:
    """As many packs of each good in turn as fit."""
    kept = packs * (room >= (sizes * packs).cumsum(axis=1).T).all(axis=1)
    room, rest = room - sizes @ kept, np.flatnonzero(kept < packs)
    while (rest := rest[(np.maximum(room, 0.0) >= sizes[:, rest].T).all(axis=1)]).size:
        good, size, rest = rest[0], sizes[:, rest[0]], rest[1:]
        kept[good] = (room[size > 0] // size[size > 0]).min(initial=packs[good])
        room -= kept[good] * size
    return kept

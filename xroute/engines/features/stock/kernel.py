"""Stock in the compiled search, in the terms of ``table.py``.

Each position keeps its excess, from which an insertion is estimated. The update pass heeds the room too, much as
``cargo.py`` does.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from xroute.engines.features.stock.table import balances_of, paying_items
from xroute.engines.native.compiled import inlined, step, vectorised
from xroute.engines.tours.core.instance import Instance
from xroute.engines.tours.core.state import Tours
from xroute.model.rich import RichScenario
from xroute.model.travel import Floats

BLOCK = 32
"""Items are weighed in blocks of so many, and one by one only where the room runs out."""
HOPE, LEARNING_RATE = 1.3, 0.1
"""A stop's ``hopes`` move toward this multiple of the gains with which it is inserted."""
ZERO = np.float32(0)


class Data(NamedTuple):
    balances: Any
    """By site and item, a surplus or minus a shortage. The items are sorted by gain for their room, the best first."""
    gains: Any
    """By item, of one pack."""
    bulks: Any
    """By measure and item, the room for one unit of money."""
    smallest: Floats
    """By measure and item, the least room for a pack of that item or a later one."""
    takes_room: bool


class Workspace(NamedTuple):
    excess: Any
    """By position and item."""
    supply: Any
    room: Floats
    load: Floats
    """By measure."""
    hopes: Floats
    """By site, about the most that its insertion gains. Offers count what they fall short of that."""


def fill(scenario: RichScenario, weights: Floats) -> Data:
    """``weights`` are those of the measures."""
    if not (inventory := scenario.inventory):
        return Data(np.zeros((0, 0), "f4"), np.zeros(0, "f4"), np.zeros((0, 0), "f4"), np.zeros((0, 0)), False)
    items, gains = paying_items(inventory, len(scenario.visits)), inventory.pack_gains
    sizes = inventory.sizes * inventory.items.packs[:, None] * weights
    items = items[np.argsort(sizes[items].sum(axis=1) / gains[items], kind="stable")]
    width = math.ceil(len(items) / BLOCK) * BLOCK
    balances = balances_of(inventory, items, (len(scenario.visits), width))
    padding = 0, width - len(items)
    sizes, gains = np.pad(sizes[items].T, ((0, 0), padding), constant_values=np.inf), gains[items]
    gains, smallest = np.pad(gains, padding, constant_values=1), np.minimum.accumulate(sizes[:, ::-1], axis=1)[:, ::-1]
    bulks = np.ascontiguousarray(np.nan_to_num(sizes / gains, posinf=0), "f4")
    return Data(balances, gains.astype("f4"), bulks, np.ascontiguousarray(smallest), bool(bulks.any()))


def workspace(data: Data, positions: int) -> Workspace:
    width, room, hopes = len(data.gains), np.zeros(len(data.bulks)), np.abs(data.balances).sum(axis=1, dtype=float)
    return Workspace(np.zeros((positions, width), "f4"), np.zeros(width, "f4"), room, room.copy(), hopes)


@inlined
def is_active(instance: Instance) -> bool:
    return len(instance.rich.stock.gains) > 0


@inlined
def hope(instance: Instance, tours: Tours, node: int) -> float:
    return tours.rich.stock.hopes[node] if is_active(instance) else 0.0


@step
def update(instance: Instance, tours: Tours, number: int, count: int) -> None:
    """It follows the features that take room first."""
    first = 0
    while first < count:
        last = first + 1 + tours.rich.positions[tours.rich.path[first]].stops
        tours.routes[number].prizes += _trip_gain(instance, tours, first, last)
        first = last


@vectorised
def _trip_gain(instance: Instance, tours: Tours, first: int, last: int) -> float:
    """A backward pass leaves minus the want in each position's ``excess``, and a forward pass adds the supply."""
    data, path, supply, total = instance.rich.stock, tours.rich.path, tours.rich.stock.supply, 0.0
    excess = tours.rich.stock.excess[path[last - 1]]
    for item in range(len(supply)):
        excess[item] = supply[item] = ZERO
    for rank in range(last - 1, first, -1):
        later, excess, balance = excess, tours.rich.stock.excess[path[rank - 1]], data.balances[path[rank]]
        for item in range(len(supply)):
            excess[item] = min(ZERO, later[item] + balance[item])
    for rank in range(first + 1, last):
        excess, balance, gain = tours.rich.stock.excess[path[rank]], data.balances[path[rank]], ZERO
        for item in range(len(supply)):
            gain += min(supply[item], max(ZERO, -balance[item]))
            supply[item] = max(ZERO, supply[item] + balance[item])
            excess[item] += supply[item]
        total += float(gain)
        if data.takes_room and rank < last - 1:
            _fit(instance, tours, path[rank])
    return total


@vectorised
def _fit(instance: Instance, tours: Tours, at: int) -> None:
    """Cut the supply on a leg to what fits. An item that is cut promises an insertion nothing."""
    data, work = instance.rich.stock, tours.rich.stock
    supply, excess, room = work.supply, work.excess[at], work.room
    for measure in range(len(room)):
        room[measure] = tours.rich.capacity.rooms[at, measure].spare
    item, block = 0, len(supply)
    while block >= BLOCK and item < len(supply):  # a binary search for the block in which the room runs out
        last, fits = min(item + block, len(supply)), True
        for measure in range(len(room)):
            work.load[measure] = _load(supply[item:last], excess[item:], data.bulks[measure, item:])
            fits &= work.load[measure] <= room[measure]
        for measure in range(len(room) * fits):
            room[measure] -= work.load[measure]
        item, block = last if fits else item, (block // BLOCK + (block > BLOCK)) // 2 * BLOCK
    while item < len(supply):
        aboard = wanted = supply[item] - max(ZERO, excess[item])
        for measure in range(len(room)):
            if room[measure] < 0.99999 * data.smallest[measure, item]:
                return _clear(supply[item:], excess[item:])
            if aboard * data.bulks[measure, item] > room[measure]:
                packs = 1.00001 * room[measure] / (data.bulks[measure, item] * data.gains[item])
                aboard = min(aboard, np.float32(math.floor(packs)) * data.gains[item])
        for measure in range(len(room)):
            room[measure] = max(0.0, room[measure] - aboard * data.bulks[measure, item])
        if aboard < wanted:
            supply[item], excess[item] = aboard, ZERO
        item += 1


@vectorised
def _load(supply: Any, excess: Any, bulks: Any) -> float:
    load = ZERO
    for item in range(len(supply)):
        load += (supply[item] - max(ZERO, excess[item])) * bulks[item]
    return float(load)


@vectorised
def _clear(supply: Any, excess: Any) -> None:
    for item in range(len(supply)):
        supply[item] = excess[item] = ZERO


@vectorised
def insertion_gain(instance: Instance, tours: Tours, node: int, at: int) -> float:
    balance, excess, gain = instance.rich.stock.balances[node], tours.rich.stock.excess[at], ZERO
    for item in range(len(balance)):
        gain += max(ZERO, min(balance[item], -excess[item]), min(-balance[item], excess[item]))
    return float(gain)


@inlined
def learn(instance: Instance, tours: Tours, node: int, at: int) -> None:
    """Call it before a stop is inserted at a position."""
    hopes, gain = tours.rich.stock.hopes, insertion_gain(instance, tours, node, at)
    hopes[node] = max(gain, hopes[node] + LEARNING_RATE * (HOPE * gain - hopes[node]))

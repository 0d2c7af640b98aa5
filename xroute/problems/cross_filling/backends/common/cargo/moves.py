"""The moves from surplus to shortage that a tour offers, and quick bounds on what they gain.

Stops are numbered along the tour, and the number ``len(tour)`` is the return to the start. Leg ``l`` leaves stop ``l``.

Each shortage, in tour order, is matched with the nearest earlier surplus that is left, as brackets are matched. Any
other loading can be uncrossed and shortened into part of these moves, delivering as much with no leg fuller. So
choosing the quantities is a knapsack over these moves alone, with one limit for each leg.
"""

from typing import NamedTuple

import numpy as np

from xroute.engines.compiled import inlined, step
from xroute.model.travel import Floats
from xroute.problems.cross_filling.backends.common.network import Tables
from xroute.problems.cross_filling.scenario import Ints


class Moves(NamedTuple):
    """Scratch space. The moves that end at stop ``s`` are ``ending_from[s]`` to ``ending_from[s + 1]``, best first."""

    ending_from: Ints
    item: Ints
    source: Ints
    offered: Ints
    taken: Ints
    room: Floats
    """By leg."""


@inlined
def center_at(tour: Ints, stop: int) -> int:
    return tour[stop] if stop < len(tour) else tour[0]


@inlined
def around(matrix: Floats, tour: Ints) -> float:
    total = matrix[tour[len(tour) - 1], tour[0]]
    for stop in range(1, len(tour)):
        total += matrix[tour[stop - 1], tour[stop]]
    return total


@step
def list_moves(tables: Tables, tour: Ints, moves: Moves, depth: float) -> None:
    """List each stop's moves until those from the stop before it would fill the truck ``depth`` times."""
    count = 0
    for target in range(1, len(tour) + 1):
        moves.ending_from[target] = count
        center = center_at(tour, target)
        direct_volume = 0.0
        for entry in range(tables.short_from[center], tables.short_from[center + 1]):
            item = tables.short_items[entry]
            wanted, spare = -np.int64(tables.balance[center, item]), 0
            for source in range(target - 1, -1, -1):
                # Below zero, ``spare`` is what the stops between still lack, and they are served first.
                spare = min(spare, 0) + tables.balance[tour[source], item]
                if spare > 0:
                    units = min(spare, wanted, tables.truckloads[item])
                    moves.item[count], moves.source[count], moves.offered[count] = item, source, units
                    count += 1
                    wanted -= min(spare, wanted)
                    if source == target - 1:
                        direct_volume += units * tables.volumes[item]
                    if wanted == 0:
                        break
            if direct_volume > depth * tables.capacity:
                break
    moves.ending_from[len(tour) + 1] = count


@step
def priced_bound(tables: Tables, tour: Ints, tolls: Floats) -> float:
    """The most that the tour can gain, by Lagrangian relaxation. Any tolls of 0 or more give a true bound.

    ``tolls[c]`` is the price of a unit of volume on the leg that arrives at center ``c``.
    """
    bound = 0.0
    for target in range(1, len(tour) + 1):
        center = center_at(tour, target)
        bound += tolls[center] * tables.capacity
        for entry in range(tables.short_from[center], tables.short_from[center + 1]):
            item = tables.short_items[entry]
            profit = tables.gains[item] - tables.volumes[item] * tolls[center]
            if profit <= 0:
                break
            wanted, spare = -np.int64(tables.balance[center, item]), 0
            for source in range(target - 1, -1, -1):
                spare = min(spare, 0) + tables.balance[tour[source], item]
                if spare > 0:
                    bound += profit * min(spare, wanted, tables.truckloads[item])
                    wanted -= spare
                profit -= tables.volumes[item] * tolls[tour[source]]
                if wanted <= 0 or profit <= 0:
                    break
    return bound


@step
def arrival_bound(tables: Tables, earlier: Ints, center: int) -> float:
    """The most that one truckload from the earlier stops can gain at a center. Later stops cannot change it."""
    bound, room = 0.0, tables.capacity
    for entry in range(tables.short_from[center], tables.short_from[center + 1]):
        item = tables.short_items[entry]
        spare = 0
        for source in earlier:
            spare = max(0, spare + tables.balance[source, item])
        units = min(spare, -np.int64(tables.balance[center, item]))
        if units * tables.volumes[item] > room:
            return bound + tables.gains[item] * room / tables.volumes[item]
        bound += units * tables.gains[item]
        room -= units * tables.volumes[item]
    return bound

"""The moves from surplus to shortage that a tour offers, bounds on their gain, and rounding to whole packs.

Stops are numbered along the tour, and the number ``len(tour)`` is the return to the start. Leg ``l`` leaves stop ``l``.

Each shortage, in tour order, is matched with the nearest earlier surplus that is left, as brackets are matched. Any
other loading can be uncrossed and shortened into part of these moves, delivering as much with no leg fuller. So
choosing the quantities is a knapsack over these moves alone, with one limit for each leg.

A last pack (see ``Tables``) is matched as if no other center had one, and after all whole packs. The moves may then
offer more than a source has. They still bound the gain, but a loading must count what it takes from each source.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from xroute.engines.native.compiled import inlined, step
from xroute.model.travel import Floats, Ints
from xroute.problems.cross_filling.backends.common.tables import Tables


class Moves(NamedTuple):
    """Scratch space. The moves that end at stop ``s`` are ``ending_from[s]`` to ``ending_from[s + 1]``, best first."""

    ending_from: Ints
    need: Ints
    item: Ints
    source: Ints
    offered: Ints
    taken: Ints
    room: Floats
    payload: Floats
    """By leg: the volume and the weight that are still free."""
    given: NDArray[np.int32]
    """By stop and item, where there are last packs: what is loaded there."""


@inlined
def center_at(tour: Ints, stop: int) -> int:
    return tour[stop] if stop < len(tour) else tour[0]


@inlined
def around(matrix: Floats, tour: Ints) -> float:
    total = matrix[tour[len(tour) - 1], tour[0]]
    for stop in range(1, len(tour)):
        total += matrix[tour[stop - 1], tour[stop]]
    return total


@inlined
def _served_first(tables: Tables, center: int, need: int) -> int:
    """For a last pack, the negated number of whole packs that are served before it. Otherwise 0."""
    return np.int64(tables.balance[center, tables.need_items[need]] if tables.need_is_last[need] else 0)  # type: ignore[return-value]


@step
def list_moves(tables: Tables, tour: Ints, moves: Moves, depth: float) -> None:
    """List each stop's moves until those from the stop before it would fill the truck ``depth`` times."""
    count = 0
    for target in range(1, len(tour) + 1):
        moves.ending_from[target] = count
        center = center_at(tour, target)
        direct_size = 0.0
        for need in range(tables.needs_from[center], tables.needs_from[center + 1]):
            item = tables.need_items[need]
            wanted, spare = tables.need_packs[need], _served_first(tables, center, need)
            for source in range(target - 1 if wanted else -1, -1, -1):
                # Below zero, ``spare`` is what the stops between still lack, and they are served first.
                spare = min(spare, 0) + tables.balance[tour[source], item]
                if spare > 0:
                    units = min(spare, wanted, tables.truckloads[item])
                    moves.item[count], moves.source[count], moves.offered[count] = item, source, units
                    moves.need[count] = need
                    count += 1
                    wanted -= min(spare, wanted)
                    if source == target - 1:
                        direct_size += units * tables.sizes[item]
                    if wanted == 0:
                        break
            if direct_size > depth * tables.capacity:
                break
    moves.ending_from[len(tour) + 1] = count


@step
def lagrangian_bound(tables: Tables, tour: Ints, duals: Floats) -> float:
    """The most that the tour can gain, by Lagrangian relaxation. Any duals of 0 or more give a valid bound.

    ``duals[c]`` is the dual of the capacity on the leg that arrives at center ``c``.
    """
    bound = 0.0
    for target in range(1, len(tour) + 1):
        center = center_at(tour, target)
        bound += duals[center] * tables.capacity
        for need in range(tables.needs_from[center], tables.needs_from[center + 1]):
            item = tables.need_items[need]
            profit = tables.need_gains[need] - tables.sizes[item] * duals[center]
            if profit <= 0:
                break
            wanted, spare = tables.need_packs[need], _served_first(tables, center, need)
            for source in range(target - 1 if wanted else -1, -1, -1):
                spare = min(spare, 0) + tables.balance[tour[source], item]
                if spare > 0:
                    bound += profit * min(spare, wanted, tables.truckloads[item])
                    wanted -= spare
                profit -= tables.sizes[item] * duals[tour[source]]
                if wanted <= 0 or profit <= 0:
                    break
    return bound


@step
def arrival_bound(tables: Tables, earlier: Ints, center: int) -> float:
    """The most that one truckload from the earlier stops can gain at a center. Later stops cannot change it."""
    bound, room = 0.0, tables.capacity
    for need in range(tables.needs_from[center], tables.needs_from[center + 1]):
        item = tables.need_items[need]
        spare = 0
        for source in earlier:
            spare = max(0, spare + tables.balance[source, item])
        units = min(spare, tables.need_packs[need])
        if units * tables.sizes[item] > room:
            return bound + tables.need_gains[need] * room / tables.sizes[item]
        bound += units * tables.need_gains[need]
        room -= units * tables.sizes[item]
    return bound


@step
def round_flow(tables: Tables, tour: Ints, moves: Moves, flow: Floats) -> float:
    """Take the whole packs of the flow, and then whatever else still fits. Returns their gain."""
    legs, gain = len(tour), 0.0
    for leg in range(legs):
        moves.room[leg], moves.payload[leg] = tables.capacity, tables.max_weight
    for filling_up in range(2):
        for target in range(1, legs + 1):
            for move in range(moves.ending_from[target], moves.ending_from[target + 1]):
                if not filling_up:
                    moves.taken[move] = 0
                packs, size = float(moves.offered[move] - moves.taken[move]), tables.sizes[moves.item[move]]
                if not filling_up and size > 0:
                    packs = min(packs, flow[move] / size + 1e-6)
                if packs >= 1:
                    gain += _take(tables, tour, moves, move, target, packs) * tables.need_gains[moves.need[move]]
    for move in range(moves.ending_from[legs + 1] if tables.has_last_packs else 0):
        moves.given[moves.source[move], moves.item[move]] = 0
    return gain


@inlined
def _take(tables: Tables, tour: Ints, moves: Moves, move: int, target: int, wanted: float) -> int:
    """Load as many of the wanted packs of a move as its source has and its legs hold, and return how many."""
    item, source = moves.item[move], moves.source[move]
    volume, weight, room, payload = tables.volumes[item], tables.weights[item], np.inf, np.inf
    for leg in range(source, target):
        room, payload = min(room, moves.room[leg]), min(payload, moves.payload[leg])
    if (volume > 0 and room < volume) or (weight > 0 and payload < weight):
        return 0
    packs = int(min(wanted, room / volume if volume > 0 else np.inf, payload / weight if weight > 0 else np.inf))
    if tables.has_last_packs:
        packs = min(packs, tables.balance[tour[source], item] - moves.given[source, item])
        moves.given[source, item] += packs
    for leg in range(source, target):
        moves.room[leg] -= packs * volume
        moves.payload[leg] -= packs * weight
    moves.taken[move] += packs
    return packs

"""Judging drafted changes, and keeping those that simulated annealing accepts."""

import math

import numpy as np

from xroute.engines.compiled import inlined, kernel, step, uniform
from xroute.problems.cross_filling.backends.common.cargo.flow import SEARCH_DEPTH, Hold, load
from xroute.problems.cross_filling.backends.common.cargo.moves import around, priced_bound
from xroute.problems.cross_filling.backends.common.network import Tables
from xroute.problems.cross_filling.backends.common.search.changes import propose
from xroute.problems.cross_filling.backends.common.search.state import Draft, Memory, Searcher, Tours
from xroute.problems.cross_filling.scenario import Ints

BOUND, ESTIMATE = range(2)
TEMPERATURE_STEP = 0.01
"""Small, so that the temperature follows the outcome of hundreds of changes and not of the last few."""


@kernel
def anneal(tables: Tables, searcher: Searcher, iterations: int, acceptance: float) -> None:
    """Try changes, steering the temperature so that this share of those that lose is accepted.

    What a change can lose runs from a short detour to a truckload of goods, so no fixed temperature suits all data.
    """
    tours, draft, tally = searcher.tours, searcher.draft, searcher.tally[0]
    for _ in range(iterations):
        propose(tables.distance, searcher.nearest, tours, draft, searcher.stream)
        if not _drivable(tables, draft):
            continue
        before = tours.value[tours.start[draft.old[0, 0]]]
        if draft.old_sizes[1]:
            before += tours.value[tours.start[draft.old[1, 0]]]
        noise = 1e-9 * (1 + abs(before))
        needed = before - noise + tally.temperature * math.log(1 - uniform(searcher.stream))
        if not _reaches(tables, draft, searcher.memory, searcher.hold, searcher.trust, needed):
            tally.temperature = min(1e30, tally.temperature * (1 + TEMPERATURE_STEP * acceptance))
            continue
        change = draft.values[0] + draft.values[1] - before
        if change < -noise:
            tally.temperature *= 1 - TEMPERATURE_STEP * (1 - acceptance)
        _commit(tours, draft)
        tally.saving += change
        if tally.saving > tally.best_saving + noise:
            tally.best_saving = tally.saving
            _copy(tours, searcher.best)


@inlined
def _drivable(tables: Tables, draft: Draft) -> bool:
    for side in range(2):
        size = draft.new_sizes[side]
        if size > 1 and around(tables.distance, draft.new[side, :size]) > tables.max_distance:
            return False
    return True


@step
def _reaches(tables: Tables, draft: Draft, memory: Memory, hold: Hold, trust: float, needed: float) -> bool:
    """Whether the new tours save enough. Most fail on a quick bound; only the rest have their flows solved."""
    for side in range(2):
        draft.values[side] = _saving(tables, draft.new[side, : draft.new_sizes[side]], memory, hold, trust, BOUND)
    for side in range(2):
        if draft.values[0] + draft.values[1] < needed:
            return False
        draft.values[side] = _saving(tables, draft.new[side, : draft.new_sizes[side]], memory, hold, trust, ESTIMATE)
    return draft.values[0] + draft.values[1] >= needed


@inlined
def _saving(tables: Tables, tour: Ints, memory: Memory, hold: Hold, trust: float, kind: int) -> float:
    if len(tour) < 2:
        return 0.0
    key = _hash(tour)
    slot = (key >> 20) & (len(memory.keys) - 1)
    if memory.keys[slot] != key or memory.kinds[slot] < kind:
        if kind == ESTIMATE:
            gain, bound = load(tables, tour, hold, SEARCH_DEPTH)
            gain += trust * (bound - gain)
        else:
            gain = priced_bound(tables, tour, hold.tolls)
        memory.keys[slot], memory.kinds[slot] = key, kind
        memory.values[slot] = gain - tables.distance_rate * around(tables.cost, tour)
    return memory.values[slot]


@inlined
def _hash(tour: Ints) -> np.int64:
    bits = np.uint64(0)
    for center in tour:
        bits = (bits + np.uint64(center + 1)) * np.uint64(0x9E3779B97F4A7C15)
        bits ^= bits >> np.uint64(29)
    return np.int64(bits)


@step
def _commit(tours: Tours, draft: Draft) -> None:
    for side in range(2):
        for center in draft.old[side, : draft.old_sizes[side]]:
            tours.following[center], tours.start[center], tours.value[center] = center, center, 0.0
    for side in range(2):
        tour = draft.new[side, : draft.new_sizes[side]]
        for stop in range(len(tour)):
            tours.following[tour[stop - 1]], tours.start[tour[stop]] = tour[stop], tour[0]
            tours.value[tour[0]] = draft.values[side]


@step
def _copy(tours: Tours, copy: Tours) -> None:
    for center in range(len(tours.start)):
        copy.following[center], copy.start[center] = tours.following[center], tours.start[center]
        copy.value[center] = tours.value[center]

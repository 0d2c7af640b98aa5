"""Judging drafted changes, and keeping those that simulated annealing accepts."""

import math
from typing import NamedTuple

import numpy as np

from xroute.engines.compiled import Stream, inlined, kernel, step, uniform
from xroute.model.travel import Floats
from xroute.problems.cross_filling.backends.common.cargo.flow import SEARCH_DEPTH, Hold, load
from xroute.problems.cross_filling.backends.common.cargo.moves import around, priced_bound
from xroute.problems.cross_filling.backends.common.network import Tables
from xroute.problems.cross_filling.backends.common.search.changes import propose
from xroute.problems.cross_filling.backends.common.search.state import Draft, Memory, Tours
from xroute.problems.cross_filling.scenario import Ints

TOTAL, RECORD, TEMPERATURE = range(3)
THERMOSTAT_STEP = 0.01


class Searcher(NamedTuple):
    tours: Tours
    best: Tours
    gauges: Floats
    """Indexed by ``TOTAL`` and ``RECORD``, the estimated savings of the two, and by ``TEMPERATURE``."""
    draft: Draft
    memory: Memory
    hold: Hold
    nearest: Ints
    stream: Stream
    trust: float
    """The share of the gap from the rounded loading up to its bound that CP-SAT is expected to win."""


@kernel
def anneal(tables: Tables, searcher: Searcher, iterations: int, acceptance: float) -> None:
    """Try changes, steering the temperature so that this share of those that lose is accepted.

    What a change can lose runs from a short detour to a truckload of goods, so no fixed temperature suits all data.
    """
    tours, draft, gauges = searcher.tours, searcher.draft, searcher.gauges
    for _ in range(iterations):
        propose(tables.distance, searcher.nearest, tours, draft, searcher.stream)
        if not _drivable(tables, draft):
            continue
        before = tours.value[tours.start[draft.old[0, 0]]]
        if draft.old_sizes[1]:
            before += tours.value[tours.start[draft.old[1, 0]]]
        noise = 1e-9 * (1 + abs(before))
        needed = before - noise + gauges[TEMPERATURE] * math.log(1 - uniform(searcher.stream))
        if not _reaches(tables, draft, searcher.memory, searcher.hold, searcher.trust, needed):
            gauges[TEMPERATURE] = min(1e30, gauges[TEMPERATURE] * (1 + THERMOSTAT_STEP * acceptance))
            continue
        change = draft.values[0] + draft.values[1] - before
        if change < -noise:
            gauges[TEMPERATURE] *= 1 - THERMOSTAT_STEP * (1 - acceptance)
        _commit(tours, draft)
        gauges[TOTAL] += change
        if gauges[TOTAL] > gauges[RECORD] + noise:
            gauges[RECORD] = gauges[TOTAL]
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
    for estimating in range(2):
        for side in range(2):
            tour = draft.new[side, : draft.new_sizes[side]]
            if len(tour) < 2:
                draft.values[side] = 0.0
                continue
            key = _hash(tour)
            slot = (key >> 20) & (len(memory.keys) - 1)
            if memory.keys[slot] != key or memory.estimated[slot] < estimating:
                if estimating:
                    gain, bound = load(tables, tour, hold, SEARCH_DEPTH)
                    gain += trust * (bound - gain)
                else:
                    gain = priced_bound(tables, tour, hold.tolls)
                memory.keys[slot], memory.estimated[slot] = key, estimating
                memory.values[slot] = gain - tables.distance_rate * around(tables.cost, tour)
            draft.values[side] = memory.values[slot]
            if estimating and draft.values[0] + draft.values[1] < needed:
                return False
        if draft.values[0] + draft.values[1] < needed:
            return False
    return True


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

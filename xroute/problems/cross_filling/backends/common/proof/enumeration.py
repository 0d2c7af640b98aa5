"""Listing every tour within the distance limit that an optimal plan might need."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.sparse.csgraph import csgraph_from_dense, floyd_warshall

from xroute.engines.compiled import inlined, kernel, step
from xroute.model.run import Run
from xroute.model.travel import Floats
from xroute.problems.cross_filling.backends.common.cargo.flow import SEARCH_DEPTH, Hold, load
from xroute.problems.cross_filling.backends.common.cargo.moves import arrival_bound, priced_bound
from xroute.problems.cross_filling.backends.common.network import Tables
from xroute.problems.cross_filling.backends.common.pool import Pool
from xroute.problems.cross_filling.scenario import Ints

MOST_CENTERS = 300
MOST_TOURS = 200_000
RECORD_BITS = 18
PROBES = 100
MOST_PATHS = 1e12
"""No run could finish a walk this long, so the estimate stops there."""
LOOKUPS_PER_SECOND = 2e7
"""Roughly how many shortages the walk looks up in a second, for judging in advance whether it can finish."""
LOOKUPS_PER_CALL = 200_000


class Walk(NamedTuple):
    """A depth-first walk that can pause. Entry ``d`` describes the path up to its stop ``d``."""

    path: Ints
    length: Floats
    cost: Floats
    gain: Floats
    """A bound on what the stops after the start can gain."""
    key: Ints
    """The set of centers on the path, as the exclusive or of their marks."""
    on_path: Ints
    depth: Ints
    way_home: Floats
    marks: Ints


class Found(NamedTuple):
    tours: NDArray[np.int16]
    sizes: Ints
    ceilings: Floats
    rows: Ints
    record_keys: Ints
    records: Floats
    """A saving that a kept tour is known to reach within a set of centers. A forgotten one only prunes less."""


class TourListing:
    """The walk through all tours of a network."""

    def __init__(self, tables: Tables) -> None:
        self.tables = tables
        self.lookups = 2 + len(tables.short_items) / len(tables.distance)
        self.seconds = math.inf
        """About how long it takes."""
        if len(tables.distance) <= MOST_CENTERS:
            shortest = floyd_warshall(csgraph_from_dense(tables.distance, null_value=np.inf))
            self.way_home = np.ascontiguousarray(shortest.T)
            self.seconds = self._paths() * self.lookups / LOOKUPS_PER_SECOND

    def fill(self, pool: Pool, run: Run) -> bool:
        """Add all tours with true ceilings, but for those that another on no more centers is sure to match.

        Returns False, with nothing added, if the run ends first or the tours are too many to hold.
        """
        walk, found = _start(self.way_home)
        while not _advance(self.tables, walk, found, pool.loader.hold, 1 + int(LOOKUPS_PER_CALL / self.lookups)):
            if run.expired() or found.rows[0] == MOST_TOURS:
                return False
        for row in range(found.rows[0]):
            pool.add({tuple(found.tours[row, : found.sizes[row]].tolist()): float(found.ceilings[row])})
        return True

    def _paths(self) -> float:
        """Knuth's (1975) estimate of the size of the walk, from random paths."""
        distance, size = self.tables.distance, len(self.way_home)
        random, total = np.random.default_rng(0), 0.0
        for probe in range(PROBES):
            start = here = probe * size // PROBES
            room, weight = self.tables.max_distance - self.way_home[start], size / PROBES
            room[start] = -np.inf
            while (onward := np.flatnonzero(distance[here] <= room)).size:
                weight *= len(onward)
                total += weight
                if total > MOST_PATHS:
                    return math.inf
                there = int(onward[int(random.random() * len(onward))])
                room, here = room - distance[here, there], there
                room[here] = -np.inf
        return total


def _start(way_home: Floats) -> tuple[Walk, Found]:
    size = len(way_home)
    marks = 1 << np.arange(size) if size < 63 else np.random.default_rng(0).integers(1, 2**62, size)
    path, key, on_path = np.zeros((3, size + 1), dtype=np.int64)
    path[0] = -1
    length, cost, gain = np.zeros((3, size + 1))
    walk = Walk(path, length, cost, gain, key, on_path, np.zeros(1, dtype=np.int64), way_home, marks)
    return walk, Found(
        tours=np.empty((MOST_TOURS, size), dtype=np.int16),
        sizes=np.empty(MOST_TOURS, dtype=np.int64),
        ceilings=np.empty(MOST_TOURS),
        rows=np.zeros(1, dtype=np.int64),
        record_keys=np.zeros(1 << min(size + 2, RECORD_BITS), dtype=np.int64),
        records=np.zeros(1 << min(size + 2, RECORD_BITS)),
    )


@kernel
def _advance(tables: Tables, walk: Walk, found: Found, hold: Hold, steps: int) -> bool:
    """Walk on for some steps, or until ``found`` is full. True once the walk is over."""
    depth = walk.depth[0]
    while steps > 0 and depth >= 0 and found.rows[0] < len(found.sizes):
        steps -= 1
        if not _next_stop(tables, walk, depth):
            depth -= 1
            if depth >= 0:
                walk.on_path[walk.path[depth]] = 0
            continue
        if depth > 0:
            _close(tables, walk, found, hold, depth)
        walk.on_path[walk.path[depth]] = 1
        depth += 1
        walk.path[depth] = -1
    walk.depth[0] = depth
    return depth < 0


@inlined
def _next_stop(tables: Tables, walk: Walk, depth: int) -> bool:
    """Put the next center from which the truck can still get home at this depth of the path."""
    for center in range(walk.path[depth] + 1, len(walk.marks)):
        walk.path[depth] = center
        if depth == 0:
            walk.key[0] = walk.marks[center]
            return True
        previous = walk.path[depth - 1]
        walk.length[depth] = walk.length[depth - 1] + tables.distance[previous, center]
        if not walk.on_path[center] and walk.length[depth] + walk.way_home[walk.path[0], center] <= tables.max_distance:
            walk.cost[depth] = walk.cost[depth - 1] + tables.cost[previous, center]
            walk.gain[depth] = walk.gain[depth - 1] + arrival_bound(tables, walk.path[:depth], center)
            walk.key[depth] = walk.key[depth - 1] ^ walk.marks[center]
            return True
    return False


@step
def _close(tables: Tables, walk: Walk, found: Found, hold: Hold, depth: int) -> None:
    """Keep the tour that drives home from here, unless one of three ever tighter bounds rules it out."""
    tour, key = walk.path[: depth + 1], walk.key[depth]
    if walk.length[depth] + tables.distance[tour[depth], tour[0]] > tables.max_distance:
        return
    trucking = tables.distance_rate * (walk.cost[depth] + tables.cost[tour[depth], tour[0]])
    quick_bound, record = walk.gain[depth] + arrival_bound(tables, tour, tour[0]) - trucking, _record(found, key)
    if quick_bound <= record:
        return
    for center in tour:
        record = max(record, _record(found, key ^ walk.marks[center]))
    if quick_bound > record and priced_bound(tables, tour, hold.tolls) - trucking > record:
        gain, bound = load(tables, tour, hold, SEARCH_DEPTH)
        if bound - trucking > record * (1 + 1e-12):
            row = found.rows[0]
            for stop in range(depth + 1):
                found.tours[row, stop] = tour[stop]
            found.sizes[row], found.ceilings[row] = depth + 1, bound - trucking
            found.rows[0] += 1
            record = max(record, gain - trucking)
    slot = key % (len(found.records) - 3)
    found.record_keys[slot], found.records[slot] = key, record


@inlined
def _record(found: Found, key: int) -> float:
    slot = key % (len(found.records) - 3)
    return found.records[slot] if found.record_keys[slot] == key else 0.0

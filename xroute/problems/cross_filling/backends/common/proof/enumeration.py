"""Listing every tour within the limits that an optimal plan might need."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.sparse.csgraph import csgraph_from_dense, floyd_warshall

from xroute.engines.native.compiled import inlined, kernel, step
from xroute.model.run import Run
from xroute.model.travel import Floats
from xroute.problems.cross_filling.backends.common.cargo.flow import SEARCH_DEPTH, Hold, empty_hold, load
from xroute.problems.cross_filling.backends.common.cargo.moves import arrival_bound, priced_bound
from xroute.problems.cross_filling.backends.common.network import Network
from xroute.problems.cross_filling.backends.common.pool import Pool
from xroute.problems.cross_filling.backends.common.tables import Limits, Tables
from xroute.problems.cross_filling.scenario import Ints

MOST_CENTERS = 300
MOST_TOURS = 200_000
WORD_BITS = 62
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
    minutes: Floats
    cost: Floats
    gain: Floats
    """A bound on what the stops after the start can gain."""
    key: Ints
    """A hash of the set of centers on the path: the exclusive or of their marks."""
    on_path: Ints
    depth: Ints
    way_home: Floats
    time_home: Floats
    """By start and center: the least distance, and the least minutes with service, back to the start."""
    marks: Ints
    members: Ints
    """The centers of the tour that is being closed, as bits."""


class Found(NamedTuple):
    tours: NDArray[np.int16]
    sizes: Ints
    ceilings: Floats
    rows: Ints
    record_sets: Ints
    """The centers of each record, as bits, since two sets may have one hash."""
    records: Floats
    """A saving that a kept tour is known to reach within a set of centers. A forgotten one only prunes less."""


class TourListing:
    """The walk through all tours of a network."""

    def __init__(self, network: Network) -> None:
        self.tables, self.limits = tables, limits = network.tables, network.limits
        self.lookups = 2 + len(tables.need_items) / network.size
        self.seconds = math.inf
        """About how long it takes."""
        if network.size <= MOST_CENTERS:
            self.legs = limits.driving + limits.service if limits.driving.size else np.zeros_like(tables.distance)
            self.way_home, self.time_home = _least_back(tables.distance), _least_back(self.legs)
            self.seconds = self._paths() * self.lookups / LOOKUPS_PER_SECOND

    def fill(self, pool: Pool, run: Run) -> bool:
        """Add all tours with true ceilings, but for those that another on no more centers is sure to match.

        Returns False, with nothing added, if the run ends first or the tours are too many to hold.
        """
        walk, found = _start(self.way_home, self.time_home)
        hold, steps = empty_hold(self.tables), 1 + int(LOOKUPS_PER_CALL / self.lookups)
        while not _advance(self.tables, self.limits, walk, found, hold, steps):
            if run.expired() or found.rows[0] == MOST_TOURS:
                return False
        for row in range(found.rows[0]):
            pool.add({tuple(found.tours[row, : found.sizes[row]].tolist()): float(found.ceilings[row])})
        return True

    def _paths(self) -> float:
        """Knuth's (1975) estimate of the size of the walk, from random paths."""
        distance, limits = self.tables.distance, self.limits
        random, total, starts = np.random.default_rng(0), 0.0, np.flatnonzero(self.limits.trucks)
        for probe in range(PROBES):
            start = here = starts[probe * len(starts) // PROBES]
            room, weight = self.tables.max_distance - self.way_home[start], len(starts) / PROBES
            time = limits.max_duration - limits.service[start] - self.time_home[start]
            room[start] = room[limits.visits == 0] = -np.inf
            while (onward := np.flatnonzero((distance[here] <= room) & (self.legs[here] <= time))).size:
                weight *= len(onward)
                total += weight
                if total > MOST_PATHS:
                    return math.inf
                there = int(onward[int(random.random() * len(onward))])
                room, time, here = room - distance[here, there], time - self.legs[here, there], there
                room[here] = -np.inf
        return total


def _least_back(legs: Floats) -> Floats:
    if not legs.any():
        return legs
    return np.ascontiguousarray(floyd_warshall(csgraph_from_dense(legs, null_value=np.inf)).T)


def _start(way_home: Floats, time_home: Floats) -> tuple[Walk, Found]:
    size = len(way_home)
    marks = 1 << np.arange(size) if size < 63 else np.random.default_rng(0).integers(1, 2**62, size)
    path, key, on_path = np.zeros((3, size + 1), dtype=np.int64)
    path[0] = -1
    length, minutes, cost, gain = np.zeros((4, size + 1))
    depth, members = np.zeros(1, dtype=np.int64), np.zeros(1 + size // WORD_BITS, dtype=np.int64)
    walk = Walk(path, length, minutes, cost, gain, key, on_path, depth, way_home, time_home, marks, members)
    return walk, Found(
        tours=np.empty((MOST_TOURS, size), dtype=np.int16),
        sizes=np.empty(MOST_TOURS, dtype=np.int64),
        ceilings=np.empty(MOST_TOURS),
        rows=np.zeros(1, dtype=np.int64),
        record_sets=np.zeros((1 << min(size + 2, RECORD_BITS), len(members)), dtype=np.int64),
        records=np.zeros(1 << min(size + 2, RECORD_BITS)),
    )


@kernel
def _advance(tables: Tables, limits: Limits, walk: Walk, found: Found, hold: Hold, steps: int) -> bool:
    """Walk on for some steps, or until ``found`` is full. True once the walk is over."""
    depth = walk.depth[0]
    while steps > 0 and depth >= 0 and found.rows[0] < len(found.sizes):
        steps -= 1
        if not _next_stop(tables, limits, walk, depth):
            depth -= 1
            if depth >= 0:
                walk.on_path[walk.path[depth]] = 0
            continue
        if depth > 0 and _minutes(limits, walk, depth, walk.path[0]) <= limits.max_duration:
            _close(tables, walk, found, hold, depth)
        walk.on_path[walk.path[depth]] = 1
        depth += 1
        walk.path[depth] = -1
    walk.depth[0] = depth
    return depth < 0


@inlined
def _next_stop(tables: Tables, limits: Limits, walk: Walk, depth: int) -> bool:
    """Put the next center from which the truck can still get home at this depth of the path."""
    for center in range(walk.path[depth] + 1, len(walk.marks)):
        walk.path[depth] = center
        if not (limits.visits[center] if depth else limits.trucks[center]):
            continue
        if depth == 0:
            walk.key[0], walk.minutes[0] = walk.marks[center], limits.service[center]
            return True
        previous = walk.path[depth - 1]
        walk.length[depth] = walk.length[depth - 1] + tables.distance[previous, center]
        if not walk.on_path[center] and walk.length[depth] + walk.way_home[walk.path[0], center] <= tables.max_distance:
            walk.minutes[depth] = _minutes(limits, walk, depth - 1, center)
            if walk.minutes[depth] + walk.time_home[walk.path[0], center] > limits.max_duration:
                continue
            walk.cost[depth] = walk.cost[depth - 1] + tables.cost[previous, center]
            walk.gain[depth] = walk.gain[depth - 1] + arrival_bound(tables, walk.path[:depth], center)
            walk.key[depth] = walk.key[depth - 1] ^ walk.marks[center]
            return True
    return False


@inlined
def _minutes(limits: Limits, walk: Walk, depth: int, center: int) -> float:
    """When the truck has served a center that it drives to from this depth."""
    if limits.max_duration == np.inf:
        return 0.0
    return walk.minutes[depth] + limits.driving[walk.path[depth], center] + limits.service[center]


@step
def _close(tables: Tables, walk: Walk, found: Found, hold: Hold, depth: int) -> None:
    """Keep the tour that drives home from here, unless one of three ever tighter bounds rules it out."""
    tour, key = walk.path[: depth + 1], walk.key[depth]
    if walk.length[depth] + tables.distance[tour[depth], tour[0]] > tables.max_distance:
        return
    trucking = tables.distance_rate * (walk.cost[depth] + tables.cost[tour[depth], tour[0]]) + tables.fixed_cost
    for word in range(len(walk.members)):
        walk.members[word] = 0
    for center in tour:
        _toggle(walk.members, center)
    quick_bound = walk.gain[depth] + arrival_bound(tables, tour, tour[0]) - trucking
    record = _record(found, key, walk.members)
    if quick_bound <= record:
        return
    for center in tour:
        _toggle(walk.members, center)
        record = max(record, _record(found, key ^ walk.marks[center], walk.members))
        _toggle(walk.members, center)
    if quick_bound > record and priced_bound(tables, tour, hold.tolls) - trucking > record:
        gain, bound = load(tables, tour, hold, SEARCH_DEPTH)
        if bound - trucking > record + min(1e-12 * record, 1e-6):
            row = found.rows[0]
            for stop in range(depth + 1):
                found.tours[row, stop] = tour[stop]
            found.sizes[row], found.ceilings[row] = depth + 1, bound - trucking
            found.rows[0] += 1
            record = max(record, gain - trucking)
    slot = key % (len(found.records) - 3)
    found.records[slot] = record
    for word in range(len(walk.members)):
        found.record_sets[slot, word] = walk.members[word]


@inlined
def _toggle(members: Ints, center: int) -> None:
    members[center // WORD_BITS] ^= 1 << (center % WORD_BITS)


@inlined
def _record(found: Found, key: int, members: Ints) -> float:
    slot = key % (len(found.records) - 3)
    for word in range(len(members)):
        if found.record_sets[slot, word] != members[word]:
            return 0.0
    return found.records[slot]

"""Route enumeration: every feasible tour that an optimal plan might need, with an upper bound on its saving."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.sparse.csgraph import csgraph_from_dense, floyd_warshall

from xroute.engines.native.compiled import inlined, kernel, step
from xroute.engines.native.records import Record, record, record_type
from xroute.model.run import Run
from xroute.model.travel import Floats, Ints
from xroute.problems.cross_filling.backends.common.loading.flow import SEARCH_DEPTH, FlowWorkspace, load, new_workspace
from xroute.problems.cross_filling.backends.common.loading.moves import arrival_bound, lagrangian_bound
from xroute.problems.cross_filling.backends.common.network import Network
from xroute.problems.cross_filling.backends.common.pool import TourPool
from xroute.problems.cross_filling.backends.common.tables import Limits, Tables

MOST_CENTERS = 300
MOST_TOURS = 200_000
WORD_BITS = 62
TABLE_BITS = 18
PROBES = 100
MOST_PATHS = 1e12
"""No run could finish a search this large, so the estimate stops there."""
LOOKUPS_PER_SECOND = 2e7
"""Roughly how many shortages the search looks up in a second, for judging in advance whether it can finish."""
LOOKUPS_PER_CALL = 200_000
PROGRESS = record_type(integers="depth tours")


class DepthFirst(NamedTuple):
    """A depth-first search that can pause. Entry ``d`` describes the path up to its stop ``d``."""

    path: Ints
    length: Floats
    minutes: Floats
    cost: Floats
    gain: Floats
    """A bound on what the stops after the start can gain."""
    key: Ints
    """A hash of the set of centers on the path: the exclusive or of their marks."""
    on_path: Ints
    progress: Record
    way_home: Floats
    time_home: Floats
    """By start and center: the least distance, and the least minutes with service, back to the start."""
    marks: Ints
    members: Ints
    """The centers of the tour that is being closed, as bits."""


class Enumerated(NamedTuple):
    tours: NDArray[np.int16]
    sizes: Ints
    upper_bounds: Floats
    saving_sets: Ints
    """The centers of each entry of ``savings``, as bits, since two sets may have one hash."""
    savings: Floats
    """A hash table of the saving that some kept tour reaches within a set of centers. A lost entry only prunes less."""


class TourEnumeration:
    def __init__(self, network: Network) -> None:
        self.tables, self.limits = tables, limits = network.tables, network.limits
        self.lookups = 2 + len(tables.need_items) / network.size
        self.seconds = math.inf
        """About how long it takes."""
        if network.size <= MOST_CENTERS:
            self.legs = limits.driving + limits.service if limits.driving.size else np.zeros_like(tables.distance)
            self.way_home, self.time_home = _least_back(tables.distance), _least_back(self.legs)
            self.seconds = self._paths() * self.lookups / LOOKUPS_PER_SECOND

    def fill(self, incumbent: TourPool, run: Run) -> bool:
        """Add every tour with its upper bound, except those that a tour on a subset of its centers dominates.

        Returns False, with nothing added, if the run ends first or the tours are too many to hold.
        """
        dfs, found = _start(self.way_home, self.time_home)
        workspace, steps = new_workspace(self.tables), 1 + int(LOOKUPS_PER_CALL / self.lookups)
        while not _advance(self.tables, self.limits, dfs, found, workspace, steps):
            if run.expired() or dfs.progress["tours"] == MOST_TOURS:
                return False
        for row in range(dfs.progress["tours"]):
            incumbent.add({tuple(found.tours[row, : found.sizes[row]].tolist()): float(found.upper_bounds[row])})
        return True

    def _paths(self) -> float:
        """Knuth's (1975) estimate of the size of the search tree, from random paths."""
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


def _start(way_home: Floats, time_home: Floats) -> tuple[DepthFirst, Enumerated]:
    size = len(way_home)
    marks = 1 << np.arange(size) if size < 63 else np.random.default_rng(0).integers(1, 2**62, size)
    path, key, on_path = np.zeros((3, size + 1), dtype=np.int64)
    path[0] = -1
    length, minutes, cost, gain = np.zeros((4, size + 1))
    progress, members = record(PROGRESS), np.zeros(1 + size // WORD_BITS, dtype=np.int64)
    dfs = DepthFirst(path, length, minutes, cost, gain, key, on_path, progress, way_home, time_home, marks, members)
    return dfs, Enumerated(
        tours=np.empty((MOST_TOURS, size), dtype=np.int16),
        sizes=np.empty(MOST_TOURS, dtype=np.int64),
        upper_bounds=np.empty(MOST_TOURS),
        saving_sets=np.zeros((1 << min(size + 2, TABLE_BITS), len(members)), dtype=np.int64),
        savings=np.zeros(1 << min(size + 2, TABLE_BITS)),
    )


@kernel
def _advance(
    tables: Tables, limits: Limits, dfs: DepthFirst, found: Enumerated, workspace: FlowWorkspace, steps: int
) -> bool:
    """Continue for some steps, or until ``found`` is full. Returns True once the search is complete."""
    depth = dfs.progress.depth
    while steps > 0 and depth >= 0 and dfs.progress.tours < len(found.sizes):
        steps -= 1
        if not _next_stop(tables, limits, dfs, depth):
            depth -= 1
            if depth >= 0:
                dfs.on_path[dfs.path[depth]] = 0
            continue
        if depth > 0 and _minutes(limits, dfs, depth, dfs.path[0]) <= limits.max_duration:
            _close_tour(tables, dfs, found, workspace, depth)
        dfs.on_path[dfs.path[depth]] = 1
        depth += 1
        dfs.path[depth] = -1
    dfs.progress.depth = depth
    return depth < 0


@inlined
def _next_stop(tables: Tables, limits: Limits, dfs: DepthFirst, depth: int) -> bool:
    """Put the next center from which the truck can still get home at this depth of the path."""
    for center in range(dfs.path[depth] + 1, len(dfs.marks)):
        dfs.path[depth] = center
        if not (limits.visits[center] if depth else limits.trucks[center]):
            continue
        if depth == 0:
            dfs.key[0], dfs.minutes[0] = dfs.marks[center], limits.service[center]
            return True
        previous = dfs.path[depth - 1]
        dfs.length[depth] = dfs.length[depth - 1] + tables.distance[previous, center]
        if not dfs.on_path[center] and dfs.length[depth] + dfs.way_home[dfs.path[0], center] <= tables.max_distance:
            dfs.minutes[depth] = _minutes(limits, dfs, depth - 1, center)
            if dfs.minutes[depth] + dfs.time_home[dfs.path[0], center] > limits.max_duration:
                continue
            dfs.cost[depth] = dfs.cost[depth - 1] + tables.cost[previous, center]
            dfs.gain[depth] = dfs.gain[depth - 1] + arrival_bound(tables, dfs.path[:depth], center)
            dfs.key[depth] = dfs.key[depth - 1] ^ dfs.marks[center]
            return True
    return False


@inlined
def _minutes(limits: Limits, dfs: DepthFirst, depth: int, center: int) -> float:
    """When the truck has served a center that it drives to from this depth."""
    if limits.max_duration == np.inf:
        return 0.0
    return dfs.minutes[depth] + limits.driving[dfs.path[depth], center] + limits.service[center]


@step
def _close_tour(tables: Tables, dfs: DepthFirst, found: Enumerated, workspace: FlowWorkspace, depth: int) -> None:
    """Keep the tour that drives home from here, unless one of three ever tighter bounds rules it out."""
    tour, key = dfs.path[: depth + 1], dfs.key[depth]
    if dfs.length[depth] + tables.distance[tour[depth], tour[0]] > tables.max_distance:
        return
    route_cost = tables.distance_rate * (dfs.cost[depth] + tables.cost[tour[depth], tour[0]]) + tables.fixed_cost
    for word in range(len(dfs.members)):
        dfs.members[word] = 0
    for center in tour:
        _toggle(dfs.members, center)
    quick_bound = dfs.gain[depth] + arrival_bound(tables, tour, tour[0]) - route_cost
    to_beat = _known_saving(found, key, dfs.members)
    if quick_bound <= to_beat:
        return
    for center in tour:
        _toggle(dfs.members, center)
        to_beat = max(to_beat, _known_saving(found, key ^ dfs.marks[center], dfs.members))
        _toggle(dfs.members, center)
    if quick_bound > to_beat and lagrangian_bound(tables, tour, workspace.duals) - route_cost > to_beat:
        gain, bound = load(tables, tour, workspace, SEARCH_DEPTH)
        if bound - route_cost > to_beat + min(1e-12 * to_beat, 1e-6):
            row = dfs.progress.tours
            for stop in range(depth + 1):
                found.tours[row, stop] = tour[stop]
            found.sizes[row], found.upper_bounds[row] = depth + 1, bound - route_cost
            dfs.progress.tours += 1
            to_beat = max(to_beat, gain - route_cost)
    slot = key % (len(found.savings) - 3)
    found.savings[slot] = to_beat
    for word in range(len(dfs.members)):
        found.saving_sets[slot, word] = dfs.members[word]


@inlined
def _toggle(members: Ints, center: int) -> None:
    members[center // WORD_BITS] ^= 1 << (center % WORD_BITS)


@inlined
def _known_saving(found: Enumerated, key: int, members: Ints) -> float:
    slot = key % (len(found.savings) - 3)
    for word in range(len(members)):
        if found.saving_sets[slot, word] != members[word]:
            return 0.0
    return found.savings[slot]

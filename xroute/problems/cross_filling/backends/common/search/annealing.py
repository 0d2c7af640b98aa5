"""The annealing kernel: it evaluates candidate changes, and keeps those that it accepts."""

import math

import numpy as np

from xroute.engines.native.compiled import inlined, kernel, step
from xroute.engines.native.random import uniform
from xroute.engines.native.records import Records
from xroute.model.travel import Ints
from xroute.problems.cross_filling.backends.common.loading.flow import NONE, load
from xroute.problems.cross_filling.backends.common.loading.moves import Moves, around, center_at, lagrangian_bound
from xroute.problems.cross_filling.backends.common.search.neighbourhood import is_feasible, propose
from xroute.problems.cross_filling.backends.common.search.state import Calls, Candidate, Searcher, Tours
from xroute.problems.cross_filling.backends.common.tables import Tables

BOUND, ESTIMATE = range(2)
TEMPERATURE_STEP = 0.01
"""Small, so that the temperature follows the outcome of hundreds of changes and not of the last few."""


@kernel
def anneal(searcher: Searcher, iterations: int, acceptance: float, route_cost: float) -> None:
    """Try changes, steering the temperature so that this share of those that lose is accepted.

    What a change can lose runs from a short detour to a truckload of goods, so no fixed temperature suits all data.
    Changes are judged with ``route_cost`` in place of the fixed cost.
    """
    tours, candidate, stats = searcher.tours, searcher.candidate, searcher.stats[0]
    for _ in range(iterations):
        propose(searcher)
        before, opened = 0.0, 0
        for side in range(2):
            opened += int(candidate.new_sizes[side] > 1) - int(candidate.replaced[side] != NONE)
            before += tours.value[candidate.replaced[side]] if candidate.replaced[side] != NONE else 0.0
        if stats.routes + opened > searcher.limits.routes or not is_feasible(searcher):
            continue
        noise, current_value = 1e-9 * (1 + abs(before)), before + opened * route_cost
        threshold = current_value - noise + stats.temperature * math.log(1 - uniform(searcher.stream))
        if not _is_accepted(searcher, threshold):
            stats.temperature = min(1e30, stats.temperature * (1 + TEMPERATURE_STEP * acceptance))
            continue
        after = candidate.values[0] + candidate.values[1]
        if after - current_value < -noise:
            stats.temperature *= 1 - TEMPERATURE_STEP * (1 - acceptance)
        _commit(tours, searcher.calls, candidate)
        stats.routes += opened
        stats.saving += after - before - opened * searcher.tables.fixed_cost
        if stats.saving > stats.best_saving + noise:
            stats.best_saving = stats.saving
            _copy(tours, searcher.best)


@inlined
def _is_accepted(searcher: Searcher, threshold: float) -> bool:
    """Whether the new tours save enough. Most fail on a quick bound; only the rest have their flows solved.

    Where tours share centers, the old tours release their goods and the new ones reserve theirs in turn. That is
    undone if they fail.
    """
    tables, tours, candidate = searcher.tables, searcher.tours, searcher.candidate
    for side in range(2 if searcher.shared else 0):
        candidate.first_row[side] = NONE
        if candidate.replaced[side] != NONE:
            _reserve(tables, tours.rows, tours.first_row[candidate.replaced[side]], -1)
    for trial in range(4):
        kind, side = divmod(trial, 2)
        if kind == ESTIMATE and candidate.values[0] + candidate.values[1] < threshold:
            break
        candidate.values[side] = _saving(searcher, side, kind)
    reached = candidate.values[0] + candidate.values[1] >= threshold
    for side in range(2 if searcher.shared else 0):
        old = tours.first_row[candidate.replaced[side]] if candidate.replaced[side] != NONE else NONE
        if not reached:
            _reserve(tables, tours.rows, candidate.first_row[side], -1)
            _reserve(tables, tours.rows, old, 1)
        _free_rows(tours, old if reached else candidate.first_row[side])
    return reached


@inlined
def _saving(searcher: Searcher, side: int, kind: int) -> float:
    tables, cache, workspace, candidate = searcher.tables, searcher.cache, searcher.workspace, searcher.candidate
    tour = candidate.new[side, : candidate.new_sizes[side]]
    if len(tour) < 2:
        return 0.0
    key = 0 if searcher.shared else _hash(tour)  # what a tour saves then depends on the others, so none is cached
    slot = (key >> 20) & (len(cache.keys) - 1)
    if searcher.shared or cache.keys[slot] != key or cache.kinds[slot] < kind:
        if kind == ESTIMATE:
            gain, bound = load(tables, tour, workspace, searcher.depth)
            gain += searcher.optimism * (bound - gain)
            if searcher.shared:
                candidate.first_row[side] = _write_reservations(searcher.tours, tour, workspace.moves)
                _reserve(tables, searcher.tours.rows, candidate.first_row[side], 1)
        else:
            gain = lagrangian_bound(tables, tour, workspace.duals)
        cache.keys[slot], cache.kinds[slot] = key, kind
        cache.values[slot] = gain - tables.distance_rate * around(tables.cost, tour)
    return cache.values[slot]


@inlined
def _hash(tour: Ints) -> np.int64:
    bits = np.uint64(0)
    for center in tour:
        bits = (bits + np.uint64(center + 1)) * np.uint64(0x9E3779B97F4A7C15)
        bits ^= bits >> np.uint64(29)
    return np.int64(bits)


@step
def _commit(tours: Tours, calls: Calls, candidate: Candidate) -> None:
    for call in candidate.replaced:
        while call != NONE and tours.start[call] != NONE:
            tours.start[call], tours.value[call] = NONE, 0.0
            _set_idle(calls, call)
            call = tours.following[call]
    for side in range(2):
        if candidate.new_sizes[side] < 2:
            continue
        start = previous = NONE
        for center in candidate.new[side, : candidate.new_sizes[side]]:
            call = calls.listed[calls.first[center] + calls.busy[center]]
            calls.busy[center] += 1
            if start == NONE:
                start = previous = call
            tours.following[previous], tours.start[call], previous = call, start, call
        tours.following[previous] = start
        tours.value[start], tours.first_row[start] = candidate.values[side], candidate.first_row[side]


@inlined
def _set_idle(calls: Calls, call: int) -> None:
    center = calls.center[call]
    calls.busy[center] -= 1
    last = calls.first[center] + calls.busy[center]
    for position in range(calls.first[center], last):
        if calls.listed[position] == call:
            calls.listed[position], calls.listed[last] = calls.listed[last], call


@step
def _copy(tours: Tours, copy: Tours) -> None:
    for call in range(len(tours.start)):
        copy.following[call], copy.value[call] = tours.following[call], tours.value[call]
        copy.first_row[call] = tours.first_row[call]
    copy.free[0].first_unused = tours.free[0].first_unused
    for row in range(tours.free[0].first_unused):
        old, new = tours.rows[row], copy.rows[row]  # assigning the whole record is slower
        new.need, new.source, new.target, new.packs, new.next = old.need, old.source, old.target, old.packs, old.next


@step
def _write_reservations(tours: Tours, tour: Ints, moves: Moves) -> int:
    """Write the moves that were just taken as a chain of rows, and return its first row."""
    first, free = NONE, tours.free[0]
    for target in range(1, len(tour) + 1):
        for move in range(moves.ending_from[target], moves.ending_from[target + 1]):
            if not moves.taken[move]:
                continue
            row = free.first_freed
            if row == NONE:
                row = free.first_unused
                free.first_unused += 1
            else:
                free.first_freed = tours.rows[row].next
            new = tours.rows[row]
            new.need, new.packs = moves.need[move], moves.taken[move]
            new.source, new.target = tour[moves.source[move]], center_at(tour, target)
            new.next, first = first, row
    return first


@inlined
def _reserve(tables: Tables, rows: Records, row: int, sign: int) -> None:
    """Take the goods of a chain of reservations out of the stock, or with a sign of -1 put them back."""
    while row != NONE:
        move = rows[row]
        item, packs = tables.need_items[move.need], sign * move.packs
        tables.need_packs[move.need] -= packs
        tables.balance[move.source, item] -= packs
        if not tables.need_is_last[move.need]:
            tables.balance[move.target, item] += packs
        row = move.next


@inlined
def _free_rows(tours: Tours, row: int) -> None:
    while row != NONE:
        following = tours.rows[row].next
        tours.rows[row].next, tours.free[0].first_freed = tours.free[0].first_freed, row
        row = following

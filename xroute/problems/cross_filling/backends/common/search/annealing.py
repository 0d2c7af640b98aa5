"""Judging drafted changes, and keeping those that simulated annealing accepts."""

import math

import numpy as np

from xroute.engines.native.compiled import inlined, kernel, step
from xroute.engines.native.random import uniform
from xroute.problems.cross_filling.backends.common.cargo.flow import NONE, load
from xroute.problems.cross_filling.backends.common.cargo.moves import around, priced_bound
from xroute.problems.cross_filling.backends.common.search.changes import propose
from xroute.problems.cross_filling.backends.common.search.claims import claim, forget, record
from xroute.problems.cross_filling.backends.common.search.permits import permitted
from xroute.problems.cross_filling.backends.common.search.state import FRESH, Calls, Draft, Searcher, Tours
from xroute.problems.cross_filling.scenario import Ints

BOUND, ESTIMATE = range(2)
TEMPERATURE_STEP = 0.01
"""Small, so that the temperature follows the outcome of hundreds of changes and not of the last few."""


@kernel
def anneal(searcher: Searcher, iterations: int, acceptance: float, route_price: float) -> None:
    """Try changes, steering the temperature so that this share of those that lose is accepted.

    What a change can lose runs from a short detour to a truckload of goods, so no fixed temperature suits all data.
    Changes are judged with ``route_price`` in place of the fixed cost.
    """
    tours, draft, tally = searcher.tours, searcher.draft, searcher.tally[0]
    for _ in range(iterations):
        propose(searcher)
        before, opened = 0.0, 0
        for side in range(2):
            opened += int(draft.new_sizes[side] > 1) - int(draft.replaced[side] != NONE)
            before += tours.value[draft.replaced[side]] if draft.replaced[side] != NONE else 0.0
        if tally.routes + opened > searcher.limits.routes or not permitted(searcher):
            continue
        noise, level = 1e-9 * (1 + abs(before)), before + opened * route_price
        needed = level - noise + tally.temperature * math.log(1 - uniform(searcher.stream))
        if not _reaches(searcher, needed):
            tally.temperature = min(1e30, tally.temperature * (1 + TEMPERATURE_STEP * acceptance))
            continue
        after = draft.values[0] + draft.values[1]
        if after - level < -noise:
            tally.temperature *= 1 - TEMPERATURE_STEP * (1 - acceptance)
        _commit(tours, searcher.calls, draft)
        tally.routes += opened
        tally.saving += after - before - opened * searcher.tables.fixed_cost
        if tally.saving > tally.best_saving + noise:
            tally.best_saving = tally.saving
            _copy(tours, searcher.best)


@inlined
def _reaches(searcher: Searcher, needed: float) -> bool:
    """Whether the new tours save enough. Most fail on a quick bound; only the rest have their flows solved.

    Where tours share centers, the old tours give back their goods and the new ones claim theirs in turn. That is
    undone if they fail.
    """
    tables, tours, draft = searcher.tables, searcher.tours, searcher.draft
    for side in range(2 if searcher.shared else 0):
        draft.first_row[side] = NONE
        if draft.replaced[side] != NONE:
            claim(tables, tours.rows, tours.first_row[draft.replaced[side]], -1)
    for trial in range(4):
        kind, side = divmod(trial, 2)
        if kind == ESTIMATE and draft.values[0] + draft.values[1] < needed:
            break
        draft.values[side] = _saving(searcher, side, kind)
    reached = draft.values[0] + draft.values[1] >= needed
    for side in range(2 if searcher.shared else 0):
        old = tours.first_row[draft.replaced[side]] if draft.replaced[side] != NONE else NONE
        if not reached:
            claim(tables, tours.rows, draft.first_row[side], -1)
            claim(tables, tours.rows, old, 1)
        forget(tours, old if reached else draft.first_row[side])
    return reached


@inlined
def _saving(searcher: Searcher, side: int, kind: int) -> float:
    tables, memory, hold, draft = searcher.tables, searcher.memory, searcher.hold, searcher.draft
    tour = draft.new[side, : draft.new_sizes[side]]
    if len(tour) < 2:
        return 0.0
    key = 0 if searcher.shared else _hash(tour)  # what a tour saves then depends on the others, so none is recalled
    slot = (key >> 20) & (len(memory.keys) - 1)
    if searcher.shared or memory.keys[slot] != key or memory.kinds[slot] < kind:
        if kind == ESTIMATE:
            gain, bound = load(tables, tour, hold, searcher.depth)
            gain += searcher.trust * (bound - gain)
            if searcher.shared:
                draft.first_row[side] = record(searcher.tours, tour, hold.moves)
                claim(tables, searcher.tours.rows, draft.first_row[side], 1)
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
def _commit(tours: Tours, calls: Calls, draft: Draft) -> None:
    for call in draft.replaced:
        while call != NONE and tours.start[call] != NONE:
            tours.start[call], tours.value[call] = NONE, 0.0
            _set_idle(calls, call)
            call = tours.following[call]
    for side in range(2):
        if draft.new_sizes[side] < 2:
            continue
        start = previous = NONE
        for center in draft.new[side, : draft.new_sizes[side]]:
            call = calls.listed[calls.first[center] + calls.busy[center]]
            calls.busy[center] += 1
            if start == NONE:
                start = previous = call
            tours.following[previous], tours.start[call], previous = call, start, call
        tours.following[previous] = start
        tours.value[start], tours.first_row[start] = draft.values[side], draft.first_row[side]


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
    copy.unused_rows[FRESH] = tours.unused_rows[FRESH]
    for row in range(tours.unused_rows[FRESH]):
        for column in range(tours.rows.shape[1]):
            copy.rows[row, column] = tours.rows[row, column]

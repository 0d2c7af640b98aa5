"""Choosing listed routes that visit each store once, by depth-first branch and bound on their reduced costs."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from xroute.engines.compiled import inlined, kernel
from xroute.engines.scaling import Ints
from xroute.model.travel import Floats

PAUSED, FOUND, EXHAUSTED = range(3)
COVERED, BEGIN, END, CURSOR, PIVOT, CHOSEN = range(6)
"""The columns of ``Search.levels``. A level tries the candidates from begin to end that visit its pivot store."""
WORK_A_CALL = 3_000_000


class Pool(NamedTuple):
    """Routes by rising reduced cost, none below 0. A plan pays those, and the ``truck_price`` for each route."""

    stores: Ints
    reduced: Floats
    load: Floats
    size: int
    """The number of stores."""
    demand: float
    capacity: float
    most_trucks: int
    truck_price: float


class Search(NamedTuple):
    """The stack of a search that can pause."""

    depth: Ints
    levels: Ints
    spent: Floats
    loaded: Floats
    candidates: NDArray[np.int32]
    counts: Ints

    def chosen(self) -> list[int]:
        return list(self.levels[: self.depth[0] + 1, CHOSEN])


def new_search(pool: Pool) -> Search:
    routes, depths = len(pool.stores), pool.most_trucks + 1
    levels, candidates = np.zeros((depths, CHOSEN + 1), np.int64), np.empty(routes * depths, np.int32)
    candidates[:routes] = np.arange(routes)
    levels[0, END] = routes
    levels[0, PIVOT] = min(range(1, pool.size + 1), key=lambda store: np.count_nonzero(pool.stores >> store & 1))
    counts = np.zeros(pool.size + 1, np.int64)
    return Search(np.zeros(1, np.int64), levels, np.zeros(depths), np.zeros(depths), candidates, counts)


@kernel
def advance(pool: Pool, search: Search, limit: float) -> int:
    """Go on until a plan within the limit is found, none is left, or it is time to look at the clock."""
    levels, everyone, work = search.levels, ((1 << pool.size) - 1) << 1, 0
    while work < WORK_A_CALL:
        work += 1
        depth = search.depth[0]
        if levels[depth, CURSOR] == levels[depth, END]:
            if depth == 0:
                return EXHAUSTED
            search.depth[0] -= 1
            continue
        route = search.candidates[levels[depth, CURSOR]]
        levels[depth, CURSOR] += 1
        if not pool.stores[route] >> levels[depth, PIVOT] & 1:
            continue
        levels[depth, CHOSEN] = route
        covered = levels[depth, COVERED] | pool.stores[route]
        spent, loaded = search.spent[depth] + pool.reduced[route], search.loaded[depth] + pool.load[route]
        if covered == everyone:
            if spent + pool.truck_price * (depth + 1) <= limit:
                return FOUND
            continue
        trucks = depth + 1 + max(1, math.ceil((pool.demand - loaded) / pool.capacity - 1e-9))
        room = limit - spent - min(pool.truck_price * trucks, pool.truck_price * pool.most_trucks)
        if trucks <= pool.most_trucks and room >= 0:
            levels[depth + 1, COVERED], search.spent[depth + 1], search.loaded[depth + 1] = covered, spent, loaded
            work += _descend(pool, search, depth + 1, room)
    return PAUSED


@inlined
def _descend(pool: Pool, search: Search, depth: int, room: float) -> int:
    """Open a level with the candidates that still fit, and the store that has the fewest. Returns the work done."""
    levels, counts = search.levels, search.counts
    covered, at, begin = levels[depth, COVERED], levels[depth - 1, BEGIN], levels[depth - 1, END]
    for store in range(len(counts)):
        counts[store] = 0
    end = begin
    while at < begin and pool.reduced[search.candidates[at]] <= room:
        stores = pool.stores[search.candidates[at]]
        if not stores & covered:
            search.candidates[end] = search.candidates[at]
            end += 1
            for store in range(len(counts)):
                counts[store] += stores >> store & 1
        at += 1
    pivot, fewest = 0, end - begin + 1
    for store in range(1, len(counts)):
        if not covered >> store & 1 and counts[store] < fewest:
            pivot, fewest = store, counts[store]
    if fewest:
        levels[depth, BEGIN], levels[depth, CURSOR], levels[depth, END], levels[depth, PIVOT] = begin, begin, end, pivot
        search.depth[0] = depth
    return at - levels[depth - 1, BEGIN] + len(counts) * (end - begin + 1) // 4

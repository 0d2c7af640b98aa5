"""Pricing by inspection, once every route that could be in a better plan is listed (Contardo and Martinelli, 2014)."""

import numpy as np

from xroute.engines.native.compiled import kernel
from xroute.engines.scaling import Ints
from xroute.model.travel import Floats
from xroute.problems.store_transfers.backends.common.proof.labels import sum_over, words_of
from xroute.problems.store_transfers.backends.common.proof.routes import Routes, Stops
from xroute.problems.store_transfers.backends.common.proof.rows import SUBSET, Prices, Rows


def reduced_costs(routes: Routes, prices: Prices) -> Floats:
    priced = np.flatnonzero(prices.duals)
    rows, reduced = prices.rows[priced], routes.cost.copy()
    subset = words_of((rows.kind == SUBSET)[None])[0]
    _charge(routes.stops, words_of(rows.members.T), words_of(rows.memory.T), subset, prices.duals[priced], reduced)
    return reduced


def warm_up() -> None:
    rows = Rows.of(SUBSET, np.ones((1, 1), bool), 0, 1)
    reduced_costs(Routes(np.zeros((1, 1), np.int16), np.zeros(1)), Prices(rows, np.ones(1)))


@kernel
def _charge(stops: Stops, members: Ints, memory: Ints, subset: Ints, duals: Floats, reduced: Floats) -> None:
    """Count as ``Rows.counts`` does, 64 rows at a time."""
    for route in range(len(stops)):
        for word in range(len(subset)):
            state = at = 0
            while stops[route, at]:
                store = stops[route, at]
                state &= memory[store, word]
                counted = members[store, word] & ~(state ^ subset[word])
                state = (state | members[store, word]) & ~(counted & subset[word])
                reduced[route] -= sum_over(counted, duals, 64 * word)
                at += 1

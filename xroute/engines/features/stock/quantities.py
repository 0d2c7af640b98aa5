"""The best whole packs for a trip whose room is short, as a knapsack of moves from one stop to a later one."""

import math

import numpy as np

from xroute.engines.features.stock.cargo import Candidates, Cargo
from xroute.engines.knapsack import Rows, legs_crossed, summed_by
from xroute.model.run import Run
from xroute.model.travel import Ints

MOST_CELLS = 1_000_000
"""Of moves times the legs that they cross. The longest moves are left out beyond it, and then nothing is proven."""


def best_delivered(cargo: Cargo, run: Run, effort: float, known: float) -> tuple[Ints, float]:
    """Deliveries that fit, and an upper bound on the gain of any. Some are ``known`` to gain this much."""
    goods, (stops, count) = cargo.goods, cargo.goods.surplus.shape
    (source, target, good, offered, last), complete = _moves(goods)
    rows, (leg, move) = Rows(len(good)), legs_crossed(source, target)
    for sizes, rooms in zip(goods.sizes, cargo.rooms.T, strict=True):
        rows.add((sizes[good[move]], leg, move), rooms)
    sharing = np.flatnonzero(goods.last_gains.sum(axis=0)[good])
    needs = np.where(last, 1, goods.shortage[target, good])
    for end, limits in ((source, goods.surplus[source, good]), (target + stops * last, needs)):
        cells, first = summed_by((end * count + good)[sharing], sharing)
        rows.add(cells, limits[sharing[first]].astype(float))
    gains = np.where(last, goods.last_gains[target, good], goods.gains[good])
    taken, bound = rows.knapsack(gains, offered).optimised(run, effort, known)
    delivered = np.zeros_like(goods.shortage)
    np.add.at(delivered, (target, good), taken)
    return delivered, bound if complete else math.inf


def _moves(goods: Candidates) -> tuple[Ints, bool]:
    """Rows of sources, targets, goods, packs and whether the pack is a last one; and whether these are all the moves.

    Where all packs of a good gain the same, it loses nothing to match each shortage with the nearest surplus before
    it. Those moves share no stock. A good with last packs gets a move for each pair of stops.
    """
    spare, short, matched = goods.surplus.copy(), goods.shortage.copy(), ~goods.last_gains.any(axis=0)
    moves, cells = [], 0
    for span in range(1, len(spare)):
        whole = np.minimum(spare[:-span], short[span:])
        for last, packs in enumerate((whole, np.minimum(spare[:-span], goods.last_gains[span:] > 0))):
            source, good = np.nonzero(packs)
            moves.append([source, source + span, good, packs[source, good], np.full(len(good), last)])
            cells += span * len(good)
        spare[:-span] -= whole * matched
        short[span:] -= whole * matched
        if cells > MOST_CELLS:
            break
    return np.concatenate(moves, axis=1), cells <= MOST_CELLS

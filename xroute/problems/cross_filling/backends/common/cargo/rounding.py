"""From the flow's split packs to whole ones that keep every limit."""

import numpy as np

from xroute.engines.native.compiled import inlined, step
from xroute.model.travel import Floats
from xroute.problems.cross_filling.backends.common.cargo.moves import Moves
from xroute.problems.cross_filling.backends.common.tables import Tables
from xroute.problems.cross_filling.scenario import Ints


@step
def round_flow(tables: Tables, tour: Ints, moves: Moves, flow: Floats) -> float:
    """Take the whole packs of the flow, and then whatever else still fits. Returns their gain."""
    legs, gain = len(tour), 0.0
    for leg in range(legs):
        moves.room[leg], moves.payload[leg] = tables.capacity, tables.max_weight
    for filling_up in range(2):
        for target in range(1, legs + 1):
            for move in range(moves.ending_from[target], moves.ending_from[target + 1]):
                if not filling_up:
                    moves.taken[move] = 0
                packs, size = float(moves.offered[move] - moves.taken[move]), tables.sizes[moves.item[move]]
                if not filling_up and size > 0:
                    packs = min(packs, flow[move] / size + 1e-6)
                if packs >= 1:
                    gain += _take(tables, tour, moves, move, target, packs) * tables.need_gains[moves.need[move]]
    for move in range(moves.ending_from[legs + 1] if tables.has_last_packs else 0):
        moves.given[moves.source[move], moves.item[move]] = 0
    return gain


@inlined
def _take(tables: Tables, tour: Ints, moves: Moves, move: int, target: int, wanted: float) -> int:
    """Load as many of the wanted packs of a move as its source has and its legs hold, and return how many."""
    item, source = moves.item[move], moves.source[move]
    volume, weight, room, payload = tables.volumes[item], tables.weights[item], np.inf, np.inf
    for leg in range(source, target):
        room, payload = min(room, moves.room[leg]), min(payload, moves.payload[leg])
    if (volume > 0 and room < volume) or (weight > 0 and payload < weight):
        return 0
    packs = int(min(wanted, room / volume if volume > 0 else np.inf, payload / weight if weight > 0 else np.inf))
    if tables.has_last_packs:
        packs = min(packs, tables.balance[tour[source], item] - moves.given[source, item])
        moves.given[source, item] += packs
    for leg in range(source, target):
        moves.room[leg] -= packs * volume
        moves.payload[leg] -= packs * weight
    moves.taken[move] += packs
    return packs

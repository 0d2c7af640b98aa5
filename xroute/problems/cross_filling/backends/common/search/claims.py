"""Where tours share centers: the goods that each tour has claimed, which the others cannot have."""

from xroute.engines.native.compiled import inlined, step
from xroute.problems.cross_filling.backends.common.cargo.flow import NONE
from xroute.problems.cross_filling.backends.common.cargo.moves import Moves, center_at
from xroute.problems.cross_filling.backends.common.search.state import (
    FREED,
    FRESH,
    NEED,
    NEXT,
    PACKS,
    SOURCE,
    TARGET,
    Tours,
)
from xroute.problems.cross_filling.backends.common.tables import Tables
from xroute.problems.cross_filling.scenario import Ints


@step
def record(tours: Tours, tour: Ints, moves: Moves) -> int:
    """Chain the moves that were just taken into rows, and return the first."""
    first, rows, unused = NONE, tours.rows, tours.unused_rows
    for target in range(1, len(tour) + 1):
        for move in range(moves.ending_from[target], moves.ending_from[target + 1]):
            if not moves.taken[move]:
                continue
            row = unused[FREED]
            if row == NONE:
                row = unused[FRESH]
                unused[FRESH] += 1
            else:
                unused[FREED] = rows[row, NEXT]
            rows[row, NEED], rows[row, PACKS] = moves.need[move], moves.taken[move]
            rows[row, SOURCE], rows[row, TARGET] = tour[moves.source[move]], center_at(tour, target)
            rows[row, NEXT], first = first, row
    return first


@inlined
def claim(tables: Tables, rows: Ints, row: int, sign: int) -> None:
    """Take a chain's goods out of the stock, or with a sign of -1 put them back."""
    while row != NONE:
        need, packs = rows[row, NEED], sign * rows[row, PACKS]
        tables.need_packs[need] -= packs
        tables.balance[rows[row, SOURCE], tables.need_items[need]] -= packs
        if not tables.need_is_last[need]:
            tables.balance[rows[row, TARGET], tables.need_items[need]] += packs
        row = rows[row, NEXT]


@inlined
def forget(tours: Tours, row: int) -> None:
    """Free a chain's rows."""
    while row != NONE:
        following = tours.rows[row, NEXT]
        tours.rows[row, NEXT], tours.unused_rows[FREED] = tours.unused_rows[FREED], row
        row = following

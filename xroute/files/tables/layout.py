"""What a sheet's layout means for its table: merged cells, and rows that are hidden."""

import logging
from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence

from xroute.files.tables.grid import Cell, Grid, Merged, cell_text
from xroute.files.tables.units import FIGURE
from xroute.files.validation import rows_text, shown


def lay_out(grid: Grid, read: Collection[int], amounts: Collection[int] = (), remarks: Collection[int] = ()) -> None:
    """Give the grid's rows a merged cell's value in each of the ``read`` columns and ``remarks`` that it covers.

    A row with nothing of its own stays empty. One of the ``amounts`` may be meant to be shared, so it gets a notice.
    """
    if grid.merged or grid.hidden:
        grid.rows = _laid_out(grid, grid.rows, read, amounts, {*read, *remarks})


def _laid_out(
    grid: Grid, rows: Iterator[Sequence[Cell]], read: Collection[int], amounts: Collection[int], filled: set[int]
) -> Iterator[Sequence[Cell]]:
    starting: dict[int, list[Merged]] = defaultdict(list)
    for block in grid.merged:
        starting[block.rows.start].append(block)
    blocks: list[tuple[Merged, Cell]] = []
    hidden, warn = [], logging.getLogger("xroute").warning
    for number, row in enumerate(rows, grid.header_row + 1):
        blocks = [each for each in blocks if number in each[0].rows]
        blocks += [(each, row[each.columns[0]]) for each in starting.get(number, ()) if each.columns[0] < len(row)]
        if (blocks or number in grid.hidden) and any(cell_text(row[at]) for at in read if at < len(row)):
            if number in grid.hidden:
                hidden.append(number)
            row = [*row, *[""] * (len(grid.header) - len(row))]
            for block, cell in blocks:
                for at in (at for at in block.columns if at in filled and row[at] == ""):
                    row[at] = cell
                    if at in amounts and FIGURE.match(cell_text(cell)):
                        notice = "%s: row %d: %s is in a merged cell, and its %s counts in full for each cell there"
                        warn(notice, grid.source, number, shown(grid.header[at]), cell_text(cell))
                        amounts = set(amounts) - {at}
        yield row
    if hidden:
        notice = "%s: %s: hidden or filtered out, but read all the same; delete any row that should not count"
        warn(notice, grid.source, rows_text(hidden))

"""Headers of two rows, such as ``demand`` over ``pallets`` and ``kg``.

They are told by their words and not by merged cells, since a sheet that is saved as CSV keeps none.
"""

from itertools import groupby, zip_longest

from xroute.files.tables.grid import Grid, cell_text
from xroute.files.tables.headings import Headings
from xroute.files.tables.units import FIGURE, UNIT


def join_header(grid: Grid, headings: Headings) -> list[str]:
    """Give the grid its header in one row. Returns the lower row if that was taken from the rows, for its units."""
    header = grid.header
    if grid.below:
        grid.header = _joined(header, grid.below, header, headings)
        return grid.below
    below = [cell_text(cell) for row in grid.peek(1) for cell in row]
    under_names = [cell for heading, cell in zip(header, below, strict=False) if headings.is_text(heading)]
    if not any(map(FIGURE.search, below)) and all(UNIT.fullmatch(cell or "-") for cell in under_names):
        joined = _joined(header, below, header, headings)
        if _rank(joined, headings) > _rank(header, headings):
            grid.header, grid.header_row = joined, grid.header_row + 1
            next(grid.rows)
            return below
    joined = _joined(grid.above, header, header, headings)
    if headings.score(joined) > headings.score(header):
        grid.header = joined
    return []


def _rank(header: list[str], headings: Headings) -> tuple[int, int]:
    """How many columns are read, and for how many keys."""
    return sum(headings.score([heading]) for heading in header), headings.score(header)


def _joined(upper: list[str], lower: list[str], main: list[str], headings: Headings) -> list[str]:
    """``main`` is whichever of the two rows looks more like a header."""
    columns, top = list[tuple[str, str, str]](), ""
    for above, below, own in zip_longest(upper, lower, main, fillvalue=""):
        top = above or (top if below and columns and columns[-1][1] else "")  # it spans the headings under it
        columns.append((top, below, own))
    joined = []
    for top, span in groupby(columns, lambda column: column[0]):
        pairs = [(below, own) for _, below, own in span]
        measures = top and len(pairs) > 1 and all(below and not headings.score([below]) for below, _ in pairs)
        for below, own in pairs:
            if measures:
                names = [f"{top} {below}", top]
            elif len(pairs) > 1:
                names = [below, own]
            else:
                names = [own] if own and UNIT.fullmatch(below) else [own, below or top]
            joined.append(next((name for name in names if headings.score([name])), own or below))
    return joined

"""The table in a workbook: which sheet is meant, and where its header is."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import chain, islice

from xroute.files.limits import MAX_CELLS
from xroute.files.tables.grid import BATCH, HEADER_SEARCH, Cell, Grid, HeaderScore, TableFile, best_header, cell_text
from xroute.files.tables.sheets import Sheet, sheets_of, too_wide
from xroute.model.errors import InputError, suggestion


def workbook_grid(data: bytes, file: TableFile, score: HeaderScore) -> Grid:
    with _reading(str(file.path)):
        sheets = _candidates(sheets_of(data, str(file.path)), file)
    grids = [_grid(sheet, f"{file.path}#{sheet.title}", score) for sheet in sheets]
    ranks = [(score(grid.header), any(grid.header)) for grid in grids]
    grid, *alike = (grid for grid, rank in zip(grids, ranks, strict=True) if rank == max(ranks))
    if not any(grid.header):
        raise InputError(f"{grid.source}: the sheet is empty; add a header and the rows")
    if alike and score(grid.header):
        raise InputError(f"{file.path}: several sheets would do; name one, as {grid.source} or {alike[0].source}")
    return grid


def _candidates(sheets: list[Sheet], file: TableFile) -> list[Sheet]:
    """The sheet that is named, or else those that could be meant."""
    by_title = {sheet.title.strip().casefold(): sheet for sheet in sheets}
    if (wanted := (file.sheet or file.key).strip().casefold()) in by_title:
        return [by_title[wanted]]
    if file.sheet:
        titles = [sheet.title for sheet in sheets]
        raise InputError(f"{file.path}: there is no sheet {file.sheet!r}{suggestion(file.sheet, titles)}")
    return [sheet for sheet in sheets if sheet.visible] or [sheets[0]]


def _grid(sheet: Sheet, source: str, score: HeaderScore) -> Grid:
    with _reading(source):
        content = sheet.content()
    rows = _rows(content.rows, source)
    head = list(islice(rows, HEADER_SEARCH + 1)) or [[]]
    _, position = best_header(head, score)
    above, header = (list(map(cell_text, row)) for row in [[], *head][position : position + 2])
    below = chain(head[position + 1 :], rows)
    return Grid(source, header, position + 1, below, above=above, merged=content.merged, hidden=content.hidden)


def _rows(rows: Iterator[list[Cell]], source: str) -> Iterator[list[Cell]]:
    cells = 0
    while True:
        with _reading(source):  # left between batches, so that it does not hide the caller's warnings
            batch = list(islice(rows, BATCH))
        if not batch:
            return
        if (cells := cells + sum(map(len, batch))) > MAX_CELLS:
            raise too_wide(source)
        yield from batch


@contextmanager
def _reading(source: str) -> Iterator[None]:
    try:
        with warnings.catch_warnings(action="ignore"):
            yield
    except (InputError, KeyboardInterrupt, SystemExit):
        raise
    except BaseException:  # damage makes the readers raise nearly anything, and a Rust panic is no Exception
        cause = "not a workbook, a damaged one, or one with a password"
        raise InputError(f"{source}: {cause}; save it again as .xlsx or CSV") from None

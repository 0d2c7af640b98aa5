"""Tables in Excel workbooks."""

import datetime
import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import chain, islice
from typing import Any

from xroute.files.limits import MAX_CELLS, MAX_WORKBOOK_BYTES, require_at_most
from xroute.files.tables.grid import (
    BATCH,
    HEADER_SEARCH,
    Cell,
    Grid,
    HeaderScore,
    TableFile,
    Unreadable,
    best_header,
    cell_text,
)
from xroute.model.errors import InputError, suggestion
from xroute.model.numbers import clock_text

_EXCEL_ROWS = 1_048_576
_TIGHTEST_PACKING = 150  # real workbooks unpack to 5 to 30 times their size
_EXCEL_EPOCH = datetime.datetime(1899, 12, 31)
_FAR_ROW = re.compile(rb'<row r="(\d{8,})"')
_FORMULA_WITHOUT_VALUE = re.compile(rb'<c r="(\w+)"(?![^>]*t="str")[^>]*><f[^<]*(?:</f>)?(?:<v ?/>|<v></v>)?</c>')


def workbook_grid(data: bytes, file: TableFile, score: HeaderScore) -> Grid:
    from openpyxl import load_workbook

    with _reading(str(file.path)):
        _require_within_limits(data, str(file.path))
        sheets = _candidates(load_workbook(io.BytesIO(data), read_only=True, data_only=True, keep_links=False), file)
    grids = [_grid(sheet, f"{file.path}#{sheet.title}", score) for sheet in sheets]
    ranks = [(score(grid.header), any(grid.header)) for grid in grids]
    grid, *alike = (grid for grid, rank in zip(grids, ranks, strict=True) if rank == max(ranks))
    if not any(grid.header):
        raise InputError(f"{grid.source}: the sheet is empty; add a header and the rows")
    if alike and score(grid.header):
        raise InputError(f"{file.path}: several sheets would do; name one, as {grid.source} or {alike[0].source}")
    return grid


def _grid(sheet: Any, source: str, score: HeaderScore) -> Grid:
    with _reading(source):
        sheet.reset_dimensions()  # many programs state them wrongly
        filled, uncalculated = _survey(sheet, source)
    rows = _rows(sheet, source, uncalculated)
    head = list(islice(rows, HEADER_SEARCH + 1)) or [[]]
    _, position = best_header(head, score)
    header, below = [cell_text(cell) for cell in head[position]], chain(head[position + 1 :], rows)
    return Grid(source, header, position + 1, below, least_rows=filled - len(head))


@contextmanager
def _reading(source: str) -> Iterator[None]:
    try:
        with warnings.catch_warnings(action="ignore"):  # about styles and extensions, which a table does not need
            yield
    except InputError:
        raise
    except Exception:  # a damaged workbook makes openpyxl raise nearly anything
        raise InputError(f"{source}: not an Excel workbook, or a damaged one; save it again as .xlsx or CSV") from None


def _require_within_limits(data: bytes, source: str) -> None:
    """zipfile never unpacks more than an entry states, so the stated sizes can be trusted."""
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        size = sum(entry.file_size for entry in archive.infolist())
    limit = min(MAX_WORKBOOK_BYTES, 5_000_000 + _TIGHTEST_PACKING * len(data))
    if size > limit:
        cause = f"it unpacks to {size / 1e6:,.0f} MB, and the limit for this workbook is {limit / 1e6:,.0f} MB"
        raise InputError(f"{source}: too large: {cause}; save the table as CSV")


def _candidates(book: Any, file: TableFile) -> list[Any]:
    """The sheet that is named, or else those that could be meant."""
    sheets = {sheet.title.strip().casefold(): sheet for sheet in book.worksheets}
    if (wanted := (file.sheet or file.key).strip().casefold()) in sheets:
        return [sheets[wanted]]
    if file.sheet:
        titles = [sheet.title for sheet in book.worksheets]
        raise InputError(f"{file.path}: there is no sheet {file.sheet!r}{suggestion(file.sheet, titles)}")
    return [sheet for sheet in book.worksheets if sheet.sheet_state == "visible"] or [book.worksheets[0]]


def _rows(sheet: Any, source: str, uncalculated: set[str]) -> Iterator[list[Cell]]:
    rows, count, cells = sheet.iter_rows(), 0, 0
    while True:
        with _reading(source):  # left between batches, so that it does not hide the caller's warnings
            batch = [[_cell(cell, uncalculated) for cell in row] for row in islice(rows, BATCH)]
        if not batch:
            return
        count, cells = count + len(batch), cells + sum(map(len, batch))
        require_at_most(count, _EXCEL_ROWS, "rows for a sheet", source)
        require_at_most(cells, MAX_CELLS, "cells", source)
        yield from batch


def _survey(sheet: Any, source: str) -> tuple[int, set[str]]:
    """A quick look at a sheet's markup, for what openpyxl tells slowly or not at all.

    Returns the number of rows that end in a value, and the cells with a formula but no saved result.
    """
    uncalculated: set[str] = set()
    filled, rest = 0, b""
    with sheet._get_source() as markup:
        while block := markup.read(1 << 22):
            filled += block.count(b"</v></c></row>") + block.count(b"</is></c></row>")
            block = rest + block
            if far := _FAR_ROW.search(block):
                require_at_most(float(far[1]), _EXCEL_ROWS, "rows for a sheet", source)
            if b"<f" in block:
                uncalculated.update(name.decode() for name in _FORMULA_WITHOUT_VALUE.findall(block))
            rest = block[-10_000:]
    return filled, uncalculated


def _cell(cell: Any, uncalculated: set[str]) -> Cell:
    value = cell.value
    if value is None:
        if uncalculated and getattr(cell, "coordinate", "") in uncalculated:
            return Unreadable("is a formula with no saved result; open the workbook in a spreadsheet and save it")
        return ""
    if cell.data_type == "e":
        return Unreadable(f"is the error {value}; correct its formula")
    if isinstance(value, str | bool):
        return str(value)
    if isinstance(value, int | float):
        if value % 1:
            return float(value)
        pattern = cell.number_format  # 7 formatted as 000 shows as 007
        return str(int(value)).zfill(0 if pattern.strip("0") else len(pattern))
    return _time(value)


def _time(value: datetime.time | datetime.timedelta | datetime.date) -> Cell:
    if isinstance(value, datetime.time):
        value = datetime.datetime.combine(_EXCEL_EPOCH, value)
    if isinstance(value, datetime.datetime) and value.year <= 1900:  # a time of 24:00 or later
        value -= _EXCEL_EPOCH
    if not isinstance(value, datetime.timedelta):
        return Unreadable(f"is a date, {value}; enter a time of day with no date, or format an id as text")
    return clock_text(round(value.total_seconds()) / 60)

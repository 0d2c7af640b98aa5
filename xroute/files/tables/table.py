"""A table's cells under the keys of a kind of row."""

import logging
import math
import re
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from itertools import compress, islice
from typing import Any

from pydantic import BaseModel
from pydantic.fields import FieldInfo

from xroute.files.fields import UNNAMED
from xroute.files.tables.grid import BATCH, Cell, Grid, TableFile, Unreadable, cell_text
from xroute.files.tables.headings import Headings
from xroute.files.tables.numerals import Kind, NumberColumn, settle_numbers
from xroute.files.tables.opening import open_grid
from xroute.files.validation import types_within
from xroute.model.errors import InputError

_TOTAL = re.compile(r"((grand )?totals?|sum|summe|gesamt|totaal|totale):?", re.IGNORECASE)
_FIGURE = re.compile(r"(?<![A-Za-z\d])[0-9]")  # the 3 of m3 is none
_UNIT = re.compile(
    r"\(.*\)|\[.*\]|[-\u2013°%$€£]|(in )?(kg|g|t|lbs?|tons?|tonnes?|l|m|km|mi|miles|(m|ft)[23²³]|cbm|h|hours|min|mins"
    r"|minutes|minuten|h?h:mm(:ss)?|deg|degrees|grad|pcs|pieces|units?|stk|stück|pal|pallets?|paletten|cases|boxes|eur"
    r"|usd|gbp|chf|uhr|crates|cartons|colli|kisten|nr|id|text)\.?",
    re.IGNORECASE,
)


@dataclass
class Table:
    source: str
    cells: dict[str, list[Any]]
    """By key, with None for an empty cell. Numbers are in a form that ``float`` reads."""
    row_numbers: list[int]
    heading_hint: Callable[[Sequence[str]], str] = lambda _: ""
    """For keys that turn out to be needed: see ``Headings.hint``."""

    def __len__(self) -> int:
        return len(self.row_numbers)

    def row(self, number: int) -> dict[str, Any]:
        """The cells that are filled. Those of ``demand kg`` and its kin make one table under ``demand``."""
        row = self.cell_row(number)
        for key in [key for key in row if " " in key]:
            base, _, measure = key.partition(" ")
            so_far = row.get(base, {})
            row[base] = (so_far if isinstance(so_far, dict) else {UNNAMED: so_far}) | {measure: row.pop(key)}
        return row

    def cell_row(self, number: int) -> dict[str, Any]:
        return {key: cells[number] for key, cells in self.cells.items() if cells[number] is not None}

    def where(self, number: int) -> str:
        return f"{self.source}: row {self.row_numbers[number]}"

    def where_first(self, key: str, cell: Cell) -> str:
        return f"{self.where(self.cells[key].index(cell))}: {key}"

    def leave_out(self, number: int, content: str) -> None:
        logging.getLogger("xroute").warning("%s: left out, as it holds %s", self.where(number), content)
        for cells in (*self.cells.values(), self.row_numbers):
            del cells[number]


class _Cleaned(dict[Cell, Cell | None]):
    """A column's distinct cells. Each is cleaned and stored once, which is what makes long tables cheap."""

    def __init__(self, numeric: bool) -> None:
        self.numeric = numeric

    def __missing__(self, cell: Cell) -> Cell | None:
        kept = isinstance(cell, Unreadable) or (self.numeric and isinstance(cell, float))
        clean = self[cell] = cell if kept else cell_text(cell) or None
        return clean


def read_table(file: TableFile, kind: type[BaseModel]) -> Table:
    headings = Headings(file, kind)
    grid = open_grid(file, headings.score)
    positions = headings.positions(grid)
    kinds = {key: _number_kind(key, headings.field(key)) for key in positions}
    distinct = {key: _Cleaned(kinds[key] is not None) for key in positions}
    table = _filled_rows(grid, positions, distinct, file)
    table.heading_hint = partial(headings.hint, grid.header, positions)
    name_keys = [key for key in positions if not kinds[key] and headings.field(key).is_required()]
    _drop_units(table, [key for key in positions if kinds[key]], name_keys)
    numbers = {}
    for key, cleaned in distinct.items():
        if bad := next((cell for cell in cleaned if isinstance(cell, Unreadable)), None):
            raise InputError(f"{table.where_first(key, bad)} {bad.cause}")
        if number_kind := kinds[key]:
            texts = [cell for cell in cleaned.values() if isinstance(cell, str)]
            numbers[key] = NumberColumn(texts, partial(table.where_first, key), number_kind)
    settle_numbers(list(numbers.values()), grid.delimiter, file.decimal)
    for key, column in numbers.items():
        if column.plain:
            table.cells[key] = [column.plain.get(cell, cell) for cell in table.cells[key]]
    _drop_totals(table, list(numbers), name_keys)
    return table


def _drop_units(table: Table, number_keys: list[str], name_keys: list[str]) -> None:
    """A first row with words for all its numbers holds units, if it names nothing or a word is a known unit."""
    first = table.cell_row(0) if table else {}
    words = [first[key] for key in number_keys if key in first]
    if not words or not all(isinstance(word, str) and not _FIGURE.search(word) for word in words):
        return
    nameless = bool(name_keys) and all(_UNIT.fullmatch(str(first.get(key, "-"))) for key in name_keys)
    if nameless or any(_UNIT.fullmatch(word) and word.strip("-\u2013") for word in words):
        table.leave_out(0, "units")


def _drop_totals(table: Table, number_keys: list[str], name_keys: list[str]) -> None:
    """A last row that is a total, and is called one or names nothing, would pass for a very large customer."""
    if len(table) < 3:
        return
    nameless = bool(name_keys) and all(table.cells[key][-1] is None for key in name_keys)
    if not nameless and not any(_TOTAL.fullmatch(str(cells[-1])) for cells in table.cells.values()):
        return
    for key in number_keys:
        with suppress(ValueError):
            *above, last = (float(cell or 0) for cell in table.cells[key])
            if last and math.isclose(sum(above), last, rel_tol=1e-6):
                table.leave_out(len(table) - 1, "totals")
                return


def _number_kind(key: str, field: FieldInfo) -> Kind | None:
    types = list(types_within(field.annotation))
    if float in types:
        return "degrees" if key in ("lat", "lon") else "any"
    return "whole" if int in types else None


def _filled_rows(grid: Grid, positions: dict[str, int], distinct: dict[str, _Cleaned], file: TableFile) -> Table:
    cells: dict[str, list[Any]] = {key: [] for key in positions}
    row_numbers: list[int] = []
    for numbers, columns in _batches(grid):
        batch = [list(map(distinct[key].__getitem__, columns[position])) for key, position in positions.items()]
        if all(None in column for column in batch):
            filled = [any(cell is not None for cell in row) for row in zip(*batch, strict=True)]
            numbers, batch = list(compress(numbers, filled)), [list(compress(column, filled)) for column in batch]
        row_numbers += numbers
        file.require_room(len(row_numbers))
        for key, column in zip(positions, batch, strict=True):
            cells[key] += column
    return Table(grid.source, cells, row_numbers)


def _batches(grid: Grid) -> Iterator[tuple[Sequence[int], list[tuple[Cell, ...]]]]:
    """Some rows' numbers, and their cells by column."""
    width = max(position for position, heading in enumerate(grid.header) if heading) + 1
    first = grid.header_row + 1
    while rows := list(islice(grid.rows, BATCH)):
        numbers = range(first, first + len(rows))
        if set(map(len, rows)) != {width}:
            rows = [_fitted(grid, row, number, width) for number, row in zip(numbers, rows, strict=True)]
        yield numbers, list(zip(*rows, strict=True))
        first += len(rows)


def _fitted(grid: Grid, row: Sequence[Cell], number: int, width: int) -> Sequence[Cell]:
    # In a workbook, or under an empty heading, a cell at the side is only a note. Elsewhere the cells have slipped.
    if grid.delimiter and len(row) > len(grid.header) and any(map(cell_text, row[width:])):
        cure = f"put quotes around a value that holds {grid.delimiter!r}, or name the last column"
        raise InputError(f"{grid.source}: row {number}: {len(row)} cells under a header of {width}; {cure}")
    return [*row[:width], *[""] * (width - len(row))]

"""A table's cells under the keys of a kind of row."""

import logging
import math
import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from itertools import compress, islice
from typing import Any

from pydantic import BaseModel
from pydantic.fields import FieldInfo

from xroute.files.fields import OTHER_NAMES
from xroute.files.tables.grid import BATCH, Cell, Grid, TableFile, Unreadable, cell_text
from xroute.files.tables.numerals import Kind, NumberColumn, settle_numbers
from xroute.files.tables.opening import open_grid
from xroute.files.validation import keyed_fields, shown, types_within
from xroute.model.errors import InputError, suggestion

_TOTAL = re.compile(r"((grand )?totals?|sum|summe|gesamt|totaal|totale):?", re.IGNORECASE)


@dataclass
class Table:
    source: str
    cells: dict[str, list[Any]]
    """By key, with None for an empty cell. Numbers are in a form that ``float`` reads."""
    row_numbers: Sequence[int]

    def __len__(self) -> int:
        return len(self.row_numbers)

    def row(self, number: int) -> dict[str, Any]:
        return {key: cells[number] for key, cells in self.cells.items() if cells[number] is not None}

    def where(self, number: int) -> str:
        return f"{self.source}: row {self.row_numbers[number]}"

    def where_first(self, key: str, cell: Cell) -> str:
        return f"{self.where(self.cells[key].index(cell))}: {key}"


class _Cleaned(dict[Cell, Cell | None]):
    """A column's distinct cells. Each is cleaned and stored once, which is what makes long tables cheap."""

    def __init__(self, numeric: bool) -> None:
        self.numeric = numeric

    def __missing__(self, cell: Cell) -> Cell | None:
        kept = isinstance(cell, Unreadable) or (self.numeric and isinstance(cell, float))
        clean = self[cell] = cell if kept else cell_text(cell) or None
        return clean


def read_table(file: TableFile, kind: type[BaseModel]) -> Table:
    fields = keyed_fields(kind)
    grid = open_grid(file, lambda row: len(fields.keys() & map(_key, row)))
    file.require_room(grid.least_rows)
    positions = _positions(grid, fields)
    if kind.model_config.get("extra") == "forbid":
        _name_extra_columns(grid, positions, fields)
    kinds = {key: _number_kind(key, fields[key]) for key in positions}
    distinct = {key: _Cleaned(kinds[key] is not None) for key in positions}
    table = _filled_rows(grid, positions, distinct, file)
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
    _drop_totals(table, list(numbers))
    return table


def _drop_totals(table: Table, number_keys: list[str]) -> None:
    """A last row that is called a total, and is one, would otherwise pass for a very large customer."""
    if len(table) < 3 or not any(_TOTAL.fullmatch(str(cells[-1])) for cells in table.cells.values()):
        return
    for key in number_keys:
        with suppress(ValueError):
            *above, last = (float(cell or 0) for cell in table.cells[key])
            if last and math.isclose(sum(above), last, rel_tol=1e-6):
                logging.getLogger("xroute").warning("%s: left out, as it holds totals", table.where(len(table) - 1))
                table.cells = {key: cells[:-1] for key, cells in table.cells.items()}
                table.row_numbers = table.row_numbers[:-1]
                return


def _key(heading: str) -> str:
    key = re.sub(r"[\s_-]+", "_", heading[:100].casefold().strip("#*:. "))
    return OTHER_NAMES.get(key, key)


def _number_kind(key: str, field: FieldInfo) -> Kind | None:
    types = list(types_within(field.annotation))
    if float in types:
        return "degrees" if key in ("lat", "lon") else "any"
    return "whole" if int in types else None


def _positions(grid: Grid, fields: dict[str, FieldInfo]) -> dict[str, int]:
    where = f"{grid.source}: row {grid.header_row}"
    positions: dict[str, int] = {}
    for position, key in enumerate(map(_key, grid.header)):
        if key in positions:
            both = f"{shown(grid.header[positions[key]])} and {shown(grid.header[position])}"
            raise InputError(f"{where}: the columns {both} both give {key}; remove or rename one")
        if key in fields:
            positions[key] = position
    required = [key for key, field in fields.items() if field.is_required()]
    if not positions:
        raise InputError(f"{grid.source}: no header found; add a first row that names {', '.join(required or fields)}")
    for key in required:
        if key not in positions:
            alike = next((each for each in _unused_headings(grid, fields) if _resembles(each, key)), None)
            cure = f"rename {shown(alike)} if that is it" if alike else "add it"
            raise InputError(f"{where}: the column {key!r} is missing; {cure}")
    return positions


def _unused_headings(grid: Grid, fields: dict[str, FieldInfo]) -> list[str]:
    return [heading for heading in dict.fromkeys(grid.header) if heading and _key(heading) not in fields]


def _resembles(heading: str, key: str) -> bool:
    return key in _key(heading).split("_") or bool(suggestion(heading, [key], list_up_to=0))


def _name_extra_columns(grid: Grid, positions: dict[str, int], fields: dict[str, FieldInfo]) -> None:
    absent = [key for key in fields if key not in positions]
    if extra := _unused_headings(grid, fields):
        hints = [suggestion(heading, absent, list_up_to=0).removeprefix("; ") for heading in extra[:30]]
        names = [shown(heading) + (f" ({hint})" if hint else "") for heading, hint in zip(extra, hints, strict=False)]
        logging.getLogger("xroute").warning("%s: columns not used: %s", grid.source, ", ".join(names))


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

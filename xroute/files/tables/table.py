"""A table's cells under the keys of a kind of row."""

import logging
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import partial
from itertools import compress, islice
from typing import Any, get_args

from pydantic import BaseModel
from pydantic.fields import FieldInfo

from xroute.files.fields import SHOW, UNNAMED, Minutes
from xroute.files.tables.frames import held_grid
from xroute.files.tables.grid import BATCH, Cell, Grid, TableFile, Unreadable, cell_text
from xroute.files.tables.headings import Headings
from xroute.files.tables.layout import lay_out
from xroute.files.tables.numerals import Kind, NumberColumn, settle_numbers
from xroute.files.tables.opening import open_grid
from xroute.files.tables.totals import labels_in, looks_unlike, total_rows
from xroute.files.tables.two_rows import join_header
from xroute.files.tables.units import holds_units, in_minutes, minutes_in
from xroute.files.tables.values import Nested, as_text, remark_of
from xroute.files.validation import rows_text, types_within
from xroute.model.errors import InputError

_COMPARED = 20
"""How many of the last rows show what a row usually has."""


@dataclass
class Table:
    source: str
    cells: dict[str, list[Any]]
    """By key, with None for an empty cell. Numbers are in a form that ``float`` reads."""
    row_numbers: list[int]
    heading_hint: Callable[[Sequence[str]], str] = lambda _: ""
    """For keys that turn out to be needed: see ``Headings.hint``."""
    with_unit: set[str] = field(default_factory=set)
    """The keys of times whose unit the table states."""
    held: bool = False
    """Whether it came from memory. Its rows are then named as inline rows are."""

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
        return f"{self.source}{'' if self.held else ':'} row {self.row_numbers[number]}"

    def where_first(self, key: str, cell: Cell) -> str:
        return f"{self.where(self.cells[key].index(cell))}: {key}"

    def leave_out(self, numbers: list[int], content: str) -> None:
        rows, verb = rows_text([self.row_numbers[at] for at in numbers]), "they hold" if numbers[1:] else "it holds"
        logging.getLogger("xroute").warning("%s: %s: left out, as %s %s", self.source, rows, verb, content)
        kept = [True] * len(self)
        for number in numbers:
            kept[number] = False
        for cells in (*self.cells.values(), self.row_numbers):
            cells[:] = compress(cells, kept)


class _Cleaned(dict[Cell, Cell | None]):
    """A column's distinct cells. Each is cleaned and stored once, which is what makes long tables cheap."""

    def __init__(self, numeric: bool, held: bool) -> None:
        self.numeric, self.held = numeric, held

    def __missing__(self, cell: Cell) -> Cell | None:
        value = as_text(cell) if self.held and not self.numeric and isinstance(cell, float) else cell
        kept = isinstance(value, Unreadable | Nested) or (self.numeric and isinstance(value, float))
        clean = self[cell] = value if kept else cell_text(value) or None
        return clean


def read_table(file: TableFile, kind: type[BaseModel]) -> Table:
    headings, held = Headings(file, kind), file.held is not None
    is_id = headings.gives_id if "id" in headings.fields else None
    grid = held_grid(file, is_id) if held else open_grid(file, headings.score)
    if held and not grid.header:
        return Table(grid.source, {}, [])
    lower = join_header(grid, headings)
    positions = headings.positions(grid)
    remarks = headings.remark_positions(grid, positions)
    kinds = {key: _number_kind(key, headings.field(key)) for key in positions}
    number_keys = [key for key in positions if kinds[key]]
    name_keys = [key for key in positions if not kinds[key] and headings.field(key).is_required()]
    time_keys = [key for key in number_keys if _is_time(headings.field(key))]
    amounts = {positions[key] for key in number_keys if key not in time_keys}
    lay_out(grid, set(positions.values()), amounts, remarks.values())
    distinct = {key: _Cleaned(kinds[key] is not None, held) for key in positions}
    table, labels = _filled_rows(grid, positions, remarks, distinct, file)
    table.heading_hint = partial(headings.hint, grid.header, positions | remarks)
    units = {key: lower[at] for key, at in positions.items() if at < len(lower)}
    if table and holds_units(table.cell_row(0), number_keys, name_keys):
        units = table.cell_row(0)
        table.leave_out([0], "units")
    _read_numbers(table, distinct, kinds, grid.delimiter, file.decimal)
    _drop_totals(table, labels, number_keys, name_keys)
    for key in time_keys:
        factor = minutes_in(units.get(key, "")) or minutes_in(grid.header[positions[key]])
        if factor and (minutes := in_minutes(table.cells[key], factor, partial(table.where_first, key))):
            table.cells[key] = minutes
            table.with_unit.add(key)
    for key in (key for key in positions if held and Nested in set(map(type, distinct[key]))):
        table.cells[key] = [cell.value if isinstance(cell, Nested) else cell for cell in table.cells[key]]
    _read_remarks(table, list(remarks))
    return table


def _read_remarks(table: Table, keys: list[str]) -> None:
    """The columns to show become one, in which every row has all their headings."""
    further = []
    for key in keys:
        texts = {cell: remark_of(cell) for cell in dict.fromkeys(table.cells[key])}
        if lost := next((cell for cell in texts if isinstance(cell, Unreadable) and not cell.text), None):
            logging.getLogger("xroute").warning("%s is left empty, as it %s", table.where_first(key, lost), lost.cause)
        if heading := key.partition(" ")[2]:
            further.append([(heading, texts[cell]) for cell in table.cells.pop(key)])
        else:
            table.cells[key] = [texts[cell] or None for cell in table.cells[key]]
    if further:
        table.cells[SHOW] = list(zip(*further, strict=True))


def _read_numbers(
    table: Table, distinct: dict[str, _Cleaned], kinds: dict[str, Kind | None], delimiter: str, decimal: str | None
) -> None:
    numbers = {}
    for key, cleaned in distinct.items():
        if bad := next((cell for cell in cleaned.values() if isinstance(cell, Unreadable)), None):
            raise InputError(f"{table.where_first(key, bad)} {bad.cause}")
        if number_kind := kinds[key]:
            texts = [cell for cell in cleaned.values() if isinstance(cell, str)]
            numbers[key] = NumberColumn(texts, partial(table.where_first, key), number_kind)
    settle_numbers(list(numbers.values()), delimiter, decimal)
    for key, column in numbers.items():
        if column.plain:
            table.cells[key] = [column.plain.get(cell, cell) for cell in table.cells[key]]


def _drop_totals(table: Table, labels: dict[int, str], number_keys: list[str], name_keys: list[str]) -> None:
    names, numbers = ([table.cells[key] for key in keys] for keys in (name_keys, number_keys))
    present = {at: labels[row] for at, row in enumerate(table.row_numbers) if row in labels} if labels else {}
    if totals := total_rows(names, numbers, present, table.where):
        table.leave_out(totals, "totals")


def _is_time(field: FieldInfo) -> bool:
    marks = [*field.metadata, *types_within(field.annotation)]
    return any(mark is get_args(Minutes)[-1] for mark in marks)


def _number_kind(key: str, field: FieldInfo) -> Kind | None:
    types = list(types_within(field.annotation))
    if float in types:
        return "degrees" if key in ("lat", "lon") else "any"
    return "whole" if int in types else None


def _filled_rows(
    grid: Grid, positions: dict[str, int], remarks: dict[str, int], distinct: dict[str, _Cleaned], file: TableFile
) -> tuple[Table, dict[int, str]]:
    """The table, and by their numbers the rows that may hold totals, each with the cell that says so."""
    cells: dict[str, list[Any]] = {key: [] for key in positions | remarks}
    row_numbers: list[int] = []
    labels: dict[int, str] = {}
    latest: list[Sequence[Cell]] = []
    for numbers, rows in _batches(grid):
        columns = list(zip(*rows, strict=True))
        labels |= {numbers[at]: label for at, label in labels_in(columns).items()}
        batch = [list(map(distinct[key].__getitem__, columns[position])) for key, position in positions.items()]
        if all(None in column for column in batch):
            filled = [any(cell is not None for cell in row) for row in zip(*batch, strict=True)]
            numbers, batch = list(compress(numbers, filled)), [list(compress(column, filled)) for column in batch]
            rows = list(compress(rows, filled))
        row_numbers += numbers
        latest = [*latest, *rows][-_COMPARED:]
        file.require_room(len(row_numbers))
        for key, column in zip(positions, batch, strict=True):
            cells[key] += column
        for key, position in remarks.items():
            cells[key] += [row[position] for row in rows]
    if len(latest) > 2 and looks_unlike(latest[1:]):  # the first may hold units
        labels.setdefault(row_numbers[-1], "")
    return Table(grid.source, cells, row_numbers, held=file.held is not None), labels


def _batches(grid: Grid) -> Iterator[tuple[Sequence[int], list[Sequence[Cell]]]]:
    """Some rows' numbers, and the rows at the header's width."""
    width = max(position for position, heading in enumerate(grid.header) if heading) + 1
    first = grid.header_row + 1
    while rows := list(islice(grid.rows, BATCH)):
        numbers = range(first, first + len(rows))
        if set(map(len, rows)) != {width}:
            rows = [_fitted(grid, row, number, width) for number, row in zip(numbers, rows, strict=True)]
        yield numbers, rows
        first += len(rows)


def _fitted(grid: Grid, row: Sequence[Cell], number: int, width: int) -> Sequence[Cell]:
    # In a workbook, or under an empty heading, a cell at the side is only a note. Elsewhere the cells have slipped.
    if grid.delimiter and len(row) > len(grid.header) and any(map(cell_text, row[width:])):
        cure = f"put quotes around a value that holds {grid.delimiter!r}, or name the last column"
        raise InputError(f"{grid.source}: row {number}: {len(row)} cells under a header of {width}; {cure}")
    return [*row[:width], *[""] * (width - len(row))]

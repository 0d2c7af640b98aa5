"""Whole numbers in a table with one kind of id down its side and another across its top."""

import logging
import os
import re
import unicodedata
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from xroute.files.document import Document
from xroute.files.fields import Count, Row
from xroute.files.limits import require_at_most
from xroute.files.rows import Rows, look_up
from xroute.files.tables.frames import is_frame, label_of, labelled
from xroute.files.tables.grid import Cell, Grid, Unreadable, cell_text, column_name
from xroute.files.tables.headings import folded
from xroute.files.tables.layout import lay_out
from xroute.files.tables.numerals import NumberColumn, settle_numbers
from xroute.files.tables.opening import open_grid
from xroute.files.tables.totals import TOTAL
from xroute.files.tables.units import FIGURE
from xroute.files.tables.values import cell_of
from xroute.files.validation import all_missing, shown, validated
from xroute.model.errors import InputError

MOST_CELLS = 20_000_000
_REMARK = re.compile(rf"{TOTAL.pattern}|(name|description|remarks?|notes?):?", re.IGNORECASE)


class Axis(NamedTuple):
    noun: str
    numbers: Mapping[str, int]


class _Cell(Row):
    cell: Count


def read_cross_table(document: Document, key: str, down: Axis, across: Axis) -> NDArray[np.int64]:
    """The table under a key, from a file, a frame or inline rows. An empty cell or an absent id stands for 0."""
    require_at_most(len(down.numbers) * len(across.numbers), MOST_CELLS, "cells", f"{document.source}: {key}")
    value, decimal = document.data[key], None
    if isinstance(value, str | os.PathLike) or is_frame(value):
        file, wanted = document.table_file(value, key, [down.noun]), set(map(_folded, across.numbers))
        # With numbers for ids, a row of counts could outscore a header that lacks some.
        enough = max(2, len(wanted) // 2)
        if file.held is None:
            grid = open_grid(file, lambda row: min(enough, len(wanted.intersection(map(_folded, row[1:])))))
        else:
            grid = labelled(file, down.numbers, across.numbers).grid(file.source)
        decimal = file.decimal
        if heading := file.headings.get(down.noun):
            grid.header = [down.noun if folded(name) == folded(heading) else name for name in grid.header]
    elif isinstance(value, list | tuple) and all(isinstance(row, Mapping) for row in value):
        grid = _inline_grid(value, f"{document.source}: {key}", down.noun)
    else:
        frame = "a labelled frame, " * document.from_python
        document.fail(f'{key} must be a file such as "{key}.csv", {frame}or a list of rows with one {down.noun} each')
    return _Reader(grid, down, across).read(decimal)


def _inline_grid(rows: Sequence[Mapping[str, object]], source: str, label: str) -> Grid:
    header = list(dict.fromkeys([label, *(name for row in rows for name in row)]))
    return Grid(source, list(map(label_of, header)), 0, ([cell_of(row.get(name)) for name in header] for row in rows))


def _folded(name: str) -> str:
    return unicodedata.normalize("NFC", name).casefold()


def _by_folded_id(axis: Axis) -> dict[str, int]:
    """Another letter case stands for an id only where no two ids differ by that alone."""
    counts = Counter(map(_folded, axis.numbers))
    return {_folded(name): number for name, number in axis.numbers.items() if counts[_folded(name)] == 1}


class _Reader:
    def __init__(self, grid: Grid, down: Axis, across: Axis) -> None:
        self.grid, self.down, self.across = grid, down, across
        self.codes: dict[Cell, int] = {}
        """Each distinct cell is numbered, and read only once."""
        self.loose = {axis.noun: _by_folded_id(axis) for axis in (down, across)}
        self.row_numbers: list[int] = []
        self.names: list[str] = []

    def read(self, decimal: str | None) -> NDArray[np.int64]:
        grid = self.grid
        headed = {at for at, name in enumerate(grid.header) if name}
        lay_out(grid, headed, headed)
        filled = [(n, row) for n, row in enumerate(grid.rows, grid.header_row + 1) if any(map(cell_text, row))]
        table = np.zeros((len(self.down.numbers), len(self.across.numbers)), dtype=np.int64)
        if not filled and grid.header_row:
            raise InputError(f"{grid.source}: there are no rows below the header; add one for each {self.down.noun}")
        if not filled:
            return table
        side = min(next(at for at, cell in enumerate(row) if cell_text(cell)) for _, row in filled)
        side = min(side, next((at for at, name in enumerate(grid.header) if name), 0))
        headings = list(map(_folded, grid.header))
        if self.down.noun in headings and self.down.noun not in self.loose[self.across.noun]:
            side = headings.index(self.down.noun)
        columns = self._columns(side)
        self._require_headings(filled, side, complete=len(columns) == len(self.across.numbers))
        self.names = [grid.header[position] for position in columns.values()]
        rows = dict(self._rows(filled, side, list(columns.values())))
        codes = np.array(list(rows.values()), dtype=np.int64).reshape(len(rows), len(columns))
        table[np.ix_(list(rows), list(columns))] = self._values(codes, decimal)[codes]
        return table

    def _columns(self, side: int) -> dict[int, int]:
        """The position of each id's column."""
        grid, (noun, known) = self.grid, self.across
        where = grid.at_header
        shape = f"put {self.down.noun}s down the first column and {noun}s across the first row"
        names = ["" if position == side else name for position, name in enumerate(grid.header)]
        if not any(name in known for name in names) and all(name in self.down.numbers for name in names if name):
            raise InputError(f"{where}: no {noun} is named here; {shape}")
        columns: dict[int, int] = {}
        for position, name in enumerate(names):
            number = self._number(self.across, name, where) if name else None
            if number is not None and columns.setdefault(number, position) != position:
                raise InputError(f"{where}: {noun} {shown(name)} has two columns; merge them")
        return columns

    def _require_headings(self, filled: list[tuple[int, Sequence[Cell]]], side: int, *, complete: bool) -> None:
        """In a workbook a cell at the side may be a note, unless it is a number and some id has no column."""
        grid = self.grid
        unnamed = [at for at, name in enumerate(grid.header) if at != side and not name]
        for number, row in filled:
            for at in (*unnamed, *range(len(grid.header), len(row))):
                text = cell_text(row[at]) if at < len(row) else ""
                if text and (grid.delimiter or FIGURE.match(text)):
                    where = f"{grid.source}: row {number}"
                    cause = f"a cell stands under no {self.across.noun}, in column {column_name(at)}"
                    if grid.delimiter or not complete:
                        quotes = f"put quotes around a value that holds {grid.delimiter!r}"
                        cure = quotes if grid.delimiter else "delete it"
                        raise InputError(f"{where}: {cause}; name its column, or {cure}")
                    logging.getLogger("xroute").warning("%s: %s, and is left out", where, cause)
                    return

    def _rows(
        self, filled: list[tuple[int, Sequence[Cell]]], side: int, positions: list[int]
    ) -> Iterator[tuple[int, list[int]]]:
        grid, codes, seen = self.grid, self.codes, set()
        for row_number, row in filled:
            where = f"{grid.source}: row {row_number}"
            cells = [*row, *[""] * (len(grid.header) - len(row))]
            name = cell_text(cells[side])
            if not name:
                others = all_missing([n for n, each in filled if not any(map(cell_text, each[side : side + 1]))])
                raise InputError(f"{where}: the {self.down.noun} is missing; fill it in{others}")
            if (number := self._number(self.down, name, where)) is None:
                continue
            if number in seen:
                raise InputError(f"{where}: {self.down.noun} {shown(name)} has two rows; merge them")
            seen.add(number)
            self.row_numbers.append(row_number)
            yield number, [codes.setdefault(cells[position], len(codes)) for position in positions]

    def _number(self, axis: Axis, name: str, where: str) -> int | None:
        """None for a line of totals or of names."""
        if name not in axis.numbers and _folded(name) in self.loose[axis.noun]:
            return self.loose[axis.noun][_folded(name)]
        if name not in axis.numbers and _REMARK.fullmatch(name):
            logging.getLogger("xroute").warning("%s: %s is left out, as it is no %s", where, shown(name), axis.noun)
            return None
        return look_up(axis.numbers, name, axis.noun, Rows([], lambda _: where), 0)

    def _values(self, codes: NDArray[np.int64], decimal: str | None) -> NDArray[np.int64]:
        """The number that each code stands for."""

        def where(cell: Cell) -> str:
            row, column = np.argwhere(codes == self.codes[cell])[0]
            return f"{self.grid.source}: row {self.row_numbers[row]}: {self.across.noun} {shown(self.names[column])}"

        cells = {cell_text(cell): cell for cell in self.codes if isinstance(cell, str) and cell_text(cell)}
        numbers = NumberColumn(list(cells), lambda text: where(cells[text]), "whole")
        settle_numbers([numbers], self.grid.delimiter, decimal)
        values = []
        for cell in self.codes:
            if isinstance(cell, Unreadable):
                raise InputError(f"{where(cell)} {cell.cause}")
            text = cell if isinstance(cell, float) else numbers.plain.get(cell_text(cell), cell_text(cell))
            with suppress(ValueError):
                text = float(text) if isinstance(text, str) and "e" in text.lower() else text
            try:
                values.append(_Cell.model_validate({"cell": text or 0}).cell)
            except ValueError:
                validated({"cell": text}, _Cell, where(cell))
        return np.array(values, dtype=np.int64)

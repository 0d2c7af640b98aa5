"""Matrices: ids on the first row and the first column, and one row for each origin. An array needs no ids."""

import math
import unicodedata
from collections import Counter
from collections.abc import Collection, Iterator, Sequence
from itertools import chain

import numpy as np

from xroute.files.clock import clock_minutes
from xroute.files.fields import LARGEST
from xroute.files.safe_text import FORMULA_STARTS, csv_text
from xroute.files.tables.frames import Labelled, is_frame, labelled
from xroute.files.tables.grid import Cell, Grid, TableFile, Unreadable, cell_text
from xroute.files.tables.layout import lay_out
from xroute.files.tables.numerals import NumberColumn, settle_numbers
from xroute.files.tables.opening import open_grid
from xroute.files.tables.values import cell_of
from xroute.files.validation import all_missing, listed, shown
from xroute.model.errors import InputError
from xroute.model.travel import Floats

_BAND = 64
"""Rows of an array that are put in order at a time, so that no second copy of it is held."""


def read_matrix(file: TableFile, ids: Sequence[str], noun: str) -> Floats:
    """The matrix in the order of ``ids``. Other places in the file, and its diagonal, are not read."""
    if file.held is not None:
        given = _of_frame(file, ids) if is_frame(file.held) else _of_array(file, ids)
        reader, kind = _MatrixReader(given.grid(file.source), ids, noun), given.values.dtype.kind
        if kind == "m" and noun == "duration":
            return reader.read_numbers(given.down, given.values / np.timedelta64(1, "m"))
        return reader.read_numbers(given.down, given.values) if kind in "fiu" else reader.read(file.decimal)
    wanted = set(map(_folded, ids))
    enough = max(2, len(ids) // 2)  # with numbers for ids, a row of distances could outscore a header that lacks one
    grid = open_grid(file, lambda row: min(enough, len(wanted.intersection(map(_folded, row)))))
    lay_out(grid, {at for at, name in enumerate(grid.header) if name})
    return _MatrixReader(grid, ids, noun).read(file.decimal)


def matrix_csv(ids: Sequence[str], matrix: Floats) -> str:
    """Four decimals, because three could be taken for thousands."""
    labels = list(map(_label, ids))
    figures = ((f"{value:.4f}".removesuffix(".0000") for value in row.tolist()) for row in matrix)
    return csv_text(chain([["id", *labels]], ([label, *row] for label, row in zip(labels, figures, strict=True))))


def _of_frame(file: TableFile, ids: Sequence[str]) -> Labelled:
    given = labelled(file, ids, ids)
    if _folded(given.corner) in ("to", "target", "destination"):
        raise InputError(f"{file.source}: its rows are headed {shown(given.corner)}, but must be origins; transpose it")
    return given


def _of_array(file: TableFile, ids: Sequence[str]) -> Labelled:
    try:
        values = np.asarray(file.held)
    except ValueError:
        raise InputError(f"{file.source}: its rows differ in length; give each {len(ids):,} values") from None
    if values.shape != (len(ids), len(ids)):
        order = listed(list(map(shown, ids)), 5)
        cure = f"give a row and a column to each, in the order {order}, or use a labelled frame"
        raise InputError(f"{file.source}: its shape is {values.shape}, but there are {len(ids):,} places; {cure}")
    if np.ma.is_masked(file.held):
        values = np.where(file.held.mask, np.nan, values)
    return Labelled("", list(ids), list(ids), values)


def _label(name: str) -> str:
    """An id that no spreadsheet will run as a formula."""
    return f"'{name}" if name.startswith(FORMULA_STARTS) else name


def _folded(name: str) -> str:
    return unicodedata.normalize("NFC", name).casefold().strip().removeprefix("'")


class _MatrixReader:
    def __init__(self, grid: Grid, ids: Sequence[str], noun: str) -> None:
        self.grid, self.ids, self.noun = grid, ids, noun
        self.row_numbers: dict[int, int] = {}
        self.exact = {_label(name): number for number, name in enumerate(ids)}
        self.exact |= {name: number for number, name in enumerate(ids)}
        # Another letter case stands for an id only where no two places, here or in the file, differ by that alone.
        here, there = (Counter(map(_folded, set(names))) for names in (ids, grid.header[1:]))
        self.loose = {key: n for n, key in enumerate(map(_folded, ids)) if here[key] == 1 and there[key] <= 1}

    def _number(self, label: str) -> int | None:
        return self.exact.get(label, self.loose.get(_folded(label)))

    def read(self, decimal: str | None) -> Floats:
        matrix = np.zeros((len(self.ids), len(self.ids)))
        written_out: dict[int, list[Cell]] = {}
        distinct: dict[Cell, Cell] = {}
        for origin, cells in self._rows():
            if not (self.grid.plain_numbers and decimal != "," and _copy_plain(cells, matrix[origin])):
                written_out[origin] = [distinct.setdefault(cell, cell) for cell in cells]
        self._require_rows()

        def where(text: str) -> str:
            cells = ((origin, *each) for origin, row in written_out.items() for each in enumerate(row))
            return next(self._where(origin, target) for origin, target, cell in cells if cell_text(cell) == text)

        numbers = NumberColumn([cell_text(cell) for cell in distinct if isinstance(cell, str)], where)
        settle_numbers([numbers], self.grid.delimiter, decimal)
        values = {cell: self._value(cell, numbers.plain) for cell in distinct}
        for origin, cells in written_out.items():
            matrix[origin] = [values[cell] for cell in cells]
            if len(bad := np.flatnonzero(~_valid(matrix[origin]))):
                gaps = [self.row_numbers[at] for at, row in written_out.items() if any(map(_is_empty, row))]
                others = all_missing(gaps) if _is_empty(cells[bad[0]]) else ""
                raise InputError(f"{self._where(origin, bad[0])} {_fault(cells[bad[0]])}{others}")
        return matrix

    def read_numbers(self, labels: Sequence[str], values: np.ndarray) -> Floats:
        """The quick way, for the grid's cells as an array of numbers."""
        columns = np.array(self._positions(self.grid.header, 0)) - 1
        for number, label in enumerate(labels, 1):
            self._enter(label, number)
        self._require_rows()
        rows = np.array([self.row_numbers[origin] for origin in range(len(self.ids))]) - 1
        matrix = np.empty((len(rows), len(rows)))
        if values.flags.f_contiguous:  # a frame stores columns, and is read quickest along them
            _gather(values.T, columns, rows, matrix.T)
        else:
            _gather(values, rows, columns, matrix)
        np.fill_diagonal(matrix, 0)
        if not (matrix.min() >= 0 and matrix.max() <= LARGEST):
            origin, target = np.unravel_index(_valid(matrix).argmin(), matrix.shape)
            cell = cell_of(matrix[origin, target])
            gaps = sorted((rows[np.isnan(matrix).any(axis=1)] + 1).tolist()) if _is_empty(cell) else []
            raise InputError(f"{self._where(int(origin), int(target))} {_fault(cell)}{all_missing(gaps)}")
        return matrix

    def _enter(self, label: str, number: int) -> int | None:
        """The place that a row is for, if the scenario has it."""
        if (origin := self._number(label)) is not None and self.row_numbers.setdefault(origin, number) != number:
            raise InputError(f"{self.grid.source}: row {number}: {shown(self.ids[origin])} has two rows; remove one")
        return origin

    def _require_rows(self) -> None:
        if absent := self._absent(self.row_numbers):
            raise InputError(f"{self.grid.source}: there is no row for {absent}; add it, or correct its id")

    def _absent(self, found: Collection[int]) -> str:
        return listed([shown(name) for number, name in enumerate(self.ids) if number not in found])

    def _where(self, origin: int, target: int) -> str:
        pair = f"from {shown(self.ids[origin])} to {shown(self.ids[target])}"
        return f"{self.grid.source}: row {self.row_numbers[origin]}: the {self.noun} {pair}"

    def _rows(self) -> Iterator[tuple[int, list[Cell]]]:
        """Each place's number and its cells, in the order of the ids."""
        grid = self.grid
        filled = ((n, row) for n, row in enumerate(grid.rows, grid.header_row + 1) if any(map(cell_text, row)))
        first = next(filled, None)
        if first is None:
            raise InputError(f"{grid.source}: there are no rows below the ids; add one for each place")
        labels = next(position for position, cell in enumerate(first[1]) if cell_text(cell))
        header = grid.header
        if len(first[1]) == len(header) + 1 and header[0] in self.exact and header[0] not in header[1:]:
            header = ["", *header]  # R leaves out the corner
        positions = self._positions(header, labels)
        for number, row in chain([first], filled):
            cells = [*row, *[""] * (len(header) - len(row))]
            origin = self._enter(cell_text(cells[labels]), number)
            if origin is None:
                continue
            where = f"{grid.source}: row {number}"
            if grid.delimiter and any(map(cell_text, row[len(header) :])):
                cure = f"put quotes around a value that holds {grid.delimiter!r}"
                raise InputError(f"{where}: {len(row)} cells under a header of {len(header)}; {cure}")
            cells[positions[origin]] = 0.0
            yield origin, [cells[position] for position in positions]

    def _positions(self, header: list[str], labels: int) -> list[int]:
        where = self.grid.at_header
        positions: dict[int, int] = {}
        for position, name in enumerate(header):
            target = self._number(name) if position > labels else None
            if target is not None and positions.setdefault(target, position) != position:
                raise InputError(f"{where}: {shown(name)} has two columns; remove one")
        if absent := self._absent(positions):
            cure = "the first row and the first column must hold every place's id"
            if not self.grid.header_row:
                cure = "label its rows and columns with the places' ids, or give an array in the order of the places"
            raise InputError(f"{where}: there is no column for {absent}; {cure}")
        return [positions[number] for number in range(len(self.ids))]

    def _value(self, cell: Cell, plain: dict[str, str]) -> float:
        if isinstance(cell, float):
            return cell
        text = cell_text(cell)
        if self.noun == "duration" and (minutes := clock_minutes(text)) is not None:
            return minutes
        try:
            return float(plain.get(text, text))
        except ValueError:
            return math.nan


def _gather(values: np.ndarray, rows: np.ndarray, columns: np.ndarray, into: Floats) -> None:
    for at in range(0, len(rows), _BAND):
        into[at : at + _BAND] = values[rows[at : at + _BAND]].take(columns, axis=1)


def _valid(values: Floats) -> np.ndarray:
    return (values >= 0) & (values <= LARGEST)


def _copy_plain(cells: list[Cell], row: Floats) -> bool:
    """The quick way, for a row of ordinary numbers. Returns whether it was one."""
    try:
        row[:] = list(map(float, cells))  # type: ignore[arg-type]
    except (TypeError, ValueError):
        return False
    return bool(_valid(row).all())


def _is_empty(cell: Cell) -> bool:
    return isinstance(cell, str) and not cell_text(cell)


def _fault(cell: Cell) -> str:
    if isinstance(cell, Unreadable):
        return cell.cause
    if _is_empty(cell):
        return "is empty; fill it in, as every pair is needed in both directions"
    if cell_text(cell).startswith("-") and cell_text(cell) != "-":
        return f"is negative, {shown(cell_text(cell))}; it must be 0 or more"
    return f"must be a number from 0 to {LARGEST:,.0f}, not {shown(cell_text(cell))}"

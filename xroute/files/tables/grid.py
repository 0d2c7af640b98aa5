"""What every kind of table is read into: a header and the rows below it."""

import re
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import chain, islice
from pathlib import Path
from typing import Any, NamedTuple

from xroute.files.limits import MAX_ROWS, too_many

BATCH = 200
"""Rows handled at a time. So few are freed before the garbage collector starts to track them."""
HEADER_SEARCH = 100
"""How many rows may stand above the header."""


class Unreadable(NamedTuple):
    """A workbook's cell with no usable value. It is an error only in a column that is read."""

    cause: str
    text: str = ""
    """What it says as a remark, if it is a date or the like."""


class Merged(NamedTuple):
    """Cells that are merged into one. Rows count from 1, as a spreadsheet shows them, and columns from 0."""

    rows: range
    columns: range


Cell = str | float | Unreadable
HeaderScore = Callable[[Sequence[str]], int]
"""How much a row looks like the header that is wanted; 0 for not at all."""


@dataclass(frozen=True)
class TableFile:
    """Where a table is, and what the scenario says about how it was saved."""

    path: Path
    sheet: str | None = None
    key: str = ""
    """The scenario's key for the table, which is also the name of the sheet to prefer."""
    encoding: str | None = None
    decimal: str | None = None
    limit: int = MAX_ROWS
    noun: str = "rows"
    """What the error for too many rows calls them."""
    headings: Mapping[str, str] = field(default_factory=dict)
    """The file's own heading for some keys."""
    show: Sequence[str] = ()
    """The headings of further columns, which are carried along as text."""
    defaulted: Collection[str] = ()
    """The keys that have a default, and so need no column."""
    measured: bool = False
    """Whether loads are known to have named measures. Otherwise a column such as ``demand 2019`` may be a note."""
    in_scenario: bool = True
    """False for a table that is given by itself, and so has nowhere to name its headings."""
    held: Any = field(default=None, compare=False)
    """A frame, an array or a list of records, which stands in place of the file."""
    title: str = ""
    """What errors call that."""

    @property
    def source(self) -> str:
        return self.title or str(self.path)

    def require_room(self, rows: int) -> None:
        if rows > self.limit:
            raise too_many(self.noun, self.limit, self.source)


@dataclass
class Grid:
    source: str
    header: list[str]
    header_row: int
    """Counted from 1, as a spreadsheet shows it. In memory the header is no row, and this is 0."""
    rows: Iterator[Sequence[Cell]]
    """All that follow the header, empty ones too."""
    delimiter: str = ""
    """Empty for a workbook."""
    plain_numbers: bool = True
    """Whether a point can only be a decimal point."""
    above: list[str] = field(default_factory=list)
    """The row over the header."""
    merged: Sequence[Merged] = ()
    hidden: Collection[int] = ()
    below: list[str] = field(default_factory=list)
    """The second level of a frame's headings."""

    @property
    def at_header(self) -> str:
        """How an error about the header starts."""
        return f"{self.source}: row {self.header_row}" if self.header_row else self.source

    def peek(self, count: int) -> list[Sequence[Cell]]:
        """The next rows, which stay to be read."""
        rows = list(islice(self.rows, count))
        self.rows = chain(rows, self.rows)
        return rows


def column_name(position: int) -> str:
    """As a spreadsheet shows it: A for 0, and AA for 26."""
    return (column_name(position // 26 - 1) if position >= 26 else "") + chr(ord("A") + position % 26)


def cell_text(cell: Cell) -> str:
    """A cell without the spaces around it, or the ``="007"`` that exports wrap around an id to keep its zeros."""
    if not isinstance(cell, str):
        return f"{cell:.15g}" if isinstance(cell, float) else ""
    text = cell.strip().strip("\ufeff\u200b")
    return text[2:-1] if len(text) > 2 and text.startswith('="') and text.endswith('"') else text


def date_text(date: object) -> str:
    """As in ISO 8601, without the midnight that a spreadsheet or a frame adds to a day."""
    return re.sub(r"[ T]00:00:00(\.0+)?$", "", str(date))


def best_header(rows: Sequence[Sequence[Cell]], score: HeaderScore) -> tuple[tuple[int, int], int]:
    """The highest rank, and the position of the first row that has it. Rows with no score rank by cells of words."""
    texts = [[cell_text(cell) for cell in row] for row in rows]
    ranks = [(points, 0) if (points := score(row)) else (0, sum(cell[:1].isalpha() for cell in row)) for row in texts]
    best = max(ranks, default=(0, 0))
    filled = (position for position, row in enumerate(texts) if ranks[position] == best and any(row))
    return best, next(filled, 0)

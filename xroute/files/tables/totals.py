"""Rows of totals and subtotals, which would pass for very large orders."""

import logging
import math
import re
from bisect import bisect_left
from collections.abc import Callable, Mapping, Sequence
from itertools import accumulate
from typing import Any

from xroute.files.tables.grid import Cell, cell_text
from xroute.files.validation import shown

TOTAL = re.compile(
    r"\b(?:(?:grand|sub|sous)[ -]?)?(?:totals?|totaal|totale|sum|(?:zwischen|gesamt)?summe|gesamt"
    r"|(?:teil|gesamt)?ergebnis)\b[:.]?",
    re.IGNORECASE,
)
_STEMS = ("tota", "sum", "gesamt", "ergebnis")


def labels_in(columns: Sequence[Sequence[Cell]]) -> dict[int, str]:
    """By position, each row's cell with a word such as Total. Few columns have one, so a quick test comes first."""
    labels: dict[int, str] = {}
    for column in columns:
        try:
            text = " ".join(column).lower()  # type: ignore[arg-type]
        except TypeError:
            text = " ".join([cell for cell in column if type(cell) is str]).lower()
        if any(stem in text for stem in _STEMS):
            labels |= {at: cell_text(cell) for at, cell in enumerate(column) if TOTAL.search(cell_text(cell))}
    return labels


def looks_unlike(rows: Sequence[Sequence[Cell]]) -> bool:
    """Whether the last row lacks several cells that those above it have. One gap alone may be a slip."""
    columns = zip(*rows, strict=True)
    return sum(all(map(cell_text, above)) and not cell_text(last) for *above, last in columns) > 1


def total_rows(
    names: list[list[Any]], numbers: list[list[Any]], labels: Mapping[int, str], where: Callable[[int], str]
) -> list[int]:
    """Of the rows with ``labels``, those that have no name of their own, and sum the rows up to another or an end.

    An empty label is for a row that says nothing, and so must name nothing.
    """
    grouped = {at for at in labels if _heads_a_group(at, names, labels)}
    rows = {at for at in grouped if _says_total(at, names, labels[at])}
    found, doubtful = [], [at for at, holds in _sums(numbers, grouped, grouped - rows) if holds and all(holds)]
    for at, holds in _sums(numbers, rows, rows):
        if any(holds) and (all(holds) or 2 <= at == len(numbers[0]) - 1):  # a last row may hold averages too
            found.append(at)
        elif holds and all(column[at] not in (None, labels[at]) for column in names):
            doubtful.append(at)
    if doubtful:
        notice = "%s: it says %s, but is not plainly a sum of other rows, so it counts; delete it if it is a total"
        logging.getLogger("xroute").warning(notice, where(min(doubtful)), shown(labels[min(doubtful)]))
    return found


def _heads_a_group(at: int, names: list[list[Any]], labels: Mapping[int, str]) -> bool:
    """A total's names are empty or those of the row beside it, unlike those of a store called Total Leeds."""
    own = [_without_word(column[at]) for column in names]
    if not any(own) or not labels[at]:
        return not any(own) if names else bool(TOTAL.fullmatch(labels[at]))
    if at == len(names[0]) - 1 and TOTAL.fullmatch(labels[at]):
        return True
    beside = (row for row in (at - 1, at + 1) if 0 <= row < len(names[0]) and labels.get(row) != labels[at])
    return any(all(name in ("", column[row]) for name, column in zip(own, names, strict=True)) for row in beside)


def _says_total(at: int, names: list[list[Any]], label: str) -> bool:
    """Beside a name, the word may be part of a remark."""
    own = [_without_word(column[at]) for column in names]
    return not any(own) or _without_word(label) in ("", *own) or "subtotal" in label.lower()


def _without_word(cell: object) -> str:
    return TOTAL.sub("", str(cell or "")).strip()


def _sums(numbers: list[list[Any]], totals: set[int], rows: set[int]) -> list[tuple[int, list[bool]]]:
    """Each of the rows, with whether each of its figures is a sum of rows that are not ``totals``."""
    columns = [_sums_in(column, totals) for column in numbers] if rows else []
    return [(at, [column[at] for column in columns if at in column]) for at in sorted(rows)]


def _sums_in(column: list[Any], rows: set[int]) -> dict[int, bool]:
    values = list(map(_figure, column))
    running = [0.0, *accumulate(0.0 if at in rows else value for at, value in enumerate(values))]
    marks = sorted([0.0, running[-1], *(running[at] for at in rows)])

    def reaches_a_mark(start: float, step: float) -> bool:
        at = bisect_left(marks, start + step)
        return any(math.isclose(mark - start, step, rel_tol=1e-6) for mark in marks[max(0, at - 1) : at + 1])

    return {at: any(reaches_a_mark(running[at], way * values[at]) for way in (-1, 1)) for at in rows if values[at]}


def _figure(cell: Any) -> float:
    try:
        return float(cell or 0)
    except (TypeError, ValueError):
        return 0.0

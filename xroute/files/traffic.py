"""The periods of ``traffic`` under ``[travel]``."""

import logging
from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise
from typing import Any

from pydantic import create_model

from xroute.files.document import Document
from xroute.files.fields import Minutes, Positive, Row
from xroute.files.limits import MAX_MATRIX_PLACES, require_at_most
from xroute.files.matrices import read_matrix
from xroute.files.rows import Rows
from xroute.model.numbers import DAY, clock_text
from xroute.model.travel import Period

LIKELY_FACTOR = 10
"""A larger one is probably a percentage."""

# With an alias, ``from`` would escape the reader's test for bare numbers that are meant as times of day.
_FIELDS: dict[str, Any] = {
    "from": (Minutes, ...),
    "until": (Minutes, ...),
    "factor": (Positive | None, None),
    "durations": (Any, None),
}
PeriodRow = create_model("PeriodRow", __base__=Row, **_FIELDS)


def read_traffic(document: Document, traffic: object, ids: Sequence[str]) -> tuple[Period, ...]:
    """In order of time."""
    if traffic is None:
        return ()
    rows = replace(document, data={**document.data, "traffic": traffic}).rows("traffic", PeriodRow, required=False)
    periods = [_period(document, rows, number, ids) for number in range(len(rows))]
    order = sorted(range(len(rows)), key=lambda number: periods[number].start)
    for before, after in pairwise(order):
        if periods[after].start < periods[before].end:
            both = f"{_hours(periods[after])} overlaps {_hours(periods[before])}"
            rows.fail(after, f"{both}; end one period where the next one starts")
    return tuple(periods[number] for number in order)


def _period(document: Document, rows: Rows[Any], number: int, ids: Sequence[str]) -> Period:
    row = rows[number]
    period = Period(getattr(row, "from"), row.until)
    if period.end <= period.start:
        cure = f"correct it, or for the next day write until as {clock_text(period.end + DAY)}"
        rows.fail(number, f"{_hours(period)} does not end after it starts; {cure}")
    if (row.factor is None) == (row.durations is None):
        rows.fail(number, 'give either a factor, such as 1.5, or a matrix, such as durations = "evening.csv"')
    if row.factor is None:
        require_at_most(len(ids), MAX_MATRIX_PLACES, "places for a matrix", rows.where(number))
        file = document.table_file(row.durations, f"traffic row {rows.row_numbers[number]}: durations")
        return replace(period, durations=read_matrix(file, ids, "duration"))
    if row.factor > LIKELY_FACTOR:
        notice = "%s: factor: legs take %g times as long; for 30%% longer write 1.3"
        logging.getLogger("xroute").warning(notice, rows.where(number), row.factor)
    return replace(period, factor=row.factor)


def _hours(period: Period) -> str:
    return f"{clock_text(period.start)}-{clock_text(period.end)}"

"""What the readers share: from a file's lines to a scenario's tables, with each row's line kept for errors."""

from typing import Any

from xroute.files.document import Document
from xroute.files.limits import MAX_PLACES, require_at_most
from xroute.files.rows import Rows
from xroute.files.tsplib import Line, split_lines
from xroute.model.errors import InputError
from xroute.model.travel import Floats
from xroute.problems.hub_transfers.reading import read
from xroute.problems.hub_transfers.scenario import HubScenario

Row = dict[str, Any]
Table = list[tuple[Line, Row]]


def lines_in(text: str, source: str) -> list[Line]:
    lines: list[Line] = []
    for line in split_lines(text, source):
        require_at_most(len(lines) - 2, MAX_PLACES, "places", source)
        lines.append(line)
    if len(lines) < 4:
        raise InputError(f"{source}: the file ends before its first order; it may be cut off, so fetch it again")
    return lines


def scenario_of(tables: dict[str, Table], source: str, distances: Floats | None = None) -> HubScenario:
    return read(Document({key: _rows(table) for key, table in tables.items()}, source, distances=distances))


def _rows(table: Table) -> Rows[Row]:
    return Rows((row for _, row in table), lambda number: table[number][0].where)

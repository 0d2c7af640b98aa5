"""The multi-depot files of Cordeau, Gendreau and Laporte (1997), read as depot transfers with no plant."""

import re
from itertools import islice
from typing import Any

from xroute.files.document import Document
from xroute.files.limits import MAX_PLACES, require_at_most
from xroute.files.rows import Rows
from xroute.files.tsplib import Line, split_lines
from xroute.files.validation import validated
from xroute.model.errors import InputError
from xroute.problems.depot_transfers.reading import DepotRow, read
from xroute.problems.depot_transfers.scenario import DepotScenario

MULTI_DEPOT = 2
_HEADER = re.compile(r"\s*(\d{1,2})[ \t]+(\d{1,18})[ \t]+(\d{1,18})[ \t]+(\d{1,18})[ \t]*(?:[\r\n]|$)")


def recognise(text: str) -> bool:
    return _HEADER.match(text[:1000]) is not None


def parse(text: str, source: str) -> DepotScenario:
    header = _HEADER.match(text)
    assert header is not None
    kind, vehicles, customer_count, depot_count = map(int, header.groups())
    if kind != MULTI_DEPOT:
        raise InputError(f"{source}: this is a Cordeau file of type {kind}; use a multi-depot one, of type 2")
    require_at_most(customer_count + depot_count, MAX_PLACES, "places", source)
    if not customer_count or not depot_count:
        raise InputError(f"{source}: the header counts no customers or no depots; give at least one of each")
    lines = _lines_after_header(text, source, customer_count + 2 * depot_count)
    fleets = [_fleet(line, vehicles) for line in lines[:depot_count]]
    customer_lines, depot_lines = lines[depot_count:-depot_count], lines[-depot_count:]
    customers = [_place(line, "x", "y", "service", "demand") for line in customer_lines]
    depots = [_place(line, "x", "y") | fleet for line, fleet in zip(depot_lines, fleets, strict=True)]
    tables = {
        "depots": Rows(depots, lambda number: depot_lines[number].where),
        "customers": Rows(customers, lambda number: customer_lines[number].where),
    }
    return read(Document(tables, source))


def _lines_after_header(text: str, source: str, expected: int) -> list[Line]:
    lines = list(islice(split_lines(text.rstrip("\x1a\n "), source), 1, expected + 2))  # DOS files end in Ctrl-Z
    if len(lines) > expected:
        lines[-1].fail("this is past the last depot; correct the counts in the header")
    if len(lines) < expected:
        raise InputError(
            f"{source}: the header calls for {expected} more lines, but {len(lines)} follow; "
            "the file is cut short, so copy it again"
        )
    return lines


def _fleet(line: Line, vehicles: int) -> dict[str, Any]:
    max_duration, capacity = line.numbers("max_duration", "capacity")
    fleet = {"vehicles": vehicles, "capacity": capacity} | ({"max_duration": max_duration} if max_duration else {})
    validated({"id": "depot", **fleet}, DepotRow, line.where)  # so that a fault names this line, not the depot's
    return fleet


def _place(line: Line, *names: str) -> dict[str, Any]:
    """A row's id and first numbers. The rest of it describes visit patterns, which only periodic problems use."""
    numbers = Line(line.where, line.words[: len(names) + 1]).numbers("id", *names)
    return {"id": line.words[0], **dict(zip(names, numbers[1:], strict=True))}

"""The multi-depot files of Cordeau, Gendreau and Laporte (1997), read as depot transfers with no plant."""

import re
from typing import TypeVar

from xroute.files.document import Document, Rows, validated
from xroute.files.fields import Row
from xroute.files.limits import MAX_PLACES, require_at_most
from xroute.model.errors import InputError
from xroute.problems.depot_transfers.scenario import CustomerRow, DepotRow, DepotScenario, from_rows

R = TypeVar("R", bound=Row)
Line = tuple[int, list[str]]
"""A line's number and its first words."""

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
    limit_lines, customer_lines, depot_lines = (
        lines[:depot_count],
        lines[depot_count:-depot_count],
        lines[-depot_count:],
    )

    fleets = []
    for line in limit_lines:
        limits = _named(line, source, "max_duration", "capacity")
        if re.fullmatch(r"0+\.?0*", limits["max_duration"]):
            del limits["max_duration"]
        fleets.append({"vehicles": vehicles, **limits})
        validated({"id": "depot", **fleets[-1]}, DepotRow, f"{source}: line {line[0]}")
    customers = [_named(line, source, "id", "x", "y", "service", "demand") for line in customer_lines]
    depots = [_named(line, source, "id", "x", "y") | fleet for line, fleet in zip(depot_lines, fleets, strict=True)]
    return from_rows(
        Document({}, source),
        _rows(depots, depot_lines, DepotRow, source),
        _rows(customers, customer_lines, CustomerRow, source),
    )


def _lines_after_header(text: str, source: str, expected: int) -> list[Line]:
    lines: list[Line] = []
    number, start = 1, 0
    for found in re.finditer(r"[^\s\x1a][^\n]*", text):  # some copies end with the DOS end-of-file mark
        number, start = number + text.count("\n", start, found.start()), found.start()
        lines.append((number, found[0].split(maxsplit=5)[:5]))
        if len(lines) > expected + 1:
            raise InputError(f"{source}: line {number} is past the last depot; correct the counts in the header")
    if len(lines) <= expected:
        raise InputError(
            f"{source}: the header calls for {expected} more lines, but {len(lines) - 1} follow; "
            "the file is cut short, so copy it again"
        )
    return lines[1:]


def _named(line: Line, source: str, *names: str) -> dict[str, str]:
    number, words = line
    if len(words) < len(names):
        raise InputError(f"{source}: line {number} is too short; start it with {', '.join(names)}")
    return dict(zip(names, words, strict=False))


def _rows(values: list, lines: list[Line], kind: type[R], source: str) -> Rows[R]:
    def where(position: int) -> str:
        return f"{source}: line {lines[position][0]}"

    return Rows((validated(value, kind, where(position)) for position, value in enumerate(values)), where)

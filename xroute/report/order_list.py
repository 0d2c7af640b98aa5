"""The order list: one row for each order line, or for each part of one that several calls bring."""

from collections.abc import Callable, Iterator

from xroute.report.digest import Digest
from xroute.report.stop_list import Cell, distinct_headings

COLUMNS = ("row", "id", "store", "name", "route", "vehicle", "stop", "time", "part", "parts", "note", "reason")


def header(digest: Digest) -> list[str]:
    own = [*COLUMNS, "quantity", *(f"quantity {name}" for name in digest.scenario.measures[1:])]
    return own + distinct_headings(dict(digest.deliveries[0].line.shown), own, "order")


def rows(digest: Digest, clock: Callable[[float], Cell]) -> Iterator[list[Cell]]:
    """The cells under the ``header``."""
    names, numbers = {place.id: place.name for place in digest.scenario.places}, digest.plan.numbers
    for each in digest.deliveries:
        line, where = each.line, list[Cell]([None, None, None])
        if each.call:
            route, stop = each.call
            where = [numbers[route], digest.plan.routes[route].vehicle, stop]
        time = None if each.time is None else clock(each.time)
        cells: list[Cell] = [line.row, line.id, line.store, names.get(line.store, ""), *where, time]
        yield [*cells, each.part, each.parts, line.note, each.reason, *each.load, *dict(line.shown).values()]

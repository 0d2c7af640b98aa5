"""Reading a stop list back, after its rows may have been moved, renumbered or deleted in a spreadsheet."""

import re
from collections import Counter, defaultdict
from collections.abc import Collection
from dataclasses import dataclass
from functools import cache, partial
from pathlib import Path

from pydantic import BaseModel

from xroute.files.spellings import Spellings, loose, unquoted
from xroute.files.stop_order import Line, in_stop_order
from xroute.files.tables.grid import TableFile
from xroute.files.tables.table import Table, read_table
from xroute.files.validation import all_missing, shown, validated
from xroute.model.errors import InputError
from xroute.model.itinerary import Itinerary
from xroute.model.plan import Stop

SUFFIXES = (".csv", ".tsv", ".xlsx", ".xlsm", ".xls", ".ods")
_GOOD = re.compile(r"(.+?): *(\d+(?:\.\d+)?) *(?:; *|$)")
_THE_REST = re.compile(r"and [\d,]+ more")
_NUMBER = re.compile(r"\d{1,15}(?:[.,]\d+)?")


class _StopRow(BaseModel, defer_build=True):
    """All is read as text, so that a cell which nothing depends on is never an error."""

    route: str = ""
    site: str
    vehicle: str = ""
    stop: str = ""
    unload: str = ""
    load: str = ""
    arrive: str = ""
    depart: str = ""


class _GoodsRow(BaseModel, defer_build=True):
    route: str
    stop: str
    site: str
    action: str
    good: str
    quantity: float


@dataclass(frozen=True)
class ListedRoute:
    name: str
    """As the column ``route`` has it."""
    itinerary: Itinerary
    rows: list[int]
    """By stop, as the spreadsheet numbers them."""


def read_stop_list(
    path: Path, sites: Collection[str], *, goods: bool, goods_at: Collection[str] = ()
) -> list[ListedRoute]:
    """The columns ``unload`` and ``load`` are read if all ``goods`` are wanted, and else only for ``goods_at``."""
    table = read_table(TableFile(path, key="stops", in_scenario=False), _StopRow)
    for column in ("route", "unload", "load") if goods else ("route",):
        if column not in table.cells:
            raise InputError(f"{table.source}: the column {column!r} is missing; keep it as `xroute run` wrote it")
    spellings, in_full = Spellings(sites), cache(partial(_goods_sheet, path))
    lines: dict[str, list[Line]] = defaultdict(list)
    names: dict[str, str] = {}  # each route's first spelling
    route = None
    for position, row in enumerate(table.row_numbers):
        cells = table.cell_row(position)
        if (route := cells.get("route", route)) is None or "site" not in cells:
            empty = [number for number, site in zip(table.row_numbers, table.cells["site"], strict=True) if not site]
            cause = f"site is empty; fill it in{all_missing(empty)}" if route else "route is empty; fill it in"
            raise InputError(f"{table.where(position)}: {cause}")
        stop = Stop(spellings.of(cells["site"]), _number(cells.get("arrive")), _number(cells.get("depart")))
        for action in table.cells.keys() & {"unload", "load"} if goods or stop.site in goods_at else ():
            moved = _goods(table, position, action)
            if moved and _THE_REST.fullmatch(list(moved)[-1]):
                calls = in_full()[loose(stop.site), action]
                whole = (each for each in calls if list(each)[: len(moved) - 1] == list(moved)[:-1])
                moved = next(whole, moved)
            setattr(stop, action, moved)
        route = names.setdefault(loose(route), route)
        lines[route].append(Line(position, row, cells.get("vehicle"), _number(cells.get("stop")), stop))
    in_order = in_stop_order(lines, table.source)
    ordered = sorted(lines, key=float) if all(map(str.isdecimal, lines)) else lines
    return [_route(name, in_order[name]) for name in ordered]


def _route(name: str, lines: list[Line]) -> ListedRoute:
    # A row that came from another route still names that route's vehicle.
    votes = Counter(unquoted(line.vehicle) for line in lines if line.vehicle)
    first = lines[0].vehicle if lines[0].number == 0 else None
    vehicle = unquoted(first) if first else max(votes, key=votes.__getitem__, default=None)
    return ListedRoute(name, Itinerary([line.stop for line in lines], vehicle), [line.row for line in lines])


def _goods(table: Table, position: int, action: str) -> dict[str, float]:
    text, at = unquoted(table.cells[action][position] or ""), 0
    goods: dict[str, float] = {}
    while at < len(text):
        if not (match := _GOOD.match(text, at)):
            cure = "write each good with its quantity, such as 'crate: 2; box: 1.5'"
            raise InputError(f"{table.where(position)}: {action} is {shown(text)}; {cure}")
        goods[match[1]], at = goods.get(match[1], 0) + float(match[2]), match.end()
    return goods


def _goods_sheet(path: Path) -> dict[tuple[str, str], list[dict[str, float]]]:
    """By site and action, the goods of each call. A cell of the workbook names only the first few."""
    table = read_table(TableFile(path, "Goods", in_scenario=False), _GoodsRow)
    calls: dict[tuple[str, ...], dict[str, float]] = defaultdict(dict)
    for position in range(len(table)):
        row = validated(table.cell_row(position), _GoodsRow, table.where(position))
        calls[loose(row.site), row.action, row.route, row.stop][row.good] = row.quantity
    found: dict[tuple[str, str], list[dict[str, float]]] = defaultdict(list)
    for (site, action, *_), goods in calls.items():
        found[site, action].append(goods)
    return found


def _number(cell: str | None) -> float | None:
    return float(cell.replace(",", ".")) if cell and _NUMBER.fullmatch(cell) else None

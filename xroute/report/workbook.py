"""The Excel workbook: the stop list, the goods, the dock lists, a summary, and every listing in full."""

import re
from collections.abc import Iterable, Sequence
from datetime import timedelta
from io import BytesIO
from pathlib import Path
from typing import Any

from xlsxwriter import Workbook

from xroute.files.atomic import replacing
from xroute.files.safe_text import FORMULA_STARTS, plain
from xroute.model.errors import InputError
from xroute.report import docks, stop_list, wording
from xroute.report.digest import Digest
from xroute.report.style import INK

MOST_GOODS_IN_A_CELL = 50
"""A cell holds 32,767 characters. The Goods sheet has every good."""
WIDEST_COLUMN, SHEET_ROWS = 60, 2**20
NOT_TEXT = (*FORMULA_STARTS, "#")
"""How formulas and errors start."""
Row = Sequence[stop_list.Cell]


def write(path: Path, digest: Digest) -> None:
    content = BytesIO()
    with Workbook(content, {"in_memory": True, "nan_inf_to_errors": True}) as book:
        for title, header, given in _sheets(digest):
            if len(rows := list(given)) >= SHEET_ROWS:
                raise InputError(f"{path}: {title} has more rows than a sheet holds; choose .json or .csv")
            _add_sheet(book, title, header, rows)
        if not digest.plan.found:
            book.get_worksheet_by_name("Summary").activate()
    with replacing(path) as scratch:
        scratch.write_bytes(content.getvalue())


def _sheets(digest: Digest) -> Iterable[tuple[str, Sequence[str], Iterable[Row]]]:
    yield "Stops", stop_list.header(digest), stop_list.stop_rows(digest, _clock, MOST_GOODS_IN_A_CELL)
    quantities = ["quantity", *(f"quantity {name}" for name in digest.scenario.measures[1:])]
    yield "Goods", ["route", "stop", "site", "action", "good", *quantities], _goods(digest)
    yield "Summary", ["figure", "value"], _summary(digest)
    for title, picked in docks.LISTS if digest.view.dock_lines else ():
        yield title, docks.COLUMNS, docks.rows(digest, picked, _clock)
    if digest.plan.unserved:
        yield "Unserved", ["id", "reason"], [(left.id, left.reason) for left in digest.plan.unserved]
    for listing in digest.view.listings:
        yield listing.title, listing.header, listing.rows


def _clock(minutes: float) -> timedelta:
    return timedelta(minutes=round(minutes))


def _goods(digest: Digest) -> Iterable[Row]:
    for trip in digest.trips:
        for position, call in enumerate(trip.calls):
            for action in ("unload", "load"):
                measures = [getattr(cargo, action) for cargo in call.cargo]
                for good in dict.fromkeys(good for goods in measures for good in goods):
                    yield trip.number, position, call.place.id, action, good, *(each.get(good, 0) for each in measures)


def _summary(digest: Digest) -> Iterable[Row]:
    plan = digest.plan
    yield from [("Scenario", digest.scenario.name), ("Problem", digest.scenario.problem), ("Status", plan.status)]
    if plan.partial:
        yield wording.status_title(plan), wording.status_text(plan)
    yield from (("Reason", reason) for reason in (plan.reason or "").splitlines())
    if plan.found:
        yield "Cost", plan.cost
        yield from ((f"Cost: {wording.label(part).lower()}", value) for part, value in plan.costs.items())
        yield "Lower bound", plan.bound
        yield from wording.headline(digest)
    if measures := digest.scenario.measures:
        yield "Unload, load, aboard and quantity are in", measures[0]
    yield "Search", wording.search_text(plan)


def _add_sheet(book: Workbook, title: str, header: Sequence[str], rows: list[Row]) -> None:
    sheet = book.add_worksheet(re.sub(r"[\\/*?:\[\]']", " ", plain(title).partition(" (")[0])[:29].strip())
    heading = book.add_format({"bold": True, "font_color": "#FFFFFF", "bg_color": INK})
    clock = book.add_format({"num_format": "[hh]:mm"})
    quoted = book.add_format({"quote_prefix": True})  # keeps what looks like a formula text when the cell is edited
    for column, values in enumerate(zip(header, *rows[:500], strict=True)):
        longest = max(len(value) if isinstance(value, str) else 7 for value in values)
        sheet.set_column(column, column, min(WIDEST_COLUMN, longest + 4))
        _write_text(sheet, 0, column, plain(header[column]), heading)
    sheet.freeze_panes(1, 0)
    sheet.autofilter(0, 0, len(rows), len(header) - 1)
    for number, row in enumerate(rows, 1):
        for column, value in enumerate(row):
            if isinstance(value, str):
                if text := value and plain(value):
                    _write_text(sheet, number, column, text, quoted if text.startswith(NOT_TEXT) else None)
            elif isinstance(value, timedelta):
                sheet.write_number(number, column, value / timedelta(days=1), clock)
            elif value is not None:
                sheet.write_number(number, column, value)


def _write_text(sheet: Any, row: int, column: int, text: str, look: object) -> None:
    if text.startswith("<r>"):  # XlsxWriter would take it for its own markup, and escapes it only in pieces
        sheet.write_rich_string(row, column, text[0], text[1], text[2:], *([look] if look else []))
    else:
        sheet.write_string(row, column, text, look)

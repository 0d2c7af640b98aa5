"""The Excel workbook: the stop list, the goods, the dock lists, a summary, and every listing in full."""

import re
from collections.abc import Iterable, Sequence
from datetime import timedelta
from pathlib import Path
from typing import Any

from openpyxl import Workbook
from openpyxl.cell import WriteOnlyCell
from openpyxl.styles import Font, PatternFill
from openpyxl.utils import get_column_letter

from xroute.files.atomic import replacing
from xroute.files.safe_text import FORMULA_STARTS, plain
from xroute.report import docks, stop_list, wording
from xroute.report.digest import Digest
from xroute.report.style import INK

MOST_GOODS_IN_A_CELL = 50
"""A cell holds 32,767 characters. The Goods sheet has every good."""
WIDEST_COLUMN = 60
Row = Sequence[stop_list.Cell]


def write(path: Path, digest: Digest) -> None:
    book, plan = Workbook(write_only=True), digest.plan
    stops = stop_list.stop_rows(digest, _clock, MOST_GOODS_IN_A_CELL)
    _add_sheet(book, "Stops", stop_list.header(digest), stops)
    quantities = ["quantity", *(f"quantity {name}" for name in digest.scenario.measures[1:])]
    _add_sheet(book, "Goods", ["route", "stop", "site", "action", "good", *quantities], _goods(digest))
    _add_sheet(book, "Summary", ["figure", "value"], _summary(digest))
    for title, picked in docks.LISTS if digest.view.dock_lines else ():
        _add_sheet(book, title, docks.COLUMNS, docks.rows(digest, picked, _clock))
    if plan.unserved:
        _add_sheet(book, "Unserved", ["id", "reason"], [(left.id, left.reason) for left in plan.unserved])
    for listing in digest.view.listings:
        _add_sheet(book, listing.title, listing.header, listing.rows)
    if not plan.found:
        book.active = book.sheetnames.index("Summary")
    with replacing(path) as scratch:
        book.save(scratch)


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


def _add_sheet(book: Workbook, title: str, header: Sequence[str], given: Iterable[Row]) -> None:
    rows = list(given)
    sheet = book.create_sheet(re.sub(r"[\\/*?:\[\]']", " ", plain(title).partition(" (")[0])[:29].strip())
    for number, values in enumerate(zip(header, *rows[:500], strict=True), 1):
        longest = max(len(value) if isinstance(value, str) else 7 for value in values)
        sheet.column_dimensions[get_column_letter(number)].width = min(WIDEST_COLUMN, longest + 4)
    sheet.freeze_panes = "A2"
    sheet.auto_filter.ref = f"A1:{get_column_letter(len(header))}{len(rows) + 1}"
    titles = [WriteOnlyCell(sheet, plain(name)) for name in header]
    for cell in titles:
        cell.data_type = "s"
        cell.font, cell.fill = Font(bold=True, color="FFFFFF"), PatternFill("solid", fgColor=INK[1:])
    sheet.append(titles)
    for row in rows:
        sheet.append([_cell(sheet, value) for value in row])


def _cell(sheet: Any, value: stop_list.Cell) -> object:
    if isinstance(value, timedelta):
        cell = WriteOnlyCell(sheet, value)
        cell.number_format = "[hh]:mm"
        return cell
    if not isinstance(value, str):
        return value
    text = plain(value)
    if not text.startswith((*FORMULA_STARTS, "#")):
        return text or None
    # openpyxl would store this as a formula or an error. The prefix keeps it text when the cell is edited, too.
    cell = WriteOnlyCell(sheet, text)
    cell.data_type, cell.quotePrefix = "s", True
    return cell

"""The Excel workbook, with a sheet for each of a plan's tables."""

import re
from collections.abc import Sequence
from datetime import timedelta
from io import BytesIO
from pathlib import Path
from typing import Any

from xlsxwriter import Workbook

from xroute.files.atomic import replacing
from xroute.files.safe_text import FORMULA_STARTS, plain
from xroute.model.errors import InputError
from xroute.report.digest import Digest
from xroute.report.style import INK
from xroute.report.tables import Row, plan_tables

MOST_GOODS_IN_A_CELL = 50
"""A cell holds 32,767 characters. The Goods sheet has every good."""
WIDEST_COLUMN, SHEET_ROWS = 60, 2**20
NOT_TEXT = (*FORMULA_STARTS, "#")
"""How formulas and errors start."""


def write(path: Path, digest: Digest) -> None:
    content = BytesIO()
    with Workbook(content, {"in_memory": True, "nan_inf_to_errors": True}) as book:
        for title, header, given in plan_tables(digest, MOST_GOODS_IN_A_CELL):
            if len(rows := list(given)) >= SHEET_ROWS:
                raise InputError(f"{path}: {title} has more rows than a sheet holds; choose .json or .csv")
            _add_sheet(book, title, header, rows)
        if not digest.plan.found:
            book.get_worksheet_by_name("Summary").activate()
    with replacing(path) as scratch:
        scratch.write_bytes(content.getvalue())


def _add_sheet(book: Workbook, title: str, header: Sequence[str], rows: list[Row]) -> None:
    sheet = book.add_worksheet(re.sub(r"[\\/*?:\[\]']", " ", plain(title))[:29].strip())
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

"""The sheets of .xlsx, .ods and .xls workbooks, as rows of cells.

calamine reads the first two. It tells nothing of number formats, so ``markup`` spells those out for it
beforehand. That cannot be done to the binary .xls, which xlrd reads.
"""

import datetime
import io
import re
import zipfile
from collections.abc import Callable, Iterator
from functools import lru_cache, partial
from typing import Any, NamedTuple

from xroute.files.limits import MAX_CELLS, MAX_WORKBOOK_BYTES
from xroute.files.tables import markup
from xroute.files.tables.grid import Cell, Merged, Unreadable, date_text
from xroute.files.text import ZIP_MARK
from xroute.model.errors import InputError
from xroute.model.numbers import clock_text

_TIGHTEST_PACKING = 150  # real workbooks unpack to 5 to 30 times their size
_EPOCHS = {1900: datetime.datetime(1899, 12, 31), 1904: datetime.datetime(1904, 1, 1)}
"""Day 0 of a workbook's dates, by the year in which a time of 24:00 or later then falls."""
_ISO_DURATION = re.compile(r"PT(\d{1,9})H(\d\d)M(\d\d(?:\.\d+)?)S")


class Content(NamedTuple):
    rows: Iterator[list[Cell]]
    """From the sheet's first row and column on."""
    merged: list[Merged]
    hidden: set[int]


class Sheet(NamedTuple):
    title: str
    visible: bool
    content: Callable[[], Content]
    """Nothing is read until it is asked for."""


def sheets_of(data: bytes, source: str) -> list[Sheet]:
    return _packed_sheets(data, source) if data.startswith(ZIP_MARK) else _binary_sheets(data)


def too_wide(source: str) -> InputError:
    cure = "delete any stray cell far to the right of the table or below it, or split the input"
    return InputError(f"{source}: too many cells (the limit is {MAX_CELLS:,}); {cure}")


def _packed_sheets(data: bytes, source: str) -> list[Sheet]:
    from python_calamine import CalamineError, CalamineWorkbook, CellError, SheetTypeEnum, SheetVisibleEnum

    archive = zipfile.ZipFile(io.BytesIO(data))
    _require_within_limits(archive, len(data), source)
    is_ods = markup.ODS_PART in archive.namelist()
    book = CalamineWorkbook.from_filelike((is_ods and markup.spelt_out_ods(archive)) or io.BytesIO(data))

    def content(title: str) -> Content:
        changed, hidden = (None, set[int]()) if is_ods else markup.spelt_out_xlsx(archive, title)
        try:
            opened = CalamineWorkbook.from_filelike(changed) if changed else book
            sheet = opened.get_sheet_by_name(title, load_merged_cells=not is_ods)
        except CalamineError as error:
            raise too_wide(f"{source}#{title}") if "limit" in str(error) else error from None
        if is_ods:
            return Content(rows(sheet), *markup.ods_layout(archive, title))
        corners = sheet.merged_cell_ranges
        merged = [Merged(range(top + 1, low + 2), range(left, right + 1)) for (top, left), (low, right) in corners]
        return Content(rows(sheet), merged, hidden)

    def rows(sheet: Any) -> Iterator[list[Cell]]:
        margin: list[Cell] = [""] * (sheet.start[1] if sheet.start else 0)
        for row in sheet.iter_rows(preserve_errors=True):
            yield margin + [
                value if type(value) is float else _error(value.value) if type(value) is CellError else _cell(value)
                for value in row
            ]

    return [
        Sheet(each.name, each.visible == SheetVisibleEnum.Visible, partial(content, each.name))
        for each in book.sheets_metadata
        if each.typ == SheetTypeEnum.WorkSheet
    ]


def _require_within_limits(archive: zipfile.ZipFile, packed: int, source: str) -> None:
    """zipfile never unpacks more than an entry states, so the stated sizes can be trusted."""
    size = sum(entry.file_size for entry in archive.infolist())
    limit = min(MAX_WORKBOOK_BYTES, 5_000_000 + _TIGHTEST_PACKING * packed)
    if size > limit:
        cause = f"it unpacks to {size / 1e6:,.0f} MB, and the limit for this workbook is {limit / 1e6:,.0f} MB"
        raise InputError(f"{source}: too large: {cause}; save the table as CSV")
    if archive.testzip():  # calamine would unpack an entry past its stated size
        raise zipfile.BadZipFile


def _binary_sheets(data: bytes) -> list[Sheet]:
    import xlrd

    book = xlrd.open_workbook(file_contents=data, formatting_info=True, ragged_rows=True, logfile=io.StringIO())

    def value(cell: Any) -> Any:
        if cell.ctype == xlrd.XL_CELL_ERROR:
            return _error(xlrd.error_text_from_code[cell.value])
        if cell.ctype == xlrd.XL_CELL_DATE:
            is_time = cell.value < 366  # as in an .xlsx, where such a date lies in 1900
            return datetime.timedelta(cell.value) if is_time else xlrd.xldate_as_datetime(cell.value, book.datemode)
        if cell.ctype == xlrd.XL_CELL_NUMBER and cell.value.is_integer():
            style = book.format_map.get(book.xf_list[cell.xf_index].format_key)
            show = markup.digits_shown(style.format_str or "") if style else None
            return (show or str)(str(int(cell.value)))
        return bool(cell.value) if cell.ctype == xlrd.XL_CELL_BOOLEAN else cell.value

    def content(sheet: Any) -> Content:
        rows = ([_cell(value(cell)) for cell in row] for row in sheet.get_rows())
        merged = [Merged(range(top + 1, low + 1), range(left, right)) for top, low, left, right in sheet.merged_cells]
        return Content(rows, merged, {number + 1 for number, row in sheet.rowinfo_map.items() if row.hidden})

    return [Sheet(sheet.name, not sheet.visibility, partial(content, sheet)) for sheet in book.sheets()]


def _error(text: str) -> Unreadable:
    return Unreadable(f"is the error {text}; correct its formula")


@lru_cache(1 << 16, typed=True)  # long tables repeat their cells
def _cell(value: Any) -> Cell:
    if isinstance(value, str):
        return _marked(value) if value.startswith((markup.UNSAVED, "PT")) else value
    if isinstance(value, float | Unreadable):
        return value
    return str(value) if isinstance(value, int) else _time(value)


def _marked(text: str) -> Cell:
    if text == markup.UNSAVED:
        return Unreadable("is a formula with no saved result; open the workbook in a spreadsheet and save it")
    if parts := _ISO_DURATION.fullmatch(text):  # how calamine gives a time of 24:00 or later in an .ods
        return _time(datetime.timedelta(hours=int(parts[1]), minutes=int(parts[2]), seconds=float(parts[3])))
    return text


def _time(value: datetime.time | datetime.timedelta | datetime.date) -> Cell:
    if isinstance(value, datetime.time):
        value = datetime.datetime.combine(_EPOCHS[1900], value)
    if isinstance(value, datetime.date) and (epoch := _EPOCHS.get(max(value.year, 1900))):
        value = datetime.datetime.fromisoformat(value.isoformat()) - epoch
    if not isinstance(value, datetime.timedelta):
        cure = "enter a time of day with no date, or format an id as text"
        return Unreadable(f"is a date, {value}; {cure}", date_text(value))
    return clock_text(round(value.total_seconds()) / 60)

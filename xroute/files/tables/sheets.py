"""The sheets of .xlsx, .ods and .xls workbooks, as rows of cells.

calamine reads the first two. It tells nothing of number formats and errors, so ``markup`` spells those out for it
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
from xroute.files.tables.grid import Cell, Unreadable
from xroute.files.text import ZIP_MARK
from xroute.model.errors import InputError
from xroute.model.numbers import clock_text

_TIGHTEST_PACKING = 150  # real workbooks unpack to 5 to 30 times their size
_EXCEL_EPOCH = datetime.datetime(1899, 12, 31)
_ISO_DURATION = re.compile(r"PT(\d{1,9})H(\d\d)M(\d\d(?:\.\d+)?)S")


class Sheet(NamedTuple):
    title: str
    visible: bool
    rows: Callable[[], Iterator[list[Cell]]]
    """From the sheet's first row on. Nothing is read until they are asked for."""


def sheets_of(data: bytes, source: str) -> list[Sheet]:
    return _packed_sheets(data, source) if data.startswith(ZIP_MARK) else _binary_sheets(data)


def too_wide(source: str) -> InputError:
    cure = "delete any stray cell far to the right of the table or below it, or split the input"
    return InputError(f"{source}: too many cells (the limit is {MAX_CELLS:,}); {cure}")


def _packed_sheets(data: bytes, source: str) -> list[Sheet]:
    from python_calamine import CalamineError, CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    archive = zipfile.ZipFile(io.BytesIO(data))
    _require_within_limits(archive, len(data), source)
    is_ods = markup.ODS_PART in archive.namelist()
    book = CalamineWorkbook.from_filelike((is_ods and markup.spelt_out_ods(archive)) or io.BytesIO(data))

    def rows(title: str) -> Iterator[list[Cell]]:
        changed = None if is_ods else markup.spelt_out_xlsx(archive, title)
        try:
            sheet = (CalamineWorkbook.from_filelike(changed) if changed else book).get_sheet_by_name(title)
        except CalamineError as error:
            raise too_wide(f"{source}#{title}") if "limit" in str(error) else error from None
        del changed
        for row in sheet.iter_rows():
            yield [value if type(value) is float else _cell(value) for value in row]

    return [
        Sheet(each.name, each.visible == SheetVisibleEnum.Visible, partial(rows, each.name))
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
            return markup.FAULT + xlrd.error_text_from_code[cell.value]
        if cell.ctype == xlrd.XL_CELL_DATE:
            is_time = cell.value < 366  # as in an .xlsx, where such a date lies in 1900
            return datetime.timedelta(cell.value) if is_time else xlrd.xldate_as_datetime(cell.value, book.datemode)
        if cell.ctype == xlrd.XL_CELL_NUMBER and cell.value.is_integer():
            style = book.format_map.get(book.xf_list[cell.xf_index].format_key)
            return str(int(cell.value)).zfill(markup.digits_shown(style.format_str or "") if style else 0)
        return bool(cell.value) if cell.ctype == xlrd.XL_CELL_BOOLEAN else cell.value

    def rows(sheet: Any) -> Iterator[list[Cell]]:
        for row in sheet.get_rows():
            yield [_cell(value(cell)) for cell in row]

    return [Sheet(sheet.name, not sheet.visibility, partial(rows, sheet)) for sheet in book.sheets()]


@lru_cache(1 << 16, typed=True)  # long tables repeat their cells
def _cell(value: Any) -> Cell:
    if isinstance(value, str):
        return _marked(value) if value.startswith((markup.FAULT, "PT")) else value
    if isinstance(value, float):
        return value
    return str(value) if isinstance(value, int) else _time(value)


def _marked(text: str) -> Cell:
    if text == markup.FAULT:
        return Unreadable("is a formula with no saved result; open the workbook in a spreadsheet and save it")
    if text.startswith(markup.FAULT):
        return Unreadable(f"is the error {text.removeprefix(markup.FAULT)}; correct its formula")
    if parts := _ISO_DURATION.fullmatch(text):  # how calamine gives a time of 24:00 or later in an .ods
        return _time(datetime.timedelta(hours=int(parts[1]), minutes=int(parts[2]), seconds=float(parts[3])))
    return text


def _time(value: datetime.time | datetime.timedelta | datetime.date) -> Cell:
    if isinstance(value, datetime.time):
        value = datetime.datetime.combine(_EXCEL_EPOCH, value)
    if isinstance(value, datetime.date) and value.year <= 1900:  # a time of 24:00 or later
        value = datetime.datetime.fromisoformat(value.isoformat()) - _EXCEL_EPOCH
    if not isinstance(value, datetime.timedelta):
        return Unreadable(f"is a date, {value}; enter a time of day with no date, or format an id as text")
    return clock_text(round(value.total_seconds()) / 60)

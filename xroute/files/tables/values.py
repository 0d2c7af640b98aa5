"""Python's values as the cells of a table."""

import datetime
from collections.abc import Mapping
from dataclasses import dataclass
from decimal import Decimal
from numbers import Integral, Real
from typing import Any

import numpy as np

from xroute.files.tables.grid import Cell, Unreadable, cell_text, date_text
from xroute.model.numbers import clock_text

_NESTED = list | tuple | np.ndarray | Mapping
_NO_DATE = datetime.date(1900, 1, 1)
"""What Python and pandas put beside a time of day that is parsed alone."""


@dataclass(frozen=True, eq=False)
class Nested:
    """A list or a dict in a cell, which reaches its key as it is."""

    value: object


def is_blank(value: Any) -> bool:
    """None, an empty text, or what does not equal itself: NaN, and pandas' ``NaT`` and ``NA``."""
    if value is None or isinstance(value, str):
        return not value
    return not isinstance(value, _NESTED) and (same := value == value) is not True and same is not np.True_


def cell_of(value: Any) -> Cell:
    """What a workbook would hold."""
    if type(value) is str:
        return value
    if type(value) is int:
        return str(value)
    if isinstance(value, float):
        return float(value) if value == value else ""
    if is_blank(value):
        return ""
    if isinstance(value, np.timedelta64 | datetime.timedelta):
        return clock_text(float(value / np.timedelta64(1, "m")))
    if isinstance(value, datetime.time):
        return value.isoformat()
    if isinstance(value, datetime.datetime) and value.date() == _NO_DATE:
        return value.time().isoformat()
    if isinstance(value, np.datetime64 | datetime.date):
        cure = "give a time of day alone, the time since midnight, or an id as text"
        return Unreadable(f"is a date, {value}; {cure}", date_text(value))
    if isinstance(value, _NESTED | set | bytes):
        return Unreadable(f"is of the type {type(value).__name__}; give a number or text")
    if isinstance(value, np.float32 | np.float16):
        return float(str(value))  # so that 0.1 does not become 0.10000000149
    return float(value) if isinstance(value, Real | Decimal) and not isinstance(value, Integral) else str(value)


def cell_or_nested(value: Any) -> Any:
    if type(value) is str or not isinstance(value, _NESTED):
        return cell_of(value)
    if isinstance(value, Mapping):
        filled = {name: each for name, each in value.items() if not is_blank(each)}
        return Nested(filled) if filled else ""
    return Nested(value.tolist() if isinstance(value, np.ndarray) else value)


def remark_of(cell: Cell | Nested) -> str:
    """Any cell as text. One that holds no value, such as a formula's error, is empty."""
    if isinstance(cell, Nested):
        return ", ".join(map(str, cell.value)) if isinstance(cell.value, list | tuple) else str(cell.value)
    if isinstance(cell, float) and cell.is_integer() and abs(cell) < 2**53:
        return str(int(cell))
    return cell.text if isinstance(cell, Unreadable) else cell_text(cell)


def as_text(number: float) -> Cell:
    """For a column of ids, which pandas makes floats of once one is blank."""
    if number.is_integer() and abs(number) < 2**53:
        return str(int(number))
    return Unreadable(f"is the number {number:.15g}, which may have lost digits; read its column as text")

"""The kinds of value that scenario rows and sections hold."""

import datetime
import math
import re
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from functools import cache
from numbers import Integral
from typing import Annotated, Any, ClassVar

import numpy as np
from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, TypeAdapter, ValidationError
from pydantic_core import PydanticCustomError

from xroute.files.clock import NOON, clock_minutes, window_ends
from xroute.files.limits import MAX_ID_LENGTH
from xroute.model.numbers import DAY, clock_text
from xroute.model.place import Place, Shown

LARGEST = 1e12
UNNAMED = ""
SHOW = "show"
OTHER_NAMES = {"latitude": "lat", "longitude": "lon", "lng": "lon", "long": "lon"}
"""What else a table's header may call a key."""

_CLOCK_WITHOUT_COLON = re.compile(r"0\d\.?[0-5]\d")
_FLAG_WORDS = {
    **dict.fromkeys(("x", "wahr", "ja", "vrai", "oui", "verdadero", "sí"), True),
    **dict.fromkeys(("falsch", "nein", "faux", "non", "falso"), False),
}


def _expected(what: str) -> PydanticCustomError:
    return PydanticCustomError("expected", what)


def _text(value: Any) -> Any:
    if isinstance(value, (str, bool)):
        return value
    if isinstance(value, Integral) or (isinstance(value, float) and value.is_integer()):
        return str(int(value))
    return value  # 1.10 is refused, not made text, as it could not stay as typed


def _number(value: Any) -> Any:
    if isinstance(value, (bool, np.bool_)):
        raise _expected("a number")
    return value


def _minutes(value: Any) -> Any:
    if isinstance(value, datetime.time):
        return value.hour * 60 + value.minute + value.second / 60
    if isinstance(value, np.timedelta64):
        return value / np.timedelta64(1, "m")
    if isinstance(value, datetime.timedelta):
        return value.total_seconds() / 60
    if not isinstance(value, str | datetime.date):
        return value
    text = str(value).strip()
    if (minutes := clock_minutes(text)) is not None:
        return minutes
    try:
        if not _CLOCK_WITHOUT_COLON.fullmatch(text):
            return float(text)
    except ValueError:
        pass
    raise _expected('a number of minutes or a time such as "09:30"')


def as_minutes(value: object) -> float | None:
    """A time as a scenario may give it, or None if it is none."""
    try:
        return TypeAdapter(Minutes).validate_python(value)
    except ValidationError:
        return None


def as_list(value: Any) -> Any:
    return value if isinstance(value, list | tuple) else [value]


def _ids(value: Any) -> Any:
    return [part.strip() for part in value.split("|")] if isinstance(value, str) else as_list(value)


def _measured(value: Any) -> Any:
    return value if isinstance(value, Mapping) else {UNNAMED: value}


def _windows(value: Any) -> Any:
    if (pairs := window_ends(value)) and all(len(pair) == 2 for pair in pairs):
        with suppress(ValidationError):
            return _checked_windows(sorted(_window_list().validate_python(pairs)))
    raise _expected('windows such as "06:00-10:00|18:00-20:00"')


@cache
def _window_list() -> TypeAdapter[list[tuple[float, float]]]:
    return TypeAdapter(list[tuple[Minutes, Minutes]])


def _checked_windows(windows: list[tuple[float, float]]) -> tuple[tuple[float, float], ...]:
    texts = [f"{clock_text(opens)}-{clock_text(closes)}" for opens, closes in windows]
    for at, (opens, closes) in enumerate(windows):
        if closes < opens:
            cure = f"for the next day write {clock_text(closes + DAY)}"
            afternoon = f", or for the afternoon {clock_text(closes + NOON)}" * (
                closes < NOON and closes + NOON > opens
            )
            raise ValueError(f"{texts[at]} ends before it starts; {cure}{afternoon}")
        if at and opens < windows[at - 1][1]:
            raise ValueError(f"{texts[at - 1]} and {texts[at]} overlap; write them as one window")
    return tuple(windows)


def _further_columns(value: Any) -> Any:
    if not isinstance(value, tuple):
        raise ValueError("it names columns of a file; move it under [tables.stores], or the like for another table")
    return value


def _flag(value: Any) -> Any:
    return _FLAG_WORDS.get(value.casefold(), value) if isinstance(value, str) else value


Id = Annotated[str, Field(min_length=1, max_length=MAX_ID_LENGTH), BeforeValidator(_text)]
Ids = Annotated[list[Id], BeforeValidator(_ids)]
"""One id or several. A table's cell separates them with ``|``."""
Text = Annotated[str, BeforeValidator(_text)]
Number = Annotated[float, Field(ge=-LARGEST, le=LARGEST, allow_inf_nan=False), BeforeValidator(_number)]
Amount = Annotated[float, Field(ge=0, le=LARGEST, allow_inf_nan=False), BeforeValidator(_number)]
Positive = Annotated[float, Field(gt=0, le=LARGEST, allow_inf_nan=False), BeforeValidator(_number)]
Count = Annotated[int, Field(ge=0, le=10**9), BeforeValidator(_number)]
Minutes = Annotated[Amount, BeforeValidator(_minutes)]
Flag = Annotated[bool, BeforeValidator(_flag)]
Measured = Annotated[dict[str, Amount], BeforeValidator(_measured)]
"""A number, which is kept under ``UNNAMED``, or amounts by measure. ``files/measures.py`` makes a load of it."""
Hours = Annotated[Any, BeforeValidator(_windows)]
"""Windows in order, as pairs of minutes."""
FurtherColumns = Annotated[Shown, BeforeValidator(_further_columns)]
"""What the reader of tables puts under ``SHOW``."""


class Row(BaseModel):
    """The base of every row and section. A key that is a Python word, such as ``from``, takes an alias."""

    model_config = ConfigDict(extra="forbid", frozen=True, defer_build=True)
    remarks: ClassVar[tuple[str, ...]] = ()
    """The keys that only carry text along. Their columns take any cell, and have no say in how a table is read."""


class PlaceRow(Row):
    remarks = ("address", "phone", "note", SHOW)

    id: Id
    name: Text = ""
    x: Number | None = None
    y: Number | None = None
    lat: Number | None = None
    lon: Number | None = None
    address: Text = ""
    phone: str = ""  # as a number, +41 44 would lose its sign
    note: Text = ""
    show: FurtherColumns = ()

    def place(self) -> Place:
        texts: dict[str, Any] = {"address": self.address, "phone": self.phone, "note": self.note, "shown": self.show}
        return Place(self.id, self.name, self.x, self.y, self.lat, self.lon, **texts)


class TimedPlaceRow(PlaceRow):
    open: Minutes = 0.0
    close: Minutes | None = None
    service: Minutes = 0.0

    def place(self) -> Place:
        close = math.inf if self.close is None else self.close
        return replace(super().place(), open=self.open, close=close, service=self.service)

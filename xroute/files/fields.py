"""The kinds of value that scenario rows and sections hold."""

import datetime
import math
import re
from typing import Annotated, Any

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field

from xroute.model.place import Place

LARGEST = 1e12


def _text(value: Any) -> Any:
    return str(value) if isinstance(value, int | float) and not isinstance(value, bool) else value


def _minutes(value: Any) -> Any:
    if isinstance(value, datetime.time):
        return value.hour * 60 + value.minute + value.second / 60
    if isinstance(value, str) and (clock := re.fullmatch(r"(\d+):([0-5]\d)", value.strip())):
        return int(clock[1]) * 60 + int(clock[2])
    return value


def _ids(value: Any) -> Any:
    if isinstance(value, str):
        return [part.strip() for part in value.split("|")]
    return value if isinstance(value, list | tuple) else [value]


Id = Annotated[str, Field(min_length=1), BeforeValidator(_text)]
Ids = Annotated[list[Id], BeforeValidator(_ids)]
"""One id or several. A table's cell separates them with ``|``."""
Text = Annotated[str, BeforeValidator(_text)]
Number = Annotated[float, Field(ge=-LARGEST, le=LARGEST, allow_inf_nan=False)]
Amount = Annotated[float, Field(ge=0, le=LARGEST, allow_inf_nan=False)]
Positive = Annotated[float, Field(gt=0, le=LARGEST, allow_inf_nan=False)]
Count = Annotated[int, Field(ge=0, le=10**9)]
Minutes = Annotated[Amount, BeforeValidator(_minutes)]
Flag = bool


class Row(BaseModel):
    """The base of every row and section. A key that is a Python word, such as ``from``, takes an alias."""

    model_config = ConfigDict(extra="forbid", frozen=True, defer_build=True)


class PlaceRow(Row):
    id: Id
    name: Text = ""
    x: Number | None = None
    y: Number | None = None
    lat: Number | None = None
    lon: Number | None = None

    def place(self) -> Place:
        return Place(self.id, self.name, self.x, self.y, self.lat, self.lon)


class TimedPlaceRow(PlaceRow):
    open: Minutes = 0.0
    close: Minutes | None = None
    service: Minutes = 0.0

    def place(self) -> Place:
        close = math.inf if self.close is None else self.close
        return Place(self.id, self.name, self.x, self.y, self.lat, self.lon, self.open, close, self.service)

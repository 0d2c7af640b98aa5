"""A row of units under a table's header, and times that it or a heading gives in hours or seconds."""

import logging
import re
from collections.abc import Callable
from contextlib import suppress
from typing import Any

from xroute.files.tables.grid import Cell
from xroute.model.numbers import clock_text

FIGURE = re.compile(r"(?<![A-Za-z\d])[0-9]")  # the 3 of m3 is none
_MINUTES_IN = {
    **dict.fromkeys(("h", "hr", "hrs", "hour", "hours", "std", "stunden"), 60.0),
    **dict.fromkeys(("min", "mins", "minutes", "minuten"), 1.0),
    **dict.fromkeys(("s", "sec", "secs", "seconds"), 1 / 60),
}
_LONGEST = 100 * 60
UNIT = re.compile(
    r"\(.*\)|\[.*\]|[-\u2013°%$€£]|(in )?(kg|g|t|lbs?|tons?|tonnes?|l|m|km|mi|miles|(m|ft)[23²³]|cbm|h?h:mm(:ss)?"
    r"|deg|degrees|grad|pcs|pieces|units?|stk|stück|pal|pallets?|paletten|cases|boxes|eur|usd|gbp|chf|uhr|crates"
    rf"|cartons|colli|kisten|nr|id|text|{'|'.join(_MINUTES_IN)})\.?",
    re.IGNORECASE,
)
_LAST_WORD = re.compile(r"(?:^|[(\[]|\bin )(\w+)[.)\]]*$")


def holds_units(row: dict[str, Any], number_keys: list[str], name_keys: list[str]) -> bool:
    """A first row with words for all its numbers does, if it names nothing or a word is a known unit."""
    words = [row[key] for key in number_keys if key in row]
    if not words or not all(isinstance(word, str) and not FIGURE.search(word) for word in words):
        return False
    nameless = bool(name_keys) and all(UNIT.fullmatch(str(row.get(key, "-"))) for key in name_keys)
    return nameless or any(UNIT.fullmatch(word) and word.strip("-\u2013") for word in words)


def minutes_in(unit: str) -> float | None:
    """60 for ``h`` or ``Shift (hours)``. None if the text names no unit of time."""
    match = _LAST_WORD.search(unit[:100].casefold())
    return _MINUTES_IN.get(match[1]) if match else None


def in_minutes(cells: list[Any], factor: float, where: Callable[[Cell], str]) -> list[Any] | None:
    """A column with its bare numbers multiplied. None if they cannot be in that unit, as 1700 under ``hrs``."""
    minutes = {}
    for cell in dict.fromkeys(cells) if factor != 1 else ():
        with suppress(TypeError, ValueError):
            minutes[cell] = round(float(cell) * factor, 9)
    if not all(0 <= each < _LONGEST for each in minutes.values()):
        return None
    if minutes:
        cell = max(minutes, key=lambda each: (minutes[each] % 15 > 0, minutes[each]))  # 8.30 may be meant as 8:30
        notice = "%s: read %g as %s, by its column's unit"
        logging.getLogger("xroute").warning(notice, where(cell), float(cell), clock_text(minutes[cell]))
    return [minutes.get(cell, cell) for cell in cells]

"""Times of day that are bare numbers. They count minutes, but ``8``, ``8.30`` and ``1700`` may be meant as the clock's.

The other times of the same table tell which is likely.
"""

import logging
import re
from collections.abc import Callable, Mapping, Sequence
from typing import Any

from xroute.files.clock import clock_minutes, window_ends
from xroute.files.validation import shown
from xroute.model.numbers import clock_text

TIME_KEYS = ("open", "close", "ready", "hours", "from", "until")
_BARE = re.compile(r"\d{1,9}(?:\.\d+)?")
_HOUR = re.compile(r"([01]?\d|2[0-4])(?:\.([0-5]\d))?")
_WITHOUT_COLON = re.compile(r"([4-9]|[01]\d|2[0-4])([0-5]\d)")
_NO_COUNT = re.compile(r"0\d.*|\d+\.\d\d")
"""No one counts minutes in this way."""


def settle_times(columns: Mapping[str, Sequence[Any]], where: Callable[[int], str]) -> dict[str, str]:
    """The texts under ``hours`` that are clock times, each spelt out. Warns of the first cell that leaves a doubt."""
    ends = {
        (number, key): [_text(end) for window in (window_ends(cell) if key == "hours" else [[cell]]) for end in window]
        for key, cells in columns.items()
        for number, cell in _first_of_each(cells)
    }
    bare = {at: found for at, texts in sorted(ends.items()) if (found := list(filter(_is_bare, texts)))}
    ranges = {at: cell for at in bare if at[1] == "hours" and isinstance(cell := columns["hours"][at[0]], str)}
    small = {at for at, texts in bare.items() if max(map(float, texts)) <= 24}
    plain = {at for at, texts in ends.items() if any(_is_clock(text, at[1]) for text in texts)}
    alike = all(float(text) <= 24 or _as_clock(text) for texts in bare.values() for text in texts)
    sure = alike and (any(key == "hours" for _, key in plain) or ranges.keys() <= small)
    spelt = {cell: text for at, cell in ranges.items() if sure and (text := _spelt_out(cell))}
    warn = logging.getLogger("xroute").warning
    if at := next((at for at, cell in ranges.items() if cell in spelt and at not in plain), None):
        warn("%s: hours: read %s as %s; to be sure, write it so", where(at[0]), shown(ranges[at]), spelt[ranges[at]])
    odd = (at for at, texts in bare.items() if not _round_in_minutes(columns[at[1]][at[0]], texts))
    doubtful = (at for at in odd if alike or (at in small and (plain or at in ranges)))
    if at := next((at for at in doubtful if ranges.get(at) not in spelt), None):
        text = bare[at][0]
        meant = _as_clock(text) or _as_clock(f"{float(text):.2f}") or "08:30"
        notice = '%s: %s: read %s as minutes, which is %s; write a time of day with a colon, as in "%s"'
        warn(notice, where(at[0]), at[1], text, clock_text(float(text)), meant)
    return spelt


def as_clock_range(text: str) -> str:
    """A range that stands alone, with ``11-14`` spelt out. One that minutes and the clock would both fit is refused."""
    bare = [end for ends in window_ends(text) for end in map(_text, ends) if _is_bare(end)]
    if not bare or not (spelt := _spelt_out(text)):
        return text
    if max(map(float, bare)) > 24:
        raise ValueError(f'{shown(text)} could be minutes or times of day; write it with colons, as in "{spelt}"')
    return spelt


def warn_of_hours(key: str, minutes: Sequence[float | None], where: Callable[[int], str]) -> None:
    """Warn of the first figure of a driver's day that is so small that it is likely meant in hours."""
    for number, value in enumerate(minutes):
        if value and value <= 24:
            notice = '%s: %s: read %g as minutes; for hours write "%s"'
            logging.getLogger("xroute").warning(notice, where(number), key, value, clock_text(value * 60))
            return


def _first_of_each(cells: Sequence[Any]) -> list[tuple[int, Any]]:
    keys = [cell if isinstance(cell, str | int | float | None) else (at,) for at, cell in enumerate(cells)]
    first = {key: at for at, key in reversed([*enumerate(keys)])}
    return [(at, cells[at]) for at in first.values()]


def _round_in_minutes(cell: object, texts: list[str]) -> bool:
    """420 is far likelier to mean 07:00 than 04:20. So is 600 to mean 10:00, where a scenario has it as a number."""
    return (isinstance(cell, int) and cell % 60 == 0) or all(map(_half_hours, texts))


def _half_hours(text: str) -> bool:
    return text[0] != "0" and float(text) % 30 == 0 and float(text) % 100 not in (0, 30)


def _text(end: object) -> str:
    if isinstance(end, str):
        return end.strip()
    return f"{end:.15g}" if isinstance(end, int | float) and abs(end) < 1e15 else ""


def _is_bare(text: str) -> bool:
    return bool(_BARE.fullmatch(text) and float(text))


def _is_clock(text: str, key: str) -> bool:
    return clock_minutes(text) is not None or (key == "hours" and bool(_NO_COUNT.fullmatch(text)))


def _as_clock(text: str) -> str | None:
    match = _HOUR.fullmatch(text) or _WITHOUT_COLON.fullmatch(text)
    return f"{match[1]:0>2}:{match[2] or '00'}" if match else None


def _spelt_out(hours: str) -> str | None:
    windows = []
    for ends in window_ends(hours):
        texts = list(map(_text, ends))
        times = [text if clock_minutes(text) is not None else _as_clock(text) for text in texts]
        if len(times) != 2 or None in times or any(map(_half_hours, filter(_is_bare, texts))):
            return None
        windows.append(f"{times[0]}-{times[1]}")
    return "|".join(windows)

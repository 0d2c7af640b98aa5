"""Whether the rows of an edited stop list give a route's order, or its column ``stop`` does."""

import logging
from collections import Counter
from collections.abc import Mapping
from itertools import pairwise
from typing import Any, NamedTuple

from xroute.model.plan import Stop


class Line(NamedTuple):
    position: int
    """Among the table's rows."""
    row: int
    vehicle: str | None
    number: float | None
    stop: Stop


def in_stop_order(routes: Mapping[str, list[Line]], source: str) -> dict[str, list[Line]]:
    """The rows decide, unless they were sorted, or the times show that only the numbers were changed."""
    gaps = {name: _gaps(lines) for name, lines in routes.items()}
    all_gaps = Counter(number for numbers in gaps.values() for number in numbers)
    found = dict(routes)
    for name, lines in routes.items():
        numbers = [line.number for line in lines if line.number is not None]
        if len(numbers) < len(lines) or numbers == sorted(numbers):
            continue
        times = [line.stop.arrive for line in lines if line.stop.arrive is not None]
        timed = len(times) == len(lines)
        unmoved = timed and all(a <= b for a, b in pairwise(times))
        if cause := _sorting(lines, numbers):
            found[name] = sorted(lines, key=lambda line: line.number or 0)
        elif unmoved and numbers[0] == 0 and not _has_strangers(numbers, all_gaps - Counter(gaps[name])):
            cause, end = "has new stop numbers", len(lines) - (lines[-1].stop.site == lines[0].stop.site)
            found[name] = sorted(lines[:end], key=lambda line: line.number or 0) + lines[end:]
        elif timed and not unmoved and numbers[0] == 0:
            continue  # plainly, rows were moved
        order = "the column stop" if cause else "the rows"
        notice = "%s: route %s (rows %s to %s) %s, so its stops are taken in the order of %s"
        cause = cause or "may have had rows moved"
        logging.getLogger("xroute").warning(notice, source, name, lines[0].row, lines[-1].row, cause, order)
    return found


def _gaps(lines: list[Line]) -> set[int]:
    """The numbers that are gone from a route. A row that moves to another route takes its number along."""
    last = min(int(lines[-1].number or 0), 2 * len(lines) + 10)
    return set(range(last)) - {line.number for line in lines}


def _has_strangers(numbers: list[float], gaps_elsewhere: Mapping[Any, int]) -> bool:
    """Whether a number that is double, or past that of the last row, may have come with a row from another route."""
    odd = [number for number, count in Counter(numbers).items() if count > 1 or number > numbers[-1]]
    return any(number in gaps_elsewhere for number in odd)


def _sorting(lines: list[Line], numbers: list[float]) -> str | None:
    """What shows that the rows' order says nothing."""
    first, last = numbers.index(min(numbers)), numbers.index(max(numbers))
    if (numbers[0], numbers[-1]) == (0, max(numbers)):
        return None
    if lines[-1].position - lines[0].position >= len(lines):
        return "has rows among those of other routes"
    sites = [line.stop.site.casefold() for line in lines]
    ends_together = abs(first - last) == 1 and sites[first] == sites[last]
    by_site = first > 0 and sorted(sites) in (sites, sites[::-1])
    return "seems sorted by another column" if ends_together or by_site else None

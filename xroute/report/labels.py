"""Placing the names on a map so that none covers another, at each level of zoom."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import product
from typing import Literal, NamedTuple

from rich.cells import cell_len

Point = tuple[float, float]

ZOOM_LEVELS = 7
"""Level n shows the map 2**n times as large."""
ROOMY = 120
"""How many names a view takes before they hide the routes."""
LETTER_WIDTH, LINE_HEIGHT, CELL = 7.2, 13.0, 7.0


@dataclass(frozen=True, slots=True)
class Name:
    text: str
    point: Point
    radius: float
    major: bool
    legs: complex
    """The sum of the directions in which routes leave the site. The other side is the clearest."""


class Label(NamedTuple):
    """Where a name stands, from its site, and the first zoom level that has room for it."""

    text: str
    dx: float
    dy: float
    anchor: Literal["start", "middle", "end"]
    level: int


def placed(names: Sequence[Name], width: float, levels: int = ZOOM_LEVELS) -> list[Label]:
    """A label for each name, on a map this wide. Major sites go first. One with no room gets a level past the last."""
    labels: dict[int, Label] = {}
    order = sorted(range(len(names)), key=lambda number: not names[number].major)
    for level in range(levels):
        crowded = len(names) > ROOMY * 4**level
        waiting = [number for number in order if number not in labels and (names[number].major or not crowded)]
        if not waiting:
            continue
        taken: set[tuple[int, int]] = set()
        for name in names:
            if name.major or not crowded:
                left, top = (axis * 2**level - name.radius / 2 for axis in name.point)
                taken.update(product(_cells(left, name.radius), _cells(top, name.radius)))
        for number, label in labels.items():
            taken.update(product(*_covered(names[number], label, level)))
        for number in waiting:
            for label in _choices(names[number], level):
                columns, rows = _covered(names[number], label, level)
                on_the_map = columns[0] >= 0 and columns[-1] * CELL < width * 2**level
                if on_the_map and taken.isdisjoint(product(columns, rows)):
                    labels[number] = label
                    taken.update(product(columns, rows))
                    break
    return [labels.get(number) or _choices(name, levels)[0] for number, name in enumerate(names)]


def _choices(name: Name, level: int) -> list[Label]:
    beside, clear = name.radius + CELL, name.radius + CELL + LINE_HEIGHT / 2 - 2
    sides = [
        Label(name.text, 0, -clear, "middle", level),
        Label(name.text, 0, clear, "middle", level),
        Label(name.text, beside, 0, "start", level),
        Label(name.text, -beside, 0, "end", level),
    ]
    return sorted(
        sides, key=lambda side: (side.dx * name.legs.real + side.dy * name.legs.imag) / abs(side.dx + side.dy)
    )


def _covered(name: Name, label: Label, level: int) -> tuple[range, range]:
    """The columns and the rows of the cells under a label."""
    width = cell_len(label.text) * LETTER_WIDTH
    left = name.point[0] * 2**level + label.dx - {"start": 0, "middle": width / 2, "end": width}[label.anchor]
    return _cells(left, width), _cells(name.point[1] * 2**level + label.dy - LINE_HEIGHT / 2, LINE_HEIGHT)


def _cells(start: float, length: float) -> range:
    return range(math.floor(start / CELL), math.floor((start + length) / CELL) + 1)

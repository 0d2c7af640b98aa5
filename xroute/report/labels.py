"""Placing the names on a whole map so that none covers another. The page's script places them anew for each view."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import product
from typing import Literal, NamedTuple

from rich.cells import cell_len

Point = tuple[float, float]

ROOMY = 120
"""How many names a map takes before they hide the routes."""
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
    """Where a name stands, from its site."""

    text: str
    dx: float
    dy: float
    anchor: Literal["start", "middle", "end"]


def placed(names: Sequence[Name], width: float) -> list[Label | None]:
    """A label for each name that has room, on a map this wide. Major sites go first."""
    labels: list[Label | None] = [None] * len(names)
    shown = [(number, name) for number, name in enumerate(names) if name.major or len(names) <= ROOMY]
    taken: set[tuple[int, int]] = set()
    for _, name in shown:
        left, top = (axis - name.radius / 2 for axis in name.point)
        taken.update(product(_cells(left, name.radius), _cells(top, name.radius)))
    for number, name in sorted(shown, key=lambda each: not each[1].major):
        for label in _choices(name):
            columns, rows = _covered(name, label)
            if columns[0] >= 0 and columns[-1] * CELL < width and taken.isdisjoint(product(columns, rows)):
                labels[number] = label
                taken.update(product(columns, rows))
                break
    return labels


def _choices(name: Name) -> list[Label]:
    beside, clear = name.radius + CELL, name.radius + CELL + LINE_HEIGHT / 2 - 2
    sides = [
        Label(name.text, 0, -clear, "middle"),
        Label(name.text, 0, clear, "middle"),
        Label(name.text, beside, 0, "start"),
        Label(name.text, -beside, 0, "end"),
    ]
    return sorted(
        sides, key=lambda side: (side.dx * name.legs.real + side.dy * name.legs.imag) / abs(side.dx + side.dy)
    )


def _covered(name: Name, label: Label) -> tuple[range, range]:
    """The columns and the rows of the cells under a label."""
    width = cell_len(label.text) * LETTER_WIDTH
    left = name.point[0] + label.dx - {"start": 0, "middle": width / 2, "end": width}[label.anchor]
    return _cells(left, width), _cells(name.point[1] + label.dy - LINE_HEIGHT / 2, LINE_HEIGHT)


def _cells(start: float, length: float) -> range:
    return range(math.floor(start / CELL), math.floor((start + length) / CELL) + 1)

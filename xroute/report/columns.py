"""Rows of text set in columns.

A rich table takes seconds for a few thousand rows, and cannot line one route's columns up with the next one's.
"""

import textwrap
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import zip_longest

from rich.cells import cell_len, chop_cells

GAP = "  "
NARROWEST = 8
GLUE = "\x1f"
"""A space at which a line breaks only if it must."""


@dataclass(frozen=True)
class Columns:
    widths: list[int]
    flush_right: Sequence[bool]

    @classmethod
    def fitted(cls, rows: Sequence[Sequence[str]], flush_right: Sequence[bool], room: int) -> "Columns":
        """Columns as wide as their cells, with the widest text columns narrowed until all fit."""
        widths = [min(room, max(map(_width, cells))) for cells in zip(*rows, strict=True)]
        flexible = [number for number, figures in enumerate(flush_right) if not figures]
        for _ in range(sum(widths) + len(GAP) * (len(widths) - 1) - room):
            widest = max(flexible, key=widths.__getitem__, default=None)
            if widest is None or widths[widest] <= NARROWEST:
                break
            widths[widest] -= 1
        return cls(widths, flush_right)

    def lines(self, row: Sequence[str]) -> list[str]:
        """A row, on as many lines as its cells need."""
        cells = [wrapped(cell, width) for cell, width in zip(row, self.widths, strict=True)]
        return [
            GAP.join(map(_padded, parts, self.widths, self.flush_right)).rstrip()
            for parts in zip_longest(*cells, fillvalue="")
        ]


def wrapped(text: str, width: int) -> list[str]:
    """Lines of at most this many terminal cells."""
    if _width(text) <= width:
        return [text.replace(GLUE, " ")]
    words = (word.replace(GLUE, " ") if _width(word) > width else word for word in text.split(" "))
    lines = textwrap.wrap(" ".join(words), max(1, width), break_on_hyphens=False)
    return [part for line in lines for part in chop_cells(line.replace(GLUE, " "), max(2, width))]


def _width(text: str) -> int:
    return len(text) if text.isascii() else cell_len(text.replace(GLUE, " "))


def _padded(text: str, width: int, flush_right: bool) -> str:
    padding = " " * (width - _width(text))
    return padding + text if flush_right else text + padding

"""The syntax and the distances of TSPLIB files, which VRPLIB files share.

The ``vrplib`` package reads these too, but it drops the node numbers, which are our ids, and the line numbers, which
our errors need, and it takes a file that is cut off for a smaller one. The tests compare the two readers.
"""

import math
import re
import warnings
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from typing import NoReturn

import numpy as np

from xroute.files.limits import MAX_MATRIX_PLACES, MAX_PLACES, require_at_most
from xroute.files.text import lines_of
from xroute.model.errors import InputError, suggestion
from xroute.model.travel import Floats

_KEYWORD = re.compile(r"\n[ \t]*([A-Za-z#][\w-]*)[ \t]*(:?)([^\n]*)")
_MOST_KEYWORDS = 1000
_CUT_OFF = "the file may be cut off, so fetch it again"


@dataclass(frozen=True)
class Line:
    """A line of a benchmark file, split at spaces."""

    where: str
    words: list[str]

    def fail(self, message: str) -> NoReturn:
        raise InputError(f"{self.where}: {message}")

    def numbers(self, *names: str) -> list[float]:
        """The line's numbers, which must be one for each name."""
        if len(self.words) != len(names):
            cure = _CUT_OFF if len(self.words) < len(names) else "correct the line"
            self.fail(f"expected {len(names)} values ({', '.join(names)}) but found {len(self.words)}; {cure}")
        with suppress(ValueError):
            if math.isfinite(sum(values := list(map(float, self.words)))):
                return values
        return [self._number(word, name) for word, name in zip(self.words, names, strict=True)]

    def _number(self, word: str, name: str) -> float:
        try:
            value = float(word)
        except ValueError:
            value = math.nan
        if not math.isfinite(value):
            self.fail(f"{name} must be a number, not {word[:40]!r}")
        return value


def split_lines(text: str, source: str, first: int = 1) -> Iterator[Line]:
    """The lines that hold something. ``first`` is the number, in its file, of the text's first line."""
    for number, line in enumerate(lines_of(text, source), first):
        if (words := line.split(maxsplit=100)) and not words[0].startswith("#"):
            yield Line(f"{source}: line {number}", words)


@dataclass(frozen=True)
class Entry:
    """A ``KEY : value`` line, or a ``NAME_SECTION`` line and all below it."""

    line: int
    text: str


class TsplibFile:
    """A file's entries, by keyword in capitals."""

    def __init__(self, text: str, source: str) -> None:
        self.source = source
        self.entries: dict[str, Entry] = {}
        self._split("\n" + text)
        if "DIMENSION" not in self.entries:
            raise InputError(f"{source}: there is no DIMENSION line; {_CUT_OFF}")
        size = self.number("DIMENSION")
        require_at_most(size, MAX_PLACES, "places", self.where("DIMENSION"))
        if self.word("EDGE_WEIGHT_TYPE") in ("EXPLICIT", *WEIGHT_RULES):
            require_at_most(size, MAX_MATRIX_PLACES, "places for a matrix", self.where("DIMENSION"))
        if size < 2 or size != int(size):
            self.fail("DIMENSION", "DIMENSION must be a whole number, at least 2: the depot and the customers")
        self.size = int(size)

    def _split(self, text: str) -> None:
        line, position, section = 0, 0, ""
        self.closed = False
        for count, match in enumerate(_KEYWORD.finditer(text)):
            require_at_most(count, _MOST_KEYWORDS, "keywords", self.source)
            key = match[1].upper()
            if not (match[2] or key == "EOF" or key.endswith("_SECTION")) or key.startswith("#"):
                continue  # a comment, or a bad row that its section will name
            line += text.count("\n", position, match.start() + 1)
            if section:
                self.entries[section] = Entry(self.entries[section].line, text[position : match.start()])
            position, section = match.start(3), key if key.endswith("_SECTION") else ""
            if key == "EOF":
                self.closed = True
                return
            if key in self.entries and key != "COMMENT":
                raise InputError(f"{self.source}: line {line}: {key} stands twice; remove one")
            self.entries[key] = Entry(line, f"{self.word(key)} {match[3]}".strip())
        if section:
            self.entries[section] = Entry(self.entries[section].line, text[position:])

    def where(self, key: str) -> str:
        return f"{self.source}: line {self.entries[key].line}"

    def fail(self, key: str, message: str) -> NoReturn:
        raise InputError(f"{self.where(key)}: {message}")

    def require(self, key: str) -> Entry:
        if key not in self.entries:
            raise InputError(f"{self.source}: there is no {key}; {'add it' if self.closed else _CUT_OFF}")
        return self.entries[key]

    def word(self, key: str, default: str = "") -> str:
        return self.entries[key].text.upper() if key in self.entries else default

    def number(self, key: str) -> float:
        words = self.require(key).text.split(maxsplit=100)
        return Line(self.where(key), words).numbers(key)[0]

    def lines(self, key: str) -> Iterator[Line]:
        entry = self.require(key)
        return split_lines(entry.text, self.source, entry.line)

    def by_node(self, key: str, *names: str) -> dict[str, tuple[str, dict[str, float]]]:
        """A section with one row a node: where each node's row stands, and its values by name."""
        rows: dict[str, tuple[str, dict[str, float]]] = {}
        for line in self.lines(key):
            number, *values = line.numbers("node", *names)
            node = node_id(number, line)
            if node in rows:
                line.fail(f"node {node} stands twice in {key}; give each row its own number")
            if len(rows) == self.size:
                line.fail(f"{key} has more rows than DIMENSION, {self.size}; correct one of the two")
            rows[node] = line.where, dict(zip(names, values, strict=True))
        if len(rows) < self.size:
            cure = "correct one of the two" if self.closed else _CUT_OFF
            self.fail(key, f"{key} has {len(rows)} rows but DIMENSION is {self.size}; {cure}")
        return rows

    def explicit_weights(self) -> Floats:
        """The matrix that EDGE_WEIGHT_SECTION spells out, in the order of the node numbers."""
        key, size = "EDGE_WEIGHT_SECTION", self.size
        self.require("EDGE_WEIGHT_FORMAT")
        layout = self.word("EDGE_WEIGHT_FORMAT")
        if layout not in _LAYOUTS:
            self.fail("EDGE_WEIGHT_FORMAT", f"unknown format {layout[:40]!r}{suggestion(layout, _LAYOUTS)}")
        text = self.require(key).text.strip()
        try:
            with warnings.catch_warnings(action="error"):  # older numpy only warns
                weights = np.fromstring(text, sep=" ")
        except (ValueError, DeprecationWarning):
            self.fail(key, f"{key} holds something that is not a number; correct it")
        given = _LAYOUTS[layout](np.ones((size, size), dtype=bool))
        if len(weights) != given.sum():
            cure = "correct DIMENSION or the section" if self.closed else _CUT_OFF
            self.fail(key, f"{key} has {len(weights):,} numbers but {size} nodes need {given.sum():,}; {cure}")
        matrix = np.zeros((size, size))
        matrix[given] = weights
        np.fill_diagonal(matrix, 0)  # files often forbid staying put with a huge weight
        if len(bad := np.argwhere(~((matrix >= 0) & (matrix <= 1e12)))):
            row, column = bad[0]
            self.fail(key, f"the weight in row {row + 1}, column {column + 1} must be from 0 to 1e12; correct it")
        return matrix if layout == "FULL_MATRIX" else matrix + matrix.T


def node_id(number: float, line: Line) -> str:
    if number < 0 or number != int(number):
        line.fail(f"a node's number must be a whole number, 0 or more, not {number:g}")
    return str(int(number))


_LAYOUTS: dict[str, Callable[[np.ndarray], np.ndarray]] = {
    "FULL_MATRIX": lambda cells: cells,
    **dict.fromkeys(("LOWER_ROW", "UPPER_COL"), lambda cells: np.tril(cells, -1)),
    **dict.fromkeys(("UPPER_ROW", "LOWER_COL"), lambda cells: np.triu(cells, 1)),
    **dict.fromkeys(("LOWER_DIAG_ROW", "UPPER_DIAG_COL"), np.tril),
    **dict.fromkeys(("UPPER_DIAG_ROW", "LOWER_DIAG_COL"), np.triu),
}


def _geographic(point: Floats, points: Floats) -> Floats:
    """TSPLIB's GEO: coordinates are degrees.minutes, and its constants are part of the definition."""
    here, there = (3.141592 * (np.trunc(at) + 5 * (at - np.trunc(at)) / 3) / 180 for at in (point, points))
    along, across = np.cos(here - there).T
    cosine = 0.5 * ((1 + across) * along - (1 - across) * np.cos(here[0] + there[:, 0]))
    return np.floor(6378.388 * np.arccos(np.clip(cosine, -1, 1)) + 1)


WEIGHT_RULES: dict[str, Callable[[Floats, Floats], Floats]] = {
    "CEIL_2D": lambda point, points: np.ceil(np.sqrt(((points - point) ** 2).sum(axis=1))),
    "FLOOR_2D": lambda point, points: np.floor(np.sqrt(((points - point) ** 2).sum(axis=1))),
    "MAN_2D": lambda point, points: np.floor(np.abs(points - point).sum(axis=1) + 0.5),
    "MAX_2D": lambda point, points: np.floor(np.abs(points - point).max(axis=1) + 0.5),
    "ATT": lambda point, points: np.ceil(np.sqrt(((points - point) ** 2).sum(axis=1) / 10)),
    "GEO": _geographic,
}
"""The rare weight types, which ``Travel`` has no metric for: the distances from one point to all."""


def computed_weights(rule: str, points: Floats) -> Floats:
    points = np.clip(points, -1e12, 1e12)  # larger ones are refused with their rows, and would overflow here
    matrix = np.empty((len(points), len(points)))
    for origin, point in enumerate(points):
        matrix[origin] = WEIGHT_RULES[rule](point, points)
    np.fill_diagonal(matrix, 0)
    return matrix

"""What lies behind the routes on a map of streets, cut to the view and thinned to a size that can be mailed."""

from collections.abc import Callable, Sequence
from pathlib import Path

import numpy as np

from xroute.files.streets.lines import Lines
from xroute.files.streets.scenery import DEGREE, scenery
from xroute.model.travel import Floats

CREDIT = "© OpenStreetMap contributors"
LOOKS = {
    "lake": ("#cfe2f3", 0.0),
    "river": ("#b5d1ea", 1.2),
    "lane": ("#e6e9ee", 0.6),
    "street": ("#d5dae2", 0.9),
    "road": ("#c6ccd6", 1.5),
    "highway": ("#b4bcc9", 2.2),
}
"""Each layer's color and width in pixels. With no width it is filled."""
MOST_POINTS = 200_000
"""A point takes about ten bytes of the page."""
COARSEST = 0.3
"""The most that thinning may move a line, in units of the map. Before it goes further, the least layer is left out."""
_SPARED_FIRST = ("lane", "street", "road", "river", "lake")
_STEPS = 64
"""Parts of a unit of the map to which a page's coordinates are rounded."""


def backdrop(extract: Path, project: Callable[[Floats], Floats], view: Floats, finest: float) -> dict[str, Lines]:
    """The lines that reach into the view, whose two rows are its least and its greatest corner on the map."""
    layers = {
        name: _within(Lines(project(lines.points / DEGREE), lines.sizes), view)
        for name, lines in scenery(extract).items()
        if len(lines.sizes)
    }
    coarse = {name: len(thinned(lines, COARSEST).points) for name, lines in layers.items()}
    for name in _SPARED_FIRST:
        if sum(coarse.values()) > MOST_POINTS:
            coarse.pop(name, None)
    names = [name for name, points in coarse.items() if points]
    return dict(zip(names, fitted([layers[name] for name in names], finest, MOST_POINTS), strict=True))


def fitted(groups: Sequence[Lines], tolerance: float, most_points: int) -> list[Lines]:
    """Thinned by the tolerance, and then by more until the points are few enough or the lines would be spoilt."""
    while True:
        thin = [thinned(lines, min(tolerance, COARSEST)) for lines in groups]
        if tolerance >= COARSEST or sum(len(lines.points) for lines in thin) <= most_points:
            return thin
        tolerance *= 2.5


def thinned(lines: Lines, tolerance: float) -> Lines:
    """Without the points that lie within about the tolerance of the line between their neighbours. Ends stay."""
    points, owner = lines.points @ np.array([1, 1j]), np.repeat(np.arange(len(lines.sizes)), lines.sizes)
    for turn in range(12):  # never two neighbours in one turn, since each is judged by the other
        middle = np.arange(1 + turn % 2, len(points) - 1, 2)
        chord, offset = points[middle + 1] - points[middle - 1], points[middle] - points[middle - 1]
        along = np.clip((offset * chord.conj()).real / np.maximum(abs(chord) ** 2, 1e-18), 0, 1)
        spare = middle[(abs(offset - along * chord) < tolerance) & (owner[middle - 1] == owner[middle + 1])]
        points, owner = np.delete(points, spare), np.delete(owner, spare)
    return Lines(np.column_stack([points.real, points.imag]), np.bincount(owner, minlength=len(lines.sizes)))


def svg_path(lines: Lines) -> dict[str, str]:
    """The attributes of one SVG path for them all. Whole steps from point to point take the least room."""
    steps = np.diff(np.rint(lines.points * _STEPS).astype(np.int64), axis=0, prepend=0)
    marks = np.full(len(steps), " ")
    marks[lines.starts] = "m"
    text = "".join(f"{mark}{x} {y}" for mark, (x, y) in zip(marks.tolist(), steps.tolist(), strict=True))
    return {"d": text.replace(" -", "-"), "transform": f"scale({1 / _STEPS})"}


def _within(lines: Lines, view: Floats) -> Lines:
    """Those whose bounding box meets the view."""
    least, most = np.minimum.reduceat(lines.points, lines.starts), np.maximum.reduceat(lines.points, lines.starts)
    seen = (most >= view[0]).all(axis=1) & (least <= view[1]).all(axis=1)
    return Lines(lines.points[np.repeat(seen, lines.sizes)], lines.sizes[seen])

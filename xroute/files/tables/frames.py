"""Tables that are held in memory: frames of pandas, Polars and their kin, and lists of records."""

import os
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass
from itertools import chain
from typing import Any

import numpy as np

from xroute.files.limits import MAX_CELLS, require_at_most
from xroute.files.tables.grid import Grid, TableFile, cell_text
from xroute.files.tables.headings import folded
from xroute.files.tables.values import cell_of, cell_or_nested
from xroute.files.validation import shown
from xroute.model.errors import InputError


def is_frame(value: object) -> bool:
    if value is None or isinstance(value, str | os.PathLike | list | tuple | Mapping | np.ndarray):
        return False
    import narwhals as nw  # a scenario without frames is spared this import

    return isinstance(nw.from_native(_with_plain_columns(value), pass_through=True), nw.DataFrame | nw.LazyFrame)


def as_one_row(value: Any) -> Any:
    """A row that is picked from a pandas frame is a series, whose name is the row's label."""
    if not is_frame(value) or getattr(value, "ndim", 2) != 1:
        return value
    return value.to_frame().T


def held_grid(file: TableFile, is_id: Callable[[str], bool] | None) -> Grid:
    """Rows count from 1. If the table has ids, ``is_id`` tells their heading, and else an index of text holds them."""
    if isinstance(file.held, list | tuple):
        keys = list(dict.fromkeys(chain.from_iterable(file.held)))
        levels = [list(map(label_of, keys))]
        columns: list[Sequence[Any]] = [[row.get(key) for row in file.held] for key in keys]
    else:
        frame = _Frame.of(file)
        levels = frame.levels
        require_at_most(len(frame.body), file.limit, file.noun, file.source)
        if len(levels) > 2:
            raise InputError(f"{file.source}: its headings have {len(levels)} levels; join them into one or two")
        index = {name: labels for name, labels in frame.index if name and folded(name) not in map(folded, levels[0])}
        if is_id and len(frame.index) == 1 and not any(map(is_id, chain(index, *levels))):
            labels = frame.index[0][1]
            index = index or ({"id": labels} if set(map(type, labels)) == {str} else {})
        levels = [[*index, *levels[0]], *([""] * len(index) + level for level in levels[1:])]
        columns = [*index.values(), *frame.columns()]
    rows = zip(*(map(cell_or_nested, column) for column in columns), strict=True)
    return Grid(file.source, levels[0], 0, rows, below=levels[1] if levels[1:] else [])


@dataclass
class Labelled:
    """Values with ids down their side and across their top."""

    corner: str
    down: list[str]
    across: list[str]
    values: np.ndarray

    def grid(self, source: str) -> Grid:
        values = map(np.ndarray.tolist, self.values) if self.values.dtype.kind in "iu" else self.values  # is quicker
        rows = ([label, *map(cell_of, row)] for label, row in zip(self.down, values, strict=True))
        return Grid(source, [self.corner, *self.across], 0, rows)


def labelled(file: TableFile, down: Collection[str], across: Collection[str]) -> Labelled:
    """The rows' ids, which are among ``down``, are a frame's index or its first column that is none of ``across``."""
    frame, source = _Frame.of(file), file.source
    require_at_most(len(frame.body) * len(frame.levels[0]), MAX_CELLS, "cells", source)
    levels = [level for level in frame.levels if len(set(level)) > 1] or frame.levels[-1:]  # a pivot adds a level
    if len(levels) > 1 or len(frame.index) > 1:
        raise InputError(f"{source}: its {'headings' if levels[1:] else 'index'} must have one level; keep the ids")
    header, known = levels[0], {name.casefold() for name in across}
    side = next((at for at, name in enumerate(header) if name.casefold() not in known and not name.isdigit()), None)
    column = [] if side is None else list(map(label_of, frame.body[:, side].to_list()))
    for corner, labels in frame.index:
        index = list(map(label_of, labels))
        # The numbers that pandas gives to rows could pass for ids. They do only where that makes no difference.
        counts = frame.numbered and labels == list(range(len(labels))) and index != list(down)
        lead = -1 if counts else len(set(index) & set(down)) - len(set(column) & set(down))
        if lead == 0 and side and frame.numbered and index != column:
            raise InputError(f"{source}: its index or its column {shown(header[side])} may be the ids; drop one")
        if lead > 0 or (lead == 0 and (side is None or not frame.numbered)):
            return Labelled(corner, index, header, frame.body.to_numpy())
    if side is None:
        raise InputError(f"{source}: its rows have no ids; put them in the first column, or in an index with a name")
    values = frame.body.drop(frame.body.columns[side]).to_numpy()
    return Labelled(header[side], column, header[:side] + header[side + 1 :], values)


def label_of(value: object) -> str:
    """pandas heads a column that has no heading ``Unnamed: 3``."""
    text = cell_text(cell_of(value))
    return "" if text.startswith("Unnamed: ") else text


@dataclass
class _Frame:
    levels: list[list[str]]
    """The rows of headings."""
    body: Any
    """A frame of narwhals."""
    index: Sequence[tuple[str, list[Any]]] = ()
    """The name and the labels of each level of a pandas index."""
    numbered: bool = False
    """Whether that index has no name and holds whole numbers, as one does that only counts the rows."""

    @classmethod
    def of(cls, file: TableFile) -> "_Frame":
        import narwhals as nw

        body = nw.from_native(_with_plain_columns(native := file.held))
        try:
            body = body.collect() if isinstance(body, nw.LazyFrame) else body
        except Exception as error:  # each library has errors of its own
            cause = str(error).partition("\n")[0]
            raise InputError(f"{file.source}: its lazy query fails, so correct it: {cause}") from error
        if (index := nw.maybe_get_index(body)) is None:
            return cls([list(map(label_of, body.columns))], body)
        headings = (native.to_frame() if native.ndim == 1 else native).columns
        levels = [list(map(label_of, headings.get_level_values(at))) for at in range(headings.nlevels)]
        labels = [(label_of(name), index.get_level_values(at).tolist()) for at, name in enumerate(index.names)]
        return cls(levels, body, labels, index.name is None and index.dtype.kind in "iu")

    def columns(self) -> list[Sequence[Any]]:
        import narwhals as nw

        return [each.to_numpy() if each.dtype == nw.Float32 else each.to_list() for each in self.body.iter_columns()]


def _with_plain_columns(value: Any) -> Any:
    """narwhals takes no heading twice, and no series for a frame."""
    from narwhals.dependencies import is_pandas_like_dataframe, is_pandas_like_series

    value = value.to_frame() if is_pandas_like_series(value) else value
    return value.set_axis(list(map(str, range(value.shape[1]))), axis=1) if is_pandas_like_dataframe(value) else value

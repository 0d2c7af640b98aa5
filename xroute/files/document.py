"""A scenario's keys, read into validated sections and rows."""

import csv
import io
import tomllib
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Generic, NoReturn, TypeVar

from pydantic import ValidationError

from xroute.files.fields import Row
from xroute.files.text import read_text
from xroute.model.errors import InputError, suggestion

R = TypeVar("R", bound=Row)
COMMON_KEYS = ("problem", "name", "format", "solver", "travel")


class Rows(list[R], Generic[R]):
    """Validated rows that know where they came from."""

    def __init__(self, rows: Iterable[R], where: Callable[[int], str]) -> None:
        super().__init__(rows)
        self.where = where

    def fail(self, number: int, message: str) -> NoReturn:
        raise InputError(f"{self.where(number)}: {message}")


@dataclass
class Columns:
    """A long table as one list a field, by field name."""

    values: dict[str, list[Any]]
    where: Callable[[int], str]

    def fail(self, number: int, message: str) -> NoReturn:
        raise InputError(f"{self.where(number)}: {message}")


@dataclass
class Document:
    """The keys of a scenario. ``source`` names it in errors, and paths in it are relative to ``folder``."""

    data: Mapping[str, Any]
    source: str = "scenario"
    folder: Path = Path()
    distances: Any = None

    def fail(self, message: str) -> NoReturn:
        raise InputError(f"{self.source}: {message}")

    def allow(self, *keys: str) -> None:
        """Refuse any top-level key but these and the ones that all problems have."""
        known = (*keys, *COMMON_KEYS)
        for key in self.data:
            if key not in known:
                self.fail(f"unknown key {key!r}{suggestion(str(key), known)}")

    def path(self, value: object, key: str) -> Path:
        """The file that a key names."""
        if not isinstance(value, str) or not value:
            self.fail(f"{key} must be the path of a file, in quotes")
        return self.folder / value

    def section(self, key: str, kind: type[R]) -> R:
        """One table of keys. An absent one is read as empty, so it fails only if a key is required."""
        return validated(self.data.get(key, {}), kind, f"{self.source}: {key}")

    def row(self, key: str, kind: type[R]) -> Rows[R]:
        """A section as a list of one row, for a place that stands alone."""
        return Rows([self.section(key, kind)], lambda _: f"{self.source}: {key}")

    def rows(self, key: str, kind: type[R], *, required: bool = True) -> Rows[R]:
        """Inline rows, or those of the file that the key names. Required means at least one."""
        value = self.data.get(key, [])
        label, first = f"{self.source}: {key} row", 1
        if isinstance(value, str):
            label, first = f"{self.folder / value}: row", 2
            reader = csv.DictReader(io.StringIO(read_text(self.folder / value)))
            value = [{column: cell for column, cell in row.items() if cell} for row in reader]
        if required and not value:
            self.fail(f"{key} has no rows; add at least one")
        rows = [validated(row, kind, f"{label} {number + first}") for number, row in enumerate(value)]
        return Rows(rows, lambda number: f"{label} {number + first}")

    def columns(self, key: str, kind: type[Row], *, required: bool = True) -> Columns:
        """Like ``rows``, for tables of millions of rows. Only the checks of single fields run."""
        rows = self.rows(key, kind, required=required)
        return Columns({name: [getattr(row, name) for row in rows] for name in kind.model_fields}, rows.where)


def parse_toml(text: str, source: str) -> dict[str, Any]:
    try:
        return tomllib.loads(text)
    except tomllib.TOMLDecodeError as error:
        raise InputError(f"{source}: not valid TOML: {error}") from None


def validated(value: object, kind: type[R], where: str) -> R:
    """One row or section, or an error that starts with ``where``."""
    try:
        return kind.model_validate(value)
    except ValidationError as error:
        first = error.errors()[0]
        raise InputError(f"{where}: {'.'.join(map(str, first['loc']))}: {first['msg']}") from None


def unique_ids(*tables: Rows[Any]) -> dict[str, int]:
    """Number the rows of the tables in order, by ``id``, and refuse an id that stands twice."""
    index: dict[str, int] = {}
    for rows in tables:
        for number, row in enumerate(rows):
            if row.id in index:
                rows.fail(number, f"the id {row.id!r} is used twice; give each row its own")
            index[row.id] = len(index)
    return index


def look_up(index: Mapping[str, int], name: str, noun: str, rows: Rows[Any] | Columns, number: int) -> int:
    """The number of the id that a row refers to."""
    if name not in index:
        rows.fail(number, f"there is no {noun} {name!r}{suggestion(name, index) or '; add it or correct the id'}")
    return index[name]

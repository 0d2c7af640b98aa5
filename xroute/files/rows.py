"""The rows of one table: their validation, and errors that say which row is at fault."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from itertools import islice
from types import GenericAlias
from typing import Any, Generic, NoReturn, TypeVar

from pydantic import TypeAdapter, ValidationError
from pydantic.fields import FieldInfo

from xroute.files.bare_times import TIME_KEYS, settle_times
from xroute.files.defaults import with_defaults
from xroute.files.fields import Row
from xroute.files.tables.table import Table
from xroute.files.validation import MISSING, all_missing, explained, keyed_fields, shown
from xroute.model.errors import InputError, suggestion

R = TypeVar("R", bound=Row)
T = TypeVar("T")
_BATCH = 10_000


class Rows(list[T], Generic[T]):
    """Rows that know where they came from. A reader of another format may put such a list in a ``Document``."""

    def __init__(self, rows: Iterable[T], where: Callable[[int], str], table: Table | None = None) -> None:
        super().__init__(rows)
        self.where, self._heading_hint = where, table.heading_hint if table else None
        self.row_numbers: Sequence[int] = table.row_numbers if table else range(1, len(self) + 1)

    def all_missing(self, lacks: Callable[[Any], object]) -> str:
        """The end of an error about a missing value: every row that lacks it."""
        return all_missing([number for number, row in zip(self.row_numbers, self, strict=True) if lacks(row)])

    def heading_hint(self, *keys: str) -> str:
        """The end of an error about a place's absent coordinates. Its file may call these keys something else."""
        hint = self._heading_hint(keys) if self._heading_hint else ""
        return hint or self.all_missing(lambda row: None in (row.x, row.y) and None in (row.lat, row.lon))

    def fail(self, number: int, message: str) -> NoReturn:
        raise InputError(f"{self.where(number)}: {message}")


@dataclass
class Columns:
    """A long table as one list a field, by field name."""

    values: dict[str, list[Any]]
    where: Callable[[int], str]

    def fail(self, number: int, message: str) -> NoReturn:
        raise InputError(f"{self.where(number)}: {message}")


def unique_ids(*tables: Rows[Any]) -> dict[str, int]:
    """Number the rows of the tables in order, by ``id``, and refuse an id that stands twice."""
    index: dict[str, int] = {}
    for rows in tables:
        for number, row in enumerate(rows):
            if row.id in index:
                rows.fail(number, f"the id {shown(row.id)} is used twice; give each row its own")
            index[row.id] = len(index)
    return index


def look_up(index: Mapping[str, int], name: str, noun: str, rows: Rows[Any] | Columns, number: int) -> int:
    """The number of the id that a row refers to."""
    if name not in index:
        padded = [known for known in index if known.lstrip("0") == name.lstrip("0")]  # spreadsheets drop zeros
        short = (known for known in islice(index, 20_000) if len(known) < 50 and known.isprintable())
        hint = f"; did you mean {shown(padded[0])}?" if padded else suggestion(name, short)
        rows.fail(number, f"there is no {noun} {shown(name)}{hint or '; add it or correct the id'}")
    return index[name]


class RawRows(Generic[R]):
    """A table or inline rows as they are given, before validation."""

    def __init__(self, given: Table | Rows[Any], kind: type[R], defaults: Mapping[str, Any] = {}) -> None:
        self._given, self._kind, self._defaults = given, kind, defaults
        self._hours: dict[int, str] = {}
        """By row, the ``hours`` that had to be spelt out."""

    def row(self, number: int) -> Any:
        row = self._given.row(number) if isinstance(self._given, Table) else self._given[number]
        return {**row, "hours": self._hours[number]} if number in self._hours else row

    def where(self, number: int) -> str:
        """A row's position, and its id or its two ends, since people know their rows by those."""
        row = self.row(number)
        keys = [key for key in ("id", "from", "to") if isinstance(row, Mapping) and isinstance(row.get(key), str | int)]
        names = " ".join(f"{key} {shown(row[key])}" for key in (["id"] if "id" in keys else keys))
        return self._given.where(number) + (f" ({names})" if names else "")

    def settle_times(self, where: Callable[[int], str]) -> None:
        """Decide which bare numbers are clock times."""
        stated = self._given.with_unit if isinstance(self._given, Table) else ()
        columns = {key: self._cells(key) for key in TIME_KEYS if key in self._kind.model_fields and key not in stated}
        if spelt := settle_times(columns, where):
            cells = enumerate(columns["hours"])
            self._hours = {at: spelt[cell] for at, cell in cells if isinstance(cell, str) and cell in spelt}

    def rows(self) -> Rows[R]:
        given = self._given
        return Rows(map(self._validated, range(len(given))), self.where, given if isinstance(given, Table) else None)

    def columns(self) -> Columns:
        given, fields, values = self._given, keyed_fields(self._kind), {}
        for number, row in () if isinstance(given, Table) else enumerate(given):
            if not (isinstance(row, dict) and row.keys() <= fields.keys()):
                self._validated(number)
        for name, (key, field) in zip(self._kind.model_fields, fields.items(), strict=True):
            cells = self._cells(key) or [None] * len(given)
            if key in self._defaults:
                cells = [self._defaults[key] if cell is None else cell for cell in cells]
            values[name] = _validated_column(cells, field, self._validated)
        return Columns(values, given.where)

    def _cells(self, key: str) -> list[Any]:
        if isinstance(self._given, Table):
            return self._given.cells.get(key, [])
        return [row.get(key) if isinstance(row, Mapping) else None for row in self._given]

    def _validated(self, number: int) -> R:
        row = self.row(number)
        try:
            return self._kind.model_validate(with_defaults(row, self._defaults) if self._defaults else row)
        except ValidationError as error:  # positions are spelt out only for a fault
            cause = explained(error, self._kind)
            missing = all_missing(self._incomplete()) if cause.endswith(MISSING) else ""
            raise InputError(f"{self.where(number)}: {cause}{missing}") from None

    def _incomplete(self) -> list[int]:
        given, incomplete = self._given, set()
        for key, field in keyed_fields(self._kind).items():
            if field.is_required() and key not in self._defaults:
                names = [at for at in given.cells if at.partition(" ")[0] == key] if isinstance(given, Table) else [key]
                rows = zip(*map(self._cells, names), strict=True)  # any one measure will do
                incomplete |= {at for at, cells in enumerate(rows) if cells.count(None) == len(cells)}
        return [given.row_numbers[at] for at in sorted(incomplete)]


def _validated_column(cells: list[Any], field: FieldInfo, explain: Callable[[int], object]) -> list[Any]:
    """``explain`` raises the error of the row with a given number."""
    if field.is_required() and None in cells:
        explain(cells.index(None))
    # Cells repeat, so each is checked once, unless there are lists, which cannot be keys, or true, which equals 1.
    pooled = set(map(type, cells)) <= {str, int, float, type(None)}
    given = [cell for cell in (dict.fromkeys(cells) if pooled else cells) if cell is not None]
    annotation: Any = GenericAlias(list, field.rebuild_annotation())
    adapter = TypeAdapter(annotation)
    checked = []
    for start in range(0, len(given), _BATCH):  # in batches, or a wrong column would make a million errors
        try:
            checked += adapter.validate_python(given[start : start + _BATCH])
        except ValidationError as error:
            bad = given[start + int(error.errors()[0]["loc"][0])]
            explain(next(number for number, cell in enumerate(cells) if cell is bad))
            raise
    default = field.get_default(call_default_factory=True)
    if pooled:
        return list(map({None: default, **dict(zip(given, checked, strict=True))}.__getitem__, cells))
    values = iter(checked)
    return [default if cell is None else next(values) for cell in cells]

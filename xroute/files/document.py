"""A scenario's keys, read into validated sections and rows."""

import os
import re
from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace
from dataclasses import field as dataclass_field
from pathlib import Path
from typing import Annotated, Any, Literal, NoReturn, TypeVar

import numpy as np
from pydantic import AfterValidator

from xroute.files.defaults import checked_defaults, with_defaults
from xroute.files.fields import SHOW, PlaceRow, Row, as_list
from xroute.files.limits import MAX_PLACES, MAX_ROWS, require_at_most
from xroute.files.records import are_records
from xroute.files.rows import Columns, RawRows, Rows
from xroute.files.tables.frames import as_one_row, is_frame
from xroute.files.tables.grid import TableFile
from xroute.files.tables.headings import key_of, measure_key
from xroute.files.tables.table import Table, read_table
from xroute.files.validation import keyed_fields, shown, unknown_key, validated
from xroute.model.errors import InputError, suggestion
from xroute.model.travel import Floats

R = TypeVar("R", bound=Row)
COMMON_KEYS = ("problem", "name", "format", "solver", "travel", "tables", "defaults")
_TRAVEL_TABLES = ("roads", "traffic")
_TABLE_FILE = re.compile(r"\.(csv|tsv|txt|xlsx|xlsm|xls|ods)(#|$)", re.IGNORECASE)


def _known_encoding(name: str) -> str:
    try:
        b"\xe9a".decode(name, "replace")
    except (LookupError, ValueError):
        raise ValueError(f'{shown(name)} is not known; name a code page such as "cp1250"') from None
    return name


class _TablesSection(Row):
    encoding: Annotated[str, AfterValidator(_known_encoding)] | None = None
    decimal: Literal[".", ","] | None = None


@dataclass
class Document:
    """The keys of a scenario. ``source`` names it in errors, and paths in it are relative to ``folder``."""

    data: Mapping[str, Any]
    source: str = "scenario"
    folder: Path = Path()
    distances: Floats | None = None
    """The matrix that a benchmark file spells out, in the order of the places."""
    measured: bool = False
    """Set by a reader once it has seen that the capacities have named measures."""
    from_python: bool = False
    """Whether the keys are a caller's dict, in which a table may be held in memory."""
    later_arrays: dict[str, TableFile] = dataclass_field(default_factory=dict)
    """By their key under ``travel``, the arrays that are read once the scenario's places are settled."""
    tables_read: set[str] = dataclass_field(default_factory=set)
    """The keys that have been read as tables of rows, by this document or a copy of it."""
    files: set[Path] = dataclass_field(default_factory=set)
    """Likewise the files that its keys have named."""

    def fail(self, message: str) -> NoReturn:
        raise InputError(f"{self.source}: {message}")

    def allow(self, *keys: str) -> None:
        """Refuse any top-level key but these and the ones that all problems have."""
        known = [*keys, *COMMON_KEYS]
        for key in self.data:
            if key not in known:
                self.fail(unknown_key(key, known))
        self._require_above_sections(keys)
        self._table_settings()
        for name, headings in self._own_headings().items():
            if name not in (*keys, *_TRAVEL_TABLES):
                self.fail(f"tables: {unknown_key(name, [*keys, *_TRAVEL_TABLES, *_TablesSection.model_fields])}")
            for key, heading in headings.items():
                for each in as_list(heading) if key == SHOW else [heading]:
                    if not isinstance(each, str) or not each.strip():
                        self.fail(f"tables.{name}: {shown(key)} must be a heading, in quotes, not {shown(each)}")

    def require_defaults_used(self) -> None:
        """Once all has been read."""
        for name in self._all_defaults():
            if name not in self.tables_read:
                cure = suggestion(str(name), sorted(self.tables_read)) or "; remove them"
                self.fail(f"defaults: this scenario has no table of rows {shown(name)}{cure}")

    def path(self, value: object, key: str) -> Path:
        """The file that a key names."""
        if not isinstance(value, str | os.PathLike) or not str(value).strip():
            self.fail(f"{key} must be the path of a file, in quotes, not {shown(value)}")
        if re.search(r"[\x00-\x1f]|[^/\\]{300}", str(value)):  # in TOML, the \n of "data\new.csv" is a line break
            self.fail(f"{key}: {shown(str(value))} is not a file's name; write paths with / in place of \\")
        if re.match(r"https?://", str(value)):
            self.fail(f"{key}: {shown(str(value))} is on the web; download it, and give the path of the file")
        if not os.path.exists(path := self.folder / value):  # as typed on Windows, or in a shell
            path = self.folder / os.path.expanduser(str(value).replace("\\", "/"))
        self.files.add(path)
        return path

    def table_file(self, value: object, key: str, columns: Collection[str] | None = None) -> TableFile:
        """The table that a key holds, or names as ``stores.csv`` or ``week.xlsx#Stores``. ``columns`` are its keys."""
        held = self.from_python and (isinstance(value, list | tuple | np.ndarray) or is_frame(value))
        if self.from_python and not held and not isinstance(value, str | os.PathLike):
            self.fail(f"{key} must be the path of a file, a labelled frame or an array, not {shown(value)}")
        path, sheet = Path() if held else self.path(value, key), None
        if "#" in path.name and not os.path.exists(path):
            name, _, sheet = path.name.partition("#")
            self.files.add(path := path.parent / name)
        settings, headings = self._table_settings(), {}
        for column, heading in self._own_headings().get(key, {}).items():
            own = measure_key(str(column), columns if isinstance(columns, dict) else {}) or key_of(str(column))
            if columns is not None and own.partition(" ")[0] not in columns:
                swapped = f'write it the other way round, as {heading} = "{shown(str(column))[1:-1]}"'
                self.fail(f"tables.{key}: {swapped if str(heading) in columns else unknown_key(column, list(columns))}")
            headings[own] = str(heading)
        show = as_list(self._own_headings().get(key, {}).get(SHOW, ()))
        file = TableFile(path, sheet, key, settings.encoding, settings.decimal, show=list(map(str, show)))
        file = replace(file, held=value, title=f"{self.source}: {key}") if held else file
        return replace(file, headings=headings, measured=self.measured, in_scenario=str(path) != self.source)

    def section(self, key: str, kind: type[R]) -> R:
        """One table of keys. An absent one is read as empty, so it fails only if a key is required."""
        if key not in self.data:
            if needed := [name for name, field in keyed_fields(kind).items() if field.is_required()]:
                self.fail(f"{key} is missing; add [{key}] with its {' and '.join(needed)}")
            return validated({}, kind, f"{self.source}: {key}")
        return validated(self.data[key], kind, f"{self.source}: {key}")

    def row(self, key: str, kind: type[R]) -> Rows[R]:
        """A section as a list of one row, for a place that stands alone. It may be a table of one row too."""
        value = as_one_row(self.data.get(key))
        value = [value] if isinstance(value, Mapping) and self._are_records([value], key, kind) else value
        if isinstance(value, list) or is_frame(value) or (isinstance(value, str | os.PathLike) and Path(value).suffix):
            rows = replace(self, data={**self.data, key: value}).rows(key, kind)
            if len(rows) > 1:
                rows.fail(1, f"there can be only one {key}; remove the others")
            return rows
        value = with_defaults(value, self._defaults(key, kind))
        filled = replace(self, data={key: value}) if key in self.data else self
        rows = Rows([filled.section(key, kind)], lambda _: f"{self.source}: {key}")
        RawRows(Rows([value], rows.where), kind).settle_times(rows.where)
        return rows

    def rows(self, key: str, kind: type[R], *, required: bool = True) -> Rows[R]:
        """Inline rows, or those of the table that the key names or holds. Required means at least one."""
        defaults = self._defaults(key, kind)
        raw = RawRows(self._given(key, kind, required, defaults), kind, defaults)
        if not isinstance(self.data.get(key), Rows):  # a benchmark file counts in minutes
            raw.settle_times(raw.where)
        return raw.rows()

    def columns(self, key: str, kind: type[Row], *, required: bool = True) -> Columns:
        """Like ``rows``, for tables of millions of rows. Only the checks in the fields' annotations run."""
        defaults = self._defaults(key, kind)
        return RawRows(self._given(key, kind, required, defaults), kind, defaults).columns()

    def _defaults(self, key: str, kind: type[Row]) -> Mapping[str, Any]:
        self.tables_read.add(key)
        if not (given := self._all_defaults().get(key)):
            return {}
        where = f"{self.source}: defaults.{key}"
        alone = RawRows(Rows([given], lambda _: where), kind)
        alone.settle_times(lambda _: where)
        return checked_defaults(alone.row(0), kind, where)

    def _all_defaults(self) -> Mapping[str, Mapping[str, Any]]:
        section = self.data.get("defaults", {})
        if not isinstance(section, Mapping) or not all(isinstance(each, Mapping) for each in section.values()):
            self.fail("defaults must name their table; write a line such as [defaults.stores], and the keys below it")
        return section

    def _given(self, key: str, kind: type[Row], required: bool, defaulted: Collection[str]) -> Table | Rows[Any]:
        limit, noun = (MAX_PLACES, "places") if issubclass(kind, PlaceRow) else (MAX_ROWS, "rows")
        value = self.data.get(key)
        if isinstance(value, str | os.PathLike) or is_frame(value) or self._are_records(value, key, kind):
            columns = keyed_fields(kind) if kind.model_config.get("extra") == "forbid" else None
            file = replace(self.table_file(value, key, columns), limit=limit, noun=noun, defaulted=defaulted)
            table = read_table(file, kind)
            if required and not table:
                raise InputError(f"{table.source}: there are no rows below the header; add at least one")
            return table
        if value is not None and not isinstance(value, list | tuple):
            kinds = "a list of rows in [ ]" + ", a frame" * self.from_python
            self.fail(f'{key} must be {kinds} or a file such as "{key}.csv", not {shown(value)}')
        if required and not value:
            self.fail(f"{key} is missing; add it" if value is None else f"{key} has no rows; add at least one")
        require_at_most(len(value or ()), limit, noun, f"{self.source}: {key}")
        if isinstance(value, Rows):
            return value
        return Rows(value or (), lambda number: f"{self.source}: {key} row {number + 1}")

    def _are_records(self, value: Any, key: str, kind: type[Row]) -> bool:
        headings = [each for named in self._own_headings().get(key, {}).values() for each in as_list(named)]
        return self.from_python and type(value) in (list, tuple) and are_records(value, kind, headings)

    def _own_headings(self) -> dict[str, Mapping[str, Any]]:
        """What ``[tables.stores]`` and its kin hold, by the table's key."""
        section = self.data.get("tables")
        pairs = section.items() if isinstance(section, Mapping) else ()
        return {name: _flattened(value) for name, value in pairs if isinstance(value, Mapping)}

    def _table_settings(self) -> _TablesSection:
        section = self.data.get("tables", {})
        if tables := self._own_headings():
            section = {name: value for name, value in section.items() if name not in tables}
        return replace(self, data={"tables": section}).section("tables", _TablesSection)

    def _require_above_sections(self, keys: Collection[str]) -> None:
        """In TOML a key typed below a [section] line belongs to that section, which surprises people."""
        sections = {**self.data, **{f"tables.{name}": each for name, each in self._own_headings().items()}}
        for title, section in sections.items():
            for name, value in section.items() if isinstance(section, Mapping) else ():
                if name in keys and (isinstance(value, list) or (isinstance(value, str) and _TABLE_FILE.search(value))):
                    self.fail(f"{title}: {shown(name)} is a table of rows; move it above every [section]")


def _flattened(headings: Mapping[str, Any]) -> dict[str, Any]:
    """``demand.kg = "Weight"`` makes a table within the table, and means the column ``demand kg``."""
    flat: dict[str, Any] = {}
    for key, value in headings.items():
        flat |= {f"{key} {part}": each for part, each in value.items()} if isinstance(value, Mapping) else {key: value}
    return flat

"""Which column of a table holds which key."""

import json
import logging
import re
import unicodedata
from collections.abc import Mapping, Sequence

from pydantic import BaseModel
from pydantic.fields import FieldInfo

from xroute.files.fields import OTHER_NAMES, SHOW, Amount
from xroute.files.tables.grid import BATCH, Grid, TableFile, cell_text, column_name
from xroute.files.tables.units import FIGURE
from xroute.files.validation import deciding_fields, keyed_fields, listed, shown, types_within
from xroute.model.errors import InputError, suggestion

_MOST_NAMED = 30
_WITH_MEASURE = re.compile(r"([A-Za-z]+)[\s_.:(\[-]+(?:in )?(\w[^)\]]*?)\s*[)\]]?")
_ID_WORDS = re.compile(r"(?:id|nr|no|num|number|nummer|code)$")


def folded(heading: str) -> str:
    """A heading without what people vary: letter case, the gaps between words, and marks around it."""
    return re.sub(r"[\s_-]+", "_", unicodedata.normalize("NFKC", heading[:100]).casefold().strip("#*:. "))


def key_of(heading: str) -> str:
    key = folded(heading)
    return OTHER_NAMES.get(key, key)


def measure_key(heading: str, fields: Mapping[str, FieldInfo]) -> str | None:
    """``demand kg``, for that heading or one such as ``Demand (kg)``, if ``demand`` is a key that takes measures."""
    match = _WITH_MEASURE.fullmatch(heading[:100].strip("#*:. "))
    field = fields.get(match[1].casefold()) if match else None
    measured = field is not None and dict[str, Amount] in types_within(field.annotation)
    return f"{match[1].casefold()} {match[2]}" if match and measured else None


class Headings:
    """A key is in the column that the scenario names for it, or else in the one that is headed like it."""

    def __init__(self, file: TableFile, kind: type[BaseModel]) -> None:
        self.table, self.fields, self.measured = file.key, deciding_fields(kind), file.measured
        self.remark_keys = [key for key in keyed_fields(kind) if key not in (*self.fields, SHOW)]
        self.named_remarks = {key: file.headings[key] for key in self.remark_keys if key in file.headings}
        self.show, self.defaulted = file.show, file.defaulted
        self.named = {key: heading for key, heading in file.headings.items() if _base(key) in self.fields}
        self.claimed = set(map(folded, self.named.values()))
        self.in_scenario, self.held = file.in_scenario, file.held is not None
        self.names_extras = kind.model_config.get("extra") == "forbid"

    def score(self, row: Sequence[str]) -> int:
        return len(self.claimed.intersection(map(folded, row))) + len(set(map(self._own_key, row)) - {None})

    def field(self, key: str) -> FieldInfo:
        return self.fields[_base(key)]

    def gives_id(self, heading: str) -> bool:
        return folded(heading) == folded(self.named.get("id", "id"))

    def is_text(self, heading: str) -> bool:
        """Whether a heading is that of a key which takes no number."""
        named = (key for key, name in self.named.items() if folded(name) == folded(heading))
        key = next(named, None) or self._own_key(heading)
        return key is not None and not {int, float} & set(types_within(self.field(key).annotation))

    def positions(self, grid: Grid) -> dict[str, int]:
        """The column of each key that has one, from left to right."""
        columns = {key: self._named_columns(grid, heading) for key, heading in self.named.items()}
        for position, heading in enumerate(grid.header):
            if key := self._own_key(heading):
                columns.setdefault(key, []).append(position)
        columns = {key: found for key, found in columns.items() if self._is_read(key, columns)}
        for key, found in columns.items():
            if len(found) > 1:
                both = " and ".join(shown(grid.header[position]) for position in found[:2])
                raise InputError(f"{grid.at_header}: the columns {both} both give {key}; remove or rename one")
        positions = dict(sorted(((key, found[0]) for key, found in columns.items() if found), key=lambda each: each[1]))
        self._require_keys(grid, positions)
        if self.names_extras:
            self._name_extras(grid, positions | self.remark_positions(grid, positions))
        return positions

    def remark_positions(self, grid: Grid, positions: dict[str, int]) -> dict[str, int]:
        """The first column of each remark that has one, and then those to show, under keys such as ``show Temp``."""
        named = self.named_remarks | {f"{SHOW} {heading}": heading for heading in self.show}
        taken = self.claimed | set(map(folded, self.named_remarks.values()))
        own = {key: self._named_columns(grid, key) for key in self.remark_keys if key not in taken}
        found = {key: columns[0] for key, columns in own.items() if columns}
        for key, heading in named.items():
            if not (columns := self._named_columns(grid, heading)):
                raise self._no_column(grid, positions, heading, _base(key))
            found[key] = columns[0]
        return found

    def cure(self, header: list[str], positions: Mapping[str, int], keys: Sequence[str]) -> str:
        """How to name the columns of keys that were not found."""
        if self.held:
            return "rename it; an index counts as a column once it has a name"
        if not self.in_scenario:
            return "rename it, or give a scenario that names its heading under [tables]"
        lines = []
        for key in keys:
            alike = next((each for each in _unused(header, positions) if _resembles(each, key)), "its heading")
            part = ".MEASURE" if self.measured and measure_key(f"{key} kg", self.fields) else ""
            lines.append(f"{key}{part} = {json.dumps(alike[:100], ensure_ascii=False)}")
        return f"put {' and '.join(lines)} under [tables.{self.table}] in the scenario"

    def hint(self, header: list[str], positions: Mapping[str, int], keys: Sequence[str]) -> str:
        """The end of an error about keys that not every scenario needs. Empty unless other columns could hold them."""
        if not (absent := [key for key in keys if key not in positions]) or not _unused(header, positions):
            return ""
        return f"; {_there(header)}; if a column has another name, {self.cure(header, positions, absent)}"

    def _own_key(self, heading: str) -> str | None:
        key = measure_key(heading, self.fields) or key_of(heading)
        free = key not in self.named and folded(heading) not in self.claimed
        return key if free and _base(key) in self.fields else None

    def _is_read(self, key: str, columns: Mapping[str, object]) -> bool:
        """Where loads may be plain, columns of measures count only in place of a required column that is missing."""
        if key in self.fields or key in self.named or self.measured:
            return True
        alone = _base(key) != "capacity" and sum(_base(each) == _base(key) for each in columns) == 1  # only a unit
        return self.field(key).is_required() and _base(key) not in columns and not alone

    def _named_columns(self, grid: Grid, name: str) -> list[int]:
        exact = [position for position, heading in enumerate(grid.header) if heading == name]
        return exact or [at for at, heading in enumerate(grid.header) if heading and folded(heading) == folded(name)]

    def _require_keys(self, grid: Grid, positions: dict[str, int]) -> None:
        for key, heading in self.named.items():
            if key not in positions:
                raise self._no_column(grid, positions, heading, key)
        required = [key for key, field in self.fields.items() if field.is_required() and key not in self.defaulted]
        if not positions and any(re.fullmatch(r"[-+.,\d]+", heading) for heading in grid.header):
            names = ", ".join(required or self.fields)
            cure = "give its columns the names" if self.held else "add a first row that names"
            raise InputError(f"{grid.source}: no header found; {cure} {names}")
        for key in required if positions else required or self.fields:
            if key not in map(_base, positions):
                cure = f"add it, or if it has another name, {self.cure(grid.header, positions, [key])}"
                raise InputError(f"{grid.at_header}: the column {key!r} is missing; {_there(grid.header)}; {cure}")

    def _no_column(self, grid: Grid, positions: dict[str, int], heading: str, key: str) -> InputError:
        cure = suggestion(heading, _unused(grid.header, positions), list_up_to=0) or "; correct it"
        cause = f"there is no column {shown(heading)}, which [tables.{self.table}] names for {key}"
        return InputError(f"{grid.at_header}: {cause}; {_there(grid.header)}{cure}")

    def _name_extras(self, grid: Grid, positions: dict[str, int]) -> None:
        absent = [key for key in (*self.fields, *self.remark_keys) if key not in positions]
        unused = _unused(grid.header, positions)
        hints = [suggestion(heading, absent, list_up_to=0).removeprefix("; ") for heading in unused[:_MOST_NAMED]]
        names = [shown(heading) + (f" ({hint})" if hint else "") for heading, hint in zip(unused, hints, strict=False)]
        filled = {at for row in grid.peek(BATCH) for at, cell in enumerate(row) if FIGURE.match(cell_text(cell))}
        nameless = sorted(filled - {at for at, heading in enumerate(grid.header) if heading})[:_MOST_NAMED]
        if names := names + [f"{column_name(at)} (no heading)" for at in nameless]:
            logging.getLogger("xroute").warning("%s: columns not used: %s", grid.source, ", ".join(names))


def _base(key: str) -> str:
    """A key without its measure."""
    return key.partition(" ")[0]


def _unused(header: list[str], positions: Mapping[str, int]) -> list[str]:
    return list(dict.fromkeys(each for at, each in enumerate(header) if each and at not in positions.values()))


def _there(header: list[str]) -> str:
    names = [shown(each) for each in header if each]
    return f"the headings are {listed(names, _MOST_NAMED) or 'all empty'}"


def _resembles(heading: str, key: str) -> bool:
    if key == "id" and _ID_WORDS.search(folded(heading)):
        return True
    return key in folded(heading).split("_") or bool(suggestion(heading, [key], list_up_to=0))

"""Which column of a table holds which key."""

import json
import logging
import re
import unicodedata
from collections.abc import Sequence

from pydantic import BaseModel

from xroute.files.fields import OTHER_NAMES
from xroute.files.tables.grid import Grid, TableFile
from xroute.files.validation import keyed_fields, shown
from xroute.model.errors import InputError, suggestion

_MOST_NAMED = 30
_ID_WORDS = re.compile(r"(?:id|nr|no|num|number|nummer|code)$")


def folded(heading: str) -> str:
    """A heading without what people vary: letter case, the gaps between words, and marks around it."""
    return re.sub(r"[\s_-]+", "_", unicodedata.normalize("NFKC", heading[:100]).casefold().strip("#*:. "))


def key_of(heading: str) -> str:
    key = folded(heading)
    return OTHER_NAMES.get(key, key)


class Headings:
    """A key is in the column that the scenario names for it, or else in the one that is headed like it."""

    def __init__(self, file: TableFile, kind: type[BaseModel]) -> None:
        self.table, self.fields = file.key, keyed_fields(kind)
        self.named = {key: heading for key, heading in file.headings.items() if key in self.fields}
        self.claimed = set(map(folded, self.named.values()))
        self.names_extras = kind.model_config.get("extra") == "forbid"

    def score(self, row: Sequence[str]) -> int:
        return len(self.claimed.intersection(map(folded, row))) + len(set(map(self._own_key, row)) - {None})

    def positions(self, grid: Grid) -> dict[str, int]:
        """The column of each key that has one, from left to right."""
        columns = {key: self._named_columns(grid, heading) for key, heading in self.named.items()}
        for position, heading in enumerate(grid.header):
            if key := self._own_key(heading):
                columns.setdefault(key, []).append(position)
        where = f"{grid.source}: row {grid.header_row}"
        for key, found in columns.items():
            if len(found) > 1:
                both = " and ".join(shown(grid.header[position]) for position in found[:2])
                raise InputError(f"{where}: the columns {both} both give {key}; remove or rename one")
        positions = dict(sorted(((key, found[0]) for key, found in columns.items() if found), key=lambda each: each[1]))
        unused = [each for at, each in enumerate(grid.header) if each and at not in positions.values()]
        self._require_keys(grid, positions, list(dict.fromkeys(unused)))
        if unused and self.names_extras:
            self._name_extras(grid, positions, list(dict.fromkeys(unused)))
        return positions

    def _own_key(self, heading: str) -> str | None:
        key = key_of(heading)
        return key if key in self.fields and key not in self.named and folded(heading) not in self.claimed else None

    def _named_columns(self, grid: Grid, name: str) -> list[int]:
        exact = [position for position, heading in enumerate(grid.header) if heading == name]
        return exact or [at for at, heading in enumerate(grid.header) if heading and folded(heading) == folded(name)]

    def _require_keys(self, grid: Grid, positions: dict[str, int], unused: list[str]) -> None:
        where, section = f"{grid.source}: row {grid.header_row}", f"[tables.{self.table}]"
        there = f"the headings are {_listed([shown(each) for each in grid.header if each])}"
        for key, heading in self.named.items():
            if key not in positions:
                cure = suggestion(heading, unused, list_up_to=0) or "; correct it"
                cause = f"there is no column {shown(heading)}, which {section} names for {key}"
                raise InputError(f"{where}: {cause}; {there}{cure}")
        required = [key for key, field in self.fields.items() if field.is_required()]
        if not positions and any(re.fullmatch(r"[-+.,\d]+", heading) for heading in grid.header):
            names = ", ".join(required or self.fields)
            raise InputError(f"{grid.source}: no header found; add a first row that names {names}")
        for key in required if positions else required or self.fields:
            if key not in positions:
                alike = next((each for each in unused if _resembles(each, key)), "its heading")
                line = f"{key} = {json.dumps(alike[:100], ensure_ascii=False)}"
                cure = f"add it, or if it has another name, put {line} under {section} in the scenario"
                raise InputError(f"{where}: the column {key!r} is missing; {there}; {cure}")

    def _name_extras(self, grid: Grid, positions: dict[str, int], unused: list[str]) -> None:
        absent = [key for key in self.fields if key not in positions]
        hints = [suggestion(heading, absent, list_up_to=0).removeprefix("; ") for heading in unused[:_MOST_NAMED]]
        names = [shown(heading) + (f" ({hint})" if hint else "") for heading, hint in zip(unused, hints, strict=False)]
        logging.getLogger("xroute").warning("%s: columns not used: %s", grid.source, ", ".join(names))


def _listed(names: list[str]) -> str:
    more = f" and {len(names) - _MOST_NAMED:,} more" if len(names) > _MOST_NAMED else ""
    return ", ".join(names[:_MOST_NAMED]) + more if names else "all empty"


def _resembles(heading: str, key: str) -> bool:
    if key == "id" and _ID_WORDS.search(folded(heading)):
        return True
    return key in folded(heading).split("_") or bool(suggestion(heading, [key], list_up_to=0))

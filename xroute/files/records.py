"""Which of Python's lists of dicts are inline rows, and which are records that need the reader of tables."""

from collections.abc import Collection, Mapping, Sequence
from difflib import get_close_matches
from functools import cache
from itertools import chain
from typing import Any

from pydantic import TypeAdapter, ValidationError

from xroute.files.fields import Row, TimedPlaceRow
from xroute.files.tables.headings import key_of, measure_key
from xroute.files.tables.values import is_blank
from xroute.files.validation import deciding_fields, keyed_fields


def are_records(rows: Sequence[Any], kind: type[Row], headings: Collection[object]) -> bool:
    """Whether they have a column that is a remark or no key, or a blank or a text that its key cannot take as it is.

    Rows that are valid as they stand are thus never changed, as they would be by trimming an id. A mistaken key is
    no sign of records, and is refused as it is in a scenario file. ``headings`` are those named under ``[tables]``.
    """
    if not all(isinstance(row, Mapping) for row in rows):
        return False
    keys, fields = set(chain.from_iterable(rows)), deciding_fields(kind)
    if any(key in headings or not _is_mistake(str(key), kind) for key in keys - fields.keys()):
        return True
    return not all(_takes(kind, key, rows) for key in keys & fields.keys())


def _is_mistake(name: str, kind: type[Row]) -> bool:
    """Whether it is a key that is misspelt, or one that only other places take."""
    fields = deciding_fields(kind)
    is_heading = key_of(name) in keyed_fields(kind) or measure_key(name, fields)
    return not is_heading and (name in deciding_fields(TimedPlaceRow) or bool(get_close_matches(name, fields, 1, 0.75)))


def _takes(kind: type[Row], key: str, rows: Sequence[Mapping[str, Any]]) -> bool:
    cells = [row[key] for row in rows if key in row]
    blanks = {type(cell): cell for cell in cells if type(cell) not in (str, int) and is_blank(cell)}
    try:
        for cell in chain(blanks.values(), {cell for cell in cells if type(cell) is str}):
            _adapter(kind, key).validate_python(cell)
    except ValidationError:
        return False
    return True


@cache
def _adapter(kind: type[Row], key: str) -> TypeAdapter[Any]:
    return TypeAdapter(keyed_fields(kind)[key].rebuild_annotation())

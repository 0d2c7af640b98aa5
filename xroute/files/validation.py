"""Validating rows, and saying in one line what is wrong with one."""

import reprlib
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, TypeVar, get_args

from pydantic import BaseModel, ValidationError
from pydantic.fields import FieldInfo
from pydantic_core import ErrorDetails

from xroute.files.fields import OTHER_NAMES
from xroute.model.errors import InputError, suggestion

M = TypeVar("M", bound=BaseModel)

MISSING = "is missing; add it"
_TABLE = "a table of keys and values"
_EXPECTED = {
    **dict.fromkeys(("float_type", "float_parsing"), "a number"),
    **dict.fromkeys(("int_type", "int_parsing", "int_from_float"), "a whole number"),
    **dict.fromkeys(("bool_type", "bool_parsing"), "true or false"),
    **dict.fromkeys(("model_type", "dict_type", "dataclass_type"), _TABLE),
    **dict.fromkeys(("list_type", "tuple_type"), "a list in [ ]"),
    "string_type": "text in quotes",
    "string_unicode": "valid Unicode text",
    "string_too_long": "at most {max_length:,} characters long",
    "finite_number": "a finite number",
    "int_parsing_size": "a smaller number",
    "greater_than": "more than {gt:,.15g}",
    "greater_than_equal": "{ge:,.15g} or more",
    "less_than": "less than {lt:,.15g}",
    "less_than_equal": "at most {le:,.15g}",
    "literal_error": "{expected}",
    "too_short": "a list of at least {min_length}",
    "too_long": "a list of at most {max_length}",
}


def validated(value: object, kind: type[M], where: str) -> M:
    """One row or section, or an error that starts with ``where``."""
    try:
        return kind.model_validate(value)
    except ValidationError as error:
        raise InputError(f"{where}: {explained(error, kind)}") from None


def explained(error: ValidationError, kind: type[BaseModel]) -> str:
    """The first fault, with its key and its cure."""
    faults = error.errors(include_url=False)
    # A misspelt key also shows as a missing one, but only the misspelling tells what to do.
    fault = next((each for each in faults if each["type"] in ("extra_forbidden", "invalid_key")), faults[0])
    key = _key_text(fault["loc"])
    if fault["type"] in ("extra_forbidden", "invalid_key"):
        return unknown_key(fault["loc"][-1], _keys_at(kind, fault["loc"][:-1]))
    if fault["type"] == "missing":
        return f"{key} {MISSING}"
    if fault["type"] == "string_too_short":
        return f"{key} is empty; fill it in"
    if expected := _expectation(fault):
        return f"{key or 'this'} must be {expected}, not {shown(fault['input'])}"
    message = fault["msg"].removeprefix("Value error, ").removeprefix("Assertion failed, ")
    return f"{key}: {message}" if key else message


def unknown_key(key: object, known: list[str]) -> str:
    word = key if isinstance(key, str) else shown(key)
    if word in ("map", "height", "top_speed") and word not in known:
        return f"unknown key {shown(key)}; a map and the size and speed of its vehicle go under [travel]"
    if word == "traffic" and word not in known:
        return f"unknown key {shown(key)}; it goes under [travel]"
    return f"unknown key {shown(key)}{suggestion(OTHER_NAMES.get(word.casefold(), word), known) or '; remove it'}"


def shown(value: object) -> str:
    """A user's value, short and on one line."""
    if isinstance(value, str):
        return repr(value if len(value) <= 60 else value[:57] + "...")
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, int) and abs(value) > 10**30:
        return "a number of more than 30 digits"
    if isinstance(value, float):
        return f"{value:.15g}"
    if isinstance(value, Mapping | list | tuple):
        return "a table" if isinstance(value, Mapping) else "a list"
    if value is None or isinstance(value, int):
        return "empty" if value is None else str(value)
    return value.isoformat() if hasattr(value, "isoformat") else " ".join(reprlib.repr(value).split())


def listed(names: Sequence[object], most: int = 10) -> str:
    """'4, 7, 9', or the first few and a count of the rest."""
    return ", ".join(map(str, names[:most])) + (f" and {len(names) - most:,} more" if len(names) > most else "")


def rows_text(rows: Sequence[int]) -> str:
    return f"row{'s' * (len(rows) > 1)} {listed(rows)}"


def all_missing(rows: Sequence[int]) -> str:
    """The end of an error about a missing value, which names the first of these rows."""
    return f"; values are missing in {rows_text(rows)}" if len(rows) > 1 else ""


def keyed_fields(kind: type[BaseModel]) -> dict[str, FieldInfo]:
    """A row's fields, by the key that users write."""
    return {field.alias or name: field for name, field in kind.model_fields.items()}


def deciding_fields(kind: type[BaseModel]) -> dict[str, FieldInfo]:
    """Those that are not ``Row.remarks``."""
    return {key: field for key, field in keyed_fields(kind).items() if key not in getattr(kind, "remarks", ())}


def types_within(annotation: Any) -> Iterator[Any]:
    """An annotation and all that it is made of."""
    yield annotation
    for part in get_args(annotation):
        yield from types_within(part)


def _expectation(fault: ErrorDetails) -> str:
    if fault["type"] == "expected":
        return fault["msg"]
    return _EXPECTED.get(fault["type"], "").format(**fault.get("ctx", {}))


def _key_text(location: tuple[int | str, ...]) -> str:
    """('routes', 0, 'distance') as 'routes #1 distance'."""
    return " ".join(f"#{part + 1}" if isinstance(part, int) else shown(part)[1:-1] for part in location if part != "")


def _keys_at(kind: type[BaseModel], location: tuple[int | str, ...]) -> list[str]:
    for part in location:
        if isinstance(part, str) and (field := keyed_fields(kind).get(part)):
            inner = (each for each in types_within(field.annotation) if hasattr(each, "model_fields"))
            kind = next(inner, kind)
    return list(keyed_fields(kind))

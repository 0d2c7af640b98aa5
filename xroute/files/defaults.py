"""``[defaults.stores]`` and its kin: the values of keys for every row that lacks them."""

from collections.abc import Mapping
from typing import Any

from pydantic import create_model

from xroute.files.fields import Row
from xroute.files.validation import keyed_fields, unknown_key, validated
from xroute.model.errors import InputError

_RIVALS = {"hours": ("open", "close"), "open": ("hours",), "close": ("hours",), "one_way": ("end",)}
"""A row that has one of these keys has said the same thing in another way, so it does not lack the first."""


def checked_defaults(given: Mapping[str, Any], kind: type[Row], where: str) -> dict[str, Any]:
    """A fault is named here, and not at the first row that would take the value."""
    known = keyed_fields(kind)
    if kind.model_config.get("extra") == "forbid" and (unknown := [key for key in given if key not in known]):
        raise InputError(f"{where}: {unknown_key(unknown[0], list(known))}")
    values = {key: value for key, value in given.items() if key in known}
    fields: dict[str, Any] = {key: (known[key].rebuild_annotation(), ...) for key in values}
    validated(values, create_model("Defaults", __base__=Row, **fields), where)
    return values


def with_defaults(row: Any, defaults: Mapping[str, Any]) -> Any:
    """Each measure counts as a key, as it has a column of its own."""
    if not isinstance(row, Mapping):
        return row
    filled = dict(row)
    for key, value in defaults.items():
        if (own := row.get(key)) is None and not any(row.get(rival) is not None for rival in _RIVALS.get(key, ())):
            filled[key] = value
        elif isinstance(own, Mapping) and isinstance(value, Mapping):
            stated = {str(name).casefold() for name in own}
            filled[key] = {**own, **{name: each for name, each in value.items() if name.casefold() not in stated}}
    return filled

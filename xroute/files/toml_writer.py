"""Writing a scenario as TOML that people can read: plain keys, then one row a line, then sections."""

import json
import re
from collections.abc import Iterator, Mapping
from numbers import Integral, Real
from typing import Any

_BARE_KEY = re.compile(r"[A-Za-z0-9_-]+")


def scenario_toml(data: Mapping[str, Any], comment: str = "") -> str:
    """The text of a scenario's file. Keys whose value is None are left out, since TOML has no such value."""
    heading = [f"# {_printable(line)}".rstrip() for line in comment.splitlines()]
    return "\n".join([*heading, *_table(data, ())]) + "\n"


def _table(table: Mapping[str, Any], path: tuple[str, ...]) -> Iterator[str]:
    sections = {}
    for key, value in table.items():
        if isinstance(value, Mapping) and "id" not in value:  # a place that stands alone reads best on one line
            sections[key] = value
        elif isinstance(value, list | tuple) and value and isinstance(value[0], Mapping):
            yield from ("", f"{_key(key)} = [", *(f"  {_value(row)}," for row in value), "]")
        elif value is not None:
            yield f"{_key(key)} = {_value(value)}"
    for key, section in sections.items():
        yield from ("", f"[{'.'.join(map(_key, (*path, key)))}]")
        yield from _table(section, (*path, key))


def _key(key: str) -> str:
    return key if _BARE_KEY.fullmatch(key) else _value(key)


def _value(value: Any) -> str:
    if isinstance(value, str | bool):
        # JSON's escapes are TOML's, except that TOML also forbids a bare DEL.
        return json.dumps(value, ensure_ascii=False).replace("\x7f", "\\u007f")
    if isinstance(value, int | Integral):
        return str(value)
    if isinstance(value, float | Real):
        return repr(float(value))
    if isinstance(value, Mapping):
        pairs = ", ".join(f"{_key(key)} = {_value(each)}" for key, each in value.items() if each is not None)
        return f"{{ {pairs} }}"
    return f"[{', '.join(map(_value, value))}]"


def _printable(line: str) -> str:
    return "".join(char if char.isprintable() else " " for char in line)

"""A short cut for TOML with long lists of plain rows, which ``json`` parses many times faster than ``tomllib``.

Only rows whose meaning is the same in both languages take it. Whatever else the file holds is left to ``tomllib``.
"""

import json
import re
import tomllib
import uuid
from typing import Any

LONG = 1000
"""The fewest rows that are worth the short cut."""

_VALUE = r'(?:"[^"\\{,=\x00-\x1f\x7f]*+"|-?(?:0|[1-9][0-9]*+)(?:\.[0-9]++)?+)'
_PAIR = rf" *+[a-z_]++ *+= *+{_VALUE} *+"
_ROW = rf"\{{{_PAIR}(?:,{_PAIR})*+\}}"
_LIST = re.compile(rf"\n([a-z_]++) *+= *+\[((?:[ \t\n]*+{_ROW},){{{LONG},}}+(?:[ \t\n]*+{_ROW})?+)[ \t\n]*+\]")
_TO_JSON = ((re.compile(r"\{ *"), '{"'), (re.compile(r", *(?=[a-z_])"), ',"'))


def parse_long_lists(text: str) -> dict[str, Any] | None:
    """What ``tomllib.loads`` would give, or None where the short cut does not apply."""
    lists, pieces, end = {}, [], 0
    stand_in = uuid.uuid4().hex
    for match in _LIST.finditer(text):
        lists[match[1]] = _rows(match[2])
        pieces += [text[end : match.start(2)], f'"{stand_in}"', "\n" * match[2].count("\n")]  # lines keep their numbers
        end = match.end(2)
    if not lists or None in lists.values():
        return None
    data = tomllib.loads("".join([*pieces, text[end:]]))
    # A list that stood under a section, or within a long string, is not a key of the document.
    at_top = len(pieces) == 3 * len(lists) and all(data.get(key) == [stand_in] for key in lists)
    return data | lists if at_top else None


def _rows(text: str) -> list[dict[str, Any]] | None:
    pairs = text.count("=")
    for pattern, replacement in _TO_JSON:
        text = pattern.sub(replacement, text)
    while " =" in text:
        text = text.replace(" =", "=")
    rows: list[dict[str, Any]] = json.loads("[" + text.replace("=", '":').removesuffix(",") + "]")
    return rows if sum(map(len, rows)) == pairs else None  # JSON lets a key stand twice, and TOML does not

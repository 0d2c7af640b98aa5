"""Parsing TOML, with cures for the slips that people make in it."""

import re
import tomllib
from itertools import islice
from typing import Any

from xroute.files.limits import MAX_NESTING, MAX_PLACES, MAX_ROWS, require_at_most, require_shallow, too_deep, too_many
from xroute.files.toml_lists import parse_long_lists
from xroute.files.validation import shown
from xroute.model.errors import InputError

_DEEP_KEY = re.compile(rf"""\.(?:[ \t]*+(?:[\w-]++|"[^"\n]*+"|'[^'\n]*+')[ \t]*+\.){{{MAX_NESTING}}}""")
_COORDINATE_KEYS = (re.compile(r"x(?<!\wx) ?="), re.compile(r"lat(?<!\wlat) ?="))
_POSITION = re.compile(r"(.*) \(at line (\d+), column \d+\)", re.DOTALL)
_CURES = (
    (r"[\u201c\u201d\u201e\u2018\u2019]", 'use straight quotes (")'),
    (r"[\xa0\u202f\u200b]", "the line has an invisible special space, so type it again"),
    (r'"[^"]*\\', "write paths with / in place of \\"),
    (r"=\s*\d+:\d\d", 'put times in quotes, as in "09:30"'),
    (r"=\s*0\d", 'put an id with leading zeros in quotes, as in "007"'),
    (r"=\s*-?\d+,\d", "write numbers with a decimal point and no thousands separator"),
    (r"=\s*(True|False|TRUE|FALSE)\b", "write true and false in small letters"),
    (r"=\s*(?!true|false|inf|nan)[^\W\d]", "put text in quotes"),
    (r"^\s*\{.*\}\s*,?\s*$", "check the commas in this row and at the end of the row above"),
)


def parse_toml(text: str, source: str) -> dict[str, Any]:
    _require_within_limits(text, source)
    try:
        if quick := parse_long_lists(text):
            return quick
        data = tomllib.loads(text)
    except tomllib.TOMLDecodeError as error:
        raise InputError(f"{source}: {_explained(str(error), text, source)}") from None
    except RecursionError:
        raise too_deep(source) from None
    except ValueError:
        raise InputError(f"{source}: a number has thousands of digits; correct it") from None
    require_shallow(data, source)
    return data


def _require_within_limits(text: str, source: str) -> None:
    """Parsing is slow, so what is plainly too large is refused from the look of the text."""
    require_at_most(text.count("{") + text.count("[["), MAX_ROWS + MAX_PLACES, "rows", source)
    if _DEEP_KEY.search(text):  # tomllib takes quadratic time and memory over these
        raise too_deep(source)
    for key in _COORDINATE_KEYS:
        if next(islice(key.finditer(text), MAX_PLACES, None), None):
            raise too_many("places", MAX_PLACES, source)


def _explained(message: str, text: str, source: str) -> str:
    if source.lower().endswith((".csv", ".tsv")):
        return "this is a table, not a scenario; `xroute new` writes a scenario that names its tables"
    if source.lower().endswith(".json"):
        return "this is JSON, not a scenario; name a TOML scenario or a public benchmark file"
    position = _POSITION.fullmatch(message)
    if not position:
        cure = "the file may be cut off, or a bracket or quote is not closed"
        return f"not valid TOML: {message[:200]}; {cure}"
    number = int(position[2])
    line = text.split("\n", number)[number - 1].strip()[:1000]
    cure = next((cure for pattern, cure in _CURES if re.search(pattern, line)), "correct the line")
    if re.match("Cannot (overwrite|declare)|Duplicate", position[1]):
        cure = "a key stands twice, so remove one"
    what = "not valid TOML" if "=" in text else "neither a TOML scenario nor a benchmark format that xroute knows"
    return f"line {number}: {what} ({position[1][:100]}) in {shown(line)}; {cure}"

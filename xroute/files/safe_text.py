"""Users' text on its way out, made so that no terminal or spreadsheet takes it for a command."""

import csv
import io
import re
from collections.abc import Iterable

FORMULA_STARTS = ("=", "+", "-", "@")
FIGURE = re.compile(r"[-+]?\d[\d,]*(\.\d+)?(e[-+]?\d+)?( ?[%s])?")
# Terminal escapes, line breaks, overrides of the reading direction, and all else that XML cannot hold.
_CONTROLS = re.compile("[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff\ufffe\uffff]")


def plain(text: object) -> str:
    """Text on one line, with a space for each control character."""
    return _CONTROLS.sub(" ", str(text))


def csv_cell(value: object) -> object:
    """A value that a spreadsheet will not run: text that starts like a formula gets a leading apostrophe."""
    if not isinstance(value, str):
        return value
    text = plain(value)
    return f"'{text}" if text.lstrip().startswith(FORMULA_STARTS) and not FIGURE.fullmatch(text) else text


def csv_text(rows: Iterable[Iterable[object]], line_end: str = "\n") -> str:
    """Rows whose cells are safe already."""
    text = io.StringIO()
    csv.writer(text, lineterminator=line_end).writerows(rows)
    return text.getvalue()

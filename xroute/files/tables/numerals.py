"""Numbers as spreadsheets write them: decimal commas, thousands separators and currency signs.

Most cells can be read in only one way. ``1,234`` and ``1.234`` can be read in two, and are settled by the other
numbers of their column or table. Where nothing settles them, the cell is named.
"""

import logging
import re
import unicodedata
from collections.abc import Callable, Collection
from dataclasses import dataclass, field
from typing import Literal

from xroute.model.errors import InputError

Kind = Literal["any", "whole", "degrees"]

_PLAIN_DECIMAL = re.compile(r"-?[0-9]+\.(?:[0-9]{1,2}|[0-9]{4,})")
_LOOKALIKES = str.maketrans({"\u2212": "-", "\u2019": "'"})
_CURRENCY = "$€£¥₩₹฿ "
_FORMS = {
    mark: re.compile(
        rf"(?P<whole>[+-]?(?:[0-9]*|[1-9][0-9]{{0,2}}(?P<gap>[{other} '])[0-9]{{3}}(?:(?P=gap)[0-9]{{3}})*{lakhs}))"
        rf"(?:[{mark}](?P<fraction>[0-9]*))?(?P<exponent>[eE][+-]?[0-9]+)?"
    )
    for mark, other, lakhs in ((".", ",", "|[1-9][0-9]?(?:,[0-9]{2})+,[0-9]{3}"), (",", ".", ""))
}


@dataclass
class NumberColumn:
    """The distinct texts of a column of numbers."""

    texts: Collection[str]
    where: Callable[[str], str]
    """The first cell that holds a text."""
    kind: Kind = "any"
    plain: dict[str, str] = field(default_factory=dict)
    """The result: the texts that must change before ``float`` can read them."""
    marks: set[str] = field(default_factory=set)
    """The decimal marks that its cells prove."""
    doubtful: dict[str, dict[str, str]] = field(default_factory=dict)


def settle_numbers(columns: list[NumberColumn], delimiter: str, stated: str | None) -> None:
    """Fill ``plain`` for the columns of one table. ``stated`` is the scenario's decimal mark, if it gives one."""
    for column in columns:
        _survey(column)
    proven = {mark for column in columns for mark in column.marks}
    for column in columns:
        if column.doubtful:
            clean = delimiter == "," and proven == {"."}  # such as a matrix that a program wrote
            mark = stated if stated and not clean else _inferred_mark(column, proven, delimiter)
            column.plain.update({text: readings[mark] for text, readings in column.doubtful.items()})


def _survey(column: NumberColumn) -> None:
    for text in column.texts:
        if text.isascii() and text.isdigit():
            continue
        if _PLAIN_DECIMAL.fullmatch(text):
            column.marks.add(".")
            continue
        readings = _readings(text, column.kind)
        if len(set(readings.values())) == 2:
            column.doubtful[text] = readings
        elif readings:
            column.plain[text] = next(iter(readings.values()))
            if len(readings) == 1:
                column.marks.update(readings)


def _readings(text: str, kind: Kind) -> dict[str, str]:
    """The plain form of a text for each decimal mark that it could have."""
    text = unicodedata.normalize("NFKC", text).translate(_LOOKALIKES).strip("° " if kind == "degrees" else _CURRENCY)
    readings = {}
    for mark, form in _FORMS.items():
        match = form.fullmatch(text)
        if match and (match["whole"].strip("+-") or match["fraction"]) and not (kind == "degrees" and match["gap"]):
            fraction = f".{match['fraction']}" if match["fraction"] else ""
            readings[mark] = re.sub("[., ']", "", match["whole"]) + fraction + (match["exponent"] or "")
    return readings


def _inferred_mark(column: NumberColumn, proven: set[str], delimiter: str) -> str:
    usual = "," if delimiter == ";" else "."
    if len(column.marks) == 1:
        return next(iter(column.marks))
    if proven == {usual}:
        return usual
    text, readings = next(iter(column.doubtful.items()))
    separators = {"," if "," in each else "." for each in column.doubtful}
    ordinary = not proven and separators == {usual} == {"."}
    if ordinary and column.kind != "whole":
        return usual
    mark = _likely_mark(column, proven, separators, ordinary or delimiter == ",")
    cure = 'add decimal = "." or decimal = "," under [tables] in the scenario'
    if mark is None:
        either = " or ".join(f"{float(each):g}" for each in sorted(readings.values(), key=float))
        raise InputError(f"{column.where(text)}: {text!r} is ambiguous, as it could be {either}; {cure}")
    logging.getLogger("xroute").warning(
        "%s: read %r as %.15g; to be sure, %s", column.where(text), text, float(readings[mark]), cure
    )
    return mark


def _likely_mark(column: NumberColumn, proven: set[str], separators: set[str], points: bool) -> str | None:
    if len(separators) == 1 and column.kind == "whole" and not all(text.endswith("000") for text in column.doubtful):
        return "." if separators == {","} else ","  # whole numbers have no decimals
    if len(proven) == 1:
        return next(iter(proven))
    if separators == {"."} and column.kind == "whole" and any(text.strip("0").isdigit() for text in column.texts):
        return None  # what writes 2 as 2.000 would not write 300 beside it
    return "." if points and not proven else None

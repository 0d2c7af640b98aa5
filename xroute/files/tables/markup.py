"""What calamine does not tell of a workbook, from its markup: number formats, unsaved formulas, and some of its layout.

Cells whose bare value would mislead are turned into text. A 7 that is shown as 007 becomes "007", and a formula with no
saved result, which would pass for an empty cell, becomes ``UNSAVED``.
"""

import io
import re
import zipfile
from collections.abc import Callable
from xml.etree import ElementTree

from xroute.files.limits import MAX_ROWS
from xroute.files.tables.grid import Merged

UNSAVED = "\ue000"
"""A character of private use, which no one types."""
ODS_PART = "content.xml"

_PREFIX = re.compile(rb"<(\w+:)?worksheet\b")
_TYPE = re.compile(rb' t="(\w+)"')
_LONG_NUMBER = re.compile(rb"v>\d{16}")
_ROW = re.compile(rb'<(?:\w+:)?row\b(?=[^>]* r="(\d+)")?(?=[^>]* hidden="(1|true)")?')
_DIGITS = re.compile(r'(?:\[[^]]*\])*(?=[#0])#*(0*)(?:(":"|\\:)00)?(?:_.)?(?:;.*)?')
"""Zeros, amid what a number of 0 or more does not show: a locale or color, a blank, and the formats of other values."""
_BUILT_IN_TIMES = dict.fromkeys(("18", "19", "20", "21", "22"), "h:mm")
_ODS_CELL = re.compile(
    rb"<table:table-cell( [^>]*+)(?<!/)>(?:<office:annotation\b(?:[^<]++|<(?!/office:annotation>))*+</[^>]*>)?"
    rb"<text:p>(0\d+|\d+:\d\d)</text:p>(?=</table:table-cell>)"
)
_ODS_REPEATS = re.compile(rb' table:number-columns-repeated="\d+"')
_TABLE = "{urn:oasis:names:tc:opendocument:xmlns:table:1.0}"


def digits_shown(number_format: str) -> Callable[[str], str] | None:
    """How the format 000 shows a whole number's digits, or the format 00":"00. None for formats of other kinds."""
    match = _DIGITS.fullmatch(number_format)
    if match and match[2]:
        return lambda digits: f"{digits[:-2]:0>2}:{digits[-2:]:0>2}"
    width = len(match[1]) if match else 0
    return (lambda digits: digits.zfill(width)) if width > 1 else None


def spelt_out_xlsx(archive: zipfile.ZipFile, title: str) -> tuple[io.BytesIO | None, set[int]]:
    """A new workbook, or None if no cell of the sheet had to change, and the sheet's hidden rows."""
    parts, formats = _sheet_parts(archive), _number_formats(archive)
    original = sheet = archive.read(parts[title])
    prefix = (root[1] or b"") if (root := _PREFIX.search(sheet, 0, 10_000)) else b""
    template = b'<~c%b t="str"><~v>%b</~v>'.replace(b"~", prefix)

    def as_text(attributes: bytes, content: bytes, text: Callable[[re.Match[bytes]], bytes]) -> bytes:
        """Rewrites the cells that match the two patterns, in which ~ stands for the prefix of tags."""

        def rewritten(cell: re.Match[bytes]) -> bytes:
            return template % (_TYPE.sub(b"", cell[1]), text(cell))

        return re.sub((rb"<~c(%b[^>]*+)>%b" % (attributes, content)).replace(b"~", prefix), rewritten, sheet)

    formula, number = rb"(?:<~f\b[^<]*+(?:</~f>)?)", rb'(?![^>]* t="[^n])'
    if re.search(rb"<%bf[ >]" % prefix, sheet):
        unsaved = formula + rb"(?:<~v ?/>|<~v></~v>)?(?=</~c>)"
        sheet = as_text(rb'(?![^>]* t="str")', unsaved, lambda _: UNSAVED.encode())
    if shown := {style: show for style, code in formats.items() if (show := digits_shown(code))}:
        styled, whole = number + rb'[^>]* s="(%b)"' % b"|".join(shown), formula + rb"?<~v>(\d+)(?:\.0)?</~v>"
        sheet = as_text(styled, whole, lambda cell: shown[cell[2]](cell[3].decode()).encode())
    if b">0.99999999" in sheet and (times := [style for style, code in formats.items() if "h:m" in code.lower()]):
        styled = number + rb'[^>]* s="(?:%b)"' % b"|".join(times)  # calamine rounds a sum of 24 hours to 00:00
        sheet = as_text(styled, formula + rb"?<~v>0\.9{8}\d*</~v>", lambda _: b"24:00")
    if _LONG_NUMBER.search(sheet):  # a float would lose its last digits
        sheet = as_text(number, rb"<~v>(\d{16,})</~v>", lambda cell: cell[2])
    if sheet == original:
        return None, _hidden_rows(sheet)
    return _repacked(archive, dict.fromkeys(parts.values(), b"") | {parts[title]: sheet}), _hidden_rows(sheet)


def spelt_out_ods(archive: zipfile.ZipFile) -> io.BytesIO | None:
    """This format keeps each cell's text as it is shown."""

    def rewritten(cell: re.Match[bytes]) -> bytes:
        attributes, text = cell.groups()
        if b'office:value="%b"' % (text.replace(b":", b"").lstrip(b"0") or b"0") not in attributes:
            return cell[0]
        repeats = b"".join(_ODS_REPEATS.findall(attributes))
        return b'<table:table-cell%b office:value-type="string"><text:p>%b</text:p>' % (repeats, text)

    original = archive.read(ODS_PART)
    content = _ODS_CELL.sub(rewritten, original)
    return None if content == original else _repacked(archive, {ODS_PART: content})


def ods_layout(archive: zipfile.ZipFile, title: str) -> tuple[list[Merged], set[int]]:
    """A sheet's merged cells and hidden rows."""
    content, merged, hidden = archive.read(ODS_PART), [], set[int]()
    if b"-spanned=" not in content and b":visibility=" not in content:
        return [], hidden

    def count(element: ElementTree.Element, name: str) -> int:
        return int(element.get(f"{_TABLE}number-{name}", 1))

    row, inside = 1, False
    for event, element in ElementTree.iterparse(io.BytesIO(content), ("start", "end")):
        if element.tag == f"{_TABLE}table":
            inside = element.get(f"{_TABLE}name") == title
        elif element.tag == f"{_TABLE}table-row" and event == "end":
            if inside:
                column, after = 0, row + count(element, "rows-repeated")
                for cell in element:
                    down, across = count(cell, "rows-spanned"), count(cell, "columns-spanned")
                    if down * across > 1:
                        merged.append(Merged(range(row, row + down), range(column, column + across)))
                    column += count(cell, "columns-repeated")
                if element.get(f"{_TABLE}visibility", "visible") != "visible":
                    hidden.update(range(row, min(after, MAX_ROWS)))
                row = after
            element.clear()
    return merged, hidden


def _hidden_rows(sheet: bytes) -> set[int]:
    hidden, number = set(), 0
    for row in _ROW.finditer(sheet) if b'hidden="1"' in sheet or b'hidden="true"' in sheet else ():
        number = int(row[1] or number + 1)
        if row[2]:
            hidden.add(number)
    return hidden


def _sheet_parts(archive: zipfile.ZipFile) -> dict[str, str]:
    """The name within the archive of each sheet, by its title."""
    links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
    targets = {link.get("Id"): link.get("Target", "").removeprefix("/").removeprefix("xl/") for link in links}
    return {
        sheet.get("name", ""): f"xl/{targets[link]}"
        for sheet in ElementTree.fromstring(archive.read("xl/workbook.xml")).iterfind("{*}sheets/{*}sheet")
        for name, link in sheet.items()
        if name.endswith("}id") and link in targets
    }


def _number_formats(archive: zipfile.ZipFile) -> dict[bytes, str]:
    """By the number of each style."""
    if "xl/styles.xml" not in archive.namelist():
        return {}
    styles = ElementTree.fromstring(archive.read("xl/styles.xml"))
    own = {each.get("numFmtId", ""): each.get("formatCode", "") for each in styles.iterfind("{*}numFmts/{*}numFmt")}
    codes, used = _BUILT_IN_TIMES | own, styles.iterfind("{*}cellXfs/{*}xf")
    return {b"%d" % number: codes.get(style.get("numFmtId", ""), "") for number, style in enumerate(used)}


def _repacked(archive: zipfile.ZipFile, changes: dict[str, bytes]) -> io.BytesIO:
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w") as new:
        for name in archive.namelist():
            new.writestr(name, changes[name] if name in changes else archive.read(name))
    packed.seek(0)
    return packed

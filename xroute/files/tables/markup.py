"""Turning into text the cells of a workbook's markup whose bare value would mislead.

A 7 that is shown as 007 becomes "007". An error, and a formula with no saved result, would pass for an empty cell, and
become text that starts with ``FAULT``. Each function returns a new workbook, or None if no cell had to change.
"""

import io
import re
import zipfile
from collections.abc import Callable
from xml.etree import ElementTree

FAULT = "\ue000"
"""A character of private use, which no one types. The error's own text follows it."""
ODS_PART = "content.xml"

_FAULT = FAULT.encode()
_PREFIX = re.compile(rb"<(\w+:)?worksheet\b")
_TYPE = re.compile(rb' t="(\w+)"')
_LONG_NUMBER = re.compile(rb"v>\d{16}")
_PADDING = re.compile(r"(?:\[[^]]*\])*#*(0+)(?:_.)?(?:;.*)?")
"""Zeros, amid what a number of 0 or more does not show: a locale or color, a blank, and the formats of other values."""
_ODS_CELL = re.compile(
    rb"<table:table-cell( [^>]*+)(?<!/)>(?:<office:annotation\b(?:[^<]++|<(?!/office:annotation>))*+</[^>]*>)?"
    rb"<text:p>(0\d+|#[^<]*|Err:\d+)</text:p>(?=</table:table-cell>)"
)
_ODS_REPEATS = re.compile(rb' table:number-columns-repeated="\d+"')


def digits_shown(number_format: str) -> int:
    """3 for the format 000, and 0 for any that does not just pad with zeros."""
    return len(match[1]) if (match := _PADDING.fullmatch(number_format)) else 0


def spelt_out_xlsx(archive: zipfile.ZipFile, title: str) -> io.BytesIO | None:
    parts = _sheet_parts(archive)
    original = sheet = archive.read(parts[title])
    prefix = (root[1] or b"") if (root := _PREFIX.search(sheet, 0, 10_000)) else b""
    widths, template = _padding_styles(archive), b'<~c%b t="str"><~v>%b</~v>'.replace(b"~", prefix)

    def as_text(attributes: bytes, content: bytes, text: Callable[[bytes, re.Match[bytes]], bytes | None]) -> bytes:
        """Rewrites the cells that match the two patterns, in which ~ stands for the prefix of tags.

        ``text`` gets a cell's type and its match, and may decline with None.
        """

        def rewritten(cell: re.Match[bytes]) -> bytes:
            kind = _TYPE.search(cell[1])
            if (new := text(kind[1] if kind else b"n", cell)) is None:
                return cell[0]
            return template % (cell[1].replace(kind[0], b"") if kind else cell[1], new)

        return re.sub((rb"<~c(%b[^>]*+)>%b" % (attributes, content)).replace(b"~", prefix), rewritten, sheet)

    formula = rb"(?:<~f\b[^<]*+(?:</~f>)?)"
    if b't="e"' in sheet:
        sheet = as_text(rb'[^>]* t="e"', formula + rb"?<~v>([^<]*)</~v>", lambda _, cell: _FAULT + cell[2])
    if re.search(rb"<%bf[ >]" % prefix, sheet):
        unsaved = formula + rb"(?:<~v ?/>|<~v></~v>)?(?=</~c>)"
        sheet = as_text(b"", unsaved, lambda kind, _: None if kind == b"str" else _FAULT)
    if widths:
        styled, whole = rb'[^>]* s="(%b)"' % b"|".join(widths), formula + rb"?<~v>(\d+)(?:\.0)?</~v>"
        sheet = as_text(styled, whole, lambda kind, cell: cell[3].zfill(widths[cell[2]]) if kind == b"n" else None)
    if _LONG_NUMBER.search(sheet):  # a float would lose its last digits
        sheet = as_text(b"", rb"<~v>(\d{16,})</~v>", lambda kind, cell: cell[2] if kind == b"n" else None)
    return None if sheet == original else _repacked(archive, dict.fromkeys(parts.values(), b"") | {parts[title]: sheet})


def spelt_out_ods(archive: zipfile.ZipFile) -> io.BytesIO | None:
    """This format keeps each cell's text as it is shown."""

    def rewritten(cell: re.Match[bytes]) -> bytes:
        attributes, text = cell.groups()
        if b'value-type="error"' in attributes or (b"table:formula=" in attributes and text.startswith(b"Err:")):
            text = _FAULT + text
        elif b'office:value="%b"' % (text.lstrip(b"0") or b"0") not in attributes:
            return cell[0]
        repeats = b"".join(_ODS_REPEATS.findall(attributes))
        return b'<table:table-cell%b office:value-type="string"><text:p>%b</text:p>' % (repeats, text)

    original = archive.read(ODS_PART)
    content = _ODS_CELL.sub(rewritten, original)
    return None if content == original else _repacked(archive, {ODS_PART: content})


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


def _padding_styles(archive: zipfile.ZipFile) -> dict[bytes, int]:
    """The number of digits, by the number of each style that pads with zeros."""
    if "xl/styles.xml" not in archive.namelist():
        return {}
    styles = ElementTree.fromstring(archive.read("xl/styles.xml"))
    formats = {each.get("numFmtId"): each.get("formatCode", "") for each in styles.iterfind("{*}numFmts/{*}numFmt")}
    widths = (digits_shown(formats.get(style.get("numFmtId"), "")) for style in styles.iterfind("{*}cellXfs/{*}xf"))
    return {b"%d" % number: width for number, width in enumerate(widths) if width > 1}


def _repacked(archive: zipfile.ZipFile, changes: dict[str, bytes]) -> io.BytesIO:
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w") as new:
        for name in archive.namelist():
            new.writestr(name, changes[name] if name in changes else archive.read(name))
    packed.seek(0)
    return packed

"""Opening a table file by its content, whatever its name ends in."""

import re
from itertools import islice

from xroute.files.tables.delimited import delimited_grid
from xroute.files.tables.grid import HEADER_SEARCH, Grid, HeaderScore, TableFile
from xroute.files.tables.workbook import workbook_grid
from xroute.files.text import ZIP_MARK, decode, read_bytes
from xroute.model.errors import InputError

_FILLED_LINE = re.compile(rb'\n[\0 \t,;"]*+[^\r\n]')
_MARKUP = re.compile(rb"(?:\xef\xbb\xbf)?\s*<(?:\?xml|!doctype|html|table)", re.IGNORECASE)
_OLD_OFFICE_MARK = b"\xd0\xcf\x11\xe0"


def open_grid(file: TableFile, score: HeaderScore) -> Grid:
    data, source = read_bytes(file.path), str(file.path)
    if data.startswith((ZIP_MARK, _OLD_OFFICE_MARK)):
        return workbook_grid(data, file, score)
    if _MARKUP.match(data):  # many programs export these under the name .xls
        raise InputError(f"{source}: this is a web page or XML; open it in a spreadsheet and save it as .xlsx or CSV")
    if file.sheet:
        raise InputError(f"{source}: this is not a workbook, so it has no sheet {file.sheet!r}; remove #{file.sheet}")
    if data.count(b"\n") > file.limit:  # decoding can take five times the file's size in memory, so count first
        enough = file.limit + HEADER_SEARCH + 1
        if next(islice(_FILLED_LINE.finditer(data), enough, None), None):
            file.require_room(enough)
    text = decode(data, source, file.encoding)
    del data  # a large file need not be held twice
    return delimited_grid(text, source, score)

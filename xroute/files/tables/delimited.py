"""Tables in text files, with any of the usual delimiters."""

import csv
import re
from collections.abc import Iterator
from contextlib import suppress
from itertools import chain, islice

from xroute.files.limits import MAX_CELLS, MAX_ROWS, require_at_most, too_many
from xroute.files.tables.grid import BATCH, HEADER_SEARCH, Grid, HeaderScore, best_header, cell_text
from xroute.files.text import lines_of
from xroute.model.errors import InputError

_DELIMITERS = ",;\t|"
_HEAD = 2_000_000
_QUOTED_COMMA = re.compile(r'"[^",\n]*\d,\d[\d,. ]*"')


def delimited_grid(text: str, source: str, score: HeaderScore) -> Grid:
    """The delimiter is the one that gives the best header."""
    if text.count("\n") > MAX_ROWS + HEADER_SEARCH:  # empty rows take time too
        raise too_many("rows", MAX_ROWS, source)
    if not text or text.isspace():
        raise InputError(f"{source}: the file is empty; add a header and the rows")
    head = list(islice(lines_of(text[:_HEAD], source), 10 * HEADER_SEARCH))
    readings = {delimiter: _first_rows(head, delimiter) for delimiter in _DELIMITERS}
    found = {delimiter: best_header([row for row, _ in rows], score) for delimiter, rows in readings.items()}
    delimiter = max(found, key=lambda each: (found[each][0], head[0].count(each)))
    require_at_most(text.count(delimiter), MAX_CELLS, "cells", source)
    position = found[delimiter][1]
    header, lines_used = readings[delimiter][position] if readings[delimiter] else ([], 0)
    if '" ' in text:  # the strict reader allows no space after a closing quote
        text = re.sub(rf'" +(?=[{delimiter}\n]|\Z)', '"', text)
    rows = chain.from_iterable(_batches(text, source, delimiter, lines_used, position + 1))
    plain = delimiter != ";" and not (_QUOTED_COMMA.search(text) if delimiter == "," else "," in text)
    above = list(map(cell_text, readings[delimiter][position - 1][0])) if position else []
    return Grid(source, [cell_text(cell) for cell in header], position + 1, rows, delimiter, plain, above)


def _first_rows(lines: list[str], delimiter: str) -> list[tuple[list[str], int]]:
    """Each with the number of the line that it ends on."""
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
    rows = []
    with suppress(csv.Error):  # a wrong delimiter can make one huge cell
        for row in islice(reader, HEADER_SEARCH + 1):
            rows.append((row, reader.line_num))
    return rows


def _batches(text: str, source: str, delimiter: str, skipped_lines: int, number: int) -> Iterator[list[list[str]]]:
    lines = islice(lines_of(text, source), skipped_lines, None)
    # Strict, or a quote that is never closed would swallow the rest of the table without a word.
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=True)
    latest: list[list[str]] = []
    while True:
        batch: list[list[str]] = []
        try:
            batch.extend(islice(reader, BATCH))
        except csv.Error:
            where, cure = f"{source}: row {number + len(batch) + 1}", 'close it, and write a quote within a cell as ""'
            raise InputError(f"{where}: a quote is not closed where its cell ends; {cure}") from None
        if not batch:
            break
        number, latest = number + len(batch), latest[-BATCH:] + batch
        yield batch
    if latest and not text.endswith("\n"):
        _require_whole(latest, f"{source}: row {number}")


def _require_whole(rows: list[list[str]], where: str) -> None:
    """People leave out empty cells at the end of any row, but a file that is cut off lacks them only in its last."""
    *earlier, last = rows
    width = min(map(len, filter(None, earlier)), default=0)
    if len(last) < width and any(map(cell_text, last)):
        cause = f"the last row has {len(last)} cells and those above have {width}, so the file seems cut off"
        raise InputError(f"{where}: {cause}; save it again, or complete the row")

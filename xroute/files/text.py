"""Reading a text file, whatever its encoding and line ends."""

import codecs
import io
import logging
import os
import re
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import chain
from pathlib import Path
from typing import BinaryIO

from xroute.files.limits import MAX_FILE_BYTES, MAX_LINE_LENGTH, require_at_most
from xroute.model.errors import InputError, suggestion

ZIP_MARK = b"PK\x03\x04"
_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),  # before UTF-16, whose mark it starts with
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_UNICODE = ("ascii", "utf-8", "utf-16-le", "utf-16-be")
_CODE_PAGES = [f"cp{number}" for number in (1252, 1250, 1251, 1253, 1254, 1255, 1256, 1257, 874, 932, 936, 949, 950)]


def read_text(path: Path) -> str:
    """A file's text with plain line ends."""
    return decode(read_bytes(path), str(path))


def read_bytes(path: Path) -> bytes:
    with opened(path) as file:
        require_at_most(os.fstat(file.fileno()).st_size, MAX_FILE_BYTES, "bytes", str(path))
        data = file.read(MAX_FILE_BYTES + 1)  # a pipe states no size
    require_at_most(len(data), MAX_FILE_BYTES, "bytes", str(path))
    return data


@contextmanager
def opened(path: Path) -> Iterator[BinaryIO]:
    try:
        with path.open("rb") as file:
            yield file
    except InputError:
        raise
    except FileNotFoundError:
        raise InputError(f"{path}: no such file{_nearest_file(path) or '; check the path'}") from None
    except IsADirectoryError:
        raise InputError(f"{path}: this is a folder; name a file") from None
    except (OSError, ValueError) as error:
        raise InputError(f"{path}: cannot be read ({getattr(error, 'strerror', error)}); check the path") from None


def decode(data: bytes, source: str, code_page: str | None = None) -> str:
    """Text with plain line ends. ``code_page`` is used only for a file that is not Unicode."""
    if data.startswith(ZIP_MARK):
        raise InputError(f"{source}: this is a workbook or an archive, not text; `xroute new` shows how to name tables")
    marked = next((encoding for mark, encoding in _BYTE_ORDER_MARKS if data.startswith(mark)), None)
    found = marked or _detected(data)
    legacy = not marked and found not in _UNICODE
    encoding = (code_page if legacy else None) or found or "utf-8"
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError as error:
        raise _damaged(error, source, encoding) from None
    text = text.lstrip("\ufeff").removesuffix("\x1a")  # DOS ends a file with Ctrl-Z
    if "\0" in text:
        raise InputError(f"{source}: this is not a text file, or it is damaged; save it again as UTF-8 text")
    text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n") if "\r" in text else text
    if legacy and not code_page:
        _warn_of_guess(text, source, encoding)
    return text


def lines_of(text: str, source: str) -> Iterator[str]:
    """The lines with their ends. They are split a block at a time, so that a large file is not copied whole."""
    return chain.from_iterable(map(io.StringIO, _blocks(text, source)))


def _blocks(text: str, source: str) -> Iterator[str]:
    start = 0
    while len(text) - start > MAX_LINE_LENGTH:
        end = text.rfind("\n", start, start + MAX_LINE_LENGTH + 1) + 1
        if not end:
            cause = f"a line is too long (the limit is {MAX_LINE_LENGTH:,} characters)"
            raise InputError(f"{source}: {cause}; check the file")
        yield text[start:end]
        start = end
    yield text[start:]


def _nearest_file(path: Path) -> str:
    try:
        return suggestion(path.name, os.listdir(path.parent)[:2000], list_up_to=0)
    except OSError:
        return ""


def _detected(data: bytes) -> str | None:
    """None for what is no text."""
    from chardet import detect

    known = (*_UNICODE, *_CODE_PAGES)
    return detect(data, include_encodings=known, max_bytes=MAX_FILE_BYTES, compat_names=False)["encoding"]


def _warn_of_guess(text: str, source: str, encoding: str) -> None:
    if word := re.search(r"\b[A-Za-z]{0,30}+[^\x00-\x7f]\w{0,30}|[^\x00-\x7f]\w{0,30}", text):
        notice = "%s: not UTF-8, so read as Windows %s, in which line %d has %r; if that is wrong, save it as UTF-8"
        logging.getLogger("xroute").warning(notice, source, encoding, text.count("\n", 0, word.start()) + 1, word[0])


def _damaged(error: UnicodeDecodeError, source: str, encoding: str) -> InputError:
    line = error.object.count(b"\n", 0, error.start) + 1
    cause = "the file is cut off, damaged or in another encoding"
    return InputError(f"{source}: line {line}: not valid {encoding}, so {cause}; save it again as UTF-8")

"""Printing that holds in any shell and any encoding."""

import io
import os
import re
import shlex
import sys
from pathlib import PurePath


def take_any_character() -> None:
    """Escape what a stream's encoding lacks. On Windows a pipe has a code page, such as cp1252."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")


def print_toml(text: str) -> None:
    """What is redirected is ASCII, with TOML's own escapes, so that no code page on its way to a file can spoil it."""

    def escape(found: re.Match[str]) -> str:
        code = ord(found[0])
        return f"\\u{code:04x}" if code <= 0xFFFF else f"\\U{code:08x}"

    print(text if sys.stdout.isatty() else re.sub(r"[^\x00-\x7f]", escape, text), end="")


def argument(path: PurePath, *, windows: bool = os.name == "nt") -> str:
    """A path as a suggested command spells it. Only double quotes work in all of cmd.exe, PowerShell and sh."""
    text = path.as_posix()
    text = f"./{text}" if text.startswith("-") else text
    if re.fullmatch(r"[\w./:-]+", text):
        return text
    expands_in_sh = re.search(r'["$`!\\]', text)
    return shlex.quote(text) if expands_in_sh and not windows else f'"{text}"'

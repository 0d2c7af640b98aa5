"""Reading a text file."""

from pathlib import Path

from xroute.model.errors import InputError


def read_text(path: Path) -> str:
    """A file's text with plain line ends."""
    try:
        return path.read_text(encoding="utf-8-sig")
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}; check the path") from None

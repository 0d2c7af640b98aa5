"""Downloading a public benchmark set."""

import logging
from collections.abc import Callable
from pathlib import Path
from urllib.parse import urlsplit

import pooch

from xroute.files.atomic import require_writable
from xroute.model.errors import InputError
from xroute.model.numbers import counted
from xroute.studies.catalog import PublicFile, PublicSet, checksum

GITHUB = "https://raw.githubusercontent.com"
TIMEOUT_SECONDS = 20
RETRIES = 2


def fetch(public: PublicSet, folder: Path, mirror: str | None, advance: Callable[[], None]) -> int:
    """Bring each missing or damaged file into the folder, and return how many that was.

    A file gets its name only once its checksum is right. With a mirror, no other host is asked.
    """
    if mirror is not None:
        _require_address(mirror)
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"{folder}: cannot be the folder of the set ({error.strerror}); choose another") from None
    pooch.get_logger().setLevel(logging.ERROR)
    missing = [file for file in public.files if not _present(file, folder)]
    for file in public.files:
        if file in missing:
            require_writable(folder / file.name)
            try:
                _download(file, _addresses(public, file, mirror), folder)
            except (OSError, ValueError) as error:
                left = [each.name for each in missing[missing.index(file) :]]
                raise InputError(_by_hand(public, folder, left, _cause(error, mirror or GITHUB))) from None
        advance()
    return len(missing)


def _present(file: PublicFile, folder: Path) -> bool:
    return (folder / file.name).is_file() and checksum(folder / file.name) == file.sha256


def _addresses(public: PublicSet, file: PublicFile, mirror: str | None) -> list[str]:
    """A mirror may hold a folder for each set, the files alone, or the paths of GitHub's raw files."""
    pinned = f"{public.repository}/{public.commit}/{public.folder}/{file.path}"
    if mirror is None:
        return [f"{GITHUB}/{pinned}"]
    return [f"{mirror.rstrip('/')}/{path}" for path in (f"{public.name}/{file.name}", file.name, pinned)]


def _download(file: PublicFile, addresses: list[str], folder: Path) -> None:
    downloader = pooch.HTTPDownloader(timeout=TIMEOUT_SECONDS, chunk_size=65_536)
    tries, remaining = 0, list(addresses)
    while True:
        try:
            pooch.retrieve(remaining[0], f"sha256:{file.sha256}", file.name, folder, downloader=downloader)
            return
        except OSError as error:
            if _status(error) in (403, 404):
                remaining.pop(0)
            else:
                tries += 1
            if not remaining or tries > RETRIES:
                raise


def _status(error: Exception) -> int | None:
    return getattr(getattr(error, "response", None), "status_code", None)


def _cause(error: Exception, host: str) -> str:
    if status := _status(error):
        return f"{host} answered HTTP {status}"
    if isinstance(error, OSError):
        return error.strerror or f"{host} cannot be reached"
    return f"what {host} sent has the wrong checksum, and was not kept"


def _by_hand(public: PublicSet, folder: Path, names: list[str], cause: str) -> str:
    return (
        f"{names[0]}: {cause}; try again, give another --mirror, or put the {counted(len(names), 'missing file')} "
        f"into {folder.absolute()} by hand, from https://github.com/{public.repository}/tree/{public.commit}/{public.folder}"
    )


def _require_address(mirror: str) -> None:
    try:
        parts = urlsplit(mirror)
        valid = parts.scheme in ("http", "https") and parts.hostname and parts.port != 0
    except ValueError:
        valid = False
    if not valid:
        raise InputError(f"--mirror {mirror}: this is not a web address; give one that starts with http:// or https://")

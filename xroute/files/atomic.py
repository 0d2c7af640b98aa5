"""Writing a file whole or not at all."""

import os
import shutil
import stat
import uuid
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager
from pathlib import Path

from xroute.model.errors import InputError


def require_writable(path: Path) -> None:
    """Refuse, before any long work, a path that could not be written afterwards."""
    _require_ordinary(path)
    if not os.path.isdir(path.parent):
        raise InputError(f"{path}: the folder {path.parent} does not exist; create it or choose another")
    if os.path.exists(path) and not os.access(path, os.W_OK):
        raise InputError(f"{path}: the file is read-only; choose another")
    trial = _beside(path)
    try:
        trial.touch()
        trial.unlink()
    except OSError as error:
        raise _unwritable(path, error) from None


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Yield a scratch path with the same suffix, which takes the place of ``path`` once the block succeeds."""
    _require_ordinary(path)
    target = Path(os.path.realpath(path))  # write through a link, not over it
    scratch = _beside(target)
    try:
        yield scratch
        with scratch.open("rb+") as file:
            os.fsync(file.fileno())
        if target.exists():
            shutil.copymode(target, scratch)  # a private file stays private
        os.replace(scratch, target)
    except OSError as error:
        raise _unwritable(path, error) from None
    finally:
        if os.path.lexists(scratch):
            scratch.unlink()


def write_text(path: Path, text: str) -> None:
    with replacing(path) as scratch:
        scratch.write_text(text, encoding="utf-8", newline="")


def make_folder(folder: Path) -> None:
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except FileExistsError:
        raise InputError(f"{folder}: this is a file; name a folder") from None
    except OSError as error:
        raise _unwritable(folder, error) from None


def create_files(folder: Path, texts: Mapping[str, str]) -> None:
    """Write all of these files, by name, or none of them. A file that exists is never replaced."""
    if taken := [name for name in sorted(texts) if os.path.lexists(folder / name)]:
        raise InputError(f"{folder}: it already holds {', '.join(taken)}; choose another folder")
    make_folder(folder)
    with ExitStack() as undo:
        for name, text in texts.items():
            write_text(folder / name, text)
            undo.callback((folder / name).unlink)
        undo.pop_all()


def _require_ordinary(path: Path) -> None:
    """Only a plain file may be replaced: a device or a pipe would be destroyed."""
    try:
        mode = path.stat().st_mode
    except (FileNotFoundError, NotADirectoryError):
        return
    except OSError as error:
        raise _unwritable(path, error) from None
    if not stat.S_ISREG(mode):
        raise InputError(f"{path}: this is a {'folder' if stat.S_ISDIR(mode) else 'device or a pipe'}; name a file")


def _beside(path: Path) -> Path:
    return path.with_name(f".xroute-{uuid.uuid4().hex[:12]}{path.suffix}")


def _unwritable(path: Path, error: OSError) -> InputError:
    return InputError(f"{path}: cannot be written ({error.strerror or error}); choose another place")

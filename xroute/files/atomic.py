"""Writing a file whole or not at all, also when another program has it open."""

import os
import shutil
import stat
import uuid
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import ExitStack, contextmanager
from itertools import count
from pathlib import Path

from xroute.model.errors import InputError

LOCKS_DENY_WRITING = os.name == "nt"
"""Elsewhere only a marker beside a file tells that it is open. Markers outlast a crash, so here they are ignored."""
_IN_USE = "the file is open in Excel or another program"


class InUseError(InputError):
    """Another program has the file open."""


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
    if marker := _marker(path):
        raise InUseError(f"{path}: {_IN_USE}; close it there, or if it is closed, delete {marker}")
    try:
        path.open("rb+").close()
    except PermissionError:
        raise InUseError(f"{path}: {_IN_USE}, or is protected; close it there, or choose another name") from None
    except OSError:
        pass  # there is no such file yet


@contextmanager
def replacing(path: Path, *, spare: bool = True) -> Iterator[Path]:
    """Yield a scratch path with the same suffix, which takes the place of ``path`` once the block succeeds.

    If another program has ``path`` open by then, ``InUseError`` is raised, and with ``spare`` it names a new file.
    """
    _require_ordinary(path)
    target = Path(os.path.realpath(path))  # write through a link, not over it
    scratch = _beside(target)
    try:
        yield scratch
        with scratch.open("rb+") as file:
            os.fsync(file.fileno())
        if target.exists():
            shutil.copymode(target, scratch)  # a private file stays private
        if not _replaced(target, scratch):
            cure = f"the new one is saved as {scratch.rename(_free_name(target))}" if spare else "close it there"
            raise InUseError(f"{path}: {_IN_USE}; {cure}")
    except OSError as error:
        raise _unwritable(path, error) from None
    finally:
        if os.path.lexists(scratch):
            scratch.unlink()


def write_text(path: Path, text: str, *, spare: bool = True) -> None:
    with replacing(path, spare=spare) as scratch:
        scratch.write_text(text, encoding="utf-8", newline="")


def write_all(writes: Iterable[Callable[[], object]]) -> None:
    """Let no file that cannot be written cost the others. One error at the end names all that failed."""
    failures = []
    for write in writes:
        try:
            write()
        except InputError as error:
            failures.append(str(error))
    if failures:
        raise InputError(". ".join(failures))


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


def _marker(path: Path) -> Path | None:
    """The hidden file by which Excel or LibreOffice says that it has this one open."""
    if LOCKS_DENY_WRITING or not os.path.exists(path):
        return None
    markers = path.with_name(f"~${path.name}"), path.with_name(f".~lock.{path.name}#")
    return next(filter(os.path.exists, markers), None)


def _replaced(target: Path, scratch: Path) -> bool:
    """False if the target is in use. Its program would later save the old content over the new, or Windows refuses."""
    if _marker(target):
        return False
    try:
        os.replace(scratch, target)
    except PermissionError:
        return False
    return True


def _free_name(path: Path) -> Path:
    names = (path.with_stem(f"{path.stem}-{number}") for number in count(2))
    return next(name for name in names if not os.path.lexists(name))


def _beside(path: Path) -> Path:
    return path.with_name(f".xroute-{uuid.uuid4().hex[:12]}{path.suffix}")


def _unwritable(path: Path, error: OSError) -> InputError:
    return InputError(f"{path}: cannot be written ({error.strerror or error}); choose another place")

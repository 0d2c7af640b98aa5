"""A batch's CSV file, which is also its only record of what is done."""

import csv
import io
import os
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path
from typing import BinaryIO

from pydantic import BaseModel, Field, ValidationError

from xroute.files.atomic import require_writable, write_text
from xroute.files.safe_text import csv_cell
from xroute.model.errors import InputError
from xroute.model.numbers import number_text
from xroute.studies.trials import Ending

Slot = tuple[str, str, int]
"""A file, a backend and a seed. The table has at most one row for each."""


class Result(BaseModel):
    """One row. The fields are the columns, in order."""

    instance: str
    backend: str
    seed: int
    status: Ending
    cost: float | None = None
    best_known: float | None = None
    gap_percent: float | None = None
    seconds: float | None = None
    bound: float | None = None
    routes: int | None = None
    unserved: int | None = None
    problem: str = ""
    time_limit: float | None = None
    iterations: int | None = None
    reason: str = ""
    file: str
    """Relative to the table's folder."""
    key: str = Field(pattern="^k[0-9a-f]{16}$")
    """What was solved and how. It stands last so that a cut row cannot look whole, and never reads as a number."""

    @property
    def slot(self) -> Slot:
        return self.file, self.backend, self.seed

    @property
    def failed(self) -> bool:
        return self.status in ("failed", "unsupported")


COLUMNS = tuple(Result.model_fields)
_HEADER = ",".join(COLUMNS)


class Ledger:
    """Holds the table against other batches until it is closed. Reading it changes nothing."""

    def __init__(self, path: Path) -> None:
        if path.suffix.lower() != ".csv":
            raise InputError(f"{path}: a batch is written as .csv; change the extension")
        require_writable(path)
        self.path = path
        self.replaced_path = path.with_name(f"{path.name}.replaced")
        self.rows: dict[Slot, Result] = {}
        self._file: BinaryIO | None = None
        self._damaged: list[str] = []
        if path.exists():
            self._hold()
            try:
                self._read()
            except InputError:
                self.close()
                raise

    def cell_for(self, file: Path) -> str:
        """A file as the ``file`` column names it."""
        whole = file.parent.resolve() / file.name
        with suppress(ValueError):  # Windows has no relative path to another drive
            whole = Path(os.path.relpath(whole, self.path.parent.resolve()))
        return str(csv_cell(whole.as_posix()))

    def rewrite(self, rows: Iterable[Result], replaced: Iterable[Result] = ()) -> None:
        """Make these the table. Replaced rows and damaged lines are first added to a file beside it."""
        if aside := "".join([*map(_line, replaced), *self._damaged]):
            require_writable(self.replaced_path)
            with self.replaced_path.open("a", encoding="utf-8", newline="") as file:
                file.write(aside if file.tell() else f"{_HEADER}\n{aside}")
            self._damaged = []
        self.rows = {row.slot: row for row in rows}
        self.close()
        write_text(self.path, f"{_HEADER}\n" + "".join(map(_line, self.rows.values())), spare=False)
        self._hold()

    def add(self, row: Result) -> None:
        """Append a row in one write, and wait until the disk has it."""
        assert self._file is not None
        line, before = _line(row).encode(), self._file.seek(0, os.SEEK_END)
        try:
            if self._file.write(line) != len(line):
                raise OSError("the disk is full")
            os.fsync(self._file.fileno())
        except OSError as error:
            self._file.truncate(before)
            raise InputError(
                f"{self.path}: cannot be written ({error.strerror or error}); make room, then run the command again"
            ) from None
        self.rows[row.slot] = row

    def close(self) -> None:
        if self._file is not None:
            self._file.close()
            self._file = None

    def _hold(self) -> None:
        self._file = self.path.open("ab", buffering=0)
        try:
            import fcntl

            fcntl.flock(self._file, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            self.close()
            raise InputError(f"{self.path}: another batch is writing to it; wait, or choose another name") from None
        except (ImportError, OSError):
            pass  # this system or disk has no locks

    def _read(self) -> None:
        with self.path.open(encoding="utf-8-sig", errors="replace") as file:
            if (first := file.readline(len(_HEADER) + 1)) and first.rstrip("\n") != _HEADER:
                raise InputError(
                    f"{self.path}: this is not the table of an xroute batch; move it, or choose another name"
                )
            for line in filter(str.strip, file):
                if row := _parsed(line):
                    self.rows[row.slot] = row
                else:
                    self._damaged.append(line.rstrip("\n") + "\n")


def _parsed(line: str) -> Result | None:
    try:
        cells = next(csv.reader([line]))
        return Result.model_validate({name: cell for name, cell in zip(COLUMNS, cells, strict=True) if cell})
    except (csv.Error, ValidationError, ValueError):
        return None


def _line(row: Result) -> str:
    cells = (number_text(value, 6) if isinstance(value, float) else csv_cell(value) for _, value in row)
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerow(cells)
    return text.getvalue()

"""Arrays in a map's folder of the cache. Losing one costs only time, so no fault here is an error."""

import hashlib
import os
import zipfile
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np

from xroute.files.atomic import replacing
from xroute.model.errors import InputError

MOST_KEPT = 20
"""Of each kind, for each map. Those that were used longest ago make room."""


class Kept:
    """The answer to a question, which is told from others of its kind by its ``repr``."""

    def __init__(self, folder: Path, kind: str, question: object = None) -> None:
        self.kind, self.path = kind, folder / f"{kind}-{hashlib.sha256(repr(question).encode()).hexdigest()[:16]}.npz"

    def read(self) -> dict[str, Any]:
        """Empty if there is none."""
        with suppress(OSError, ValueError, EOFError, zipfile.BadZipFile), self.path.open("rb") as file:
            arrays = dict(np.load(file))
            with suppress(OSError):
                os.utime(self.path)
            return arrays
        return {}

    def write(self, arrays: dict[str, Any]) -> None:
        with suppress(InputError, OSError):
            self.path.parent.mkdir(parents=True, exist_ok=True)
            with replacing(self.path) as scratch:
                np.savez(scratch, **arrays)
            for old in sorted(self.path.parent.glob(f"{self.kind}-*.npz"), key=os.path.getmtime)[:-MOST_KEPT]:
                old.unlink()

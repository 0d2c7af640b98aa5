"""Numba's disk cache, without the wait for Numba's compiler.

Before it looks in the cache, Numba imports and registers all that it can compile, and SciPy's BLAS with it. That takes
longer than loading the kernels, which need only the runtime. If a kernel is missing, the compiler registers the rest.
"""

import hashlib
import re
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any

import numba
from numba.core.caching import FunctionCache
from numba.core.runtime import rtsys

from xroute.model.cache import cache_root

_PACKAGE_PARENT = Path(__file__).resolve().parents[3]
_IMPORT = re.compile(r"^from (xroute[\w.]*) import (\([^)]*\)|.*)", re.MULTILINE)


class KernelCache(FunctionCache):
    def load_overload(self, signature: Any, context: Any) -> Any:
        rtsys.initialize(context)
        with self._guard_against_spurious_io_errors():
            return self._load_overload(signature, context)


def cache_for(function: Callable[..., Any]) -> KernelCache:
    """Numba sees edits to a function's own file only, so the folder's name covers the files of its callees too."""
    before = numba.config.CACHE_DIR
    numba.config.CACHE_DIR = str(cache_root() / "kernels" / _digest(Path(function.__code__.co_filename)))
    try:
        return KernelCache(function)
    finally:
        numba.config.CACHE_DIR = before


@cache
def _digest(path: Path) -> str:
    """A hash of a source file and of all files of this package that it imports, directly or not."""
    reached, waiting = {path}, [path]
    while waiting:
        fresh = _imported_files(waiting.pop()) - reached
        reached |= fresh
        waiting += fresh
    return hashlib.sha256(b"".join(map(_source, sorted(reached)))).hexdigest()[:16]


@cache
def _source(path: Path) -> bytes:
    return path.read_bytes()


@cache
def _imported_files(path: Path) -> frozenset[Path]:
    candidates = []
    for module, names in _IMPORT.findall(_source(path).decode()):
        home = _PACKAGE_PARENT.joinpath(*module.split("."))
        candidates += [home, *(home / name for name in re.findall(r"\b[a-z_]+\b", names) if home.is_dir())]
    files = (file for home in candidates for file in (home.with_suffix(".py"), home / "__init__.py"))
    return frozenset(filter(Path.is_file, files))

"""Numba's disk cache, without the wait for Numba's compiler.

Before it looks in the cache, Numba imports and registers all that it can compile, and SciPy's BLAS with it. That takes
longer than loading the kernels, which need only the runtime. If a kernel is missing, the compiler registers the rest.
"""

import hashlib
import re
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

import numba
from numba.core.caching import FunctionCache, NullCache
from numba.core.runtime import rtsys

from xroute.model.cache import cache_root

_PACKAGE_PARENT = Path(__file__).resolve().parents[3]
_IMPORT = re.compile(r"^from (xroute[\w.]*) import (\([^)]*\)|.*)", re.MULTILINE)


class KernelCache(FunctionCache):
    """A damaged file or a full disk costs a compilation, and never the run."""

    def load_overload(self, signature: Any, context: Any) -> Any:
        rtsys.initialize(context)
        try:
            return self._load_overload(signature, context)
        except Exception:  # unpickling a damaged file can raise anything
            with suppress(OSError):
                self.flush()
            return None

    def save_overload(self, signature: Any, result: Any) -> None:
        with suppress(Exception):  # saving first reads the index, which a full disk may have left damaged
            self._save_overload(signature, result)


def cache_for(dispatcher: Any) -> KernelCache | NullCache:
    """Its folder is named after the processor, since machines may share a home, and after the kernel's source.

    Numba sees edits to a function's own file only, so that name covers the files of its callees too.
    """
    function, before = dispatcher.py_func, numba.config.CACHE_DIR
    processor = hashlib.sha256(repr(dispatcher.targetctx.codegen().magic_tuple()).encode()).hexdigest()[:8]
    try:
        folder = cache_root() / "kernels" / processor / _digest(Path(function.__code__.co_filename))
        numba.config.CACHE_DIR = str(folder)
        found = KernelCache(function)
    except (OSError, RuntimeError):
        return NullCache()
    finally:
        numba.config.CACHE_DIR = before
    # If it cannot make that folder, Numba turns to the install folder, where an edited callee would go unnoticed.
    return found if Path(found.cache_path).is_relative_to(folder) else NullCache()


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

"""The decorator for compiled kernels, their cache, and their random numbers."""

import hashlib
import logging
import re
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar

import numba
import numpy as np
from numba.core import event
from numpy.typing import NDArray

from xroute.engines.kernel_cache import KernelCache
from xroute.engines.link_only import LinkOnly
from xroute.engines.reference import Reference
from xroute.model.cache import cache_root

F = TypeVar("F", bound=Callable[..., Any])
Stream = NDArray[np.uint64]
"""The state of one stream of random numbers."""

_PACKAGE_PARENT = Path(__file__).resolve().parents[2]
_IMPORT = re.compile(r"^from (xroute[\w.]*) import (\([^)]*\)|.*)", re.MULTILINE)


def kernel(function: F) -> F:
    """Compile a function that Python calls. It is cached on disk and releases the GIL."""
    compiled: Any = numba.njit(nogil=True, error_model="numpy", no_cfunc_wrapper=True)(function)
    # Numba sees edits to a function's own file only, so the folder's name covers the files of its callees too.
    before = numba.config.CACHE_DIR
    numba.config.CACHE_DIR = str(cache_root() / "kernels" / _digest(Path(function.__code__.co_filename)))
    try:
        compiled._cache = KernelCache(function)
    finally:
        numba.config.CACHE_DIR = before
    return compiled


def step(function: F) -> F:
    """Compile a function that only compiled code calls, and that allocates no array.

    It has no Python wrapper, which shortens compilation, and counts no references, which would otherwise cost two
    atomic operations for every array in a tuple on every call. It can neither copy between slices nor return an array.
    """
    return _internal(function, forceinline=False)


def inlined(function: F) -> F:
    """Like ``step``, for a small function in a hot loop: it is always merged into its caller."""
    return _internal(function, forceinline=True)


def _internal(function: F, forceinline: bool) -> F:
    options = {"no_cpython_wrapper": True, "no_cfunc_wrapper": True, "_nrt": False, "forceinline": forceinline}
    compiled: Any = numba.njit(error_model="numpy", pipeline_class=LinkOnly, **options)(function)
    # Numba would compile the function again for each literal and for each width of integer that it is called with.
    template = compiled.get_call_template
    compiled.get_call_template = lambda types, keywords: template(tuple(map(_widened, types)), keywords)
    return compiled


def variant(general: Any, field: str) -> Callable[[F], F]:
    """Compile a step in place of a general one wherever that is given a reference whose ``field`` is not None.

    It is to a step what overriding is to a method, but is settled at compile time, so neither side pays for the other.
    """

    def applies(types: Any) -> bool:
        tuples = [kind.target for kind in types if isinstance(kind, Reference) and field in kind.target.fields]
        return any(each[each.fields.index(field)] != numba.types.none for each in tuples)

    def register(special: Any) -> Any:
        for name in ("get_call_template", "get_overload"):
            ways = getattr(general, name), getattr(special, name)
            setattr(general, name, lambda types, *rest, ways=ways: ways[applies(types)](types, *rest))
        return special

    return register


def _widened(kind: Any) -> Any:
    if isinstance(kind, numba.types.Integer | numba.types.Boolean):
        kind = numba.types.unliteral(kind)
    return numba.int64 if isinstance(kind, numba.types.Integer) and kind.bitwidth < 64 else kind


def random_stream(seed: int, worker: int = 0) -> Stream:
    return np.asarray(np.random.SeedSequence([seed, worker]).generate_state(1, np.uint64), np.uint64)


@inlined
def uniform(stream: Stream) -> float:
    """A number in [0, 1), by SplitMix64 (Steele, Lea and Flood, 2014)."""
    stream[0] += np.uint64(0x9E3779B97F4A7C15)
    bits = stream[0]
    bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return np.int64((bits ^ (bits >> np.uint64(31))) >> np.uint64(11)) * 2.0**-53


@inlined
def below(stream: Stream, count: int) -> int:
    """A whole number from 0 to ``count - 1``."""
    return int(uniform(stream) * count)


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


class _CompileNotice(event.Listener):
    """Says once why the first run is slow. Numba sends this event only when the cache has no answer."""

    said = False

    def on_start(self, event: Any) -> None:
        if not self.said and event.data["dispatcher"].py_func.__module__.startswith("xroute."):
            self.said = True
            logging.getLogger("xroute").info("Compiling the search. This happens once; later runs start at once.")

    def on_end(self, event: Any) -> None:
        pass


event.register("numba:compile", _CompileNotice())

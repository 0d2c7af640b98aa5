"""The decorators for compiled code."""

import gc
import logging
from collections.abc import Callable
from typing import Any, TypeVar

import numba
from numba.core import event

from xroute.engines.native.cache import cache_for
from xroute.engines.native.link_only import KernelCompiler, StepCompiler
from xroute.engines.native.reference import Reference
from xroute.model.compiling import COMPILATION

F = TypeVar("F", bound=Callable[..., Any])


def kernel(function: F) -> F:
    """Compile a function that Python calls. It is cached on disk and releases the GIL."""
    jit = numba.njit(nogil=True, error_model="numpy", no_cfunc_wrapper=True, pipeline_class=KernelCompiler)
    compiled: Any = jit(function)
    compiled._cache = cache_for(compiled)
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


def vectorised(function: F) -> F:
    """Like ``step``, for loops over finite numbers whose sums may be taken in any order, and so by SIMD."""
    return _internal(function, forceinline=False, fastmath={"reassoc", "nsz", "nnan", "ninf"})


def _internal(function: F, **options: Any) -> F:
    """``forceinline`` must always be given, since Numba otherwise takes that of the first caller."""
    options |= {"no_cpython_wrapper": True, "no_cfunc_wrapper": True, "_nrt": False}
    compiled: Any = numba.njit(error_model="numpy", pipeline_class=StepCompiler, **options)(function)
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


def _is_ours(event: Any) -> bool:
    return bool(event.data["dispatcher"].py_func.__module__.startswith("xroute."))


class _Progress(event.Listener):
    """Says once why the first run is slow, and counts. Numba sends this event only when the cache has no answer."""

    collecting = False

    def on_start(self, event: Any) -> None:
        if not _is_ours(event):
            return
        if not COMPILATION.begun:
            logging.getLogger("xroute").info("Compiling the search. This happens once; later runs start at once.")
        if not COMPILATION.running:  # looking for garbage among the compiler's objects would take a fifth of its time
            self.collecting = gc.isenabled()
            gc.disable()
        COMPILATION.begun += 1

    def on_end(self, event: Any) -> None:
        if _is_ours(event):
            COMPILATION.ended += 1
            if self.collecting and not COMPILATION.running:
                gc.enable()


event.register("numba:compile", _Progress())

"""Numba's disk cache, without the wait for Numba's compiler.

Before it looks in the cache, Numba imports and registers all that it can compile, and SciPy's BLAS with it. That takes
longer than loading the kernels, which need only the runtime. If a kernel is missing, the compiler registers the rest.
Like ``link_only.py``, this reaches into Numba.
"""

from typing import Any

from numba.core.caching import FunctionCache
from numba.core.runtime import rtsys


class KernelCache(FunctionCache):
    def load_overload(self, signature: Any, context: Any) -> Any:
        rtsys.initialize(context)
        with self._guard_against_spurious_io_errors():
            return self._load_overload(signature, context)

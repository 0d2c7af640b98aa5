"""A Numba pipeline that leaves optimisation and machine code to the kernel that a step ends up in.

Numba does both for every function together with all that it calls, so a search written as small named steps compiles
several times as long as one written as a single function. This reaches into Numba's code library, which is why
``pyproject.toml`` holds Numba to one minor version. To move on, raise the pin and run the tests.
"""

from types import SimpleNamespace
from typing import Any

from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler


class _UnfinishedLibrary(JITCodeLibrary):
    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True

    @property
    def codegen(self) -> Any:
        """With no machine code there is no environment pointer to set."""
        return SimpleNamespace(set_env=lambda *_: None) if self._finalized else self._codegen


class LinkOnly(Compiler):
    def define_pipelines(self) -> Any:
        self.state.library = _UnfinishedLibrary(self.state.targetctx.codegen(), "step")
        return super().define_pipelines()

"""Numba pipelines that leave linking, optimisation and machine code to the kernel that a step ends up in.

Numba does all three for every function together with all that it calls, so a search written as small named steps
compiles several times as long as one written as a single function. This reaches into Numba's code library, which is why
``pyproject.toml`` holds Numba to one minor version. To move on, raise the pin and run the tests.
"""

from types import SimpleNamespace
from typing import Any

from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler
from numba.core.typed_passes import InlineOverloads, NopythonRewrites
from numba.core.untyped_passes import InlineClosureLikes, LiteralUnroll, WithLifting

from xroute.engines.native.reference import mark_unchanging

_NEEDLESS = InlineClosureLikes, InlineOverloads, NopythonRewrites, LiteralUnroll, WithLifting
"""The passes for closures, array expressions and the like, which no step has."""


class _StepLibrary(JITCodeLibrary):
    def add_ir_module(self, module: Any) -> None:
        for function in module.functions:
            mark_unchanging(function)
        super().add_ir_module(module)

    def _optimize_functions(self, module: Any) -> None:
        module.data_layout = self._codegen._data_layout

    def finalize(self) -> None:
        self._finalized = True

    @property
    def codegen(self) -> Any:
        """With no machine code there is no environment pointer to set."""
        return SimpleNamespace(set_env=lambda *_: None) if self._finalized else self._codegen


class _KernelLibrary(JITCodeLibrary):
    def add_linking_library(self, library: Any) -> None:
        """With all that it calls, and each only once."""
        if library not in self._linking_libraries:
            super().add_linking_library(library)
            for called in library._linking_libraries if isinstance(library, _StepLibrary) else ():
                self.add_linking_library(called)


class StepCompiler(Compiler):
    def define_pipelines(self) -> Any:
        self.state.library = _StepLibrary(self.state.targetctx.codegen(), "step")
        (pipeline,) = super().define_pipelines()
        pipeline.passes = [each for each in pipeline.passes if each[0] not in _NEEDLESS]
        pipeline._runPass = lambda _, each, state: each.run_pass(state)  # without its timers, events and checks
        return [pipeline]


class KernelCompiler(Compiler):
    def define_pipelines(self) -> Any:
        self.state.library = _KernelLibrary(self.state.targetctx.codegen(), self.state.func_id.func_qualname)
        self.state.library.enable_object_caching()
        return super().define_pipelines()

"""Importing CP-SAT without pandas, which takes several times as long to import and which xroute never uses.

``cp_model`` names two of its classes in annotations, and needs the rest only in its methods for series.
"""

import sys
from importlib import import_module
from types import ModuleType
from typing import Any


class _PandasOnDemand(ModuleType):
    def __getattr__(self, name: str) -> Any:
        if name.startswith("__"):  # the import system asks for these
            raise AttributeError(name)
        self.withdraw()
        return getattr(import_module("pandas"), name)

    def stand_in(self) -> None:
        vars(self).update(Index=object, Series=object)
        sys.modules["pandas"] = self

    def withdraw(self) -> None:
        if sys.modules.get("pandas") is self:
            del sys.modules["pandas"], self.Index, self.Series


def import_cp_model() -> None:
    """For a command, while it has one thread: another that imported pandas meanwhile would get the stand-in.

    Afterwards pandas imports as usual, and the methods for series work.
    """
    if "pandas" in sys.modules:
        return
    pandas = _PandasOnDemand("pandas")
    pandas.stand_in()
    try:
        import_module("ortools.sat.python.cp_model")
    finally:
        pandas.withdraw()

"""Plan truck routes together with the stock that moves between sites.

The names in ``__all__`` are the public interface. Everything else in the package is private.
"""

from importlib import import_module
from typing import TYPE_CHECKING

__all__ = [
    "Break",
    "Goods",
    "InputError",
    "Place",
    "Plan",
    "Route",
    "Scenario",
    "SolverError",
    "Stop",
    "Unserved",
    "Verdict",
    "check",
    "compare",
    "load",
    "replan",
    "report",
    "save",
    "solve",
    "tables",
]

__version__: str

if TYPE_CHECKING:
    from xroute.api.checking import check
    from xroute.api.loading import load
    from xroute.api.replanning import replan
    from xroute.api.solving import solve
    from xroute.model.errors import InputError, SolverError
    from xroute.model.place import Place
    from xroute.model.plan import Break, Goods, Plan, Route, Stop, Unserved
    from xroute.model.scenario import Scenario
    from xroute.model.verdict import Verdict
    from xroute.report.python_outputs import report, save, tables
    from xroute.studies.python_compare import compare
else:
    # Names load on first use, so that `xroute --help` imports no array library and no solver.
    _HOMES = {
        "check": "api.checking",
        "load": "api.loading",
        "replan": "api.replanning",
        "solve": "api.solving",
        **dict.fromkeys(("InputError", "SolverError"), "model.errors"),
        "Place": "model.place",
        **dict.fromkeys(("Break", "Goods", "Plan", "Route", "Stop", "Unserved"), "model.plan"),
        "Scenario": "model.scenario",
        "Verdict": "model.verdict",
        **dict.fromkeys(("report", "save", "tables"), "report.python_outputs"),
        "compare": "studies.python_compare",
    }

    # Python binds a package to its name here when it is first imported, which would hide the function `report`.
    import_module("xroute.report")
    globals().pop("report", None)

    def __getattr__(name: str) -> object:
        if name == "__version__":
            return import_module("importlib.metadata").version("xroute")
        if name not in _HOMES:
            raise AttributeError(f"module 'xroute' has no attribute {name!r}")
        return getattr(import_module(f"xroute.{_HOMES[name]}"), name)

    def __dir__() -> list[str]:
        return [*__all__, "__version__"]

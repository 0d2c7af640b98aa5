"""Plan truck routes together with the stock that moves between sites.

The names in ``__all__`` are the public interface. Everything else in the package is private.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from xroute.api.checking import check
    from xroute.api.loading import load
    from xroute.api.solving import solve
    from xroute.model.errors import InputError
    from xroute.model.place import Place
    from xroute.model.plan import Plan, Route, Stop, Unserved
    from xroute.model.scenario import Scenario
    from xroute.model.verdict import Verdict

__all__ = ["InputError", "Place", "Plan", "Route", "Scenario", "Stop", "Unserved", "Verdict", "check", "load", "solve"]

# Names load on first use, so that `xroute --help` imports no array library and no solver.
_HOMES = {
    "InputError": "model.errors",
    "Place": "model.place",
    "Plan": "model.plan",
    "Route": "model.plan",
    "Stop": "model.plan",
    "Unserved": "model.plan",
    "Scenario": "model.scenario",
    "Verdict": "model.verdict",
    "check": "api.checking",
    "load": "api.loading",
    "solve": "api.solving",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'xroute' has no attribute {name!r}")
    return getattr(import_module(f"xroute.{_HOMES[name]}"), name)

"""Users' own functions: prices, travel times and penalties evaluated once, and an observer of better plans."""

import math
import os
import runpy
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from difflib import get_close_matches
from functools import partial
from numbers import Real
from pathlib import Path
from typing import Any

import numpy as np

from xroute.model.errors import InputError
from xroute.model.plan import Plan
from xroute.model.scenario import Scenario
from xroute.model.travel import Floats

SIGNATURES = {
    "arc_cost": "arc_cost(origin, target, distance)",
    "travel_time": "travel_time(origin, target, minutes)",
    "penalty": "penalty(transfer)",
    "on_best": "on_best(plan)",
}
LARGEST = 1e12


@dataclass(frozen=True)
class Callbacks:
    functions: Mapping[str, Callable[..., Any]]
    source: str = "callbacks"

    def applied_to(self, scenario: Scenario) -> Scenario:
        """The scenario with the callbacks' values in it, so that backends and the check see the same numbers."""
        travel = scenario.travel
        if "arc_cost" in self.functions:
            travel = replace(travel, costs=self._matrix("arc_cost", scenario, travel.distance_matrix()))
        if "travel_time" in self.functions:
            timed = partial(self._matrix, "travel_time", scenario)
            traffic = (
                at if at.durations is None else replace(at, durations=timed(at.durations)) for at in travel.traffic
            )
            travel = replace(travel, durations=timed(travel.duration_matrix()), traffic=tuple(traffic))
        if travel is not scenario.travel:
            scenario = replace(scenario, travel=travel)
        if "penalty" in self.functions:
            scenario = scenario.with_penalties(self._penalty)
        return replace(scenario, best_known=None) if set(self.functions) - {"on_best"} else scenario

    def wants_stop(self, plan: Plan) -> bool:
        """Show the observer a new best plan."""
        shown = f"<plan costing {plan.cost}>"
        answer = self._call("on_best", (plan,), lambda: shown)
        if answer is not None and not isinstance(answer, bool | np.bool_):
            raise InputError(f"{self.source}: on_best({shown}) returned {answer!r}; return True to stop, or nothing")
        return bool(answer)

    def _matrix(self, name: str, scenario: Scenario, given: Floats) -> Floats:
        matrix = np.zeros_like(given)
        for row, origin in enumerate(scenario.places):
            matrix[row] = [
                0.0 if target is origin else self._leg(name, origin, target, value)
                for target, value in zip(scenario.places, given[row].tolist(), strict=True)
            ]
        return matrix

    def _leg(self, name: str, origin: Any, target: Any, value: float) -> float:
        def shown() -> str:
            return f"{origin.id!r}, {target.id!r}, {value:g}"

        return self._amount(name, self._call(name, (origin, target, value), shown), shown)

    def _penalty(self, transfer: Any) -> float | None:
        def shown() -> str:
            return repr(transfer.id)

        answer = self._call("penalty", (transfer,), shown)
        return None if answer is None else self._amount("penalty", answer, shown)

    def _call(self, name: str, arguments: tuple[Any, ...], shown: Callable[[], str]) -> Any:
        try:
            return self.functions[name](*arguments)
        except (Exception, SystemExit) as error:
            raise InputError(
                f"{self.source}: {name}({shown()}) raised {type(error).__name__}: {error}; "
                f"correct the function, which is called as {SIGNATURES[name]}"
            ) from error

    def _amount(self, name: str, value: Any, shown: Callable[[], str]) -> float:
        amount = math.nan
        if isinstance(value, Real) and not isinstance(value, bool) and abs(value) <= LARGEST:  # type: ignore[operator]
            amount = float(value)
        if not amount >= 0:
            raise InputError(f"{self.source}: {name}({shown()}) returned {value!r}; return a number from 0 to 1e12")
        return amount


def read_callbacks(given: object) -> Callbacks:
    """Callbacks from a Python file's path, a dict of functions, or any module or object that has them."""
    if given is None:
        return Callbacks({})
    if isinstance(given, Callbacks):
        return given
    source = "callbacks"
    if isinstance(given, str | os.PathLike):
        source, names = str(given), _run_file(Path(given))
    elif isinstance(given, Mapping):
        names = dict(given)
    else:
        names = {name: getattr(given, name) for name in dir(given) if not name.startswith("_")}
    for name, value in names.items():
        near = get_close_matches(str(name), SIGNATURES, n=1, cutoff=0.85)
        if name in SIGNATURES and not callable(value):
            raise InputError(f"{source}: {name} is not a function; define it as {SIGNATURES[name]}")
        if name not in SIGNATURES and near and near[0] not in names and callable(value):
            raise InputError(f"{source}: {name} is not a callback; did you mean {SIGNATURES[near[0]]}?")
    functions = {name: names[name] for name in SIGNATURES if name in names}
    if not functions:
        raise InputError(f"{source}: no callback is defined; define one of {', '.join(SIGNATURES.values())}")
    return Callbacks(functions, source)


def _run_file(path: Path) -> dict[str, Any]:
    if not path.is_file():
        raise InputError(f"{path}: no such file; check the path")
    try:
        return runpy.run_path(str(path), run_name="xroute_callbacks")
    except (Exception, SystemExit) as error:
        raise InputError(f"{path}: running it raised {type(error).__name__}: {error}; correct the file") from error

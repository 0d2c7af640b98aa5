"""Keeping a plan close to the one that it starts from, with locked routes and a price on change."""

import math
from collections.abc import Collection
from dataclasses import dataclass, replace
from numbers import Integral, Real
from typing import Any

from xroute.api.partial import reporting_true_costs
from xroute.model.errors import InputError, UnsupportedError
from xroute.model.plan import Plan
from xroute.model.run import Run
from xroute.model.scenario import Scenario
from xroute.problems.interface import Backend, Problem


@dataclass(frozen=True)
class Steadiness:
    lock: Collection[int] = ()
    change_cost: float = 0.0

    def __post_init__(self) -> None:
        lock: object = self.lock
        if not isinstance(lock, Collection) or not all(isinstance(each, Integral) for each in lock):
            raise InputError(f"lock is {lock!r}; give a list of route numbers, such as [3]")
        price: object = self.change_cost
        if not (isinstance(price, Real) and 0 <= float(price) < math.inf):
            raise InputError(f"the change cost is {price!r}; give a number from 0 up")

    def applied_to(self, backend: Backend[Any], problem: Problem[Any], earlier: Plan | None) -> Backend[Any]:
        """It solves another problem than the scenario's, so its bound is dropped."""
        lock = frozenset(self.lock)
        if not (lock or self.change_cost):
            return backend
        flag = "--lock" if lock else "--change-cost"
        if earlier is None:
            raise InputError(f"{flag} needs an earlier plan; add --start-from")
        if problem.steadied is None:
            raise UnsupportedError(f"{problem.name} cannot take {flag}; it is for store-transfers")
        inner = problem.steadied(backend.solve_derived, earlier, lock, float(self.change_cost))

        def solve(scenario: Scenario, run: Run) -> Plan:
            search = reporting_true_costs(scenario, run, lambda _, cost, build: run.improved(cost, build))
            return replace(inner(scenario, search), bound=None, details={})

        return replace(backend, solve=solve, warm_up_for=None)

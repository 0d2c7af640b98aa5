"""The best solution that a backend has seen so far."""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import Generic, TypeVar

from xroute.model.numbers import reaches
from xroute.model.plan import Plan
from xroute.model.run import Run

T = TypeVar("T")


class Incumbent(Generic[T]):
    """Keeps the cheapest solution, in the backend's own terms, and tells the run of each better one.

    ``why_none`` gives the reason to report if a complete search finds no solution.
    """

    def __init__(self, run: Run, plan_of: Callable[[T], Plan], why_none: Callable[[], str] = str) -> None:
        self.run, self._plan_of, self._why_none = run, plan_of, why_none
        self.best: T | None = None
        self.cost = math.inf

    def keep(self, solution: T, cost: float) -> bool:
        """Take a valid solution if it is the cheapest yet, and say whether it was. An infinite cost never is."""
        if cost >= self.cost - 1e-9:
            return False
        self.best, self.cost = solution, cost
        self.run.improved(cost, lambda: self._plan_of(solution))
        return True

    def plan(self, bound: float = -math.inf) -> Plan:
        """The best plan, with a proven lower bound. With no plan, an infinite bound proves that there is none."""
        if self.best is None and bound == math.inf:
            return Plan(status="infeasible", reason=self._why_none())
        plan = Plan(status="unknown") if self.best is None else self._plan_of(self.best)
        holds = math.isfinite(bound) and reaches(bound, self.cost)  # a bound above a valid plan's cost is wrong
        return replace(plan, bound=max(0.0, min(bound, self.cost)) if holds else None)

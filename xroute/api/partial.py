"""Serving as much as possible, where not everything can be served."""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

from xroute.api.checking import check, required_left
from xroute.model.errors import UnsupportedError
from xroute.model.plan import Plan, Unserved
from xroute.model.run import Listener, Run, Throttle
from xroute.model.scenario import Scenario
from xroute.problems.interface import Backend
from xroute.problems.registry import problem_named

PARTIAL_HINT = "To serve as much as possible and list the rest, use xroute run with --partial."
PATIENCE = 0.4
"""The share of the time in which a whole plan must turn up. Nearly all do far sooner, and the rest is needed."""


class _Attempt(Run):
    """A search for a whole plan, which has all the time if it finds one early."""

    def stopped(self) -> bool:
        fruitless = self.best_cost == math.inf and not self.iterations and self.elapsed() >= PATIENCE * self.time_limit
        return fruitless or super().stopped()


def serve_most(scenario: Scenario, run: Run, backend: Backend[Any], listen: Listener, *, impossible: bool) -> Plan:
    """A whole plan if the backend finds one, and otherwise one that leaves as few required things as it can."""
    if not impossible:
        attempt = _Attempt(run.remaining(), run.iterations, run.seed, run.workers, run.start_from, parent=run)
        if (plan := backend.solve(scenario, attempt)).found or run.stopped():
            return plan
    problem = problem_named(scenario.problem)
    assert problem.partial is not None

    def solve(eased: Scenario, part: Run) -> Plan:
        if proofs := problem.infeasibility_proofs(eased):
            return Plan(status="infeasible", reason=proofs[0])
        try:
            return backend.solve_derived(eased, part)
        except UnsupportedError as error:
            raise UnsupportedError(
                f"{error}; --partial gives all that is required a penalty, which hybrid can take"
            ) from None

    return _marked(scenario, problem.partial.solve(scenario, reporting_true_costs(scenario, run, listen), solve))


def reporting_true_costs(scenario: Scenario, run: Run, listen: Listener) -> Run:
    """A run for a search with costs of its own. Now and then its best plan is checked, and reported at that cost."""
    throttle = Throttle(run)

    def report(build: Callable[[], Plan], seconds: float) -> None:
        best = _marked(scenario, build())
        listen(seconds, check(scenario, best, partial=True).cost, lambda: best)

    search = run.part(run.remaining(), run.iterations, quiet=True)
    search.listener = lambda _seconds, _cost, build: throttle.if_due(partial(report, build))
    return search


def _marked(scenario: Scenario, plan: Plan) -> Plan:
    """The plan of an eased scenario as one of the user's, of which nothing is proven."""
    if not plan.found:
        return plan
    unserved = [Unserved(each.id) for each in plan.unserved]  # its reasons were for the eased scenario
    plan = replace(plan, status="feasible", cost=None, costs={}, bound=None, unserved=unserved)
    return replace(plan, partial=bool(required_left(scenario, plan)))

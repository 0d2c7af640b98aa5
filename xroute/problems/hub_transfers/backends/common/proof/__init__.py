"""Lower bounds that hold for the whole problem, and the cheaper plans that are found while proving them."""

import math

from xroute.engines.cpsat import SatResult, solve_sat
from xroute.model.numbers import reaches
from xroute.model.plan import Plan
from xroute.model.run import Run
from xroute.problems.hub_transfers.backends.common.incumbent import CheckedIncumbent
from xroute.problems.hub_transfers.backends.common.no_plan import refuted
from xroute.problems.hub_transfers.backends.common.proof.network import fits
from xroute.problems.hub_transfers.backends.common.proof.relaxation import Relaxation, Solution
from xroute.problems.hub_transfers.backends.common.proof.simple_bound import spanning_bound
from xroute.problems.hub_transfers.scenario import HubScenario

WINDING_DOWN_SECONDS_PER_ROW = 1e-6
MOST_ROWS_PROBED = 40_000
"""On a larger model the full presolve takes seconds, in which there is no bound."""
LIGHT_PRESOLVE = {"cp_model_presolve": False, "cp_model_probing_level": 0, "symmetry_level": 0}
SETTINGS = {"auto_detect_greater_than_at_least_one_of": False}
"""With that detection on, two stops at one place can push each other's time up a tick at a time, for minutes."""


def prove(scenario: HubScenario, run: Run, plan: Plan | None = None) -> Plan:
    """The given plan, which must be valid, or a cheaper one, with the best bound found before the run ends.

    With no plan the status is ``infeasible`` if that was proven, and else ``unknown``.
    """
    search = _Search(scenario, run, plan)
    if fits(scenario) and not run.expired() and not search.reaches(search.bound):
        search.close_gap()
    return search.incumbent.plan(search.bound)


class _Search:
    def __init__(self, scenario: HubScenario, run: Run, plan: Plan | None) -> None:
        self.scenario, self.run = scenario, run
        self.incumbent = CheckedIncumbent(scenario, run, lambda: refuted(plan.reason if plan else None))
        self.incumbent.offer_plan(plan)
        self.bound = max(spanning_bound(scenario), (self.incumbent.best and self.incumbent.best.bound) or 0.0)

    def reaches(self, bound: float) -> bool:
        return self.incumbent.best is not None and reaches(self.incumbent.cost, bound)

    def close_gap(self) -> None:
        relaxation = Relaxation(self.scenario)
        if any(self.run.expired() for _ in relaxation.build()):
            return
        is_relaxation = True
        for _ in range(1000):  # An iteration count limits each solve, so their number needs a limit too.
            relaxation.objective.minimise_below(self.incumbent.cost)
            result = self._solve(relaxation)
            if is_relaxation:
                least = math.inf if result.infeasible else result.bound
                self.bound = max(self.bound, relaxation.objective.bound(least))
            if result.solution is None:
                return
            self._try(relaxation, result.solution)
            if not result.optimal or self.reaches(self.bound):
                return
            if not self.reaches(result.solution.cost):
                relaxation.exclude(result.solution)
                is_relaxation = False

    def _solve(self, relaxation: Relaxation) -> SatResult[Solution]:
        rows = len(relaxation.model.proto.constraints)
        part = self.run.part(self.run.remaining() - rows * WINDING_DOWN_SECONDS_PER_ROW, self.run.iterations)
        settings = SETTINGS | (LIGHT_PRESOLVE if rows > MOST_ROWS_PROBED else {})
        return solve_sat(relaxation.model, part, relaxation.read, lambda each: self._try(relaxation, each), **settings)

    def _try(self, relaxation: Relaxation, solution: Solution) -> None:
        if solution.cost < self.incumbent.cost:
            for trips in relaxation.candidate_trips(solution):
                self.incumbent.offer(trips)

"""The ``exact`` backend: the hybrid's plan, then CP-SAT to beat it or prove that nothing does."""

from dataclasses import replace

from xroute.model.numbers import reaches
from xroute.model.plan import Plan
from xroute.model.run import Run
from xroute.problems.hub_transfers.backends import hybrid
from xroute.problems.hub_transfers.backends.common.proof import fits, prove
from xroute.problems.hub_transfers.scenario import HubScenario
from xroute.problems.interface import Backend


def solve(scenario: HubScenario, run: Run) -> Plan:
    plan = hybrid.solve(scenario, run.part(_search_seconds(scenario, run), run.iterations))
    proven = plan.cost is not None and plan.bound is not None and reaches(plan.cost, plan.bound)
    if proven or plan.status == "infeasible":
        return plan
    answer = prove(scenario, run, plan)
    return replace(answer, reason=plan.reason) if answer.status == "unknown" else answer


def _search_seconds(scenario: HubScenario, run: Run) -> float:
    """The more orders there are, the less likely a proof is, and the more the plan itself matters."""
    if run.iterations or not fits(scenario):
        return 0.95 * run.time_limit
    return min(0.5 * run.time_limit, 0.05 + 0.004 * len(scenario.orders) ** 2)


BACKEND = Backend(solve, hybrid.warm_up)

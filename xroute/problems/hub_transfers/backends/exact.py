"""The ``exact`` backend: the hybrid's plan, then CP-SAT to beat it or prove that nothing does."""

from dataclasses import replace

from xroute.model.plan import Plan
from xroute.model.run import Run
from xroute.problems.hub_transfers.backends import hybrid
from xroute.problems.hub_transfers.backends.common.proof import prove
from xroute.problems.hub_transfers.backends.common.proof.network import fits
from xroute.problems.hub_transfers.scenario import HubScenario
from xroute.problems.interface import Backend


def solve(scenario: HubScenario, run: Run) -> Plan:
    scenario = scenario.in_parts
    seconds = min(0.5 * run.time_limit, hybrid.seconds_before_proof(scenario))
    if run.iterations or not fits(scenario):  # With no proof in reach, the plan itself matters most.
        seconds = 0.95 * run.time_limit
    plan = hybrid.solve(scenario, run.part(seconds, run.iterations))
    if hybrid.is_settled(plan):
        return plan
    answer = prove(scenario, run, plan)
    return replace(answer, reason=plan.reason) if answer.status == "unknown" else answer


BACKEND = Backend(solve, hybrid.warm_up)

"""The default backend: a proof where that is quick, and otherwise a compiled search that CP-SAT packs and loads."""

import math

from xroute.model.plan import Plan
from xroute.model.run import Run
from xroute.problems.cross_filling.backends.common.loading.flow_loader import FlowLoader
from xroute.problems.cross_filling.backends.common.network import network_of
from xroute.problems.cross_filling.backends.common.pool import TourPool
from xroute.problems.cross_filling.backends.common.proof import prove
from xroute.problems.cross_filling.backends.common.proof.enumeration import TourEnumeration
from xroute.problems.cross_filling.backends.common.proof.simple_bound import most_saving
from xroute.problems.cross_filling.backends.common.search import search
from xroute.problems.cross_filling.backends.common.shared_stock import SharedStock
from xroute.problems.cross_filling.generate import tiny_day
from xroute.problems.cross_filling.scenario import CrossScenario
from xroute.problems.interface import Backend

ENUMERATION_SHARE = 0.4
SEARCH_SHARE = 0.9
"""Shares of the time that is left. What the search leaves goes to optimising the loads."""


def solve(scenario: CrossScenario, run: Run, enumeration_share: float = ENUMERATION_SHARE) -> Plan:
    """Where the tours cannot be enumerated in their share of the run, the plan is the search's, with a simple bound."""
    network = network_of(scenario)
    incumbent = (SharedStock if network.shared else TourPool)(FlowLoader(network), run)
    bound = most_saving(network)
    if incumbent.reaches_bound(bound):
        return incumbent.plan(bound)
    if (proven := prove(incumbent, run, enumeration_share)) is not None:
        bound = min(bound, proven)
        if incumbent.reaches_bound(bound) or not network.shared:
            return incumbent.plan(bound)
    search(incumbent, run.part(SEARCH_SHARE * run.remaining(), run.iterations))
    incumbent.finish(run)
    return incumbent.plan(bound)


def warm_up() -> None:
    run = Run(math.inf, iterations=1)  # compiling one kernel must not use up the time for the next
    incumbent = TourPool(FlowLoader(network_of(tiny_day())), run)
    TourEnumeration(incumbent.network).fill(incumbent, run)
    search(incumbent, run)
    incumbent.loading((0, 1))
    incumbent.finish(run)


BACKEND = Backend(solve, warm_up, takes_start=True)

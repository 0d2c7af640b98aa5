"""The default backend: a proof where that is quick, and otherwise a compiled search that CP-SAT packs and settles."""

import math

from xroute.model.plan import Plan
from xroute.model.run import Run
from xroute.problems.cross_filling.backends.common.cargo.quantities import FlowLoader
from xroute.problems.cross_filling.backends.common.network import network_of
from xroute.problems.cross_filling.backends.common.pool import Pool
from xroute.problems.cross_filling.backends.common.proof import prove
from xroute.problems.cross_filling.backends.common.proof.enumeration import TourListing
from xroute.problems.cross_filling.backends.common.proof.simple_bound import most_saving
from xroute.problems.cross_filling.backends.common.search.team import search
from xroute.problems.cross_filling.backends.common.sharing import Sharing
from xroute.problems.cross_filling.generate import tiny_day
from xroute.problems.cross_filling.scenario import CrossScenario
from xroute.problems.interface import Backend

LISTING_SHARE = 0.4
SEARCH_SHARE = 0.9
"""Shares of the time that is left. What the search leaves goes to settling the quantities."""


def solve(scenario: CrossScenario, run: Run, listing_share: float = LISTING_SHARE) -> Plan:
    """Where the tours cannot be listed in their share of the run, the plan is the search's, with a simple bound."""
    network = network_of(scenario)
    pool = (Sharing if network.shared else Pool)(FlowLoader(network), run)
    bound = most_saving(network)
    if pool.closes(bound):
        return pool.plan(bound)
    if (proven := prove(pool, run, listing_share)) is not None:
        bound = min(bound, proven)
        if pool.closes(bound) or not network.shared:
            return pool.plan(bound)
    search(pool, run.part(SEARCH_SHARE * run.remaining(), run.iterations))
    pool.finish(run)
    return pool.plan(bound)


def warm_up() -> None:
    run = Run(math.inf, iterations=1)  # compiling one kernel must not use up the time for the next
    pool = Pool(FlowLoader(network_of(tiny_day())), run)
    TourListing(pool.network).fill(pool, run)
    search(pool, run)
    pool.loading((0, 1))
    pool.finish(run)


BACKEND = Backend(solve, warm_up, takes_start=True)

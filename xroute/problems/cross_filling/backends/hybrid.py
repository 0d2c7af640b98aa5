"""The default backend: a proof where that is quick, and otherwise a compiled search that CP-SAT packs and settles."""

from xroute.model.plan import Plan
from xroute.model.run import Run
from xroute.problems.cross_filling.backends import ortools
from xroute.problems.cross_filling.backends.common.network import network_of
from xroute.problems.cross_filling.backends.common.pool import Pool
from xroute.problems.cross_filling.backends.common.proof import prove
from xroute.problems.cross_filling.backends.common.proof.enumeration import TourListing
from xroute.problems.cross_filling.backends.common.proof.simple_bound import most_saving
from xroute.problems.cross_filling.backends.common.search.team import search
from xroute.problems.cross_filling.generate import tiny_day
from xroute.problems.cross_filling.scenario import CrossScenario
from xroute.problems.interface import Backend

LISTING_SHARE = 0.4
ROUTING_SHARE = 0.02
SEARCH_SHARE = 0.9
"""Shares of the time that is left. What the search leaves goes to settling the quantities."""
ROUTING_SECONDS_PER_CENTER = 0.004
"""About what the routing model takes to reach every center. Starting it takes as long as ten centers."""


def solve(scenario: CrossScenario, run: Run, listing_share: float = LISTING_SHARE) -> Plan:
    """Where the tours cannot be listed in their share of the run, the plan is the search's, with a simple bound."""
    pool = Pool(network_of(scenario), run)
    bound = most_saving(pool.network.tables)
    if pool.closes(bound):
        return pool.plan(bound)
    if (proven := prove(pool, run, listing_share)) is not None:
        return pool.plan(min(bound, proven))
    _route_first(pool, run)
    search(pool, run.part(SEARCH_SHARE * run.remaining(), run.iterations))
    pool.finish(run)
    return pool.plan(bound)


def warm_up() -> None:
    run = Run(iterations=1)
    pool = Pool(network_of(tiny_day()), run)
    TourListing(pool.network.tables).fill(pool, run)
    search(pool, run)
    ortools.warm_up()


def _route_first(pool: Pool, run: Run) -> None:
    """Take the first tours from the routing model, if there are none yet and it can find them in its share."""
    needed = ROUTING_SECONDS_PER_CENTER * (10 + pool.network.size)
    if not pool.tours and not run.iterations and needed <= ROUTING_SHARE * run.remaining():
        ortools.route(pool, run.part(needed))


BACKEND = Backend(solve, warm_up, takes_start=True)

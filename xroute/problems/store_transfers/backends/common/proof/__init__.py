"""Proving a plan optimal: by branch-cut-and-price, and by CP-SAT where the routes are too long for that."""

import math
from functools import cache

from xroute.model.numbers import reaches
from xroute.model.plan import Plan
from xroute.model.run import Run
from xroute.problems.store_transfers.backends.common.groups import warm_up_scenario
from xroute.problems.store_transfers.backends.common.incumbent import BestTours
from xroute.problems.store_transfers.backends.common.proof import pool
from xroute.problems.store_transfers.backends.common.proof.circuits import bound_by_circuits
from xroute.problems.store_transfers.backends.common.proof.simple_bound import simple_bound
from xroute.problems.store_transfers.backends.common.proof.tree import bound_by_routes
from xroute.problems.store_transfers.plans import Tour
from xroute.problems.store_transfers.scenario import StoreScenario

MOST_STORES, MOST_CIRCUIT_STORES = 250, 150
FEW_STORES, LISTING_SHARE = 30, 0.75
"""With few stores a listing that does not overflow is by far the better proof, so it may take all the time."""


def prove(scenario: StoreScenario, run: Run, tours: list[Tour] | None, *, most_labels: int = 500_000) -> Plan:
    """A plan at least as good as the tours, with the best bound that the run can prove. It ends once they meet.

    With no tours it looks for a plan itself, or shows that there is none. A label takes about 200 bytes.
    """
    incumbent = BestTours(scenario, run)
    incumbent.offer(tours)
    size, bound = len(scenario.stores), simple_bound(scenario)

    def settled() -> bool:
        return bound == math.inf or (incumbent.best is not None and reaches(incumbent.cost, bound))

    if size <= MOST_STORES and not settled():
        share = run.part(run.remaining() * (1.0 if size <= FEW_STORES else LISTING_SHARE), run.iterations)
        bound = max(bound, bound_by_routes(incumbent, share, most_labels))
    if size <= MOST_CIRCUIT_STORES and not settled() and run.remaining() > 0.1 and not run.expired():
        bound = max(bound, bound_by_circuits(incumbent, run))
    return incumbent.plan(bound)


@cache
def warm_up() -> None:
    bound_by_routes(BestTours(warm_up_scenario(), Run(math.inf)), Run(math.inf), 100)
    pool.warm_up()

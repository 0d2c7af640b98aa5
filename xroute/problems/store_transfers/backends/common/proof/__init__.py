"""Proving a plan optimal: by branch-cut-and-price, and by CP-SAT where the routes are too long for that.

From the top down:

- ``tree`` branches. At each node, ``cut_loop`` separates ``cuts`` and tries route enumeration.
- ``column_generation`` solves the ``master`` program, whose ``rows`` and ``routes`` are held as arrays.
- ``pricing`` finds columns, first by ``local_search`` and then by ``labelling``. Both build ``labels`` under the
  constraints in ``subproblems``.
- ``network`` holds the scenario's data, and ``context`` the cutoff and the budget of work.
"""

import math
from collections.abc import Iterator
from functools import cache

import numpy as np

from xroute.engines.features.capacity.evaluation import fewest_tours
from xroute.engines.routes.tour import Tour
from xroute.model.numbers import reaches
from xroute.model.plan import Plan
from xroute.model.run import Run
from xroute.problems.store_transfers.backends.common.groups import warm_up_scenario
from xroute.problems.store_transfers.backends.common.incumbent import StoreIncumbent
from xroute.problems.store_transfers.backends.common.proof.circuits import bound_by_circuits
from xroute.problems.store_transfers.backends.common.proof.pricing import pool_reduced_costs
from xroute.problems.store_transfers.backends.common.proof.routes import Routes
from xroute.problems.store_transfers.backends.common.proof.rows import SUBSET, Duals, Rows
from xroute.problems.store_transfers.backends.common.proof.simple_bound import simple_bound
from xroute.problems.store_transfers.backends.common.proof.tree import bound_by_routes, bound_with_fewer_transfers
from xroute.problems.store_transfers.scenario import StoreScenario

MOST_STORES, MOST_CIRCUIT_STORES = 250, 150
LONG_ROUTE, CIRCUIT_SHARE = 25, 0.5
"""With this many stops a route and no transfers, CP-SAT is usually quicker. It goes first, for this share of a run."""
CIRCUIT_SECONDS = 0.1
"""The least time in which CP-SAT's model can be built."""


def prove(scenario: StoreScenario, run: Run, tours: list[Tour] | None, *, most_bytes: int = 100_000_000) -> Plan:
    """A plan at least as good as the tours, with the best bound that the run can prove. It ends once they meet.

    With no tours it finds a plan itself, or proves that there is none. Route enumeration may take ``most_bytes``.
    """
    incumbent, best = StoreIncumbent(scenario, run), -math.inf
    incumbent.offer(tours)
    for bound in _bounds(incumbent, run, most_bytes):
        best = max(best, bound)
        if best == math.inf or (incumbent.best is not None and reaches(incumbent.cost, best)) or run.expired():
            break
    return incumbent.plan(best)


def _bounds(incumbent: StoreIncumbent, run: Run, most_bytes: int) -> Iterator[float]:
    """Run each method that suits the scenario, in the time that the earlier ones leave."""
    scenario, size = incumbent.scenario, len(incumbent.scenario.stores)
    trucks = len(incumbent.best or []) or fewest_tours(scenario)
    yield simple_bound(scenario)
    if LONG_ROUTE * trucks <= size <= MOST_CIRCUIT_STORES and not scenario.transfers:
        yield bound_by_circuits(incumbent, run.share(CIRCUIT_SHARE))
    if size <= MOST_STORES:
        yield (bound := bound_by_routes(incumbent, run, most_bytes))
        if bound == -math.inf:
            yield bound_with_fewer_transfers(incumbent, run, most_bytes)
    if size <= MOST_CIRCUIT_STORES and run.remaining() > CIRCUIT_SECONDS:
        yield bound_by_circuits(incumbent, run)


@cache
def warm_up() -> None:
    incumbent = StoreIncumbent(warm_up_scenario(), Run(math.inf))
    bound_by_routes(incumbent, incumbent.run, 100_000)
    duals = Duals(Rows.of(SUBSET, np.ones((1, 1), bool), 0, 1), np.ones(1))
    pool_reduced_costs(Routes(np.zeros((1, 1), np.int16), np.zeros(1)), duals)

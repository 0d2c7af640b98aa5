"""The ``exact`` backend: a short search for a good plan, and then a proof or a true lower bound."""

from functools import partial

from xroute.engines.features.registry import keys_of
from xroute.model.errors import UnsupportedError
from xroute.model.numbers import reaches
from xroute.model.plan import Plan
from xroute.model.run import Run
from xroute.problems.interface import Backend
from xroute.problems.store_transfers.backends import hybrid
from xroute.problems.store_transfers.backends.common import proof, rich_proof
from xroute.problems.store_transfers.backends.common.guard import guarded
from xroute.problems.store_transfers.backends.common.incumbent import StoreIncumbent
from xroute.problems.store_transfers.backends.common.plain_twin import as_solved, plain_if_possible
from xroute.problems.store_transfers.backends.common.proof.simple_bound import simple_bound
from xroute.problems.store_transfers.plans import tours_of
from xroute.problems.store_transfers.scenario import StoreScenario

MOST_STORES = 3_000
LISTING_BYTES = 320_000_000
"""With its guide, its routes and the libraries, the process then stays under 1 GB."""


def solve(scenario: StoreScenario, run: Run) -> Plan:
    size = len(scenario.stores)
    if size > MOST_STORES:
        raise UnsupportedError(f"exact takes {MOST_STORES:,} stores, and this scenario has {size:,}; use hybrid")
    if not scenario.plain:
        return rich_proof.prove(scenario, run, partial(hybrid.searched, scenario))
    if size > proof.MOST_STORES:  # no proof would get anywhere, so the search has all the time
        incumbent, bound = StoreIncumbent(scenario, run), simple_bound(scenario)
        incumbent.offer(hybrid.searched(scenario, run))
        return incumbent.plan(bound)
    tours = hybrid.searched(scenario, hybrid.warm_start(scenario, run))
    plan = proof.prove(scenario, run, tours, most_bytes=LISTING_BYTES)
    return plan if plan.status == "infeasible" or run.expired() else _searched_on(scenario, run, plan)


def _searched_on(scenario: StoreScenario, run: Run, plan: Plan) -> Plan:
    """If the proof has given up, the search has the time that is left."""
    incumbent, rest = StoreIncumbent(scenario, run), run.share(1.0)
    incumbent.offer(tours_of(scenario, plan) if plan.found else None)
    if plan.found and plan.bound is not None and reaches(incumbent.cost, plan.bound):
        return plan
    rest.start_from = plan if plan.found else None
    incumbent.offer(hybrid.searched(scenario, rest))
    return incumbent.plan(plan.bound or 0.0)


def warm_up_for(scenario: StoreScenario) -> None:
    scenario = as_solved(scenario)
    hybrid.warm_up_for(scenario)
    if scenario.plain and len(scenario.stores) <= proof.MOST_STORES:
        proof.warm_up()


BACKEND = Backend(
    plain_if_possible(guarded("exact", solve, keys_of("kernel") & rich_proof.RICH_KEYS)),
    hybrid.warm_up,
    warm_up_for=warm_up_for,
)

"""The ``exact`` backend: a short search for a good plan, and then a proof or a true lower bound."""

from xroute.model.errors import UnsupportedError
from xroute.model.plan import Plan
from xroute.model.run import Run
from xroute.problems.interface import Backend
from xroute.problems.store_transfers.backends import hybrid
from xroute.problems.store_transfers.backends.common import proof
from xroute.problems.store_transfers.backends.common.incumbent import BestTours
from xroute.problems.store_transfers.backends.common.modest import at_modest_costs
from xroute.problems.store_transfers.backends.common.proof.simple_bound import simple_bound
from xroute.problems.store_transfers.scenario import StoreScenario

MOST_STORES = 3_000
MOST_LABELS = 2_000_000


def solve(scenario: StoreScenario, run: Run) -> Plan:
    size = len(scenario.stores)
    if size > MOST_STORES:
        raise UnsupportedError(f"exact takes {MOST_STORES:,} stores, and this scenario has {size:,}; use hybrid")
    if size > proof.MOST_STORES:  # no proof would get anywhere, so the search has all the time
        incumbent, bound = BestTours(scenario, run), simple_bound(scenario)
        incumbent.offer(hybrid.searched(scenario, run))
        return incumbent.plan(bound)
    tours = hybrid.searched(scenario, hybrid.warm_start(scenario, run))
    return proof.prove(scenario, run, tours, most_labels=MOST_LABELS)


def warm_up() -> None:
    hybrid.warm_up()
    proof.warm_up()


BACKEND = Backend(at_modest_costs(solve), warm_up)

"""The ``exact`` backend: a short search for a good plan, and then a proof or a true lower bound."""

from xroute.model.errors import UnsupportedError
from xroute.model.plan import Plan
from xroute.model.run import Run
from xroute.problems.store_transfers import hybrid, proof
from xroute.problems.store_transfers.incumbent import Incumbent
from xroute.problems.store_transfers.proof.proving import MOST_CIRCUIT_STORES
from xroute.problems.store_transfers.proof.simple_bound import simple_bound
from xroute.problems.store_transfers.scenario import StoreScenario

MOST_STORES = 3_000
MOST_LABELS = 2_000_000


def solve(scenario: StoreScenario, run: Run) -> Plan:
    size = len(scenario.stores)
    if size > MOST_STORES:
        raise UnsupportedError(f"exact takes {MOST_STORES:,} stores, and this scenario has {size:,}; use hybrid")
    if size > MOST_CIRCUIT_STORES:  # no proof would get anywhere, so the search has all the time
        best, bound = Incumbent(scenario, run), simple_bound(scenario)
        best.offer(hybrid.searched(scenario, run))
        return best.plan(bound)
    tours = hybrid.searched(scenario, hybrid.warm_start(scenario, run))
    return proof.prove(scenario, run, tours, most_labels=MOST_LABELS)


warm_up = hybrid.warm_up

"""The ``ortools`` backend: short searches of the routing model, whose routes CP-SAT recombines."""

import random
from collections.abc import Sequence

from xroute.engines.routing.ruin_recreate import rounds_for
from xroute.model.errors import UnsupportedError
from xroute.model.plan import Plan
from xroute.model.run import Run
from xroute.problems.interface import Backend
from xroute.problems.store_transfers.backends.common.rescaling import with_rescaled_costs
from xroute.problems.store_transfers.backends.ortools import fleet
from xroute.problems.store_transfers.backends.ortools.insertion import completed
from xroute.problems.store_transfers.backends.ortools.lists import ListIncumbent, lists_of
from xroute.problems.store_transfers.backends.ortools.model import Nodes
from xroute.problems.store_transfers.backends.ortools.optional import ROUNDS_WITHOUT_POOL, required_in_round
from xroute.problems.store_transfers.backends.ortools.pool import Pool
from xroute.problems.store_transfers.backends.ortools.repair import repair
from xroute.problems.store_transfers.backends.ortools.search import (
    MOST_NODES,
    anneal,
    anneals,
    first_tours,
    local_search,
    tuning_of,
)
from xroute.problems.store_transfers.scenario import StoreScenario

FIRST_SHARE, SEARCH_SHARE = 0.4, 0.7
"""The most of the run that a first solution may take, and the share of a round that comes before its recombination."""
FEWEST_ROUNDS, FEW_STORES = 5, 30
"""With so few stores even a local search has time for all the rounds."""


def solve(scenario: StoreScenario, run: Run) -> Plan:
    if (size := len(Nodes(scenario).sites)) > MOST_NODES:
        raise UnsupportedError(
            f"ortools needs {size:,} nodes for these stores and transfers, and takes {MOST_NODES:,}; use hybrid"
        )
    if not scenario.plain:
        return fleet.solve(scenario, run)
    incumbent = ListIncumbent(scenario, run)
    _start(incumbent, run)
    if incumbent.best is not None:
        _improve(incumbent, run)
    return incumbent.plan()


def _start(incumbent: ListIncumbent, run: Run) -> None:
    """An earlier plan or the user's strategy, or else the better of an insertion and OR-Tools' first solution."""
    scenario, tuning = incumbent.scenario, tuning_of(incumbent.scenario)
    if tuning.first_solution_strategy and run.start_from is None:
        incumbent.offer(first_tours(scenario, run.share(FIRST_SHARE), tuning))
        if incumbent.best is not None:
            return
    tours = completed(scenario, lists_of(scenario, run.start_from) if run.start_from else [], run)
    incumbent.offer(tours)
    if run.start_from is None or incumbent.best is None:
        incumbent.offer(first_tours(scenario, run.share(FIRST_SHARE)))
    if incumbent.best is None:
        repair(incumbent, tours, run)


def _improve(incumbent: ListIncumbent, run: Run) -> None:
    scenario, draw = incumbent.scenario, random.Random(run.seed)
    pool, rounds = Pool(incumbent), _rounds(scenario, run)
    for done, number in enumerate(rounds):
        if run.expired() or incumbent.best is None:
            return
        part = run.share(1 / (len(rounds) if run.iterations else len(rounds) - done))
        required = required_in_round(scenario, incumbent.best, number, draw)
        nodes, start = Nodes(required, sketch=True), completed(required, incumbent.best, part)
        if anneals(nodes):
            anneal(nodes, start, part.share(SEARCH_SHARE), number, incumbent, pool)
            pool.recombine(part)
        else:
            local_search(nodes, start, part, incumbent)


def _rounds(scenario: StoreScenario, run: Run) -> Sequence[int]:
    """The numbers of the rounds, by which they choose their transfers."""
    rounds = rounds_for(len(scenario.places), run)
    if anneals(Nodes(scenario, sketch=True)):
        return range(max(FEWEST_ROUNDS, rounds))
    if not any(transfer.penalty for transfer in scenario.transfers):
        return [0]  # guided local search would lose its penalties with each new round
    return range(max(FEWEST_ROUNDS, rounds)) if len(scenario.stores) <= FEW_STORES else ROUNDS_WITHOUT_POOL[:rounds]


BACKEND = Backend(with_rescaled_costs(solve), takes_start=True)

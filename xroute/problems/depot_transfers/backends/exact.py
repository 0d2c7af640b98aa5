"""The ``exact`` backend: a plan from the search, and then a proof, or the best lower bound that the time allows."""

from xroute.model.plan import Plan
from xroute.model.run import Run
from xroute.problems.depot_transfers.backends.common import search
from xroute.problems.depot_transfers.backends.common.incumbent import DepotIncumbent
from xroute.problems.depot_transfers.backends.common.proof import arcs, partition
from xroute.problems.depot_transfers.backends.common.proof.enumeration import all_tours
from xroute.problems.depot_transfers.backends.common.proof.simple_bound import quick_bound
from xroute.problems.depot_transfers.backends.common.rescaling import with_rescaled_costs
from xroute.problems.depot_transfers.backends.common.supply import ALL_LANES_UP_TO
from xroute.problems.depot_transfers.scenario import DepotScenario
from xroute.problems.interface import Backend

MOST_STOPS = 30_000_000
STOPS_PER_SECOND = 1_500_000
"""How many stops, over all tours, may be enumerated: in all, and for each second of the time limit."""
MOST_LEGS = 30_000
LEGS_PER_SECOND = 5_000
SECONDS_PER_LEG = 5e-4
"""The search for a first plan takes this long for each pair of customers, or a part of the time if that is less."""


def solve(scenario: DepotScenario, run: Run) -> Plan:
    incumbent = DepotIncumbent(scenario, run)
    searcher = search.Search(incumbent, None)
    bound = quick_bound(scenario, run.share(0.1))
    customers, depots = len(scenario.customers), len(scenario.active_depots)
    legs = customers * (customers + 2 * depots)
    tours = all_tours(scenario, run.share(0.4), int(min(MOST_STOPS, STOPS_PER_SECOND * run.time_limit)))
    modelled = tours is not None or legs <= min(MOST_LEGS, LEGS_PER_SECOND * run.time_limit)
    if not modelled or (scenario.plant and depots > ALL_LANES_UP_TO):
        searcher.solve_tours(run)
        return incumbent.plan(bound)

    first = run.share(0.3)
    searcher.anneal(first if run.iterations else first.part(SECONDS_PER_LEG * customers**2))
    if not run.expired():
        bound = max(bound, arcs.prove(incumbent, run) if tours is None else partition.prove(incumbent, tours, run))
    return incumbent.plan(bound)


BACKEND = Backend(with_rescaled_costs(solve), search.warm_up)

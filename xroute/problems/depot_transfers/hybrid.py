"""The default backend: an OR-Tools start, the compiled tour search, CP-SAT recombination, and a proof if small."""

import math

from xroute.model.numbers import reaches
from xroute.model.plan import Plan
from xroute.model.run import Run
from xroute.problems.depot_transfers import search
from xroute.problems.depot_transfers.budget import before_checking, share
from xroute.problems.depot_transfers.exact.enumeration import all_tours
from xroute.problems.depot_transfers.exact.partition import prove
from xroute.problems.depot_transfers.plans import Incumbent, Tour
from xroute.problems.depot_transfers.reasons import proven_infeasible
from xroute.problems.depot_transfers.replanning import earlier_trips
from xroute.problems.depot_transfers.routing import first_tours
from xroute.problems.depot_transfers.scenario import DepotScenario
from xroute.problems.depot_transfers.supply import ALL_LANES_UP_TO, cheapest_supply

START_SHARE = 0.02
LISTED_STOPS = 300_000
"""A proof is tried where all tours together have no more stops than this."""
POOLED_TOURS_A_SECOND = 3_000

warm_up = search.warm_up


def solve(scenario: DepotScenario, run: Run) -> Plan:
    run = before_checking(run, len(scenario.customers))
    incumbent = Incumbent(scenario, run)
    searcher = search.Search(incumbent, _start(incumbent, run))
    bound = _try_proof(incumbent, searcher, run)
    if incumbent.best is None and bound == math.inf:
        return proven_infeasible(scenario)
    if incumbent.best is None or not reaches(incumbent.cost, bound):
        _improve(incumbent, searcher, run)
    return incumbent.plan(bound)


def _start(incumbent: Incumbent, run: Run) -> list[Tour] | None:
    if run.start_from is None:
        return first_tours(incumbent, share(run, START_SHARE))
    tours, supply = earlier_trips(incumbent.scenario, run.start_from)
    incumbent.offer(tours, supply)
    return tours


def _try_proof(incumbent: Incumbent, searcher: search.Search, run: Run) -> float:
    """Where the tours are few, search briefly and then choose among them all. Returns a lower bound."""
    scenario = incumbent.scenario
    if len(scenario.active_depots) > ALL_LANES_UP_TO:
        return -math.inf
    tours = all_tours(scenario, share(run, 0.1), LISTED_STOPS)
    if tours is None:
        return -math.inf
    brief = share(run, 0.1)
    searcher.anneal(brief if run.iterations else brief.part(0.005 * len(scenario.customers)))
    return prove(incumbent, tours, share(run, 0.7))


def _improve(incumbent: Incumbent, searcher: search.Search, run: Run) -> None:
    scenario = incumbent.scenario
    if scenario.plant and len(scenario.active_depots) > 1:
        # Doing without a plant trip may take many customers changing depot at once, which annealing seldom finds.
        searcher.anneal(share(run, 0.08))
        searcher.recombine(share(run, 0.15), 0)
    searcher.anneal(share(run, 0.85))
    last = share(run, 0.7)
    searcher.recombine(last, int(min(5_000, POOLED_TOURS_A_SECOND * last.time_limit)))
    if best := incumbent.best:
        incumbent.offer(best.tours, cheapest_supply(scenario, best.tours, share(run, 0.3)))
    searcher.anneal(share(run, 0.1 if run.iterations else 1.0))

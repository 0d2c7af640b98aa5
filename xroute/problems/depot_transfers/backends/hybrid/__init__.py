"""The default backend: an OR-Tools start, the compiled tour search, CP-SAT recombination, and a proof if small."""

import math

from xroute.model.numbers import reaches
from xroute.model.plan import Plan
from xroute.model.run import Run
from xroute.problems.depot_transfers.backends import ortools
from xroute.problems.depot_transfers.backends.common import search
from xroute.problems.depot_transfers.backends.common.earlier import earlier_trips
from xroute.problems.depot_transfers.backends.common.incumbent import DepotIncumbent
from xroute.problems.depot_transfers.backends.common.proof.enumeration import all_tours
from xroute.problems.depot_transfers.backends.common.proof.partition import prove
from xroute.problems.depot_transfers.backends.common.rescaling import with_rescaled_costs
from xroute.problems.depot_transfers.backends.common.supply import ALL_LANES_UP_TO, cheapest_supply
from xroute.problems.depot_transfers.backends.hybrid.scouting import has_time_to_scout, scout
from xroute.problems.depot_transfers.plans import Tour
from xroute.problems.depot_transfers.scenario import DepotScenario
from xroute.problems.interface import Backend

START_SHARE, LISTING_SHARE, FIRST_PLAN_SHARE, PROOF_SHARE = 0.02, 0.1, 0.35, 0.75
"""Every share here is of the time that is left, or of all the iterations, so a few differ between the two.

The searches' shares of the iterations add up to at most 1. CP-SAT makes none, and reads its share as a limit on work.
"""
MOST_STOPS = 1_500_000
STOPS_A_SECOND = 150_000
"""A proof is tried where all tours together have no more stops than this: in all, and for each second."""
SECONDS_BEFORE_PROOF = 0.0011
"""For each pair of customers. A good plan makes the proof much shorter."""
POOLED_TOURS_A_SECOND = 1_500
MOST_RECOMBINED_CUSTOMERS = 500
POLISHING_HEAT = 0.2


def solve(scenario: DepotScenario, run: Run) -> Plan:
    incumbent = DepotIncumbent(scenario, run)
    searcher = search.Search(incumbent, _start(incumbent, run))
    bound = _try_proof(incumbent, searcher, run)
    proven_infeasible = incumbent.best is None and bound == math.inf
    proven_optimal = incumbent.best is not None and reaches(incumbent.cost, bound)
    if not (proven_infeasible or proven_optimal):
        counted_off = run.iterations and bound > -math.inf  # a clock runs down by itself, but a count does not
        _improve(incumbent, searcher, run.share(1 - FIRST_PLAN_SHARE) if counted_off else run)
    return incumbent.plan(bound)


def _start(incumbent: DepotIncumbent, run: Run) -> list[Tour] | None:
    if run.start_from is None:
        return ortools.first_tours(incumbent, run.share(START_SHARE))
    tours, supply = earlier_trips(incumbent.scenario, run.start_from)
    incumbent.offer(tours, supply)
    return tours


def _try_proof(incumbent: DepotIncumbent, searcher: search.Search, run: Run) -> float:
    """Where the tours are few, search briefly and then choose among them all. Returns a lower bound."""
    scenario = incumbent.scenario
    if len(scenario.active_depots) > ALL_LANES_UP_TO:
        return -math.inf
    most_stops = int(min(MOST_STOPS, STOPS_A_SECOND * max(2.0, run.time_limit)))
    tours = all_tours(scenario, run.share(LISTING_SHARE), most_stops)
    if tours is None:
        return -math.inf
    seconds = math.inf if run.iterations else SECONDS_BEFORE_PROOF * len(scenario.customers) ** 2
    brief = run.share(FIRST_PLAN_SHARE)
    _choose_supply(incumbent, searcher, brief.part(seconds, brief.iterations))
    return prove(incumbent, tours, run.share(PROOF_SHARE))


def _choose_supply(incumbent: DepotIncumbent, searcher: search.Search, run: Run) -> None:
    """Search briefly, and then try other choices of plant trips, or the one most likely if time is short."""
    if not incumbent.scenario.supply_varies:
        return searcher.anneal(run.share(0.2))
    if has_time_to_scout(len(incumbent.scenario.customers), run):
        searcher.anneal(run.share(0.1))
        scout(incumbent, run.share(0.85))
        searcher.recombine(run.share(1.0), 0)
    else:
        searcher.anneal(run.share(0.25))
        searcher.recombine(run.share(0.6), 0)


def _improve(incumbent: DepotIncumbent, searcher: search.Search, run: Run) -> None:
    """Choose the plant trips, anneal at length, settle the supply, recombine, and polish."""
    scenario = incumbent.scenario
    if not scenario.supply_varies:
        return searcher.solve_tours(run)
    _choose_supply(incumbent, searcher, run.share(0.3))
    searcher.anneal(run.share(0.55 if run.iterations else 0.8))
    if best := incumbent.best:
        incumbent.offer(best.tours, cheapest_supply(scenario, best.tours, run.share(0.1)))
    if len(scenario.customers) <= MOST_RECOMBINED_CUSTOMERS:
        step = run.share(0.05 if run.iterations else 0.5)
        searcher.recombine(step, int(POOLED_TOURS_A_SECOND * min(1.0, step.time_limit)))
    searcher.anneal(run.share(0.15 if run.iterations else 1.0), POLISHING_HEAT)


BACKEND = Backend(with_rescaled_costs(solve), search.warm_up, takes_start=True)

"""The default backend: an OR-Tools start, the compiled tour search, set partitioning, and a proof if small."""

import math
from dataclasses import replace
from itertools import cycle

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
from xroute.problems.depot_transfers.backends.common.selection import Pool, select
from xroute.problems.depot_transfers.backends.common.supply import ALL_LANES_UP_TO, cheapest_supply
from xroute.problems.depot_transfers.plans import Solution, Supply, Tour, solution_of
from xroute.problems.depot_transfers.scenario import DepotScenario
from xroute.problems.interface import Backend

START_SHARE, ENUMERATION_SHARE, FIRST_PLAN_SHARE, PROOF_SHARE = 0.02, 0.1, 0.35, 0.75
"""Each share here is of the time that is left, or else of all the iterations, so a few differ between the two modes.

The searches' shares of the iterations add up to at most 1. CP-SAT reads its share as a limit on its own work.
"""
MOST_STOPS = 1_500_000
STOPS_PER_SECOND = 150_000
"""A proof is tried where all tours together have no more stops than this: in all, and for each second."""
SECONDS_BEFORE_PROOF = 0.0011
"""The search time before a proof, for each pair of customers. A good plan makes the proof much shorter."""
POOLED_TOURS_PER_SECOND = 1_500
MOST_PARTITIONED_CUSTOMERS = 500
POLISHING_HEAT = 0.2
SECONDS_PER_CUSTOMER = 0.0012
ITERATIONS_PER_CUSTOMER = 200
"""The least budget with which one short search can judge its start."""
FEWEST_TRIALS = 4
MOST_TRIALS = 30
PROMISING = 1.06
"""A proposal that costs over this many times the best plan is not tried."""


def solve(scenario: DepotScenario, run: Run) -> Plan:
    incumbent = DepotIncumbent(scenario, run)
    searcher = search.Search(incumbent, _start(incumbent, run))
    bound = _try_proof(incumbent, searcher, run)
    proven_infeasible = incumbent.best is None and bound == math.inf
    proven_optimal = incumbent.best is not None and reaches(incumbent.cost, bound)
    if not (proven_infeasible or proven_optimal):
        share_used = run.iterations and bound > -math.inf  # the proof's share of an iteration count must be deducted
        _improve(incumbent, searcher, run.share(1 - FIRST_PLAN_SHARE) if share_used else run)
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
    most_stops = int(min(MOST_STOPS, STOPS_PER_SECOND * max(2.0, run.time_limit)))
    tours = all_tours(scenario, run.share(ENUMERATION_SHARE), most_stops)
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
    if _has_time_for_trials(len(incumbent.scenario.customers), run):
        searcher.anneal(run.share(0.1))
        try_other_supplies(incumbent, run.share(0.85))
        searcher.partition_tours(run.share(1.0), 0)
    else:
        searcher.anneal(run.share(0.25))
        searcher.partition_tours(run.share(0.6), 0)


def _improve(incumbent: DepotIncumbent, searcher: search.Search, run: Run) -> None:
    """Choose the plant trips, anneal at length, optimise the supply, solve set partitioning, and polish."""
    scenario = incumbent.scenario
    if not scenario.supply_varies:
        return searcher.solve_tours(run)
    _choose_supply(incumbent, searcher, run.share(0.3))
    searcher.anneal(run.share(0.55 if run.iterations else 0.8))
    if best := incumbent.best:
        incumbent.offer(best.tours, cheapest_supply(scenario, best.tours, run.share(0.1)))
    if len(scenario.customers) <= MOST_PARTITIONED_CUSTOMERS:
        step = run.share(0.05 if run.iterations else 0.5)
        searcher.partition_tours(step, int(POOLED_TOURS_PER_SECOND * min(1.0, step.time_limit)))
    searcher.anneal(run.share(0.15 if run.iterations else 1.0), POLISHING_HEAT)


def _has_time_for_trials(customers: int, run: Run) -> bool:
    if run.iterations:
        return run.iterations >= FEWEST_TRIALS * ITERATIONS_PER_CUSTOMER * customers
    return run.time_limit >= FEWEST_TRIALS * SECONDS_PER_CUSTOMER * customers


def try_other_supplies(incumbent: DepotIncumbent, run: Run) -> None:
    """Run short searches from different choices of plant trips.

    To move or drop a plant trip, many customers may have to change depot at once, which annealing seldom finds. CP-SAT
    proposes such changes from the pooled tours. When it has none left, one depot is closed for one search.
    """
    scenario, pool = incumbent.scenario, Pool(incumbent.scenario)
    seconds = max(SECONDS_PER_CUSTOMER * len(scenario.customers), run.time_limit / MOST_TRIALS)
    iterations = run.iterations and max(1, run.iterations // FEWEST_TRIALS)
    closures = cycle(scenario.active_depots)
    tried: list[Supply] = []
    start = incumbent.best
    for number in range(FEWEST_TRIALS if run.iterations else MOST_TRIALS):
        if incumbent.best is None or run.expired():
            return
        step = run.part(seconds, iterations, quiet=True)
        step.seed = run.seed + number + 1
        if start is None:  # the search with a depot closed gives the next one its start
            used = {tour.depot for tour in incumbent.best.tours}
            closed = next(depot for depot in closures if depot in used)
            start = _searched_without(scenario, closed, step) or incumbent.best
            continue
        for found in filter(None, (start, _searched(scenario, start.tours, step))):
            incumbent.offer(found.tours, found.supply)
            pool.add(found.tours)
            tried.append({lane: trips for lane, trips in found.supply.items() if lane[0] not in scenario.depots})
        start = _proposal(incumbent, pool, tried, run.part(seconds / 2, iterations))


def _searched(scenario: DepotScenario, start: list[Tour] | None, run: Run) -> Solution | None:
    own = DepotIncumbent(scenario, run)
    search.Search(own, start).anneal(run)
    return own.best


def _searched_without(scenario: DepotScenario, closed: int, run: Run) -> Solution | None:
    fleets = [replace(fleet, vehicles=0) if depot == closed else fleet for depot, fleet in enumerate(scenario.fleets)]
    if sum(fleet.vehicles * fleet.capacity for fleet in fleets) < sum(scenario.demands):
        return None
    return _searched(replace(scenario, fleets=tuple(fleets)), None, run)


def _proposal(incumbent: DepotIncumbent, pool: Pool, tried: list[Supply], run: Run) -> Solution | None:
    choice = select(incumbent, pool.costs(), run, unlike=tried).solution
    proposal = solution_of(incumbent.scenario, *choice) if choice else None
    return proposal if proposal and proposal.cost <= PROMISING * incumbent.cost else None


BACKEND = Backend(with_rescaled_costs(solve), search.warm_up, takes_start=True)

"""Short searches from different choices of plant trips.

Moving a plant trip to another depot, or doing without one, may take many customers changing depot at once, which
annealing seldom finds. CP-SAT proposes such changes from the tours seen so far, and a short search tries each.
When it has none left, one depot is closed for a while, which forces the trips elsewhere.
"""

from dataclasses import replace
from itertools import cycle

from xroute.model.run import Run
from xroute.problems.depot_transfers.backends.common.incumbent import DepotIncumbent
from xroute.problems.depot_transfers.backends.common.search import Search
from xroute.problems.depot_transfers.backends.common.selection import Pool, select
from xroute.problems.depot_transfers.plans import Solution, Supply, Tour, solution_of
from xroute.problems.depot_transfers.scenario import DepotScenario

SECONDS_A_CUSTOMER = 0.0012
ITERATIONS_A_CUSTOMER = 200
"""The least that one short search needs to judge its start."""
FEWEST_SCOUTS = 4
MOST_SCOUTS = 30
PROMISING = 1.06
"""A proposal that costs over this many times the best plan is not tried."""


def has_time_to_scout(customers: int, run: Run) -> bool:
    if run.iterations:
        return run.iterations >= FEWEST_SCOUTS * ITERATIONS_A_CUSTOMER * customers
    return run.time_limit >= FEWEST_SCOUTS * SECONDS_A_CUSTOMER * customers


def scout(incumbent: DepotIncumbent, run: Run) -> None:
    scenario, pool = incumbent.scenario, Pool(incumbent.scenario)
    seconds = max(SECONDS_A_CUSTOMER * len(scenario.customers), run.time_limit / MOST_SCOUTS)
    iterations = run.iterations and max(1, run.iterations // FEWEST_SCOUTS)
    closures = cycle(scenario.active_depots)
    tried: list[Supply] = []
    start = incumbent.best
    for number in range(FEWEST_SCOUTS if run.iterations else MOST_SCOUTS):
        if incumbent.best is None or run.expired():
            return
        step = run.part(seconds, iterations, quiet=True)
        step.seed = run.seed + number + 1
        if start is None:  # the search with a depot closed gives the next one its start
            used = {tour.depot for tour in incumbent.best.tours}
            closed = next(depot for depot in closures if depot in used)
            start = _without(scenario, closed, step) or incumbent.best
            continue
        for found in filter(None, (start, _searched(scenario, start.tours, step))):
            incumbent.offer(found.tours, found.supply)
            pool.add(found.tours)
            tried.append({lane: trips for lane, trips in found.supply.items() if lane[0] not in scenario.depots})
        start = _proposal(incumbent, pool, tried, run.part(seconds / 2, iterations))


def _searched(scenario: DepotScenario, start: list[Tour] | None, run: Run) -> Solution | None:
    own = DepotIncumbent(scenario, run)
    Search(own, start).anneal(run)
    return own.best


def _without(scenario: DepotScenario, closed: int, run: Run) -> Solution | None:
    fleets = [replace(fleet, vehicles=0) if depot == closed else fleet for depot, fleet in enumerate(scenario.fleets)]
    if sum(fleet.vehicles * fleet.capacity for fleet in fleets) < sum(scenario.demands):
        return None
    return _searched(replace(scenario, fleets=tuple(fleets)), None, run)


def _proposal(incumbent: DepotIncumbent, pool: Pool, tried: list[Supply], run: Run) -> Solution | None:
    choice = select(incumbent, pool.costs(), run, unlike=tried).solution
    proposal = solution_of(incumbent.scenario, *choice) if choice else None
    return proposal if proposal and proposal.cost <= PROMISING * incumbent.cost else None

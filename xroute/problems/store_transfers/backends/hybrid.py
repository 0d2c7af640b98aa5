"""The default backend: an OR-Tools start, the compiled tour search, CP-SAT recombination, and a proof if small."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace

from xroute.engines.tours import problem as engine
from xroute.engines.tours import search as tour_search
from xroute.engines.tours.search import TourSearch
from xroute.model.numbers import reaches
from xroute.model.plan import Plan
from xroute.model.run import Run
from xroute.problems.interface import Backend
from xroute.problems.store_transfers.backends.common import proof
from xroute.problems.store_transfers.backends.common.modest import at_modest_costs, shrunk
from xroute.problems.store_transfers.backends.ortools import first_tours
from xroute.problems.store_transfers.plans import Tour, cost_of, plan_of, tours_of
from xroute.problems.store_transfers.scenario import DEPOT, StoreScenario

START_SHARE, WARM_SHARE, PROOF_SHARE = 0.04, 0.3, 0.5
"""The most of the remaining run that goes to OR-Tools' start, to the search before a proof, and to the proof."""
START_SECONDS, START_SECONDS_A_LEG, TRANSFERS_THAT_DOUBLE = 0.02, 2e-6, 10
"""An estimate of OR-Tools' first plan: a fixed time, and a time for each leg that grows with the transfers."""
WARM_SECONDS, WARM_SECONDS_A_CUBED_STORE = 0.01, 1.5e-5
PROVABLE_STORES = 24
"""In a second. Each tenfold of the time adds about ten."""


def solve(scenario: StoreScenario, run: Run) -> Plan:
    search, bound = _started(scenario, run), None
    if _worth_proving(scenario, run):
        search.improve(warm_start(scenario, run))
        plan = proof.prove(scenario, run.share(PROOF_SHARE), _stops(search.best()))
        tours, bound = tours_of(scenario, plan), plan.bound
        proven = plan.found and bound is not None and reaches(cost_of(scenario, tours), bound)
        if proven or plan.status == "infeasible":
            return plan
        if plan.found:
            search.offer(_from_depot(tours))
    search.solve(run)
    best = _stops(search.best())
    return Plan(status="unknown", bound=bound) if best is None else plan_of(scenario, best, bound)


def searched(scenario: StoreScenario, run: Run) -> list[Tour] | None:
    """The best tours of the search alone."""
    search = _started(scenario, run)
    search.solve(run)
    return _stops(search.best())


def serving(scenario: StoreScenario, run: Run, count: int, start_tours: list[Tour] | None = None) -> list[Tour] | None:
    """The cheapest tours found that serve at least ``count`` transfers, all taken as optional at no penalty."""
    free, _ = shrunk(scenario.with_penalties(lambda _: 0.0))
    search = TourSearch(replace(tour_problem(free), least_served=count), run)
    search.start_from(None if start_tours is None else _from_depot(start_tours))
    search.solve(run)
    return _stops(search.best())


def warm_start(scenario: StoreScenario, run: Run) -> Run:
    """The part of a run in which the search, as a rule, reaches the optimum of a scenario small enough to prove."""
    share = run.share(WARM_SHARE)
    enough = WARM_SECONDS + WARM_SECONDS_A_CUBED_STORE * len(scenario.stores) ** 3
    return share if run.iterations else share.part(enough)


def warm_up() -> None:
    tour_search.warm_up()


def warm_up_for(scenario: StoreScenario) -> None:
    if scenario.plain and _worth_proving(scenario, Run(math.inf)):
        proof.warm_up()


def tour_problem(scenario: StoreScenario) -> engine.TourProblem:
    fleet = scenario.fleet
    trucks = fleet.count or len(scenario.stores)
    return engine.TourProblem(
        places=scenario.places,
        travel=scenario.travel,
        demands=scenario.demands,
        stops=scenario.stores,
        depots=[engine.Depot(DEPOT, trucks, fleet.capacity, fleet.fixed_cost, fleet.max_distance)],
        links=[engine.Link(*scenario.ends(each), each.quantity, each.penalty) for each in scenario.transfers],
    )


def _started(scenario: StoreScenario, run: Run) -> TourSearch:
    def report(cost: float, tours: Callable[[], Sequence[engine.Tour]]) -> None:
        run.improved(cost, lambda: plan_of(scenario, [tour.stops for tour in tours()]))

    search = TourSearch(tour_problem(scenario), run, report)
    tours = _routing_start(scenario, run) if run.start_from is None else tours_of(scenario, run.start_from)
    search.start_from(None if tours is None else _from_depot(tours))
    return search


def _routing_start(scenario: StoreScenario, run: Run) -> list[Tour] | None:
    """OR-Tools' first plan, unless it would take more than its share of the time."""
    legs, slowdown = len(scenario.stores) ** 2, 1 + len(scenario.transfers) / TRANSFERS_THAT_DOUBLE
    needed = START_SECONDS + START_SECONDS_A_LEG * legs * slowdown
    share = run.share(START_SHARE)
    allowed = 0.1 if run.iterations else share.time_limit  # a counted run must not depend on its time limit
    return first_tours(scenario, share) if needed <= allowed else None


def _worth_proving(scenario: StoreScenario, run: Run) -> bool:
    seconds = 1.0 if run.iterations else min(max(run.time_limit, 1e-9), 100.0)
    return len(scenario.stores) <= PROVABLE_STORES + 10 * math.log10(seconds)


def _from_depot(tours: Sequence[Tour]) -> list[engine.Tour]:
    return [engine.Tour(0, tour) for tour in tours]


def _stops(tours: Sequence[engine.Tour] | None) -> list[Tour] | None:
    return None if tours is None else [tour.stops for tour in tours]


BACKEND = Backend(at_modest_costs(solve), warm_up, takes_start=True, warm_up_for=warm_up_for)

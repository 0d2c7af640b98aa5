"""The default backend: an OR-Tools start, the compiled tour search, CP-SAT recombination, and a proof if small."""

import math
from collections.abc import Sequence
from dataclasses import replace

from xroute.engines.tours import problem as engine
from xroute.engines.tours import search as tour_search
from xroute.engines.tours.search import TourSearch
from xroute.model.numbers import reaches
from xroute.model.plan import Plan
from xroute.model.run import Run
from xroute.problems.interface import Backend
from xroute.problems.store_transfers.backends.common import proof
from xroute.problems.store_transfers.backends.ortools import first_tours
from xroute.problems.store_transfers.plans import Tour, cost_of, plan_of, tours_of
from xroute.problems.store_transfers.scenario import DEPOT, StoreScenario

START_SHARE = 0.04
PROOF_SHARE = 0.5
PROVABLE_STORES = 24
"""In a second. Each tenfold of the time adds about ten."""


def solve(scenario: StoreScenario, run: Run) -> Plan:
    search, bound = _started(scenario, run), None
    if _worth_proving(scenario, run):
        search.improve(warm_start(scenario, run))
        plan = proof.prove(scenario, run.share(PROOF_SHARE), _stops(search.best()))
        tours, bound = tours_of(scenario, plan), plan.bound
        if plan.status == "infeasible" or (
            plan.found and bound is not None and reaches(cost_of(scenario, tours), bound)
        ):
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
    search = TourSearch(replace(tour_problem(scenario.with_penalties(lambda _: 0.0)), least_served=count), run)
    search.start_from(None if start_tours is None else _from_depot(start_tours))
    search.solve(run)
    return _stops(search.best())


def warm_start(scenario: StoreScenario, run: Run) -> Run:
    """The part of a run in which the search, as a rule, reaches the optimum of a scenario small enough to prove."""
    share = run.share(0.3)
    return share if run.iterations else share.part(0.01 + 1.5e-5 * len(scenario.stores) ** 3)


def warm_up() -> None:
    tour_search.warm_up()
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
    search = TourSearch(
        tour_problem(scenario),
        run,
        lambda cost, tours: run.improved(cost, lambda: plan_of(scenario, [tour.stops for tour in tours()])),
    )
    tours = _routing_start(scenario, run) if run.start_from is None else tours_of(scenario, run.start_from)
    search.start_from(None if tours is None else _from_depot(tours))
    return search


def _routing_start(scenario: StoreScenario, run: Run) -> list[Tour] | None:
    """OR-Tools' first plan, unless it would take more than its share of the time."""
    size = len(scenario.stores)
    needed = 0.02 + 2e-6 * size**2 * (1 + len(scenario.transfers) / 10)
    share = run.share(START_SHARE)
    return first_tours(scenario, share) if needed <= (0.1 if run.iterations else share.time_limit) else None


def _worth_proving(scenario: StoreScenario, run: Run) -> bool:
    seconds = 1.0 if run.iterations else min(run.time_limit, 100.0)
    return len(scenario.stores) <= PROVABLE_STORES + 10 * math.log10(seconds)


def _from_depot(tours: Sequence[Tour]) -> list[engine.Tour]:
    return [engine.Tour(0, tour) for tour in tours]


def _stops(tours: Sequence[engine.Tour] | None) -> list[Tour] | None:
    return None if tours is None else [tour.stops for tour in tours]


BACKEND = Backend(solve, warm_up, takes_start=True)

"""The default backend: an OR-Tools start, the compiled tour search, CP-SAT recombination, and a proof if small."""

from collections.abc import Sequence
from dataclasses import replace

from xroute.engines.tours import search as tour_search
from xroute.engines.tours.problem import Depot, Link, TourProblem
from xroute.engines.tours.problem import Tour as DepotTour
from xroute.engines.tours.search import TourSearch
from xroute.model.plan import Plan
from xroute.model.run import Run
from xroute.problems.store_transfers.plans import Tour, plan_of, tours_of
from xroute.problems.store_transfers.scenario import DEPOT, StoreScenario

warm_up = tour_search.warm_up


def solve(scenario: StoreScenario, run: Run) -> Plan:
    tours = searched(scenario, run)
    return Plan(status="unknown") if tours is None else plan_of(scenario, tours)


def searched(scenario: StoreScenario, run: Run) -> list[Tour] | None:
    """The best tours of the search alone."""
    search = TourSearch(
        tour_problem(scenario), run, lambda cost, tours: run.improved(cost, lambda: plan_of(scenario, _stops(tours())))
    )
    search.start_from(None if run.start_from is None else _from_depot(tours_of(scenario, run.start_from)))
    search.improve(run)
    best = search.best()
    return None if best is None else _stops(best)


def serving(scenario: StoreScenario, run: Run, count: int, start_tours: list[Tour] | None = None) -> list[Tour] | None:
    """The cheapest tours found that serve at least ``count`` transfers, all taken as optional at no penalty."""
    problem = replace(tour_problem(scenario.with_penalties(lambda _: 0.0)), least_served=count)
    search = TourSearch(problem, run)
    search.start_from(None if start_tours is None else _from_depot(start_tours))
    search.improve(run)
    best = search.best()
    return None if best is None else _stops(best)


def tour_problem(scenario: StoreScenario) -> TourProblem:
    fleet = scenario.fleet
    return TourProblem(
        places=scenario.places,
        travel=scenario.travel,
        demands=scenario.demands,
        stops=scenario.stores,
        depots=[
            Depot(DEPOT, fleet.count or len(scenario.stores), fleet.capacity, fleet.fixed_cost, fleet.max_distance)
        ],
        links=[Link(*scenario.ends(each), each.quantity, each.penalty) for each in scenario.transfers],
    )


def _from_depot(tours: Sequence[Tour]) -> list[DepotTour]:
    return [DepotTour(0, tour) for tour in tours]


def _stops(tours: Sequence[DepotTour]) -> list[Tour]:
    return [tour.stops for tour in tours]

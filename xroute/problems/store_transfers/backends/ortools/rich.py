"""The driver for a rich scenario: rounds of annealing or local search on routing models, each with set partitioning."""

import math
import random
from collections.abc import Callable, Iterator
from functools import partial

from xroute.engines.features.time.evaluation import on_clock
from xroute.engines.isolation import isolated
from xroute.engines.routes.evaluation import TourCosts
from xroute.engines.routes.tour import Tour
from xroute.engines.routing.builder import ModelBuilder
from xroute.engines.routing.nodes import Nodes
from xroute.engines.routing.pool import RoutePool
from xroute.engines.routing.solving import RoutingSetup, limited, search_parameters, solve_routing, use_only
from xroute.model.plan import Plan
from xroute.model.run import Run
from xroute.problems.parameters import RoutingParameters
from xroute.problems.store_transfers.backends.ortools.annealing import Annealing, Report
from xroute.problems.store_transfers.backends.ortools.draft import Draft
from xroute.problems.store_transfers.backends.ortools.moves import (
    OPTIONAL_MOVES,
    PACKING_MOVES,
    PAIR_MOVES,
    PLAIN_MOVES,
)
from xroute.problems.store_transfers.backends.ortools.neighbourhood import neighbourhood
from xroute.problems.store_transfers.plans import tours_of
from xroute.problems.store_transfers.scenario import StoreScenario

ROUND_SECONDS, ROUND_ITERATIONS, FEWEST_ROUNDS = 0.8, 700, 4
FIRST_SHARE, ANNEALING_SHARE, LOCAL_SHARE = 0.4, 0.9, 0.6
"""The most of the run for each step of the start, and the shares of a round before its set partitioning."""
GRACE = 0.05
"""The seconds that an annealing's last report may take."""
CLOCK_TOURS = 100
"""Under traffic or drivers' hours a schedule takes milliseconds, so only a local search's last tours are priced."""
FEWEST_VALID = 0.6
"""Where less than this share of a round's tours are valid, its model misses too much, and a local search follows."""
LONG_TOUR = 25
"""With more stores to a tour, every other round is a local search, for its 2-opt. So is one after a fruitless round."""
LONGEST_WITH_BREAKS = 3.0
"""Seconds. Scheduling a route with many breaks can outlast any iteration count."""
Found = tuple[list[Tour], list[Tour]]
"""The best tours of a search, and all that it met. They may violate what the model only approximates."""


def solve(scenario: StoreScenario, run: Run) -> Plan:
    draft, tuning = Draft(scenario, run), scenario.solver.of("ortools", RoutingParameters)
    draft.complete(_start(scenario, run, tuning), run)
    draft.add_dearest_stores(run.share(FIRST_SHARE))
    costs, draw = TourCosts(scenario), random.Random(run.seed)
    valid, before, local = 1.0, math.inf, False
    pool, annealing = RoutePool(scenario, costs.of), Annealing(scenario, costs, run)
    resting = any(vehicle.break_minutes for vehicle in scenario.vehicles)
    for number, part in enumerate(_rounds(run)):
        draft.mend(run)
        tours, center = draft.with_one_more_transfer(run)
        nodes, others = neighbourhood(scenario, tours, center, draw)
        if not nodes.vehicles or not nodes.of_visit:  # no vehicle can move
            break
        long = len(nodes.of_visit) > LONG_TOUR * sum(bool(tour.stops) for tour in nodes.tours)
        due = valid < FEWEST_VALID or nodes.chained or long or draft.cost >= before
        local, before = bool(tuning.local_search_metaheuristic) or (due and not local), draft.cost
        if local:
            best, met = local_search(nodes, part.share(LOCAL_SHARE), tuning, breaks=resting and valid < FEWEST_VALID)
            best, met = others + best, _latest(met) if on_clock(scenario) else met
        else:
            search = part.share(ANNEALING_SHARE)
            best, met = _anneal(partial(annealing.work, tours, center, search, number), search, costs)
        valid = pool.add(met) if met else 0.0
        pool.add(tours)
        pool.add(draft.complete(best or tours, run))
        draft.offer(pool.cheapest(draft.tours, part))
    return draft.incumbent.plan()


def local_search(nodes: Nodes, run: Run, tuning: RoutingParameters, *, breaks: bool) -> Found:
    """The user's metaheuristic, or guided local search."""
    met: list[Tour] = []
    run = run.part(LONGEST_WITH_BREAKS if breaks else math.inf, run.iterations)
    best = solve_routing(
        lambda: limited(_setup(nodes, breaks=breaks), run),
        run,
        lambda routes: met.extend(nodes.tours_along(routes)),
        tuning,
    )
    return nodes.tours_along(best or nodes.routes), met


def _anneal(work: Callable[[int, Callable[[Report], None]], None], run: Run, costs: TourCosts) -> Found:
    """Each worker in a child of its own."""
    reports: list[Report] = []
    isolated([partial(work, worker) for worker in range(run.workers)], run, reports.append, grace=GRACE)
    reports.sort(key=lambda each: (-each.change, each.best, list(each.costs)))  # whichever worker was quicker
    met = [tour for report in reports for tour in costs.learn(report.costs)]
    return reports[-1].best if reports else [], met


def _latest(met: list[Tour]) -> list[Tour]:
    return list({(tour.vehicle, *tour.stops): tour for tour in met}.values())[-CLOCK_TOURS:]


def _start(scenario: StoreScenario, run: Run, tuning: RoutingParameters) -> list[Tour]:
    """An earlier plan, or the first solution of the user's strategy, or nothing."""
    if run.start_from is not None:
        return tours_of(scenario, run.start_from)
    if not tuning.first_solution_strategy:
        return []
    copies, part = (vehicle.copies(len(scenario.stores)) for vehicle in scenario.vehicles), run.share(FIRST_SHARE)
    nodes = Nodes(scenario, [Tour(row, []) for row, count in enumerate(copies) for _ in range(count)], scenario.stores)

    def build() -> RoutingSetup:
        setup = _setup(nodes, breaks=False)
        setup.start, setup.parameters.solution_limit = None, 1
        return limited(setup, part)

    return nodes.tours_along(solve_routing(build, part, tuning=tuning) or ()) if nodes.vehicles else []


def _setup(nodes: Nodes, *, breaks: bool) -> RoutingSetup:
    parameters = search_parameters("LOCAL_CHEAPEST_INSERTION")
    use_only(parameters, [*PLAIN_MOVES, *PAIR_MOVES, *OPTIONAL_MOVES, *PACKING_MOVES])
    # Only breaks need the library's linear programs, which take a third of the trials from a search.
    parameters.disable_scheduling_beware_this_may_degrade_performance = not breaks
    return ModelBuilder(nodes, breaks=breaks).setup(parameters)


def _rounds(run: Run) -> Iterator[Run]:
    if run.iterations:
        count = max(FEWEST_ROUNDS, run.iterations // ROUND_ITERATIONS)
        for _ in range(count):
            if run.expired():
                return
            yield run.share(1 / count)
    else:
        seconds = min(ROUND_SECONDS, run.remaining() / FEWEST_ROUNDS)
        while not run.expired():
            yield run.part(seconds)

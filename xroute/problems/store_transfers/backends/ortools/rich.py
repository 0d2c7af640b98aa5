"""The driver for a rich scenario: rounds that each search a routing model of some neighbouring tours."""

import math
import random
from collections.abc import Iterator
from functools import partial

from xroute.engines.features.stock.evaluation import declined_in, loadings_of
from xroute.engines.features.time.evaluation import on_clock
from xroute.engines.features.transfers.evaluation import Pairing
from xroute.engines.routes.evaluation import left_by
from xroute.engines.routes.tour import Tour, idle_vehicles
from xroute.engines.routing.builder import ModelBuilder
from xroute.engines.routing.nodes import Nodes
from xroute.engines.routing.pool import RoutePool
from xroute.engines.routing.ruin_recreate import ruin_and_recreate
from xroute.engines.routing.solving import RoutingSetup, limited, search_parameters, solve_routing, use_only
from xroute.model.plan import Plan
from xroute.model.run import Run
from xroute.problems.parameters import RoutingParameters
from xroute.problems.store_transfers.backends.ortools.draft import Draft
from xroute.problems.store_transfers.backends.ortools.moves import (
    OPTIONAL_MOVES,
    PACKING_MOVES,
    PAIR_MOVES,
    PLAIN_MOVES,
)
from xroute.problems.store_transfers.plans import tours_of
from xroute.problems.store_transfers.scenario import StoreScenario

ROUND_STORES, ROUND_MISSING, ROUND_OPTIONAL = 60, 15, 2
"""A model has whole tours until they hold so many stores. Of those that are left it has the nearest few."""
ROUND_SECONDS, ROUND_ITERATIONS, FEWEST_ROUNDS = 0.45, 700, 4
FIRST_SHARE, SEARCH_SHARE = 0.4, 0.5
"""The most of the run for each step of the start, and the share of a round before its set partitioning."""
CLOCK_SEARCH_SHARE, CLOCK_LOCAL_EVERY, CLOCK_TOURS = 0.7, 2, 100
"""Under traffic or drivers' hours a schedule takes milliseconds, so a round prices only the last tours that it met."""
KEPT_PAIRS = 0.8
"""The chance that a round requires an optional transfer that is served."""
FEWEST_VALID = 0.6
"""Where less than this share of a round's tours have room for their breaks, the next round plans them."""
LOCAL_EVERY = 3
"""One round in so many is a local search, which alone can leave out a store or a reload that does not pay."""
LONGEST_WITH_BREAKS = 3.0
"""Seconds. Scheduling a route with many breaks can outlast any iteration count."""
Found = tuple[list[Tour], list[Tour]]
"""The best tours of a search, and all that it met. They may violate what the model only approximates."""


def solve(scenario: StoreScenario, run: Run) -> Plan:
    draft, tuning = Draft(scenario, run), scenario.solver.of("ortools", RoutingParameters)
    draft.complete(_start(scenario, run, tuning), run)
    draft.add_dearest_stores(run.share(FIRST_SHARE))
    pool, draw, valid = RoutePool(scenario, draft.inserter.cost), random.Random(run.seed), 1.0
    resting = any(vehicle.break_minutes for vehicle in scenario.vehicles)
    share, local_every = (CLOCK_SEARCH_SHARE, CLOCK_LOCAL_EVERY) if on_clock(scenario) else (SEARCH_SHARE, LOCAL_EVERY)
    for number, part in enumerate(_rounds(run)):
        draft.mend(run)
        nodes, others = _neighbourhood(scenario, *draft.with_one_more_transfer(run), draw)
        breaks, search = resting and valid < FEWEST_VALID, part.share(share)
        if not nodes.vehicles or not nodes.of_visit:  # no vehicle can move
            break
        if breaks or tuning.local_search_metaheuristic or (number + 1) % local_every == 0:
            best, met = local_search(nodes, search, tuning, breaks=breaks)
        else:
            best, met = _anneal(nodes, search, number)
        valid = pool.add(_latest(met) if on_clock(scenario) else met)
        pool.add(nodes.tours)
        pool.add(draft.complete(others + best, run))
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


def _anneal(nodes: Nodes, run: Run, variant: int) -> Found:
    """It must do without break intervals: with them its trials are ten times slower, and one may never end."""
    improving, met = [nodes.routes], list[Tour]()
    build = partial(_setup, nodes, breaks=False)
    ruin_and_recreate(build, run, variant, improving.append, lambda new: met.extend(nodes.tour(*each) for each in new))
    return nodes.tours_along(improving[-1]), met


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


def _neighbourhood(
    scenario: StoreScenario, tours: list[Tour], center: int, draw: random.Random
) -> tuple[Nodes, list[Tour]]:
    """The nodes for the tours around a store and an idle vehicle of each type, and the other tours."""
    costs = scenario.travel.costs_from(center)

    def distance(tour: Tour) -> float:
        return min(float(costs[stop]) for stop in tour.stops if stop >= scenario.depots) * draw.uniform(1, 2)

    others, taken = sorted(tours, key=distance, reverse=True), list[Tour]()
    while others and sum(len(tour.stops) for tour in taken) < ROUND_STORES:
        taken.append(others.pop())
    left = sorted(left_by(scenario, tours)[1], key=costs.__getitem__)
    missing = [store for store in left if scenario.visits[store].penalty is None][:ROUND_MISSING]
    missing += [store for store in left if scenario.visits[store].penalty is not None][:ROUND_OPTIONAL]
    pairs = [
        pair
        for pair in Pairing(scenario, taken, declined_in(loadings_of(scenario, taken))).pairs(scenario)
        if pair.transfer.penalty is None or center in (pair.source, pair.target) or draw.random() < KEPT_PAIRS
    ]
    pairing = Pairing.expected(scenario, [*tours, *(Tour(0, [store]) for store in missing)])
    return Nodes(scenario, taken + idle_vehicles(scenario, tours), missing, pairs, pairing), others

"""The two ways to search a fleet's routing model: ruin and recreate, and a local search that also plans the breaks."""

import math
from functools import partial

from xroute.engines.routes.tour import Tour
from xroute.engines.routing.ruin_recreate import ruin_and_recreate
from xroute.engines.routing.solving import RoutingSetup, limited, search_parameters, solve_routing, use_only
from xroute.model.run import Run
from xroute.problems.store_transfers.backends.ortools.fleet.model import FleetModel
from xroute.problems.store_transfers.backends.ortools.fleet.nodes import Nodes
from xroute.problems.store_transfers.backends.ortools.search import (
    OPTIONAL_MOVES,
    PACKING_MOVES,
    PAIR_MOVES,
    PLAIN_MOVES,
    tuning_of,
)

LONGEST_WITH_BREAKS = 3.0
"""Seconds. Scheduling a route with many breaks can outlast any iteration count."""

Found = tuple[list[Tour], list[Tour]]
"""The best tours of a search, and all that it met. They may break the rules that the model only approaches."""


def anneal(nodes: Nodes, run: Run, variant: int) -> Found:
    """It must do without break intervals: with them its trials are ten times slower, and one may never end."""
    best: list[Tour] = list(nodes.tours)
    met: list[Tour] = []

    def receive(routes: list[list[int]]) -> None:
        best[:] = map(nodes.tour, range(len(routes)), routes)

    build = partial(_setup, nodes, breaks=False)
    ruin_and_recreate(build, run, variant, receive, lambda routes: met.extend(nodes.tour(*each) for each in routes))
    return best, met


def local_search(nodes: Nodes, run: Run, *, breaks: bool) -> Found:
    """The user's metaheuristic, or guided local search."""
    met: list[Tour] = []
    run = run.part(LONGEST_WITH_BREAKS if breaks else math.inf, run.iterations)
    best = solve_routing(
        lambda: limited(_setup(nodes, breaks=breaks), run),
        run,
        lambda routes: met.extend(map(nodes.tour, range(len(routes)), routes)),
        tuning_of(nodes.scenario),
    )
    return nodes.tours if best is None else list(map(nodes.tour, range(len(best)), best)), met


def first_duties(nodes: Nodes, run: Run) -> list[Tour]:
    """From the user's first-solution strategy."""

    def build() -> RoutingSetup:
        setup = _setup(nodes, breaks=False)
        setup.start, setup.parameters.solution_limit = None, 1
        return limited(setup, run)

    routes = (solve_routing(build, run, tuning=tuning_of(nodes.scenario)) if nodes.vehicles else None) or []
    return list(map(nodes.tour, range(len(routes)), routes))


def _setup(nodes: Nodes, *, breaks: bool) -> RoutingSetup:
    built, parameters = FleetModel(nodes, breaks=breaks), search_parameters("LOCAL_CHEAPEST_INSERTION")
    use_only(parameters, [*PLAIN_MOVES, *PAIR_MOVES, *OPTIONAL_MOVES, *PACKING_MOVES])
    # Only breaks need the library's linear programs, which take a third of the trials from a search.
    parameters.disable_scheduling_beware_this_may_degrade_performance = not breaks
    return RoutingSetup(built.manager, built.model, parameters, nodes.routes)

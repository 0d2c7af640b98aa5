"""The three ways to solve the routing model: a first solution, ruin and recreate, and a local search."""

import math
from functools import partial
from typing import Any

from xroute.engines.routing.ruin_recreate import ruin_and_recreate
from xroute.engines.routing.solving import NodeRoutes, RoutingSetup, limited, search_parameters, solve_routing, use_only
from xroute.model.run import Run
from xroute.problems.parameters import RoutingParameters
from xroute.problems.store_transfers.backends.common.groups import fewest_trucks, most_trucks
from xroute.problems.store_transfers.backends.ortools.lists import ListIncumbent, cost_of
from xroute.problems.store_transfers.backends.ortools.model import Nodes, build_model
from xroute.problems.store_transfers.backends.ortools.pool import Pool
from xroute.problems.store_transfers.scenario import StoreScenario

MOST_NODES = 4_500
MOST_NODES_WITH_PAIRS = 300
"""Past this, OR-Tools takes seconds to insert pairs, and does it no better than ``insertion``."""
MOST_NODES_ANNEALED, MOST_TIMED_NODES_ANNEALED = 85, 40
"""Past this, ruin and recreate gets too few trials to beat guided local search. Closing times slow each trial."""
SAVINGS_NEIGHBOURS = 100  # more take time and memory, and hardly ever join two routes

PLAIN_MOVES = ("relocate", "exchange", "cross", "two_opt")
PAIR_MOVES = ("light_relocate_pair", "relocate_pair", "exchange_pair")
TIED_MOVES = ("relocate_neighbors", "or_opt")
OPTIONAL_MOVES = ("make_active", "make_inactive")
PACKING_MOVES = ("swap_active", "extended_swap_active", "relocate_and_make_active", "node_pair_swap_active")


def tuning_of(scenario: StoreScenario) -> RoutingParameters:
    return scenario.solver.of("ortools", RoutingParameters)


def first_tours(scenario: StoreScenario, run: Run, tuning: RoutingParameters | None = None) -> list[list[int]] | None:
    """A valid plan from the user's first-solution strategy, or from one that suits the scenario, if it ends in time."""
    nodes = Nodes(scenario, sketch=True)
    if tuning is None and (nodes.tied or len(nodes.sites) > (MOST_NODES_WITH_PAIRS if nodes.pairs else MOST_NODES)):
        return None

    def build() -> RoutingSetup:
        trucks = most_trucks(scenario)
        if not scenario.timed and scenario.truck.max_distance == math.inf:
            trucks = min(trucks, 2 * fewest_trucks(scenario) + 1)
        heuristic = "PARALLEL_CHEAPEST_INSERTION" if nodes.pairs else "PARALLEL_SAVINGS"
        parameters = search_parameters(heuristic, guided=False)
        parameters.savings_parameters.neighbors_ratio = min(1.0, SAVINGS_NEIGHBOURS / len(nodes.sites))
        parameters.solution_limit = 1
        return limited(RoutingSetup(*build_model(nodes, trucks), parameters), run)

    routes = solve_routing(build, run, tuning=tuning)
    return nodes.tours(routes) if routes and cost_of(scenario, nodes.tours(routes)) < math.inf else None


def anneals(nodes: Nodes) -> bool:
    """Whether ruin and recreate is the search to use. Its insertion cannot see that nodes are tied."""
    named = tuning_of(nodes.scenario).local_search_metaheuristic
    most = MOST_TIMED_NODES_ANNEALED if nodes.scenario.timed else MOST_NODES_ANNEALED
    return not named and not nodes.tied and len(nodes.sites) <= most


def anneal(nodes: Nodes, start: list[list[int]], run: Run, variant: int, incumbent: ListIncumbent, pool: Pool) -> None:
    """Ruin and recreate from some tours, which may lack stores."""
    ruin_and_recreate(
        partial(_setup, nodes, start),
        run,
        variant,
        lambda routes: incumbent.offer(nodes.tours(routes)),
        lambda met: pool.add(tour for _, tour in met),
    )


def local_search(
    nodes: Nodes, start: list[list[int]], run: Run, incumbent: ListIncumbent, *, soft: bool = False
) -> list[list[int]]:
    """The user's metaheuristic or guided local search, from tours that may lack stores. Returns the model's best.

    While the incumbent has no plan, the first valid one ends the run.
    """
    repairing = incumbent.best is None

    def receive(routes: NodeRoutes) -> None:
        incumbent.offer(nodes.tours(routes))
        if repairing and incumbent.best is not None:
            run.stop_requested = True

    tuning = tuning_of(nodes.scenario)
    routes = solve_routing(lambda: limited(_setup(nodes, start, soft=soft), run), run, receive, tuning)
    return start if routes is None else nodes.tours(routes)


def _setup(nodes: Nodes, start: list[list[int]], *, soft: bool = False) -> RoutingSetup:
    missing = len(nodes.scenario.stores) - sum(map(len, start))
    # Every idle truck slows each step, so there are only a few more than the start uses.
    trucks = min(most_trucks(nodes.scenario), len(start) + 1 + len(start) // 20 + missing)
    manager, model = build_model(nodes, trucks, droppable=missing > 0, soft=soft)
    routes = nodes.routes(start) + [[] for _ in range(trucks - len(start))]
    return RoutingSetup(manager, model, _guided(nodes, droppable=missing > 0, soft=soft), routes)


def _guided(nodes: Nodes, *, droppable: bool, soft: bool) -> Any:
    """A few cheap moves and strong penalties, which together beat OR-Tools' defaults by a wide margin."""
    moves = [*PLAIN_MOVES, "local_cheapest_insertion_close_nodes_lns"]
    if nodes.pairs:
        moves = [*PLAIN_MOVES, *PAIR_MOVES, "global_cheapest_insertion_close_nodes_lns"]
    if nodes.tied or soft:
        moves += TIED_MOVES + OPTIONAL_MOVES
    if droppable:
        moves += OPTIONAL_MOVES + PACKING_MOVES
    parameters = search_parameters("LOCAL_CHEAPEST_INSERTION")
    use_only(parameters, moves)
    parameters.guided_local_search_lambda_coefficient = 0.5 if nodes.pairs else 0.3
    parameters.heuristic_close_nodes_lns_num_nodes = 8 if nodes.pairs else 5
    return parameters

"""The ``ortools`` backend: guided local search on the routing model."""

import math
from collections.abc import Callable
from typing import Any

import networkx as nx
from ortools.util import optional_boolean_pb2

from xroute.engines.routing import NodeRoutes, RoutingSetup, search_parameters, solve_routing
from xroute.model.errors import UnsupportedError
from xroute.model.plan import Plan
from xroute.model.run import Run
from xroute.problems.interface import Backend
from xroute.problems.store_transfers.backends.common.groups import fewest_trucks, most_trucks
from xroute.problems.store_transfers.backends.common.incumbent import BestTours
from xroute.problems.store_transfers.backends.ortools.insertion import completed
from xroute.problems.store_transfers.backends.ortools.model import Nodes, build_model
from xroute.problems.store_transfers.plans import Tour, cost_of, tours_of
from xroute.problems.store_transfers.reasons import required_graph
from xroute.problems.store_transfers.scenario import StoreScenario, Transfer

MOST_NODES = 4_500
MOST_NODES_WITH_PAIRS = 300
"""Past this, OR-Tools takes seconds to insert pairs, and does it no better than ``insertion``."""

FIRST_SHARE, SKETCH_SHARE, UNLINKED_SHARE, LINKED_SHARE, LAST_SHARE = 0.4, 0.3, 0.4, 0.7, 0.2
"""Each stage's share of the remaining time, or of the iterations. The last search takes all the time that is left."""
SAVINGS_NEIGHBOURS = 100  # more take time and memory, and hardly ever join two routes

PLAIN_MOVES = ("relocate", "exchange", "cross", "two_opt")
PAIR_MOVES = ("light_relocate_pair", "relocate_pair", "exchange_pair")
TIED_MOVES = ("relocate_neighbors", "or_opt")
OPTIONAL_MOVES = ("make_active", "make_inactive")
PACKING_MOVES = ("swap_active", "extended_swap_active", "relocate_and_make_active", "node_pair_swap_active")


def solve(scenario: StoreScenario, run: Run) -> Plan:
    if (size := len(Nodes(scenario).sites)) > MOST_NODES:
        raise UnsupportedError(
            f"ortools needs {size:,} nodes for these stores and transfers, and takes {MOST_NODES:,}; use hybrid"
        )
    incumbent = BestTours(scenario, run)
    tours = completed(scenario, tours_of(scenario, run.start_from) if run.start_from else [], run)
    incumbent.offer(tours)
    if run.start_from is None or incumbent.best is None:
        incumbent.offer(first_tours(scenario, run.share(FIRST_SHARE)))
    if incumbent.best is None:
        _search(Nodes(scenario), tours, run, incumbent)
        return incumbent.plan()
    if any(transfer.penalty for transfer in scenario.transfers):
        _choose_transfers(scenario, run, incumbent)
        run = run.part(math.inf, run.share(LAST_SHARE).iterations)
    _search(Nodes(scenario), incumbent.best, run, incumbent)
    return incumbent.plan()


def first_tours(scenario: StoreScenario, run: Run) -> list[Tour] | None:
    """A valid plan from one of OR-Tools' first-solution heuristics, if one suits the scenario and ends in time."""
    nodes = Nodes(scenario, sketch=True)
    if nodes.tied or len(nodes.sites) > (MOST_NODES_WITH_PAIRS if nodes.pairs else MOST_NODES):
        return None

    def build() -> RoutingSetup:
        trucks = most_trucks(scenario)
        if not scenario.timed and scenario.fleet.max_distance == math.inf:
            trucks = min(trucks, 2 * fewest_trucks(scenario) + 1)
        heuristic = "PARALLEL_CHEAPEST_INSERTION" if nodes.pairs else "PARALLEL_SAVINGS"
        parameters = search_parameters(heuristic, guided=False)
        parameters.savings_parameters.neighbors_ratio = min(1.0, SAVINGS_NEIGHBOURS / len(nodes.sites))
        parameters.solution_limit = 1
        return _limited(RoutingSetup(*build_model(nodes, trucks), parameters), run)

    routes = solve_routing(build, run)
    return nodes.tours(routes) if routes and cost_of(scenario, nodes.tours(routes)) < math.inf else None


def _choose_transfers(scenario: StoreScenario, run: Run, incumbent: BestTours) -> None:
    """Search models in which serving an optional transfer is a single move.

    With disjunctions it takes two, and the first only adds cost: a store changes truck, and then the pair is made
    active. So a sketch first charges the penalty whenever the two stores are on different trucks. The transfers that
    it brings together are then required, which puts their stores in order. Those that share a store come last,
    since they stiffen the search.
    """
    assert incumbent.best is not None
    tours = _search(Nodes(scenario, sketch=True), incumbent.best, run.share(SKETCH_SHARE), incumbent) or incumbent.best
    for share, linked in ((UNLINKED_SHARE, False), (LINKED_SHARE, True)):
        if run.expired():
            return
        required = scenario.with_penalties(_requiring(scenario, tours, linked=linked))
        start = completed(required, tours, run)
        tours = _search(Nodes(required, sketch=True), start, run.share(share), incumbent) or incumbent.best


def _requiring(scenario: StoreScenario, tours: list[Tour], *, linked: bool) -> Callable[[Transfer], float | None]:
    """Penalties that require the transfers within a truck, highest first. Only ``linked`` ones may share a store."""
    truck = {store: number for number, tour in enumerate(tours) for store in tour}
    graph, required = required_graph(scenario), set()
    for transfer in sorted(scenario.transfers, key=lambda each: -(each.penalty or 0.0)):
        source, target = scenario.ends(transfer)
        known = (source in graph) + (target in graph)
        if not transfer.penalty or truck.get(source, -1) != truck.get(target) or (known and not linked):
            continue
        if known < 2 or not nx.has_path(graph, target, source):
            graph.add_edge(source, target)
            required.add(transfer.id)
    return lambda transfer: None if transfer.id in required else transfer.penalty


def _search(nodes: Nodes, start: list[Tour], run: Run, incumbent: BestTours) -> list[Tour] | None:
    """Guided local search from some tours, which may lack stores. Returns the model's own best."""
    missing = len(nodes.scenario.stores) - sum(map(len, start))

    def build() -> RoutingSetup:
        # Every idle truck slows each step, so there are only a few more than the start uses.
        trucks = min(most_trucks(nodes.scenario), len(start) + 1 + len(start) // 20 + missing)
        manager, model = build_model(nodes, trucks, droppable=missing > 0)
        routes: NodeRoutes = nodes.routes(start) + [[] for _ in range(trucks - len(start))]
        return _limited(RoutingSetup(manager, model, _guided(nodes, droppable=missing > 0), routes), run)

    routes = solve_routing(build, run, lambda found: incumbent.offer(nodes.tours(found)))
    return None if routes is None else nodes.tours(routes)


def _guided(nodes: Nodes, *, droppable: bool) -> Any:
    """A few cheap moves and strong penalties, which together beat OR-Tools' defaults by a wide margin."""
    moves = [*PLAIN_MOVES, "local_cheapest_insertion_close_nodes_lns"]
    if nodes.pairs:
        moves = [*PLAIN_MOVES, *PAIR_MOVES, "global_cheapest_insertion_close_nodes_lns"]
    if nodes.tied:
        moves += TIED_MOVES + OPTIONAL_MOVES
    if droppable:
        moves += OPTIONAL_MOVES + PACKING_MOVES
    parameters = search_parameters("LOCAL_CHEAPEST_INSERTION")
    operators = parameters.local_search_operators
    for field in operators.DESCRIPTOR.fields:
        used = field.name.removeprefix("use_") in moves
        setattr(operators, field.name, optional_boolean_pb2.BOOL_TRUE if used else optional_boolean_pb2.BOOL_FALSE)
    parameters.guided_local_search_lambda_coefficient = 0.5 if nodes.pairs else 0.3
    parameters.heuristic_close_nodes_lns_num_nodes = 8 if nodes.pairs else 5
    return parameters


def _limited(setup: RoutingSetup, run: Run) -> RoutingSetup:
    """Under an iteration count, also end a search that finds no solutions to count."""
    if run.iterations:
        size = setup.manager.GetNumberOfNodes()
        setup.model.AddSearchMonitor(setup.model.solver().FailuresLimit(1000 + 10 * size + run.iterations // 10))
    return setup


BACKEND = Backend(solve, takes_start=True)

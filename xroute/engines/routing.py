"""Running an OR-Tools routing model so that it keeps its deadline and reports each better plan."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from ortools.constraint_solver import pywrapcp, routing_enums_pb2

from xroute.engines.isolation import isolated
from xroute.model.run import Run

NodeRoutes = list[list[int]]
"""For each vehicle, the nodes between its start and its end."""

SOLUTIONS_PER_ITERATION = 0.01
"""How an iteration count is read as the number of solutions that the local search may visit."""

# These import their protobuf modules on first use, which each forked child would otherwise do again.
pywrapcp.DefaultRoutingSearchParameters()
pywrapcp.DefaultRoutingModelParameters()


@dataclass
class RoutingSetup:
    """A built model and how to search it."""

    manager: pywrapcp.RoutingIndexManager
    model: pywrapcp.RoutingModel
    parameters: Any
    start: NodeRoutes | None = None
    """Routes to start from. If they break a rule of the model, the first-solution strategy is used."""


def search_parameters(strategy: str, *, guided: bool = True) -> Any:
    """Parameters with a first-solution strategy by name, and guided local search or a plain descent."""
    parameters = pywrapcp.DefaultRoutingSearchParameters()
    parameters.first_solution_strategy = getattr(routing_enums_pb2.FirstSolutionStrategy, strategy)
    if guided:
        parameters.local_search_metaheuristic = routing_enums_pb2.LocalSearchMetaheuristic.GUIDED_LOCAL_SEARCH
    return parameters


def solve_routing(
    build: Callable[[], RoutingSetup], run: Run, on_routes: Callable[[NodeRoutes], None] | None = None
) -> NodeRoutes | None:
    """The best routes found before the run ends. None proves nothing: the time may have run out.

    The model is built and solved in a child process, because a stuck heuristic ignores every limit.
    """
    best: list[NodeRoutes] = []

    def receive(routes: NodeRoutes) -> None:
        best[:] = [routes]
        if on_routes is not None:
            on_routes(routes)

    if not run.expired():
        isolated(lambda send: _search(build(), run, send), run, receive)
    return best[0] if best else None


def _search(setup: RoutingSetup, run: Run, send: Callable[[NodeRoutes], None]) -> None:
    manager, model, parameters = setup.manager, setup.model, setup.parameters
    least = [float("inf")]

    def on_solution() -> None:
        cost = model.CostVar().Min()
        if cost < least[0]:
            least[0] = cost
            send(routes_of(manager, model, lambda index: model.NextVar(index).Value()))

    model.AddAtSolutionCallback(on_solution)
    parameters.time_limit.FromMilliseconds(max(1, int(min(run.remaining(), 1e8) * 1000)))
    if run.iterations:
        parameters.solution_limit = min(parameters.solution_limit, 1 + int(run.iterations * SOLUTIONS_PER_ITERATION))
    model.CloseModelWithParameters(parameters)
    first = None
    if setup.start is not None:
        indices = [[manager.NodeToIndex(node) for node in route] for route in setup.start]
        first = model.ReadAssignmentFromRoutes(indices, True)
    if first is None:
        model.SolveWithParameters(parameters)
    else:
        model.SolveFromAssignmentWithParameters(first, parameters)


def routes_of(manager: Any, model: Any, following: Callable[[int], int]) -> NodeRoutes:
    routes = []
    for vehicle in range(model.vehicles()):
        nodes = []
        index = following(model.Start(vehicle))
        while not model.IsEnd(index):
            nodes.append(manager.IndexToNode(index))
            index = following(index)
        routes.append(nodes)
    return routes

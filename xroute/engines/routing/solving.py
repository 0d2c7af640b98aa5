"""Running an OR-Tools routing model so that it keeps its deadline and reports each better plan."""

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import count
from typing import Any, Protocol

from ortools.constraint_solver import pywrapcp, routing_enums_pb2
from ortools.util import optional_boolean_pb2

from xroute.engines.isolation import isolated
from xroute.model.run import Run

NodeRoutes = list[list[int]]
"""For each vehicle, the nodes between its start and its end."""
Found = tuple[int, NodeRoutes]
"""Routes with their cost in the model."""

SOLUTIONS_PER_ITERATION = 0.01
"""How an iteration count is read as the number of solutions that the local search may visit."""

ATTEMPT_SHARE, COUNTED_ATTEMPTS, ATTEMPT_ITERATIONS = 0.4, 4, 6_000
"""An attempt's share of the time that is left; under an iteration count, how many there are and the least of each."""

OTHER_STRATEGIES = ("PATH_CHEAPEST_ARC", "LOCAL_CHEAPEST_INSERTION", "PARALLEL_CHEAPEST_INSERTION")
PENALTY_FACTORS = (1.0, 0.5, 2.0, 0.25, 0.7, 1.4, 0.35, 3.0)
"""By worker: how the strength of guided local search differs from the backend's own, so that their ways part."""

# These import their protobuf modules on first use, which each forked child would otherwise do again.
pywrapcp.DefaultRoutingSearchParameters()
pywrapcp.DefaultRoutingModelParameters()


class Tuning(Protocol):
    """The user's choices, by OR-Tools' names."""

    @property
    def first_solution_strategy(self) -> Sequence[str]: ...

    @property
    def local_search_metaheuristic(self) -> Sequence[str]: ...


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


def use_only(parameters: Any, moves: Iterable[str]) -> None:
    """Switch off every local search operator but those named."""
    operators, used = parameters.local_search_operators, {f"use_{move}" for move in moves}
    for field in operators.DESCRIPTOR.fields:
        switch = optional_boolean_pb2.BOOL_TRUE if field.name in used else optional_boolean_pb2.BOOL_FALSE
        setattr(operators, field.name, switch)


def limited(setup: RoutingSetup, run: Run) -> RoutingSetup:
    """Under an iteration count, also end a search that finds no solutions to count."""
    if run.iterations:
        size = setup.manager.GetNumberOfNodes()
        setup.model.AddSearchMonitor(setup.model.solver().FailuresLimit(1000 + 10 * size + run.iterations // 10))
    return setup


def attempts(run: Run) -> Iterator[Run]:
    """The parts of a run for searches that each start afresh to look for a first plan."""
    for _ in range(COUNTED_ATTEMPTS) if run.iterations else count():
        if run.expired():
            return
        yield (
            run.part(math.inf, max(run.iterations, ATTEMPT_ITERATIONS)) if run.iterations else run.share(ATTEMPT_SHARE)
        )


def solve_routing(
    build: Callable[[], RoutingSetup],
    run: Run,
    on_routes: Callable[[NodeRoutes], None] | None = None,
    tuning: Tuning | None = None,
) -> NodeRoutes | None:
    """The best routes found before the run ends. None proves nothing: the time may have run out.

    The model is built and solved in a child process, because a stuck heuristic ignores every limit. With a
    ``tuning``, each of the run's workers has a child and settings of its own; without, there is one, as built.
    """
    best: list[Found] = []

    def receive(found: Found) -> None:
        best[:] = [min([*best, found])]
        if on_routes is not None:
            on_routes(found[1])

    if not run.expired():
        workers = range(1 if tuning is None else run.workers)
        isolated([partial(_work, build, run, tuning, worker) for worker in workers], run, receive)
    return best[0][1] if best else None


def solve_here(setup: RoutingSetup, run: Run, tuning: Tuning | None = None, worker: int = 0) -> NodeRoutes | None:
    """One of many short solves within an ``isolated`` child. It has no callback, which would keep its model alive."""
    if tuning is not None:
        _tune(setup.parameters, tuning, worker)
    best = _solve(setup, run)
    return best and routes_of(setup.manager, setup.model, lambda index: best.Value(setup.model.NextVar(index)))


def _work(
    build: Callable[[], RoutingSetup], run: Run, tuning: Tuning | None, worker: int, send: Callable[[Found], None]
) -> None:
    setup = build()
    if tuning is not None:
        _tune(setup.parameters, tuning, worker)
    _search(setup, run, send)


def _tune(parameters: Any, tuning: Tuning, worker: int) -> None:
    """Give a worker its turn of the user's names. With none, all workers but the first try other settings."""
    strategies, metaheuristics = tuning.first_solution_strategy, tuning.local_search_metaheuristic
    if strategies or worker:
        name = strategies[worker % len(strategies)] if strategies else OTHER_STRATEGIES[worker % len(OTHER_STRATEGIES)]
        parameters.first_solution_strategy = getattr(routing_enums_pb2.FirstSolutionStrategy, name)
    if metaheuristics and parameters.local_search_metaheuristic:  # a plain descent stays one
        name = metaheuristics[worker % len(metaheuristics)]
        parameters.local_search_metaheuristic = getattr(routing_enums_pb2.LocalSearchMetaheuristic, name)
    parameters.guided_local_search_lambda_coefficient *= PENALTY_FACTORS[worker % len(PENALTY_FACTORS)]


def _search(setup: RoutingSetup, run: Run, send: Callable[[Found], None]) -> None:
    manager, model = setup.manager, setup.model
    least = [float("inf")]

    def on_solution() -> None:
        cost = model.CostVar().Min()
        if cost < least[0]:
            least[0] = cost
            send((cost, routes_of(manager, model, lambda index: model.NextVar(index).Value())))

    model.AddAtSolutionCallback(on_solution)
    _solve(setup, run)


def _solve(setup: RoutingSetup, run: Run) -> Any:
    manager, model, parameters = setup.manager, setup.model, setup.parameters
    parameters.time_limit.FromMilliseconds(max(1, int(min(run.remaining(), 1e8) * 1000)))
    if run.iterations:
        parameters.solution_limit = min(parameters.solution_limit, 1 + int(run.iterations * SOLUTIONS_PER_ITERATION))
    model.CloseModelWithParameters(parameters)
    first = None
    if setup.start is not None:
        indices = [[manager.NodeToIndex(node) for node in route] for route in setup.start]
        first = model.ReadAssignmentFromRoutes(indices, True)
    if first is None:
        return model.SolveWithParameters(parameters)
    return model.SolveFromAssignmentWithParameters(first, parameters)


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

"""The routing library's iterated local search, which removes strings of nearby nodes and inserts them again."""

import math
import random
import statistics
from collections.abc import Callable
from functools import partial
from itertools import count, pairwise
from typing import Any, NamedTuple

from ortools.constraint_solver import routing_enums_pb2

from xroute.engines.isolation import isolated
from xroute.engines.routing.solving import NodeRoutes, RoutingSetup, use_only
from xroute.model.run import Run

TRIALS_PER_ITERATION, TRIAL_NODES_A_SECOND = 0.1, 70_000
"""How many trials a budget buys. The time of one grows with the whole model, however few nodes it moves."""
ROUND_TRIALS = 110
"""A budget of n times n times this many trials is best cut into n searches."""
REMOVED, LONGEST_STRING = (13, 17), 10
"""The range of the mean number of nodes that a trial removes. Trials are dear, so each is a large one."""
FIRST_HEAT, LAST_HEAT = 0.6, 0.18
"""The temperatures, in median legs of the start. A search ends warm, since its routes are then recombined."""
REPORT_EVERY, GRACE = 30, 0.03
"""The solutions between two reports, and the seconds that the last report may take."""
MOST_FAILURES = 5
"""For each solution that an iteration count asks for. OR-Tools counts only trials that succeed, and might never end."""

Met = list[tuple[int, tuple[int, ...]]]
"""Routes that a search has met, each as a vehicle and its nodes."""


class _Report(NamedTuple):
    better: NodeRoutes | None
    met: Met
    last: bool = False
    stuck: bool = False


def rounds_for(nodes: int, run: Run) -> int:
    """How many searches, with a recombination after each, make the most of a run."""
    trials = run.iterations * TRIALS_PER_ITERATION if run.iterations else run.remaining() * TRIAL_NODES_A_SECOND / nodes
    return max(1, int(math.sqrt(min(trials, 1e9) / ROUND_TRIALS)))


def ruin_and_recreate(
    build: Callable[[], RoutingSetup],
    run: Run,
    variant: int,
    on_routes: Callable[[NodeRoutes], None],
    on_met: Callable[[Met], object],
    heat: float = 1.0,
) -> None:
    """Anneal from the setup's start, in a child for each worker, and pass on each one's better plans and new routes.

    OR-Tools' random numbers have a fixed seed, so searches differ by their ``variant`` of the settings. More
    ``heat`` gives more routes and worse plans.
    """
    own, endings = run.part(math.inf, run.iterations), []

    def receive(report: _Report) -> None:
        on_met(report.met)
        if report.better is not None:
            on_routes(report.better)
        if report.last:
            endings.append(report.stuck)
            own.stop_requested = len(endings) == run.workers and any(endings)

    if not own.expired():
        # An odd step, so that neighbouring workers insert in different orders.
        variants = [1000 * run.seed + variant + 101 * worker for worker in range(run.workers)]
        isolated([partial(_work, build, own, each, heat) for each in variants], own, receive, grace=GRACE)


def _work(
    build: Callable[[], RoutingSetup], run: Run, variant: int, heat: float, send: Callable[[_Report], None]
) -> None:
    setup = build()
    model, parameters = setup.model, setup.parameters
    _configure(parameters, variant, setup.manager.GetNumberOfNodes())
    watcher = _Watcher(setup, send)
    model.AddAtSolutionCallback(watcher.on_solution)
    if run.iterations:
        parameters.solution_limit = 1 + int(run.iterations * TRIALS_PER_ITERATION)
        trials, most = count(), MOST_FAILURES * parameters.solution_limit
        model.AddEnterSearchCallback(lambda: watcher.report(last=True, stuck=True) if next(trials) == most else None)
    model.CloseModelWithParameters(parameters)

    start = [[setup.manager.NodeToIndex(node) for node in route] for route in setup.start or ()]
    leg = heat * _median_leg(model, start) * random.Random(variant).uniform(0.8, 1.25)
    cooling = parameters.iterated_local_search_parameters.reference_solution_acceptance_strategy.simulated_annealing
    cooling.initial_temperature, cooling.final_temperature = FIRST_HEAT * leg, LAST_HEAT * leg
    # This search takes no start. But locks bind its first solution, and not the trials that follow.
    if start and model.ReadAssignmentFromRoutes(start, True) is not None:
        model.ApplyLocksToAllVehicles(start, True)
    # It cools by whichever limit is nearer its end, so a counted search must not be given the clock.
    parameters.time_limit.FromMilliseconds(max(1, int(min(math.inf if run.iterations else run.remaining(), 1e8) * 1e3)))
    model.SolveWithIteratedLocalSearch(parameters)
    watcher.report(last=True)


def _configure(parameters: Any, variant: int, nodes: int) -> None:
    use_only(parameters, ())
    parameters.local_search_metaheuristic = routing_enums_pb2.LocalSearchMetaheuristic.GREEDY_DESCENT
    parameters.use_iterated_local_search = True
    search = parameters.iterated_local_search_parameters
    search.improve_perturbed_solution = False
    strings = search.ruin_recreate_parameters.ruin_strategies.add().sisr
    strings.avg_num_removed_visits = max(2, min(random.Random(variant).randint(*REMOVED), nodes // 2))
    strings.max_removed_sequence_size = min(LONGEST_STRING, strings.avg_num_removed_visits)
    strings.bypass_factor = 0.01
    insertion = search.ruin_recreate_parameters.recreate_strategy.parameters.local_cheapest_insertion
    insertion.pickup_delivery_strategy = insertion.BEST_PICKUP_THEN_BEST_DELIVERY
    if variant % 2:  # otherwise the farthest node goes back first
        insertion.insertion_sorting_properties.append(insertion.SORTING_PROPERTY_RANDOM)


def _median_leg(model: Any, start: list[list[int]]) -> int:
    """Without each route's first leg, which bears the fixed cost."""
    legs = ((leg, vehicle) for vehicle, route in enumerate(start) for leg in pairwise([*route, model.End(vehicle)]))
    costs = [model.GetArcCostForVehicle(*leg, vehicle) for leg, vehicle in legs]
    return int(statistics.median_low([cost for cost in costs if cost > 0] or [1]))


class _Watcher:
    """Reads every solution of a search, and reports in batches, since the parent checks all that it is sent."""

    def __init__(self, setup: RoutingSetup, send: Callable[[_Report], None]) -> None:
        model = setup.model
        self._send, self._cost = send, model.CostVar
        self._nexts = [model.NextVar(index) for index in range(model.Size())]
        self._nodes = [setup.manager.IndexToNode(index) for index in range(model.Size())]
        self._starts = [model.Start(vehicle) for vehicle in range(model.vehicles())]
        self._seen: set[tuple[int, tuple[int, ...]]] = set()
        self._met: Met = []
        self._better: NodeRoutes | None = None
        self._least, self._solutions, self._ended = math.inf, count(), False

    def on_solution(self) -> None:
        following, routes = [variable.Value() for variable in self._nexts], []
        for vehicle, index in enumerate(self._starts):
            route = []
            while (index := following[index]) < len(following):  # only the routes' ends have no next
                route.append(self._nodes[index])
            routes.append(route)
            if route and (key := (vehicle, tuple(route))) not in self._seen:
                self._seen.add(key)
                self._met.append(key)
        if (cost := self._cost().Min()) < self._least:
            self._least, self._better = cost, routes
        if next(self._solutions) % REPORT_EVERY == 0:
            self.report()

    def report(self, *, last: bool = False, stuck: bool = False) -> None:
        if not self._ended:
            self._send(_Report(self._better, self._met, last, stuck))
        self._better, self._met, self._ended = None, [], self._ended or last

"""The solves that OR-Tools runs on a subproblem: construction, insertion and descent."""

import math
import random
from collections.abc import Collection
from typing import Any

from ortools.util.optional_boolean_pb2 import BOOL_FALSE, BOOL_TRUE

from xroute.engines.routing.solving import NodeRoutes, RoutingSetup, search_parameters, solve_here
from xroute.model.errors import UnsupportedError
from xroute.model.run import Run
from xroute.problems.hub_transfers.backends.ortools.drives import drives_for
from xroute.problems.hub_transfers.backends.ortools.model import Model
from xroute.problems.hub_transfers.backends.ortools.nodes import Nodes, Option
from xroute.problems.hub_transfers.backends.ortools.solution import Solution, solution_of
from xroute.problems.hub_transfers.backends.ortools.subproblems import Subproblem
from xroute.problems.hub_transfers.backends.ortools.tables import Tables
from xroute.problems.hub_transfers.plans.trips import OPEN_END
from xroute.problems.hub_transfers.scenario import HubScenario
from xroute.problems.parameters import RoutingParameters

MOST_MATRIX_ENTRIES = 60_000_000
MOST_NODES_IN_PARALLEL = 400
"""Weighing all orders at each insertion gives better first routes, but takes too long beyond this."""
QUICK_MOVES = (
    "light_relocate_pair",
    "exchange_pair",
    "relocate_subtrip",
    "exchange_subtrip",
    "two_opt",
    "or_opt",
    "cross",
    "make_inactive",
)
MOST_STEPS = 60
MOST_FAILURES = 2000
"""A solution limit does not end a search that finds none. This limit on failures does, and lets a seed repeat."""


def require_size(scenario: HubScenario, nodes: int, hubs: int = 0) -> None:
    """Refuse too large a model. It has a matrix for time, each cost rate, each hub and each further constraint."""
    fleet = scenario.vehicles
    limits = any(each.visits < math.inf for each in fleet) + any(each.max_distance < math.inf for each in fleet)
    matrices = 1 + len({vehicle.distance_cost for vehicle in fleet}) + hubs + limits
    if max(matrices * nodes**2, len(scenario.places) ** 2) > MOST_MATRIX_ENTRIES:
        size = f"{nodes:,} nodes at {len(scenario.places):,} places"
        raise UnsupportedError(f"ortools cannot hold the matrices for {size}; use the hybrid backend")


class Subsolver:
    """Each solve gives a solution with the subproblem's outside trips first, or None if its routes make none."""

    def __init__(
        self, scenario: HubScenario, tables: Tables, tuning: RoutingParameters, worker: int, draw: random.Random
    ) -> None:
        self.scenario, self.tables, self.tuning, self.worker, self.draw = scenario, tables, tuning, worker, draw

    def construct(self, sub: Subproblem, options: list[Option], run: Run, *, tuned: bool = False) -> Solution | None:
        """Routes from nothing, by a first-solution strategy."""
        if not sub.types or not options:
            return solution_of(self.scenario, sub.outside)
        built = self._model(sub, options)
        return self._solve(sub, built, _parameters(built, 1), None, run, tuned=tuned)

    def insert(self, sub: Subproblem, options: list[Option], run: Run, *, turns: bool = True) -> Solution | None:
        """Cheapest insertion into the kept routes.

        OR-Tools offers that only inside a move, which must be the first that it accepts. So only a gain of a whole
        penalty counts as an improvement, and one kept leg is left out of the start to make sure of such a gain.
        """
        if not sub.kept:
            return self.construct(sub, options, run)
        built = self._model(sub, [*(leg._replace(priced=False) for leg in sub.kept), *options], turns)
        scope = "global" if _in_parallel(built) else "local"
        start = built.nodes.routes(sub.inside, len(sub.kept) - 1)
        parameters = _parameters(built, 2, [f"{scope}_cheapest_insertion_close_nodes_lns"])
        parameters.heuristic_close_nodes_lns_num_nodes, parameters.optimization_step = 1, built.big_m
        return self._solve(sub, built, parameters, start if any(start) else None, run)

    def improve(self, sub: Subproblem, run: Run, *, thorough: bool, turns: bool) -> Solution | None:
        """A descent by the quick moves, or by all, and then under the user's metaheuristic if there is one."""
        if not sub.kept:
            return None
        built = self._model(sub, sub.kept, turns)
        parameters = _parameters(built, MOST_STEPS, None if thorough else QUICK_MOVES)
        if tuned := thorough and bool(self.tuning.local_search_metaheuristic):
            parameters.local_search_metaheuristic = search_parameters("AUTOMATIC").local_search_metaheuristic
        return self._solve(sub, built, parameters, built.nodes.routes(sub.inside, len(sub.kept)), run, tuned=tuned)

    def _model(self, sub: Subproblem, options: list[Option], turns: bool = True) -> Model:
        nodes = Nodes(self.scenario, sub.types, options, turns=turns)
        hubs = self.scenario.hubs.keys() & {place for option in options for place in option.path}
        require_size(self.scenario, len(nodes.all), len(hubs))
        places = sorted({node.place for node in nodes.all} - {OPEN_END})
        return Model(nodes, self.tables, drives_for(self.scenario, self.tables, sub, places, self.draw))

    def _solve(
        self, sub: Subproblem, built: Model, parameters: Any, start: NodeRoutes | None, run: Run, *, tuned: bool = False
    ) -> Solution | None:
        built.model.AddSearchMonitor(built.model.solver().FailuresLimit(MOST_FAILURES))
        setup = RoutingSetup(built.manager, built.model, parameters, start)
        routes = solve_here(setup, run, self.tuning if tuned else None, self.worker)
        if routes is None:
            return None
        inside = built.nodes.trips(routes, [each.passed for each in built.drives])
        return solution_of(self.scenario, sub.outside + inside)


def _in_parallel(built: Model) -> bool:
    """Whether to use parallel cheapest insertion. It fails where a hand-over turns out not to fit."""
    nodes = built.nodes
    return len(nodes.all) <= MOST_NODES_IN_PARALLEL and all(len(option.path) == 2 for option in nodes.options)


def _parameters(built: Model, solutions: int, moves: Collection[str] | None = None) -> Any:
    insertion = "PARALLEL" if _in_parallel(built) else "LOCAL"
    parameters = search_parameters(f"{insertion}_CHEAPEST_INSERTION", guided=False)
    parameters.solution_limit = solutions
    parameters.disable_scheduling_beware_this_may_degrade_performance = True  # Times are free, so no LP is needed.
    parameters.fallback_to_cp_sat_size_threshold = 0
    operators = parameters.local_search_operators
    if moves is not None:
        for field in operators.DESCRIPTOR.fields:
            setattr(operators, field.name, BOOL_TRUE if field.name.removeprefix("use_") in moves else BOOL_FALSE)
    return parameters

"""The kinds of solve that OR-Tools is given, each on the model of one part."""

import math
from collections.abc import Collection
from typing import Any

from ortools.util.optional_boolean_pb2 import BOOL_FALSE, BOOL_TRUE

from xroute.engines.routing.solving import NodeRoutes, RoutingSetup, search_parameters, solve_here
from xroute.model.errors import UnsupportedError
from xroute.model.run import Run
from xroute.problems.hub_transfers.backends.ortools.drafts import Draft, drafted
from xroute.problems.hub_transfers.backends.ortools.model import Model
from xroute.problems.hub_transfers.backends.ortools.nodes import Nodes, Offer
from xroute.problems.hub_transfers.backends.ortools.parts import Part
from xroute.problems.hub_transfers.backends.ortools.tables import Tables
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
DEAD_ENDS = 2000
"""A count of solutions is no limit where a search finds none. Unlike the clock, this one lets a seed repeat."""


def require_room(scenario: HubScenario, nodes: int, hubs: int = 0) -> None:
    """A model holds a matrix for time, one for each rate of cost, one for each hub, and one for each further limit."""
    fleet = scenario.vehicles
    limits = any(each.visits < math.inf for each in fleet) + any(each.max_distance < math.inf for each in fleet)
    matrices = 1 + len({vehicle.distance_cost for vehicle in fleet}) + hubs + limits
    if max(matrices * nodes**2, len(scenario.places) ** 2) > MOST_MATRIX_ENTRIES:
        size = f"{nodes:,} nodes at {len(scenario.places):,} places"
        raise UnsupportedError(f"ortools cannot hold the matrices for {size}; use the hybrid backend")


class Rounds:
    """Each solve gives a draft with the part's outside trips first, or None if its routes make none."""

    def __init__(self, scenario: HubScenario, tables: Tables, tuning: RoutingParameters, worker: int) -> None:
        self.scenario, self.tables, self.tuning, self.worker = scenario, tables, tuning, worker

    def construct(self, part: Part, offers: list[Offer], run: Run, *, tuned: bool = False) -> Draft | None:
        """Routes from nothing, by a first-solution strategy."""
        if not part.rows or not offers:
            return drafted(self.scenario, part.outside)
        built = self._model(part, offers)
        return self._solve(part, built, _parameters(built, 1), None, run, tuned=tuned)

    def insert(self, part: Part, offers: list[Offer], run: Run, *, turns: bool = True) -> Draft | None:
        """Cheapest insertion into the kept routes.

        OR-Tools has that only within a move, which must be the first that it accepts. So only a gain of a whole
        penalty counts as a step, and one kept leg is left out of the start to make sure of such a gain.
        """
        if not part.kept:
            return self.construct(part, offers, run)
        built = self._model(part, [*(leg._replace(priced=False) for leg in part.kept), *offers], turns)
        kind = "global" if _in_parallel(built) else "local"
        start = built.nodes.routes(part.inside, len(part.kept) - 1)
        parameters = _parameters(built, 2, [f"{kind}_cheapest_insertion_close_nodes_lns"])
        parameters.heuristic_close_nodes_lns_num_nodes, parameters.optimization_step = 1, built.plenty
        return self._solve(part, built, parameters, start if any(start) else None, run)

    def improve(self, part: Part, run: Run, *, thorough: bool, turns: bool) -> Draft | None:
        """A descent by the quick moves, or by all, and then under the user's metaheuristic if there is one."""
        if not part.kept:
            return None
        built = self._model(part, part.kept, turns)
        parameters = _parameters(built, MOST_STEPS, None if thorough else QUICK_MOVES)
        if tuned := thorough and bool(self.tuning.local_search_metaheuristic):
            parameters.local_search_metaheuristic = search_parameters("AUTOMATIC").local_search_metaheuristic
        return self._solve(part, built, parameters, built.nodes.routes(part.inside, len(part.kept)), run, tuned=tuned)

    def _model(self, part: Part, offers: list[Offer], turns: bool = True) -> Model:
        nodes = Nodes(self.scenario, part.rows, offers, turns=turns)
        hubs = self.scenario.hubs.keys() & {place for offer in offers for place in offer.way}
        require_room(self.scenario, len(nodes.all), len(hubs))
        return Model(nodes, self.tables)

    def _solve(
        self, part: Part, built: Model, parameters: Any, start: NodeRoutes | None, run: Run, *, tuned: bool = False
    ) -> Draft | None:
        built.model.AddSearchMonitor(built.model.solver().FailuresLimit(DEAD_ENDS))
        setup = RoutingSetup(built.manager, built.model, parameters, start)
        routes = solve_here(setup, run, self.tuning if tuned else None, self.worker)
        return None if routes is None else drafted(self.scenario, part.outside + built.nodes.trips(routes))


def _in_parallel(built: Model) -> bool:
    """Whether to weigh all orders and sources at each insertion. That fails where a hand-over turns out not to fit."""
    return len(built.nodes.all) <= MOST_NODES_IN_PARALLEL and all(len(offer.way) == 2 for offer in built.nodes.offers)


def _parameters(built: Model, solutions: int, moves: Collection[str] | None = None) -> Any:
    insertion = "PARALLEL" if _in_parallel(built) else "LOCAL"
    parameters = search_parameters(f"{insertion}_CHEAPEST_INSERTION", guided=False)
    parameters.solution_limit = solutions
    parameters.disable_scheduling_beware_this_may_degrade_performance = True  # times cost nothing, so need no LP
    parameters.fallback_to_cp_sat_size_threshold = 0
    operators = parameters.local_search_operators
    if moves is not None:
        for field in operators.DESCRIPTOR.fields:
            setattr(operators, field.name, BOOL_TRUE if field.name.removeprefix("use_") in moves else BOOL_FALSE)
    return parameters

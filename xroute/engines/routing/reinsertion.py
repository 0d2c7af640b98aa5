"""One routing model that completes many ruined plans, each by the library's cheapest insertion.

It runs the library's unchecked search, which asks only its filters and never its constraint solver. That is several
times as quick, but it sees no constraint between two dimensions or two nodes, so each tour must be evaluated exactly.
"""

from collections.abc import Mapping, Sequence
from itertools import pairwise
from typing import Any

import numpy as np

from xroute.engines.features.regulars.evaluation import change_cost
from xroute.engines.routes.ceiling import cost_ceiling
from xroute.engines.routing.builder import ModelBuilder
from xroute.engines.routing.nodes import Nodes
from xroute.engines.routing.solving import NodeRoutes, search_parameters, use_only
from xroute.engines.routing.traffic import expected_minutes
from xroute.engines.scaling import floored
from xroute.model.travel import Floats

NO_VEHICLE = -1


class Reinserter:
    """For ``Nodes`` that are ``inserting``. Their stores go back in the given ``order``, optional ones too.

    A leg costs less by its ``discount`` when positions are compared.
    """

    def __init__(self, nodes: Nodes, order: Sequence[int], discounts: Mapping[tuple[int, int], float]) -> None:
        self._nodes, self._order = nodes, order
        price = 3 * (cost_ceiling(nodes.scenario, len(nodes.all)) + sum(discounts.values()))
        self._builder = builder = ModelBuilder(nodes, droppable=False, surcharge=2 * price)
        model, self._price = builder.model, round(price * builder.cost_scale)
        self._legs = self._set_arc_costs(discounts)
        for rank, node in enumerate(reversed(order)):  # the highest penalty goes first
            model.AddDisjunction([node], self._price + rank)
        self._parameters = _parameters()
        model.CloseModelWithParameters(self._parameters)
        self._nexts = [model.NextVar(index) for index in range(model.Size())]
        self._vehicles = [model.VehicleVar(index) for index in range(builder.manager.GetNumberOfIndices())]
        self._ruined = builder.solver.Assignment()
        self._ruined.Add(self._nexts + self._vehicles)
        self._ruined.AddObjective(model.CostVar())
        self._links: Sequence[tuple[int, int] | None] = [None] * len(self._vehicles)
        self._searches = 0

    def estimate(self, vehicle: int, route: Sequence[int]) -> float:
        """A route's cost without its waiting, breaks, overtime, lateness and transfers."""
        nodes, legs = self._nodes, self._legs[self._nodes.tours[vehicle].vehicle]
        path = pairwise([nodes.starts[vehicle], *route, nodes.ends[vehicle]])
        return sum([legs[a][b] for a, b in path], nodes.vehicles[vehicle].fixed_cost) if route else 0.0

    def completed(self, routes: NodeRoutes) -> NodeRoutes | None:
        """With each missing node that fits, spare reloads included. None if no store does."""
        builder = self._builder
        self._assign(routes)
        # The search is to end at its first neighbour. Its count of solutions is never reset, and includes each start.
        self._searches, accepted = self._searches + 1, builder.solver.AcceptedNeighbors()
        self._parameters.solution_limit = self._searches + accepted + 1
        found = builder.model.FastSolveFromAssignmentWithParameters(self._ruined, self._parameters, False)
        if not found or builder.solver.AcceptedNeighbors() == accepted:
            return None
        completed: NodeRoutes = [[] for _ in routes]
        for route, index in zip(completed, builder.starts, strict=True):
            while (index := found.Value(self._nexts[index])) < len(self._nexts):
                route.append(index)  # calls come before the starts, so each one's index is its node
        return completed

    def _assign(self, routes: NodeRoutes) -> None:
        """The objective is one that only an insertion can beat, since a model with pairs always has other moves too."""
        links = [(index, NO_VEHICLE) for index in range(len(self._vehicles))]
        for vehicle, route in enumerate(routes):
            end = self._builder.ends[vehicle]
            for index, following in pairwise([self._builder.starts[vehicle], *route, end, end]):
                links[index] = following, vehicle
        for index, (link, old) in enumerate(zip(links, self._links, strict=True)):
            if link != old:
                self._ruined.SetValue(self._vehicles[index], link[1])
                if index < len(self._nexts):
                    self._ruined.SetValue(self._nexts[index], link[0])
        self._ruined.SetObjectiveValue(self._price * sum(links[node][1] == NO_VEHICLE for node in self._order))
        self._links = links

    def _set_arc_costs(self, discounts: Mapping[tuple[int, int], float]) -> dict[int, list[list[float]]]:
        """Insertion compares arcs alone, so they bear the time and the change costs. Returns them by vehicle type."""
        nodes, builder, minutes = self._nodes, self._builder, expected_minutes(self._nodes)
        saved = np.zeros_like(minutes)
        for leg, discount in discounts.items():
            saved[leg] = discount
        legs: dict[int, Floats] = {}
        evaluators = {}
        for number, (tour, vehicle) in enumerate(zip(nodes.tours, nodes.vehicles, strict=True)):
            if tour.vehicle not in legs:
                costs = legs[tour.vehicle] = vehicle.distance_cost * builder.leg_costs
                costs += vehicle.time_cost / 60 * (minutes / vehicle.speed_factor + nodes.service_before)
                costs[:, nodes.calls] += [change_cost(nodes.scenario, vehicle, at) for at in nodes.visits[nodes.calls]]
                whole = floored(costs + saved.max(axis=0) - saved, builder.cost_scale)  # no cost may be negative
                evaluators[tour.vehicle] = builder.model.RegisterTransitMatrix(whole.tolist())
            builder.model.SetArcCostEvaluatorOfVehicle(evaluators[tour.vehicle], number)
        return {row: costs.tolist() for row, costs in legs.items()}


def _parameters() -> Any:
    """The one move takes out a single node, and then inserts all that are missing."""
    parameters = search_parameters("LOCAL_CHEAPEST_INSERTION", guided=False)
    use_only(parameters, ["local_cheapest_insertion_close_nodes_lns"])
    parameters.heuristic_close_nodes_lns_num_nodes = 0
    parameters.disable_scheduling_beware_this_may_degrade_performance = True
    insertion = parameters.local_cheapest_insertion_parameters
    insertion.insertion_sorting_properties.append(insertion.SORTING_PROPERTY_PENALTY)
    return parameters

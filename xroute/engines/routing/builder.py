"""The OR-Tools routing model of some nodes. Each active feature adds its own costs and constraints."""

from collections.abc import Mapping, Sequence
from typing import Any

from ortools.constraint_solver import pywrapcp

from xroute.engines.features.registry import hooks
from xroute.engines.routes.ceiling import GREAT, cost_ceiling, great_penalty
from xroute.engines.routing.nodes import Nodes, starts_empty
from xroute.engines.routing.numbers import UNLIMITED, cost_scale, violation_price
from xroute.engines.routing.solving import RoutingSetup


class ModelBuilder:
    def __init__(
        self, nodes: Nodes, *, droppable: bool = True, soft: bool = False, breaks: bool = False, surcharge: float = 0.0
    ) -> None:
        """To find a first plan, ``droppable`` visits may be left or ``soft`` constraints violated, at a great penalty.

        Without ``breaks`` the model only reserves time for them. ``surcharge`` is the most that the caller's own
        additions to the model charge for one visit.
        """
        self.nodes, self.scenario, self.soft, self.breaks = nodes, nodes.scenario, soft, breaks
        self.manager = pywrapcp.RoutingIndexManager(len(nodes.all), len(nodes.vehicles), nodes.starts, nodes.ends)
        self.model: Any = pywrapcp.RoutingModel(self.manager)
        self.solver, self.index = self.model.solver(), self.manager.NodeToIndex
        self.starts, self.ends = (
            [end(n) for n in range(len(nodes.vehicles))] for end in (self.model.Start, self.model.End)
        )
        self.scales: dict[str, float] = {}
        """By dimension, the factor that makes its amounts whole."""
        size, great = len(nodes.all), great_penalty(self.scenario) + GREAT * surcharge
        self.leg_costs = nodes.legs(nodes.travel.cost_matrix())
        rate = max(vehicle.distance_cost for vehicle in nodes.vehicles) or 1.0
        dearest = cost_ceiling(self.scenario, size) + size * (great if droppable else surcharge)
        self.cost_scale = cost_scale(self.leg_costs, 2 * dearest / rate) / rate
        for number, vehicle in enumerate(nodes.vehicles):
            self.model.SetFixedCostOfVehicle(round(vehicle.fixed_cost * self.cost_scale), number)
        if droppable:
            self._add_penalties(great)
        self._add_reloads()
        for add_to in hooks(self.scenario, "ortools", "add_to"):
            add_to(self)

    def setup(self, parameters: Any, *, from_tours: bool = True) -> RoutingSetup:
        return RoutingSetup(self.manager, self.model, parameters, self.nodes.routes if from_tours else None)

    def add_dimension(
        self, name: str, transit: int | list[int], limits: Sequence[int], *, slack: int = 0, from_zero: bool = True
    ) -> Any:
        """With a limit for each vehicle, and perhaps a transit. A soft limit is looked at only at the vehicle's end."""
        capacities = [UNLIMITED] * len(limits) if self.soft else limits
        transits = transit if isinstance(transit, list) else [transit] * len(limits)
        self.model.AddDimensionWithVehicleTransitAndCapacity(transits, slack, capacities, from_zero, name)
        dimension = self.model.GetDimensionOrDie(name)
        self.limit(dimension, dict(zip(self.ends, limits, strict=True)))
        return dimension

    def limit(self, dimension: Any, limits: Mapping[int, int]) -> None:
        """Hold a dimension to an upper limit at each of some indices."""
        price = violation_price(max(limits.values(), default=0))
        for index, limit in limits.items():
            if self.soft:
                dimension.SetCumulVarSoftUpperBound(index, limit, price)
            else:
                dimension.CumulVar(index).SetMax(limit)

    def _add_penalties(self, great: float) -> None:
        """A pair that is in the tours stays in them."""
        for visit, nodes in self.nodes.of_visit.items():
            if visit not in self.nodes.paired or visit in self.nodes.left:
                penalty = self.scenario.visits[visit].penalty
                price = round((great if penalty is None else penalty) * self.cost_scale)
                self.model.AddDisjunction(list(map(self.index, nodes)), price)

    def _add_reloads(self) -> None:
        if self.nodes.reloads:
            counts = [int(node in self.nodes.reloads) for node in range(len(self.nodes.all))]
            limits = [min(vehicle.trips - 1, len(counts)) for vehicle in self.nodes.vehicles]
            self.add_dimension("trip", self.model.RegisterUnaryTransitVector(counts), limits)
        for start, vehicle in zip(self.starts, self.nodes.vehicles, strict=True):
            if not starts_empty(vehicle):  # a tour has no empty trip
                self.model.NextVar(start).RemoveValues(list(map(self.index, self.nodes.reloads)))
        for node in self.nodes.reloads:
            self.model.AddDisjunction([self.index(node)], 0)
            for number, vehicle in enumerate(self.nodes.vehicles):
                if self.nodes.all[node].visit != vehicle.reload_depot:
                    self.model.VehicleVar(self.index(node)).RemoveValue(number)

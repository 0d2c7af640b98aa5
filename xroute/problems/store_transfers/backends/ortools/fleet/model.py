"""Some of a fleet's day as an OR-Tools routing model: its costs, bars, trips, links and loads."""

import math
from typing import Any

import numpy as np
from ortools.constraint_solver import pywrapcp

from xroute.engines.routing.numbers import cost_scale
from xroute.engines.scaling import ceiled, floored, scale_for
from xroute.model.numbers import SEARCH_TOLERANCE
from xroute.problems.store_transfers.backends.ortools.fleet.clock import Clock
from xroute.problems.store_transfers.backends.ortools.fleet.nodes import Nodes

LARGEST_AMOUNT = 1e14


class FleetModel:
    """Every store has a penalty here."""

    def __init__(self, nodes: Nodes, *, breaks: bool) -> None:
        self.nodes, self.scenario = nodes, nodes.scenario
        self.manager = pywrapcp.RoutingIndexManager(len(nodes.all), len(nodes.vehicles), nodes.starts, nodes.ends)
        self.model: Any = pywrapcp.RoutingModel(self.manager)
        self.solver, self.index = self.model.solver(), self.manager.NodeToIndex
        clock = Clock(nodes, self.manager, self.model)
        clock.add(self._add_costs(clock.horizon), breaks=breaks)
        self._add_bars()
        self._add_trips()
        self._add_lengths()
        self._add_links()
        for measure in range(self.scenario.width):
            self._add_loads(measure)

    def _add_costs(self, horizon: float) -> float:
        """Returns the factor by which costs are scaled."""
        nodes, model, visits = self.nodes, self.model, self.scenario.visits
        legs = nodes.legs(nodes.travel.cost_matrix())
        rates = {vehicle.distance_cost for vehicle in nodes.vehicles}
        penalties = {store: visits[store].penalty or 0.0 for store in nodes.of_store if store not in nodes.linked}
        dearest = sum(penalties.values()) + max(rates) * legs.max() * len(legs)
        dearest += sum(vehicle.fixed_cost + vehicle.time_cost * horizon / 60 for vehicle in nodes.vehicles)
        scale = cost_scale(legs * (max(rates) or 1.0), 2 * dearest)
        evaluators = {rate: model.RegisterTransitMatrix(floored(legs * rate, scale).tolist()) for rate in sorted(rates)}
        for number, vehicle in enumerate(nodes.vehicles):
            model.SetArcCostEvaluatorOfVehicle(evaluators[vehicle.distance_cost], number)
            model.SetFixedCostOfVehicle(round(vehicle.fixed_cost * scale), number)
        for store, penalty in penalties.items():
            model.AddDisjunction(list(map(self.index, nodes.of_store[store])), round(penalty * scale))
        for reload in nodes.reloads:
            model.AddDisjunction([self.index(reload)], 0)
        return scale

    def _add_bars(self) -> None:
        for node in self.nodes.calls:
            site = self.nodes.all[node].site
            for number, vehicle in enumerate(self.nodes.vehicles):
                if site in vehicle.barred or (site < self.scenario.depots and site != vehicle.start):
                    self.model.VehicleVar(self.index(node)).RemoveValue(number)

    def _add_trips(self) -> None:
        if self.nodes.reloads:
            counts = [int(node in self.nodes.reloads) for node in range(len(self.nodes.all))]
            limits = [min(vehicle.trips - 1, len(counts)) for vehicle in self.nodes.vehicles]
            self.model.AddDimensionWithVehicleCapacity(
                self.model.RegisterUnaryTransitVector(counts), 0, limits, True, "trip"
            )

    def _add_lengths(self) -> None:
        limits = np.array([vehicle.max_distance for vehicle in self.nodes.vehicles])
        if limits.min() < math.inf:
            legs = np.minimum(self.nodes.legs(self.nodes.travel.distance_matrix()), 2 * limits.max() + 1)
            limits = np.minimum(limits, legs.max(axis=1).sum() + 1)
            scale = scale_for(legs, limits, largest=LARGEST_AMOUNT)
            transit = self.model.RegisterTransitMatrix(ceiled(legs, scale).tolist())
            self.model.AddDimensionWithVehicleCapacity(
                transit, 0, floored(limits + SEARCH_TOLERANCE, scale).tolist(), True, "way"
            )

    def _add_links(self) -> None:
        """A node in two of the library's pairs can hang it, so further links are held by constraints alone."""
        if not self.nodes.links:
            return
        model, paired = self.model, set[int]()
        model.AddConstantDimension(1, len(self.nodes.all), True, "rank")
        rank = model.GetDimensionOrDie("rank").CumulVar
        for link in self.nodes.links:
            source, target = (self.index(self.nodes.of_store[store][0]) for store in link[:2])
            if paired.isdisjoint((source, target)):
                paired |= {source, target}
                model.AddPickupAndDelivery(source, target)
            self.solver.Add(model.VehicleVar(source) == model.VehicleVar(target))
            self.solver.Add(rank(source) < rank(target))
            if self.nodes.reloads:
                trip = model.GetDimensionOrDie("trip").CumulVar
                self.solver.Add(trip(source) == trip(target))

    def _add_loads(self, measure: int) -> None:
        """One dimension is the room that the trip's stock leaves, and another what the stores have put into that room.

        Each may be set back at a reload. The first is free at a loading, so that it can end at the capacity.
        """
        nodes, visits = self.nodes, self.scenario.visits
        linked = {link.transfer.id for link in nodes.links}
        riding = [
            (at, each) for at in nodes.of_store for each in nodes.pairing.picked_up.get(at, ()) if each.id not in linked
        ]
        moves = [(at, each.load[measure]) for at, each in riding]
        moves += [(store, visits[store].returns[measure]) for store in nodes.of_store]
        for source, target, transfer in nodes.links:
            moves += [(source, transfer.load[measure]), (target, -transfer.load[measure])]
        demands = [(store, visits[store].demand[measure]) for store in nodes.of_store]
        amounts = [abs(amount) for _, amount in moves + demands]
        limits = np.minimum([vehicle.capacity[measure] for vehicle in nodes.vehicles], math.ceil(sum(amounts)) + 1)
        scale = scale_for(amounts, limits, largest=LARGEST_AMOUNT)
        capacities = floored(limits + SEARCH_TOLERANCE, scale).tolist()

        def dimension(name: str, changes: list[tuple[int, float]]) -> Any:
            transits = np.zeros(len(nodes.all), np.int64)
            transits[nodes.reloads] = -max(capacities)
            for store, amount in changes:
                transits[nodes.of_store[store]] += int(np.sign(amount)) * ceiled(abs(amount), scale)
            transit = self.model.RegisterUnaryTransitVector(transits.tolist())
            self.model.AddDimensionWithVehicleCapacity(transit, max(capacities), capacities, False, name)
            return self.model.GetDimensionOrDie(name)

        room = dimension(f"room {measure}", demands)
        if any(amount for _, amount in moves):
            taken = dimension(f"taken {measure}", moves)
            for index in range(self.manager.GetNumberOfIndices()):
                self.solver.Add(taken.CumulVar(index) <= room.CumulVar(index))

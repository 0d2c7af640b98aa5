"""The OR-Tools routing model of hub transfers. Every rounding is toward caution, so its routes make valid plans."""

import math
from collections import Counter, defaultdict
from typing import Any

import numpy as np
from ortools.constraint_solver import pywrapcp

from xroute.engines.scaling import ceiled, floored, scale_for
from xroute.model.travel import Floats
from xroute.problems.hub_transfers.backends.ortools.nodes import Nodes
from xroute.problems.hub_transfers.trips import MOMENT

MOST_MATRIX_ENTRIES = 60_000_000
MOST_MISSES = 10
"""Keeps the sum of all penalties within 64 bits."""


def matrix_entries(nodes: Nodes) -> int:
    """The model holds a matrix for time, one for each rate of cost, and one to count the calls at each hub."""
    scenario = nodes.scenario
    hubs = {node.place for node in nodes.all if node.order is not None}.intersection(scenario.hubs)
    return len(nodes.all) ** 2 * (1 + len({vehicle.distance_cost for vehicle in scenario.vehicles}) + len(hubs))


class Model:
    """A way's legs are all driven or none is, unless ``misses`` is given to make a model for finding a first plan.

    Then each leg earns its share of the penalty, which lets OR-Tools, whose moves insert one pair at a time, build a
    way up leg by leg. And higher penalties have the hardest orders inserted first: those that pass a hub, and then
    those that were left over most often.
    """

    def __init__(self, nodes: Nodes, misses: Counter[int] | None = None) -> None:
        self.nodes, self.scenario = nodes, nodes.scenario
        self.vehicles = [self.scenario.vehicles[row] for row in nodes.rows]
        starts, ends = ([2 * row + side for row in nodes.rows] for side in (0, 1))
        self.manager = pywrapcp.RoutingIndexManager(len(nodes.all), len(starts), starts, ends)
        self.model = pywrapcp.RoutingModel(self.manager)
        self._places = np.array([node.place for node in nodes.all])
        self._work = [number for numbers in nodes.of_offer for number in numbers]
        self._one_stop = self._one_stop_matrix()
        # OR-Tools takes the nodes of a vehicle row that is not in use for stops that must be visited.
        for number in sorted(set(range(2 * len(self.scenario.vehicles))).difference(starts, ends)):
            self.model.AddDisjunction([self._index(number)], 0)
            self.model.ActiveVar(self._index(number)).SetValue(0)
        self._add_choices(self._add_costs(), misses)
        self._add_loads()
        self._add_times()
        self._add_pairs()
        self._add_visits()

    def _index(self, number: int) -> int:
        return int(self.manager.NodeToIndex(number))

    def _between_nodes(self, matrix: Floats) -> Floats:
        return np.where(self._places[:, None] == self._places, 0.0, matrix[np.ix_(self._places, self._places)])

    def _one_stop_matrix(self) -> Any:
        kinds = [node._replace(order=None if node.order is None else 0) for node in self.nodes.all]
        numbers = {kind: number for number, kind in enumerate(dict.fromkeys(kinds))}
        at_place = defaultdict(list)
        for kind in numbers:
            at_place[kind.place].append(kind)
        table = np.zeros((len(numbers), len(numbers)), dtype=bool)
        for before, number in numbers.items():
            for after in at_place[before.place]:
                table[number, numbers[after]] = self.nodes.one_stop(before, after)
        rows = [numbers[kind] for kind in kinds]
        return table[np.ix_(rows, rows)]

    def _add_costs(self) -> list[int]:
        """Set the costs of driving, and return each order's penalty in their units."""
        costs = self._between_nodes(self.scenario.travel.cost_matrix())
        rates = sorted({vehicle.distance_cost for vehicle in self.vehicles})
        costliest = max(costs.max() * rates[-1], *(vehicle.fixed_cost for vehicle in self.vehicles)) or 1.0
        scale = 1e7 / costliest
        priced = {
            rate: self.model.RegisterTransitMatrix(np.rint(costs * (rate * scale)).astype(np.int64).tolist())
            for rate in rates
        }
        for number, vehicle in enumerate(self.vehicles):
            self.model.SetArcCostEvaluatorOfVehicle(priced[vehicle.distance_cost], number)
            self.model.SetFixedCostOfVehicle(round(vehicle.fixed_cost * scale), number)
            self.model.SetVehicleUsedWhenEmpty(vehicle.forced, number)
        any_routes = 2 * costliest * (len(self._work) + 2 * len(self.vehicles))
        penalties = [None if each.penalty is None else min(each.penalty, any_routes) for each in self.scenario.orders]
        required = any_routes + sum(penalty or 0.0 for penalty in penalties)
        return [round(scale * (required if penalty is None else penalty)) for penalty in penalties]

    def _add_choices(self, penalties: list[int], misses: Counter[int] | None) -> None:
        model = self.model
        ways = defaultdict(list)
        for offer, numbers in zip(self.nodes.offers, self.nodes.of_offer, strict=True):
            ways[offer.order].append([self._index(number) for number in numbers])
        for order, own in ways.items():
            penalty = penalties[order]
            if misses and self.scenario.orders[order].penalty is None:
                legs = len(own[0]) // 2
                penalty *= 1 + min(misses[order], MOST_MISSES) if legs == 1 else legs * (MOST_MISSES + 2)
            if len(own) == 1 and misses is not None:
                for index in own[0]:
                    model.AddDisjunction([index], penalty // len(own[0]))
                continue
            for end in (0, -1):
                model.AddDisjunction([way[end] for way in own], penalty // 2)
            for way in own:
                for index in way[1:-1]:
                    model.AddDisjunction([index], 0)
                    model.solver().Add(model.ActiveVar(index) == model.ActiveVar(way[0]))

    def _add_loads(self) -> None:
        orders, model = self.scenario.orders, self.model
        scale = scale_for([order.quantity for order in orders])
        sizes = ceiled([order.quantity for order in orders], scale).tolist()

        def room(limit: float) -> int:
            return int(floored(min(limit, 2 * sum(sizes) / scale), scale))

        changes = [0 if at.order is None else sizes[at.order] * (1 if at.loads else -1) for at in self.nodes.all]
        capacities = [room(vehicle.capacity) for vehicle in self.vehicles]
        model.AddDimensionWithVehicleCapacity(model.RegisterUnaryTransitVector(changes), 0, capacities, True, "load")
        draws = defaultdict(list)
        for offer, numbers in zip(self.nodes.offers, self.nodes.of_offer, strict=True):
            if (item := orders[offer.order].item) is not None and (offer.way[0], item) in self.scenario.stock:
                draws[offer.way[0], item].append(model.ActiveVar(self._index(numbers[0])) * sizes[offer.order])
        for key, drawn in draws.items():
            model.solver().Add(model.solver().Sum(drawn) <= room(self.scenario.stock[key]))

    def _transit_minutes(self) -> Floats:
        """From the start of one node's service to the start of the next. Each stop, or half of one, is paid once."""
        scenario, nodes = self.scenario, self.nodes.all
        service = np.array([0.0 if node.order is None else scenario.places[node.place].service for node in nodes])
        loads = np.array([node.loads for node in nodes])
        at_hub = np.array([node.place in scenario.hubs for node in nodes])
        shared = self._one_stop & ~(at_hub[:, None] & (loads[:, None] != loads))
        minutes = self._between_nodes(scenario.travel.duration_matrix()) + np.where(shared, 0.0, service[:, None])
        for row, vehicle in enumerate(scenario.vehicles):
            # The last stop's service may go on after the place has closed, though not after the vehicle has.
            spare = max(0.0, vehicle.close - min(scenario.places[vehicle.end].close, 1e300))
            last = self._one_stop[:, 2 * row + 1]
            minutes[last, 2 * row + 1] = np.maximum(0.0, service[last] - spare)
        return minutes

    def _add_times(self) -> None:
        scenario, model, minutes = self.scenario, self.model, self._transit_minutes()
        opens = [each.open for each in scenario.places] + [each.open for each in self.vehicles]
        meetings = [time for offer in self.nodes.offers for time in offer.meetings]
        self._horizon = horizon = max(opens + meetings) + (minutes.max() + 1) * len(minutes)
        self._ticks_per_minute = 10.0 ** math.floor(math.log10(1e11 / horizon))
        transits = model.RegisterTransitMatrix(ceiled(minutes, self._ticks_per_minute).tolist())
        model.AddDimension(transits, self._by(horizon), self._by(horizon), False, "time")
        self._time = model.GetDimensionOrDie("time")
        for number in self._work:
            place = scenario.places[self.nodes.all[number].place]
            self._keep_within(self._index(number), place.open, place.close)
        for number, vehicle in enumerate(self.vehicles):
            start, end = scenario.places[vehicle.start], scenario.places[vehicle.end]
            self._keep_within(model.Start(number), max(vehicle.open, start.open), start.close)
            self._keep_within(model.End(number), 0.0, min(vehicle.close, end.close))
        self._add_handovers()

    def _from(self, minutes: float) -> int:
        return int(ceiled(minutes, self._ticks_per_minute))

    def _by(self, minutes: float) -> int:
        return int(floored(min(minutes, self._horizon), self._ticks_per_minute))

    def _keep_within(self, index: int, earliest: float, latest: float) -> None:
        begins = self._time.CumulVar(index)
        first = min(max(self._from(earliest), begins.Min()), begins.Max())  # an empty range would abort the process
        begins.SetRange(first, max(first, self._by(latest)))

    def _add_handovers(self) -> None:
        nodes, turns = self.nodes, defaultdict(list)
        for drop in (drop for numbers in nodes.of_offer for drop in numbers[1:-1:2]):
            node, take = nodes.all[drop], drop + 1
            service = self.scenario.places[node.place].service
            self._time.AddNodePrecedence(self._index(drop), self._index(take), self._from(service))
            turns[node.place, node.turn].append((self._index(drop), self._index(take)))
        for (hub, turn), pairs in turns.items():
            gap = self._from(MOMENT - self.scenario.places[hub].service)
            for _, take in pairs:
                for drop, _ in turns.get((hub, turn + 1), ()):
                    self._time.AddNodePrecedence(take, drop, gap)
        for offer, numbers in zip(nodes.offers, nodes.of_offer, strict=True):
            for drop, time in zip(numbers[1:-1:2], offer.meetings, strict=False):
                self._keep_within(self._index(drop), 0.0, time - self.scenario.places[nodes.all[drop].place].service)
                self._keep_within(self._index(drop + 1), time, math.inf)

    def _add_pairs(self) -> None:
        model, solver = self.model, self.model.solver()
        for number in self._work[::2]:
            pickup, delivery = self._index(number), self._index(number + 1)
            model.AddPickupAndDelivery(pickup, delivery)
            solver.Add(model.VehicleVar(pickup) == model.VehicleVar(delivery))
            ends = self.nodes.all[number].place, self.nodes.all[number + 1].place
            allowed = [copy for copy, vehicle in enumerate(self.vehicles) if vehicle.barred.isdisjoint(ends)]
            if len(allowed) < len(self.vehicles):
                for index in (pickup, delivery):
                    model.VehicleVar(index).SetValues([-1, *allowed])

    def _add_visits(self) -> None:
        """Count the stops that begin at each hub, and take back one that turns out to be the route's last."""
        works = np.array([node.order is not None for node in self.nodes.all])
        for place, hub in self.scenario.hubs.items():
            here = works & (self._places == place)
            if here.sum() > hub.visits:
                counts = (~self._one_stop & here).astype(int) - (self._one_stop & here[:, None] & ~works)
                name, transits = f"visits {place}", self.model.RegisterTransitMatrix(counts.tolist())
                self.model.AddDimension(transits, 0, hub.visits + 1, True, name)
                for number in range(len(self.vehicles)):
                    self.model.GetDimensionOrDie(name).CumulVar(self.model.End(number)).SetMax(hub.visits)

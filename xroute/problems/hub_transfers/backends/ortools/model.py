"""The OR-Tools routing model of hub transfers. All rounding is conservative.

Its routes make valid plans, unless a short cut breaks the hours or the visits of a place that it passes.
"""

import math
from collections import defaultdict
from itertools import chain, pairwise, repeat
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from ortools.constraint_solver import pywrapcp

from xroute.engines.scaling import ceiled, floored
from xroute.model.numbers import TOLERANCE
from xroute.model.travel import Floats
from xroute.problems.hub_transfers.backends.ortools.drives import COST, DISTANCE, MINUTES, Drives
from xroute.problems.hub_transfers.backends.ortools.nodes import Nodes
from xroute.problems.hub_transfers.backends.ortools.tables import Tables
from xroute.problems.hub_transfers.plans.schedule import MOMENT
from xroute.problems.hub_transfers.plans.trips import OPEN_END

MOST_RANKS = 30
"""Keeps the sum of all penalties within 64 bits."""
MOST_TICKS = 1e15


class Model:
    """Each leg has a penalty of its own, so that OR-Tools, which inserts one pair at a time, can build up a path."""

    def __init__(self, nodes: Nodes, tables: Tables, drives: list[Drives]) -> None:
        self.nodes, self.scenario, self.tables, self.drives = nodes, nodes.scenario, tables, drives
        self.vehicles = [self.scenario.vehicles[type_index] for type_index in nodes.types]
        ends = [start + 1 for start in nodes.starts]
        self.manager = pywrapcp.RoutingIndexManager(len(nodes.all), len(ends), nodes.starts, ends)
        self.model = pywrapcp.RoutingModel(self.manager)
        self._vehicle_at = dict(zip(nodes.starts, self.vehicles, strict=True))
        self._places = np.array([node.place for node in nodes.all])
        self._work = [number for numbers in nodes.of_option for number in numbers]
        self._index = {number: int(self.manager.NodeToIndex(number)) for number in self._work}
        self._one_stop = self._one_stop_matrix()
        self.big_m = self._add_costs()
        """It is more than any one insertion can cost, and less than the penalty of a required order."""
        self._add_choices(self.big_m)
        self._add_loads()
        self._add_max_distances()
        self._add_times()
        self._add_pairs()
        self._add_visits()

    def _between_nodes(self, drives: Drives, kind: int) -> Floats:
        free = (self._places[:, None] == self._places) | (self._places == OPEN_END)
        rows = [drives.index.get(node.place, 0) for node in self.nodes.all]
        return np.where(free, 0.0, drives.sums[kind][np.ix_(rows, rows)])

    def _one_stop_matrix(self) -> Any:
        roles = [node._replace(order=None if node.order is None else 0) for node in self.nodes.all]
        numbers = {role: number for number, role in enumerate(dict.fromkeys(roles))}
        at_place = defaultdict(list)
        for role in numbers:
            at_place[role.place].append(role)
        table = np.zeros((len(numbers), len(numbers)), dtype=bool)
        for before, number in numbers.items():
            for after in at_place[before.place]:
                table[number, numbers[after]] = self.nodes.one_stop(before, after)
        rows = [numbers[role] for role in roles]
        return table[np.ix_(rows, rows)]

    def _add_costs(self) -> int:
        """Set the arc costs and fixed costs, and return ``big_m``."""
        units = self.tables.units
        kinds = [(own, each.distance_cost) for own, each in zip(self.drives, self.vehicles, strict=True)]
        ties = self.nodes.out_of_turn()  # Insertion is blind to the precedence of turns, so a unit of cost guides it.
        priced = {
            (own, rate): units(self._between_nodes(own, COST) * rate) + ties for own, rate in dict.fromkeys(kinds)
        }
        fixed = units([vehicle.fixed_cost for vehicle in self.vehicles]).tolist()
        big_m = 4 * max(int(matrix.max()) for matrix in priced.values()) + max(fixed) + 2
        for start, vehicle, (own, rate) in zip(self.nodes.starts, self.vehicles, kinds, strict=True):
            if self.scenario.needs_detour(vehicle) and not own.passed(vehicle.start, self.nodes.all[start + 1].place):
                priced[own, rate][start, start + 1] = big_m
        arcs = {kind: self.model.RegisterTransitMatrix(matrix.tolist()) for kind, matrix in priced.items()}
        for number, vehicle in enumerate(self.vehicles):
            self.model.SetArcCostEvaluatorOfVehicle(arcs[kinds[number]], number)
            self.model.SetFixedCostOfVehicle(fixed[number], number)
            self.model.SetVehicleUsedWhenEmpty(vehicle.forced, number)
        return big_m

    def _add_choices(self, big_m: int) -> None:
        """Add the disjunctions by which an order takes one of its paths. Only direct paths come several at a time."""
        choices = defaultdict(list)
        for option, numbers in zip(self.nodes.options, self.nodes.of_option, strict=True):
            indices = [self._index[number] for number in numbers]
            choices[option.order, option.path if option.kept else ()].append((option, indices))
        for own in choices.values():
            (option, *_), paths = zip(*own, strict=True)
            order = self.scenario.orders[option.order]
            penalty = big_m * (4 + (MOST_RANKS + 1 if option.kept else min(option.rank, MOST_RANKS)))
            if order.penalty is not None and option.priced and order.whole is None:
                penalty = min(2 * big_m, int(self.tables.units(order.penalty)))
            for position, alternatives in enumerate(zip(*paths, strict=True)):
                self.model.AddDisjunction(alternatives, penalty if position % 2 else 0)

    def _add_loads(self) -> None:
        for measure, sizes in enumerate(self.tables.loads):
            changes = [0 if at.order is None else sizes[at.order] * (1 if at.loads else -1) for at in self.nodes.all]
            capacities = [self.tables.room(vehicle.capacity[measure], measure) for vehicle in self.vehicles]
            transits = self.model.RegisterUnaryTransitVector(changes)
            self.model.AddDimensionWithVehicleCapacity(transits, 0, capacities, True, f"load {measure}")

    def _add_max_distances(self) -> None:
        ranges = [vehicle.max_distance for vehicle in self.vehicles]
        if min(ranges) == math.inf:
            return
        beyond = 1 + max(each for each in ranges if each < math.inf)
        big_m = beyond * (len(self._places) + 1)
        scale = 10.0 ** min(9, math.floor(math.log10(MOST_TICKS / big_m)))
        transits = {}
        for own in dict.fromkeys(self.drives):
            distances = np.minimum(self._between_nodes(own, DISTANCE), beyond)
            for start in self._vehicle_at:
                distances[start, start + 1] = 0.0  # As with time, a vehicle may always stay idle.
            transits[own] = self.model.RegisterTransitMatrix(ceiled(distances, scale).tolist())
        most = floored(np.minimum(np.add(ranges, TOLERANCE / 10), big_m), scale).tolist()
        by_vehicle = [transits[own] for own in self.drives]
        self.model.AddDimensionWithVehicleTransitAndCapacity(by_vehicle, 0, most, True, "distance")

    def _transit_minutes(self, drives: Drives) -> Floats:
        """From the start of one node's service to the start of the next. Each stop, or half of one, is paid once."""
        scenario, nodes = self.scenario, self.nodes.all
        service = np.array([0.0 if node.order is None else scenario.places[node.place].service for node in nodes])
        loads = np.array([node.loads for node in nodes])
        at_hub = np.array([node.place in scenario.hubs for node in nodes])
        shared = self._one_stop & ~(at_hub[:, None] & (loads[:, None] != loads))
        minutes = self._between_nodes(drives, MINUTES) + np.where(shared, 0.0, service[:, None])
        for start, vehicle in self._vehicle_at.items():
            # The last stop's service may go on after the place has closed, though not after the vehicle has.
            spare = max(0.0, vehicle.close - min(scenario.due(vehicle), 1e300))
            last = self._one_stop[:, start + 1]
            minutes[last, start + 1] = np.maximum(0.0, service[last] - spare)
            minutes[start, start + 1] = 0.0  # A vehicle that needs a detour to be in time may still stay idle.
        return np.minimum(minutes, self.tables.last_hour + 1)

    def _add_times(self) -> None:
        scenario, model = self.scenario, self.model
        minutes = {own: self._transit_minutes(own) for own in dict.fromkeys(self.drives)}
        longest = max(matrix.max() for matrix in minutes.values())
        bounds = [time for option in self.nodes.options for time, _ in option.hours]
        self._horizon = horizon = max([self.tables.last_hour, *bounds]) + (longest + 1) * len(self._places)
        self._ticks_per_minute = 10.0 ** min(9, math.floor(math.log10(MOST_TICKS / horizon)))
        transits = {own: model.RegisterTransitMatrix(self._from(matrix)) for own, matrix in minutes.items()}
        by_vehicle = [transits[own] for own in self.drives]
        model.AddDimensionWithVehicleTransits(by_vehicle, self._by(horizon), self._by(horizon), False, "time")
        self._time = model.GetDimensionOrDie("time")
        windows = []
        for option, numbers in zip(self.nodes.options, self.nodes.of_option, strict=True):
            for number, (soonest, latest) in zip(numbers, chain(option.hours, repeat((0.0, math.inf))), strict=False):
                place = scenario.places[self.nodes.all[number].place]
                opens, closes = min(max(place.open, soonest), place.close), min(place.close, latest)
                windows.append((self._index[number], opens, closes))
        for number, vehicle in enumerate(self.vehicles):
            start = scenario.places[vehicle.start]
            opens = scenario.earliest_start(vehicle)
            windows.append((model.Start(number), opens, start.close))
            windows.append((model.End(number), opens, scenario.due(vehicle)))
        indices, firsts, lasts = zip(*windows, strict=True)
        for index, first, last in zip(indices, self._from(firsts), self._by(lasts), strict=True):
            self._time.CumulVar(index).SetRange(first, max(first, last))  # An empty range would abort the process.
        self._add_handovers()

    def _from(self, minutes: ArrayLike) -> Any:
        return ceiled(minutes, self._ticks_per_minute).tolist()

    def _by(self, minutes: ArrayLike) -> Any:
        return floored(np.minimum(minutes, self._horizon), self._ticks_per_minute).tolist()

    def _add_handovers(self) -> None:
        turns = defaultdict(list)
        for drop, take in self.nodes.handovers():
            turns[self.nodes.all[drop].place, self.nodes.all[drop].turn].append((self._index[drop], self._index[take]))
        for (hub, turn), pairs in turns.items():
            service = self.scenario.places[hub].service
            unloading, pause = self._from([service, MOMENT - service])
            for drop, take in pairs:
                self._time.AddNodePrecedence(drop, take, unloading)
                for later, _ in turns.get((hub, turn + 1), ()):
                    self._time.AddNodePrecedence(take, later, pause)

    def _add_pairs(self) -> None:
        model, solver = self.model, self.model.solver()
        for option, numbers in zip(self.nodes.options, self.nodes.of_option, strict=True):
            for number, ends in zip(numbers[::2], pairwise(option.path), strict=True):
                pickup, delivery = self._index[number], self._index[number + 1]
                model.AddPickupAndDelivery(pickup, delivery)
                solver.Add(model.VehicleVar(pickup) == model.VehicleVar(delivery))
                allowed = [copy for copy, vehicle in enumerate(self.vehicles) if vehicle.barred.isdisjoint(ends)]
                if option.vehicle is not None:
                    allowed = [copy for copy in allowed if (copy == option.vehicle) == (number == numbers[-2])]
                if len(allowed) < len(self.vehicles):
                    for index in (pickup, delivery):
                        model.VehicleVar(index).SetValues([-1, *allowed])

    def _add_visits(self) -> None:
        for place, hub in self.scenario.hubs.items():
            self._add_call_dimension(f"visits {place}", [place], [hub.visits] * len(self.vehicles))
        self._add_call_dimension("visits", list(self.scenario.hubs), [vehicle.visits for vehicle in self.vehicles])

    def _add_call_dimension(self, name: str, hubs: list[int], limits: list[float]) -> None:
        """Limit the calls at these hubs. A call counts on arrival, and is subtracted if it is the route's last stop."""
        works = np.array([node.order is not None for node in self.nodes.all])
        here = works & np.isin(self._places, hubs)
        if here.sum() > min(limits):
            last = (self._one_stop | (self._places == OPEN_END)) & here[:, None] & ~works
            transits = self.model.RegisterTransitMatrix(((~self._one_stop & here).astype(int) - last).tolist())
            most = [int(min(limit, here.sum())) for limit in limits]
            self.model.AddDimensionWithVehicleCapacity(transits, 0, [each + 1 for each in most], True, name)
            for number, limit in enumerate(most):
                self.model.GetDimensionOrDie(name).CumulVar(self.model.End(number)).SetMax(limit)

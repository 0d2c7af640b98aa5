"""The general-precedence model of Dondo, Mendez and Cerda. Numbers in brackets are the paper's equations.

It has no arc variables. Y (``serves``) assigns nodes to vehicles, S (``before``) orders each pair of nodes, and the
cost C, time T, cargo loaded L and cargo unloaded U add up along that order. Each big-M row is written as a row that
holds if its binaries do. The paper moves amounts; a plan moves whole orders, so each amount here is a sum of orders.
"""

import math
from collections import defaultdict
from collections.abc import Iterator
from itertools import groupby
from typing import Any, NamedTuple

from ortools.sat.python import cp_model

from xroute.problems.hub_transfers.backends.milp.units import Units
from xroute.problems.hub_transfers.plans.building import trip_through
from xroute.problems.hub_transfers.plans.trips import Call, Trip
from xroute.problems.hub_transfers.scenario import HubScenario


class Node(NamedTuple):
    """A customer, or one vehicle's own node at a plant or for one half of a hub call."""

    place: int
    loads: bool
    owner: int | None = None


def fleet_types(scenario: HubScenario) -> list[int]:
    """The type of each vehicle in the model. An order travels on at most two vehicles."""
    useful = 2 * len(scenario.orders)
    return [number for number, vehicle in enumerate(scenario.vehicles) for _ in range(min(vehicle.available, useful))]


class Formulation:
    def __init__(self, scenario: HubScenario) -> None:
        self.scenario, self.model, self.types = scenario, cp_model.CpModel(), fleet_types(scenario)
        self.vehicles = [scenario.vehicles[each] for each in self.types]
        self.serves = {node: {number: self._binary() for number in self._fleet(node)} for node in self._nodes()}
        self.units = units = Units(scenario, [node.place for node in self.serves])
        self.cost, self.time, self.loaded, self.unloaded = (
            {node: self.model.new_int_var(0, most, "") for node in self.serves}
            for most in (units.costliest_route, units.horizon, units.all_goods, units.all_goods)
        )
        self.before: dict[tuple[Node, Node], Any] = {}
        self.moved: dict[Node, dict[int, Any]] = {node: {} for node in self.serves}
        """For each node, whether it loads or unloads each order."""
        self.amount: dict[Node, Any] = {}
        """The cargo that each node loads (alpha) or unloads (beta)."""

    def build(self) -> Iterator[None]:
        """Add the rows, pausing often so that the caller can watch the clock."""
        nodes = list(self.serves)
        for node in nodes:
            self._add_assignment(node)
        self._add_cargo()
        for number, node in enumerate(nodes):
            for other in nodes[number + 1 :]:
                self._add_sequence(node, other)
            yield
        for order in range(len(self.scenario.orders)):
            self._add_legs(order)
            yield
        for place in self.scenario.hubs:
            yield from self._add_transfers(place)
        self.model.minimize(sum(self._route_cost(number) for number in range(len(self.vehicles))))  # (1)

    def _binary(self) -> Any:
        return self.model.new_bool_var("")

    def _nodes(self) -> list[Node]:
        orders = self.scenario.orders
        nodes = [Node(place, False) for place in sorted({order.target for order in orders})]
        for number, vehicle in enumerate(self.vehicles):
            own = [Node(plant, True, number) for plant in orders[0].sources]
            for place, hub in self.scenario.hubs.items():
                for loads, terminal in ((False, vehicle.end), (True, vehicle.start)):
                    own += [Node(place, loads, number)] * (hub.visits > 0 or place == terminal)
            nodes += [node for node in own if node.place not in vehicle.barred]
        return nodes

    def _fleet(self, node: Node) -> list[int]:
        if node.owner is not None:
            return [node.owner]
        return [number for number, vehicle in enumerate(self.vehicles) if node.place not in vehicle.barred]

    def _add_assignment(self, node: Node) -> None:
        """A customer has one vehicle, and any other node is used if it moves something: (2), (7), (9)."""
        orders, serves, moved = self.scenario.orders, self.serves[node], self.moved[node]
        if node.owner is None:
            self.model.add_exactly_one(serves.values())
            moved.update({number: 1 for number, order in enumerate(orders) if order.target == node.place})
        else:
            moved.update({number: self._binary() for number in range(len(orders))})
            self.model.add_max_equality(serves[node.owner], list(moved.values()))
        self.amount[node] = self.model.new_int_var(0, self.units.all_goods, "")
        self.model.add(self.amount[node] == sum(self.units.quantities[order] * moves for order, moves in moved.items()))

    def _add_cargo(self) -> None:
        model, units = self.model, self.units
        carried = [
            sum(self.amount[node] for node in self.serves if node.owner == number and node.loads)
            for number in range(len(self.vehicles))
        ]
        for node, serves in self.serves.items():
            loaded, unloaded = self.loaded[node], self.unloaded[node]
            room = sum(units.room(self.vehicles[number].capacity[0]) * serves[number] for number in serves)
            model.add(unloaded <= loaded)  # (10.a)
            model.add(loaded - unloaded <= room)
            model.add((loaded if node.loads else unloaded) >= self.amount[node])  # (11)
            for number in serves:
                model.add(loaded <= carried[number]).only_enforce_if(serves[number])
        for (place, item), on_hand in self.scenario.stock.items():
            drawn = [self.amount[node] for node in self.serves if node.place == place and node.loads]
            if drawn and item == self.scenario.orders[0].item and place not in self.scenario.hubs:
                model.add(sum(drawn) <= units.room(on_hand))

    def _add_sequence(self, one: Node, other: Node) -> None:
        both = sorted(self.serves[one].keys() & self.serves[other].keys())
        if not both:
            return
        order, together = self._binary(), self._binary()
        self.before[one, other], self.before[other, one] = order, ~order
        for number in both:
            here, there = self.serves[one][number], self.serves[other][number]
            self.model.add_bool_or([~here, ~there, together])
        if one.place == other.place:  # These are the halves of a hub call, with no driving between them.
            self.model.add(order == 1)
            self.model.add(self.cost[other] == self.cost[one]).only_enforce_if(together)
        for first, second in ((one, other), (other, one)):
            leg, follows = (first.place, second.place), [together, self.before[first, second]]
            picked, dropped = (self.amount[second], 0) if second.loads else (0, self.amount[second])
            for total, step in (
                (self.cost, self.units.leg_cost(*leg)),  # (3.b), (3.c)
                (self.time, self.units.service(first.place) + self.units.leg_time(*leg)),  # (6.b), (6.c)
                (self.loaded, picked),  # (10.b) to (10.e)
                (self.unloaded, dropped),
            ):
                self.model.add(total[second] >= total[first] + step).only_enforce_if(follows)

    def _add_legs(self, order: int) -> None:
        """A vehicle that loads the order unloads it later, and only one puts it down at a hub."""
        customer, dropped = Node(self.scenario.orders[order].target, False), list[Any]()
        for number in range(len(self.vehicles)):
            own = {node: self.moved[node][order] for node in self.serves if node.owner == number}
            loads = {node: moves for node, moves in own.items() if node.loads}
            unloads = {node: moves for node, moves in own.items() if not node.loads}
            dropped += unloads.values()
            if number in self.serves[customer]:
                unloads[customer] = self.serves[customer][number]
            self.model.add(sum(loads.values()) == sum(unloads.values()))
            self.model.add_at_most_one(loads.values())
            for first, loaded in loads.items():
                for second, unloaded in unloads.items():
                    self.model.add_bool_or([~loaded, ~unloaded, self.before[first, second]])
        self.model.add_at_most_one(dropped)

    def _add_transfers(self, place: int) -> Iterator[None]:
        model, hub, orders = self.model, self.scenario.hubs[place], range(len(self.scenario.orders))
        drops = [node for node in self.serves if node.place == place and not node.loads]
        takes = [node for node in self.serves if node.place == place and node.loads]
        for order in orders:  # (2.c), (8.a)
            model.add(sum(self.moved[node][order] for node in drops) == sum(self.moved[node][order] for node in takes))
        if hub.storage < math.inf:  # (13), with every unloading taken to come before every loading
            model.add(sum(self.amount[node] for node in drops) <= self.units.room(hub.storage))
        for take in takes:
            for drop in (node for node in drops if node.owner != take.owner):
                used = self._binary()
                for order in orders:
                    model.add_bool_or([~self.moved[drop][order], ~self.moved[take][order], used])
                model.add(self.time[take] >= self.time[drop] + self.units.service(place)).only_enforce_if(used)  # (12)
            yield

    def _route_cost(self, number: int) -> Any:
        """CV, with the rows that tie a route to its vehicle's start and end."""
        vehicle, places, units = self.vehicles[number], self.scenario.places, self.units
        driven, works = self.model.new_int_var(0, units.costliest_route, ""), self._binary()
        leaves = self.scenario.earliest_start(vehicle)
        self.model.add(works <= int(leaves <= places[vehicle.start].close))
        own = {node: serves[number] for node, serves in self.serves.items() if number in serves}
        self.model.add_max_equality(works, [0, *own.values()])
        assert vehicle.end is not None  # One-way routes are refused.
        for node, serves in own.items():
            place, out, back = places[node.place], (vehicle.start, node.place), (node.place, vehicle.end)
            due = vehicle.close if node.place == vehicle.end else min(vehicle.close, places[vehicle.end].close)
            for row in (
                self.cost[node] >= units.leg_cost(*out),  # (3.a)
                driven >= self.cost[node] + units.leg_cost(*back),  # (3.d)
                self.time[node] >= units.ticks(place.open),  # (4)
                self.time[node] <= units.deadline(place.close),
                self.time[node] >= units.ticks(leaves) + units.leg_time(*out),  # (6.a)
                self.time[node] + units.service(node.place) + units.leg_time(*back) <= units.deadline(due),  # (5, 6.d)
            ):
                self.model.add(row).only_enforce_if(serves)
            if node.place in self.scenario.hubs and not self.scenario.hubs[node.place].visits:  # It is a terminal.
                self.model.add(self.cost[node] == (0 if node.loads else driven)).only_enforce_if(serves)
        fixed = vehicle.fixed_cost * units.cost_scale
        idle = fixed + vehicle.distance_cost * units.leg_cost(vehicle.start, vehicle.end)
        idle *= vehicle.forced
        return vehicle.distance_cost * driven + (fixed - idle) * works + idle

    def trips(self, values: Any) -> list[Trip]:
        routes = defaultdict(list)
        for node, serves in self.serves.items():
            for number in (number for number in serves if values.value(serves[number])):
                routes[number].append(node)
        trips = []
        for number, nodes in sorted(routes.items()):
            ahead = {b: sum(values.boolean_value(self.before[a, b]) for a in nodes if a != b) for b in nodes}
            calls = []
            for place, halves in groupby(sorted(nodes, key=ahead.__getitem__), key=lambda node: node.place):
                goods = {
                    half.loads: [order for order, moves in self.moved[half].items() if values.value(moves)]
                    for half in halves
                }
                calls.append(Call(place, goods.get(False, []), goods.get(True, [])))
            trips.append(trip_through(self.scenario, self.types[number], calls))
        return trips

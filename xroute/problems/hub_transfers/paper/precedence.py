"""The general-precedence model of Dondo, Mendez and Cerda, "The supply-chain pick-up and delivery problem with
transshipments". Numbers in brackets are the paper's equations.

It has no arc variables. Y (``serves``) assigns nodes to vehicles, S (``before``) orders each pair of nodes, and the
cost C, time T, cargo loaded L and cargo unloaded U add up along that order. The paper moves amounts; a plan moves whole
orders, so each amount here is a sum of orders.
"""

import math
from collections import defaultdict
from itertools import combinations, groupby, permutations
from typing import Any, NamedTuple

from ortools.math_opt.python import mathopt

from xroute.engines.mip import Values
from xroute.model.numbers import TOLERANCE
from xroute.problems.hub_transfers.scenario import HubScenario
from xroute.problems.hub_transfers.trips import Call, Trip

total = mathopt.fast_sum


class Node(NamedTuple):
    """A customer, or one vehicle's own node at a plant or for one half of a hub call."""

    place: int
    loads: bool
    owner: int | None = None


class Formulation:
    def __init__(self, scenario: HubScenario) -> None:
        self.scenario, self.model = scenario, mathopt.Model()
        useful = 2 * len(scenario.orders)
        self.rows = [row for row, vehicle in enumerate(scenario.vehicles) for _ in range(min(vehicle.count, useful))]
        self.vehicles = [scenario.vehicles[row] for row in self.rows]
        self.serves = {
            node: {number: self.model.add_binary_variable() for number in self._fleet(node)} for node in self._nodes()
        }
        self._add_running_totals()
        self.moved: dict[Node, dict[int, Any]] = {node: {} for node in self.serves}
        """For each node, whether it loads or unloads each order."""
        self.before: dict[tuple[Node, Node], Any] = {}
        self._add_assignment()
        self._add_cargo()
        for one, other in combinations(self.serves, 2):
            self._add_sequence(one, other)
        self._add_rides()
        self._add_transfers()
        self.model.minimize(total(self._route_cost(number) for number in range(len(self.vehicles))))  # (1)

    def _nodes(self) -> list[Node]:
        orders, hubs = self.scenario.orders, self.scenario.hubs
        nodes = [Node(place, False) for place in sorted({order.target for order in orders})]
        for number, vehicle in enumerate(self.vehicles):
            own = [Node(plant, True, number) for plant in orders[0].sources]
            for place, hub in hubs.items():
                halves = (False, True) if hub.visits else (True,) if place == vehicle.start else ()
                own += [Node(place, loads, number) for loads in halves]
            nodes += [node for node in own if node.place not in vehicle.barred]
        return nodes

    def _fleet(self, node: Node) -> list[int]:
        if node.owner is not None:
            return [node.owner]
        return [number for number, vehicle in enumerate(self.vehicles) if node.place not in vehicle.barred]

    def _leg_cost(self, origin: int, target: int) -> float:
        return 0.0 if origin == target else self.scenario.travel.cost(origin, target)

    def _minutes(self, origin: int, target: int) -> float:
        return 0.0 if origin == target else self.scenario.travel.duration(origin, target)

    def _add_running_totals(self) -> None:
        """C, T, L and U, each with the least upper bound that is known, since those are the big Ms."""
        scenario, places = self.scenario, self.scenario.places
        ends = {place for vehicle in self.vehicles for place in (vehicle.start, vehicle.end)}
        stops = ends.union(node.place for node in self.serves)
        longest = {at: max(self._minutes(other, at) for other in stops) + places[at].service for at in stops}
        opens = [each.open for each in (*self.vehicles, *(places[at] for at in stops))]
        horizon = max(opens, default=0.0) + sum(longest[node.place] for node in self.serves)
        horizon = min(horizon, max((vehicle.close for vehicle in self.vehicles), default=0.0))
        dearest = sum(max(self._leg_cost(other, at) for other in stops) * (1 + (at in scenario.hubs)) for at in stops)
        legs = [(self._leg_cost(*leg), self._minutes(*leg)) for leg in permutations(stops, 2)]
        if legs and all(minutes > 0 for _, minutes in legs):
            dearest = min(dearest, horizon * max(cost / minutes for cost, minutes in legs))
        self._all_goods = sum(order.quantity for order in scenario.orders)
        self.cost, self.loaded, self.unloaded = (
            {node: self.model.add_variable(lb=0.0, ub=most) for node in self.serves}
            for most in (dearest, self._all_goods, self._all_goods)
        )
        self.time = {  # (4)
            node: self.model.add_variable(lb=places[node.place].open, ub=min(places[node.place].close, horizon))
            if places[node.place].open <= horizon
            else self.model.add_variable(lb=places[node.place].open, ub=places[node.place].open)
            for node in self.serves
        }

    def _require(self, holds: Any) -> None:
        self.model.add_linear_constraint(holds)

    def _at_most(self, expression: Any, limit: float, unless: Any) -> None:
        """A row that binds when ``unless`` is 0, with the least big M that the variables' bounds allow."""
        flat = mathopt.as_flat_linear_expression(expression)
        ends = (max(weight * each.lower_bound, weight * each.upper_bound) for each, weight in flat.terms.items())
        if (excess := flat.offset + sum(ends) - limit) > 0:
            self._require(flat - excess * unless <= limit)

    def _add_assignment(self) -> None:
        """Each customer has one vehicle (2), and each order one plant, at most one hub, and one ride between them."""
        scenario = self.scenario
        for node, serves in self.serves.items():
            for position, order in enumerate(scenario.orders):
                if node.owner is not None:
                    self.moved[node][position] = self.model.add_binary_variable()
                    self._require(self.moved[node][position] <= serves[node.owner])  # (9)
                elif node.place == order.target:
                    self.moved[node][position] = 1
            if node.owner is None:
                self.model.add_linear_constraint(expr=total(serves.values()), lb=1, ub=1)
            else:
                self._require(serves[node.owner] <= total(self.moved[node].values()))
        for (place, item), on_hand in scenario.stock.items():
            if scenario.orders and item == scenario.orders[0].item:
                drawn = total(self._amount(node) for node in self.serves if node.place == place and node.loads)
                self._require(drawn <= on_hand)

    def _amount(self, node: Node) -> Any:
        """The cargo that a node loads (alpha) or unloads (beta): (7), (8)."""
        return total(self.scenario.orders[order].quantity * moves for order, moves in self.moved[node].items())

    def _add_cargo(self) -> None:
        carried = [
            total(self._amount(node) for node in self.serves if node.owner == number and node.loads)
            for number in range(len(self.vehicles))
        ]
        for node, serves in self.serves.items():
            loaded, unloaded = self.loaded[node], self.unloaded[node]
            room = total(min(self.vehicles[each].capacity, self._all_goods) * serves[each] for each in serves)
            self._require(unloaded <= loaded)  # (10.a)
            self._require(loaded - unloaded <= room)
            self._require((loaded if node.loads else unloaded) >= self._amount(node))  # (11)
            for number in serves:
                self._require(loaded <= carried[number] + self._all_goods * (1 - serves[number]))

    def _add_sequence(self, one: Node, other: Node) -> None:
        both = sorted(self.serves[one].keys() & self.serves[other].keys())
        if not both:
            return
        order = self.model.add_binary_variable()
        self.before[one, other], self.before[other, one] = order, 1 - order
        if one.place == other.place:  # the halves of a hub call
            order.lower_bound = 1
        for first, second in ((one, other), (other, one)):
            minutes = self.scenario.places[first.place].service + self._minutes(first.place, second.place)
            in_time = self.time[first].lower_bound + minutes <= self.time[second].upper_bound + TOLERANCE
            for number in both:
                apart = 3 - self.before[first, second] - self.serves[one][number] - self.serves[other][number]
                if not in_time:
                    self._require(apart >= 1)
                    continue
                cost = self._leg_cost(first.place, second.place)
                self._at_most(self.cost[first] + cost - self.cost[second], 0, apart)  # (3.b), (3.c)
                self._at_most(self.time[first] + minutes - self.time[second], 0, apart)  # (6.b), (6.c)
                for cargo, grows in ((self.loaded, second.loads), (self.unloaded, not second.loads)):  # (10.b) to (10.e)
                    amount = self._amount(second) if grows else 0.0
                    self._require(cargo[first] + amount - cargo[second] <= self._all_goods * apart)

    def _add_rides(self) -> None:
        """A vehicle unloads each order that it loads, and later."""
        for position, order in enumerate(self.scenario.orders):
            customer = Node(order.target, False)
            dropped = []
            for number in range(len(self.vehicles)):
                own = {node: self.moved[node][position] for node in self.serves if node.owner == number}
                loads = {node: moves for node, moves in own.items() if node.loads}
                unloads = {node: moves for node, moves in own.items() if not node.loads}
                dropped += unloads.values()
                if number in self.serves[customer]:
                    unloads[customer] = self.serves[customer][number]
                self._require(total(loads.values()) - total(unloads.values()) == 0)
                self._require(total(loads.values()) <= 1)
                for first, loaded in loads.items():
                    for second, unloaded in unloads.items():
                        self._require(loaded + unloaded - 1 <= self.before[first, second])
            self._require(total(dropped) <= 1)

    def _add_transfers(self) -> None:
        for place, hub in self.scenario.hubs.items():
            drops, takes = ([n for n in self.serves if (n.place, n.loads) == (place, loads)] for loads in (False, True))
            for order in range(len(self.scenario.orders)):  # (2.c), (8.a)
                self._require(total(self.moved[n][order] * (1 if n.loads else -1) for n in drops + takes) == 0)
            if hub.storage < math.inf:  # (13), with every unloading ordered before every loading
                self._require(total(map(self._amount, drops)) <= hub.storage)
            for take in takes:
                assert take.owner is not None
                if not hub.visits:  # so this is the route's first stop
                    self.cost[take].upper_bound = 0.0
                for drop in drops:
                    self._add_transfer(drop, take)

    def _add_transfer(self, drop: Node, take: Node) -> None:
        assert drop.owner is not None and take.owner is not None
        if drop.owner == take.owner:  # no driving between the halves, so that they make one call
            apart = 2 - self.serves[drop][drop.owner] - self.serves[take][take.owner]
            return self._at_most(self.cost[take] - self.cost[drop], 0, apart)
        used = self.model.add_binary_variable()
        for order, dropped in self.moved[drop].items():
            self._require(dropped + self.moved[take][order] - 1 <= used)
        service = self.scenario.places[drop.place].service
        self._at_most(self.time[drop] + service - self.time[take], 0, 1 - used)  # (12)

    def _route_cost(self, number: int) -> Any:
        """CV, with the rows that tie a route to its vehicle's start and end."""
        vehicle, places = self.vehicles[number], self.scenario.places
        driven, works = self.model.add_variable(lb=0.0), self.model.add_binary_variable()
        leaves = max(vehicle.open, places[vehicle.start].open)
        works.upper_bound = float(leaves <= places[vehicle.start].close)
        for node, serves in ((node, serves[number]) for node, serves in self.serves.items() if number in serves):
            out, back = (vehicle.start, node.place), (node.place, vehicle.end)
            self._require(serves <= works)
            self._at_most(self._leg_cost(*out) - self.cost[node], 0, 1 - serves)  # (3.a)
            self._at_most(self.cost[node] + self._leg_cost(*back) - driven, 0, 1 - serves)  # (3.d)
            self._at_most(leaves + self._minutes(*out) - self.time[node], 0, 1 - serves)  # (6.a)
            ends = self.time[node] + places[node.place].service + self._minutes(*back)
            due = vehicle.close if node.place == vehicle.end else min(vehicle.close, places[vehicle.end].close)
            self._at_most(ends, due, 1 - serves)  # (5), (6.d)
        idle = 0.0
        if vehicle.must_run and vehicle.start != vehicle.end:
            idle = vehicle.fixed_cost + vehicle.distance_cost * self._leg_cost(vehicle.start, vehicle.end)
        return vehicle.distance_cost * driven + vehicle.fixed_cost * works + idle * (1 - works)

    def trips(self, values: Values) -> list[Trip]:
        def chosen(choice: Any) -> bool:
            return mathopt.evaluate_expression(choice, values) > 0.5

        routes = defaultdict(list)
        for node, serves in self.serves.items():
            for number in (number for number in serves if chosen(serves[number])):
                routes[number].append(node)
        trips = []
        for number, nodes in sorted(routes.items()):
            ahead = {node: sum(chosen(self.before[other, node]) for other in nodes if other != node) for node in nodes}
            calls = []
            for place, halves in groupby(sorted(nodes, key=ahead.__getitem__), key=lambda node: node.place):
                goods = {n.loads: [order for order, moves in self.moved[n].items() if chosen(moves)] for n in halves}
                calls.append(Call(place, goods.get(False, []), goods.get(True, [])))
            vehicle = self.vehicles[number]
            first = [] if calls[0].place == vehicle.start else [Call(vehicle.start)]
            last = [] if calls[-1].place == vehicle.end else [Call(vehicle.end)]
            trips.append(Trip(self.rows[number], first + calls + last))
        return trips

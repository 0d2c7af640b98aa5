"""The routing constraints of the CP-SAT model, and the limits of each vehicle. All routes join into one circuit."""

import math
from collections import defaultdict
from collections.abc import Iterator
from functools import cache
from itertools import pairwise
from typing import Any, TypeAlias

from ortools.sat.python import cp_model

from xroute.engines.paths import shortest_from
from xroute.model.numbers import PROOF_TOLERANCE
from xroute.problems.hub_transfers.backends.common.proof.network import Arc, Network, Node, Role
from xroute.problems.hub_transfers.plans.trips import OPEN_END

MOST_UNITS = 1e10
Literal: TypeAlias = Any
"""A Boolean variable or its negation, for which OR-Tools exports no common type."""


class Routes:
    def __init__(self, model: cp_model.CpModel, network: Network) -> None:
        self.model, self.network = model, network
        self.never: Literal = model.new_bool_var("never")
        model.add(self.never == 0)
        self.unused = [self.never if each.forced else model.new_bool_var("") for each in network.vehicles]
        """Whether each vehicle has no route at all."""
        self.visited: dict[Node, Literal] = {
            node: ~self.unused[min(node.fleet)] if node.role in (Role.START, Role.END) else model.new_bool_var("")
            for node in network.nodes
        }
        self.served_by = {node: self._choose_vehicle(node) for node in network.nodes}
        self.driven: dict[Arc, Literal] = {}
        self.costs: list[tuple[float, Literal]] = []

    def build(self) -> Iterator[None]:
        """Add the constraints, pausing often so that the caller can watch the clock."""
        leaving: dict[Node, list[Arc]] = defaultdict(list)
        for node in self.network.nodes:
            for arc in self.network.arcs_from(node):
                self.driven[arc] = self.model.new_bool_var("")
                self.costs.append((arc.cost, self.driven[arc]))
                self._keep_vehicle(arc)
                leaving[node].append(arc)
            yield
        self._add_circuit()
        self._add_fixed_costs(leaving)
        self._break_symmetry(leaving)
        _add_shared_counts(self)
        _add_visits(self)
        _add_max_distances(self)

    def _choose_vehicle(self, node: Node) -> dict[int, Literal]:
        if len(node.fleet) == 1:
            return {min(node.fleet): self.visited[node]}
        choices = {number: self.model.new_bool_var("") for number in sorted(node.fleet)}
        self.model.add_exactly_one(~self.visited[node], *choices.values())
        return choices

    def _keep_vehicle(self, arc: Arc) -> None:
        skipped = ~self.driven[arc]
        for here, there in ((arc.tail, arc.head), (arc.head, arc.tail)):
            for number, serves in self.served_by[here].items():
                also = [self.served_by[there][number]] if number in arc.fleet else []
                self.model.add_bool_or([skipped, ~serves, *also])

    def _add_circuit(self) -> None:
        starts, ends = self.network.starts, self.network.ends
        links = [(arc.tail, arc.head, driven) for arc, driven in self.driven.items()]
        links += zip(starts, ends, self.unused, strict=True)
        links += [(end, start, ~self.never) for end, start in zip(ends, starts[1:] + starts[:1], strict=True)]
        links += [(node, node, ~visited) for node, visited in self.visited.items() if node not in starts + ends]
        numbers = {node: number for number, node in enumerate(self.network.nodes)}
        if links:
            self.model.add_circuit([(numbers[tail], numbers[head], chosen) for tail, head, chosen in links])

    def _add_fixed_costs(self, leaving: dict[Node, list[Arc]]) -> None:
        for number, vehicle in enumerate(self.network.vehicles):
            if vehicle.end not in (vehicle.start, None) or vehicle.start not in self.network.storage_hubs:
                self.costs.append((vehicle.fixed_cost, ~self.unused[number]))
                continue
            # A vehicle that stands at a full hub can hold goods, and it pays only if it moves.
            moves = self.model.new_bool_var("")
            self.costs.append((vehicle.fixed_cost, moves))
            for node in (node for node in leaving if node.owner == number):
                away = [self.driven[arc] for arc in leaving[node] if arc.head.place not in (node.place, OPEN_END)]
                self.model.add(sum(away) <= moves)

    def _break_symmetry(self, leaving: dict[Node, list[Arc]]) -> None:
        """Break the symmetry of copies of a vehicle, by requiring their first stops to be sorted."""
        network = self.network

        def rank(node: Node) -> int:
            if node.role == Role.END:
                return 1
            return 2 + (len(network.scenario.orders) + node.place if node.order is None else node.order)

        firsts = [sum(rank(arc.head) * self.driven[arc] for arc in leaving[start]) for start in network.starts]
        for one, other in pairwise(range(len(firsts))):
            if network.types[one] == network.types[other]:
                self.model.add(firsts[one] >= firsts[other])
                self.model.add_implication(self.unused[one], self.unused[other])


def _add_shared_counts(routes: Routes) -> None:
    working: dict[tuple[str, int], list[Any]] = defaultdict(list)
    for vehicle, unused in zip(routes.network.vehicles, routes.unused, strict=True):
        if vehicle.shared_count is not None:
            working[vehicle.id, vehicle.shared_count].append(~unused)
    for (_, total), copies in working.items():
        routes.model.add(sum(copies) <= total)


def _add_visits(routes: Routes) -> None:
    """A call is a visit if it leads anywhere but to the open end of a one-way route."""
    network = routes.network
    visits: dict[int, dict[int, list[Any]]] = defaultdict(lambda: defaultdict(list))
    for arc, driven in routes.driven.items():
        if arc.tail.role == Role.CALL and arc.head.place != OPEN_END:
            visits[min(arc.tail.fleet)][arc.tail.place].append(driven)
    for number, by_hub in visits.items():
        vehicle = network.vehicles[number]
        for place, calls in by_hub.items() if vehicle.end is None else ():
            routes.model.add(sum(calls) <= network.scenario.hubs[place].visits)
        if vehicle.visits < math.inf:
            routes.model.add(sum(map(sum, by_hub.values())) <= int(vehicle.visits))


def _add_max_distances(routes: Routes) -> None:
    """Limit distances, rounded down. A leg that may stand for a detour counts as the shortest path."""
    network, model, travel = routes.network, routes.model, routes.network.scenario.travel
    ranges = {number: each.max_distance for number, each in enumerate(network.vehicles) if each.max_distance < math.inf}
    if not ranges:
        return
    beyond = 1 + max(ranges.values())
    scale = 10.0 ** math.floor(math.log10(MOST_UNITS / beyond))
    shortest = cache(lambda origin: shortest_from(travel, origin))

    def units(arc: Arc) -> int:
        origin, target = arc.tail.place, arc.head.place
        if target in (origin, OPEN_END):
            return 0
        direct = travel.costs is None and not arc.leg.cheapest
        return math.floor(scale * min(beyond, travel.distance(origin, target) if direct else shortest(origin)[target]))

    longest = math.ceil(scale * beyond) * len(network.nodes)
    driven_to = {node: model.new_int_var(0, longest, "") for node in network.nodes}
    for arc, driven in routes.driven.items():
        if not arc.fleet.isdisjoint(ranges):
            model.add(driven_to[arc.head] >= driven_to[arc.tail] + units(arc)).only_enforce_if(driven)
    for number, most in ranges.items():
        model.add(driven_to[network.ends[number]] <= math.floor(scale * (most + PROOF_TOLERANCE)))

"""The part of the CP-SAT model that says who drives where: all routes, joined end to start, make one circuit."""

from collections import defaultdict
from collections.abc import Iterator
from itertools import pairwise
from typing import Any, TypeAlias

from ortools.sat.python import cp_model

from xroute.problems.hub_transfers.backends.common.proof.network import Arc, Kind, Network, Node
from xroute.problems.hub_transfers.plans.trips import OPEN_END

Literal: TypeAlias = Any
"""A Boolean variable or its negation, for which OR-Tools exports no common type."""


class Routes:
    def __init__(self, model: cp_model.CpModel, network: Network) -> None:
        self.model, self.network = model, network
        self.never: Literal = model.new_bool_var("never")
        model.add(self.never == 0)
        self.home: list[Literal] = [self.never if each.forced else model.new_bool_var("") for each in network.vehicles]
        """Whether each vehicle has no route at all."""
        self.visited: dict[Node, Literal] = {
            node: ~self.home[min(node.fleet)] if node.kind in (Kind.START, Kind.END) else model.new_bool_var("")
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
        self._order_like_vehicles(leaving)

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
        links += zip(starts, ends, self.home, strict=True)
        links += [(end, start, ~self.never) for end, start in zip(ends, starts[1:] + starts[:1], strict=True)]
        links += [(node, node, ~visited) for node, visited in self.visited.items() if node not in starts + ends]
        numbers = {node: number for number, node in enumerate(self.network.nodes)}
        if links:
            self.model.add_circuit([(numbers[tail], numbers[head], chosen) for tail, head, chosen in links])

    def _add_fixed_costs(self, leaving: dict[Node, list[Arc]]) -> None:
        for number, vehicle in enumerate(self.network.vehicles):
            if vehicle.end not in (vehicle.start, None) or vehicle.start not in self.network.cramped:
                self.costs.append((vehicle.fixed_cost, ~self.home[number]))
                continue
            # A vehicle that stands at a full hub can hold goods, and it pays only if it moves.
            moves = self.model.new_bool_var("")
            self.costs.append((vehicle.fixed_cost, moves))
            for node in (node for node in leaving if node.owner == number):
                away = [self.driven[arc] for arc in leaving[node] if arc.head.place not in (node.place, OPEN_END)]
                self.model.add(sum(away) <= moves)

    def _order_like_vehicles(self, leaving: dict[Node, list[Arc]]) -> None:
        """Copies of a vehicle can swap routes, so keep only the plans in which their first stops are sorted."""
        network = self.network

        def rank(node: Node) -> int:
            if node.kind == Kind.END:
                return 1
            return 2 + (len(network.scenario.orders) + node.place if node.order is None else node.order)

        firsts = [sum(rank(arc.head) * self.driven[arc] for arc in leaving[start]) for start in network.starts]
        for one, other in pairwise(range(len(firsts))):
            if network.rows[one] == network.rows[other]:
                self.model.add(firsts[one] >= firsts[other])
                self.model.add_implication(self.home[one], self.home[other])

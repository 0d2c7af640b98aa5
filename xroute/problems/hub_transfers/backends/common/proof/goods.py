"""The part of the CP-SAT model that follows each order from node to node, and from vehicle to vehicle."""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator
from itertools import permutations
from typing import NamedTuple

from xroute.engines.scaling import floored, scale_for
from xroute.model.numbers import TOLERANCE
from xroute.problems.hub_transfers.backends.common.proof.network import Node, Role
from xroute.problems.hub_transfers.backends.common.proof.routes import Literal, Routes


class Handover(NamedTuple):
    order: int
    drop: Node
    take: Node
    happens: Literal


class Goods:
    def __init__(self, routes: Routes) -> None:
        self.routes, self.model, self.network = routes, routes.model, routes.network
        self.scenario = routes.network.scenario
        self.loads: dict[Node, dict[int, Literal]] = {node: {} for node in self.network.nodes}
        self.unloads: dict[Node, dict[int, Literal]] = {node: {} for node in self.network.nodes}
        self.handovers: list[Handover] = []
        self.costs: list[tuple[float, Literal]] = []
        self._leaves_with: dict[Node, dict[int, Literal]] = defaultdict(dict)
        self._drawn: dict[tuple[int, str], list[tuple[int, Literal]]] = defaultdict(list)
        self._left: dict[str, Literal] = {}
        """Whether an optional order is left. Its lots share this."""
        self._totals = self.scenario.load_of(range(len(self.scenario.orders)))
        loads = [[order.quantities[at] for order in self.scenario.orders] for at in range(len(self._totals))]
        self._scales = [scale_for(quantities) for quantities in loads]
        self._sizes: list[list[int]] = [floored(*each).tolist() for each in zip(loads, self._scales, strict=True)]
        self.quantities = self._sizes[0]

    def room(self, limit: float, measure: int = 0) -> int:
        """A capacity, a stock or a storage in whole units, which in the first measure are those of ``quantities``."""
        return math.floor((min(limit, self._totals[measure]) + TOLERANCE) * self._scales[measure] + 1e-6)

    def any_of(self, literals: Iterable[Literal]) -> Literal:
        choices = list(literals)
        if len(choices) <= 1:
            return choices[0] if choices else self.routes.never
        result = self.model.new_bool_var("")
        self.model.add_max_equality(result, choices)
        return result

    def build(self) -> Iterator[None]:
        for position, order in enumerate(self.scenario.orders):
            nodes = [node for node in self.network.nodes if self.network.may_carry(order, node)]
            self._add_journey(position, nodes)
            self._carry_along_arcs(position, nodes)
            yield
        for node, aboard in self._leaves_with.items():
            rooms = [(self.network.vehicles[number], serves) for number, serves in self.routes.served_by[node].items()]
            for at, sizes in enumerate(self._sizes if self.loads[node] else ()):
                if any(vehicle.capacity[at] < self._totals[at] for vehicle, _ in rooms):
                    load = sum(sizes[order] * carried for order, carried in aboard.items())
                    self.model.add(load <= sum(self.room(each.capacity[at], at) * serves for each, serves in rooms))
        for key, draws in self._drawn.items():
            drawn = sum(self.quantities[order] * chosen for order, chosen in draws)
            self.model.add(drawn <= self.room(self.scenario.stock[key]))
        for node in self.network.nodes:
            if node.role not in (Role.START, Role.END):
                work = [*self.loads[node].values(), *self.unloads[node].values()]
                self.model.add_bool_or([~self.routes.visited[node], *work])

    def _add_journey(self, position: int, nodes: list[Node]) -> None:
        """One first loading, one last unloading, and a taker for each unloading between them."""
        order = self.scenario.orders[position]
        own = [node for node in nodes if node.order == position or node.place in self.scenario.hubs]

        def works_at(node: Node) -> Literal:
            return self.routes.visited[node] if node.order == position else self.model.new_bool_var("")

        firsts = {node: works_at(node) for node in own if node.place in order.sources and node.role != Role.END}
        lasts = {node: works_at(node) for node in own if node.place == order.target and node.role != Role.START}
        if order.name not in self._left:
            self._left[order.name] = self.routes.never if order.penalty is None else self.model.new_bool_var("")
        left = self._left[order.name]
        self.costs.append((order.penalty or 0.0, left))
        for ends in (firsts, lasts):
            self.model.add_exactly_one([left, *ends.values()])
        for node, chosen in firsts.items():
            if order.item is not None and (node.place, order.item) in self.scenario.stock:
                self._drawn[node.place, order.item].append((position, chosen))
        loads = defaultdict(list, {node: [chosen] for node, chosen in firsts.items()})
        unloads = defaultdict(list, {node: [chosen] for node, chosen in lasts.items()})
        handovers = list(self._add_handovers(position, own, left))
        if len(handovers) > self.scenario.most_handovers:
            self.model.add(sum(each.happens for each in handovers) <= int(self.scenario.most_handovers))
        for handover in handovers:
            unloads[handover.drop].append(handover.happens)
            loads[handover.take].append(handover.happens)
        for moved, reasons in ((self.loads, loads), (self.unloads, unloads)):
            for node, choices in reasons.items():
                moved[node][position] = choices[0] if len(choices) == 1 else self.model.new_bool_var("")
                if len(choices) > 1:
                    self.model.add_exactly_one([~moved[node][position], *choices])

    def _add_handovers(self, position: int, nodes: list[Node], left: Literal) -> Iterator[Handover]:
        order = self.scenario.orders[position]
        for place, hub in self.scenario.hubs.items():
            if place == order.target or order.quantity > hub.storage + TOLERANCE:
                continue
            here = [
                Handover(position, drop, take, self.model.new_bool_var(""))
                for drop, take in permutations([node for node in nodes if node.place == place], 2)
                if drop.role != Role.START and take.role != Role.END
            ]
            if place not in self.network.storage_hubs:
                self.model.add_at_most_one([left, *(handover.happens for handover in here)])
            self.handovers += here
            yield from here

    def _carry_along_arcs(self, position: int, nodes: list[Node]) -> None:
        never = self.routes.never
        arrives: dict[Node, Literal] = defaultdict(lambda: never)
        leaves: dict[Node, Literal] = defaultdict(lambda: never)
        for node in nodes:
            load: Literal = self.loads[node].get(position, never)
            unload: Literal = self.unloads[node].get(position, never)
            if node.order == position or node.role in (Role.START, Role.END):
                arrives[node], leaves[node] = unload, load
            elif load is never and unload is never:
                arrives[node] = leaves[node] = self.model.new_bool_var("")
            else:
                arrives[node], leaves[node], stays = (self.model.new_bool_var("") for _ in range(3))
                self.model.add_exactly_one([~arrives[node], stays, unload])
                self.model.add_exactly_one([~leaves[node], stays, load])
                self.model.add_at_most_one([load, unload, stays, ~self.routes.visited[node]])
            for aboard in (arrives[node], leaves[node]):
                self.model.add_implication(aboard, self.routes.visited[node])
            self._leaves_with[node][position] = leaves[node]
        for arc, driven in self.routes.driven.items():
            before, after = leaves[arc.tail], arrives[arc.head]
            if before is not never:
                self.model.add_bool_or([~driven, ~before, after])
            if after is not never:
                self.model.add_bool_or([~driven, before, ~after])

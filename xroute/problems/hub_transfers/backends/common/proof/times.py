"""The time constraints of the CP-SAT model.

Times are whole ticks, rounded down. Each event also comes at least one tick after those it waits for, so vehicles
cannot wait for each other in a cycle even where all legs take no time. Every close is extended by more ticks than there
are events, so that this excludes no valid plan.
"""

import math
from collections import defaultdict
from collections.abc import Iterator
from itertools import pairwise
from typing import Any

from xroute.problems.hub_transfers.backends.common.proof.goods import Goods
from xroute.problems.hub_transfers.backends.common.proof.network import WINDOW_TOLERANCE, Node, Role
from xroute.problems.hub_transfers.plans.trips import OPEN_END

MOST_TICKS = 1e10


class TimeConstraints:
    def __init__(self, goods: Goods) -> None:
        self.goods, self.routes, self.model = goods, goods.routes, goods.model
        self.network, self.scenario = goods.network, goods.scenario
        nodes, places = self.network.nodes, self.scenario.places
        longest = max((arc.minutes for arc in self.routes.driven), default=0.0)
        self._horizon = 1 + max((max(node.earliest, places[node.place].open) for node in nodes), default=0.0)
        self._horizon += sum(longest + 2 * places[node.place].service for node in nodes)
        self.ticks_per_minute = 10.0 ** math.floor(math.log10(MOST_TICKS / self._horizon))
        self._grace = 2 * len(nodes) + 2
        self.begins: dict[Node, Any] = {}
        """The start of service at each node; at a hub, of the unloading."""
        self._unloaded: dict[Node, Any] = {}
        self._loading: dict[Node, Any] = {}
        self._leaves: dict[Node, Any] = {}

    def build(self) -> Iterator[None]:
        for node in self.network.nodes:
            self._add_stop(node)
        for number, (arc, driven) in enumerate(self.routes.driven.items()):
            arrives = self._leaves[arc.tail] + self._ticks(arc.minutes) + 1
            self.model.add(self.begins[arc.head] >= arrives).only_enforce_if(driven)
            close = math.inf if arc.head.place == OPEN_END else self.scenario.places[arc.head.place].close
            # After a delivery at its end site, a route's end is the end of that service, which the close does not bind.
            if arc.head.role == Role.END and not (arc.tail.order is not None and arc.tail.place == arc.head.place):
                self.model.add(self.begins[arc.head] <= self._deadline(close)).only_enforce_if(driven)
            if number % 500 == 0:
                yield
        for number, (_, drop, take, happens) in enumerate(self.goods.handovers):
            self.model.add(self._loading[take] > self._unloaded[drop]).only_enforce_if(happens)
            if number % 500 == 0:
                yield
        self._add_journey_times()
        self._order_repeat_calls()
        for place in sorted(self.network.storage_hubs):
            yield from self._add_storage(place)

    def _ticks(self, minutes: float) -> int:
        return math.floor(min(minutes, self._horizon) * self.ticks_per_minute)

    def _deadline(self, minutes: float) -> int:
        return self._ticks(minutes + WINDOW_TOLERANCE) + self._grace

    def _moment(self, earliest: float, latest: float = math.inf) -> Any:
        return self.model.new_int_var(self._ticks(earliest), self._deadline(max(earliest, latest)), "")

    def _add_stop(self, node: Node) -> None:
        place, model = self.scenario.places[node.place], self.model
        self.begins[node] = self._leaves[node] = begins = self._moment(node.earliest, node.latest)
        if node.earliest > node.latest + WINDOW_TOLERANCE:
            model.add_bool_or([~self.routes.visited[node]])
        if node.place not in self.scenario.hubs:
            return
        service = self._ticks(place.service)
        unloads, loads = (self.goods.any_of(moved[node].values()) for moved in (self.goods.unloads, self.goods.loads))
        self._unloaded[node] = unloaded = self._moment(node.earliest)
        model.add(unloaded == begins + service * unloads)
        if node.role == Role.END:
            model.add(begins >= self._ticks(place.open)).only_enforce_if(unloads)
            model.add(unloaded <= self._deadline(node.latest))
            return
        self._loading[node] = loading = self._moment(node.earliest)
        model.add(loading > unloaded)
        model.add(loading <= self._deadline(place.close)).only_enforce_if(loads)
        self._leaves[node] = loading + service * loads

    def _add_journey_times(self) -> None:
        """A delivery comes a whole journey after its pickup. The arcs imply it, but only once they are all chosen."""
        deliveries = {node.order: node for node in self.network.nodes if node.role == Role.DELIVERY}
        for pickup in self.network.nodes:
            if pickup.role == Role.PICKUP and (delivery := deliveries.get(pickup.order)):
                minutes = self.scenario.places[pickup.place].service
                minutes += self.network.least_minutes(pickup.place, delivery.place)
                later = self.begins[delivery] >= self.begins[pickup] + self._ticks(minutes)
                self.model.add(later).only_enforce_if(self.routes.visited[pickup])

    def _order_repeat_calls(self) -> None:
        for one, other in pairwise(node for node in self.network.nodes if node.role == Role.CALL):
            if (one.place, one.owner) == (other.place, other.owner):
                self.model.add_implication(self.routes.visited[other], self.routes.visited[one])
                self.model.add(self.begins[other] > self._leaves[one]).only_enforce_if(self.routes.visited[other])

    def _add_storage(self, place: int) -> Iterator[None]:
        """The level peaks at the end of an unloading. It is all that has arrived by then, less what has left.

        CP-SAT's cumulative constraint says the same, but propagates a tick at a time around cycles that these rows
        expose.
        """
        comes: dict[Node, Any] = defaultdict(int)
        goes: dict[Node, Any] = defaultdict(int)
        for order, drop, take, happens in self.goods.handovers:
            if drop.place == place:
                comes[drop] += self.goods.quantities[order] * happens
                goes[take] += self.goods.quantities[order] * happens
        model, room = self.model, self.goods.room(self.scenario.hubs[place].storage)
        for moved in (comes, goes):
            for node, amount in moved.items():
                moved[node] = model.new_int_var(0, room, "")
                model.add(moved[node] == amount)
        for node in comes:
            now, level = self._unloaded[node], comes[node]
            for other in (other for other in comes if other is not node):
                level = level + self._counted(comes[other], room, self._unloaded[other], now)
            for other in (other for other in goes if other is not node):
                level = level - self._counted(goes[other], room, self._loading[other], now)
            model.add(level <= room)
            yield

    def _counted(self, amount: Any, most: int, when: Any, now: Any) -> Any:
        """The amount if it has moved by now, and else 0."""
        counted, moved = self.model.new_int_var(0, most, ""), self.model.new_bool_var("")
        for holds in (when <= now, counted == amount):
            self.model.add(holds).only_enforce_if(moved)
        for holds in (when > now, counted == 0):
            self.model.add(holds).only_enforce_if(~moved)
        return counted

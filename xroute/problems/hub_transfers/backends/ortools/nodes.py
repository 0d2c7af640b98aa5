"""The nodes of the routing model: a pickup and a delivery for each leg of each path option."""

import math
from collections import defaultdict
from collections.abc import Callable, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from xroute.engines.routing.solving import NodeRoutes
from xroute.model.numbers import TOLERANCE
from xroute.problems.hub_transfers.backends.ortools.paths import Hours, Path
from xroute.problems.hub_transfers.plans.trips import OPEN_END, Call, Trip, legs_of
from xroute.problems.hub_transfers.scenario import HubScenario


class Option(NamedTuple):
    """A path that the model may choose for an order, or a leg that the order keeps."""

    order: int
    path: Path
    hours: Sequence[Hours] = ()
    """If given, when the loading and the unloading of each leg may start."""
    due: float = math.inf
    """Goods that must take turns at a hub with little storage are sorted by this time."""
    kept: bool = False
    rank: int = 0
    """Higher ranks are inserted first."""
    priced: bool = True
    """Whether an optional order may be left for its penalty. Some pay only as a group, and must be tried so."""
    vehicle: int | None = None
    """The one vehicle of the model that may drive the last leg. It then drives no other."""


class Node(NamedTuple):
    place: int
    order: int | None = None
    """None for a vehicle's start or end."""
    loads: bool = False
    turn: int = 0
    """The goods of one turn fit in the hub together, and they leave before those of the next turn arrive."""


class Nodes:
    """Each vehicle type has a start node and an end node. After them come the nodes of each option, in its order.

    ``types`` holds the type of each of the model's vehicles. Without ``turns`` the hubs' storage is ignored.
    """

    def __init__(
        self, scenario: HubScenario, types: list[int], options: Sequence[Option], *, turns: bool = True
    ) -> None:
        self.scenario, self.types, self.options = scenario, types, options
        start_of = {type_index: 2 * number for number, type_index in enumerate(dict.fromkeys(types))}
        self.starts = [start_of[type_index] for type_index in types]
        """The node at which each vehicle starts. It ends at the next."""
        fleet = [scenario.vehicles[type_index] for type_index in start_of]
        self.all = [Node(at) for each in fleet for at in (each.start, OPEN_END if each.end is None else each.end)]
        self.of_option: list[range] = []
        self._turn_of = turn_of = self._turns() if turns else {}
        for option in options:
            first = len(self.all)
            for here, there in pairwise(option.path):
                self.all.append(Node(here, option.order, True, turn_of.get((option.order, here), 0)))
                self.all.append(Node(there, option.order, False, turn_of.get((option.order, there), 0)))
            self.of_option.append(range(first, len(self.all)))

    def handovers(self) -> list[tuple[int, int]]:
        """The nodes of each drop, and of the loading that follows it."""
        takes = {(node.order, node.place): number for number, node in enumerate(self.all) if node.loads}
        return [
            (drop, drop + 1 if drop + 1 in numbers else takes[option.order, self.all[drop].place])
            for option, numbers in zip(self.options, self.of_option, strict=True)
            for drop in numbers[1::2]
            if drop + 1 in numbers or (option.kept and (option.order, self.all[drop].place) in takes)
        ]

    def out_of_turn(self) -> NDArray[np.bool_]:
        """The arcs that lead back to goods of an earlier turn. A delivery has the turn of the hub before it."""
        turns = np.array([self._turn_of.get((node.order, node.place), math.nan) for node in self.all])
        turns[1::2] = np.where(np.isnan(turns[1::2]), turns[::2], turns[1::2])
        return turns[:, None] > turns

    def _turns(self) -> dict[tuple[int | None, int], int]:
        turns: dict[tuple[int | None, int], int] = {}
        filling: dict[int, tuple[int, float]] = defaultdict(lambda: (0, 0.0))
        for option in sorted(self.options, key=lambda each: each.due):
            order = self.scenario.orders[option.order]
            for hub in (place for place in option.path[1:] if place != order.target):
                turn, held = filling[hub]
                fits = held + order.quantity <= self.scenario.hubs[hub].storage + TOLERANCE
                turn, held = (turn, held + order.quantity) if fits else (turn + 1, order.quantity)
                filling[hub], turns[option.order, hub] = (turn, held), turn
        return turns

    def one_stop(self, before: Node, after: Node) -> bool:
        """Whether neighbours on a route are served in one stop. A hub stop never unloads after it has loaded."""
        if before.place != after.place or before.place not in self.scenario.hubs:
            return before.place == after.place
        if before.order is None or after.order is None:
            return not (before.loads and after.order is None)
        return before.turn == after.turn and (after.loads or not before.loads)

    def trips(self, routes: NodeRoutes, passed: Sequence[Callable[[int, int], Sequence[int]]]) -> list[Trip]:
        """The routes as trips, without the legs of paths that are only partly driven.

        For each vehicle, ``passed`` gives the idle stops between two places.
        """
        driven = {number for route in routes for number in route}
        whole = {number for numbers in self.of_option if driven.issuperset(numbers) for number in numbers}
        trips = []
        for type_index, start, route, between in zip(self.types, self.starts, routes, passed, strict=True):
            stops = [[self.all[start]]]
            for node in [*(self.all[number] for number in route if number in whole), self.all[start + 1]]:
                if self.one_stop(stops[-1][-1], node):
                    stops[-1].append(node)
                else:
                    stops.append([node])
            calls = _with_shortest_rides(self.scenario, Trip(type_index, list(map(_call, stops))))
            busy = [
                call
                for at, call in enumerate(calls)
                if call.has_work or (at in (0, len(calls) - 1) and call.place != OPEN_END)
            ]
            calls = busy[:1]
            for call, following in pairwise(busy):
                calls += [*map(Call, between(call.place, following.place)), following]
            if any(call.load for call in calls) or (len(calls) > 2 and self.scenario.vehicles[type_index].forced):
                trips.append(Trip(type_index, calls))
        return trips

    def routes(self, trips: Sequence[Trip], legs: int) -> NodeRoutes:
        """The trips as routes of the model's first vehicles, with only the first ``legs`` options, which are kept."""
        nodes = ((number, self.all[number]) for own in self.of_option[:legs] for number in own)
        numbers = {(node.place, node.order, node.loads): at for at, node in nodes}
        routes = [
            [
                numbers[call.place, order, loads]
                for call in trip.calls
                for loads, orders in ((False, call.unload), (True, call.load))
                for order in orders
                if (call.place, order, loads) in numbers
            ]
            for trip in trips
        ]
        return routes + [[] for _ in self.types[len(trips) :]]


def _with_shortest_rides(scenario: HubScenario, trip: Trip) -> list[Call]:
    """The calls, with no goods carried past a site where they could be unloaded, or loaded later.

    Such rides cost the model nothing, but they take the room that would save a further trip.
    """
    places = [call.place for call in trip.calls]
    unloads, loads = defaultdict[int, list[int]](list), defaultdict[int, list[int]](list)
    for order, legs in sorted(legs_of([trip]).items()):
        for here, there, (_, first), (_, last) in legs:
            if there not in scenario.hubs:
                last = places.index(there, first + 1)
            if here not in scenario.hubs:
                first = max(at for at in range(first, last) if places[at] == here)
            loads[first].append(order)
            unloads[last].append(order)
    return [Call(place, unloads[at], loads[at]) for at, place in enumerate(places)]


def _call(stop: list[Node]) -> Call:
    """The call that a stop's nodes make. Goods that are both unloaded and loaded there stay aboard."""
    unload, load = ({n.order for n in stop if n.order is not None and n.loads == loads} for loads in (False, True))
    return Call(stop[0].place, sorted(unload - load), sorted(load - unload))

"""The nodes of the routing model: a pickup and a delivery for each leg of each way that is on offer."""

import math
from collections import defaultdict
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

from xroute.engines.routing.solving import NodeRoutes
from xroute.model.numbers import TOLERANCE
from xroute.problems.hub_transfers.backends.ortools.ways import Hours, Way
from xroute.problems.hub_transfers.plans.trips import OPEN_END, Call, Trip
from xroute.problems.hub_transfers.scenario import HubScenario


class Offer(NamedTuple):
    """A way that the model may choose for an order, or a leg that the order keeps."""

    order: int
    way: Way
    hours: Sequence[Hours] = ()
    """If given, when the loading and the unloading of each leg may start."""
    due: float = math.inf
    """Ranks the goods that must take turns at a hub with little storage."""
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
    """Goods of one turn fit in the hub together, and they leave before those of the next turn come."""


class Nodes:
    """Each vehicle row has a start node and an end node. After them come the nodes of each offer, in its order.

    ``rows`` has the scenario's row of each of the model's vehicles. Without ``turns`` the hubs' storage is ignored.
    """

    def __init__(self, scenario: HubScenario, rows: list[int], offers: Sequence[Offer], *, turns: bool = True) -> None:
        self.scenario, self.rows, self.offers = scenario, rows, offers
        start_of = {row: 2 * number for number, row in enumerate(dict.fromkeys(rows))}
        self.starts = [start_of[row] for row in rows]
        """The node at which each vehicle starts. It ends at the next."""
        fleet = [scenario.vehicles[row] for row in start_of]
        self.all = [Node(at) for each in fleet for at in (each.start, OPEN_END if each.end is None else each.end)]
        self.of_offer: list[range] = []
        turn_of = self._turns() if turns else {}
        for offer in offers:
            first = len(self.all)
            for here, there in pairwise(offer.way):
                self.all.append(Node(here, offer.order, True, turn_of.get((offer.order, here), 0)))
                self.all.append(Node(there, offer.order, False, turn_of.get((offer.order, there), 0)))
            self.of_offer.append(range(first, len(self.all)))

    def handovers(self) -> list[tuple[int, int]]:
        """The nodes of each drop, and of the loading that follows it."""
        takes = {(node.order, node.place): number for number, node in enumerate(self.all) if node.loads}
        return [
            (drop, drop + 1 if drop + 1 in numbers else takes[offer.order, self.all[drop].place])
            for offer, numbers in zip(self.offers, self.of_offer, strict=True)
            for drop in numbers[1::2]
            if drop + 1 in numbers or (offer.kept and (offer.order, self.all[drop].place) in takes)
        ]

    def _turns(self) -> dict[tuple[int, int], int]:
        turns: dict[tuple[int, int], int] = {}
        filling: dict[int, tuple[int, float]] = defaultdict(lambda: (0, 0.0))
        for offer in sorted(self.offers, key=lambda each: each.due):
            order = self.scenario.orders[offer.order]
            for hub in (place for place in offer.way[1:] if place != order.target):
                turn, held = filling[hub]
                fits = held + order.quantity <= self.scenario.hubs[hub].storage + TOLERANCE
                filling[hub] = (turn, held + order.quantity) if fits else (turn + 1, order.quantity)
                turns[offer.order, hub] = filling[hub][0]
        return turns

    def one_stop(self, before: Node, after: Node) -> bool:
        """Whether neighbours on a route are served in one stop. A hub stop never unloads after it has loaded."""
        if before.place != after.place or before.place not in self.scenario.hubs:
            return before.place == after.place
        if before.order is None or after.order is None:
            return not (before.loads and after.order is None)
        return before.turn == after.turn and (after.loads or not before.loads)

    def trips(self, routes: NodeRoutes) -> list[Trip]:
        """The routes as trips, without the legs of ways that are only partly driven."""
        driven = {number for route in routes for number in route}
        whole = {number for numbers in self.of_offer if driven.issuperset(numbers) for number in numbers}
        trips = []
        for row, start, route in zip(self.rows, self.starts, routes, strict=True):
            stops = [[self.all[start]]]
            for node in [*(self.all[number] for number in route if number in whole), self.all[start + 1]]:
                if self.one_stop(stops[-1][-1], node):
                    stops[-1].append(node)
                else:
                    stops.append([node])
            calls = [_call(stop) for stop in stops if stop[0].place != OPEN_END]
            if any(call.load for call in calls):
                busy = [call for at, call in enumerate(calls) if call.has_work or at in (0, len(calls) - 1)]
                trips.append(Trip(row, busy))
        return trips

    def routes(self, trips: Sequence[Trip], legs: int) -> NodeRoutes:
        """The trips of the model's first vehicles, with only the first so many offers, which are legs of theirs."""
        nodes = ((number, self.all[number]) for own in self.of_offer[:legs] for number in own)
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
        return routes + [[] for _ in self.rows[len(trips) :]]


def _call(stop: list[Node]) -> Call:
    """What is put down and taken up again at one stop stays aboard."""
    unload, load = ({n.order for n in stop if n.order is not None and n.loads == kind} for kind in (False, True))
    return Call(stop[0].place, sorted(unload - load), sorted(load - unload))

"""The nodes of the routing model: a pickup and a delivery for each leg of each way that is on offer."""

import math
from collections import defaultdict
from collections.abc import Iterable, Sequence
from itertools import pairwise
from typing import NamedTuple

from xroute.engines.routing import NodeRoutes
from xroute.model.numbers import TOLERANCE
from xroute.problems.hub_transfers.backends.ortools.ways import Way, may_drive
from xroute.problems.hub_transfers.scenario import HubScenario
from xroute.problems.hub_transfers.trips import Call, Trip


class Offer(NamedTuple):
    """A way that the model may choose for an order."""

    order: int
    way: Way
    due: float = math.inf
    """Ranks the goods that must take turns at a hub with little storage."""
    meetings: Sequence[float] = ()
    """If given, a time at each hub by which the goods are there and before which they are not taken."""


class Node(NamedTuple):
    place: int
    order: int | None = None
    """None for a vehicle's start or end."""
    loads: bool = False
    turn: int = 0
    """Goods of one turn fit in the hub together, and they leave before those of the next turn come."""


class Nodes:
    """Each vehicle row has a start node and an end node. After them come the nodes of each offer, in its order."""

    def __init__(self, scenario: HubScenario, offers: Sequence[Offer]) -> None:
        self.scenario, self.offers = scenario, offers
        self.all = [Node(place) for vehicle in scenario.vehicles for place in (vehicle.start, vehicle.end)]
        self.of_offer: list[range] = []
        turns = self._turns()
        for number, offer in enumerate(offers):
            first = len(self.all)
            for here, there in pairwise(offer.way):
                self.all.append(Node(here, offer.order, True, turns.get((number, here), 0)))
                self.all.append(Node(there, offer.order, False, turns.get((number, there), 0)))
            self.of_offer.append(range(first, len(self.all)))
        legs = sum(len(offer.way) - 1 for offer in offers)
        copies = [min(each.count, legs) if may_drive(scenario, each) else 0 for each in scenario.vehicles]
        self.rows = [row for row, count in enumerate(copies) for _ in range(count)]
        """The scenario's row of each of the model's vehicles."""

    def _turns(self) -> dict[tuple[int, int], int]:
        turns: dict[tuple[int, int], int] = {}
        filling: dict[int, tuple[int, float]] = defaultdict(lambda: (0, 0.0))
        for number, offer in sorted(enumerate(self.offers), key=lambda each: each[1].due):
            quantity = self.scenario.orders[offer.order].quantity
            for hub in offer.way[1:-1]:
                turn, held = filling[hub]
                fits = held + quantity <= self.scenario.hubs[hub].storage + TOLERANCE
                filling[hub] = (turn, held + quantity) if fits else (turn + 1, quantity)
                turns[number, hub] = filling[hub][0]
        return turns

    def one_stop(self, before: Node, after: Node) -> bool:
        """Whether neighbours on a route are served in one stop. A hub stop never unloads after it has loaded."""
        if before.place != after.place or before.place not in self.scenario.hubs:
            return before.place == after.place
        if before.order is None or after.order is None:
            return not (before.loads and after.order is None)
        return before.turn == after.turn and (after.loads or not before.loads)

    def served(self, routes: NodeRoutes) -> list[Offer]:
        """The offers with all their legs driven."""
        driven = {number for route in routes for number in route}
        return [offer for offer, numbers in zip(self.offers, self.of_offer, strict=True) if driven.issuperset(numbers)]

    def trips(self, routes: NodeRoutes) -> list[Trip]:
        """The routes as trips, without the legs of ways that are only partly driven."""
        orders = {offer.order for offer in self.served(routes)}
        trips = []
        for row, route in zip(self.rows, routes, strict=False):
            work = [self.all[number] for number in route if self.all[number].order in orders]
            stops = [[self.all[2 * row]]]
            for node in [*work, self.all[2 * row + 1]]:
                if self.one_stop(stops[-1][-1], node):
                    stops[-1].append(node)
                else:
                    stops.append([node])
            if work:
                trips.append(Trip(row, [_call(stop) for stop in stops]))
        return trips

    def routes(self, trips: Iterable[Trip], ways: dict[int, Way]) -> NodeRoutes:
        """Trips as routes. ``ways`` gives the way of each order in them; one that is not on offer is left out."""
        numbers = {
            (offer.order, self.all[number].place, self.all[number].loads): number
            for offer, own in zip(self.offers, self.of_offer, strict=True)
            if ways.get(offer.order) == offer.way
            for number in own
        }
        routes: NodeRoutes = [[] for _ in self.rows]
        for trip in trips:
            work = [
                numbers[order, call.place, loads]
                for call in trip.calls
                for loads, orders in ((False, call.unload), (True, call.load))
                for order in orders
                if (order, call.place, loads) in numbers
            ]
            free = [route for row, route in zip(self.rows, routes, strict=True) if row == trip.vehicle and not route]
            if free:
                free[0] += work
        return routes


def _call(stop: list[Node]) -> Call:
    unload = [node.order for node in stop if node.order is not None and not node.loads]
    return Call(stop[0].place, unload, [node.order for node in stop if node.order is not None and node.loads])

"""Every stop that a plan could need, and the arcs between them.

At a site each pickup and each delivery is a node of its own, and neighbours at one site make one stop. So a site may
be visited any number of times. At a hub each call that a vehicle is allowed is a node, which may move any order.
"""

import math
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from enum import IntEnum
from typing import NamedTuple

from xroute.model.numbers import TOLERANCE
from xroute.model.vehicle import Vehicle
from xroute.problems.hub_transfers.backends.common.proof.legs import MOST_SEARCHED_PLACES, Leg, Legs
from xroute.problems.hub_transfers.plans.trips import OPEN_END
from xroute.problems.hub_transfers.scenario import HubScenario, Order

MOST_NODES = 100
"""The model has a clause for each pair of nodes and each order, and CP-SAT gets nowhere with many more."""
WINDOW_TOLERANCE = 2 * TOLERANCE
"""The checker allows ``TOLERANCE`` at a close, and a node's time window may combine two closes."""


class Role(IntEnum):
    """In the order that nodes take within one stop."""

    START = 0
    DELIVERY = 1
    PICKUP = 2
    CALL = 3
    END = 4


@dataclass(frozen=True, eq=False)
class Node:
    """``fleet`` holds the vehicles that may serve it. ``earliest`` and ``latest`` bound the start of its service."""

    role: Role
    place: int
    fleet: frozenset[int]
    earliest: float
    latest: float
    order: int | None = None

    @property
    def owner(self) -> int | None:
        """The vehicle whose start, end or hub call this is."""
        return min(self.fleet) if self.order is None else None


class Arc(NamedTuple):
    """``cost`` is at the rate of the vehicles in ``fleet``, and ``minutes`` includes a site's service at the tail."""

    tail: Node
    head: Node
    fleet: frozenset[int]
    cost: float
    minutes: float
    leg: Leg


class Size(NamedTuple):
    """The copies of each vehicle type and the calls at each hub to model, and the hubs whose storage can be binding."""

    copies: list[int]
    visits: dict[int, int]
    storage_hubs: frozenset[int]


def size_of(scenario: HubScenario) -> Size:
    """Without storage limits an order need never pass a hub twice, which bounds the useful vehicles and calls.

    With storage limits it may. So if a count has to be cut, storage is relaxed, and the lower bound stays valid.
    """
    orders, total = len(scenario.orders), sum(order.quantity for order in scenario.orders)
    copies = [min(vehicle.available, orders * (len(scenario.hubs) + 1)) for vehicle in scenario.vehicles]
    visits = {place: min(hub.visits, 2 * orders) for place, hub in scenario.hubs.items()}
    storage_hubs = frozenset(place for place, hub in scenario.hubs.items() if hub.storage < total - TOLERANCE)
    every_copy = [vehicle.available for vehicle in scenario.vehicles]
    whole = Size(every_copy, {place: hub.visits for place, hub in scenario.hubs.items()}, storage_hubs)
    return whole if storage_hubs and _node_count(scenario, whole) <= MOST_NODES else Size(copies, visits, frozenset())


def fits(scenario: HubScenario) -> bool:
    """Whether the scenario is small enough to model."""
    searchable = scenario.is_metric or len(scenario.places) <= MOST_SEARCHED_PLACES
    return searchable and _node_count(scenario, size_of(scenario)) <= MOST_NODES


def _node_count(scenario: HubScenario, size: Size) -> int:
    own = [2 + sum(_call_count(vehicle, visits) for visits in size.visits.values()) for vehicle in scenario.vehicles]
    vehicles = sum(copies * nodes for copies, nodes in zip(size.copies, own, strict=True))
    return vehicles + sum(len(order.sources) + 1 for order in scenario.orders)


def _call_count(vehicle: Vehicle, visits: int) -> int:
    """A vehicle's nodes at a hub. The last stop of a one-way route is one too, though it is not a visit."""
    return int(min(visits, vehicle.visits)) + (vehicle.end is None)


class Network:
    """Vehicles are numbered one by one here, and ``types`` gives each one's vehicle type."""

    def __init__(self, scenario: HubScenario) -> None:
        self.scenario = scenario
        copies, self._visits, self.storage_hubs = size_of(scenario)
        self.types = [type_index for type_index, count in enumerate(copies) for _ in range(count)]
        self.vehicles = [scenario.vehicles[type_index] for type_index in self.types]
        self._unvisited = frozenset(place for place, hub in scenario.hubs.items() if not hub.visits)
        self._legs = {frozenset[int](): Legs(scenario)}
        self.starts = [self._terminal(Role.START, number) for number in range(len(self.types))]
        self.ends = [self._terminal(Role.END, number) for number in range(len(self.types))]
        self.nodes = [*self.starts, *self.ends, *self._site_nodes(), *self._hub_calls()]
        fleet = zip(scenario.vehicles, copies, strict=True)
        self.spare_cost = sum((vehicle.available - count) * self._idle_cost(vehicle) for vehicle, count in fleet)
        """A lower bound on the cost of the vehicles that are left out."""

    def least_minutes(self, origin: int, target: int | None) -> float:
        """It holds for goods too, which can pass a hub with no visits from one route's end to another's start."""
        if target is None:
            return 0.0
        return min(leg.minutes for leg in self._legs[frozenset()].between(origin, target))

    def may_carry(self, order: Order, node: Node) -> bool:
        """False where a vehicle cannot reach or leave the node with this order aboard."""
        if node.place == OPEN_END:
            return False
        places = self.scenario.places
        arrivals = (places[source].open + self.least_minutes(source, node.place) for source in order.sources)
        soonest = min(arrivals, default=math.inf)
        due = places[order.target].close - self.least_minutes(node.place, order.target)
        if soonest > node.latest + WINDOW_TOLERANCE or max(soonest, node.earliest) > due + WINDOW_TOLERANCE:
            return False
        return any(self.vehicles[number].holds(order.quantities) for number in node.fleet)

    def arcs_from(self, tail: Node) -> Iterator[Arc]:
        service = 0.0 if tail.order is None else self.scenario.places[tail.place].service
        for head in (node for node in self.nodes if self._may_follow(tail, node)):
            one_stop = tail.place == head.place and head.role != Role.END
            fleets: dict[tuple[float, Leg], set[int]] = defaultdict(set)
            for number in tail.fleet & head.fleet:
                vehicle = self.vehicles[number]
                for leg in self._legs_of(vehicle).between(tail.place, head.place):
                    fleets[vehicle.distance_cost * leg.cost, leg].add(number)
            for (cost, leg), fleet in fleets.items():
                minutes = 0.0 if one_stop else service + leg.minutes
                if tail.earliest + minutes <= head.latest + WINDOW_TOLERANCE:
                    yield Arc(tail, head, frozenset(fleet), cost, minutes, leg)

    def _may_follow(self, tail: Node, head: Node) -> bool:
        if tail is head or tail.role == Role.END or head.role == Role.START:
            return False
        if tail.order is not None and tail.order == head.order:
            return (tail.role, head.role) == (Role.PICKUP, Role.DELIVERY)
        if tail.role == Role.START and head.role == Role.DELIVERY and tail.place not in self.scenario.hubs:
            return False
        if tail.role == Role.PICKUP and head.role == Role.END and head.place not in self.scenario.hubs:
            return False
        if tail.place != head.place:
            return True
        if tail.place in self.scenario.hubs:  # Two calls in a row can only help to make room.
            return tail.place in self.storage_hubs
        return (tail.role, tail.order or 0) < (head.role, head.order or 0) and (tail.order, head.order) != (None, None)

    def _legs_of(self, vehicle: Vehicle) -> Legs:
        barred = frozenset() if self.scenario.is_metric else vehicle.barred | self._unvisited
        if barred not in self._legs:
            self._legs[barred] = Legs(self.scenario, barred)
        return self._legs[barred]

    def _idle_cost(self, vehicle: Vehicle) -> float:
        if vehicle.end is None or not vehicle.forced:
            return 0.0
        legs = self._legs_of(vehicle).between(vehicle.start, vehicle.end)
        return vehicle.fixed_cost + vehicle.distance_cost * min(leg.cost for leg in legs)

    def _hours(self, vehicle: Vehicle, place: int) -> tuple[float, float]:
        """When the vehicle could start a service at a place on its way."""
        start, here = self.scenario.places[vehicle.start], self.scenario.places[place]
        leaves = self.scenario.earliest_start(vehicle)
        if place in vehicle.barred or leaves > start.close + WINDOW_TOLERANCE:
            return math.inf, -math.inf
        latest = self.scenario.due(vehicle) - self.least_minutes(place, vehicle.end)
        return max(here.open, leaves + self.least_minutes(vehicle.start, place)), min(here.close, latest)

    def _terminal(self, role: Role, number: int) -> Node:
        scenario, vehicle, fleet = self.scenario, self.vehicles[number], frozenset([number])
        if role == Role.END:  # The place's own hours depend on the work there, so the model adds them.
            return Node(role, OPEN_END if vehicle.end is None else vehicle.end, fleet, vehicle.open, vehicle.close)
        return Node(role, vehicle.start, fleet, scenario.earliest_start(vehicle), scenario.places[vehicle.start].close)

    def _site_nodes(self) -> Iterator[Node]:
        for position, order in enumerate(self.scenario.orders):
            for place in (at for at in (*order.sources, order.target) if at not in self.scenario.hubs):
                hours = {
                    number: (earliest, latest)
                    for number, vehicle in enumerate(self.vehicles)
                    for earliest, latest in [self._hours(vehicle, place)]
                    if earliest <= latest + WINDOW_TOLERANCE and vehicle.holds(order.quantities)
                }
                if hours:
                    role = Role.DELIVERY if place == order.target else Role.PICKUP
                    first, last = zip(*hours.values(), strict=True)
                    yield Node(role, place, frozenset(hours), min(first), max(last), position)

    def _hub_calls(self) -> Iterator[Node]:
        for number, vehicle in enumerate(self.vehicles):
            for place, visits in self._visits.items():
                earliest, latest = self._hours(vehicle, place)
                for _ in range(_call_count(vehicle, visits) if earliest <= latest + WINDOW_TOLERANCE else 0):
                    yield Node(Role.CALL, place, frozenset([number]), earliest, latest)

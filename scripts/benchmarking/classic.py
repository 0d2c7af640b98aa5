"""A scenario with no transfers in the whole-number terms that every peer understands, and a peer's answer as a plan."""

import math
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from xroute.model.plan import STOCK, Plan, Route, Stop
from xroute.model.scenario import Scenario

FOREVER = 10**9
MOST_FIXED_COST = 1000
"""Enough to put fewer vehicles first in the city files. PyVRP's penalties cannot keep up with their own 100,000."""


class Vehicles(NamedTuple):
    name: str
    home: int
    count: int
    capacity: int
    max_duration: int
    fixed_cost: int = 0


class Shipment(NamedTuple):
    id: str
    source: int
    target: int
    quantity: int


Answer = list[tuple[int, list[int]]]
"""For each route, its position in ``Classic.fleets`` and the places between its ends."""


@dataclass
class Classic:
    """Numbers are multiplied by ``scale``. As in the public sets, a place has one delivery or one shipment's end."""

    scenario: Scenario
    scale: int
    fleets: list[Vehicles]
    deliveries: dict[int, int]
    shipments: list[Shipment]

    @property
    def timed(self) -> bool:
        limited = any(fleet.max_duration < FOREVER for fleet in self.fleets)
        return limited or any(place.close < math.inf for place in self.scenario.places)

    def distances(self) -> Any:
        return self._matrix(np.rint)

    def durations(self) -> Any:
        """Rounded up, so that a route which is on time here is on time for the checker."""
        return self._matrix(np.ceil)

    def hours(self, place: int) -> tuple[int, int, int]:
        """Opening, closing and service time."""
        site = self.scenario.places[place]
        return _whole(site.open, self.scale), _whole(site.close, self.scale), _whole(site.service, self.scale)

    def plan(self, answer: Answer) -> Plan:
        off = {place: {STOCK: amount / self.scale} for place, amount in self.deliveries.items()}
        off |= {each.target: {each.id: each.quantity / self.scale} for each in self.shipments}
        on = {each.source: {each.id: each.quantity / self.scale} for each in self.shipments}
        routes, places = [], self.scenario.places
        for kind, visits in answer:
            fleet = self.fleets[kind]
            stock = sum(self.deliveries.get(place, 0) for place in visits) / self.scale
            stops = [Stop(places[at].id, unload=off.get(at, {}), load=on.get(at, {})) for at in visits]
            home = places[fleet.home].id
            routes.append(
                Route(fleet.name, None, [Stop(home, load={STOCK: stock} if stock else {}), *stops, Stop(home)])
            )
        return Plan(routes=[route for route in routes if len(route.stops) > 2])

    def _matrix(self, rounding: Any) -> Any:
        travel = self.scenario.travel
        matrix = np.empty((travel.size, travel.size), np.int64)
        for origin in range(travel.size):
            matrix[origin] = rounding(travel.distances_from(origin) * self.scale)
        return matrix


def classic(scenario: Any) -> Classic:
    given = scenario.travel.distances
    scale = 1 if scenario.travel.metric == "rounded" or (given is not None and not (given % 1).any()) else 1000
    deliveries = {at: _whole(amount, scale) for at, amount in enumerate(getattr(scenario, "demands", ()))}
    if scenario.problem == "store-transfers":
        # Peers that model each vehicle slow down with a huge fleet, so they get what any good plan needs and more.
        count = scenario.truck.count or math.ceil(1.25 * sum(scenario.demands) / scenario.capacity) + 3
        fleets = [Vehicles("truck", 0, count, _whole(scenario.capacity, scale), FOREVER)]
        return Classic(scenario, scale, fleets, {at: deliveries[at] for at in scenario.stores}, [])
    if scenario.problem == "depot-transfers":
        fleets = [
            Vehicles("truck", home, each.vehicles, _whole(each.capacity, scale), _whole(each.max_duration, scale))
            for home, each in enumerate(scenario.fleets)
        ]
        return Classic(scenario, scale, fleets, {at: deliveries[at] for at in scenario.customers}, [])
    fleets = []
    for each in scenario.vehicles:
        count = min(each.count, len(scenario.orders) // 3 + 3) if each.fixed_cost else each.count  # likewise
        fixed = _whole(min(each.fixed_cost, MOST_FIXED_COST), scale)
        fleets.append(Vehicles(each.id, each.start, count, _whole(each.capacity[0], scale), FOREVER, fixed))
    orders = [Shipment(each.id, each.sources[0], each.target, _whole(each.quantity, scale)) for each in scenario.orders]
    return Classic(scenario, scale, fleets, {}, orders)


def _whole(value: float, scale: int) -> int:
    return round(min(value * scale, FOREVER))

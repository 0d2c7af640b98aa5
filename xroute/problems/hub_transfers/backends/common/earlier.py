"""Reading an earlier plan, which may name rows that no longer exist, as trips."""

from collections import Counter, defaultdict
from typing import NamedTuple

from xroute.model.plan import Plan
from xroute.problems.hub_transfers.scenario import HubScenario, Order
from xroute.problems.hub_transfers.trips import Call, Trip


class Ride(NamedTuple):
    """An order on one route, between two of its stops. ``source`` and ``target`` are their places."""

    route: int
    loaded: int
    unloaded: int
    source: int
    target: int


def earlier_rides(scenario: HubScenario, plan: Plan) -> dict[int, list[Ride]]:
    """The rides, in travelling order, of each order that still gets from a source to its target by way of hubs."""
    rides: dict[str, list[Ride]] = defaultdict(list)
    for number in _vehicle_rows(scenario, plan):
        aboard: dict[str, tuple[int, int]] = {}
        for at, stop in enumerate(plan.routes[number].stops):
            if (place := scenario.index.get(stop.site)) is not None:
                for name in stop.unload.keys() & aboard.keys():
                    loaded, source = aboard.pop(name)
                    rides[name].append(Ride(number, loaded, at, source, place))
                aboard |= dict.fromkeys(stop.load, (at, place))
    ways = {number: _way(scenario, order, rides[order.id]) for number, order in enumerate(scenario.orders)}
    return {number: way for number, way in ways.items() if way}


def earlier_trips(scenario: HubScenario, plan: Plan) -> list[Trip]:
    """What still makes sense of the plan: whole journeys on vehicles that exist. Limits may be broken."""
    calls: dict[int, dict[int, tuple[int, list[int], list[int]]]] = defaultdict(dict)
    for order, way in earlier_rides(scenario, plan).items():
        for ride in way:
            calls[ride.route].setdefault(ride.unloaded, (ride.target, [], []))[1].append(order)
            calls[ride.route].setdefault(ride.loaded, (ride.source, [], []))[2].append(order)
    trips = []
    for number, row in _vehicle_rows(scenario, plan).items():
        if busy := [Call(*call) for _, call in sorted(calls[number].items())]:
            vehicle = scenario.vehicles[row]
            first = [] if busy[0].place == vehicle.start else [Call(vehicle.start)]
            last = [] if busy[-1].place == vehicle.end else [Call(vehicle.end)]
            trips.append(Trip(row, first + busy + last))
    return trips


def _vehicle_rows(scenario: HubScenario, plan: Plan) -> dict[int, int]:
    """The vehicle row of each route that there is still a vehicle for."""
    rows = {vehicle.id: row for row, vehicle in enumerate(scenario.vehicles)}
    spare = Counter({vehicle.id: vehicle.count for vehicle in scenario.vehicles})
    driven = {}
    for number, route in enumerate(plan.routes):
        if spare[route.vehicle] > 0:
            spare[route.vehicle] -= 1
            driven[number] = rows[route.vehicle]
    return driven


def _way(scenario: HubScenario, order: Order, rides: list[Ride]) -> list[Ride]:
    """The rides linked up, or none if they leave a gap, pass a place twice, or put down and take up at one stop."""
    into = {ride.target: ride for ride in rides}
    way: list[Ride] = []
    at = order.target
    while at in into and (not way or at in scenario.hubs):
        way.insert(0, into.pop(at))
        at = way[0].source
    drops = {(ride.route, ride.unloaded) for ride in way}
    simple = all(ride.target != at and (ride.route, ride.loaded) not in drops for ride in way)
    return way if simple and at in order.sources else []

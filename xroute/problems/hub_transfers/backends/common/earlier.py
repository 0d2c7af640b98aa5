"""Reading an earlier plan, which may name rows that no longer exist, as trips that keep today's rules."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from xroute.model.numbers import TOLERANCE
from xroute.model.plan import Plan
from xroute.problems.hub_transfers.check.lots import lot_by_lot
from xroute.problems.hub_transfers.plans.building import trip_through
from xroute.problems.hub_transfers.plans.trips import (
    Call,
    Trip,
    changes_of,
    earliest,
    first_loadings,
    late_calls,
    overloaded_call,
    schedule,
    within_range,
)
from xroute.problems.hub_transfers.scenario import HubScenario, Order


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


def _earlier_trips(scenario: HubScenario, plan: Plan) -> list[Trip]:
    """What still makes sense of the plan: whole journeys on vehicles that exist. Limits may be broken."""
    calls: dict[int, dict[int, tuple[int, list[int], list[int]]]] = defaultdict(dict)
    for order, way in earlier_rides(scenario, plan).items():
        for ride in way:
            calls[ride.route].setdefault(ride.unloaded, (ride.target, [], []))[1].append(order)
            calls[ride.route].setdefault(ride.loaded, (ride.source, [], []))[2].append(order)
    trips = []
    for number, row in _vehicle_rows(scenario, plan).items():
        if busy := [Call(*call) for _, call in sorted(calls[number].items())]:
            trips.append(trip_through(scenario, row, busy))
    return trips


def _vehicle_rows(scenario: HubScenario, plan: Plan) -> dict[int, int]:
    """The vehicle row of each route that there is still a vehicle for."""
    rows = {vehicle.id: row for row, vehicle in enumerate(scenario.vehicles)}
    starts = {(each.id, scenario.places[each.start].id): row for row, each in enumerate(scenario.vehicles)}
    used, driven = Counter[int | str](), {}
    for number, route in enumerate(plan.routes):
        if route.vehicle in rows and route.stops:
            row = starts.get((route.vehicle, route.stops[0].site), rows[route.vehicle])
            vehicle = scenario.vehicles[row]
            if used[row] < vehicle.available and (
                vehicle.shared_count is None or used[vehicle.id] < vehicle.shared_count
            ):
                used.update([row, vehicle.id])
                driven[number] = row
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
    return way if simple and at in order.sources and len(way) <= scenario.most_handovers + 1 else []


def sound_trips(scenario: HubScenario, plan: Plan) -> list[Trip]:
    """Take out orders where a rule breaks, until none does."""
    trips = _earlier_trips(scenario, lot_by_lot(scenario, plan)[0])
    while True:
        faulty = (
            set(_misloaded(scenario, trips)) or set(beyond_stock(scenario, trips)) or served_in_part(scenario, trips)
        )
        if not faulty and schedule(scenario, trips) is not None:
            return with_delays(scenario, trips)
        trips = without(scenario, trips, faulty or _mistimed(scenario, trips))


def with_delays(scenario: HubScenario, trips: Sequence[Trip]) -> list[Trip]:
    """Trips that can be timed, with the drops that storage puts off marked so."""
    times = schedule(scenario, trips)
    assert times is not None
    limited = {place for place, hub in scenario.hubs.items() if hub.storage < math.inf}
    marked = []
    for (row, calls), moments in zip(trips, times, strict=True):
        delays = [at.arrive if call.place in limited else 0.0 for call, at in zip(calls, moments, strict=True)]
        marked.append(Trip(row, [call._replace(not_before=delay) for call, delay in zip(calls, delays, strict=True)]))
    return marked


def _misloaded(scenario: HubScenario, trips: Sequence[Trip]) -> Iterator[int]:
    for trip in trips:
        vehicle, calls = scenario.vehicles[trip.vehicle], Counter[int]()
        for at, call in enumerate(trip.calls):
            hub, on_the_way = scenario.hubs.get(call.place), 0 < at < len(trip.calls) - 1
            calls[call.place] += bool(hub and on_the_way)
            too_many = hub and on_the_way and (calls[call.place] > hub.visits or calls.total() > vehicle.visits)
            if too_many or call.place in vehicle.barred:
                yield from (*call.unload, *call.load)
        if overloaded := overloaded_call(scenario, trip):
            yield overloaded.load[-1]
        if not within_range(scenario, trip):
            yield [order for call in trip.calls for order in call.unload][-1]


def served_in_part(scenario: HubScenario, trips: Sequence[Trip]) -> set[int]:
    """The lots that the trips carry of optional orders of which they lack others."""
    carried = {order for trip in trips for call in trip.calls for order in call.load}
    optional = [parts for parts in scenario.parts_of.values() if scenario.orders[parts[0]].penalty is not None]
    return carried.intersection(part for parts in optional if not carried.issuperset(parts) for part in parts)


def beyond_stock(scenario: HubScenario, trips: Sequence[Trip]) -> Iterator[int]:
    spare = dict(scenario.stock)
    for order, source, _ in first_loadings(scenario, trips):
        key, quantity = (source, scenario.orders[order].item or ""), scenario.orders[order].quantity
        if quantity > spare.get(key, math.inf) + TOLERANCE / 10:
            yield order
        elif key in spare:
            spare[key] -= quantity


def _mistimed(scenario: HubScenario, trips: Sequence[Trip]) -> set[int]:
    """An order at each trip's first late call. If none is late, the fault is a circle or storage: some hand-overs."""
    changes = changes_of(scenario, trips)
    times = earliest(scenario, trips, changes, {})
    faulty: dict[int, int] = {}
    for number, at in [] if times is None else late_calls(scenario, trips, times):
        calls = [call for call in (*trips[number].calls[at::-1], *trips[number].calls) if call.load or call.unload]
        faulty.setdefault(number, [*calls[0].unload, *calls[0].load][0])
    return set(faulty.values()) or {change.order for change in changes[::4]}


def without(scenario: HubScenario, trips: Sequence[Trip], orders: set[int]) -> list[Trip]:
    def others(goods: Sequence[int]) -> list[int]:
        return [each for each in goods if each not in orders]

    kept = []
    for trip in trips:
        calls = [Call(call.place, others(call.unload), others(call.load)) for call in trip.calls]
        if any(call.load for call in calls):
            busy = [call for call in calls[1:-1] if call.load or call.unload]
            ends = calls[-1].unload or scenario.vehicles[trip.vehicle].end is not None
            kept.append(Trip(trip.vehicle, [calls[0], *busy, *([calls[-1]] if ends else [])]))
    return kept

"""Repairing an earlier plan, which may name things that no longer exist, into trips that are feasible now."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence

from xroute.model.numbers import TOLERANCE
from xroute.model.plan import Plan
from xroute.problems.hub_transfers.check.lots import lot_by_lot
from xroute.problems.hub_transfers.plans.building import trip_through
from xroute.problems.hub_transfers.plans.schedule import earliest, late_calls, schedule
from xroute.problems.hub_transfers.plans.trips import (
    At,
    Call,
    Leg,
    Trip,
    carried_orders,
    excess_hub_calls,
    first_loadings,
    handovers_of,
    legs_of,
    overloaded_call,
    within_range,
    without_delays,
)
from xroute.problems.hub_transfers.scenario import HubScenario, Order


def _earlier_trips(scenario: HubScenario, plan: Plan) -> list[Trip]:
    """The plan's trips on vehicles that still exist, with the orders whose paths are still complete."""
    numbers, stated = {order.id: number for number, order in enumerate(scenario.orders)}, []
    for route, type_index in _vehicle_types(scenario, plan).items():
        calls = []
        for stop in (stop for stop in plan.routes[route].stops if stop.site in scenario.index):
            unload, load = ([numbers[name] for name in goods if name in numbers] for goods in (stop.unload, stop.load))
            calls.append(Call(scenario.index[stop.site], unload, load, stop.arrive or 0.0))
        stated.append(Trip(type_index, calls))
    unloads, loads = defaultdict[At, list[int]](list), defaultdict[At, list[int]](list)
    for order, legs in sorted(legs_of(stated).items()):
        for leg in _path(scenario, scenario.orders[order], legs):
            unloads[leg.unloaded].append(order)
            loads[leg.loaded].append(order)
    trips = []
    for number, (type_index, old) in enumerate(stated):
        calls = [
            call._replace(unload=unloads[At(number, at)], load=loads[At(number, at)]) for at, call in enumerate(old)
        ]
        if busy := [call for call in calls if call.has_work]:
            trips.append(trip_through(scenario, type_index, busy))
    return trips


def _vehicle_types(scenario: HubScenario, plan: Plan) -> dict[int, int]:
    """The vehicle type of each route for which there is still a vehicle."""
    types = {vehicle.id: type_index for type_index, vehicle in enumerate(scenario.vehicles)}
    used, driven = Counter[int | str](), {}
    for number, route in enumerate(plan.routes):
        if route.vehicle in types and route.stops:
            type_index = scenario.type_index.get((route.vehicle, route.stops[0].site), types[route.vehicle])
            vehicle = scenario.vehicles[type_index]
            if used[type_index] < vehicle.available and used[vehicle.id] < vehicle.available_in_all:
                used.update([type_index, vehicle.id])
                driven[number] = type_index
    return driven


def _path(scenario: HubScenario, order: Order, legs: list[Leg]) -> list[Leg]:
    """The legs as a path. It is empty if they do not join, pass a place twice, or drop and take at one stop."""
    into = {leg.there: leg for leg in legs}
    path: list[Leg] = []
    at = order.target
    while at in into and (not path or at in scenario.hubs):
        path.insert(0, into.pop(at))
        at = path[0].here
    drops = {leg.unloaded for leg in path}
    simple = all(leg.there != at and leg.loaded not in drops for leg in path)
    return path if simple and at in order.sources and len(path) <= scenario.most_handovers + 1 else []


def feasible_trips(scenario: HubScenario, plan: Plan) -> list[Trip]:
    """The plan's trips, with orders removed where a constraint is violated until none is.

    Its arrivals stay only if the trips need them to keep within a hub's storage.
    """
    stated = _earlier_trips(scenario, lot_by_lot(scenario, plan)[0])
    trips = without_delays(stated)
    if schedule(scenario, trips) is None and schedule(scenario, stated) is not None:
        trips = stated
    while True:
        faulty = set(_misloaded(scenario, trips)) or set(beyond_stock(scenario, trips))
        faulty = faulty or served_in_part(scenario, trips)
        if not faulty and schedule(scenario, trips) is not None:
            return with_delays(scenario, trips)
        trips = without(scenario, trips, faulty or _mistimed(scenario, trips))


def with_delays(scenario: HubScenario, trips: Sequence[Trip]) -> list[Trip]:
    """Feasible trips, with the delays that hub storage needs written into their calls."""
    times = schedule(scenario, trips)
    assert times is not None
    limited = {place for place, hub in scenario.hubs.items() if hub.storage < math.inf}
    marked = []
    for trip, moments in zip(trips, times, strict=True):
        calls = zip(trip.calls, moments, strict=True)
        delayed = [call._replace(not_before=at.arrive if call.place in limited else 0.0) for call, at in calls]
        marked.append(Trip(trip.vehicle, delayed))
    return marked


def _misloaded(scenario: HubScenario, trips: Sequence[Trip]) -> Iterator[int]:
    for trip in trips:
        barred = [call for call in trip.calls if call.place in scenario.vehicles[trip.vehicle].barred]
        for call in (*barred, *excess_hub_calls(scenario, trip)):
            yield from (*call.unload, *call.load)
        if overloaded := overloaded_call(scenario, trip):
            yield overloaded.load[-1]
        if not within_range(scenario, trip):
            yield [order for call in trip.calls for order in call.unload][-1]


def served_in_part(scenario: HubScenario, trips: Sequence[Trip]) -> set[int]:
    """The lots that the trips carry of optional orders that they serve only in part."""
    carried = carried_orders(trips)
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
    """An order at each trip's first late call. If none is late, some hand-overs go, to mend a cycle or storage."""
    handovers = handovers_of(scenario, trips)
    times = earliest(scenario, trips, handovers, {})
    faulty: dict[int, int] = {}
    for number, at in [] if times is None else late_calls(scenario, trips, times):
        calls = [call for call in (*trips[number].calls[at::-1], *trips[number].calls) if call.has_work]
        faulty.setdefault(number, [*calls[0].unload, *calls[0].load][0])
    return set(faulty.values()) or {handover.order for handover in handovers[::4]}


def without(scenario: HubScenario, trips: Sequence[Trip], orders: set[int]) -> list[Trip]:
    kept = []
    for trip in without_delays(trips):
        calls = [call.without(orders) for call in trip.calls]
        if any(call.load for call in calls):
            busy = [call for call in calls[1:-1] if call.has_work]
            ends = calls[-1].unload or scenario.vehicles[trip.vehicle].end is not None
            kept.append(Trip(trip.vehicle, [calls[0], *busy, *([calls[-1]] if ends else [])]))
    return kept

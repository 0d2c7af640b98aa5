"""Reading an earlier plan, which may name rows that no longer exist, as trips that keep today's rules."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence

from xroute.model.numbers import TOLERANCE
from xroute.model.plan import Plan
from xroute.problems.hub_transfers.check.lots import lot_by_lot
from xroute.problems.hub_transfers.plans.building import trip_through
from xroute.problems.hub_transfers.plans.trips import (
    At,
    Call,
    Leg,
    Trip,
    carried_orders,
    changes_of,
    earliest,
    first_loadings,
    late_calls,
    legs_of,
    overloaded_call,
    schedule,
    within_range,
    without_delays,
)
from xroute.problems.hub_transfers.scenario import HubScenario, Order


def _earlier_trips(scenario: HubScenario, plan: Plan) -> list[Trip]:
    """The plan's trips on vehicles that still exist, with the orders whose paths are still complete."""
    numbers, stated = {order.id: number for number, order in enumerate(scenario.orders)}, []
    for route, row in _vehicle_rows(scenario, plan).items():
        calls = []
        for stop in (stop for stop in plan.routes[route].stops if stop.site in scenario.index):
            unload, load = ([numbers[name] for name in goods if name in numbers] for goods in (stop.unload, stop.load))
            calls.append(Call(scenario.index[stop.site], unload, load))
        stated.append(Trip(row, calls))
    unloads, loads = defaultdict[At, list[int]](list), defaultdict[At, list[int]](list)
    for order, legs in sorted(legs_of(stated).items()):
        for leg in _way(scenario, scenario.orders[order], legs):
            unloads[leg.unloaded].append(order)
            loads[leg.loaded].append(order)
    trips = []
    for number, (row, old) in enumerate(stated):
        calls = [Call(call.place, unloads[At(number, at)], loads[At(number, at)]) for at, call in enumerate(old)]
        if busy := [call for call in calls if call.has_work]:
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


def _way(scenario: HubScenario, order: Order, rides: list[Leg]) -> list[Leg]:
    """The rides linked up, or none if they leave a gap, pass a place twice, or put down and take up at one stop."""
    into = {ride.there: ride for ride in rides}
    way: list[Leg] = []
    at = order.target
    while at in into and (not way or at in scenario.hubs):
        way.insert(0, into.pop(at))
        at = way[0].here
    drops = {ride.unloaded for ride in way}
    simple = all(ride.there != at and ride.loaded not in drops for ride in way)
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
    """An order at each trip's first late call. If none is late, the fault is a circle or storage: some hand-overs."""
    changes = changes_of(scenario, trips)
    times = earliest(scenario, trips, changes, {})
    faulty: dict[int, int] = {}
    for number, at in [] if times is None else late_calls(scenario, trips, times):
        calls = [call for call in (*trips[number].calls[at::-1], *trips[number].calls) if call.has_work]
        faulty.setdefault(number, [*calls[0].unload, *calls[0].load][0])
    return set(faulty.values()) or {change.order for change in changes[::4]}


def without(scenario: HubScenario, trips: Sequence[Trip], orders: set[int]) -> list[Trip]:
    kept = []
    for trip in without_delays(trips):
        calls = [call.without(orders) for call in trip.calls]
        if any(call.load for call in calls):
            busy = [call for call in calls[1:-1] if call.has_work]
            ends = calls[-1].unload or scenario.vehicles[trip.vehicle].end is not None
            kept.append(Trip(trip.vehicle, [calls[0], *busy, *([calls[-1]] if ends else [])]))
    return kept

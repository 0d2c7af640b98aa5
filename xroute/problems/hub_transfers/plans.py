"""Between the trips that backends decide and the plans that users see."""

from collections import Counter
from collections.abc import Iterable
from itertools import pairwise

from xroute.model.plan import Plan, Route, Stop
from xroute.problems.hub_transfers.journeys import Leg, journeys
from xroute.problems.hub_transfers.scenario import HubScenario, Order
from xroute.problems.hub_transfers.trips import Call, Times, Trip, schedule, trip_cost
from xroute.problems.hub_transfers.unserved import unserved_orders


def build_plan(scenario: HubScenario, trips: Iterable[Trip], bound: float | None = None) -> Plan | None:
    """The timed plan with its cost, or None if the trips cannot keep their windows or the hubs' storage.

    Vehicles with no work may be given or left out: those that must run get their route, and the others none.
    Loads, stock, barred places and visits are the backend's to keep.
    """
    running = _running(scenario, trips)
    times = schedule(scenario, running)
    if times is None:
        return None
    routes = [_route(scenario, trip, moments) for trip, moments in zip(running, times, strict=True)]
    unserved = unserved_orders(scenario, running, times)
    return Plan(cost=total_cost(scenario, running), bound=bound, routes=routes, unserved=unserved)


def total_cost(scenario: HubScenario, trips: Iterable[Trip]) -> float:
    """The cost of the plan that ``build_plan`` would make."""
    running = _running(scenario, trips)
    carried = {order for trip in running for call in trip.calls for order in call.load}
    penalties = sum(order.penalty or 0.0 for number, order in enumerate(scenario.orders) if number not in carried)
    return penalties + sum(trip_cost(scenario, trip) for trip in running)


def earlier_trips(scenario: HubScenario, plan: Plan) -> list[Trip]:
    """What still makes sense of an earlier plan: whole journeys on vehicles that exist. Limits may be broken."""
    rows = {vehicle.id: number for number, vehicle in enumerate(scenario.vehicles)}
    used: Counter[str] = Counter()
    calls: dict[int, list[tuple[list[int], list[int]]]] = {}
    for number, route in enumerate(plan.routes):
        used[route.vehicle] += 1
        if route.vehicle in rows and used[route.vehicle] <= scenario.vehicles[rows[route.vehicle]].count:
            calls[number] = [([], []) for _ in route.stops]
    ways = journeys(scenario, plan)
    for position, order in enumerate(scenario.orders):
        legs = ways.get(order.id, [])
        if legs and all(leg.route in calls for leg in legs) and _is_whole(scenario, order, legs):
            for leg in legs:
                calls[leg.route][leg.loaded][1].append(position)
                calls[leg.route][leg.unloaded][0].append(position)
    trips = []
    for number, goods in calls.items():
        route = plan.routes[number]
        vehicle = scenario.vehicles[rows[route.vehicle]]
        busy = [
            Call(scenario.index[stop.site], *moved)
            for stop, moved in zip(route.stops, goods, strict=True)
            if any(moved)
        ]
        if busy:
            first = [] if busy[0].place == vehicle.start else [Call(vehicle.start)]
            last = [] if busy[-1].place == vehicle.end else [Call(vehicle.end)]
            trips.append(Trip(rows[route.vehicle], first + busy + last))
    return trips


def _is_whole(scenario: HubScenario, order: Order, legs: list[Leg]) -> bool:
    way = [scenario.index.get(site) for site in (legs[0].source, *(leg.target for leg in legs))]
    linked = all(a.target == b.source and (a.route, a.unloaded) != (b.route, b.loaded) for a, b in pairwise(legs))
    through_hubs = all(place in scenario.hubs for place in way[1:-1]) and len(set(way)) == len(way)
    return linked and through_hubs and way[0] in order.sources and way[-1] == order.target


def _running(scenario: HubScenario, trips: Iterable[Trip]) -> list[Trip]:
    # An idle trip with calls on its way is a short cut through a matrix, which only a vehicle that must run can need.
    running = [
        trip
        for trip in trips
        if any(call.load for call in trip.calls) or (len(trip.calls) > 2 and scenario.vehicles[trip.vehicle].must_run)
    ]
    used = Counter(trip.vehicle for trip in running)
    for number, vehicle in enumerate(scenario.vehicles):
        if vehicle.must_run and (vehicle.start != vehicle.end or vehicle.open <= scenario.places[vehicle.start].close):
            running += [Trip(number, [Call(vehicle.start), Call(vehicle.end)])] * (vehicle.count - used[number])
    return sorted(running, key=lambda trip: trip.vehicle)


def _route(scenario: HubScenario, trip: Trip, times: list[Times]) -> Route:
    def goods(orders: Iterable[int]) -> dict[str, float]:
        return {scenario.orders[order].id: scenario.orders[order].quantity for order in sorted(orders)}

    stops = [
        Stop(scenario.places[call.place].id, moment.arrive, moment.depart, goods(call.unload), goods(call.load))
        for call, moment in zip(trip.calls, times, strict=True)
    ]
    distance = 0.0
    for at, (call, following) in enumerate(pairwise(trip.calls)):
        moves = call.place != following.place
        distance += moves * scenario.travel.distance(call.place, following.place)
        # A drop that is put off shows as a later departure, unless that would read as goods lying longer at a hub.
        leave = times[at + 1].arrive - moves * scenario.travel.duration(call.place, following.place)
        if leave > times[at].depart + 1e-9 and not (call.load and call.place in scenario.hubs):
            stops[at].depart = leave
    return Route(scenario.vehicles[trip.vehicle].id, distance, stops)

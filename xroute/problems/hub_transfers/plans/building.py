"""From the trips that backends decide to the plans that users see."""

import math
from collections import Counter
from collections.abc import Iterable
from itertools import pairwise

from xroute.model.measures import Load, stop_with
from xroute.model.plan import Plan, Route, Stop
from xroute.problems.hub_transfers.plans.departures import leaving_late
from xroute.problems.hub_transfers.plans.schedule import Times, schedule
from xroute.problems.hub_transfers.plans.tidying import tidied
from xroute.problems.hub_transfers.plans.trips import Call, Trip, carried_orders, idle_trip, trip_cost
from xroute.problems.hub_transfers.reasons.unserved import unserved_orders
from xroute.problems.hub_transfers.scenario import HubScenario


def build_plan(scenario: HubScenario, trips: Iterable[Trip]) -> Plan | None:
    """The timed plan with its cost, or None if the trips cannot keep their windows or the hubs' storage.

    Vehicles with no work may be given or left out: those that must run get their route, and the others none. The
    backend must respect capacities, stock, site dependencies, distances and visits. Calls that cost nothing may be
    merged or moved.
    """
    running = _running(scenario, trips)
    times = schedule(scenario, running)
    if times is None:
        return None
    if (neater := tidied(scenario, running)) != running and (retimed := schedule(scenario, neater)) is not None:
        running, times = neater, retimed
    late = leaving_late(scenario, running, times)
    routes = [_route(scenario, trip, moments) for trip, moments in zip(running, late, strict=True)]
    unserved = unserved_orders(scenario, running, times)
    return Plan(cost=total_cost(scenario, running), routes=routes, unserved=unserved)


def total_cost(scenario: HubScenario, trips: Iterable[Trip]) -> float:
    """The cost of the plan that ``build_plan`` would make."""
    running = _running(scenario, trips)
    carried = carried_orders(running)
    penalties = sum(order.penalty or 0.0 for number, order in enumerate(scenario.orders) if number not in carried)
    return penalties + sum(trip_cost(scenario, trip) for trip in running)


def trip_through(scenario: HubScenario, type_index: int, calls: list[Call]) -> Trip:
    """A trip of these calls, with its vehicle's start and end added unless the first and last call are there."""
    start, end = scenario.vehicles[type_index].start, scenario.vehicles[type_index].end
    last = [] if end is None or calls[-1].place == end else [Call(end)]
    return Trip(type_index, [Call(start)] * (calls[0].place != start) + calls + last)


def _running(scenario: HubScenario, trips: Iterable[Trip]) -> list[Trip]:
    # An idle trip with calls on its way is a short cut through a matrix, which only a vehicle that must run can need.
    running = [
        trip
        for trip in trips
        if any(call.load for call in trip.calls) or (len(trip.calls) > 2 and scenario.vehicles[trip.vehicle].must_run)
    ]
    used = Counter(trip.vehicle for trip in running)
    for number, vehicle in enumerate(scenario.vehicles):
        if vehicle.forced or (vehicle.must_run and vehicle.open <= scenario.places[vehicle.start].close):
            running += [idle_trip(scenario, number)] * (vehicle.available - used[number])
    return sorted(running, key=lambda trip: trip.vehicle)


def _goods(scenario: HubScenario, orders: Iterable[int]) -> dict[str, Load]:
    """The lots of an order are given as one amount."""
    loads: dict[str, list[Load]] = {}
    for order in sorted(orders):
        loads.setdefault(scenario.orders[order].name, []).append(scenario.orders[order].quantities)
    return {
        name: own[0] if len(own) == 1 else tuple(round(math.fsum(each), 9) for each in zip(*own, strict=True))
        for name, own in loads.items()
    }


def _stop(scenario: HubScenario, call: Call, times: Times) -> Stop:
    place = scenario.places[call.place]
    stop = stop_with(place.id, scenario.measures, _goods(scenario, call.unload), _goods(scenario, call.load))
    only_loads = call.load and not call.unload and call.place in scenario.hubs
    stop.arrive, stop.depart = times.arrive, times.depart
    stop.start = times.loading if only_loads else min(max(times.arrive, place.open), times.depart)
    return stop


def _route(scenario: HubScenario, trip: Trip, times: list[Times]) -> Route:
    stops = [_stop(scenario, call, moment) for call, moment in zip(trip.calls, times, strict=True)]
    for at, (call, following) in enumerate(pairwise(trip.calls)):
        # A drop that is put off shows as a later departure, unless that would read as goods lying longer at a hub.
        leave = times[at + 1].arrive - scenario.leg_minutes(call.place, following.place)
        if leave > times[at].depart + 1e-9 and not (call.load and call.place in scenario.hubs):
            stops[at].depart = leave
    distance = scenario.distance_along(call.place for call in trip.calls)
    return Route(scenario.vehicles[trip.vehicle].id, distance, stops)

"""The rules and the cost of hub transfers. It shares no code with a solver.

This file follows the goods from stop to stop; ``check_times`` then follows them through time.
"""

from collections import Counter, defaultdict
from collections.abc import Iterator
from itertools import pairwise

from xroute.model.errors import suggestion
from xroute.model.numbers import TOLERANCE, counted, number_text
from xroute.model.plan import Plan, Route
from xroute.model.verdict import Verdict
from xroute.problems.hub_transfers.check_journeys import Leg, handovers, journeys, route_names
from xroute.problems.hub_transfers.check_times import ROUNDING, time_violations
from xroute.problems.hub_transfers.scenario import HubScenario, Order, Vehicle


def check(scenario: HubScenario, plan: Plan) -> Verdict:
    fleet = {vehicle.id: vehicle for vehicle in scenario.vehicles}
    orders = {order.id: order for order in scenario.orders}
    names = route_names(plan)
    violations = list(_unknown_names(scenario, plan, fleet, orders))
    ways = journeys(scenario, plan)
    costs = {"distance": 0.0, "fixed": 0.0, "penalties": 0.0}
    costs["penalties"] += sum(order.penalty or 0.0 for order in scenario.orders if order.id not in ways)
    sound = not violations
    for name, route in zip(names, plan.routes, strict=True):
        if route.vehicle in fleet and route.stops and all(stop.site in scenario.index for stop in route.stops):
            vehicle = fleet[route.vehicle]
            legs = [(a, b) for a, b in pairwise(scenario.index[stop.site] for stop in route.stops) if a != b]
            costs["distance"] += vehicle.distance_cost * sum(scenario.travel.cost(*leg) for leg in legs)
            costs["fixed"] += vehicle.fixed_cost if legs else 0.0
            length = sum(scenario.travel.distance(*leg) for leg in legs)
            if route.distance is not None and not abs(route.distance - length) <= ROUNDING:
                stated = number_text(route.distance)
                violations.append(f"{name} gives its distance as {stated}, but it is {number_text(length)}")
            violations += _place_violations(scenario, vehicle, route, name)
            violations += _load_violations(vehicle, route, name, orders)
    violations += _fleet_violations(scenario, plan)
    violations += _order_violations(scenario, plan, ways)
    violations += _stock_violations(scenario, ways)
    changes = handovers(scenario, plan, ways)
    if sound:
        violations += time_violations(scenario, plan, changes)
    return Verdict(violations, costs, {"orders_served": len(ways), "handovers": len(changes)})


def _unknown_names(
    scenario: HubScenario, plan: Plan, fleet: dict[str, Vehicle], orders: dict[str, Order]
) -> Iterator[str]:
    for number, route in enumerate(plan.routes, 1):
        if route.vehicle not in fleet:
            yield f"route {number} names an unknown vehicle {route.vehicle!r}{suggestion(route.vehicle, fleet)}"
        if len(route.stops) < 2:
            yield f"route {number} has {counted(len(route.stops), 'stop')}; a route lists its start and its end"
        for stop in route.stops:
            if stop.site not in scenario.index:
                yield f"route {number} stops at an unknown site {stop.site!r}"
            for name in (*stop.unload, *stop.load):
                if name not in orders:
                    yield f"route {number} moves an unknown order {name!r} at {stop.site}"
    yield from (f"unserved lists an unknown order {left.id!r}" for left in plan.unserved if left.id not in orders)


def _place_violations(scenario: HubScenario, vehicle: Vehicle, route: Route, name: str) -> Iterator[str]:
    places = [scenario.index[stop.site] for stop in route.stops]
    for verb, at, due in (("starts", places[0], vehicle.start), ("ends", places[-1], vehicle.end)):
        if at != due:
            yield f"{name} {verb} at {scenario.places[at].id}, but its vehicle {verb} at {scenario.places[due].id}"
    for place in sorted(vehicle.barred.intersection(places)):
        yield f"{name} enters {scenario.places[place].id}, from which it is barred"
    for place, calls in Counter(places[1:-1]).items():
        if place in scenario.hubs and calls > (visits := scenario.hubs[place].visits):
            hub = scenario.places[place].id
            yield f"{name} calls at the hub {hub} {counted(calls, 'time')}, but visits allows {visits}"


def _load_violations(vehicle: Vehicle, route: Route, name: str, orders: dict[str, Order]) -> Iterator[str]:
    aboard: dict[str, float] = {}
    for stop in route.stops:
        for order, quantity in (*stop.unload.items(), *stop.load.items()):
            if order in orders and not abs(quantity - orders[order].quantity) <= TOLERANCE:
                moved, whole = number_text(quantity, 6), number_text(orders[order].quantity, 6)
                yield f"{name} moves {moved} of {order} at {stop.site}, but an order travels whole, and it is {whole}"
        for order in filter(orders.__contains__, stop.unload):
            if aboard.pop(order, None) is None:
                yield f"{name} unloads {order} at {stop.site}, but does not have it aboard"
        for order in filter(orders.__contains__, stop.load):
            if order in aboard:
                yield f"{name} loads {order} at {stop.site}, but has it aboard already"
            aboard[order] = orders[order].quantity
        if stop.load and (load := sum(aboard.values())) > vehicle.capacity + TOLERANCE:
            room = number_text(vehicle.capacity, 6)
            yield f"{name} leaves {stop.site} with a load of {number_text(load, 6)}, over its capacity of {room}"
    if aboard:
        yield f"{name} ends with {', '.join(aboard)} still aboard"


def _fleet_violations(scenario: HubScenario, plan: Plan) -> Iterator[str]:
    used = Counter(route.vehicle for route in plan.routes)
    for vehicle in scenario.vehicles:
        routes = counted(used[vehicle.id], "route")
        if used[vehicle.id] > vehicle.count:
            yield f"the vehicle {vehicle.id} has {routes}, but its count is {vehicle.count}"
        if vehicle.must_run and vehicle.start != vehicle.end and used[vehicle.id] < vehicle.count:
            yield f"the vehicle {vehicle.id} must run, but has {routes} for its count of {vehicle.count}"


def _order_violations(scenario: HubScenario, plan: Plan, ways: dict[str, list[Leg]]) -> Iterator[str]:
    listed = {left.id for left in plan.unserved}
    for order in scenario.orders:
        if order.id not in ways:
            if order.penalty is None:
                yield f"the order {order.id} is not delivered, and it has no penalty that would allow that"
            continue
        if order.id in listed:
            yield f"the order {order.id} is listed as unserved, but the plan carries it"
        yield from _journey_violations(scenario, order, ways[order.id])


def _journey_violations(scenario: HubScenario, order: Order, legs: list[Leg]) -> Iterator[str]:
    sources = [scenario.places[source].id for source in order.sources]
    target = scenario.places[order.target].id
    if legs[0].source not in sources:
        yield f"the order {order.id} is loaded at {legs[0].source}, neither its source nor where a vehicle left it"
    for before, after in pairwise(legs):
        if before.target == target:
            yield f"the order {order.id} is loaded at {after.source} although it is delivered once already"
        elif before.target != after.source:
            yield f"the order {order.id} is unloaded at {before.target}, but loaded again at {after.source}"
        elif scenario.index.get(after.source) not in scenario.hubs:
            yield f"the order {order.id} changes vehicle at {after.source}, which is not a hub"
    if legs[-1].target != target:
        yield f"the order {order.id} is left at {legs[-1].target}, but it must go to {target}"


def _stock_violations(scenario: HubScenario, ways: dict[str, list[Leg]]) -> Iterator[str]:
    given: dict[tuple[int, str], float] = defaultdict(float)
    for order in scenario.orders:
        if order.item is not None and order.id in ways and ways[order.id][0].source in scenario.index:
            given[scenario.index[ways[order.id][0].source], order.item] += order.quantity
    for (place, item), quantity in given.items():
        if quantity > scenario.stock.get((place, item), quantity) + TOLERANCE:
            amount, held = number_text(quantity, 6), number_text(scenario.stock[place, item], 6)
            yield f"{scenario.places[place].id} gives {amount} of {item}, but its stock is {held}"

"""The rules and the cost of hub transfers. It imports nothing from a solver.

This file follows the goods from stop to stop; ``times`` then follows them through time.
"""

import math
from collections import Counter, defaultdict
from collections.abc import Iterator
from itertools import pairwise

from xroute.model.errors import suggestion
from xroute.model.measures import amount_text
from xroute.model.numbers import TOLERANCE, counted, number_text
from xroute.model.plan import Plan, Route
from xroute.model.vehicle import Vehicle
from xroute.model.verdict import Verdict
from xroute.problems.hub_transfers.check.journeys import Leg, handovers, journeys, route_names
from xroute.problems.hub_transfers.check.lots import lot_by_lot
from xroute.problems.hub_transfers.check.times import ROUNDING, time_violations
from xroute.problems.hub_transfers.scenario import HubScenario, Order


def check(scenario: HubScenario, plan: Plan) -> Verdict:
    misstated = list(_measure_violations(scenario, plan))
    scenario = scenario.in_parts
    plan, violations = lot_by_lot(scenario, plan)
    fleet: dict[str, list[Vehicle]] = {}
    for vehicle in scenario.vehicles:
        fleet.setdefault(vehicle.id, []).append(vehicle)
    orders = {order.id: order for order in scenario.orders}
    names = route_names(plan)
    violations += _unknown_names(scenario, plan, fleet, orders)
    paths = journeys(scenario, plan)
    costs = {"distance": 0.0, "fixed": 0.0, "penalties": 0.0}
    costs["penalties"] += sum(order.penalty or 0.0 for order in scenario.orders if order.id not in paths)
    sound = not violations
    for name, route in zip(names, plan.routes, strict=True):
        if route.vehicle in fleet and route.stops and all(stop.site in scenario.index for stop in route.stops):
            vehicle = fleet[route.vehicle][0]
            legs = [(a, b) for a, b in pairwise(scenario.index[stop.site] for stop in route.stops) if a != b]
            costs["distance"] += vehicle.distance_cost * sum(scenario.travel.cost(*leg) for leg in legs)
            costs["fixed"] += vehicle.fixed_cost if legs else 0.0
            length = sum(scenario.travel.distance(*leg) for leg in legs)
            if route.distance is not None and not abs(route.distance - length) <= ROUNDING:
                stated = number_text(route.distance)
                violations.append(f"{name} gives its distance as {stated}, but it is {number_text(length)}")
            if length > vehicle.max_distance + TOLERANCE:
                driven, most = number_text(length, 6), number_text(vehicle.max_distance, 6)
                violations.append(f"{name} drives {driven}, over its max_distance of {most}")
            violations += _end_violations(scenario, fleet[route.vehicle], route, name)
            violations += _place_violations(scenario, vehicle, route, name)
            violations += _load_violations(scenario, vehicle, route, name, orders)
    violations += misstated
    violations += _fleet_violations(scenario, plan)
    violations += _order_violations(scenario, plan, paths)
    violations += _stock_violations(scenario, paths)
    changes = handovers(scenario, plan, paths)
    if sound:
        violations += time_violations(scenario, plan, changes)
    served = {orders[order].name for order in paths}
    passed = {
        (orders[each.order].name, each.from_route, each.from_stop, each.to_route, each.to_stop) for each in changes
    }
    return Verdict(violations, costs, {"orders_served": len(served), "handovers": len(passed)})


def _unknown_names(
    scenario: HubScenario, plan: Plan, fleet: dict[str, list[Vehicle]], orders: dict[str, Order]
) -> Iterator[str]:
    for number, route in zip(plan.numbers, plan.routes, strict=True):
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


def _end_violations(scenario: HubScenario, rows: list[Vehicle], route: Route, name: str) -> Iterator[str]:
    ends = {scenario.places[row.start].id: row.end for row in rows}
    first, last = route.stops[0].site, route.stops[-1].site
    if first not in ends:
        yield f"{name} starts at {first}, but its vehicle starts at {' or '.join(ends)}"
    end = ends.get(first, rows[0].end if len(rows) == 1 else None)
    if end is not None and last != scenario.places[end].id:
        yield f"{name} ends at {last}, but its vehicle ends at {scenario.places[end].id}"


def _place_violations(scenario: HubScenario, vehicle: Vehicle, route: Route, name: str) -> Iterator[str]:
    places = [scenario.index[stop.site] for stop in route.stops]
    for place in sorted(vehicle.barred.intersection(places)):
        yield f"{name} enters {scenario.places[place].id}, from which it is barred"
    for place, calls in Counter(places[1:-1]).items():
        if place in scenario.hubs and calls > (visits := scenario.hubs[place].visits):
            hub = scenario.places[place].id
            yield f"{name} calls at the hub {hub} {counted(calls, 'time')}, but visits allows {visits}"
    if (calls := sum(place in scenario.hubs for place in places[1:-1])) > vehicle.visits:
        yield f"{name} makes {counted(calls, 'call')} at hubs, but its vehicle's visits allows {vehicle.visits}"


def _load_violations(
    scenario: HubScenario, vehicle: Vehicle, route: Route, name: str, orders: dict[str, Order]
) -> Iterator[str]:
    aboard: dict[str, tuple[float, ...]] = {}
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
            aboard[order] = orders[order].quantities
        for measure, capacity in enumerate(vehicle.capacity if stop.load else ()):
            if (load := sum(each[measure] for each in aboard.values())) > capacity + TOLERANCE:
                carried, room = (amount_text(each, scenario.measures, measure) for each in (load, capacity))
                yield f"{name} leaves {stop.site} with a load of {carried}, over its capacity of {room}"
    if aboard:
        yield f"{name} ends with {', '.join(aboard)} still aboard"


def _measure_violations(scenario: HubScenario, plan: Plan) -> Iterator[str]:
    """A stop may leave out the measures after the first. What it states must go with its amounts in the first."""
    stated = [
        (name, stop, each)
        for name, route in zip(route_names(plan), plan.routes, strict=True)
        for stop in route.stops
        for each in stop.measures.items()
    ]
    loads: dict[str, Order] = {}
    for order in scenario.orders if stated else ():
        loads.setdefault(order.name, order)
    for name, stop, (measure, goods) in stated:
        if measure not in scenario.measures[1:]:
            yield f"{name} gives goods in {measure!r}, which is not a further measure of the scenario"
            continue
        for first, amounts in ((stop.unload, goods.unload), (stop.load, goods.load)):
            for good in filter(loads.__contains__, first | amounts):
                order = loads[good]
                share = first.get(good, 0.0) / order.quantity if order.whole or order.part_count > 1 else good in first
                due = share * order.quantities[scenario.measures.index(measure)]
                if not math.isclose(amounts.get(good, 0.0), due, abs_tol=TOLERANCE):
                    moved, true = (number_text(each, 6) for each in (amounts.get(good, 0.0), due))
                    yield f"{name} moves {moved} {measure} of {good} at {stop.site}, but what it moves is {true}"


def _fleet_violations(scenario: HubScenario, plan: Plan) -> Iterator[str]:
    used = Counter(route.vehicle for route in plan.routes)
    for vehicle in {each.id: each for each in scenario.vehicles}.values():
        routes, count = counted(used[vehicle.id], "route"), vehicle.available_in_all
        if used[vehicle.id] > count:
            yield f"the vehicle {vehicle.id} has {routes}, but its count is {count}"
        if vehicle.forced and used[vehicle.id] < count:
            yield f"the vehicle {vehicle.id} must run, but has {routes} for its count of {count}"
    starts = Counter((route.vehicle, stop.site) for route in plan.routes for stop in route.stops[:1])
    for vehicle in scenario.vehicles:
        start = scenario.places[vehicle.start].id
        if vehicle.available < min(starts[vehicle.id, start], vehicle.shared_count or 0):
            routes = counted(starts[vehicle.id, start], "route")
            yield f"the vehicle {vehicle.id} has {routes} from {start}, but {vehicle.available} may start there"


def _order_violations(scenario: HubScenario, plan: Plan, paths: dict[str, list[Leg]]) -> Iterator[str]:
    listed = {left.id for left in plan.unserved}
    for order in scenario.orders:
        if order.id not in paths:
            if order.penalty is None:
                yield f"the order {order.id} is not delivered, and it has no penalty that would allow that"
            continue
        if order.id in listed:
            yield f"the order {order.id} is listed as unserved, but the plan carries it"
        yield from _journey_violations(scenario, order, paths[order.id])
    for whole, parts in scenario.parts_of.items():
        lots = [scenario.orders[part] for part in parts]
        if lots[0].penalty is not None and 0 < (carried := sum(lot.id in paths for lot in lots)) < len(lots):
            yield f"the plan carries {carried} of the {len(lots)} lots of {whole}, but an order counts only in full"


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
    if len(legs) - 1 > scenario.most_handovers:
        yield f"the order {order.id} changes vehicle {len(legs) - 1} times, but the limit is {scenario.most_handovers}"
    if legs[-1].target != target:
        yield f"the order {order.id} is left at {legs[-1].target}, but it must go to {target}"


def _stock_violations(scenario: HubScenario, paths: dict[str, list[Leg]]) -> Iterator[str]:
    given: dict[tuple[int, str], float] = defaultdict(float)
    for order in scenario.orders:
        if order.item is not None and order.id in paths and paths[order.id][0].source in scenario.index:
            given[scenario.index[paths[order.id][0].source], order.item] += order.quantity
    for (place, item), quantity in given.items():
        if quantity > scenario.stock.get((place, item), quantity) + TOLERANCE:
            amount, held = number_text(quantity, 6), number_text(scenario.stock[place, item], 6)
            yield f"{scenario.places[place].id} gives {amount} of {item}, but its stock is {held}"

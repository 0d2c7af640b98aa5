"""What reports show of a hub-transfer plan: each order's journey and each hand-over."""

from collections import defaultdict
from dataclasses import replace

from xroute.model.numbers import day_clock_text
from xroute.model.plan import Plan
from xroute.model.view import Flow, Handover, Listing, View
from xroute.problems.hub_transfers.check.journeys import Leg, handovers, journeys
from xroute.problems.hub_transfers.check.lots import lot_by_lot
from xroute.problems.hub_transfers.scenario import HubScenario


def view(scenario: HubScenario, plan: Plan) -> View:
    roles, scenario = _roles(scenario), scenario.in_parts
    plan, _ = lot_by_lot(scenario, plan)
    places, paths = scenario.places, journeys(scenario, plan)
    names = {order.id: order.name for order in scenario.orders}
    changes = list(dict.fromkeys(replace(each, order=names[each.order]) for each in handovers(scenario, plan, paths)))
    capacities = {vehicle.id: vehicle.capacity for vehicle in scenario.vehicles}
    first, *others = (
        [capacities[route.vehicle][at] for route in plan.routes] for at in range(len(scenario.measures) or 1)
    )
    open_ended = {vehicle.id for vehicle in scenario.vehicles if vehicle.end is None}
    flows = []
    for order in scenario.orders:
        sources = [paths[order.id][0].source] if order.id in paths else [places[at].id for at in order.sources[:1]]
        flows += [Flow(order.name, source, places[order.target].id, order.id in paths) for source in sources]
    listings = [_journeys(scenario, plan, paths), _handovers(scenario, plan, changes)]
    headline = [("Orders served", f"{len({names[order] for order in paths}):,} of {len(set(names.values())):,}")]
    return View(
        roles=roles,
        capacities=first,
        other_capacities=dict(zip(scenario.measures[1:], others, strict=True)),
        one_way={number for number, route in enumerate(plan.routes) if route.vehicle in open_ended},
        headline=headline + [("Hand-overs", f"{len(changes):,}")] * bool(scenario.hubs),
        flows=list(dict.fromkeys(flows)),
        flow_noun="order",
        handovers=changes,
        listings=[listing for listing in listings if listing.rows],
    )


def _roles(scenario: HubScenario) -> dict[str, str]:
    """A place that only gives goods is a plant if it could give several orders."""
    roles = dict.fromkeys(range(len(scenario.places)), "site")
    given: dict[int, int] = defaultdict(int)
    for order in scenario.orders:
        for source in order.sources:
            given[source] += 1
    roles |= {place: "plant" for place, orders in given.items() if orders > 1}
    roles |= {order.target: "site" if order.target in given else "customer" for order in scenario.orders}
    roles |= {place: "depot" for each in scenario.vehicles for place in (each.start, each.end) if place is not None}
    roles |= dict.fromkeys(scenario.hubs, "hub")
    return {scenario.places[place].id: role for place, role in roles.items()}


def _clock(minutes: float | None) -> str:
    return "" if minutes is None else day_clock_text(minutes)


def _vehicles(plan: Plan) -> list[str]:
    return [f"{route.vehicle} #{number}" for number, route in zip(plan.numbers, plan.routes, strict=True)]


def _journeys(scenario: HubScenario, plan: Plan, paths: dict[str, list[Leg]]) -> Listing:
    """One row for all the lots of an order that take the same path."""
    together: dict[tuple[str, tuple[Leg, ...]], list[int]] = defaultdict(list)
    for number, order in enumerate(scenario.orders):
        if order.id in paths:
            together[order.name, tuple(paths[order.id])].append(number)
    rows, names = [], _vehicles(plan)
    for (name, legs), parts in sorted(together.items(), key=lambda each: -len(each[0][1])):
        order, quantity = scenario.orders[parts[0]], scenario.load_text(scenario.load_of(parts))
        first = plan.routes[legs[0].route].stops[legs[0].loaded]
        last = plan.routes[legs[-1].route].stops[legs[-1].unloaded]
        path = " > ".join([legs[0].source, *(leg.target for leg in legs)])
        vehicles = ", ".join(names[leg.route] for leg in legs)
        arrive = last.arrive and max(last.arrive, scenario.places[order.target].open)
        rows.append([name, quantity, path, vehicles, _clock(first.depart), _clock(arrive)])
    return Listing("Order journeys", ["Order", "Quantity", "Way", "Vehicle and route", "Leaves", "Delivered"], rows)


def _handovers(scenario: HubScenario, plan: Plan, changes: list[Handover]) -> Listing:
    """One row for each time that an order changes vehicle, as the headline counts them."""
    rows, names = [], _vehicles(plan)
    for change in changes:
        giver, taker = change.from_route, change.to_route
        drop, take = plan.routes[giver].stops[change.from_stop], plan.routes[taker].stops[change.to_stop]
        hub = scenario.places[scenario.index[drop.site]]
        ready = None if drop.arrive is None else max(drop.arrive, hub.open) + hub.service
        times = [names[giver], _clock(ready), names[taker], _clock(take.depart)]
        rows.append(((ready or 0.0, giver, taker), [hub.id, change.order, *times]))
    return Listing("Hand-overs", ["Hub", "Orders", "From", "Ready", "To", "Leaves"], [row for _, row in sorted(rows)])

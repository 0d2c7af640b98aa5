"""What reports show of a hub-transfer plan: each order's journey and each hand-over."""

from collections import defaultdict

from xroute.model.numbers import clock_text, number_text
from xroute.model.plan import Plan
from xroute.model.view import Flow, Handover, Listing, View
from xroute.problems.hub_transfers.check_journeys import Leg, handovers, journeys
from xroute.problems.hub_transfers.scenario import HubScenario


def view(scenario: HubScenario, plan: Plan) -> View:
    places, ways = scenario.places, journeys(scenario, plan)
    changes = handovers(scenario, plan, ways)
    capacities = {vehicle.id: vehicle.capacity for vehicle in scenario.vehicles}
    flows = []
    for order in scenario.orders:
        sources = [ways[order.id][0].source] if order.id in ways else [places[at].id for at in order.sources[:1]]
        flows += [Flow(order.id, source, places[order.target].id, order.id in ways) for source in sources]
    listings = [_journeys(scenario, plan, ways), _handovers(scenario, plan, changes)]
    headline = [("Orders served", f"{len(ways):,} of {len(scenario.orders):,}")]
    return View(
        roles=_roles(scenario),
        capacities=[capacities[route.vehicle] for route in plan.routes],
        headline=headline + [("Hand-overs", f"{len(changes):,}")] * bool(scenario.hubs),
        flows=flows,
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
    roles |= {place: "depot" for vehicle in scenario.vehicles for place in (vehicle.start, vehicle.end)}
    roles |= dict.fromkeys(scenario.hubs, "hub")
    return {scenario.places[place].id: role for place, role in roles.items()}


def _clock(minutes: float | None) -> str:
    return "" if minutes is None else clock_text(round(minutes))


def _vehicle(plan: Plan, route: int) -> str:
    return f"{plan.routes[route].vehicle} #{route + 1}"


def _journeys(scenario: HubScenario, plan: Plan, ways: dict[str, list[Leg]]) -> Listing:
    rows = []
    for order in sorted((each for each in scenario.orders if each.id in ways), key=lambda each: -len(ways[each.id])):
        legs = ways[order.id]
        first = plan.routes[legs[0].route].stops[legs[0].loaded]
        last = plan.routes[legs[-1].route].stops[legs[-1].unloaded]
        way = " > ".join([legs[0].source, *(leg.target for leg in legs)])
        vehicles = ", ".join(_vehicle(plan, leg.route) for leg in legs)
        arrive = last.arrive and max(last.arrive, scenario.places[order.target].open)
        rows.append([order.id, number_text(order.quantity), way, vehicles, _clock(first.depart), _clock(arrive)])
    return Listing("Order journeys", ["Order", "Quantity", "Way", "Vehicle and route", "Leaves", "Delivered"], rows)


def _handovers(scenario: HubScenario, plan: Plan, changes: list[Handover]) -> Listing:
    """One row for all the orders that pass between the same two stops."""
    groups: dict[tuple[int, int, int, int], list[str]] = defaultdict(list)
    for change in changes:
        groups[change.from_route, change.from_stop, change.to_route, change.to_stop].append(change.order)
    rows = []
    for (giver, dropped, taker, taken), orders in groups.items():
        drop, take = plan.routes[giver].stops[dropped], plan.routes[taker].stops[taken]
        hub = scenario.places[scenario.index[drop.site]]
        ready = None if drop.arrive is None else max(drop.arrive, hub.open) + hub.service
        times = [_vehicle(plan, giver), _clock(ready), _vehicle(plan, taker), _clock(take.depart)]
        rows.append((ready or 0.0, [hub.id, ", ".join(orders), *times]))
    return Listing("Hand-overs", ["Hub", "Orders", "From", "Ready", "To", "Leaves"], [row for _, row in sorted(rows)])

"""From the stops of each route, as a stop list or a ``.sol`` file gives them, to a plan."""

from collections.abc import Sequence
from dataclasses import replace

from xroute.files.spellings import Spellings
from xroute.model.itinerary import Itinerary
from xroute.model.plan import Plan, Route, Stop, Unserved
from xroute.problems.hub_transfers.check import check
from xroute.problems.hub_transfers.check.lots import lot_by_lot
from xroute.problems.hub_transfers.scenario import HubScenario


def plan_along(scenario: HubScenario, itineraries: Sequence[Itinerary]) -> Plan | None:
    """A stop list's times stay while they hold, since a hub's storage may depend on them."""
    vehicles, orders = (Spellings(each.id for each in rows) for rows in (scenario.vehicles, scenario.orders))
    routes = [
        Route(
            vehicles.of(each.vehicle or scenario.vehicles[0].id),
            stops=[replace(at, unload=orders.of_goods(at.unload), load=orders.of_goods(at.load)) for at in each.stops],
        )
        for each in itineraries
    ]
    if any(each.number is not None for each in itineraries):
        if not _each_site_has_one_task(scenario):
            return None
        stops = {stop.site: stop for route in routes for stop in route.stops}
        for order in scenario.orders:
            pickup, delivery = (stops.get(scenario.places[at].id, Stop("")) for at in (*order.sources, order.target))
            pickup.load[order.id] = delivery.unload[order.id] = order.quantity
    carried = {name for route in routes for stop in route.stops for name in stop.load}
    plan = Plan(routes=routes, unserved=[Unserved(order.id) for order in scenario.orders if order.id not in carried])
    if check(scenario.with_penalties(lambda _: 0.0), plan).valid:
        return plan
    untimed = (
        replace(route, stops=[replace(at, arrive=None, start=None, depart=None) for at in route.stops])
        for route in routes
    )
    return replace(plan, routes=list(untimed))


def filled_in(scenario: HubScenario, plan: Plan) -> Plan:
    """Stops that cost nothing may be merged or moved, as in every plan of ours."""
    from xroute.problems.hub_transfers.plans.building import build_plan
    from xroute.problems.hub_transfers.plans.trips import Call, Trip

    scenario = scenario.in_parts
    orders = {order.id: number for number, order in enumerate(scenario.orders)}

    def call(stop: Stop, not_before: float) -> Call:
        unload, load = ([orders[name] for name in goods] for goods in (stop.unload, stop.load))
        return Call(scenario.index[stop.site], unload, load, not_before)

    for delayed in (False, True):
        trips = []
        for route in lot_by_lot(scenario, plan)[0].routes:
            calls = [call(stop, delayed * (stop.arrive or 0.0)) for stop in route.stops]
            trips.append(Trip(scenario.type_index[route.vehicle, route.stops[0].site], calls))
        if built := build_plan(scenario, trips):
            return replace(plan, routes=built.routes, unserved=built.unserved)
    return plan


def _each_site_has_one_task(scenario: HubScenario) -> bool:
    """As in Li and Lim's files: one vehicle type, no hubs, and required orders between sites of their own."""
    sites = {site for order in scenario.orders for site in (*order.sources, order.target)}
    simple = all(len(order.sources) == 1 and order.penalty is None for order in scenario.orders)
    alone = len(sites - {scenario.vehicles[0].start, scenario.vehicles[0].end}) == 2 * len(scenario.orders)
    return simple and alone and not scenario.hubs and len(scenario.vehicles) == 1

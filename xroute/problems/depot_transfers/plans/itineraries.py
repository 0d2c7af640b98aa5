"""From the sites of each route, as a stop list or a ``.sol`` file gives them, to a plan. Nothing is reordered."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

from xroute.model.itinerary import Itinerary
from xroute.model.plan import Plan, Route, Stop, Unserved
from xroute.problems.depot_transfers.check import trip_of
from xroute.problems.depot_transfers.partial.choosing import explained
from xroute.problems.depot_transfers.plans import Tour, routes_of
from xroute.problems.depot_transfers.scenario import DepotScenario


def plan_along(scenario: DepotScenario, itineraries: Sequence[Itinerary]) -> Plan | None:
    if any(each.number is not None and each.stops[0].site == "#0" for each in itineraries):
        return None  # a solution that does not say where its routes start
    customers = [scenario.places[customer].id for customer in scenario.customers]
    routes, known, depots = [], set(customers), {scenario.places[depot].id for depot in scenario.depots}
    for itinerary in itineraries:
        sites = [stop.site for stop in itinerary.stops]
        homes = {site for site in sites if site not in known}
        if len(homes) == 1 and homes <= scenario.index.keys():  # a tour, wherever its depot's rows have got to
            sites = [*homes, *(site for site in sites if site in known), *homes]
        vehicle = "truck" if not known.isdisjoint(sites) else "shuttle" if sites[0] in depots else "plant truck"
        routes.append(Route(vehicle, stops=list(map(Stop, sites))))
    visited = {stop.site for route in routes for stop in route.stops}
    return Plan(routes=routes, unserved=[Unserved(name) for name in customers if name not in visited])


def filled_in(scenario: DepotScenario, plan: Plan) -> Plan:
    trips = [trip for route in plan.routes if (trip := trip_of(scenario, route))]
    tours = [Tour(trip.sites[0], tuple(trip.sites[1:-1])) for trip in trips if trip.kind == "tour"]
    supply = Counter((trip.sites[0], trip.sites[1]) for trip in trips if trip.kind != "tour")
    return replace(plan, routes=routes_of(scenario, tours, supply), unserved=explained(scenario, tours))

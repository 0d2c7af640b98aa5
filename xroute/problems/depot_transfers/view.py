"""A depot-transfers plan in the terms that reports use."""

from collections import Counter, defaultdict

from xroute.model.numbers import number_text
from xroute.model.plan import Plan
from xroute.model.view import Flow, Listing, View
from xroute.problems.depot_transfers.check import Trip, trip_of
from xroute.problems.depot_transfers.scenario import DepotScenario


def view(scenario: DepotScenario, plan: Plan) -> View:
    names = [place.id for place in scenario.places]
    roles = ["depot"] * len(scenario.depots) + ["customer"] * len(scenario.customers) + ["plant"]
    by_route = [trip_of(scenario, route) for route in plan.routes]
    trips = [trip for trip in by_route if trip]
    kinds = Counter(trip.kind for trip in trips)
    headline = [("Customers", f"{len(scenario.customers):,}")]
    if plan.unserved:
        headline = [("Customers served", f"{len(scenario.customers) - len(plan.unserved):,} of {headline[0][1]}")]
    if scenario.plant and plan.found:
        headline += [("Plant trips", f"{kinds['plant trip']:,}"), ("Shuttles", f"{kinds['shuttle']:,}")]
    if tours := [trip for trip in trips if trip.kind == "tour"]:
        headline.append(("Tour fill", f"{sum(tour.load for tour in tours) / sum(tour.capacity for tour in tours):.0%}"))
    lanes = dict.fromkeys((names[trip.sites[0]], names[trip.sites[1]]) for trip in trips if trip.kind == "shuttle")
    return View(
        roles=dict(zip(names, roles, strict=False)),
        capacities=[trip.capacity if trip else 0.0 for trip in by_route],
        headline=headline,
        flows=[Flow(f"{source}>{target}", source, target) for source, target in lanes],
        listings=[_depot_listing(scenario, trips)] if plan.found else [],
    )


def _depot_listing(scenario: DepotScenario, trips: list[Trip]) -> Listing:
    """What each depot receives and sends on, and how many of its vehicles that takes."""
    used = Counter(trip.sites[0] for trip in trips)
    customers: Counter[int] = Counter()
    goods: dict[tuple[int, str], float] = defaultdict(float)
    for trip in trips:
        home, first = trip.sites[:2]
        if trip.kind == "tour":
            customers[home] += len(trip.sites) - 2
            goods[home, "Delivered"] += trip.load
        elif trip.kind == "shuttle":
            goods[home, "Shuttled out"] += trip.load
            goods[first, "Shuttled in"] += trip.load
        else:
            goods[first, "From plant"] += trip.load
    columns = ["From plant", "Shuttled in", "Shuttled out", "Delivered"] if scenario.plant else ["Delivered"]
    rows = [
        [scenario.places[depot].id, f"{used[depot]} of {fleet.vehicles}", str(customers[depot])]
        + [number_text(goods[depot, column]) for column in columns]
        for depot, fleet in enumerate(scenario.fleets)
    ]
    return Listing("Depots", ["Depot", "Vehicles", "Customers", *columns], rows)

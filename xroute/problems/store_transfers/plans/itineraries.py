"""From the sites of each route, as a stop list or a ``.sol`` file gives them, to a plan. Nothing is reordered."""

import logging
import math
from bisect import bisect_right
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from itertools import groupby

import numpy as np

from xroute.engines.features.splitting.evaluation import with_amounts
from xroute.engines.features.stock.evaluation import Loading, declined_in, improved, items_by_site, loadings_of
from xroute.engines.features.transfers.evaluation import Pairing
from xroute.engines.routes.evaluation import evaluate
from xroute.engines.routes.tour import Tour, tidied
from xroute.files.spellings import Spellings
from xroute.model.itinerary import Itinerary
from xroute.model.plan import STOCK, Plan, Route, Stop
from xroute.model.run import Run
from xroute.problems.store_transfers.plans import route_of, state_items, tours_of, unserved_by
from xroute.problems.store_transfers.plans.calls import as_stated, divisible_stops, together
from xroute.problems.store_transfers.reasons.unserved import explained
from xroute.problems.store_transfers.scenario import StoreScenario

LOADING_SECONDS = 10.0
"""The longest that the quantities for given routes may take."""


def plan_along(scenario: StoreScenario, itineraries: Sequence[Itinerary]) -> Plan | None:
    vehicles = Spellings(each.id for each in scenario.vehicles)
    stated = (_stated_vehicle(scenario, each) for each in itineraries)
    names = _chosen_vehicles(scenario, itineraries, [name and vehicles.of(name) for name in stated])
    routes = [_route(scenario, each, name) for each, name in zip(itineraries, names, strict=True)]
    for itinerary, route in zip(itineraries, routes, strict=True):
        _note_other_ends(scenario, itinerary, route)
    for store, stops in divisible_stops(scenario, Plan(routes=routes)).items():
        if len(blank := [stop for stop in stops if STOCK not in stop.unload]) == 1:
            rest = scenario.demands[store] - sum(stop.unload.get(STOCK, 0.0) for stop in stops)
            blank[0].unload[STOCK] = round(rest, 9)
        elif blank and itineraries[0].number is not None:
            return None
    scenario, plan = as_stated(scenario, Plan(routes=routes))
    loadings = _best_loadings(scenario, tours_of(scenario, plan))
    state_items(scenario, plan.routes, items_by_site(scenario, loadings))
    duties = [_duty(scenario, route) for route in plan.routes]
    return together(scenario, replace(plan, unserved=unserved_by(scenario, duties, declined_in(loadings))))


def filled_in(scenario: StoreScenario, plan: Plan) -> Plan:
    """A plan keeps what it chose to carry. One that says nothing of its items gets the best."""
    scenario, plan = as_stated(scenario, plan)
    tours, stops = tours_of(scenario, plan), [stop for route in plan.routes for stop in route.stops]
    moved, unserved = {stop.site: stop.items for stop in stops if stop.items}, plan.unserved
    if scenario.inventory and not moved:
        loadings = _best_loadings(scenario, tours)
        moved, unserved = items_by_site(scenario, loadings), unserved_by(scenario, tours, declined_in(loadings))
    pairing = Pairing(scenario, tours, {each.id for each in unserved})
    routes = [route_of(scenario, tour, pairing) for tour in tours]
    state_items(scenario, routes, moved)
    return together(scenario, replace(plan, routes=routes, unserved=explained(scenario, tours, unserved)))


def _best_loadings(scenario: StoreScenario, tours: Sequence[Tour]) -> list[Loading]:
    return improved(loadings_of(scenario, tours), Run(LOADING_SECONDS))


def _stated_vehicle(scenario: StoreScenario, itinerary: Itinerary) -> str | None:
    vehicles = scenario.vehicles
    if len(vehicles) == 1:
        return itinerary.vehicle or vehicles[0].id
    if itinerary.number is None:
        return itinerary.vehicle
    row = bisect_right(scenario.first_numbers, itinerary.number) - 1
    return vehicles[row].id if 0 <= row < len(vehicles) else f"#{itinerary.number}"


def _chosen_vehicles(scenario: StoreScenario, itineraries: Sequence[Itinerary], stated: list[str | None]) -> list[str]:
    """Routes that name no vehicle share out the idle ones, so that the fewest break a rule, at the least cost."""
    names = [name or scenario.vehicles[0].id for name in stated]
    busy = [at for at, each in enumerate(itineraries) if _route(scenario, each, names[at]).stops]
    if waiting := [at for at in busy if stated[at] is None]:
        from scipy.optimize import linear_sum_assignment

        used = Counter(stated[at] for at in busy)
        costs = np.array([[_cost(scenario, itineraries[at], each.id) for each in scenario.vehicles] for at in waiting])
        costs[np.isinf(costs)] = 1 + 2 * costs[np.isfinite(costs)].sum()
        spare = (each.copies(len(names)) - used[each.id] for each in scenario.vehicles)
        idle = [row for row, count in enumerate(spare) for _ in range(count)]
        for at, column in zip(*linear_sum_assignment(costs[:, idle]), strict=True):
            names[waiting[at]] = scenario.vehicles[idle[column]].id
    return names


def _cost(scenario: StoreScenario, itinerary: Itinerary, vehicle: str) -> float:
    tour = _duty(scenario, _route(scenario, itinerary, vehicle))
    own = scenario.vehicles[tour.vehicle]
    depots = {site for stop in itinerary.stops if (site := scenario.index.get(stop.site, math.inf)) < scenario.depots}
    if stops := divisible_stops(scenario, Plan(routes=[Route(stops=itinerary.stops)])):
        amounts = {store: sum(stop.unload.get(STOCK, 0.0) for stop in own) / len(own) for store, own in stops.items()}
        scenario = with_amounts(scenario, {store: amount for store, amount in amounts.items() if amount})
    return evaluate(scenario, tidied(scenario, *tour)).cost if depots <= {own.start, own.end} else math.inf


def _route(scenario: StoreScenario, itinerary: Itinerary, name: str) -> Route:
    """It starts and ends where its vehicle does, whatever the file says, and has no trip without a store.

    Only the stops at stores with a lot keep their goods.
    """
    sites = [stop.site for stop in itinerary.stops]
    if (row := scenario.vehicle_named(name)) is None:
        return Route(name, stops=list(map(Stop, sites)))
    vehicle, depots = scenario.vehicles[row], {place.id for place in scenario.places[: scenario.depots]}
    if (sites[0] in depots) != (sites[-1] in depots) and vehicle.end is not None and vehicle.trips == 1:
        sites = [site for site in sites if site not in depots]  # rows were put above its start or below its end
    start, calls, reload = scenario.places[vehicle.start].id, list[str](), None
    for at_depot, group in groupby(sites, depots.__contains__):
        if not at_depot:
            calls += [reload or start, *group]
        elif calls:  # a reload at the listed start moves with it, and one elsewhere is for the checker to judge
            reload = next((site for site in group if site not in (sites[0], start)), None)
    end = [scenario.places[vehicle.end].id] if calls and vehicle.end is not None else []
    route = Route(name, stops=list(map(Stop, calls + end)))
    listed = divisible_stops(scenario, Plan(routes=[Route(stops=itinerary.stops)]))
    for store, stops in divisible_stops(scenario, Plan(routes=[route])).items():
        for stop, given in zip(stops, listed[store], strict=True):
            stop.unload, stop.load = dict(given.unload), dict(given.load)
    return route


def _note_other_ends(scenario: StoreScenario, itinerary: Itinerary, route: Route) -> None:
    for at, verb in ((0, "starts"), (-1, "ends")) if route.stops and itinerary.number is None else ():
        listed, taken = itinerary.stops[at].site, route.stops[at].site
        if listed != taken and all(scenario.index.get(site, math.inf) < scenario.depots for site in (listed, taken)):
            notice = "the route of a %s %s at %s, as that vehicle does, and not at %s as the stop list says"
            logging.getLogger("xroute").warning(notice, route.vehicle, verb, taken, listed)


def _duty(scenario: StoreScenario, route: Route) -> Tour:
    sites = [scenario.index[stop.site] for stop in route.stops if stop.site in scenario.index]
    return Tour(scenario.vehicle_named(route.vehicle) or 0, sites)

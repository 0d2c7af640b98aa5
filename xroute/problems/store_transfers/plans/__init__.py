"""Between tours, which is what solvers decide, and plans."""

import math
from collections.abc import Sequence
from itertools import pairwise

from xroute.engines.features.capacity.evaluation import goods_of
from xroute.engines.features.time.evaluation import schedule_of
from xroute.engines.features.transfers.evaluation import Pairing
from xroute.engines.routes.evaluation import evaluate
from xroute.engines.routes.tour import Tour, path_of, plain_tours, tidied
from xroute.engines.tours.ties import TieBreaker
from xroute.model.measures import stop_with
from xroute.model.numbers import TOLERANCE
from xroute.model.plan import Break, Plan, Route
from xroute.problems.store_transfers.reasons.unserved import explained
from xroute.problems.store_transfers.scenario import DEPOT, StoreScenario


def plan_of(scenario: StoreScenario, tours: Sequence[Tour], bound: float | None = None) -> Plan:
    """The plan of valid tours. Plain ones give way to others of the same cost that make fewer calls in less time."""
    tours = sorted((tour for tour in tours if tour.stops), key=lambda tour: tour.vehicle)
    if scenario.plain:
        tours = plain_tours(_tie_breaker(scenario).tidied([tour.stops for tour in tours]))
    pairing = Pairing(scenario, tours)
    routes = [route_of(scenario, tour, pairing) for tour in tours]
    return Plan(routes=routes, unserved=explained(scenario, tours), bound=bound)


def tours_of(scenario: StoreScenario, plan: Plan) -> list[Tour]:
    """A plan's tours, without unknown vehicles and stores, or stores that come a second time. They may break rules."""
    waiting = {scenario.places[store].id: store for store in scenario.stores}
    tours = []
    for route in plan.routes:
        row = scenario.vehicle_named(route.vehicle) if len(scenario.vehicles) > 1 else 0
        if row is not None:
            reloads = {place.id for place in scenario.places[: scenario.depots] if scenario.vehicles[row].trips > 1}
            stops = [waiting.pop(at.site, DEPOT) for at in route.stops if at.site in waiting or at.site in reloads]
            tours.append(tidied(scenario, row, stops))
    return [tour for tour in tours if tour.stops]


def route_of(scenario: StoreScenario, tour: Tour, pairing: Pairing) -> Route:
    """With its goods and its shortest schedule. One that cannot keep its windows has no times."""
    places, sites = scenario.places, path_of(scenario, tour)
    moves = zip(sites, goods_of(scenario, tour, pairing), strict=True)
    stops = [stop_with(places[site].id, scenario.measures, *moved) for site, moved in moves]
    distance = sum(scenario.travel.distance(*leg) for leg in pairwise(sites))
    route = Route(scenario.vehicles[tour.vehicle].id, distance, stops)
    if schedule := schedule_of(scenario, tour):
        for stop, site, arrival, start in zip(stops, sites, schedule.arrivals, schedule.starts, strict=False):
            stop.arrive, stop.start, stop.depart = arrival, start, start + places[site].service
        if sites[-1] < scenario.depots:
            stops[-1].depart = stops[-1].start
        route.breaks = [Break(*times) for times in schedule.breaks]
    return route


def _tie_breaker(scenario: StoreScenario) -> TieBreaker:
    def allows(old: list[list[int]], new: list[list[int]]) -> bool:
        before, after = (Pairing(scenario, plain_tours(tours)).served for tours in (old, new))
        return before == after and all(evaluate(scenario, Tour(0, tour)).cost < math.inf for tour in new)

    def minutes(tour: list[int]) -> float:
        schedule = schedule_of(scenario, Tour(0, tour))
        return math.inf if schedule is None else schedule.duration

    truck, opens = scenario.truck, scenario.places[DEPOT].open
    return TieBreaker(
        travel=scenario.travel,
        home=DEPOT,
        fixed_cost=truck.fixed_cost,
        capacity=scenario.capacity + TOLERANCE,
        demands=scenario.demands,
        minutes=minutes,
        allows=allows,
        waits=any(place.open > opens for place in scenario.places),
    )

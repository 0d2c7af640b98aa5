"""Between duties, which is how solvers think, and plans. In a plain scenario a duty is no more than its *tour*."""

import math
from collections.abc import Sequence
from itertools import pairwise

from xroute.engines.tours.ties import TieBreaker
from xroute.model.measures import stop_with
from xroute.model.numbers import TOLERANCE
from xroute.model.plan import Break, Plan, Route
from xroute.problems.store_transfers.duties import (
    Carriage,
    Duty,
    goods_of,
    left_by,
    priced,
    schedule_of,
    sites_of,
    tidied,
    total_cost,
)
from xroute.problems.store_transfers.scenario import DEPOT, StoreScenario, Transfer
from xroute.problems.store_transfers.unserved import explained

Tour = list[int]
"""The place numbers of a truck's stores, in order, without the depot."""

SLACK = TOLERANCE / 2  # by how much a search may pass a limit: the checker allows the rest for sums in another order


def plan_for(scenario: StoreScenario, duties: Sequence[Duty], bound: float | None = None) -> Plan:
    """The plan of valid duties. Plain ones give way to others of the same cost that make fewer calls in less time."""
    duties = sorted((duty for duty in duties if duty.stops), key=lambda duty: duty.vehicle)
    if scenario.plain:
        duties = as_duties(_tie_breaker(scenario).tidied([duty.stops for duty in duties]))
    carriage = Carriage(scenario, duties)
    routes = [route_of(scenario, duty, carriage) for duty in duties]
    return Plan(routes=routes, unserved=explained(scenario, duties), bound=bound)


def duties_of(scenario: StoreScenario, plan: Plan) -> list[Duty]:
    """A plan's duties, without unknown vehicles and stores, or stores that come a second time. They may break rules."""
    waiting = {scenario.places[store].id: store for store in scenario.stores}
    duties = []
    for route in plan.routes:
        row = scenario.vehicle_named(route.vehicle) if len(scenario.vehicles) > 1 else 0
        if row is not None:
            reloads = {place.id for place in scenario.places[: scenario.depots] if scenario.vehicles[row].trips > 1}
            stops = [waiting.pop(at.site, DEPOT) for at in route.stops if at.site in waiting or at.site in reloads]
            duties.append(tidied(scenario, row, stops))
    return [duty for duty in duties if duty.stops]


def route_of(scenario: StoreScenario, duty: Duty, carriage: Carriage) -> Route:
    """With its goods and its shortest schedule. One that cannot keep its windows has no times."""
    places, sites = scenario.places, sites_of(scenario, duty)
    moves = zip(sites, goods_of(scenario, duty, carriage), strict=True)
    stops = [stop_with(places[site].id, scenario.measures, *moved) for site, moved in moves]
    distance = sum(scenario.travel.distance(*leg) for leg in pairwise(sites))
    route = Route(scenario.vehicles[duty.vehicle].id, distance, stops)
    if schedule := schedule_of(scenario, duty):
        for stop, site, arrival, start in zip(stops, sites, schedule.arrivals, schedule.starts, strict=False):
            stop.arrive, stop.start, stop.depart = arrival, start, start + places[site].service
        if sites[-1] < scenario.depots:
            stops[-1].depart = stops[-1].start
        route.breaks = [Break(*times) for times in schedule.breaks]
    return route


def as_duties(tours: Sequence[Tour]) -> list[Duty]:
    return [Duty(0, tour) for tour in tours if tour]


def plan_of(scenario: StoreScenario, tours: Sequence[Tour], bound: float | None = None) -> Plan:
    return plan_for(scenario, as_duties(tours), bound)


def tours_of(scenario: StoreScenario, plan: Plan) -> list[Tour]:
    return [duty.stops for duty in duties_of(scenario, plan)]


def cost_of(scenario: StoreScenario, tours: Sequence[Tour]) -> float:
    """The cost of the tours, or infinity if they break a rule."""
    return total_cost(scenario, as_duties(tours))


def tour_cost(scenario: StoreScenario, tour: Tour) -> float:
    """One truck's driving and fixed cost, or infinity if it is too full, too long or late."""
    return priced(scenario, Duty(0, tour)).cost


def left_transfers(scenario: StoreScenario, tours: Sequence[Tour]) -> list[Transfer]:
    return left_by(scenario, as_duties(tours))[0]


def _tie_breaker(scenario: StoreScenario) -> TieBreaker:
    def allows(old: list[Tour], new: list[Tour]) -> bool:
        before, after = (Carriage(scenario, as_duties(tours)).served for tours in (old, new))
        return before == after and all(tour_cost(scenario, tour) < math.inf for tour in new)

    def minutes(tour: Tour) -> float:
        schedule = schedule_of(scenario, Duty(0, tour))
        return math.inf if schedule is None else schedule.duration

    fleet, opens = scenario.fleet, scenario.places[DEPOT].open
    return TieBreaker(
        travel=scenario.travel,
        home=DEPOT,
        fixed_cost=fleet.fixed_cost,
        capacity=fleet.capacity + TOLERANCE,
        demands=scenario.demands,
        minutes=minutes,
        allows=allows,
        waits=any(place.open > opens for place in scenario.places),
    )

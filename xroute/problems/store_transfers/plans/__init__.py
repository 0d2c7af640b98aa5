"""Between tours, which is what solvers decide, and plans."""

import math
from collections import defaultdict
from collections.abc import Container, Iterator, Sequence
from dataclasses import replace
from itertools import pairwise

from xroute.engines.features.capacity.evaluation import goods_of
from xroute.engines.features.stock.evaluation import Loading, declined_in, items_by_site, loadings_of
from xroute.engines.features.time.evaluation import on_clock, schedule_of, slowdown
from xroute.engines.features.transfers.evaluation import Pairing
from xroute.engines.routes.evaluation import evaluate, left_by
from xroute.engines.routes.tour import Tour, path_of, tidied, trips_of
from xroute.engines.tours.ties import TieBreaker
from xroute.model.measures import stop_with
from xroute.model.numbers import TOLERANCE
from xroute.model.plan import Break, Goods, Plan, Route, Unserved
from xroute.model.vehicle import Vehicle
from xroute.problems.store_transfers.reasons.unserved import explained
from xroute.problems.store_transfers.scenario import DEPOT, StoreScenario


def plan_of(scenario: StoreScenario, tours: Sequence[Tour], bound: float | None = None) -> Plan:
    """With the reasons for what it leaves."""
    plan = unexplained_plan(scenario, tours, bound)
    return replace(plan, unserved=explained(scenario, tours_of(scenario, plan), plan.unserved))


def unexplained_plan(scenario: StoreScenario, tours: Sequence[Tour], bound: float | None = None) -> Plan:
    """The plan of valid tours. They give way to others of the same cost that make fewer calls in less time."""
    tours = sorted(_with_ties_broken(scenario, [tour for tour in tours if tour.stops]), key=lambda tour: tour.vehicle)
    return replace(loaded_plan(scenario, tours, loadings_of(scenario, tours)), bound=bound)


def loaded_plan(scenario: StoreScenario, tours: Sequence[Tour], loadings: Sequence[Loading]) -> Plan:
    declined = declined_in(loadings)
    pairing = Pairing(scenario, tours, declined)
    routes = [route_of(scenario, tour, pairing) for tour in tours]
    state_items(scenario, routes, items_by_site(scenario, loadings))
    return Plan(routes=routes, unserved=unserved_by(scenario, tours, declined))


def state_items(scenario: StoreScenario, routes: Sequence[Route], moved: dict[str, Goods]) -> None:
    """If the scenario has items, every stop states those that it moves, even if there are none."""
    for stop in (stop for route in routes for stop in route.stops) if scenario.inventory else ():
        stop.items = moved.pop(stop.site, Goods())


def unserved_by(scenario: StoreScenario, tours: Sequence[Tour], declined: Container[str]) -> list[Unserved]:
    """Without reasons, which can take seconds, and so are worked out only for a plan that a user sees."""
    transfers, stores = left_by(scenario, tours, declined)
    listed = (scenario.places[store].id for store in stores if not scenario.visits[store].idle)
    return list(map(Unserved, [*(each.id for each in transfers), *listed]))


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
    """With its goods and its best schedule. One that cannot keep its windows has no times."""
    places, sites = scenario.places, path_of(scenario, tour)
    moves = zip(sites, goods_of(scenario, tour, pairing), strict=True)
    stops = [stop_with(places[site].id, scenario.measures, *moved) for site, moved in moves]
    distance = sum(scenario.travel.distance(*leg) for leg in pairwise(sites))
    route = Route(scenario.vehicles[tour.vehicle].id, distance, stops)
    if schedule := schedule_of(scenario, tour):
        for stop, *times in zip(stops, schedule.arrivals, schedule.starts, schedule.departures, strict=False):
            stop.arrive, stop.start, stop.depart = times
        route.breaks = [Break(*times) for times in schedule.breaks]
    return route


def _with_ties_broken(scenario: StoreScenario, tours: list[Tour]) -> Iterator[Tour]:
    """Among the tours whose vehicles have the same ends and costs. If time has a price, it is no tie."""
    alike: dict[tuple[object, ...], list[Tour]] = defaultdict(list)
    for tour in tours:
        each = scenario.vehicles[tour.vehicle]
        alike[each.start, each.end, each.fixed_cost, each.distance_cost, each.time_cost].append(tour)
    for some in alike.values():
        vehicles = [scenario.vehicles[row] for row in sorted({tour.vehicle for tour in some})]
        yield from some if vehicles[0].time_cost else _tie_breaker(scenario, vehicles).tidied(some)


def _tie_breaker(scenario: StoreScenario, vehicles: list[Vehicle]) -> TieBreaker:
    def allows(old: list[Tour], new: list[Tour]) -> bool:
        before, after = Pairing(scenario, old), Pairing(scenario, new)
        saved = sum(evaluate(scenario, tour, before).cost for tour in old)
        saved -= sum(evaluate(scenario, tour, after).cost for tour in new)
        tied = before.served == after.served and abs(saved) <= TOLERANCE
        return tied and not any(each.gap for each in loadings_of(scenario, old, before))

    def minutes(tour: Tour) -> float:
        schedule = schedule_of(scenario, tour) if all(trips_of(scenario, tour)) else None
        return math.inf if schedule is None else schedule.duration

    first, opens = vehicles[0], scenario.places[vehicles[0].start].open
    waits = not scenario.rich_keys.isdisjoint({"visit.hours", "visit.ready", "vehicle.break_after"})
    return TieBreaker(
        travel=scenario.travel,
        start=first.start,
        end=first.end,
        fixed_cost=first.fixed_cost / (first.distance_cost or math.inf),
        capacity=max(each.trips * (each.capacity[0] + TOLERANCE) for each in vehicles),
        demands=scenario.demands,
        minutes=minutes,
        allows=allows,
        waits=waits or on_clock(scenario) or any(place.open > opens for place in scenario.places),
        slowdown=slowdown(scenario),
    )

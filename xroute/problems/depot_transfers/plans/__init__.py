"""Between tours and supply trips, which is how solvers think, and plans."""

import math
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from graphlib import TopologicalSorter
from itertools import groupby, pairwise
from typing import NamedTuple

from xroute.engines.routes import tour as rich
from xroute.engines.tours.ties import TieBreaker
from xroute.model.numbers import TOLERANCE
from xroute.model.plan import STOCK, Plan, Route, Stop
from xroute.problems.depot_transfers.scenario import DepotScenario

OVERLOAD = TOLERANCE - 1e-9
"""How far a lane's last trip may pass its capacity, and still be valid once its load is cut to nine decimals."""

Lane = tuple[int, int]
"""From the plant or a depot, to a depot, by place number."""
Supply = dict[Lane, int]
"""The number of trips on each lane in use: plant trips and shuttles."""


class Tour(NamedTuple):
    depot: int
    customers: tuple[int, ...]

    @property
    def sites(self) -> tuple[int, ...]:
        return self.depot, *self.customers, self.depot


Choice = tuple[list[Tour], Supply]
"""What a solver proposes."""


class Solution(NamedTuple):
    """A plan that keeps every rule, as ``solution_of`` makes it."""

    tours: list[Tour]
    supply: Supply
    cost: float
    quantities: dict[Lane, float]


def as_rich(tours: Iterable[Tour]) -> list[rich.Tour]:
    """In the terms of ``DepotScenario.rich``."""
    return [rich.Tour(depot, list(customers)) for depot, customers in tours]


def from_rich(tours: Iterable[rich.Tour]) -> list[Tour]:
    return [Tour(depot, tuple(stops)) for depot, stops in tours]


def load_of(scenario: DepotScenario, tour: Tour) -> float:
    return sum(scenario.demands[customer] for customer in tour.customers)


def tours_along(scenario: DepotScenario, legs: Sequence[tuple[int, int]]) -> list[Tour]:
    """The tours that the legs form, given one leg into and one out of each customer."""
    following = {origin: target for origin, target in legs if origin in scenario.customers}
    tours = []
    for depot, site in legs:
        if depot in scenario.depots:
            customers = []
            while site in following:
                customers.append(site)
                site = following.pop(site)
            tours.append(Tour(depot, tuple(customers)))
    return tours


def depot_loads(scenario: DepotScenario, tours: Sequence[Tour]) -> list[float]:
    loads = [0.0] * len(scenario.depots)
    for tour in tours:
        loads[tour.depot] += load_of(scenario, tour)
    return loads


def tour_cost(scenario: DepotScenario, tour: Tour) -> float:
    """One vehicle's driving and fixed cost, or infinity if it is too full or takes too long."""
    fleet = scenario.fleets[tour.depot]
    if load_of(scenario, tour) > fleet.capacity + TOLERANCE:
        return math.inf
    if fleet.max_duration < math.inf and minutes_of(scenario, tour) > fleet.max_duration + TOLERANCE:
        return math.inf
    return fleet.fixed_cost + sum(scenario.travel.cost(*leg) for leg in pairwise(tour.sites))


def minutes_of(scenario: DepotScenario, tour: Tour) -> float:
    """Summed as the checker does, so that the two agree at the very edge of its tolerance."""
    minutes = 0.0
    for origin, target in pairwise(tour.sites):
        minutes = minutes + scenario.travel.duration(origin, target) + scenario.places[target].service
    return minutes


def trip_cost(scenario: DepotScenario, lane: Lane) -> float:
    """The cost of one plant trip or shuttle, or infinity if it takes too long."""
    source, target = lane
    if source in scenario.depots:
        return tour_cost(scenario, Tour(source, (target,)))
    assert scenario.plant is not None
    return scenario.plant.fixed_cost + scenario.travel.cost(source, target) + scenario.travel.cost(target, source)


def trip_capacity(scenario: DepotScenario, lane: Lane) -> float:
    owner = scenario.fleets[lane[0]] if lane[0] in scenario.depots else scenario.plant
    assert owner is not None
    return owner.capacity


def trips_for(load: float, capacity: float) -> int:
    return max(0, math.ceil((load - OVERLOAD) / capacity))


def useful_vehicles(scenario: DepotScenario, depot: int) -> int:
    """As many of a depot's vehicles as a heuristic has use for: enough to carry everything, each half full."""
    fleet, customers = scenario.fleets[depot], len(scenario.customers)
    if not fleet.vehicles or fleet.max_duration < math.inf:
        return min(fleet.vehicles, customers + len(scenario.depots))
    return min(fleet.vehicles, min(customers, 2 * trips_for(sum(scenario.demands), fleet.capacity) + 2) + 2)


def tour_vehicles(scenario: DepotScenario, supply: Supply) -> dict[int, int]:
    """The useful vehicles that each depot has left for tours, once its shuttles are out."""
    left = Counter({depot: fleet.vehicles for depot, fleet in enumerate(scenario.fleets)})
    for (source, _), trips in supply.items():
        left[source] -= trips
    return {depot: min(left[depot], useful_vehicles(scenario, depot)) for depot in scenario.active_depots}


def solution_of(scenario: DepotScenario, tours: Sequence[Tour], supply: Supply | None = None) -> Solution | None:
    """The tours with their supply, or None if they break a rule.

    Trips that turn out idle are dropped, and plant trips are added where ``supply`` falls short. So any supply will do,
    and none means that the plant supplies each depot directly.
    """
    tours = sorted(tour for tour in tours if tour.customers)
    if sorted(customer for tour in tours for customer in tour.customers) != list(scenario.customers):
        return None
    spare = Counter({depot: fleet.vehicles for depot, fleet in enumerate(scenario.fleets)})
    spare.subtract(tour.depot for tour in tours)
    cost = sum(tour_cost(scenario, tour) for tour in tours)
    if cost == math.inf or min(spare.values()) < 0:
        return None
    allowed: Supply = {}
    for lane, count in (supply or {}).items():
        if lane[0] in scenario.depots:
            count = min(count, spare[lane[0]]) if trip_cost(scenario, lane) < math.inf else 0
            spare[lane[0]] -= count
        if count:
            allowed[lane] = count
    quantities = _quantities(scenario, depot_loads(scenario, tours), allowed)
    trips = {lane: trips_for(amount, trip_capacity(scenario, lane)) for lane, amount in quantities.items()}
    cost += sum(count * trip_cost(scenario, lane) for lane, count in trips.items())
    return Solution(tours, trips, cost, quantities)


def _quantities(scenario: DepotScenario, loads: list[float], supply: Supply) -> dict[Lane, float]:
    """What each lane carries. Shuttles carry as little as they can, so no goods go round in a circle."""
    if scenario.plant is None:
        return {}
    plant, needs = scenario.plant.place, list(loads)
    quantities = {}
    if any(source != plant for source, _ in supply):
        from ortools.graph.python.min_cost_flow import SimpleMinCostFlow  # a check need not wait for OR-Tools

        total = max(sum(loads), 1.0)
        scale = 10.0 ** min(9, math.floor(math.log10(1e15 / total)))
        network = SimpleMinCostFlow()
        root = len(loads)
        for (source, target), count in supply.items():
            room = round(min(total, count * trip_capacity(scenario, (source, target))) * scale)
            network.add_arc_with_capacity_and_unit_cost(min(source, root), target, room, int(source != plant))
        for depot, load in enumerate(loads):
            network.set_node_supply(depot, -round(load * scale))
        network.set_node_supply(root, sum(round(load * scale) for load in loads))
        network.solve_max_flow_with_min_cost()
        for arc, (source, target) in enumerate(supply):
            if source != plant and (amount := network.flow(arc) / scale) > OVERLOAD:
                quantities[source, target] = amount
                needs[source] += amount
                needs[target] -= amount
    return {(plant, depot): need for depot, need in enumerate(needs) if need > OVERLOAD} | quantities


def plan_of(scenario: DepotScenario, solution: Solution) -> Plan:
    tours = list(_tidied(scenario, solution.tours))
    return Plan(routes=routes_of(scenario, tours, solution.supply, solution.quantities))


def routes_of(
    scenario: DepotScenario, tours: Sequence[Tour], supply: Supply, quantities: dict[Lane, float] | None = None
) -> list[Route]:
    """Plant trucks leave at time 0, and a depot's vehicles once the last of its goods has come in. No trip waits."""
    if quantities is None:
        quantities = _quantities(scenario, depot_loads(scenario, tours), supply)
    sources: dict[int, list[int]] = {}
    for source, target in filter(quantities.__contains__, supply):
        sources.setdefault(target, []).append(source)
    ready = [0.0] * len(scenario.places)
    order = [(source, to) for to in TopologicalSorter(sources).static_order() for source in sources.get(to, ())]
    routes = []
    for source, target in dict.fromkeys([*order, *supply]):
        lane, left = (source, target), quantities.get((source, target), 0.0)
        if left:
            ready[target] = max(ready[target], ready[source] + scenario.travel.duration(*lane))
        vehicle, capacity = "shuttle" if source in scenario.depots else "plant truck", trip_capacity(scenario, lane)
        full = max(0, min(supply[lane], trips_for(left, capacity)) - 1)
        for load in [capacity] * full + [left - capacity * full] + [0.0] * (supply[lane] - full - 1):
            routes.append(_route(scenario, vehicle, (source, target, source), [round(load, 9)], ready[source]))
    routes.sort(key=lambda route: route.vehicle == "shuttle")
    for tour in tours:
        drops = [scenario.demands[customer] for customer in tour.customers]
        routes.append(_route(scenario, "truck", tour.sites, drops, ready[tour.depot]))
    return routes


def _tidied(scenario: DepotScenario, tours: list[Tour]) -> Iterator[Tour]:
    """The tours, or others from the same depots and of the same cost that make fewer calls in less time."""
    for depot, own in groupby(tours, key=lambda tour: tour.depot):
        yield from from_rich(_tie_breaker(scenario, depot).tidied(as_rich(own)))


def _tie_breaker(scenario: DepotScenario, depot: int) -> TieBreaker:
    def allows(_: list[rich.Tour], new: list[rich.Tour]) -> bool:
        return all(tour_cost(scenario, tour) < math.inf for tour in from_rich(new))

    fleet = scenario.fleets[depot]
    return TieBreaker(
        travel=scenario.travel,
        start=depot,
        end=depot,
        fixed_cost=fleet.fixed_cost,
        capacity=fleet.capacity + TOLERANCE,
        demands=scenario.demands,
        minutes=lambda tour: minutes_of(scenario, *from_rich([tour])),
        allows=allows,
    )


def _route(scenario: DepotScenario, vehicle: str, sites: Sequence[int], drops: list[float], clock: float) -> Route:
    load = round(sum(drops), 9)
    stops = [Stop(scenario.places[sites[0]].id, clock, clock, {}, {STOCK: load} if load else {})]
    for (previous, site), drop in zip(pairwise(sites), [*drops, 0.0], strict=True):
        arrive = clock + scenario.travel.duration(previous, site)
        clock = arrive + scenario.places[site].service
        stops.append(Stop(scenario.places[site].id, arrive, clock, {STOCK: drop} if drop else {}))
    return Route(vehicle, sum(scenario.travel.distance(*leg) for leg in pairwise(sites)), stops)

"""The ``ortools`` backend: a routing model for the tours and CP-SAT for the supply, in turns.

The first turn charges each depot the plant's price for a unit of load. CP-SAT then picks tours from all those seen,
at any nearby depot, together with their supply. Its trips limit the depots' loads and vehicles in the next turn.
When a supply gives no more gain, CP-SAT is asked for the best one that has not been tried.
"""

import math
from collections import Counter
from itertools import combinations, count
from typing import Any

import numpy as np
from ortools.constraint_solver import pywrapcp

from xroute.engines.routing import NodeRoutes, RoutingSetup, search_parameters, solve_routing
from xroute.engines.scaling import ceiled, floored, scale_for
from xroute.model.errors import UnsupportedError
from xroute.model.plan import Plan
from xroute.model.run import Run
from xroute.problems.depot_transfers.backends.common.earlier import completed, earlier_trips
from xroute.problems.depot_transfers.backends.common.incumbent import BestTours
from xroute.problems.depot_transfers.backends.common.selection import Pool, select
from xroute.problems.depot_transfers.backends.common.supply import cheapest_supply
from xroute.problems.depot_transfers.plans import SLACK, Choice, Supply, Tour, tour_vehicles, trip_capacity, trip_cost
from xroute.problems.depot_transfers.scenario import DepotScenario
from xroute.problems.interface import Backend

MOST_PLACES = 4_000
TURNS = 10
"""How many turns the time is cut into, where the scenario is small enough for each to get somewhere."""
SHORTEST_TURN = 0.15
SECONDS_A_LEG = 4e-6
"""About how long first tours take, for each pair of places."""
SECONDS_TO_START = 0.03
FIRST_TOURS_UP_TO = 300
POOLED_UP_TO = 200
NEIGHBOURS = 40
ALL_GROUPS_UP_TO = 4
UNSERVED_PENALTY = 20
"""In costliest round trips. A tight fleet defeats the first solution, so a customer may wait for the local search."""
Prices = dict[int, float]


def solve(scenario: DepotScenario, run: Run) -> Plan:
    if len(scenario.places) > MOST_PLACES:
        raise UnsupportedError(
            f"ortools takes {MOST_PLACES:,} places, and there are {len(scenario.places):,}; use hybrid"
        )
    incumbent = BestTours(scenario, run)
    tours, supply = earlier_trips(scenario, run.start_from) if run.start_from else ([], {})
    tours = completed(scenario, tours, run.share(0.3)) if tours else []
    incumbent.offer(tours, supply)
    if not scenario.supply_varies:
        _route(incumbent, None, tours, None, run)
    else:
        _take_turns(incumbent, tours, run)
    return incumbent.plan()


def first_tours(incumbent: BestTours, run: Run) -> list[Tour] | None:
    """The model's first solution, for another search to go on from, unless the run is too short to expect one."""
    places = len(incumbent.scenario.places)
    if places > FIRST_TOURS_UP_TO or run.time_limit < SECONDS_TO_START + SECONDS_A_LEG * places**2:
        return None
    return _route(incumbent, None, [], None, run.part(run.time_limit, iterations=1)) or None


def _take_turns(incumbent: BestTours, start: list[Tour], run: Run) -> None:
    scenario, pool = incumbent.scenario, Pool(incumbent.scenario)
    needed = SHORTEST_TURN + SECONDS_A_LEG * len(scenario.places) ** 2
    seconds = max(run.time_limit / TURNS, min(run.time_limit / 2, needed))
    iterations = run.iterations and max(1, run.iterations // TURNS)
    choice: Choice | None = (incumbent.best.tours, incumbent.best.supply) if incumbent.best else None
    tried: list[Supply] = []
    for _ in range(TURNS) if run.iterations else count():
        if run.expired():
            return
        before = incumbent.cost
        tours, supply = choice or (start, None)
        start = _route(incumbent, pool, tours, supply, run.part(seconds, iterations))
        if incumbent.best is None:
            seconds *= 2
            continue
        if supply is None:
            incumbent.offer(start, cheapest_supply(scenario, start, run.part(seconds / 4, iterations)))
        pool.add(incumbent.best.tours)
        select(incumbent, pool.costs(), run.part(seconds / 2, iterations))
        if incumbent.cost < before:
            choice = incumbent.best.tours, incumbent.best.supply
        else:
            tried += [supply] if supply else []
            choice = select(incumbent, pool.costs(), run.part(seconds / 2, iterations), unlike=tried).solution
            tried = tried if choice else []


def _route(incumbent: BestTours, pool: Pool | None, start: list[Tour], supply: Supply | None, run: Run) -> list[Tour]:
    """One search of the routing model, within ``supply`` if there is one. Its best tours may leave customers out."""
    scenario = incumbent.scenario
    used = Counter(tour.depot for tour in start)
    wanted = {depot: max(used[depot], left) for depot, left in tour_vehicles(scenario, supply or {}).items()}
    homes = [depot for depot, vehicles in wanted.items() for _ in range(vehicles)]
    latest = start

    def receive(routes: NodeRoutes) -> None:
        nonlocal latest
        latest = [Tour(home, tuple(route)) for home, route in zip(homes, routes, strict=True) if route]
        incumbent.offer(latest, supply)
        if pool is not None and len(scenario.customers) <= POOLED_UP_TO:
            pool.add(latest)

    solve_routing(lambda: _build(scenario, homes, start, supply, run), run, receive)
    return latest


def _build(
    scenario: DepotScenario, homes: list[int], start: list[Tour], supply: Supply | None, run: Run
) -> RoutingSetup:
    size = scenario.customers.stop
    manager = pywrapcp.RoutingIndexManager(size, len(homes), homes, homes)
    model = pywrapcp.RoutingModel(manager)
    for depot in set(scenario.depots) - set(homes):  # OR-Tools takes a depot with no vehicle for a customer
        model.AddDisjunction([manager.NodeToIndex(depot)], 0)
        model.ActiveVar(manager.NodeToIndex(depot)).SetValue(0)

    costs = scenario.travel.cost_matrix()[:size, :size]
    fixed = [scenario.fleets[home].fixed_cost for home in homes]
    prices = _unit_prices(scenario) if supply is None else {}
    highest = 2 * float(costs.max()) + max(fixed) + max(prices.values(), default=0.0) * max(scenario.demands)
    scale = 1e10 / max(highest, 1e-9)
    model.SetArcCostEvaluatorOfAllVehicles(model.RegisterTransitMatrix(np.rint(costs * scale).astype(int).tolist()))
    for vehicle, cost in enumerate(fixed):
        model.SetFixedCostOfVehicle(round(cost * scale), vehicle)
    for customer in scenario.customers:
        model.AddDisjunction([manager.NodeToIndex(customer)], round(UNSERVED_PENALTY * highest * scale))

    _limit_loads(scenario, model, homes, supply, {depot: price * scale for depot, price in prices.items()})
    if scenario.timed:
        _limit_durations(scenario, model, homes)
    waiting = {depot: [list(tour.customers) for tour in start if tour.depot == depot] for depot in set(homes)}
    routes = [waiting[home].pop() if waiting[home] else [] for home in homes]
    return RoutingSetup(manager, model, _parameters(size, run), routes if start else None)


def _parameters(places: int, run: Run) -> Any:
    """Inserting into all tours at once gives far better first tours, and takes about three times as long."""
    if run.time_limit < 0.9 * SECONDS_A_LEG * places**2:
        return search_parameters("LOCAL_CHEAPEST_INSERTION")
    parameters = search_parameters("PARALLEL_CHEAPEST_INSERTION")
    parameters.global_cheapest_insertion_first_solution_parameters.neighbors_ratio = min(1.0, NEIGHBOURS / places)
    return parameters


def _unit_prices(scenario: DepotScenario) -> Prices:
    """How much more a unit of load costs to bring to each depot than to the cheapest, in full trucks."""
    if (plant := scenario.plant) is None:
        return {}
    load = max(min(plant.capacity, sum(scenario.demands)), SLACK)
    prices = {depot: trip_cost(scenario, (plant.place, depot)) / load for depot in scenario.active_depots}
    return {depot: price - min(prices.values()) for depot, price in prices.items()}


def _limit_loads(
    scenario: DepotScenario, model: pywrapcp.RoutingModel, homes: list[int], supply: Supply | None, prices: Prices
) -> None:
    total = sum(scenario.demands)
    scale = scale_for(scenario.demands, largest=1e9)
    demands = ceiled(scenario.demands, scale).tolist()

    def room(capacity: float) -> int:
        return sum(demands) if capacity >= total else int(floored(capacity + SLACK, scale))

    capacities = [room(scenario.fleets[home].capacity) for home in homes]
    model.AddDimensionWithVehicleCapacity(model.RegisterUnaryTransitVector(demands), 0, capacities, True, "load")
    load = model.GetDimensionOrDie("load")
    for vehicle, home in enumerate(homes):
        load.SetSpanCostCoefficientForVehicle(round(prices.get(home, 0.0) / scale), vehicle)
    for group, allowance in [] if supply is None else _allowances(scenario, supply).items():
        ends = [load.CumulVar(model.End(vehicle)) for vehicle, home in enumerate(homes) if home in group]
        if ends:
            model.solver().Add(model.solver().Sum(ends) <= room(allowance))


def _allowances(scenario: DepotScenario, supply: Supply) -> dict[tuple[int, ...], float]:
    """The most that the trips can bring into each group of depots that shuttles link, and into parts of it."""
    linked = {depot: {depot} for depot in scenario.active_depots}
    for source, target in supply:
        if source in linked:
            joined = linked[source] | linked[target]
            linked |= dict.fromkeys(joined, joined)
    groups: list[tuple[int, ...]] = []
    for whole in sorted({tuple(sorted(depots)) for depots in linked.values()}):
        sizes = range(1, len(whole) + 1) if len(whole) <= ALL_GROUPS_UP_TO else (1, len(whole) - 1, len(whole))
        groups += [group for size in sizes for group in combinations(whole, size)]
    rooms = {lane: trips * trip_capacity(scenario, lane) for lane, trips in supply.items()}
    return {
        group: sum(room for (source, target), room in rooms.items() if target in group and source not in group)
        for group in groups
    }


def _limit_durations(scenario: DepotScenario, model: pywrapcp.RoutingModel, homes: list[int]) -> None:
    size = scenario.customers.stop
    minutes = scenario.leg_minutes()[:size, :size]
    limits = np.array([scenario.fleets[home].max_duration + SLACK for home in homes])
    scale = 10.0 ** math.floor(math.log10(1e13 / max(minutes.max(), limits[np.isfinite(limits)].max(initial=1.0))))
    ends = floored(np.minimum(limits, size * (minutes.max() + 1)), scale).tolist()
    steps = model.RegisterTransitMatrix(ceiled(minutes, scale).tolist())
    model.AddDimensionWithVehicleCapacity(steps, 0, ends, True, "duration")


BACKEND = Backend(solve, takes_start=True)

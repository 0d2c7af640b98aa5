"""Depot transfers' tours as an OR-Tools routing model. Node n is place n, and the plant has none."""

import math
from itertools import combinations
from typing import Any

import numpy as np
from ortools.constraint_solver import pywrapcp

from xroute.engines.routing.numbers import UNLIMITED, cost_scale, violation_price
from xroute.engines.routing.solving import RoutingSetup, limited, search_parameters
from xroute.engines.scaling import ceiled, floored, scale_for
from xroute.model.numbers import SEARCH_TOLERANCE
from xroute.model.run import Run
from xroute.problems.depot_transfers.plans import Supply, Tour, trip_capacity, trip_cost
from xroute.problems.depot_transfers.scenario import DepotScenario

SECONDS_A_LEG = 4e-6
"""About how long first tours take, for each pair of places."""
NEIGHBOURS = 40
ALL_GROUPS_UP_TO = 4
UNSERVED_PENALTY = 20
"""In costliest round trips. A tight fleet defeats the first solution, so a customer may wait for the local search."""
Prices = dict[int, float]


def build(
    scenario: DepotScenario, homes: list[int], start: list[Tour], supply: Supply | None, run: Run, *, soft: bool = False
) -> RoutingSetup:
    """A vehicle at each of the ``homes``. A customer may be left, or else a ``soft`` limit passed, at a great price."""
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
    scale = cost_scale(costs, UNSERVED_PENALTY * highest * size)
    model.SetArcCostEvaluatorOfAllVehicles(model.RegisterTransitMatrix(np.rint(costs * scale).astype(int).tolist()))
    for vehicle, cost in enumerate(fixed):
        model.SetFixedCostOfVehicle(round(cost * scale), vehicle)
    for customer in () if soft else scenario.customers:
        model.AddDisjunction([manager.NodeToIndex(customer)], round(UNSERVED_PENALTY * highest * scale) + 1)

    _limit_loads(scenario, model, homes, supply, {depot: price * scale for depot, price in prices.items()}, soft)
    if scenario.timed:
        _limit_durations(scenario, model, homes, soft)
    waiting = {depot: [list(tour.customers) for tour in start if tour.depot == depot] for depot in set(homes)}
    routes = [waiting[home].pop() if waiting[home] else [] for home in homes]
    return limited(RoutingSetup(manager, model, _parameters(size, run), routes if start else None), run)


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
    load = max(min(plant.capacity, sum(scenario.demands)), SEARCH_TOLERANCE)
    prices = {depot: trip_cost(scenario, (plant.place, depot)) / load for depot in scenario.active_depots}
    return {depot: price - min(prices.values()) for depot, price in prices.items()}


def _limit_loads(
    scenario: DepotScenario, model: Any, homes: list[int], supply: Supply | None, prices: Prices, soft: bool
) -> None:
    total = sum(scenario.demands)
    scale = scale_for(scenario.demands, largest=1e10)
    demands = ceiled(scenario.demands, scale).tolist()

    def room(capacity: float) -> int:
        return sum(demands) if capacity >= total else int(floored(capacity + SEARCH_TOLERANCE, scale))

    capacities = [room(scenario.fleets[home].capacity) for home in homes]
    load = _add_dimension(model, "load", model.RegisterUnaryTransitVector(demands), capacities, soft)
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


def _limit_durations(scenario: DepotScenario, model: Any, homes: list[int], soft: bool) -> None:
    size = scenario.customers.stop
    limits = np.array([scenario.fleets[home].max_duration + SEARCH_TOLERANCE for home in homes])
    # A leg that outlasts every limit, such as one that means "no road", does no less harm when cut to twice that.
    minutes = np.minimum(scenario.leg_minutes()[:size, :size], 2 * limits[np.isfinite(limits)].max(initial=1.0))
    scale = 10.0 ** math.floor(math.log10(1e13 / (minutes.max() + 1)))
    ends = floored(np.minimum(limits, size * (minutes.max() + 1)), scale).tolist()
    _add_dimension(model, "duration", model.RegisterTransitMatrix(ceiled(minutes, scale).tolist()), ends, soft)


def _add_dimension(model: Any, name: str, transit: int, limits: list[int], soft: bool) -> Any:
    model.AddDimensionWithVehicleCapacity(transit, 0, [UNLIMITED] * len(limits) if soft else limits, True, name)
    dimension = model.GetDimensionOrDie(name)
    for vehicle, limit in enumerate(limits) if soft else ():
        dimension.SetCumulVarSoftUpperBound(model.End(vehicle), limit, violation_price(min(limits)))
    return dimension

"""What the supply adds to the routing model of the tours: a price on each depot's load, or a limit on it."""

from itertools import combinations
from typing import Any

from xroute.engines.routing.builder import ModelBuilder
from xroute.engines.routing.nodes import Nodes
from xroute.engines.routing.solving import RoutingSetup, limited, search_parameters
from xroute.engines.scaling import floored
from xroute.model.numbers import SEARCH_TOLERANCE
from xroute.model.run import Run
from xroute.problems.depot_transfers.plans import Supply, trip_capacity, trip_cost
from xroute.problems.depot_transfers.scenario import DepotScenario

SECONDS_A_LEG = 4e-6
"""About how long first tours take, for each pair of places."""
NEIGHBOURS = 40
ALL_GROUPS_UP_TO = 4
Prices = dict[int, float]


def build(
    scenario: DepotScenario, nodes: Nodes, supply: Supply | None, run: Run, *, droppable: bool, soft: bool
) -> RoutingSetup:
    """A tight fleet defeats the first solution, so customers are ``droppable``, or else the limits ``soft``."""
    prices = _unit_prices(scenario) if supply is None else {}
    surcharge = max(prices.values(), default=0.0) * max(scenario.demands)
    builder = ModelBuilder(nodes, droppable=droppable and not soft, soft=soft, surcharge=surcharge)
    load, scale = builder.model.GetDimensionOrDie("room 0"), builder.scales["room 0"]
    for vehicle, tour in enumerate(nodes.tours):
        load.SetSpanCostCoefficientForVehicle(
            round(prices.get(tour.vehicle, 0.0) * builder.cost_scale / scale), vehicle
        )
    for group, allowance in [] if supply is None else _allowances(scenario, supply).items():
        ends = [
            load.CumulVar(end) for end, tour in zip(builder.ends, nodes.tours, strict=True) if tour.vehicle in group
        ]
        if ends and allowance < scenario.total_demand:
            builder.solver.Add(builder.solver.Sum(ends) <= int(floored(allowance + SEARCH_TOLERANCE, scale)))
    return limited(builder.setup(_parameters(scenario.customers.stop, run), from_tours=any(nodes.routes)), run)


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

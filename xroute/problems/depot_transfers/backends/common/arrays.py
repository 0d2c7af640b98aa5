"""A scenario as the arrays that the paper's two heuristics read."""

from typing import Any, NamedTuple

import numpy as np

from xroute.engines.compiled import inlined
from xroute.files.limits import MAX_MATRIX_PLACES
from xroute.model.errors import UnsupportedError
from xroute.model.place import Place
from xroute.model.travel import Floats, Travel
from xroute.problems.depot_transfers.plans import SLACK
from xroute.problems.depot_transfers.scenario import DepotScenario, Fleet, Plant

VEHICLE = np.dtype([("home", "i8"), ("capacity", "f8"), ("fixed_cost", "f8"), ("max_duration", "f8")], align=True)


class Network(NamedTuple):
    costs: Floats
    minutes: Floats
    """A leg's driving time and the service at its end. It is empty where no depot has a ``max_duration``."""
    demands: Floats
    usual_demand: float
    usual_minutes: float


def network_of(scenario: DepotScenario, backend: str) -> Network:
    if len(scenario.places) > MAX_MATRIX_PLACES:
        raise UnsupportedError(
            f"{backend} takes {MAX_MATRIX_PLACES:,} places, and there are {len(scenario.places):,}; use hybrid"
        )
    demands, minutes, usual_minutes = np.array(scenario.demands), np.zeros((0, 0)), 1.0
    if scenario.timed:
        minutes = scenario.travel.duration_matrix() + np.array([place.service for place in scenario.places])
        usual_minutes = float(minutes[: len(scenario.depots), scenario.customers].min(axis=0).mean()) or 1.0
    costs = np.require(scenario.travel.cost_matrix(), float, ["C", "W"])
    usual_demand = float(demands[scenario.customers].mean()) or 1.0
    return Network(costs, np.ascontiguousarray(minutes), demands, usual_demand, usual_minutes)


def vehicles_at(scenario: DepotScenario, counts: dict[int, int]) -> Any:
    """One record for each vehicle, given how many each depot has."""
    fleets = {depot: scenario.fleets[depot] for depot in counts}
    rows = [(depot, fleet.capacity, fleet.fixed_cost, fleet.max_duration) for depot, fleet in fleets.items()]
    return np.repeat(np.array(rows, VEHICLE), list(counts.values()))


def smallest_scenario() -> DepotScenario:
    """Something to call the kernels on, so that they are loaded before the clock starts."""
    return DepotScenario(
        places=tuple(Place(name) for name in "dabp"),
        travel=Travel(4, distances=1.0 - np.eye(4)),
        fleets=(Fleet(1, 2.0),),
        demands=(0.0, 1.0, 1.0),
        plant=Plant(3, 2.0),
    )


@inlined
def breach(network: Network, vehicle: Any, load: float, minutes: float) -> float:
    """How far a trip passes its limits, in customers' worth. The least breach counts for a tenth."""
    total = 0.0
    if load > vehicle.capacity + SLACK:
        total += 0.1 + (load - vehicle.capacity) / network.usual_demand
    if minutes > vehicle.max_duration + SLACK:
        total += 0.1 + (minutes - vehicle.max_duration) / network.usual_minutes
    return total

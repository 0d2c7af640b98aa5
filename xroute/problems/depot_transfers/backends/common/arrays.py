"""A scenario as the arrays that the paper's two heuristics read."""

from typing import Any, NamedTuple

import numpy as np

from xroute.engines.native.compiled import inlined
from xroute.files.limits import MAX_MATRIX_PLACES
from xroute.model.errors import UnsupportedError
from xroute.model.numbers import SEARCH_TOLERANCE
from xroute.model.travel import Floats
from xroute.problems.depot_transfers.scenario import DepotScenario

VEHICLE = np.dtype([("home", "i8"), ("capacity", "f8"), ("fixed_cost", "f8"), ("max_duration", "f8")], align=True)
LEAST_VIOLATION = 0.1
"""What any excess over a limit counts for, so that a search does not settle for a very small one."""


class Network(NamedTuple):
    costs: Floats
    minutes: Floats
    """With service. It is empty where no depot has a ``max_duration``."""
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
        minutes = scenario.leg_minutes()
        usual_minutes = float(minutes[: len(scenario.depots), scenario.customers].min(axis=0).mean()) or 1.0
    costs = np.require(scenario.travel.cost_matrix(), float, ["C", "W"])
    usual_demand = float(demands[scenario.customers].mean()) or 1.0
    return Network(costs, np.ascontiguousarray(minutes), demands, usual_demand, usual_minutes)


def vehicles_at(scenario: DepotScenario, counts: dict[int, int]) -> Any:
    """One record for each vehicle, given how many each depot has."""
    fleets = {depot: scenario.fleets[depot] for depot in counts}
    rows = [(depot, fleet.capacity, fleet.fixed_cost, fleet.max_duration) for depot, fleet in fleets.items()]
    return np.repeat(np.array(rows, VEHICLE), list(counts.values()))


@inlined
def violation(network: Network, vehicle: Any, load: float, minutes: float) -> float:
    """How far a trip passes its limits, in customers' worth."""
    total = 0.0
    if load > vehicle.capacity + SEARCH_TOLERANCE:
        total += LEAST_VIOLATION + (load - vehicle.capacity) / network.usual_demand
    if minutes > vehicle.max_duration + SEARCH_TOLERANCE:
        total += LEAST_VIOLATION + (minutes - vehicle.max_duration) / network.usual_minutes
    return total

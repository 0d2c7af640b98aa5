"""A scenario as the arrays that the paper's two heuristics read."""

from typing import NamedTuple

import numpy as np

from xroute.engines.native.compiled import inlined
from xroute.engines.native.records import Record, Records, record_type
from xroute.files.limits import MAX_MATRIX_PLACES
from xroute.model.errors import UnsupportedError
from xroute.model.numbers import SEARCH_TOLERANCE
from xroute.model.travel import Floats
from xroute.problems.depot_transfers.scenario import DepotScenario

VEHICLE = record_type("capacity fixed_cost max_duration", "home")
LEAST_VIOLATION = 0.1
"""The least that a violated constraint counts for, so that a search does not settle for a very small violation."""


class Network(NamedTuple):
    costs: Floats
    minutes: Floats
    """With service. It is empty where no depot has a ``max_duration``."""
    demands: Floats
    mean_demand: float
    mean_minutes: float


def network_of(scenario: DepotScenario, backend: str) -> Network:
    if len(scenario.places) > MAX_MATRIX_PLACES:
        raise UnsupportedError(
            f"{backend} takes {MAX_MATRIX_PLACES:,} places, and there are {len(scenario.places):,}; use hybrid"
        )
    demands, minutes, mean_minutes = np.array(scenario.demands), np.zeros((0, 0)), 1.0
    if scenario.timed:
        minutes = scenario.leg_minutes()
        mean_minutes = float(minutes[: len(scenario.depots), scenario.customers].min(axis=0).mean()) or 1.0
    costs = np.require(scenario.travel.cost_matrix(), float, ["C", "W"])
    mean_demand = float(demands[scenario.customers].mean()) or 1.0
    return Network(costs, np.ascontiguousarray(minutes), demands, mean_demand, mean_minutes)


def vehicles_at(scenario: DepotScenario, counts: dict[int, int]) -> Records:
    """One record for each vehicle, given how many each depot has."""
    fleets = {depot: scenario.fleets[depot] for depot in counts}
    rows = [(fleet.capacity, fleet.fixed_cost, fleet.max_duration, depot) for depot, fleet in fleets.items()]
    return np.repeat(np.array(rows, VEHICLE), list(counts.values()))


@inlined
def violation(network: Network, vehicle: Record, load: float, minutes: float) -> float:
    """How far a trip violates its capacity and duration, in units of an average customer's demand and minutes."""
    total = 0.0
    if load > vehicle.capacity + SEARCH_TOLERANCE:
        total += LEAST_VIOLATION + (load - vehicle.capacity) / network.mean_demand
    if minutes > vehicle.max_duration + SEARCH_TOLERANCE:
        total += LEAST_VIOLATION + (minutes - vehicle.max_duration) / network.mean_minutes
    return total

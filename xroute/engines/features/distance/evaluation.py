"""The exact length and driving cost of a tour."""

import math
from collections.abc import Sequence

from xroute.engines.features.feature import Violation
from xroute.engines.features.transfers.evaluation import Pairing
from xroute.engines.routes.positions import (
    Columns,
    Mask,
    Position,
    Positions,
)
from xroute.engines.routes.tour import Tour, path_of
from xroute.model.numbers import TOLERANCE
from xroute.model.rich import RichScenario


def evaluate(scenario: RichScenario, tour: Tour, _pairing: Pairing) -> float | Violation:
    vehicle, path = scenario.vehicles[tour.vehicle], path_of(scenario, tour)
    limit = vehicle.max_distance - vehicle.driven
    if limit < math.inf and (length := sum(map(scenario.travel.distance, path, path[1:]))) > limit + TOLERANCE:
        return Violation("max_distance", length - limit)
    return vehicle.distance_cost * sum(map(scenario.travel.cost, path, path[1:]))


def margins(scenario: RichScenario, tour: Tour, positions: Sequence[Position]) -> Columns:
    """``spare_distance`` is how long a visit's own two legs may be."""
    vehicle, distance = scenario.vehicles[tour.vehicle], scenario.travel.distance
    if vehicle.max_distance == math.inf:
        return {"spare_distance": [math.inf] * len(positions)}
    path = path_of(scenario, tour) if tour.stops else []
    spare = vehicle.max_distance - vehicle.driven - sum(map(distance, path, path[1:]))
    return {"spare_distance": [spare - each.offset(distance) for each in positions]}


def admits(scenario: RichScenario, positions: Positions, group: Sequence[int]) -> Mask | bool:
    if all(vehicle.max_distance == math.inf for vehicle in scenario.vehicles):
        return True
    inward, onward = positions.via(scenario.travel.distances_to(group[0]), scenario.travel.distances_from(group[0]))
    return inward + onward <= positions["spare_distance"] + TOLERANCE

"""The exact length and driving cost of a tour."""

import math

from xroute.engines.features.transfers.evaluation import Pairing
from xroute.engines.routes.tour import Tour, path_of
from xroute.model.numbers import TOLERANCE
from xroute.model.rich import RichScenario


def evaluate(scenario: RichScenario, tour: Tour, _pairing: Pairing) -> float | str:
    vehicle, path = scenario.vehicles[tour.vehicle], path_of(scenario, tour)
    limit = vehicle.max_distance - vehicle.driven
    if limit < math.inf and sum(map(scenario.legs.distance, path, path[1:])) > limit + TOLERANCE:
        return "max_distance"
    return vehicle.distance_cost * sum(map(scenario.legs.cost, path, path[1:]))

"""Whether a tour keeps its vehicle's site dependencies."""

from collections.abc import Sequence

import numpy as np

from xroute.engines.features.feature import Violation
from xroute.engines.features.transfers.evaluation import Pairing
from xroute.engines.routes.positions import (
    Mask,
    Positions,
)
from xroute.engines.routes.tour import Tour
from xroute.model.rich import RichScenario
from xroute.model.vehicle import Vehicle


def evaluate(scenario: RichScenario, tour: Tour, _pairing: Pairing) -> float | Violation:
    return (
        0.0
        if may_call(scenario, scenario.vehicles[tour.vehicle], tour.stops)
        else Violation("a store where the vehicle may not call")
    )


def may_call(scenario: RichScenario, vehicle: Vehicle, visits: Sequence[int]) -> bool:
    return not vehicle.barred or vehicle.barred.isdisjoint(scenario.visits[visit].place for visit in visits)


def admits(scenario: RichScenario, positions: Positions, group: Sequence[int]) -> Mask:
    return np.take([may_call(scenario, vehicle, group) for vehicle in scenario.vehicles], positions["vehicle"])

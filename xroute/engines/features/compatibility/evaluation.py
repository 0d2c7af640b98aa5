"""Whether a tour keeps its vehicle's site dependencies."""

from collections.abc import Sequence

from xroute.engines.features.transfers.evaluation import Pairing
from xroute.engines.routes.tour import Tour
from xroute.model.rich import RichScenario
from xroute.model.vehicle import Vehicle


def evaluate(scenario: RichScenario, tour: Tour, _pairing: Pairing) -> float | str:
    return 0.0 if may_call(scenario, scenario.vehicles[tour.vehicle], tour.stops) else "a bar"


def may_call(scenario: RichScenario, vehicle: Vehicle, visits: Sequence[int]) -> bool:
    return not vehicle.barred or vehicle.barred.isdisjoint(scenario.visits[visit].place for visit in visits)

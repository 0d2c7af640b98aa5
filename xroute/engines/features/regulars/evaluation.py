"""What a tour pays for the stores that are not its vehicle's regulars."""

from xroute.engines.features.transfers.evaluation import Pairing
from xroute.engines.routes.tour import Tour
from xroute.model.rich import RichScenario
from xroute.model.vehicle import Vehicle


def evaluate(scenario: RichScenario, tour: Tour, _pairing: Pairing) -> float:
    return sum(change_cost(scenario, scenario.vehicles[tour.vehicle], stop) for stop in tour.stops)


def change_cost(scenario: RichScenario, vehicle: Vehicle, visit: int) -> float:
    return 0.0 if scenario.visits[visit].place in vehicle.regulars else scenario.visits[visit].change_cost

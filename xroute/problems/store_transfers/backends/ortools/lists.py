"""The plain driver's tours, which are lists of stores."""

from xroute.engines.incumbent import Incumbent
from xroute.engines.routes.evaluation import evaluate, left_by, total_cost
from xroute.engines.routes.tour import Tour, plain_tours
from xroute.model.plan import Plan
from xroute.model.run import Run
from xroute.model.visit import Transfer
from xroute.problems.store_transfers.plans import plan_of, tours_of
from xroute.problems.store_transfers.scenario import StoreScenario


class ListIncumbent(Incumbent[list[list[int]]]):
    def __init__(self, scenario: StoreScenario, run: Run) -> None:
        super().__init__(run, lambda tours: plan_of(scenario, plain_tours(tours)))
        self.scenario = scenario

    def offer(self, tours: list[list[int]] | None) -> None:
        if tours is not None:
            self.keep(tours, cost_of(self.scenario, tours))


def lists_of(scenario: StoreScenario, plan: Plan) -> list[list[int]]:
    return [tour.stops for tour in tours_of(scenario, plan)]


def cost_of(scenario: StoreScenario, tours: list[list[int]]) -> float:
    return total_cost(scenario, plain_tours(tours))


def tour_cost(scenario: StoreScenario, tour: list[int]) -> float:
    return evaluate(scenario, Tour(0, tour)).cost


def left_transfers(scenario: StoreScenario, tours: list[list[int]]) -> list[Transfer]:
    return left_by(scenario, plain_tours(tours))[0]

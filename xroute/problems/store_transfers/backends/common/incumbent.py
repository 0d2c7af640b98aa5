"""The best tours, or duties, that a backend has seen."""

from functools import partial

from xroute.engines.incumbent import Incumbent
from xroute.model.run import Run
from xroute.problems.store_transfers.duties import Duty, total_cost
from xroute.problems.store_transfers.plans import Tour, cost_of, plan_for, plan_of
from xroute.problems.store_transfers.reasons import exhausted
from xroute.problems.store_transfers.scenario import StoreScenario


class BestTours(Incumbent[list[Tour]]):
    def __init__(self, scenario: StoreScenario, run: Run) -> None:
        super().__init__(run, partial(plan_of, scenario), partial(exhausted, scenario))
        self.scenario = scenario

    def offer(self, tours: list[Tour] | None) -> None:
        """Keep the tours if they are valid and cheaper."""
        if tours is not None:
            self.keep(tours, cost_of(self.scenario, tours))


class BestDuties(Incumbent[list[Duty]]):
    def __init__(self, scenario: StoreScenario, run: Run) -> None:
        super().__init__(run, partial(plan_for, scenario), partial(exhausted, scenario))
        self.scenario = scenario

    def offer(self, duties: list[Duty] | None) -> None:
        """Keep the duties if they are valid and cheaper."""
        if duties is not None:
            self.keep(duties, total_cost(self.scenario, duties))

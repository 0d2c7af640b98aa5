"""The best tours that a backend has seen."""

from functools import partial

from xroute.engines.incumbent import Incumbent
from xroute.engines.routes.evaluation import total_cost
from xroute.engines.routes.tour import Tour
from xroute.model.run import Run
from xroute.problems.store_transfers.plans import unexplained_plan
from xroute.problems.store_transfers.reasons.proofs import exhausted
from xroute.problems.store_transfers.scenario import StoreScenario


class StoreIncumbent(Incumbent[list[Tour]]):
    def __init__(self, scenario: StoreScenario, run: Run) -> None:
        super().__init__(run, partial(unexplained_plan, scenario), partial(exhausted, scenario))
        self.scenario = scenario

    def offer(self, tours: list[Tour] | None) -> None:
        """Keep the tours if they are valid and cheaper."""
        if tours is not None:
            self.keep(tours, total_cost(self.scenario, tours))

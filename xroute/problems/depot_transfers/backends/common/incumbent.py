"""The best tours and supply that a backend has seen."""

from collections.abc import Sequence
from functools import partial

from xroute.engines.incumbent import Incumbent
from xroute.model.numbers import PROOF_GAP
from xroute.model.run import Run
from xroute.problems.depot_transfers.plans import Choice, Solution, Supply, Tour, plan_of, solution_of
from xroute.problems.depot_transfers.reasons import exhausted
from xroute.problems.depot_transfers.scenario import DepotScenario


class DepotIncumbent(Incumbent[Solution]):
    def __init__(self, scenario: DepotScenario, run: Run) -> None:
        super().__init__(run, partial(plan_of, scenario), partial(exhausted, scenario))
        self.scenario = scenario

    @property
    def cutoff(self) -> float:
        """The cost that a plan must be under to count as better. A bound this high is well within a proof's gap."""
        return self.cost - min(2e-7 * max(1.0, self.cost), PROOF_GAP / 5)

    def offer(self, tours: Sequence[Tour], supply: Supply | None = None) -> None:
        """Keep the tours if they are valid and cheaper."""
        if solution := solution_of(self.scenario, tours, supply):
            self.keep(solution, solution.cost)

    def offer_choice(self, choice: Choice) -> None:
        self.offer(*choice)

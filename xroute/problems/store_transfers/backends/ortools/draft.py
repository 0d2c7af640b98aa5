"""The best tours of the rich driver so far, which may still lack stores and transfers that are required."""

import math
import random

from xroute.engines.features.stock.evaluation import declined_in, loadings_of
from xroute.engines.features.time.evaluation import on_clock
from xroute.engines.routes.ceiling import great_penalty, relaxed, running_cost_ceiling
from xroute.engines.routes.evaluation import left_by, total_cost
from xroute.engines.routes.insertion import Inserter, missing_from
from xroute.engines.routes.tour import Tour, without
from xroute.model.run import Run
from xroute.problems.store_transfers.backends.common.incumbent import StoreIncumbent
from xroute.problems.store_transfers.scenario import StoreScenario

MENDING_ATTEMPTS, MENDED_STORES = 8, 20
"""In each round while something is missing: how often the stores around it go back in another order, and how many."""
TRANSFERS_TRIED = 2
"""How many of the optional transfers that are left a round tries to serve. Where schedules are slow it is one."""


class Draft:
    """What is missing costs a great penalty. Tours that lack nothing go on to the ``incumbent``."""

    def __init__(self, scenario: StoreScenario, run: Run) -> None:
        self.scenario, self.incumbent, self._draw = scenario, StoreIncumbent(scenario, run), random.Random(run.seed)
        self.inserter, self._relaxed = Inserter(scenario, self._draw), relaxed(scenario, great_penalty(scenario))
        self.tours: list[Tour] = []
        self.cost = math.inf
        self.offer([])

    def offer(self, tours: list[Tour]) -> float:
        if (cost := total_cost(self._relaxed, tours)) < self.cost - 1e-9:
            self.tours, self.cost = tours, cost
            self.incumbent.offer(tours)
        return cost

    def complete(self, tours: list[Tour], run: Run, noise: float = 0.0) -> list[Tour]:
        """Offer and return the feasible part of some tours, with all that is required inserted, as far as it fits."""
        self.offer(tours := self.inserter.completed(tours, run, noise))
        return tours

    def add_dearest_stores(self, run: Run) -> None:
        """Insert the optional stores that would pay for a vehicle of their own, as those of ``--partial`` do."""
        scenario = self.scenario
        alone = running_cost_ceiling(scenario, 1) + max(each.fixed_cost for each in scenario.vehicles)
        stores = [at for at in left_by(scenario, self.tours)[1] if (scenario.visits[at].penalty or 0.0) > alone]
        self.offer(self.inserter.inserted(self.tours, [], stores, run, noise=0.0))

    def mend(self, run: Run) -> None:
        """Make room for what is missing, if anything is."""
        scenario = self.scenario
        for _ in range(MENDING_ATTEMPTS):
            transfers, stores = missing_from(scenario, self.tours)
            if run.expired() or not (stores := stores + [scenario.index[each.target] for each in transfers]):
                return
            near = scenario.travel.costs_from(self._draw.choice(stores)).argsort()[:MENDED_STORES].tolist()
            removed = set(near).intersection(scenario.stores)
            self.complete([without(scenario, tour, removed) for tour in self.tours], run, noise=1.0)

    def with_one_more_transfer(self, run: Run) -> tuple[list[Tour], int]:
        """The tours that a round starts from, and the store around which it searches.

        They may serve one more optional transfer, at a loss of up to its penalty that the search then has to win back.
        """
        declined = declined_in(loadings_of(self.scenario, self.tours))
        left = [each for each in left_by(self._relaxed, self.tours, declined)[0] if each.penalty]
        for transfer in self._draw.sample(left, min(1 if on_clock(self.scenario) else TRANSFERS_TRIED, len(left))):
            tours = self.inserter.inserted(self.tours, [transfer], [], run, noise=0.1)
            if self.offer(tours) < self.cost + (transfer.penalty or 0.0):
                return tours, self.scenario.index[transfer.target]
        return self.tours, self._draw.choice(self.scenario.stores)

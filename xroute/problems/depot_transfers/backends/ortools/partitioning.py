"""The cheapest plan that the tours met so far allow."""

import numpy as np

from xroute.model.run import Run
from xroute.model.travel import Floats
from xroute.problems.depot_transfers.backends.common.incumbent import DepotIncumbent
from xroute.problems.depot_transfers.backends.common.proof.enumeration import AllTours
from xroute.problems.depot_transfers.backends.common.proof.partition import prove
from xroute.problems.depot_transfers.backends.common.selection import Pool
from xroute.problems.depot_transfers.plans import Tour, as_rich, from_rich
from xroute.problems.depot_transfers.scenario import DepotScenario


def partition(incumbent: DepotIncumbent, pool: Pool, run: Run) -> None:
    """Where the supply is a matter of choice, the proof's case split takes the pool as if it held all tours."""
    scenario, best = incumbent.scenario, incumbent.best
    if best is None:
        return
    pool.add(best.tours)
    if scenario.supply_varies:
        prove(incumbent, _Pooled(scenario, pool.costs()), run)
    else:
        incumbent.offer(from_rich(pool.routes.cheapest(as_rich(best.tours), run)))


class _Pooled(AllTours):
    def __init__(self, scenario: DepotScenario, costs: dict[Tour, float]) -> None:
        sets: dict[frozenset[int], int] = {}
        numbers = [sets.setdefault(frozenset(tour.customers), len(sets)) for tour in costs]
        self._tours = {tour.depot * len(sets) + number: tour for tour, number in zip(costs, numbers, strict=True)}
        self.costs = np.full((len(scenario.depots), len(sets)), np.inf)
        self.costs.flat[list(self._tours)] = list(costs.values())
        self._members = np.array([customer for each in sets for customer in each]) - len(scenario.depots)
        self._starts = np.cumsum([0, *map(len, sets)])[:-1]

    def sums(self, values: Floats) -> Floats:
        return np.add.reduceat(values[self._members], self._starts)

    def tour(self, cell: int) -> Tour:
        return self._tours[cell]

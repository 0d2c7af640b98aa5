"""The tours that the searches have met, from which CP-SAT picks a cheaper plan."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from functools import cached_property
from itertools import islice, pairwise

from xroute.engines.set_partitioning import Column, cheaper_partition
from xroute.model.run import Run
from xroute.problems.store_transfers.backends.common.groups import fewest_trucks, most_trucks
from xroute.problems.store_transfers.backends.ortools.lists import ListIncumbent
from xroute.problems.store_transfers.scenario import DEPOT

MOST_TOURS, MOST_CHOICES = 10_000, 350
"""How many of the latest tours the linear relaxation prices, and how many of those CP-SAT sees."""


class Pool:
    """The cheapest known order for each set of stores. A tour pays for the transfers that it picks up and leaves."""

    def __init__(self, incumbent: ListIncumbent) -> None:
        self._incumbent, self._scenario = incumbent, incumbent.scenario
        self._columns: dict[frozenset[int], Column] = {}
        self._optional: dict[int, list[tuple[int, float]]] = defaultdict(list)
        for transfer in self._scenario.transfers:
            if transfer.penalty:
                source, target = self._scenario.ends(transfer)
                self._optional[source].append((target, transfer.penalty))

    def add(self, tours: Iterable[Sequence[int]]) -> None:
        """Take valid tours, and remember them as the latest."""
        for tour in tours:
            stores, column = frozenset(tour), Column(tour, self._cost(tour))
            known = self._columns.pop(stores, column)
            self._columns[stores] = known if known.cost <= column.cost else column

    def recombine(self, run: Run) -> None:
        best = self._incumbent.best or []
        self.add(best)
        columns = list(islice(reversed(self._columns.values()), MOST_TOURS))
        current, scenario = range(len(best)), self._scenario
        chosen = cheaper_partition(
            columns, current, [most_trucks(scenario)], run, MOST_CHOICES, fewest_trucks(scenario)
        )
        self._incumbent.offer([list(columns[at].rows) for at in chosen or current])

    @cached_property
    def _legs(self) -> list[list[float]]:
        return list(self._scenario.travel.cost_matrix().tolist())

    def _cost(self, tour: Sequence[int]) -> float:
        legs, cost = self._legs, self._scenario.truck.fixed_cost
        for at, (origin, store) in enumerate(pairwise([DEPOT, *tour, DEPOT])):
            cost += legs[origin][store]
            for target, penalty in self._optional.get(store, ()):
                cost += 0.0 if target in tour[at:] else penalty
        return cost

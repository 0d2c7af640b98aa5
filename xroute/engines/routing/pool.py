"""The tours that the searches have met, from which set partitioning picks a cheaper plan."""

import math
from collections.abc import Callable, Iterable, Iterator
from itertools import islice

from xroute.engines.features.capacity.evaluation import fewest_tours
from xroute.engines.features.transfers.evaluation import lost_penalties
from xroute.engines.routes.ceiling import great_penalty, relaxed
from xroute.engines.routes.evaluation import left_by
from xroute.engines.routes.tour import Tour, tidied, without
from xroute.engines.set_partitioning import Column, cheaper_partition
from xroute.model.rich import RichScenario
from xroute.model.run import Run

MOST_TOURS, MOST_CHOICES = 10_000, 350
"""How many of the latest tours the linear relaxation prices, and how many of those CP-SAT sees."""


class RoutePool:
    """The cheapest known tour for each vehicle type and set of visits. It pays for the transfers that they lack.

    ``cost`` gives a tour's own cost, or infinity if it is infeasible.
    """

    def __init__(self, scenario: RichScenario, cost: Callable[[Tour], float]) -> None:
        self._scenario, self._cost = scenario, cost
        self._relaxed = relaxed(scenario, great_penalty(scenario))
        self._optional = [visit for visit in scenario.stores if scenario.visits[visit].penalty is not None]
        self._varied: set[tuple[int, tuple[int, ...]]] = set()
        self.known: dict[tuple[int, frozenset[int]], tuple[Column, Tour]] = {}

    def add(self, tours: Iterable[Tour]) -> float:
        """Remember those that are feasible as the latest, and return their share."""
        entries = [(self._column(tour), tour) for tour in tours if tour.stops]
        feasible = [(column, tour) for column, tour in entries if column.cost < math.inf]
        for column, tour in feasible:
            old, other = self.known.pop(key := (tour.vehicle, frozenset(column.rows)), (column, tour))
            self.known[key] = (old, other) if old.cost <= column.cost else (column, tour)
        return len(feasible) / len(entries) if entries else 1.0

    def cheapest(self, best: list[Tour], run: Run) -> list[Tour]:
        """Tours that may be cheaper than the best. They leave no visit but those left now, and the optional ones."""
        scenario, left = self._scenario, left_by(self._scenario, best)[1]
        self.add(variant for tour in best for variant in self._variants(tour))
        leaving = [self._leaving(visit) for visit in dict.fromkeys([*left, *self._optional])]
        entries = [(self._column(tour), tour) for tour in best] + [(column, Tour(0, [])) for column in leaving]
        entries += islice(reversed(self.known.values()), MOST_TOURS)
        limits = [*(vehicle.copies(len(scenario.stores)) for vehicle in scenario.vehicles), len(leaving)]
        columns, current = [column for column, _ in entries], range(len(best) + len(left))
        if any(columns[at].cost == math.inf for at in current):  # feasible only with goods that another tour picks up
            return best
        chosen = cheaper_partition(
            columns, current, limits, run, MOST_CHOICES, 0 if leaving else fewest_tours(scenario)
        )
        return [tour for _, tour in (entries[at] for at in chosen or current) if tour.stops]

    def _variants(self, tour: Tour) -> Iterator[Tour]:
        """Moves that ruin and recreate lacks: a tour on another vehicle type, or without an optional visit."""
        if (key := (tour.vehicle, tuple(tour.stops))) not in self._varied:
            self._varied.add(key)
            yield from (tidied(self._scenario, row, tour.stops) for row in range(len(self._scenario.vehicles)))
            yield from (without(self._scenario, tour, {visit}) for visit in self._optional if visit in tour.stops)

    def _column(self, tour: Tour) -> Column:
        visits = [stop for stop in tour.stops if stop >= self._scenario.depots]
        return Column(visits, self._cost(tour) + lost_penalties(self._relaxed, tour), tour.vehicle)

    def _leaving(self, visit: int) -> Column:
        penalty = self._relaxed.visits[visit].penalty or 0.0
        return Column([visit], penalty + lost_penalties(self._relaxed, Tour(0, [visit])), len(self._scenario.vehicles))

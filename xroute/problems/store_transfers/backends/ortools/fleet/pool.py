"""The tours that the searches have met, from which CP-SAT picks a cheaper plan."""

import math
from collections.abc import Iterable, Iterator
from itertools import islice

from xroute.engines.routes.evaluation import evaluate, left_by
from xroute.engines.routes.tour import Tour, tidied
from xroute.engines.set_partitioning import Column, cheaper_partition
from xroute.model.run import Run
from xroute.problems.store_transfers.backends.ortools.fleet.pricing import Pricing
from xroute.problems.store_transfers.backends.ortools.pool import MOST_CHOICES, MOST_TOURS


class TourPool:
    """The cheapest known tour for each kind of vehicle and set of stores. It pays for the transfers that they lack."""

    def __init__(self, pricing: Pricing) -> None:
        self._pricing, self._scenario = pricing, pricing.scenario
        self._known: dict[tuple[int, frozenset[int]], tuple[Column, Tour]] = {}
        self._varied: set[tuple[int, tuple[int, ...]]] = set()

    def add(self, tours: Iterable[Tour]) -> float:
        """Remember those that are valid as the latest, and return their share."""
        entries = [(self._column(tour), tour) for tour in tours if tour.stops]
        valid = [entry for entry in entries if entry[0].cost < math.inf]
        for column, tour in valid:
            known = self._known.pop(key := (tour.vehicle, frozenset(column.rows)), (column, tour))
            self._known[key] = known if known[0].cost <= column.cost else (column, tour)
        return len(valid) / len(entries) if entries else 1.0

    def recombined(self, best: list[Tour], run: Run) -> list[Tour]:
        """Tours that may be cheaper than the best. They leave no store but those left now, and the optional ones."""
        scenario, left = self._scenario, left_by(self._scenario, best)[1]
        self.add(variant for tour in best for variant in self._variants(tour))
        leaving = [self._leaving(store) for store in dict.fromkeys([*left, *sorted(self._pricing.optional_stores)])]
        entries = [(self._column(tour), tour) for tour in best] + [(column, Tour(0, [])) for column in leaving]
        entries += islice(reversed(self._known.values()), MOST_TOURS)
        limits = [*(vehicle.copies(len(scenario.stores)) for vehicle in scenario.vehicles), len(leaving)]
        columns, current = [column for column, _ in entries], range(len(best) + len(left))
        if any(columns[at].cost == math.inf for at in current):  # valid only with goods that another tour picks up
            return best
        chosen = cheaper_partition(columns, current, limits, run, MOST_CHOICES)
        return [entries[at][1] for at in chosen or current if entries[at][1].stops]

    def _variants(self, tour: Tour) -> Iterator[Tour]:
        """Moves that ruin and recreate lacks: a tour on another kind of vehicle, or without an optional store."""
        scenario = self._scenario
        if (key := (tour.vehicle, tuple(tour.stops))) not in self._varied:
            self._varied.add(key)
            yield from (tidied(scenario, row, tour.stops) for row in range(len(scenario.vehicles)))
            for store in sorted(self._pricing.optional_stores.intersection(tour.stops)):
                yield tidied(scenario, tour.vehicle, [site for site in tour.stops if site != store])

    def _column(self, tour: Tour) -> Column:
        pairing = self._pricing.pairing([tour])
        stores = [site for site in tour.stops if site >= self._scenario.depots]
        lacking = sum(self._lacking(store, pairing.served) for store in stores)
        return Column(stores, evaluate(self._scenario, tour, pairing).cost + lacking, tour.vehicle)

    def _leaving(self, store: int) -> Column:
        penalty = self._scenario.visits[store].penalty or 0.0
        return Column([store], penalty + self._lacking(store, set()), len(self._scenario.vehicles))

    def _lacking(self, store: int, served: set[str]) -> float:
        name, transfers = self._scenario.places[store].id, self._scenario.transfers_at.get(store, ())
        return sum(each.penalty or 0.0 for each in transfers if each.target == name and each.id not in served)

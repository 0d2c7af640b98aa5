"""The tour search from start to end."""

import math
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from xroute.engines.tours.instance import instance_of
from xroute.engines.tours.pool import pooled
from xroute.engines.tours.problem import Depot, Tour, TourProblem
from xroute.engines.tours.savings import savings_tours
from xroute.engines.tours.settings import Settings
from xroute.engines.tours.state import flattened, unflattened
from xroute.engines.tours.worker import Worker
from xroute.engines.workers import rounds
from xroute.model.place import Place
from xroute.model.run import Run
from xroute.model.travel import Travel

Hearer = Callable[[float, Callable[[], list[Tour]]], None]
"""Hears the cost of better tours, and a function that lists them."""


class TourSearch:
    """``start_from`` once, then ``improve`` one or more times. ``offer`` and ``pooled`` serve recombination."""

    def __init__(self, problem: TourProblem, run: Run, hear: Hearer | None = None) -> None:
        self.problem, self.hear = problem, hear
        self.instance = instance_of(problem)
        self.workers = [Worker(problem, self.instance, run.seed, number) for number in range(run.workers)]
        self.cost = math.inf
        """The cost of the best valid tours, supply included."""
        self._best: Any = None
        self._first: Any = None

    def best(self) -> list[Tour] | None:
        return None if self._best is None else unflattened(self._best)

    def start_from(self, tours: Sequence[Tour] | None = None) -> None:
        """Make the first tours: from these, which may break limits and lack stops, or else from nothing."""
        instance = self.instance
        plain = instance.symmetric and not (instance.ordered or instance.limited) and len(self.problem.depots) == 1
        if tours is None:
            tours = savings_tours(self.problem, instance) if plain else []
        self.offer(tours)
        self._first = self.workers[0].current()

    def offer(self, tours: Sequence[Tour]) -> None:
        """Complete these tours, and keep them if they are valid and the best."""
        held = {stop for tour in tours for stop in tour.stops}
        missing = np.array([stop for stop in self.problem.stops if stop not in held], np.int32)
        missing = missing[np.argsort(-self.instance.sites["remoteness"][missing], kind="stable")]
        self.workers[0].start(np.concatenate([missing, flattened(tours)]), 1e3)
        self._collect()

    def improve(self, run: Run) -> None:
        """Search until the run ends."""
        leg = float(self.workers[0].tours.routes["cost"].sum()) / len(self._first) or 1.0
        for worker in self.workers:
            worker.settings = Settings(hot=0.5 * leg, cold=0.01 * leg, pool_margin=0.01)
            worker.start(self._first if self._best is None else self._best, 1.0)
        for _ in rounds(self.workers, Worker.advance, run):
            self._collect()

    def pooled(self, most: int) -> list[tuple[Tour, float]]:
        """Up to ``most`` valid routes from good tours, each with its legs and fixed cost less the penalties it saves."""
        found = sorted((entry for worker in self.workers for entry in pooled(worker.pool, most)), key=lambda e: e[2])
        return [(tour, cost) for tour, cost, _ in found[:most]]

    def _collect(self) -> None:
        leader = min(self.workers, key=lambda worker: worker.best_cost)
        if leader.best_cost < self.cost - 1e-9:
            self.cost, self._best = leader.best_cost, leader.best()
            if self.hear is not None:
                self.hear(self.cost, lambda: unflattened(self._best))


def warm_up() -> None:
    places = [Place(str(number)) for number in range(3)]
    travel = Travel(3, np.array([[0.0, 0.0], [1.0, 0.0], [1.0, 1.0]]))
    problem = TourProblem(places=places, travel=travel, demands=[0, 1, 1], stops=[1, 2], depots=[Depot(0, 2, 2.0)])
    TourSearch(problem, Run()).start_from()

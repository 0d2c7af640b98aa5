"""One worker's part in evolving a population: it crosses two plans, and anneals the child where it was torn."""

from collections.abc import Iterator

import numpy as np

from xroute.engines.tours.population import Member, Population, member
from xroute.engines.tours.settings import Settings
from xroute.engines.tours.worker import Worker

ITERATIONS_A_STOP, AGAIN = 35, 3
"""A child's annealing, and how many times as long a second one is."""
PROMISING = 0.7
"""A child gets the second annealing if it costs at most this many mean legs more than the worst plan."""
RING = 2
"""How many neighbours of each stop of a torn route are worked on too."""


class Breeder:
    def __init__(
        self, worker: Worker, population: Population, settings: Settings, leg: float, random: np.random.Generator
    ) -> None:
        self.children: list[Member] = []
        """Those finished since the caller last emptied the list."""
        self._worker, self._population, self._settings, self._leg = worker, population, settings, leg
        self._random, self._progress = random, 0.0
        self._annealings = self._next_annealings()
        self._done = self._length = 0

    def advance(self, iterations: int, start: float, _end: float) -> None:
        """Go on where the last round stopped."""
        self._progress = start
        while iterations:
            if self._done == self._length:
                self._done, self._length = 0, next(self._annealings)
            part = min(iterations, self._length - self._done)
            self._worker.advance(part, self._done / self._length, (self._done + part) / self._length)
            self._done += part
            iterations -= part

    def _next_annealings(self) -> Iterator[int]:
        """Set the worker up for one annealing after another, and yield the iterations of each."""
        worker, population, random, settings = self._worker, self._population, self._random, self._settings
        while True:
            base, donor = population.parents(self._progress, random)
            child, torn = population.crossed(base, donor, random)
            focus = np.union1d(torn, worker.instance.near[torn, :RING])
            worker.settings = settings._replace(
                hot=settings.hot * random.uniform(0.5, 1.5),
                violation_share=settings.violation_share * len(focus) / len(population.stops),
            )
            worker.reset_prices()
            worker.forget_best()
            worker.start(child)
            self._keep_best()
            worker.focus_on(random.permutation(focus))
            yield ITERATIONS_A_STOP * len(focus)
            promising = worker.objective < population.members[-1].cost + PROMISING * self._leg
            if promising and abs(worker.objective - base.cost) > 1e-9:
                yield AGAIN * ITERATIONS_A_STOP * len(focus)
            self._keep_best()

    def _keep_best(self) -> None:
        if self._worker.best_cost < self._population.members[-1].cost:
            self.children.append(member(self._worker.best_cost, self._worker.best()))
        self._worker.forget_best()

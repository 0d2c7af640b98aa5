"""The plain search for a budget that one annealing cannot use: several plans are annealed, and then crossed."""

import math
from collections.abc import Iterator

import numpy as np

from xroute.engines.tours.core.search import POLISHING_HEAT, RAISED_SHARE
from xroute.engines.tours.core.settings import Settings
from xroute.engines.tours.core.worker import Worker
from xroute.engines.tours.plain.population import Member, Population, member
from xroute.engines.tours.plain.search import PlainSearch
from xroute.engines.workers import rounds
from xroute.model.run import Run

FOUNDING, BREEDING, PARTITIONING = 0.42, 0.54, 0.035
"""Shares of the run. What is left goes to a last, mild annealing."""
CHILD_HEAT, CHILD_COLD = 0.2, 1.5
"""The first and the last temperature of a child's annealing, as multiples of a founder's."""
MEMBER_ITERATIONS = 140
"""One plan of a population takes this many iterations, times the stops, times the stops of a route."""
LEAST_MEMBERS, MOST_MEMBERS, LEAST_EVOLVED_STOPS = 3, 100, 100

ITERATIONS_A_STOP, SECOND_ANNEALING = 35, 3
"""The length of a child's annealing for each stop in focus, and how many times as long a second one is."""
PROMISING = 0.7
"""A child gets the second annealing if it costs at most this many mean legs more than the worst plan."""
FOCUS_NEIGHBOURS = 2
"""The focus is on the routes that the crossover broke up, and on this many neighbours of each of their stops."""


class EvolvingSearch(PlainSearch):
    def solve(self, run: Run) -> None:
        iterations = self._budget(run) * len(self.workers)
        size = population_size(len(self.problem.stops), self._stops_a_route, iterations)
        if size == 1 or not self._partitionable():
            return super().solve(run)
        whole = run.part(run.remaining(), run.iterations)

        def part(share: float) -> Run:
            return whole.share(share) if run.iterations else whole.part(share * whole.time_limit)

        raised = RAISED_SHARE * self._raises_pair_prizes(size)
        founders = self._founders(size, part(FOUNDING))
        if raised:
            self._anneal_with_raised_prizes(part(raised))
        self._breed(founders, part(BREEDING - raised))
        self.solve_set_partitioning(part(PARTITIONING))
        self.improve(part(1 - FOUNDING - BREEDING) if run.iterations else whole.share(1.0), heat=POLISHING_HEAT)

    def _founders(self, size: int, run: Run) -> list[Member]:
        """Anneal the first tours again and again, and keep the results that are feasible."""
        founders, turns = [], math.ceil(size / len(self.workers))
        for left in range(turns, 0, -1):
            if run.expired():
                break
            part = run.share(1 / (turns if run.iterations else left))
            for worker in self.workers:
                worker.settings = self._settings(self._budget(part), repeated=False, heat=1.0)
                worker.reset_weights()
            by_turns = self._vehicles(), self._one_vehicle_fewer()
            self._anneal(self._first, part, 1.0, [by_turns[(turns - left + at) % 2] for at in range(len(self.workers))])
            founders += [member(each.best_cost, each.best()) for each in self.workers if each.best_cost < math.inf]
        return founders

    def _breed(self, founders: list[Member], run: Run) -> None:
        if len(founders) < 2:
            return self.improve(run)
        population, settings = Population(founders), self._settings(math.inf, repeated=False, heat=CHILD_HEAT)
        population.admit(member(self.cost, self._best), 0.0)
        settings, breeders = settings._replace(cold=CHILD_COLD * settings.cold), []
        for number, worker in enumerate(self.workers):
            worker.tours.vehicle_types["vehicles"] = self._vehicles()
            breeders.append(Breeder(worker, population, settings, self._leg, np.random.default_rng([run.seed, number])))
        for progress in rounds(breeders, Breeder.advance, run):
            self._collect(self.workers)
            for breeder in breeders:
                while breeder.children:
                    population.admit(child := breeder.children.pop(), progress)
                    self._keep(child.cost, child.flat)


def population_size(stops: int, stops_a_route: float, iterations: float) -> int:
    """How many plans a budget can evolve, or 1. Long routes take longer to converge, and cross less well."""
    affordable = iterations / (MEMBER_ITERATIONS * stops * stops_a_route)
    size = int(min(affordable, 2.5 * affordable**0.5, MOST_MEMBERS))
    return size if size >= LEAST_MEMBERS and stops >= LEAST_EVOLVED_STOPS else 1


class Breeder:
    """One worker's part in the evolution: it crosses two plans, and anneals the child where routes were broken up."""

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
            child, broken_up = population.crossed(base, donor, random)
            focus = np.union1d(broken_up, worker.instance.neighbours[broken_up, :FOCUS_NEIGHBOURS])
            worker.settings = settings._replace(
                hot=settings.hot * random.uniform(0.5, 1.5),
                violation_share=settings.violation_share * len(focus) / len(population.stops),
            )
            worker.reset_weights()
            worker.forget_best()
            worker.start(child)
            self._keep_best()
            worker.focus_on(random.permutation(focus))
            yield ITERATIONS_A_STOP * len(focus)
            promising = worker.objective < population.members[-1].cost + PROMISING * self._leg
            if promising and abs(worker.objective - base.cost) > 1e-9:
                yield SECOND_ANNEALING * ITERATIONS_A_STOP * len(focus)
            self._keep_best()

    def _keep_best(self) -> None:
        if self._worker.best_cost < self._population.members[-1].cost:
            self.children.append(member(self._worker.best_cost, self._worker.best()))
        self._worker.forget_best()

"""The search for a budget that one annealing cannot use: several plans are annealed, and then crossed."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from xroute.engines.tours.core.population import Member, Population, member
from xroute.engines.tours.core.search import POLISHING_HEAT, RAISED_SHARE, TourSearch
from xroute.engines.tours.core.settings import Settings
from xroute.engines.tours.core.worker import Worker
from xroute.engines.workers import rounds
from xroute.model.run import Run

FOUNDING, BREEDING, PARTITIONING = 0.42, 0.54, 0.035
"""Shares of the run. What is left goes to a last, mild annealing."""
CHILD_HEAT, CHILD_COLD = 0.2, 1.5
"""The first and the last temperature of a child's annealing, as multiples of a founder's."""
MEMBER_ITERATIONS, PAIRED_MEMBER_ITERATIONS = 80, 140
"""One plan of a population takes this many iterations, times the stops, times the stops of a route. Long routes
take longer to converge, and cross less well."""
WINDOWED_MEMBER_ITERATIONS, WINDOWED_STOPS = 35, 280
"""With windows, annealings end far apart however long they are, so short ones do. They grow from so many stops."""
LEAST_MEMBERS, MOST_MEMBERS, LEAST_EVOLVED_STOPS = 3, 100, 100

ITERATIONS_A_STOP, SECOND_ANNEALING = 25, 3
"""The length of a child's annealing for each stop in focus, and how many times as long a second one is."""
PROMISING = 0.7
"""A child gets the second annealing if it costs at most this many mean legs more than the worst plan."""
FOCUS_NEIGHBOURS = 2
"""The focus is on the routes that the crossover broke up, and on this many neighbours of each of their stops."""


class EvolvingSearch(TourSearch):
    def solve(self, run: Run) -> None:
        stops = np.sort(np.array(self.problem.stops, np.int32))
        iterations_a_member = self._member_iterations() * len(stops) * self._stops_a_route
        size = population_size(len(stops), self._budget(run) * len(self.workers) / iterations_a_member)
        if size == 1 or not self._partitionable():
            return super().solve(run)
        whole = run.part(run.remaining(), run.iterations)

        def part(share: float) -> Run:
            return whole.share(share) if run.iterations else whole.part(share * whole.time_limit)

        raised = RAISED_SHARE * self._raises_pair_prizes(size)
        founders = self._founders(size, stops, part(FOUNDING))
        if raised:
            self._anneal_with_raised_prizes(part(raised))
        self._breed(founders, stops, part(BREEDING - raised))
        self.solve_set_partitioning(part(PARTITIONING))
        self.improve(part(1 - FOUNDING - BREEDING) if run.iterations else whole.share(1.0), heat=POLISHING_HEAT)

    def _member_iterations(self) -> float:
        if self.problem.pairs:
            return PAIRED_MEMBER_ITERATIONS
        windowed = WINDOWED_MEMBER_ITERATIONS * max(1.0, len(self.problem.stops) / WINDOWED_STOPS)
        return windowed if self.instance.timed else MEMBER_ITERATIONS

    def _founders(self, size: int, stops: Any, run: Run) -> list[Member]:
        """Anneal the first tours again and again, and keep the results that are feasible."""
        founders, turns = list[Member](), math.ceil(size / len(self.workers))
        for left in range(turns, 0, -1):
            if run.expired():
                break
            part = run.share(1 / (turns if run.iterations else left))
            for worker in self.workers:
                worker.settings = self._settings(self._budget(part), repeated=False, heat=1.0)
                worker.reset_weights()
            # Once a fleet has proved too small, no more founders are spent on that.
            failed = len(founders) < (turns - left) * len(self.workers)
            by_turns = self._vehicles(), self._vehicles() if failed else self._one_vehicle_fewer()
            self._anneal(self._first, part, 1.0, [by_turns[(turns - left + at) % 2] for at in range(len(self.workers))])
            feasible = [each for each in self.workers if each.best_cost < math.inf]
            founders += [member(each.best_cost, each.best(), stops) for each in feasible]
        return founders

    def _one_vehicle_fewer(self) -> list[int]:
        """Annealing seldom empties a route, so some annealings get one fewer than the best tours, if all fits."""
        if self._best is None or len(self.problem.vehicle_types) > 1:
            return super()._vehicles()
        routes = int(np.count_nonzero(self._best < 0))
        return [routes - (routes > self._fewest_routes())]

    def _fewest_routes(self) -> int:
        """If each makes one trip, and all stops are served."""
        largest = max(each.capacity for each in self.problem.vehicle_types) or 1.0
        return max(1, math.ceil(self.instance.sites["demand"].sum() / largest - 1e-6))

    def _breed(self, founders: list[Member], stops: Any, run: Run) -> None:
        if len(founders) < 2:
            return self.improve(run)
        population = Population(founders, stops, self._vehicles())
        population.admit(member(self.cost, self._best, stops), 0.0)
        settings = self._settings(math.inf, repeated=False, heat=CHILD_HEAT)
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


def population_size(stops: int, affordable: float) -> int:
    """How many plans to evolve, or 1, given how many the budget would pay for."""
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
            self.children.append(member(self._worker.best_cost, self._worker.best(), self._population.stops))
        self._worker.forget_best()

"""The tour search for a budget that one annealing cannot use: several plans are annealed, and then crossed."""

import math

import numpy as np

from xroute.engines.tours.breeding import Breeder
from xroute.engines.tours.population import Member, Population, member
from xroute.engines.tours.schedule import budget, population_size
from xroute.engines.tours.search import EAGER_SHARE, POLISHING_HEAT, TourSearch
from xroute.engines.workers import rounds
from xroute.model.run import Run

FOUNDING, BREEDING, RECOMBINING = 0.42, 0.54, 0.035
"""Shares of the run. What is left goes to a last, mild annealing."""
CHILD_HEAT, CHILD_COLD = 0.2, 1.5
"""How many times as warm a child's annealing starts and ends as a founder's."""


class EvolvingSearch(TourSearch):
    def solve(self, run: Run) -> None:
        iterations = budget(self.instance, run) * len(self.workers)
        size = population_size(len(self.problem.stops), self._stops_a_route, iterations)
        if size == 1 or not self._recombinable():
            return super().solve(run)
        whole = run.part(run.remaining(), run.iterations)

        def part(share: float) -> Run:
            return whole.share(share) if run.iterations else whole.part(share * whole.time_limit)

        eager = EAGER_SHARE * self._tries_eagerly(size)
        founders = self._founders(size, part(FOUNDING))
        if eager:
            self._deliver_eagerly(part(eager))
        self._breed(founders, part(BREEDING - eager))
        self.recombine(part(RECOMBINING))
        self.improve(part(1 - FOUNDING - BREEDING) if run.iterations else whole.share(1.0), heat=POLISHING_HEAT)

    def _founders(self, size: int, run: Run) -> list[Member]:
        """Anneal the first tours again and again, and keep the results that are valid."""
        founders, turns = [], math.ceil(size / len(self.workers))
        for left in range(turns, 0, -1):
            if run.expired():
                break
            part = run.share(1 / (turns if run.iterations else left))
            for number, worker in enumerate(self.workers):
                worker.settings = self._settings(budget(self.instance, part), repeated=False, heat=1.0)
                worker.reset_prices()
                worker.tours.fleets["vehicles"] = self._vehicles(thrifty=(turns - left + number) % 2 == 1)
                worker.forget_best()
                worker.start(self._first)
            self._chain(part, 1.0)
            self._judge_workers()
            founders += [member(each.best_cost, each.best()) for each in self.workers if each.best_cost < math.inf]
        return founders

    def _breed(self, founders: list[Member], run: Run) -> None:
        if len(founders) < 2:
            return self.improve(run)
        population, settings = Population(founders), self._settings(math.inf, repeated=False, heat=CHILD_HEAT)
        population.admit(member(self.cost, self._best), 0.0)
        settings, breeders = settings._replace(cold=CHILD_COLD * settings.cold), []
        for number, worker in enumerate(self.workers):
            worker.tours.fleets["vehicles"] = self._vehicles(thrifty=False)
            breeders.append(Breeder(worker, population, settings, self._leg, np.random.default_rng([run.seed, number])))
        for progress in rounds(breeders, Breeder.advance, run):
            self._collect(self.workers)
            for breeder in breeders:
                while breeder.children:
                    population.admit(child := breeder.children.pop(), progress)
                    self._keep(child.cost, child.flat)

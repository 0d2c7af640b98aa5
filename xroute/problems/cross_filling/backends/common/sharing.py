"""Where tours share centers: settling the best plan's quantities together, a cluster of tours at a time."""

from collections.abc import Iterable

import numpy as np

from xroute.model.run import Run
from xroute.problems.cross_filling.backends.common.best import FIRST_EFFORT, Best
from xroute.problems.cross_filling.backends.common.cargo.together import Loader, Shipments, settle
from xroute.problems.cross_filling.backends.common.loading import Loading, negligible
from xroute.problems.cross_filling.plans import Tour

LP_CALLS = 80
SAT_CALLS = 16
"""The calls in a cluster: many where GLOP's amounts are only rounded, and few where CP-SAT improves on them."""
MOST_SWEEPS = 10


class Sharing(Best):
    def __init__(self, loader: Loader, run: Run) -> None:
        self.random = np.random.default_rng(run.seed)
        self.rival: list[Loading] = []
        """Where a search ended. Its goods were claimed first come, first served, so settled it may beat the best."""
        super().__init__(loader, run)

    def offer(self, tours: Iterable[Tour]) -> None:
        """Each tour takes its pick of what those before it leave."""
        loadings, left = [], self.network
        for tour in tours:
            shipments = Shipments(left, [tour], trimmed=True)
            loadings += shipments.loadings(settle(shipments, Run(), 0.0)[0])
            left = left.after(loadings[-1:])
        self.keep(loadings)

    def replace(self, freed: list[Loading], tours: list[Tour], run: Run, effort: float) -> None:
        kept = [loading for loading in self.loadings_kept if loading not in freed]
        loader = Loader(self.network.after(kept))
        self.keep([*kept, *(loader.settled(loader.rounded(tour), run, effort) for tour in tours)])

    def recombine(self, run: Run) -> list[Loading]:
        rival = Sharing(self.loader, Run(seed=run.seed))
        if rival.keep(self.rival) and rival.saving < self.saving and not run.expired():
            rival._sweep(run, LP_CALLS, 0.0)
            self.keep(rival.loadings_kept)
        self.rival = []
        self._sweep(run, LP_CALLS, 0.0)
        return self.loadings_kept

    def finish(self, run: Run) -> None:
        self.recombine(run.part(run.remaining() / 2, run.iterations))
        for done in range(MOST_SWEEPS):
            if self._sweep(run, SAT_CALLS * (1 + done // 2), FIRST_EFFORT * 1.5**done):
                break

    def _sweep(self, run: Run, calls: int, effort: float) -> bool:
        """Settle each tour in some cluster. True if no more is to be had from these tours."""
        waiting = set(self.tours)
        while (seeds := [each for each in self.loadings_kept if each.tour in waiting]) and not self.spent(run):
            cluster, others = self._cluster(seeds[int(self.random.integers(len(seeds)))], calls)
            tours = [loading.tour for loading in cluster]
            shipments, before = Shipments(self.network.after(others), tours, trimmed=True), self.saving
            taken, bound = settle(shipments, run, effort, sum(loading.saving for loading in cluster))
            self.keep([*others, *shipments.loadings(taken)])
            self.work += effort
            waiting.difference_update(tours)
            if not others:
                return negligible(bound, max(before, self.saving))
        return self.spent(run)

    def _cluster(self, seed: Loading, calls: int) -> tuple[list[Loading], list[Loading]]:
        """A tour with those that share most centers with it and with each other, and the rest."""
        others = [self.loadings_kept[at] for at in self.random.permutation(len(self.loadings_kept))]
        others.remove(seed)
        cluster, centers = [seed], set(seed.tour)
        while others and (len(cluster) < 2 or sum(len(loading.tour) for loading in cluster) < calls):
            cluster.append(max(others, key=lambda loading: len(centers.intersection(loading.tour))))
            others.remove(cluster[-1])
            centers.update(cluster[-1].tour)
        return cluster, others

"""For scenarios in which tours share centers: optimising the best plan's loads, one cluster of tours at a time."""

from collections.abc import Iterable

import numpy as np

from xroute.model.run import Run
from xroute.problems.cross_filling.backends.common.incumbent import FIRST_EFFORT, CrossIncumbent
from xroute.problems.cross_filling.backends.common.loading.loader import Loader, Shipments, optimise_loads
from xroute.problems.cross_filling.backends.common.network import Loading, negligible
from xroute.problems.cross_filling.plans import Tour

LP_CALLS = 80
SAT_CALLS = 16
"""The calls in a cluster: many where GLOP's amounts are only rounded, and few where CP-SAT improves on them."""
MOST_PASSES = 10


class SharedStock(CrossIncumbent):
    def __init__(self, loader: Loader, run: Run) -> None:
        self.random = np.random.default_rng(run.seed)
        self.runner_up: list[Loading] = []
        """The final tours of a search. Their goods were reserved greedily, so better loads may make them the best."""
        super().__init__(loader, run)

    def offer(self, tours: Iterable[Tour]) -> None:
        """Load the tours in turn, each from the stock that the earlier ones leave."""
        loadings, left = [], self.network
        for tour in tours:
            shipments = Shipments(left, [tour], trimmed=True)
            loadings += shipments.loadings(optimise_loads(shipments, Run(), 0.0)[0])
            left = left.after(loadings[-1:])
        self.keep(loadings)

    def replace(self, freed: list[Loading], tours: list[Tour], run: Run, effort: float) -> None:
        kept = [loading for loading in self.loadings_kept if loading not in freed]
        loader = Loader(self.network.after(kept))
        self.keep([*kept, *(loader.optimised(loader.rounded(tour), run, effort) for tour in tours)])

    def reoptimise(self, run: Run) -> list[Loading]:
        runner_up = SharedStock(self.loader, Run(seed=run.seed))
        if runner_up.keep(self.runner_up) and runner_up.saving < self.saving and not run.expired():
            runner_up._load_clusters(run, LP_CALLS, 0.0)
            self.keep(runner_up.loadings_kept)
        self.runner_up = []
        self._load_clusters(run, LP_CALLS, 0.0)
        return self.loadings_kept

    def finish(self, run: Run) -> None:
        self.reoptimise(run.part(run.remaining() / 2, run.iterations))
        for done in range(MOST_PASSES):
            if self._load_clusters(run, SAT_CALLS * (1 + done // 2), FIRST_EFFORT * 1.5**done):
                break

    def _load_clusters(self, run: Run, calls: int, effort: float) -> bool:
        """Optimise the load of every tour within some cluster. Returns True if further passes can gain nothing."""
        waiting = set(self.tours)
        while (seeds := [each for each in self.loadings_kept if each.tour in waiting]) and not self.exhausted(run):
            cluster, others = self._cluster(seeds[int(self.random.integers(len(seeds)))], calls)
            tours = [loading.tour for loading in cluster]
            shipments, before = Shipments(self.network.after(others), tours, trimmed=True), self.saving
            taken, bound = optimise_loads(shipments, run, effort, sum(loading.saving for loading in cluster))
            self.keep([*others, *shipments.loadings(taken)])
            self.work += effort
            waiting.difference_update(tours)
            if not others:
                return negligible(bound, max(before, self.saving))
        return self.exhausted(run)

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

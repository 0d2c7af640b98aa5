"""Running the workers' searches, and passing tours between them and the pool."""

import numpy as np

from xroute.engines.compiled import random_stream
from xroute.engines.workers import rounds
from xroute.model.run import Run
from xroute.problems.cross_filling.backends.common.cargo.flow import empty_hold
from xroute.problems.cross_filling.backends.common.network import Tables
from xroute.problems.cross_filling.backends.common.pool import Pool
from xroute.problems.cross_filling.backends.common.search import state
from xroute.problems.cross_filling.backends.common.search.annealing import RECORD, TEMPERATURE, TOTAL, Searcher, anneal
from xroute.problems.cross_filling.plans import Tour

HEATS = (0.1, 0.08, 0.01)
COLD = 0.0005
"""The share of losing changes that is accepted as each cooling starts, and as all end."""
PACKING_SHARE = 0.2
POOLING_FROM = 0.1
ROUND_SECONDS = 0.01
REPORTS = 20


def search(pool: Pool, run: Run) -> None:
    """Hot coolings fill the pool, and a mild one polishes. Each starts from the best packing of all workers' tours."""
    team, tours = Team(pool, run), pool.tours
    iterations = run.iterations and max(1, run.iterations // len(HEATS))
    for done, heat in enumerate(HEATS):
        if run.expired():
            return
        if done:
            tours = pool.pack(run.part(PACKING_SHARE * run.remaining() / (len(HEATS) - done), iterations))
            pool.offer(tours)
        team.cool(run.part(run.remaining() / (len(HEATS) - done), iterations), tours, heat)


class Team:
    def __init__(self, pool: Pool, run: Run) -> None:
        self.pool = pool
        tables, size = pool.network.tables, pool.network.size
        self.trust = _trust(tables)
        nearest = state.nearest_centers(tables)
        self.searchers = [
            Searcher(
                tours=state.idle_tours(size),
                best=state.idle_tours(size),
                gauges=np.zeros(3),
                draft=state.empty_draft(size),
                memory=state.empty_memory(),
                hold=empty_hold(tables),
                nearest=nearest,
                stream=random_stream(run.seed, worker),
                trust=self.trust,
            )
            for worker in range(run.workers)
        ]

    def cool(self, run: Run, tours: list[Tour], hot: float) -> None:
        """Anneal from these tours until the run ends. The tours met on the way go to the pool."""
        tables = self.pool.network.tables
        valued = [(tour, self._estimate(tour)) for tour in tours]
        for searcher in self.searchers:
            state.write_tours(searcher.tours, valued)
            state.write_tours(searcher.best, valued)
            searcher.gauges[[TOTAL, RECORD]] = searcher.tours.value.sum()
            searcher.gauges[TEMPERATURE] = 0.01 * tables.gains.mean()

        def advance(searcher: Searcher, iterations: int, start: float, end: float) -> None:
            anneal(tables, searcher, iterations, hot * (COLD / hot) ** ((start + end) / 2))

        next_report = 0.0
        for progress in rounds(self.searchers, advance, run, seconds=ROUND_SECONDS):
            if progress > POOLING_FROM:
                for searcher in self.searchers:
                    for tour, value in state.read_tours(searcher.tours).items():
                        self.pool.add(tour, value)
            if progress >= next_report:
                next_report = progress + 1 / REPORTS
                self._report()
        self._report()

    def _report(self) -> None:
        leader = max(self.searchers, key=lambda searcher: searcher.gauges[RECORD])
        best = state.read_tours(leader.best)
        for tour, value in best.items():
            self.pool.add(tour, value)
        self.pool.offer(best)

    def _estimate(self, tour: Tour) -> float:
        loading = self.pool.loader.rounded(tour)
        return loading.saving + self.trust * (loading.ceiling - loading.saving)


def _trust(tables: Tables) -> float:
    """Small units can fill a truck almost as the flow does. Bulky ones cannot, so there the rounded gain is nearer."""
    return max(0.0, 1 - 4 * float(tables.volumes.mean()) / tables.capacity)

"""Running the workers' searches, and passing tours between them and the pool."""

from xroute.engines.compiled import random_stream
from xroute.engines.workers import rounds
from xroute.model.run import Run
from xroute.problems.cross_filling.backends.common.network import Tables
from xroute.problems.cross_filling.backends.common.pool import Pool
from xroute.problems.cross_filling.backends.common.search import state
from xroute.problems.cross_filling.backends.common.search.annealing import anneal
from xroute.problems.cross_filling.plans import Tour

FIRST_ACCEPTANCES = (0.1, 0.08, 0.01)
LAST_ACCEPTANCE = 0.0005
"""The share of losing changes that is accepted as each cooling starts, and as all end."""
PACKING_SHARE = 0.2
POOLING_FROM = 0.1
"""The progress before which a cooling is too hot for its tours to be worth keeping."""
ROUND_SECONDS = 0.01
REPORTS = 20
FIRST_TEMPERATURE = 0.01
"""As a share of a unit's mean gain. It is only a start, from which ``anneal`` steers."""


def search(pool: Pool, run: Run) -> None:
    """Hot coolings fill the pool, and a mild one polishes. Each starts from the best packing of all workers' tours."""
    team, tours, coolings = Team(pool, run), pool.tours, len(FIRST_ACCEPTANCES)
    iterations = run.iterations and max(1, run.iterations // coolings)
    for done, acceptance in enumerate(FIRST_ACCEPTANCES):
        if run.expired():
            return
        if done:
            tours = pool.pack(run.part(PACKING_SHARE * run.remaining() / (coolings - done), iterations))
            pool.offer(tours)
        team.cool(run.part(run.remaining() / (coolings - done), iterations), tours, acceptance)


class Team:
    def __init__(self, pool: Pool, run: Run) -> None:
        tables = pool.network.tables
        self.pool, self.trust, nearest = pool, _trust(tables), state.nearest_centers(tables)
        streams = [random_stream(run.seed, worker) for worker in range(run.workers)]
        self.searchers = [state.new_searcher(tables, nearest, stream, self.trust) for stream in streams]

    def cool(self, run: Run, tours: list[Tour], acceptance: float) -> None:
        """Anneal from these tours until the run ends. The tours met on the way go to the pool."""
        tables = self.pool.network.tables
        valued = [(tour, self._estimate(tour)) for tour in tours]
        for searcher in self.searchers:
            state.write_tours(searcher.tours, valued)
            state.write_tours(searcher.best, valued)
            saving = searcher.tours.value.sum()
            searcher.tally[0] = (saving, saving, FIRST_TEMPERATURE * tables.gains.mean())

        def advance(searcher: state.Searcher, iterations: int, start: float, end: float) -> None:
            anneal(tables, searcher, iterations, acceptance * (LAST_ACCEPTANCE / acceptance) ** ((start + end) / 2))

        next_report = 0.0
        for progress in rounds(self.searchers, advance, run, seconds=ROUND_SECONDS):
            if progress > POOLING_FROM:
                for searcher in self.searchers:
                    self.pool.add(state.read_tours(searcher.tours))
            if progress >= next_report:
                next_report = progress + 1 / REPORTS
                self._report()
        self._report()

    def _report(self) -> None:
        leader = max(self.searchers, key=lambda searcher: searcher.tally["best_saving"][0])
        best = state.read_tours(leader.best)
        self.pool.add(best)
        self.pool.offer(best)

    def _estimate(self, tour: Tour) -> float:
        loading = self.pool.loader.rounded(tour)
        return loading.saving + self.trust * (loading.ceiling - loading.saving)


def _trust(tables: Tables) -> float:
    """Small units can fill a truck almost as the flow does. Bulky ones cannot, so there the rounded gain is nearer."""
    return max(0.0, 1 - 4 * float(tables.volumes.mean()) / tables.capacity)

"""Running the workers' searches, and passing tours between them and the pool."""

from dataclasses import replace

from xroute.engines.native.random import random_stream
from xroute.engines.workers import rounds
from xroute.model.run import Run
from xroute.problems.cross_filling.backends.common.best import Best
from xroute.problems.cross_filling.backends.common.loading import Loading
from xroute.problems.cross_filling.backends.common.network import Network
from xroute.problems.cross_filling.backends.common.search import state
from xroute.problems.cross_filling.backends.common.search.annealing import anneal
from xroute.problems.cross_filling.backends.common.sharing import Sharing

FIRST_ACCEPTANCES = (0.1, 0.08, 0.01)
LAST_ACCEPTANCE = 0.0005
"""The share of losing changes that is accepted as each cooling starts, and as all end."""
PACKING_SHARE = 0.2
POOLING_FROM = 0.1
"""The progress before which a cooling is too hot for its tours to be worth keeping."""
ROUND_SECONDS = 0.01
REPORTS = 20
FULL_PRICE_FROM = 0.5
"""Until this progress of the first cooling the fixed cost is phased in, since a tour may pay only once it has grown."""
FIRST_TEMPERATURE = 0.01
"""As a share of a unit's mean gain. It is only a start, from which ``anneal`` steers."""


def search(pool: Best, run: Run) -> None:
    """Hot coolings fill the pool, and a mild one polishes. Each starts from the best that all workers' tours make."""
    team, start, coolings = Team(pool, run), pool.loadings_kept, len(FIRST_ACCEPTANCES)
    iterations = run.iterations and max(1, run.iterations // coolings)
    for done, acceptance in enumerate(FIRST_ACCEPTANCES):
        if run.expired():
            return
        if done:
            start = pool.recombine(run.part(PACKING_SHARE * run.remaining() / (coolings - done), iterations))
        team.cool(
            run.part(run.remaining() / (coolings - done), iterations), start, acceptance, phase_in=not done or not start
        )


class Team:
    def __init__(self, pool: Best, run: Run) -> None:
        network = pool.network
        self.pool, self.trust, nearest = pool, _trust(network), state.nearest_centers(network.tables)
        streams = [random_stream(run.seed, worker) for worker in range(run.workers)]
        self.searchers = [state.new_searcher(network, nearest, stream, self.trust) for stream in streams]

    def cool(self, run: Run, loadings: list[Loading], acceptance: float, phase_in: bool = False) -> None:
        """Anneal from these tours until the run ends. The tours met on the way go to the pool."""
        network = self.pool.network
        valued = loadings if network.shared else list(map(self._estimated, loadings))
        for searcher in self.searchers:
            state.write_tours(network, searcher, valued)
            searcher.tally["temperature"] = FIRST_TEMPERATURE * network.tables.gains.mean()

        def advance(searcher: state.Searcher, iterations: int, start: float, end: float) -> None:
            route_price = network.tables.fixed_cost * (min(1.0, start / FULL_PRICE_FROM) if phase_in else 1.0)
            anneal(
                searcher, iterations, acceptance * (LAST_ACCEPTANCE / acceptance) ** ((start + end) / 2), route_price
            )

        next_report = 0.0
        for progress in rounds(self.searchers, advance, run, seconds=ROUND_SECONDS):
            if progress > POOLING_FROM and not network.shared:
                for searcher in self.searchers:
                    self.pool.add(state.read_tours(searcher, searcher.tours))
            if progress >= next_report:
                next_report = progress + 1 / REPORTS
                self._report()
        self._report()
        if isinstance(self.pool, Sharing):
            leader = max(self.searchers, key=lambda searcher: searcher.tally["saving"][0])
            self.pool.rival = state.read_loadings(network, leader, leader.tours)

    def _report(self) -> None:
        leader = max(self.searchers, key=lambda searcher: searcher.tally["best_saving"][0])
        if not leader.shared:
            best = state.read_tours(leader, leader.best)
            self.pool.add(best)
            self.pool.offer(best)
        elif leader.tally["best_saving"][0] > self.pool.saving:
            self.pool.keep(state.read_loadings(self.pool.network, leader, leader.best))

    def _estimated(self, known: Loading) -> Loading:
        loading = self.pool.loader.rounded(known.tour)
        return replace(loading, saving=loading.saving + self.trust * (loading.ceiling - loading.saving))


def _trust(network: Network) -> float:
    """Small units can fill a truck almost as the flow does. Bulky ones cannot, so there the rounded gain is nearer.

    Tours that share centers count only what they have claimed.
    """
    trust = max(0.0, 1 - 4 * float(network.tables.sizes.mean()) / network.tables.capacity)
    return 0.0 if network.shared else trust if network.plain_goods else trust / 2

"""Parallel simulated annealing on the tours' membership, order, direction and starting center."""

from dataclasses import replace

from xroute.engines.native.random import random_stream
from xroute.engines.workers import rounds
from xroute.model.run import Run
from xroute.problems.cross_filling.backends.common.incumbent import CrossIncumbent
from xroute.problems.cross_filling.backends.common.network import Loading, Network
from xroute.problems.cross_filling.backends.common.search import state
from xroute.problems.cross_filling.backends.common.search.annealing import anneal
from xroute.problems.cross_filling.backends.common.shared_stock import SharedStock

FIRST_ACCEPTANCES = (0.1, 0.08, 0.01)
LAST_ACCEPTANCE = 0.0005
"""The share of worsening moves that is accepted at the start of each cooling, and at the end of all."""
PACKING_SHARE = 0.2
POOLING_FROM = 0.1
"""The progress before which a cooling is too hot for its tours to be worth keeping."""
ROUND_SECONDS = 0.01
REPORTS = 20
FULL_COST_FROM = 0.5
"""Until this progress of the first cooling the fixed cost is phased in, since a tour may pay only once it has grown."""
FIRST_TEMPERATURE = 0.01
"""As a share of a unit's mean gain. It is only a start, from which ``anneal`` steers."""


def search(incumbent: CrossIncumbent, run: Run) -> None:
    """Hot coolings collect tours, and a mild one polishes. Each starts from the best plan of all workers' tours."""
    annealing, start, coolings = ParallelAnnealing(incumbent, run), incumbent.loadings_kept, len(FIRST_ACCEPTANCES)
    iterations = run.iterations and max(1, run.iterations // coolings)
    for done, acceptance in enumerate(FIRST_ACCEPTANCES):
        if run.expired():
            return
        if done:
            start = incumbent.reoptimise(run.part(PACKING_SHARE * run.remaining() / (coolings - done), iterations))
        part = run.part(run.remaining() / (coolings - done), iterations)
        annealing.cool(part, start, acceptance, phase_in=not done or not start)


class ParallelAnnealing:
    def __init__(self, incumbent: CrossIncumbent, run: Run) -> None:
        network = incumbent.network
        self.incumbent, self.optimism, nearest = incumbent, _optimism(network), state.nearest_centers(network.tables)
        streams = [random_stream(run.seed, worker) for worker in range(run.workers)]
        self.searchers = [state.new_searcher(network, nearest, stream, self.optimism) for stream in streams]

    def cool(self, run: Run, loadings: list[Loading], acceptance: float, phase_in: bool = False) -> None:
        """Anneal from these tours until the run ends. The tours met on the way go to the pool."""
        network = self.incumbent.network
        valued = loadings if network.shared else list(map(self._estimated, loadings))
        for searcher in self.searchers:
            state.write_tours(network, searcher, valued)
            searcher.stats[0]["temperature"] = FIRST_TEMPERATURE * network.tables.gains.mean()

        def advance(searcher: state.Searcher, iterations: int, start: float, end: float) -> None:
            route_cost = network.tables.fixed_cost * (min(1.0, start / FULL_COST_FROM) if phase_in else 1.0)
            share = acceptance * (LAST_ACCEPTANCE / acceptance) ** ((start + end) / 2)
            anneal(searcher, iterations, share, route_cost)

        next_report = 0.0
        for progress in rounds(self.searchers, advance, run, seconds=ROUND_SECONDS):
            if progress > POOLING_FROM and not network.shared:
                for searcher in self.searchers:
                    self.incumbent.add(state.read_tours(searcher, searcher.tours))
            if progress >= next_report:
                next_report = progress + 1 / REPORTS
                self._report()
        self._report()
        if isinstance(self.incumbent, SharedStock):
            leader = max(self.searchers, key=lambda searcher: searcher.stats[0]["saving"])
            self.incumbent.runner_up = state.read_loadings(network, leader, leader.tours)

    def _report(self) -> None:
        leader = max(self.searchers, key=lambda searcher: searcher.stats[0]["best_saving"])
        if not leader.shared:
            best = state.read_tours(leader, leader.best)
            self.incumbent.add(best)
            self.incumbent.offer(best)
        elif leader.stats[0]["best_saving"] > self.incumbent.saving:
            self.incumbent.keep(state.read_loadings(self.incumbent.network, leader, leader.best))

    def _estimated(self, known: Loading) -> Loading:
        loading = self.incumbent.loader.rounded(known.tour)
        return replace(loading, saving=loading.saving + self.optimism * (loading.upper_bound - loading.saving))


def _optimism(network: Network) -> float:
    """How far the search values a tour above its rounded load, as a share of the gap to its upper bound.

    Small units can fill a truck almost as the flow does, but bulky ones cannot. Tours that share centers count only
    what they have reserved.
    """
    optimism = max(0.0, 1 - 4 * float(network.tables.sizes.mean()) / network.tables.capacity)
    return 0.0 if network.shared else optimism if network.plain_goods else optimism / 2

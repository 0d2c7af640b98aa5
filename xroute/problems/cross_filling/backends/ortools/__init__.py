"""The ``ortools`` backend: the routing model chooses the tours, and CP-SAT sets their quantities.

Each round frees the tours of a region. The routing model then sends several trucks through it, and may leave any center
out. Its legs are priced by the goods that they can bring, which depends on the quantities that CP-SAT set before.
Where no tours share a center, CP-SAT also packs the tours of all rounds.
"""

from collections.abc import Callable
from functools import partial
from itertools import count, islice

import numpy as np

from xroute.engines.isolation import isolated
from xroute.model.plan import Plan
from xroute.model.run import Run
from xroute.problems.cross_filling.backends.common.best import FIRST_EFFORT, Best
from xroute.problems.cross_filling.backends.common.cargo.together import Loader
from xroute.problems.cross_filling.backends.common.loading import Loading
from xroute.problems.cross_filling.backends.common.network import Network, network_of
from xroute.problems.cross_filling.backends.common.pool import Pool
from xroute.problems.cross_filling.backends.common.sharing import Sharing
from xroute.problems.cross_filling.backends.ortools.estimates import Estimates
from xroute.problems.cross_filling.backends.ortools.model import nearest_neighbours, routed
from xroute.problems.cross_filling.backends.ortools.region import Region, free_region
from xroute.problems.cross_filling.plans import Tour
from xroute.problems.cross_filling.scenario import CrossScenario
from xroute.problems.interface import Backend
from xroute.problems.parameters import RoutingParameters

ROUTING_SHARE = 0.9
ITERATIONS_PER_ROUND = 100
ROUNDS_PER_PACKING = 16

News = tuple[int, dict[Tour, float], list[Loading]]
"""From a worker: its number, the estimates of its new tours, and its plan if that is a better one."""


def solve(scenario: CrossScenario, run: Run, *, routing: bool = True) -> Plan:
    """Without ``routing``, nearest-neighbour tours stand in for the model's, which shows what it adds."""
    pool = _new_pool(network_of(scenario), run)
    if not pool.network.tables.need_items.size:
        return pool.plan(0.0)
    rounds = run.part(ROUTING_SHARE * run.remaining(), run.iterations)
    met: list[dict[Tour, float]] = [{} for _ in range(run.workers)]

    def receive(news: News) -> None:
        met[news[0]].update(news[1])
        pool.keep(news[2])

    works = [partial(_work, pool.network, rounds, worker, routing) for worker in range(run.workers)]
    isolated(works, rounds, receive)
    for estimates in met:
        pool.add(estimates)
    pool.finish(run)
    return pool.plan()


def _new_pool(network: Network, run: Run) -> Best:
    return Sharing(Loader(network), run) if network.shared else Pool(Loader(network), run, compiled=False)


def _work(network: Network, shared_run: Run, worker: int, routing: bool, send: Callable[[News], None]) -> None:
    """One worker's rounds. They run in a child, because a stuck heuristic ignores every limit."""
    run = shared_run.part(shared_run.remaining(), shared_run.iterations, quiet=True)
    run.workers = 1
    pool, estimates, random = _new_pool(network, run), Estimates(network), np.random.default_rng([run.seed, worker])
    tuning = network.scenario.solver.of("ortools", RoutingParameters)
    saving = 0.0
    for done in range(1, 3 + run.iterations // ITERATIONS_PER_ROUND) if run.iterations else count(1):
        if run.expired():
            return
        region, saving = free_region(network, pool.loadings_kept, random, pool.saving > saving), pool.saving
        if not region.trucks:
            continue
        found = routed(region, run, tuning, worker) if routing else [nearest_neighbours(region)]
        plans = [[region.tour(truck, nodes) for truck, nodes in enumerate(routes) if nodes] for routes in found]
        estimates = Estimates(region.network) if network.shared else estimates
        fresh = estimates.of_turns({tour for tours in plans for tour in tours})
        pool.add(fresh)
        _take_best(pool, region, plans, estimates, run)
        if done % ROUNDS_PER_PACKING == 0:
            pool.recombine(run.part(run.remaining() / 4, run.iterations))
        send((worker, fresh, pool.loadings_kept if pool.saving > saving else []))


def _take_best(pool: Best, region: Region, plans: list[list[Tour]], estimates: Estimates, run: Run) -> None:
    """Let CP-SAT load the most promising of the model's plans, if that may beat the tours that were freed."""
    rings = max(plans, key=lambda rings: sum(map(estimates.best_saving, rings)), default=[])
    kept, best = [loading.tour for loading in region.kept], list[Tour]()
    for ring in sorted(rings, key=estimates.best_saving, reverse=True):
        best += islice((turn for turn in estimates.turns[ring] if pool.network.admits([*kept, *best, turn])), 1)
    freed = [loading for loading in pool.loadings_kept if loading not in region.kept]
    promise = sum(estimates.savings[tour] for tour in best)
    if promise > sum(estimates.of_kept(loading) for loading in freed):
        pool.replace(freed, best, run, FIRST_EFFORT / 10)


BACKEND = Backend(solve, takes_start=True)

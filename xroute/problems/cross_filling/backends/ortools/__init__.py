"""The ``ortools`` backend: the routing model chooses the tours, and CP-SAT sets their quantities.

Each round frees the tours of a region. The routing model then sends several trucks through it, and may leave any center
out. A leg earns the gain of the goods that it can bring, which depends on the loads that CP-SAT set before.
Where no tours share a center, CP-SAT also packs the tours of all rounds.
"""

from collections.abc import Callable
from functools import partial
from itertools import count, islice

import numpy as np

from xroute.engines.isolation import isolated
from xroute.model.plan import Plan
from xroute.model.run import Run
from xroute.problems.cross_filling.backends.common.incumbent import FIRST_EFFORT, CrossIncumbent
from xroute.problems.cross_filling.backends.common.loading.loader import Loader
from xroute.problems.cross_filling.backends.common.network import Loading, Network, network_of
from xroute.problems.cross_filling.backends.common.pool import TourPool
from xroute.problems.cross_filling.backends.common.shared_stock import SharedStock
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

Report = tuple[int, dict[Tour, float], list[Loading]]
"""From a worker: its number, the estimates of its new tours, and its plan if that is a better one."""


def solve(scenario: CrossScenario, run: Run, *, routing: bool = True) -> Plan:
    """Without ``routing``, nearest-neighbour tours stand in for the model's, which shows what it adds."""
    incumbent = _new_incumbent(network_of(scenario), run)
    if not incumbent.network.tables.need_items.size:
        return incumbent.plan(0.0)
    rounds = run.part(ROUTING_SHARE * run.remaining(), run.iterations)
    met: list[dict[Tour, float]] = [{} for _ in range(run.workers)]

    def receive(report: Report) -> None:
        worker, estimates, loadings = report
        met[worker].update(estimates)
        incumbent.keep(loadings)

    works = [partial(_work, incumbent.network, rounds, worker, routing) for worker in range(run.workers)]
    isolated(works, rounds, receive)
    for estimates in met:
        incumbent.add(estimates)
    incumbent.finish(run)
    return incumbent.plan()


def _new_incumbent(network: Network, run: Run) -> CrossIncumbent:
    return SharedStock(Loader(network), run) if network.shared else TourPool(Loader(network), run, compiled=False)


def _work(network: Network, shared_run: Run, worker: int, routing: bool, send: Callable[[Report], None]) -> None:
    """One worker's rounds. They run in a child, because a stuck heuristic ignores every limit."""
    run = shared_run.part(shared_run.remaining(), shared_run.iterations, quiet=True)
    run.workers = 1
    incumbent, estimates = _new_incumbent(network, run), Estimates(network)
    random = np.random.default_rng([run.seed, worker])
    tuning = network.scenario.solver.of("ortools", RoutingParameters)
    saving = 0.0
    for done in range(1, 3 + run.iterations // ITERATIONS_PER_ROUND) if run.iterations else count(1):
        if run.expired():
            return
        region = free_region(network, incumbent.loadings_kept, random, incumbent.saving > saving)
        saving = incumbent.saving
        if not region.trucks:
            continue
        found = routed(region, run, tuning, worker) if routing else [nearest_neighbours(region)]
        plans = [[region.tour(truck, nodes) for truck, nodes in enumerate(routes) if nodes] for routes in found]
        estimates = Estimates(region.network) if network.shared else estimates
        fresh = estimates.add_rotations({tour for tours in plans for tour in tours})
        incumbent.add(fresh)
        _take_best(incumbent, region, plans, estimates, run)
        if done % ROUNDS_PER_PACKING == 0:
            incumbent.reoptimise(run.part(run.remaining() / 4, run.iterations))
        send((worker, fresh, incumbent.loadings_kept if incumbent.saving > saving else []))


def _take_best(
    incumbent: CrossIncumbent, region: Region, plans: list[list[Tour]], estimates: Estimates, run: Run
) -> None:
    """Let CP-SAT load the most promising of the model's plans, if that may beat the tours that were freed."""
    cycles = max(plans, key=lambda cycles: sum(map(estimates.best_saving, cycles)), default=[])
    kept, best = [loading.tour for loading in region.kept], list[Tour]()
    for cycle in sorted(cycles, key=estimates.best_saving, reverse=True):
        admitted = (tour for tour in estimates.rotations[cycle] if incumbent.network.admits([*kept, *best, tour]))
        best += islice(admitted, 1)
    freed = [loading for loading in incumbent.loadings_kept if loading not in region.kept]
    estimate = sum(estimates.savings[tour] for tour in best)
    if estimate > sum(estimates.of_kept(loading) for loading in freed):
        incumbent.replace(freed, best, run, FIRST_EFFORT / 10)


BACKEND = Backend(solve, takes_start=True)

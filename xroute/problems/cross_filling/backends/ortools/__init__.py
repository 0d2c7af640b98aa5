"""The ``ortools`` backend: the routing model chooses the tours, and CP-SAT sets their quantities.

The routing library has no constraint that keeps all the nodes of a center on one vehicle and still lets its local
search move them. So each model has one truck and is given only centers that no other tour holds. The backend frees a
tour or two at a time and routes their centers again, and CP-SAT packs all the tours that it has met.
"""

from collections.abc import Callable, Iterator
from itertools import count

import numpy as np

from xroute.engines.isolation import isolated
from xroute.model.plan import Plan
from xroute.model.run import Run
from xroute.problems.cross_filling.backends.common.network import Network, network_of
from xroute.problems.cross_filling.backends.common.pool import Pool
from xroute.problems.cross_filling.backends.ortools.model import candidate_lots, noisy, route_lots
from xroute.problems.cross_filling.generate import tiny_day
from xroute.problems.cross_filling.plans import Tour
from xroute.problems.cross_filling.scenario import CrossScenario
from xroute.problems.interface import Backend

ROUTING_SHARE = 0.9
MOST_CENTERS = 10
"""In one model."""
ITERATIONS_PER_REROUTE = 100


def solve(scenario: CrossScenario, run: Run) -> Plan:
    pool = Pool(network_of(scenario), run)
    if not pool.network.items.size:
        return pool.plan(0.0)
    route(pool, run.part(ROUTING_SHARE * run.remaining(), run.iterations))
    pool.finish(run)
    return pool.plan()


def warm_up() -> None:
    pool = Pool(network_of(tiny_day()), Run(iterations=1))
    pool.loading((0, 1))
    pool.finish(pool.incumbent.run)


def route(pool: Pool, run: Run) -> None:
    """Improve the pool's plan until the run ends. One child process solves all the models, and is killed on time."""

    def work(send: Callable[[list[Tour]], None]) -> None:
        own, random = Pool(pool.network, run.part(run.remaining(), quiet=True)), np.random.default_rng(run.seed)
        for _ in range(2 + run.iterations // ITERATIONS_PER_REROUTE) if run.iterations else count():
            if run.expired():
                return
            send(_reroute(own, random))

    isolated([work], run, pool.offer)


def _reroute(pool: Pool, random: np.random.Generator) -> list[Tour]:
    """Free the tours at a random center and at a neighbour, and route those centers and idle ones near them."""
    network, tours = pool.network, pool.tours
    busy = {center for tour in tours for center in tour}
    idle = [center for center in range(network.size) if center not in busy]
    focus = int(random.choice(idle) if idle and random.random() < 0.5 else random.integers(network.size))
    near = _by_distance(network, focus, random)
    opened = {focus, near[int(random.integers(min(len(near), MOST_CENTERS)))]}
    kept = [tour for tour in tours if opened.isdisjoint(tour)]
    held = {center for tour in kept for center in tour}
    kept += _new_tours(pool, focus, busy - held, set(near) - held, random)
    pool.offer(kept)
    return kept


def _new_tours(pool: Pool, focus: int, freed: set[int], free: set[int], random: np.random.Generator) -> Iterator[Tour]:
    """Solve a model from the focus, and then from each freed center that is still on no tour."""
    waiting = freed | {focus}
    while waiting and len(free) > 1:
        start = focus if focus in waiting else int(random.choice(sorted(waiting)))
        others = [center for center in _by_distance(pool.network, start, random) if center in free and center != start]
        if tour := _best_tour(pool, [start, *others[: int(random.integers(2, MOST_CENTERS))]], random):
            yield tour
        waiting -= {start, *tour}
        free -= set(tour)


def _by_distance(network: Network, center: int, random: np.random.Generator) -> list[int]:
    """All centers, roughly nearest first."""
    trips = network.tables.distance[center] + network.tables.distance[:, center]
    return np.argsort(noisy(trips, random), kind="stable").tolist()


def _best_tour(pool: Pool, centers: list[int], random: np.random.Generator) -> Tour:
    """The tour that the model makes through the first center, or none if it saves nothing."""
    lots = candidate_lots(pool.network.tables, centers, random)
    met = route_lots(pool.network.tables, centers[0], lots) if lots else []
    # The model has one start. Any center may be it, so its tours are also tried from each of their stops, both ways.
    met = [ring[stop:] + ring[:stop] for tour in met for ring in (tour, tour[::-1]) for stop in range(len(ring))]
    paying = [tour for tour in dict.fromkeys(met) if pool.network.drivable(tour) and pool.loading(tour).saving > 0]
    return max(paying, key=lambda tour: pool.loading(tour).saving, default=())


BACKEND = Backend(solve, warm_up, takes_start=True)

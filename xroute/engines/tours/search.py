"""The tour search from start to end."""

import math
from collections.abc import Callable, Sequence
from functools import cache
from typing import Any

import numpy as np

from xroute.engines.native.random import Stream, random_stream
from xroute.engines.set_partitioning import Column, cheaper_partition
from xroute.engines.tours import bands
from xroute.engines.tours.instance import Instance, instance_of
from xroute.engines.tours.pool import pooled
from xroute.engines.tours.problem import Depot, Tour, TourProblem
from xroute.engines.tours.savings import savings_tours
from xroute.engines.tours.schedule import LONG_ROUTE, budget, chain_count, route_settings, settings_for
from xroute.engines.tours.settings import Settings
from xroute.engines.tours.state import empty_tours, flattened, unflattened
from xroute.engines.tours.worker import STRICT, Worker
from xroute.engines.workers import rounds
from xroute.model.place import Place
from xroute.model.run import Run
from xroute.model.travel import Travel

OnBest = Callable[[float, Callable[[], list[Tour]]], None]
"""Is given the cost of better tours, and a function that lists them."""
Priced = list[tuple[Tour, float]]

LOOSE = 0.12
"""Every other short annealing lets its prices fall to this share of their floors, and so reaches other basins."""
POLISHING_HEAT = 0.15
EAGER_SHARE, EAGERNESS = 0.1, 20.0
"""The share of the first annealing that goes to a try with the links' penalties multiplied, and by how much."""
MANY_ROUTES, BRIM = 20, 0.995
"""From how many long routes one is taken away, and how full that may leave the others."""
POOLED_ROUTES = 8000
RECOMBINED_ROUTES = 500
MOST_RECOMBINED_STOPS = 1500


class TourSearch:
    """Call ``start_from`` once, and then ``solve``, or the steps that it is made of."""

    def __init__(self, problem: TourProblem, run: Run, on_best: OnBest | None = None) -> None:
        self.problem, self.on_best = problem, on_best
        self.instance = self._instance()
        self.workers = [self._worker(random_stream(run.seed, number)) for number in range(run.workers)]
        self.referee = self._worker(random_stream(run.seed, run.workers))
        """Completes, repairs and judges the tours that do not come from one worker's own chain."""
        self.cost = math.inf
        """The cost of the best valid tours, restocking included."""
        self._best: Any = None
        self._first: Any = None
        self._leg = self._stops_a_route = 1.0

    def best(self) -> list[Tour] | None:
        return None if self._best is None else unflattened(self._best)

    def start_from(self, tours: Sequence[Tour] | None = None) -> None:
        """Make the first tours: from these, which may break limits and lack stops, or else from nothing."""
        if tours is None:
            tours = savings_tours(self.problem, self.instance) if self._only_capacity_binds() else []
        self.offer(tours)
        self._first, self._leg = self.referee.current(), self.referee.mean_leg()
        self._stops_a_route = len(self.problem.stops) / max(1, int(np.count_nonzero(self._first < 0)))

    def offer(self, tours: Sequence[Tour]) -> None:
        """Complete and repair these tours, and keep them if they are then valid and the best."""
        held = {stop for tour in tours for stop in tour.stops}
        missing = np.array([stop for stop in self.problem.stops if stop not in held], np.int32)
        missing = missing[np.argsort(-self.instance.sites["remoteness"][missing], kind="stable")]
        self._judge(np.concatenate([missing, flattened(tours)]), repair=True)

    def solve(self, run: Run) -> None:
        """Anneal, recombine, and polish until the run ends."""
        if not self._recombinable():
            return self.improve(run)
        chains = chain_count(len(self.problem.stops), budget(self.instance, run))
        # The routes of a single annealing are too alike for recombination to be worth much time.
        cycles, annealing = (min(4, 1 + chains // 10), 0.8) if chains > 1 else (1, 0.97)
        for left in range(cycles, 0, -1):
            cycle = run.share(1 / (cycles if run.iterations else left))
            annealed = cycle.share(annealing)
            if left == cycles and self._tries_eagerly(chains):
                self.improve(annealed.share(1 - EAGER_SHARE))
                self._deliver_eagerly(annealed.share(EAGER_SHARE if run.iterations else 1.0))
            else:
                self.improve(annealed)
            self.recombine(cycle.share(0.1 if run.iterations else 0.8))
        self.improve(run.share(1 - annealing if run.iterations else 1.0), heat=POLISHING_HEAT)

    def improve(self, run: Run, heat: float = 1.0) -> None:
        """Anneal from the best tours until the run ends: once, or on a small problem many times over."""
        stops, iterations = len(self.problem.stops), budget(self.instance, run)
        chains = chain_count(stops, iterations)
        for left in range(chains, 0, -1):
            if run.expired():
                return
            start = self._first if self._best is None else self._best
            split = chains < len(self.workers) and bands.can_split(self.problem, start, len(self.workers))
            effort = iterations / chains * (len(self.workers) if split else 1)
            for worker in self.workers:
                worker.settings = self._settings(effort, repeated=chains > 1, heat=heat)
                worker.reset_prices(floor=LOOSE if chains > 2 and left % 2 == 0 else 1.0)
            part = run.share(1 / (chains if run.iterations else left))
            vehicles = self._vehicles(thrifty=heat > POLISHING_HEAT and self._thrift_pays())
            if split:
                self._anneal_in_bands(start, part, vehicles)
            else:
                self._anneal(start, part, heat, vehicles)

    def recombine(self, run: Run) -> None:
        """Let CP-SAT choose among the routes of good tours. It knows nothing of restocking or ``least_served``."""
        if self._best is None or run.expired():
            return
        self.referee.start(self._best)
        current = list(zip(unflattened(self.referee.current()), self.referee.of_routes("value").tolist(), strict=True))
        if chosen := self._partition(current, self.pooled(POOLED_ROUTES), run):
            self._judge(flattened(chosen), repair=True)

    def pooled(self, most: int) -> Priced:
        """Up to ``most`` valid routes of good tours, each with its legs and fixed cost less the penalties it saves."""
        return pooled([worker.pool for worker in self.workers], most)

    def _instance(self) -> Instance:
        return instance_of(self.problem)

    def _worker(self, stream: Stream) -> Worker:
        return Worker(self.problem, self.instance, empty_tours(self.problem, stream))

    def _settings(self, effort: float, *, repeated: bool, heat: float) -> Settings:
        plain = settings_for(len(self.problem.stops), self._leg, effort, repeated=repeated, heat=heat)
        return self._fitted(plain, repeated=repeated)

    def _fitted(self, plain: Settings, *, repeated: bool) -> Settings:
        return route_settings(self.instance, plain, self._stops_a_route)

    def _recombinable(self) -> bool:
        problem = self.problem
        return not (problem.restocking or problem.least_served) and len(problem.stops) <= MOST_RECOMBINED_STOPS

    def _partition(self, current: Priced, others: Priced, run: Run) -> list[Tour]:
        """Routes that serve all for less than the current ones, or none."""
        routes = current + others
        columns = [Column(tour.stops, cost, tour.depot) for tour, cost in routes]
        limits = [depot.vehicles for depot in self.problem.depots]
        chosen = cheaper_partition(columns, range(len(current)), limits, run, RECOMBINED_ROUTES, self._fewest_routes())
        return [routes[at][0] for at in chosen or ()]

    def _tries_eagerly(self, chains: int) -> bool:
        return any(link.penalty for link in self.problem.links)

    def _deliver_eagerly(self, run: Run) -> None:
        """Links may pay only together. So deliver as many as can be, and then drop those that do not pay."""
        if self._best is None or run.expired():
            return
        penalties = self.instance.link_ends["penalty"]
        true, effort = penalties.copy(), budget(self.instance, run) / 2
        penalties *= EAGERNESS
        for worker in self.workers:
            worker.settings, worker.pooling = self._settings(effort, repeated=True, heat=1.0), False
            worker.tours.fleets["vehicles"] = self.referee.tours.fleets["vehicles"]
            worker.reset_prices(strictness=EAGERNESS)
            worker.start(self._best)
        for _ in rounds(self.workers, Worker.advance, run.share(0.5)):
            pass
        penalties[:] = true
        for worker in self.workers:
            worker.settings = self._settings(effort, repeated=True, heat=POLISHING_HEAT)
            worker.pooling = True
            worker.reset_prices()
        rest = run.share(0.5 if run.iterations else 1.0)
        self._anneal(self.workers[0].current(), rest, POLISHING_HEAT, self._vehicles(thrifty=False))

    def _only_capacity_binds(self) -> bool:
        return self.instance.plain and not self.problem.links and len(self.problem.depots) == 1

    def _thrift_pays(self) -> bool:
        """Among many long routes, the small loads of one more always find room, unless the trucks are brim-full."""
        routes = len(self.problem.stops) / self._stops_a_route
        if not (self._only_capacity_binds() and self._stops_a_route >= LONG_ROUTE and routes >= MANY_ROUTES):
            return False
        room = self._vehicles(thrifty=True)[0] * self.problem.depots[0].capacity
        return bool(self.instance.sites["demand"].sum() <= BRIM * room)

    def _vehicles(self, *, thrifty: bool) -> list[int]:
        """Annealing seldom empties a route, so a thrifty one has one fewer than the best tours, if all fits."""
        if thrifty and self._best is not None and len(self.problem.depots) == 1:
            return [max(self._fewest_routes(), int(np.count_nonzero(self._best < 0)) - 1)]
        return self.referee.tours.fleets["vehicles"].tolist()

    def _anneal(self, start: Any, run: Run, heat: float, vehicles: list[int]) -> None:
        for worker in self.workers:
            worker.tours.fleets["vehicles"] = vehicles
            worker.forget_best()
            worker.start(start)
        self._chain(run, heat)
        self._judge_workers()

    def _fewest_routes(self) -> int:
        largest = max(depot.capacity for depot in self.problem.depots)
        return max(1, math.ceil(self.instance.sites["demand"].sum() / largest - 1e-6))

    def _judge_workers(self) -> None:
        for worker in self.workers:
            self._judge(worker.current(), repair=worker.objective < self.cost)

    def _chain(self, run: Run, heat: float) -> None:
        for _ in rounds(self.workers, Worker.advance, run):
            self._collect(self.workers)

    def _anneal_in_bands(self, flat: Any, run: Run, vehicles: list[int]) -> None:
        random = np.random.default_rng(run.seed)
        bands.hand_out(self.problem, flat, np.ones(np.count_nonzero(flat < 0)), vehicles, self.workers, random)
        for _ in rounds(self.workers, Worker.advance, run, seconds=min(0.1, 0.015 + 2e-5 * len(flat))):
            if all(worker.best_cost < math.inf for worker in self.workers):
                self._judge(np.concatenate([worker.best() for worker in self.workers]))
            flat = np.concatenate([worker.current() for worker in self.workers])
            firmness = np.concatenate([worker.of_routes("firmness") for worker in self.workers])
            bands.hand_out(self.problem, flat, firmness, vehicles, self.workers, random)
        self._judge(flat, repair=True)

    def _judge(self, flat: Any, *, repair: bool = False) -> None:
        self.referee.reset_prices(strictness=STRICT)
        self.referee.start(flat)
        if repair:
            self.referee.repair()
        self._collect([self.referee])

    def _collect(self, workers: Sequence[Worker]) -> None:
        leader = min(workers, key=lambda worker: worker.best_cost)
        if leader.best_cost < self.cost:
            self._keep(leader.best_cost, leader.best())

    def _keep(self, cost: float, flat: Any) -> None:
        if cost < self.cost - 1e-9:
            self.cost, self._best = cost, flat
            if self.on_best is not None:
                self.on_best(self.cost, lambda: unflattened(self._best))


@cache
def warm_up() -> None:
    places = [Place(str(number)) for number in range(3)]
    travel = Travel(3, np.array([[0.0, 0.0], [1.0, 0.0], [1.0, 1.0]]))
    problem = TourProblem(places=places, travel=travel, demands=[0, 1, 1], stops=[1, 2], depots=[Depot(0, 2, 2.0)])
    TourSearch(problem, Run()).start_from()

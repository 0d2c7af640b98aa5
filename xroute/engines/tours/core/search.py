"""The course of a search: first tours, annealings, set partitioning, and a last mild annealing."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from xroute.engines.native.random import random_stream
from xroute.engines.routes.tour import Tour
from xroute.engines.tours.core import bands
from xroute.engines.tours.core.instance import Instance
from xroute.engines.tours.core.pool import CostedTour, pooled
from xroute.engines.tours.core.problem import TourProblem
from xroute.engines.tours.core.settings import Settings, annealing_count
from xroute.engines.tours.core.state import flattened, unflattened
from xroute.engines.tours.core.worker import STRICT, Worker
from xroute.engines.workers import rounds
from xroute.model.run import Run

OnBest = Callable[[float, Callable[[], list[Tour]]], None]
"""It is called with the cost of better tours, and a function that lists them."""

LOOSE = 0.12
"""Every other short annealing lets its weights fall to this share of their floors, and so reaches other basins."""
POLISHING_HEAT = 0.15
RAISED_SHARE, PRIZE_FACTOR = 0.1, 20.0
"""The share of the first annealing in which the pairs' prizes are multiplied, and the factor."""
POOLED_ROUTES = 8000
MOST_COLUMNS = 500
MOST_PARTITIONED_STOPS = 1500

ITERATIONS_A_SECOND = 350_000
ORDERED_ITERATIONS_A_SECOND = 150_000
"""With windows or pairs, each edit takes a pass over the route."""


class TourSearch(ABC):
    """Call ``start_from`` once, and then ``solve``, or the steps that it is made of."""

    _patience = 1
    """A factor on the length of each of many annealings."""

    def __init__(
        self, problem: TourProblem, instance: Instance, worker: Callable[..., Worker], run: Run, on_best: OnBest | None
    ) -> None:
        self.problem, self.instance, self.on_best = problem, instance, on_best
        self.workers = [worker(problem, instance, random_stream(run.seed, number)) for number in range(run.workers)]
        self.repairer = worker(problem, instance, random_stream(run.seed, run.workers))
        """It completes, repairs and evaluates tours, so that the workers' own annealings are not disturbed."""
        self.cost = math.inf
        """The cost of the best feasible tours, restocking included."""
        self._best: Any = None
        self._first: Any = None
        self._leg = self._stops_a_route = 1.0
        self._pace = ORDERED_ITERATIONS_A_SECOND if instance.order_matters else ITERATIONS_A_SECOND

    def best(self) -> list[Tour] | None:
        return None if self._best is None else unflattened(self._best)

    def start_from(self, tours: Sequence[Tour] | None = None) -> None:
        """Make the first tours: from these, which may be infeasible and lack stops, or else from nothing."""
        self.offer(tours or [])
        self._first, self._leg = self.repairer.current(), self.repairer.mean_leg()
        self._stops_a_route = len(self.problem.stops) / max(1, int(np.count_nonzero(self._first < 0)))

    def offer(self, tours: Sequence[Tour]) -> None:
        """Complete and repair these tours, and keep them if they are then feasible and the best."""
        held = {stop for tour in tours for stop in tour.stops}
        missing = np.array([stop for stop in self.problem.stops if stop not in held], np.int32)
        missing = missing[np.argsort(-self.instance.sites["remoteness"][missing], kind="stable")]
        self._evaluate(np.concatenate([missing, flattened(tours)]), repair=True)

    def solve(self, run: Run) -> None:
        """Anneal, solve set partitioning, and polish until the run ends."""
        if not self._partitionable():
            return self.improve(run)
        annealings = annealing_count(len(self.problem.stops), self._budget(run), self._patience)
        # The routes of a single annealing are too alike for set partitioning to be worth much time.
        cycles, annealing = (min(4, 1 + annealings // 10), 0.8) if annealings > 1 else (1, 0.97)
        for left in range(cycles, 0, -1):
            cycle = run.share(1 / (cycles if run.iterations else left))
            annealed = cycle.share(annealing)
            if left == cycles and self._raises_pair_prizes(annealings):
                self.improve(annealed.share(1 - RAISED_SHARE))
                self._anneal_with_raised_prizes(annealed.share(RAISED_SHARE if run.iterations else 1.0))
            else:
                self.improve(annealed)
            self.solve_set_partitioning(cycle.share(0.1 if run.iterations else 0.8))
        self.improve(run.share(1 - annealing if run.iterations else 1.0), heat=POLISHING_HEAT)

    def improve(self, run: Run, heat: float = 1.0) -> None:
        """Anneal from the best tours until the run ends: once, or on a small problem many times over."""
        stops, iterations = len(self.problem.stops), self._budget(run)
        annealings = annealing_count(stops, iterations, self._patience)
        for left in range(annealings, 0, -1):
            if run.expired():
                return
            start = self._first if self._best is None else self._best
            split = annealings < len(self.workers) and bands.can_split(self.problem, start, len(self.workers))
            effort = iterations / annealings * (len(self.workers) if split else 1)
            for worker in self.workers:
                worker.settings = self._settings(effort, repeated=annealings > 1, heat=heat)
                worker.reset_weights(floor=LOOSE if annealings > 2 and left % 2 == 0 else 1.0)
            part = run.share(1 / (annealings if run.iterations else left))
            vehicles = self._vehicles(heat)
            if split:
                self._anneal_in_bands(start, part, vehicles)
            else:
                self._anneal(start, part, heat, [vehicles] * len(self.workers))

    def solve_set_partitioning(self, run: Run) -> None:
        """Let CP-SAT choose among the pooled routes. Its model lacks restocking and ``least_served``."""
        if self._best is None or run.expired():
            return
        self.repairer.start(self._best)
        costs = self.repairer.of_routes("penalised_cost").tolist()
        current = list(map(CostedTour, unflattened(self.repairer.current()), costs))
        if chosen := self._partition(current, self.pooled(POOLED_ROUTES), run):
            self._evaluate(flattened(chosen), repair=True)

    def pooled(self, most: int) -> list[CostedTour]:
        """Up to ``most`` feasible routes of good tours."""
        return pooled([worker.pool for worker in self.workers], most)

    @abstractmethod
    def _settings(self, effort: float, *, repeated: bool, heat: float) -> Settings:
        """The settings of an annealing of ``effort`` iterations."""

    @abstractmethod
    def _partition(self, current: list[CostedTour], others: list[CostedTour], run: Run) -> list[Tour]:
        """Routes that serve all stops for less than the current ones, or none."""

    def _budget(self, run: Run) -> float:
        """About how many iterations a run has left. It only shapes the schedule, so a factor of two does no harm."""
        return run.iterations or run.remaining() * self._pace

    def _vehicles(self, heat: float = 0.0) -> list[int]:
        """How many vehicles of each type an annealing at this heat may use."""
        return [each.vehicles for each in self.problem.vehicle_types]

    def _partitionable(self) -> bool:
        problem = self.problem
        coupled = problem.restocking or problem.least_served or problem.splits
        return not coupled and len(problem.stops) <= MOST_PARTITIONED_STOPS

    def _raises_pair_prizes(self, annealings: int) -> bool:
        return any(pair.prize for pair in self.problem.pairs)

    def _anneal_with_raised_prizes(self, run: Run) -> None:
        """Optional pairs may pay only together. So serve as many as possible, and then drop those that do not pay."""
        if self._best is None or run.expired():
            return
        prizes = self.instance.pair_ends["prize"]
        true_prizes, effort = prizes.copy(), self._budget(run) / 2
        prizes *= PRIZE_FACTOR
        for worker in self.workers:
            worker.settings, worker.pooling = self._settings(effort, repeated=True, heat=1.0), False
            worker.tours.vehicle_types["vehicles"] = self._vehicles()
            worker.reset_weights(strictness=PRIZE_FACTOR)
            worker.start(self._best)
        for _ in rounds(self.workers, Worker.advance, run.share(0.5)):
            pass
        prizes[:] = true_prizes
        for worker in self.workers:
            worker.settings = self._settings(effort, repeated=True, heat=POLISHING_HEAT)
            worker.pooling = True
            worker.reset_weights()
        rest = run.share(0.5 if run.iterations else 1.0)
        self._anneal(self.workers[0].current(), rest, POLISHING_HEAT, [self._vehicles()] * len(self.workers))

    def _anneal(self, start: Any, run: Run, heat: float, vehicles: Sequence[list[int]]) -> None:
        """Anneal once on each worker, with its own count of vehicles of each type."""
        for worker, counts in zip(self.workers, vehicles, strict=True):
            worker.tours.vehicle_types["vehicles"] = counts
            worker.forget_best()
            worker.start(start)
        self._run_workers(run, heat)
        for worker in self.workers:
            self._evaluate(worker.current(), repair=worker.objective < self.cost)

    def _run_workers(self, run: Run, heat: float) -> None:
        for _ in rounds(self.workers, Worker.advance, run):
            self._collect(self.workers)

    def _anneal_in_bands(self, flat: Any, run: Run, vehicles: list[int]) -> None:
        random = np.random.default_rng(run.seed)
        bands.hand_out(self.problem, flat, np.ones(np.count_nonzero(flat < 0)), vehicles, self.workers, random)
        for _ in rounds(self.workers, Worker.advance, run, seconds=min(0.1, 0.015 + 2e-5 * len(flat))):
            if all(worker.best_cost < math.inf for worker in self.workers):
                self._evaluate(np.concatenate([worker.best() for worker in self.workers]))
            flat = np.concatenate([worker.current() for worker in self.workers])
            multipliers = np.concatenate([worker.of_routes("multiplier") for worker in self.workers])
            bands.hand_out(self.problem, flat, multipliers, vehicles, self.workers, random)
        self._evaluate(flat, repair=True)

    def _evaluate(self, flat: Any, *, repair: bool = False) -> None:
        self.repairer.reset_weights(strictness=STRICT)
        self.repairer.start(flat)
        if repair:
            self.repairer.repair()
        self._collect([self.repairer])

    def _collect(self, workers: Sequence[Worker]) -> None:
        leader = min(workers, key=lambda worker: worker.best_cost)
        if leader.best_cost < self.cost:
            self._keep(leader.best_cost, leader.best())

    def _keep(self, cost: float, flat: Any) -> None:
        if cost < self.cost - 1e-9:
            self.cost, self._best = cost, flat
            if self.on_best is not None:
                self.on_best(self.cost, lambda: unflattened(self._best))

"""The rich search: its settings, its raising of the prizes of stops, and its set partitioning model."""

import math
from collections.abc import Sequence
from functools import cache
from itertools import chain

import numpy as np

from xroute.engines.routes.tour import Tour
from xroute.engines.set_partitioning import Column, cheaper_partition
from xroute.engines.tours.core.evolution import EvolvingSearch
from xroute.engines.tours.core.pool import CostedTour
from xroute.engines.tours.core.search import MOST_COLUMNS, POLISHING_HEAT, OnBest
from xroute.engines.tours.core.settings import Settings, settings_for
from xroute.engines.tours.core.worker import Worker
from xroute.engines.tours.rich.data import rich_instance
from xroute.engines.tours.rich.worker import RichWorker
from xroute.engines.workers import rounds
from xroute.model.place import Place
from xroute.model.rich import RichScenario
from xroute.model.run import Run
from xroute.model.travel import Travel
from xroute.model.vehicle import Vehicle
from xroute.model.visit import Visit

HEAT, COLD, REPEATED_COLD = 2.7, 0.04, 0.1
"""A factor on the first temperature, and the last one in mean legs. Rich plans lie further apart than plain ones, so it
takes more heat to pass between them."""
SLOWDOWN = 2
"""How many times as long an iteration takes with breaks or several windows, and once more on the clock."""
SLOW_MEMBER_ITERATIONS = 400
"""Where trips, breaks, optional stops or stock are chosen too, one annealing keeps gaining for much longer."""
ITEMS_THAT_DOUBLE, STOCK_HEAT = 200, 0.1
"""So many items make an iteration twice as long. This share of what a stop's stock could save counts as a leg."""
DESCENT_SHARE, SHORT_ROUTE = 0.04, 10
"""With split deliveries: the share of a run for its last descent, and the calls below which routes anneal cooler."""
STEADY_HEAT = 0.2
"""With a change cost the best plans lie near the start, so the heat falls to as little as this share."""
REPLANNING_ITERATIONS = 1500
"""With fewer for each stop, a day under way is annealed cooler, since its good start would not be found again."""

STOP_PRIZE_FACTOR, RAISED_UNTIL, LOWERING_STEPS = 2.0, 0.5, 10
"""A route of optional stops pays only once it is long and well ordered, and no single trial makes it so. An annealing
therefore starts with their prizes multiplied, and lowers them in steps until this share of its time."""
SERVE_ALL_FACTOR = 30.0
"""The factor on the prizes with which the mean leg is measured, so that nearly all stops are served."""


class RichSearch(EvolvingSearch):
    _patience = 4

    def __init__(self, scenario: RichScenario, run: Run, on_best: OnBest | None = None, least_served: int = 0) -> None:
        problem, instance = rich_instance(scenario, least_served)
        super().__init__(problem, instance, RichWorker, run, on_best)
        self._pace //= SLOWDOWN ** (instance.rich.time.has_choices + instance.rich.clock.active)
        self._pace //= 1 + len(instance.rich.stock.gains) // ITEMS_THAT_DOUBLE
        self._prizes = instance.sites["prize"].copy()

    def start_from(self, tours: Sequence[Tour] | None = None) -> None:
        super().start_from(tours)
        if self.problem.splits:  # most spare calls are on no route
            self._stops_a_route = float(self.repairer.of_routes("size").mean()) if len(self._first) else 1.0
        if self.instance.rich.optional:  # the few stops that pay at once say little about the mean leg
            self._scale_prizes(SERVE_ALL_FACTOR)
            self.repairer.start(np.array(self.problem.stops, np.int32))
            self._leg = self.repairer.mean_leg()
            self._scale_prizes(1.0)

    def solve(self, run: Run) -> None:
        """With split deliveries it ends in a descent, since only that sees the tiny cost of a needless call."""
        if not self.problem.splits:
            return super().solve(run)
        self.improve(run.share(1 - DESCENT_SHARE))
        self.improve(run.share(DESCENT_SHARE if run.iterations else 1.0), heat=0.0)

    def _run_workers(self, run: Run, heat: float) -> None:
        steps = LOWERING_STEPS + 1 if self._prizes.any() and heat > POLISHING_HEAT else 0
        for progress in chain([0.0], rounds(self.workers, Worker.advance, run)):
            due = max(0, math.ceil(LOWERING_STEPS * (1 - progress / RAISED_UNTIL)))
            if due < steps:
                self._scale_prizes(1.0)
                self._evaluate(self.workers[0].current())
                self._scale_prizes(STOP_PRIZE_FACTOR ** (due / LOWERING_STEPS))
                self._restart(pooling=not due)
                steps = due
            elif not steps:
                self._collect(self.workers)
        self._scale_prizes(1.0)

    def _restart(self, *, pooling: bool) -> None:
        for worker in self.workers:
            worker.pooling = pooling
            worker.forget_best()
            worker.start(worker.current())

    def _scale_prizes(self, factor: float) -> None:
        for worker in (*self.workers, self.repairer):
            worker.instance.sites["prize"] = factor * self._prizes

    def _settings(self, effort: float, *, repeated: bool, heat: float) -> Settings:
        leg = self._leg + STOCK_HEAT * self.problem.trip_gain / self._stops_a_route
        cold = REPEATED_COLD if repeated else COLD
        if heat <= POLISHING_HEAT:
            cold *= self._leg / leg  # the driving gets its care at the end
        elif not repeated:
            heat *= self._heat_near_start(effort, leg)
        base = settings_for(len(self.problem.stops), leg, effort, repeated=repeated, heat=HEAT * heat, cold=cold)
        base = base._replace(pool_from=2 * base.pool_from, reshape_rate=0.15, feasible_from=0.85)
        base = base._replace(exchange_rate=0.0 if self.problem.splits else 0.15, multiplier_step=0.0)
        return self._for_features(self._for_splits(base, heat) if self.problem.splits else base, repeated=repeated)

    def _heat_near_start(self, effort: float, leg: float) -> float:
        """The share of the usual heat, for a day under way or with a change cost."""
        if self.instance.rich.vehicles["first_stop"].max() >= 0:
            return max(POLISHING_HEAT, min(1.0, effort / len(self.problem.stops) / REPLANNING_ITERATIONS))
        return max(STEADY_HEAT, 1 - 2 * float(self.instance.rich.regulars.costs.max(initial=0.0)) / leg)

    def _for_splits(self, base: Settings, heat: float) -> Settings:
        """Short trips make the mean leg long, and so the temperature too high."""
        cooling = min(1.0, self._stops_a_route / SHORT_ROUTE)
        hot, cold = (cooling * base.hot, cooling**1.3 * base.cold) if heat else (1e-12, 1e-12)
        reshape_rate = base.reshape_rate if self.instance.timed else 0.45
        return base._replace(pool_from=0.0, removed=5.5, hot=hot, cold=cold, far_reach=20, reshape_rate=reshape_rate)

    def _for_features(self, base: Settings, *, repeated: bool) -> Settings:
        """The slowest feature decides. The slower an insertion is, the smaller are the trials that pay best."""
        instance, rich = self.instance, self.instance.rich
        if len(rich.stock.gains):
            return base._replace(removed=6.0, longest_string=4.5, reshape_rate=0.3, violation_share=0.05)
        if rich.time.has_choices or len(instance.pair_ends):
            base = base._replace(removed=6.0, longest_string=4.5, partner_rate=0.25, retry_rate=0.3)
            reach, far_reach = (6, 14) if self.problem.splits else (4, 10)  # some neighbours are spare calls
            return base._replace(hot=1.4 * base.hot, reach=reach, far_reach=far_reach, violation_share=0.2)
        if rich.clock.active:
            return base._replace(removed=7.0, longest_string=5.0, violation_share=0.2)
        base = base._replace(removed=base.removed + 2 * instance.timed, violation_share=0.05)
        if not self.problem.splits:
            base = base._replace(
                exchange_rate=0.8 if instance.timed else 0.4, multiplier_step=Settings().multiplier_step
            )
        if rich.compatibility.barred.size:  # many routes nearby are barred to a stop, and the rest often full
            return base._replace(cold=2 * base.cold, reach=14, violation_share=0.2)
        if instance.order_matters or self.problem.splits:
            return base
        cold = base.cold * (1.0 if repeated else 0.45)  # a mixed fleet alone is nearly a plain problem
        return base._replace(cold=cold, removed=min(8.0, base.removed), reshape_rate=0.3, violation_share=0.12)

    def _member_iterations(self) -> float:
        rich = self.instance.rich
        slow = rich.time.has_choices or rich.clock.active or rich.reloads or rich.optional or len(rich.stock.gains)
        return SLOW_MEMBER_ITERATIONS if slow else super()._member_iterations()

    def _raises_pair_prizes(self, annealings: int) -> bool:
        return annealings > 1 and super()._raises_pair_prizes(annealings)

    def _partition(self, current: list[CostedTour], others: list[CostedTour], run: Run) -> list[Tour]:
        """Leaving a stop unserved is a column too. It costs nothing, since routes' costs are net of their prizes."""
        problem, wanted, types = self.problem, set(self.problem.stops), len(self.problem.vehicle_types)
        served = {stop for tour, _ in current for stop in tour.stops}
        droppable = served - {pair.target for pair in problem.pairs if pair.prize is None}
        left = [stop for stop in problem.stops if stop not in served]
        unserved = left + [stop for stop in problem.optional if stop in droppable]
        leaving = [CostedTour(Tour(types, [stop]), 0.0) for stop in unserved]
        routes = current + leaving + others
        counts = [min(each.vehicles, len(wanted)) for each in problem.vehicle_types]
        columns = [
            Column([at for at in tour.stops if at in wanted], cost, uses=[(tour.vehicle, 1)] * (tour.vehicle < types))
            for tour, cost in routes
        ]
        present, most = range(len(current) + len(left)), MOST_COLUMNS + len(problem.optional)
        chosen = cheaper_partition(columns, present, [len(wanted)], run, most, capacities=counts)
        return [routes[at].tour for at in chosen or () if routes[at].tour.vehicle < types]


@cache
def warm_up() -> None:
    places = tuple(Place(str(number)) for number in range(3))
    visits = tuple(Visit(number, (1.0,), (0.0,)) for number in range(3))
    travel = Travel(3, np.array([[0.0, 0.0], [1.0, 0.0], [1.0, 1.0]]))
    scenario = RichScenario(places=places, travel=travel, visits=visits, vehicles=(Vehicle("", (2.0,)),))
    RichSearch(scenario, Run()).start_from()

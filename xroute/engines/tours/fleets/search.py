"""The search for a real fleet from start to end: the plain one, with its own workers and columns."""

import math
from collections.abc import Sequence
from functools import cache
from itertools import chain

import numpy as np

from xroute.engines.native.random import Stream
from xroute.engines.set_partitioning import Column, cheaper_partition
from xroute.engines.tours.fleets.instance import fleet_instance
from xroute.engines.tours.fleets.problem import FleetProblem, fleet_problem
from xroute.engines.tours.fleets.state import empty_tours
from xroute.engines.tours.fleets.worker import FleetWorker
from xroute.engines.tours.instance import Instance
from xroute.engines.tours.problem import Tour
from xroute.engines.tours.schedule import fleet_settings
from xroute.engines.tours.search import POLISHING_HEAT, RECOMBINED_ROUTES, Priced, TourSearch
from xroute.engines.tours.settings import Settings
from xroute.engines.tours.worker import Worker
from xroute.engines.workers import rounds
from xroute.model.place import Place
from xroute.model.run import Run
from xroute.model.travel import Travel
from xroute.model.vehicle import Vehicle
from xroute.model.visit import Visit

OVERRATING, OVERRATED_UNTIL, OVERRATING_STEPS = 2.0, 0.5, 10
"""A route of optional stops pays only once it is long and well ordered, and no one trial makes it so. An annealing
therefore starts with their penalties multiplied, and brings them down in steps over this share of its time."""
GENEROUS = 30.0
"""By how much the penalties are multiplied to see how long the legs are once nearly all stops are served."""


class FleetSearch(TourSearch):
    problem: FleetProblem

    def start_from(self, tours: Sequence[Tour] | None = None) -> None:
        super().start_from(tours)
        if self.instance.day.optional:  # the few stops that pay at once say little about the legs to come
            self._overrate(GENEROUS)
            self.referee.start(np.array(self.problem.stops, np.int32))
            self._leg = self.referee.mean_leg()
            self._overrate(1.0)

    def _chain(self, run: Run, heat: float) -> None:
        steps = OVERRATING_STEPS + 1 if self.instance.day.optional and heat > POLISHING_HEAT else 0
        for progress in chain([0.0], rounds(self.workers, Worker.advance, run)):
            due = max(0, math.ceil(OVERRATING_STEPS * (1 - progress / OVERRATED_UNTIL)))
            if due < steps:
                self._overrate(1.0)
                self._judge(self.workers[0].current())
                self._overrate(OVERRATING ** (due / OVERRATING_STEPS))
                self._restart(pooling=not due)
                steps = due
            elif not steps:
                self._collect(self.workers)
        self._overrate(1.0)

    def _restart(self, *, pooling: bool) -> None:
        for worker in self.workers:
            worker.pooling = pooling
            worker.forget_best()
            worker.start(worker.current())

    def _overrate(self, factor: float) -> None:
        self.instance.day.needs["penalty"] = factor * self.problem.penalties

    def _fitted(self, plain: Settings, *, repeated: bool) -> Settings:
        return fleet_settings(self.instance, plain, repeated=repeated)

    def _tries_eagerly(self, chains: int) -> bool:
        return chains > 1 and super()._tries_eagerly(chains)

    def _instance(self) -> Instance:
        return fleet_instance(self.problem)

    def _worker(self, stream: Stream) -> Worker:
        return FleetWorker(self.problem, self.instance, empty_tours(self.problem, stream))

    def _partition(self, current: Priced, others: Priced, run: Run) -> list[Tour]:
        """To leave a stop is a column too. It costs nothing, as routes' costs are net of the penalties they save."""
        problem, wanted = self.problem, set(self.problem.stops)
        served = {stop for tour, _ in current for stop in tour.stops}
        needed = {link.target for link in problem.links if link.penalty is None}
        left, spare = _leaving(problem, [stop for stop in problem.stops if stop not in served]), served - needed
        routes = current + left + _leaving(problem, [stop for stop in problem.optional if stop in spare]) + others
        counts = [min(depot.vehicles, len(wanted)) for depot in problem.depots]
        columns = [
            Column([at for at in stops if at in wanted], cost, uses=[(kind, 1)] * (kind < len(counts)))
            for (kind, stops), cost in routes
        ]
        most = RECOMBINED_ROUTES + len(problem.optional)
        chosen = cheaper_partition(
            columns, range(len(current) + len(left)), [len(wanted)], run, most, capacities=counts
        )
        return [routes[at][0] for at in chosen or () if routes[at][0].depot < len(problem.depots)]


def _leaving(problem: FleetProblem, stops: Sequence[int]) -> Priced:
    return [(Tour(len(problem.depots), [stop]), 0.0) for stop in stops]


@cache
def warm_up() -> None:
    places, needs = [Place(str(number)) for number in range(3)], [Visit(number, (1.0,), (0.0,)) for number in range(3)]
    travel = Travel(3, np.array([[0.0, 0.0], [1.0, 0.0], [1.0, 1.0]]))
    FleetSearch(fleet_problem(places, travel, [1, 2], needs, [Vehicle("", (2.0,))], [], []), Run()).start_from()

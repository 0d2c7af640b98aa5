"""The search for a real fleet from start to end: the plain one, with its own kernels and its own columns."""

from collections.abc import Sequence
from functools import cache
from typing import Any

import numpy as np

from xroute.engines.compiled import Stream, kernel
from xroute.engines.recombination import Column, cheaper_partition
from xroute.engines.reference import reference
from xroute.engines.tours.annealing import run_trials
from xroute.engines.tours.fleets import pairs, ruin  # noqa: F401 (they hold variants)
from xroute.engines.tours.fleets.instance import fleet_instance
from xroute.engines.tours.fleets.loading import read_tours
from xroute.engines.tours.fleets.problem import FleetProblem, fleet_problem
from xroute.engines.tours.fleets.state import empty_tours
from xroute.engines.tours.instance import Instance
from xroute.engines.tours.loading import write_tours
from xroute.engines.tours.pool import Pool
from xroute.engines.tours.problem import Tour
from xroute.engines.tours.search import RECOMBINED_ROUTES, Priced, TourSearch
from xroute.engines.tours.settings import Settings
from xroute.engines.tours.state import Tours
from xroute.engines.tours.worker import Worker
from xroute.model.fleet import Need, Vehicle
from xroute.model.place import Place
from xroute.model.run import Run
from xroute.model.travel import Travel


@kernel
def _work(
    instance: Instance,
    tours: Tours,
    pool: Pool,
    settings: Settings,
    flat: Any,
    iterations: int,
    start: float,
    end: float,
) -> None:
    """Load tours, if the count is negative, or else anneal. As two kernels they would compile all pricing twice."""
    if iterations < 0:
        read_tours(reference(instance), reference(tours), flat)
    else:
        run_trials(reference(instance), reference(tours), reference(pool), reference(settings), iterations, start, end)


@kernel
def _dump(tours: Tours, flat: Any) -> int:
    return write_tours(reference(tours), flat)


class FleetWorker(Worker):
    def _load(self, flat: Any) -> None:
        _work(self.instance, self.tours, self.pool, self.settings, flat, -1, 0.0, 0.0)

    def _anneal(self, iterations: int, start: float, end: float) -> None:
        _work(self.instance, self.tours, self.pool, self.settings, self.tours.best, iterations, start, end)

    def _dump(self, flat: Any) -> int:
        return _dump(self.tours, flat)

    def mean_leg(self) -> float:
        routes, sites = self.tours.routes[self.tours.routes["size"] > 0], self.instance.sites
        if not len(routes):
            return float(sites["spacing"].mean()) or 1.0
        kinds, legs = self.instance.day.kinds[routes["depot"]], routes["size"] + routes["trips"]
        costs = np.minimum(
            routes["cost"] - kinds["fixed_cost"],
            legs * self.instance.longest_road * kinds["distance_cost"].max().clip(1),
        )
        return float(costs.sum() / legs.sum() or kinds["fixed_cost"].sum() / legs.sum()) or 1.0


class FleetSearch(TourSearch):
    problem: FleetProblem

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
        columns = [Column([at for at in tour.stops if at in wanted], cost, tour.depot) for tour, cost in routes]
        limits = [*(depot.vehicles for depot in problem.depots), len(wanted)]
        chosen = cheaper_partition(
            columns, range(len(current) + len(left)), limits, run, RECOMBINED_ROUTES + len(problem.optional)
        )
        return [routes[at][0] for at in chosen or () if routes[at][0].depot < len(problem.depots)]


def _leaving(problem: FleetProblem, stops: Sequence[int]) -> Priced:
    return [(Tour(len(problem.depots), [stop]), 0.0) for stop in stops]


@cache
def warm_up() -> None:
    places, needs = [Place(str(number)) for number in range(3)], [Need((1.0,), (0.0,))] * 3
    travel = Travel(3, np.array([[0.0, 0.0], [1.0, 0.0], [1.0, 1.0]]))
    FleetSearch(fleet_problem(places, travel, [1, 2], needs, [Vehicle("", (2.0,))], [], []), Run()).start_from()

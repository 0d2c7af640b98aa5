"""The plain search: a start by savings, its settings, and its set partitioning model."""

from collections.abc import Sequence
from functools import cache
from typing import Any

import numpy as np

from xroute.engines.native.compiled import kernel
from xroute.engines.routes.tour import Tour
from xroute.engines.set_partitioning import Column, cheaper_partition
from xroute.engines.tours.core.evolution import EvolvingSearch
from xroute.engines.tours.core.instance import Instance, instance_of, leg_cost
from xroute.engines.tours.core.pool import CostedTour
from xroute.engines.tours.core.problem import TourProblem, VehicleType
from xroute.engines.tours.core.search import MOST_COLUMNS, POLISHING_HEAT, OnBest
from xroute.engines.tours.core.settings import Settings, settings_for
from xroute.engines.tours.plain.worker import PlainWorker
from xroute.model.place import Place
from xroute.model.run import Run
from xroute.model.travel import Travel

COLD, REPEATED_COLD = 0.01, 0.05
"""The last temperature, in mean legs. A repeated annealing stops warmer, since set partitioning finishes its work."""
LONG_ROUTE, TIMED_HEAT = 30, 2.5
"""From this many stops a route, the first temperature grows with them. With windows it has this factor."""
MANY_ROUTES, MOST_UTILISATION = 20, 0.995
"""From this many long routes an annealing gets one fewer, unless that fills the others beyond this share."""


class PlainSearch(EvolvingSearch):
    def __init__(self, problem: TourProblem, run: Run, on_best: OnBest | None = None) -> None:
        super().__init__(problem, instance_of(problem), PlainWorker, run, on_best)

    def start_from(self, tours: Sequence[Tour] | None = None) -> None:
        by_savings = tours is None and self._only_capacity_binds()
        super().start_from(_savings_tours(self.problem, self.instance) if by_savings else tours)

    def _settings(self, effort: float, *, repeated: bool, heat: float) -> Settings:
        """Long routes, and those with windows, change mostly by exchanges, which take more heat than ruins do."""
        instance, cold = self.instance, REPEATED_COLD if repeated else COLD
        base = settings_for(len(self.problem.stops), self._leg, effort, repeated=repeated, heat=heat, cold=cold)
        long = min(max(1.0, self._stops_a_route / LONG_ROUTE), 3.0)
        return base._replace(
            hot=base.hot * max(long, TIMED_HEAT * instance.timed),
            exchange_rate=0.3 if len(instance.pair_ends) else 1.0 if instance.timed else min(1.0, long / 2),
            reshape_rate=base.reshape_rate * (3 if instance.short_cuts else 1),  # only a reshape cuts a route in two
            exchange_stops=5 if instance.timed else min(20, 2 + round(self._stops_a_route / 5)),
        )

    def _partition(self, current: list[CostedTour], others: list[CostedTour], run: Run) -> list[Tour]:
        routes = current + others
        columns = [Column(tour.stops, cost, tour.vehicle) for tour, cost in routes]
        limits = [each.vehicles for each in self.problem.vehicle_types]
        chosen = cheaper_partition(columns, range(len(current)), limits, run, MOST_COLUMNS, self._fewest_routes())
        return [routes[at].tour for at in chosen or ()]

    def _only_capacity_binds(self) -> bool:
        return self.instance.capacity_only and not self.problem.pairs and len(self.problem.vehicle_types) == 1

    def _vehicles(self, heat: float = 0.0) -> list[int]:
        return self._one_vehicle_fewer() if heat > POLISHING_HEAT and self._can_spare_a_route() else super()._vehicles()

    def _can_spare_a_route(self) -> bool:
        """Among many long routes, the small loads of one more usually find room, unless the trucks are nearly full."""
        routes = len(self.problem.stops) / self._stops_a_route
        if not (self._only_capacity_binds() and self._stops_a_route >= LONG_ROUTE and routes >= MANY_ROUTES):
            return False
        room = sum(self._one_vehicle_fewer()) * self.problem.vehicle_types[0].capacity
        return bool(self.instance.sites["demand"].sum() <= MOST_UTILISATION * room)


@cache
def warm_up() -> None:
    places = [Place(str(number)) for number in range(3)]
    travel = Travel(3, np.array([[0.0, 0.0], [1.0, 0.0], [1.0, 1.0]]))
    types = [VehicleType(0, 2, 2.0)]
    problem = TourProblem(places=places, travel=travel, demands=[0, 1, 1], stops=[1, 2], vehicle_types=types)
    PlainSearch(problem, Run()).start_from()


def _savings_tours(problem: TourProblem, instance: Instance) -> list[Tour]:
    """Tours by the savings method (Clarke and Wright, 1964), over near neighbours and symmetric legs.

    They start at the first depot, and keep no constraint but its capacity.
    """
    stops, capacity = np.array(problem.stops), problem.vehicle_types[0].capacity
    ones, others = np.repeat(stops, instance.neighbours.shape[1]), instance.neighbours[stops].ravel().astype(int)
    remoteness = instance.sites["remoteness"]
    savings = remoteness[ones] + remoteness[others] - _legs(instance, ones, others)
    order = np.argsort(-savings)[: np.count_nonzero(savings > 0)]
    # Only a tour's two end stops are in `ends`, and each of them holds the tour and its load.
    ends = {stop: ([stop], problem.demands[stop]) for stop in problem.stops}
    for one, other in zip(ones[order].tolist(), others[order].tolist(), strict=True):
        if one in ends and other in ends:
            (head, head_load), (tail, tail_load) = ends[one], ends[other]
            if head is not tail and head_load + tail_load <= capacity:
                del ends[one], ends[other]
                joined = (head if head[-1] == one else head[::-1]) + (tail if tail[0] == other else tail[::-1])
                ends[joined[0]] = ends[joined[-1]] = joined, head_load + tail_load
    return [Tour(0, tour) for end, (tour, _) in ends.items() if tour[0] == end]


@kernel
def _legs(instance: Instance, origins: Any, targets: Any) -> Any:
    costs = np.empty(len(origins))
    for index in range(len(origins)):
        costs[index] = leg_cost(instance, origins[index], targets[index])
    return costs

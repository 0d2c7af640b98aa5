"""One annealing chain, as Python sees it."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import Any

import numpy as np

from xroute.engines.native.records import Records
from xroute.engines.scaling import longest_road
from xroute.engines.tours.core.annealing import Stage
from xroute.engines.tours.core.instance import Instance
from xroute.engines.tours.core.pool import empty_if_full, empty_pool
from xroute.engines.tours.core.problem import TourProblem
from xroute.engines.tours.core.settings import Settings
from xroute.engines.tours.core.state import NewTours, Tours, flattened
from xroute.model.travel import Floats

POOL_SIZE = 1 << 16
STRICT = 1e4
"""Weights this many times the least ones make the constraints nearly hard."""
LEAST_WEIGHTS = np.array([3.5, 3.0, 0.5, 1.5])
"""By constraint, the least penalty in trip costs: for a whole truckload too much, a whole ``max_length`` too much, a
time warp as long as the drive to a stop, and a missing pair."""
FIXED_PART, CURVATURE = 0.05, 0.5
"""The shape of a penalty, in units of what one stop adds to the constrained amount."""
REPAIR_SETTINGS = Settings(hot=1e-9, cold=1e-9, repair_rate=1.0, blink_rate=0.05)
NO_NEW_TOURS = NewTours(False, flattened([]), np.zeros(0))


class Worker(ABC):
    _anneal: Callable[..., None]
    _dump: Callable[..., int]
    """The kernels. Each search defines its own, since a kernel's cache follows only the files that it imports."""

    def __init__(self, problem: TourProblem, instance: Instance, tours: Tours) -> None:
        self.instance, self.tours = instance, tours
        self.pool = empty_pool(len(problem.places), POOL_SIZE)
        self.settings = REPAIR_SETTINGS
        self.pooling = True
        """It is False while prizes are raised, since the pool keeps true costs only."""
        _scale_weights(problem, instance, self.tours.constraints)
        self._floors = self.tours.constraints["least_weight"].copy()

    @property
    def best_cost(self) -> float:
        return float(self.tours.totals["best_cost"])

    @property
    def objective(self) -> float:
        return float(self.tours.totals["objective"])

    def reset_weights(self, *, strictness: float = 2.0, floor: float = 1.0) -> None:
        """Call it before ``start``. ``floor`` scales the least weights, except that of the pairs."""
        self.tours.constraints["least_weight"] = self._floors * [floor, floor, floor, 1.0]
        self.tours.constraints["weight"] = self.tours.constraints["least_weight"] * strictness
        self.tours.routes["multiplier"] = 1.0

    def start(self, flat: Any, multipliers: Any = NO_NEW_TOURS.multipliers) -> None:
        """Replace the tours, and insert the stops that stand before the first of them or whose tour has no vehicle."""
        self.advance(0, 0.0, 0.0, NewTours(True, flat, multipliers))

    def focus_on(self, stops: Any) -> None:
        """Until the next ``start``, let trials begin only at these stops."""
        held = self.tours.stops[: self.tours.totals["stops"]]
        held[:] = np.concatenate([stops, np.setdiff1d(held, stops, assume_unique=True)])
        self.tours.totals["focus"] = len(stops)

    def advance(self, iterations: int, start: float, end: float, new: NewTours = NO_NEW_TOURS) -> None:
        empty_if_full(self.pool)
        settings = self.settings if self.pooling else self.settings._replace(pool_from=0.0)
        self._anneal(self.instance, self.tours, self.pool, settings, Stage(iterations, start, end), new)

    def repair(self) -> None:
        """Work on the infeasible routes, for as long as that quickly makes them fewer."""
        violated, setbacks = self.tours.constraints["violated"], 0
        while (before := violated.sum()) and setbacks < 4:
            self.advance(100 + 10 * int(before), 1.0, 1.0)
            setbacks += violated.sum() >= before

    def forget_best(self) -> None:
        self.tours.totals["best_cost"] = math.inf

    def best(self) -> Any:
        return self.tours.best[: self.tours.totals["best_size"]].copy()

    def current(self) -> Any:
        flat = np.empty_like(self.tours.best)
        return flat[: self._dump(self.tours, flat)]

    def of_routes(self, field: str) -> Any:
        """A field of the routes, in the order of ``current``."""
        return self.tours.routes[field][self.tours.routes["size"] > 0]

    @abstractmethod
    def mean_leg(self) -> float:
        """The mean cost of a leg of the current tours, which is the unit of temperature."""


def _scale_weights(problem: TourProblem, instance: Instance, constraints: Records) -> None:
    """Scale each constraint's penalty to the problem.

    The least weight is a few times what a unit of the limit is worth, which is a trip's cost over the whole limit.
    Below that, it would pay to dissolve whole routes and overload the others.
    """
    sites, types = instance.sites[list(problem.stops)], problem.vehicle_types
    trip = (
        (2 * float(sites["remoteness"].mean()) or 1.0) + max(each.fixed_cost for each in types) + problem.trip_gain / 3
    )
    # Where most stops may be left at a far greater prize, no violation must be a cheap way to win one more.
    trip = max(trip, float(np.median([problem.optional.get(stop, 0.0) for stop in problem.stops])))
    minutes = mean_way_out(problem, problem.travel.duration, instance.durations)
    by_duration = problem.length == "duration"
    length = minutes if by_duration else mean_way_out(problem, problem.travel.distance, instance.lengths)
    load = (sites["demand"].sum() + sum(pair.quantity for pair in problem.pairs)) / len(sites) or 1.0
    capacity = min(float(np.mean([each.capacity for each in types])), load * len(sites)) or load
    max_length = min(float(np.mean([each.max_length for each in types])), 20 * length) or length
    constraints["least_weight"] = trip * (LEAST_WEIGHTS / np.array([capacity, max_length, minutes, 1.0]))
    costliest = trip + problem.total_prizes
    if problem.restocking is not None:
        costliest += problem.restocking.costs.diagonal().max()
    one_stop = np.array([load, length / 3, minutes / 3, 1.0])
    constraints["most_weight"] = STRICT * np.maximum(costliest / one_stop, constraints["least_weight"])
    constraints["fixed_part"], constraints["curvature"] = FIXED_PART * one_stop, CURVATURE / one_stop


def mean_way_out(problem: TourProblem, measure: Callable[[int, int], float], matrix: Floats) -> float:
    """The mean way from the nearest depot to a stop, over a sample. ``matrix`` holds the ways, or is empty."""
    ways = [min(measure(each.start, stop) for each in problem.vehicle_types[:20]) for stop in problem.stops[:100]]
    return float(np.mean(np.minimum(ways, longest_road(matrix)) if matrix.size else ways)) or 1.0

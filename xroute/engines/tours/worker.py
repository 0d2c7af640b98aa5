"""One annealing chain, as Python sees it."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from xroute.engines.scaling import longest_road
from xroute.engines.tours.annealing import anneal
from xroute.engines.tours.instance import Instance
from xroute.engines.tours.loading import dump, load
from xroute.engines.tours.pool import empty_if_full, empty_pool
from xroute.engines.tours.problem import TourProblem
from xroute.engines.tours.settings import Settings
from xroute.engines.tours.state import Tours
from xroute.model.travel import Floats

POOL_SIZE = 1 << 16
STRICT = 1e4
"""Prices this many times the least ones are all but hard limits."""
LEAST_PRICES = np.array([3.5, 3.0, 0.5, 1.5])
"""In trips, by kind of limit: for a truckload over, a route's length over, a drive out late, and a broken link."""
FIXED_PART, CURVATURE = 0.05, 0.5
"""The shape of a violation's price, in units of what one stop adds to the limit."""
REPAIRING = Settings(hot=1e-9, cold=1e-9, repair_rate=1.0, blink_rate=0.05)


class Worker:
    def __init__(self, problem: TourProblem, instance: Instance, tours: Tours) -> None:
        self.instance, self.tours = instance, tours
        self.pool = empty_pool(len(problem.places), POOL_SIZE)
        self.settings = REPAIRING
        self.pooling = True
        """False while penalties are overrated, since the pool keeps true costs only."""
        _scale_limits(problem, instance, self.tours.limits)
        self._floors = self.tours.limits["least_price"].copy()

    @property
    def best_cost(self) -> float:
        return float(self.tours.tally["best_cost"][0])

    @property
    def objective(self) -> float:
        return float(self.tours.tally["objective"][0])

    def reset_prices(self, *, strictness: float = 2.0, floor: float = 1.0) -> None:
        """Call it before ``start``. ``floor`` scales the least prices, but not that of a link."""
        self.tours.limits["least_price"] = self._floors * [floor, floor, floor, 1.0]
        self.tours.limits["price"] = self.tours.limits["least_price"] * strictness
        self.tours.routes["firmness"] = 1.0

    def start(self, flat: Any, firmness: Any = None) -> None:
        """``firmness`` is that of the tours, in their order."""
        self._load(flat)
        if firmness is not None:
            self.tours.routes["firmness"][self.tours.visits["route"][flat[np.flatnonzero(flat < 0) + 1]]] = firmness
        self.advance(0, 0.0, 0.0)

    def focus_on(self, stops: Any) -> None:
        """Until the next ``start``, let trials begin only at these stops."""
        held = self.tours.stops[: self.tours.tally["stops"][0]]
        held[:] = np.concatenate([stops, np.setdiff1d(held, stops, assume_unique=True)])
        self.tours.tally["focus"] = len(stops)

    def advance(self, iterations: int, start: float, end: float) -> None:
        empty_if_full(self.pool)
        self._anneal(self.settings if self.pooling else self.settings._replace(pool_from=0.0), iterations, start, end)

    def repair(self) -> None:
        """Work on the routes that break a limit, for as long as that quickly makes them fewer."""
        broken, setbacks = self.tours.limits["broken"], 0
        while (before := broken.sum()) and setbacks < 4:
            self.advance(100 + 10 * int(before), 1.0, 1.0)
            setbacks += broken.sum() >= before

    def forget_best(self) -> None:
        self.tours.tally["best_cost"] = math.inf

    def best(self) -> Any:
        return self.tours.best[: self.tours.tally["best_size"][0]].copy()

    def current(self) -> Any:
        flat = np.empty_like(self.tours.best)
        return flat[: self._dump(flat)]

    def of_routes(self, field: str) -> Any:
        """A field of the routes, in the order of ``current``."""
        return self.tours.routes[field][self.tours.routes["size"] > 0]

    def mean_leg(self) -> float:
        legs = self.tours.visits["leg"]
        return float(np.minimum(legs[legs > 0], self.instance.longest_road).sum()) / len(self.current()) or 1.0

    def _load(self, flat: Any) -> None:
        load(self.instance, self.tours, flat)

    def _anneal(self, settings: Settings, iterations: int, start: float, end: float) -> None:
        anneal(self.instance, self.tours, self.pool, settings, iterations, start, end)

    def _dump(self, flat: Any) -> int:
        return dump(self.tours, flat)


def _scale_limits(problem: TourProblem, instance: Instance, limits: Any) -> None:
    """Scale each limit to the problem.

    A limit's least price is a few times what a unit of it is worth, which is a trip's cost over the whole limit.
    Below that, whole routes would dissolve into the violations of the others.
    """
    sites, depots = instance.sites[list(problem.stops)], problem.depots
    trip = (2 * float(sites["remoteness"].mean()) or 1.0) + max(depot.fixed_cost for depot in depots)
    minutes = way_out(problem, problem.travel.duration, instance.durations)
    length = minutes if problem.length == "duration" else way_out(problem, problem.travel.distance, instance.lengths)
    load = (sites["demand"].sum() + sum(link.quantity for link in problem.links)) / len(sites) or 1.0
    capacity = min(float(np.mean([depot.capacity for depot in depots])), load * len(sites)) or load
    max_length = min(float(np.mean([depot.max_length for depot in depots])), 20 * length) or length
    limits["least_price"] = trip * (LEAST_PRICES / np.array([capacity, max_length, minutes, 1.0]))
    costliest = trip + problem.stakes
    if problem.restocking is not None:
        costliest += problem.restocking.costs.diagonal().max()
    one_stop = np.array([load, length / 3, minutes / 3, 1.0])
    limits["most_price"] = STRICT * np.maximum(costliest / one_stop, limits["least_price"])
    limits["fixed_part"], limits["curvature"] = FIXED_PART * one_stop, CURVATURE / one_stop


def way_out(problem: TourProblem, measure: Callable[[int, int], float], matrix: Floats) -> float:
    """The mean way from the nearest depot to a stop, over a sample. ``matrix`` holds the ways, or is empty."""
    ways = [min(measure(depot.place, stop) for depot in problem.depots[:20]) for stop in problem.stops[:100]]
    return float(np.mean(np.minimum(ways, longest_road(matrix)) if matrix.size else ways)) or 1.0

"""One annealing chain, as Python sees it."""

import math
from typing import Any

import numpy as np

from xroute.engines.compiled import random_stream
from xroute.engines.tours.annealing import anneal
from xroute.engines.tours.instance import Instance
from xroute.engines.tours.loading import dump, load
from xroute.engines.tours.pool import empty_pool
from xroute.engines.tours.problem import TourProblem
from xroute.engines.tours.settings import Settings
from xroute.engines.tours.state import empty_tours

POOL_SIZE = 1 << 17
PRICE_RANGE = 1e-3, 1e6
"""The least and the most price of a limit, as multiples of the usual one."""


class Worker:
    def __init__(self, problem: TourProblem, instance: Instance, seed: int, number: int) -> None:
        self.instance = instance
        self.tours = empty_tours(problem, random_stream(seed, number))
        self.pool = empty_pool(len(problem.places), POOL_SIZE)
        self.settings = Settings()
        self.usual_prices = _set_limits(problem, instance, self.tours.limits)

    @property
    def best_cost(self) -> float:
        return float(self.tours.tally["best_cost"][0])

    @property
    def iterations(self) -> int:
        return int(self.tours.tally["iteration"][0])

    def start(self, flat: Any, strictness: float | None = None) -> None:
        """Go on from these tours. ``strictness`` resets the prices of the limits, as a multiple of the usual ones."""
        if strictness is not None:
            self.tours.limits["price"] = self.usual_prices * strictness
        load(self.instance, self.tours, flat)
        self.advance(0, 0.0, 0.0)

    def advance(self, iterations: int, start: float, end: float) -> None:
        anneal(self.instance, self.tours, self.pool, self.settings, iterations, start, end)

    def forget_best(self) -> None:
        self.tours.tally["best_cost"] = math.inf

    def best(self) -> Any:
        return self.tours.best[: self.tours.tally["best_size"][0]].copy()

    def current(self) -> Any:
        flat = np.empty_like(self.tours.best)
        return flat[: dump(self.tours.visits, self.tours.routes, flat)]


def _set_limits(problem: TourProblem, instance: Instance, limits: Any) -> Any:
    """Scale each limit to the problem: at the usual price, a breach of one stop's size costs about a trip to it."""
    sites = instance.sites[list(problem.stops)]
    trip = float(sites["remoteness"].mean()) or 1.0
    worth = trip + max(depot.fixed_cost for depot in problem.depots)
    load = (sites["demand"].sum() + sum(link.quantity for link in problem.links)) / len(sites) or 1.0
    minutes = float(np.mean([problem.travel.duration(problem.depots[0].place, stop) for stop in problem.stops[:99]]))
    miles = float(np.mean([problem.travel.distance(problem.depots[0].place, stop) for stop in problem.stops[:99]]))
    length = minutes if problem.length == "duration" else miles
    sizes = np.array([load, length / 3 or 1.0, minutes / 3 or 1.0, 1.0])
    usual = worth / sizes
    dearest = 1 + sum(link.penalty or 0.0 for link in problem.links) / worth
    limits["notch"] = 0.05 * sizes
    limits["least_price"], limits["most_price"] = usual * PRICE_RANGE[0], usual * PRICE_RANGE[1] * dearest
    return usual

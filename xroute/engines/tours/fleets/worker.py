"""One annealing chain of a real fleet: the plain worker with its own kernels."""

from typing import Any

import numpy as np

from xroute.engines.native.compiled import kernel
from xroute.engines.native.reference import reference
from xroute.engines.tours.annealing import run_trials
from xroute.engines.tours.fleets import pairs, ruin  # noqa: F401 (they hold variants)
from xroute.engines.tours.fleets.loading import read_tours
from xroute.engines.tours.instance import Instance
from xroute.engines.tours.loading import write_tours
from xroute.engines.tours.pool import Pool
from xroute.engines.tours.settings import Settings
from xroute.engines.tours.state import Tours
from xroute.engines.tours.worker import Worker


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

    def _anneal(self, settings: Settings, iterations: int, start: float, end: float) -> None:
        _work(self.instance, self.tours, self.pool, settings, self.tours.best, iterations, start, end)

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

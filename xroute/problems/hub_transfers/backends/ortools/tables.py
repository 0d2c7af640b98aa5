"""What all the routing models of a scenario share: its matrices, and its numbers as whole units."""

import math

import numpy as np
from numpy.typing import ArrayLike

from xroute.engines.scaling import ceiled, floored, scale_for
from xroute.model.numbers import EPSILON
from xroute.model.travel import Ints
from xroute.problems.hub_transfers.scenario import HubScenario

MOST_LOAD_UNITS = 1e14
"""Loads such as a third are rounded up so finely that a full vehicle stays within the tolerance."""
SHORT_LEG_UNITS = 1e3
MOST_EXACT_UNITS = 1e12
"""Costs above it, such as a stand-in for "no road", keep their order but not their size, so that sums fit 64 bits."""


class Tables:
    def __init__(self, scenario: HubScenario) -> None:
        self.costs, self.minutes = scenario.travel.cost_matrix(), scenario.travel.duration_matrix()
        hours = [time for place in scenario.places for time in (place.open, place.close)]
        hours += [time for vehicle in scenario.vehicles for time in (vehicle.open, vehicle.close)]
        self.last_hour = max(time for time in hours if time < math.inf)
        """Nothing opens or closes later, so longer travel times can be cut down to just above it."""
        loads = [[order.quantities[at] for order in scenario.orders] for at in range(len(scenario.measures) or 1)]
        self._load_scales = [scale_for(quantities, largest=MOST_LOAD_UNITS) for quantities in loads]
        self.loads: list[list[int]] = [ceiled(*each).tolist() for each in zip(loads, self._load_scales, strict=True)]
        """By measure and order."""
        self.sizes = self.loads[0]
        self._unlimited = [2 * sum(sizes) / scale for sizes, scale in zip(self.loads, self._load_scales, strict=True)]
        ranged = any(vehicle.max_distance < math.inf for vehicle in scenario.vehicles)
        apart = ranged and scenario.travel.costs is not None
        self.distances = scenario.travel.distance_matrix() if apart else self.costs
        self._cost_scale = SHORT_LEG_UNITS / self._short_leg(scenario)

    def room(self, limit: float, measure: int = 0) -> int:
        return int(floored(min(limit + EPSILON / 2, self._unlimited[measure]), self._load_scales[measure]))

    def units(self, costs: ArrayLike) -> Ints:
        scaled = np.minimum(np.asarray(costs, dtype=float), 1e100) * self._cost_scale
        beyond = np.log(np.maximum(scaled / MOST_EXACT_UNITS, 1.0))
        return np.rint(np.minimum(scaled, MOST_EXACT_UNITS) * (1 + beyond / 100)).astype(np.int64)

    def _short_leg(self, scenario: HubScenario) -> float:
        """A typical cost to the nearest place, which no huge entry affects. With free driving, the least price."""
        nearest = [row[row > 0].min() for row in self.costs[:: 1 + len(self.costs) // 200] if row.any()]
        rates = [vehicle.distance_cost for vehicle in scenario.vehicles if vehicle.distance_cost]
        if nearest and rates:
            return float(np.quantile(nearest, 0.25, method="lower")) * min(rates)
        prices = [each.fixed_cost for each in scenario.vehicles] + [each.penalty for each in scenario.orders]
        return min(filter(None, prices), default=1.0)

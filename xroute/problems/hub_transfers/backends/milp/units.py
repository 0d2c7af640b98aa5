"""A scenario's costs, times and quantities as whole numbers, rounded so that every solution is truly feasible."""

import math

from xroute.engines.scaling import ceiled, floored, scale_for
from xroute.problems.hub_transfers.scenario import HubScenario

FINEST = 1e6
"""The most units that the costliest route or the longest day is cut into. The search slows down with more."""
MOST_FIXED_UNITS = 1e16
"""The most that all fixed costs may come to, so that the objective still tells two routes apart."""


class Units:
    def __init__(self, scenario: HubScenario, stops: list[int]) -> None:
        """``stops`` holds the place of each node."""
        self._scenario, places, travel = scenario, scenario.places, scenario.travel
        ends = (place for vehicle in scenario.vehicles for place in (vehicle.start, vehicle.end) if place is not None)
        used = {*stops, *ends}
        legs = [(origin, target) for origin in used for target in used if origin != target]
        costliest = 1 + (len(stops) + 1) * max((travel.cost(*leg) for leg in legs), default=0.0)
        longest = 1 + (len(stops) + 1) * max((travel.duration(*leg) for leg in legs), default=0.0)
        longest += sum(places[at].service for at in stops)
        self._last_minute = longest + max([at.open for at in places] + [each.open for each in scenario.vehicles])
        fixed = 1 + sum(each.fixed_cost * min(each.available, 2 * len(scenario.orders)) for each in scenario.vehicles)
        self.cost_scale = 10.0 ** math.floor(math.log10(min(FINEST / costliest, MOST_FIXED_UNITS / fixed)))
        self._time_scale = max(100.0, 10.0 ** math.floor(math.log10(FINEST / self._last_minute)))
        self.costliest_route = math.ceil(costliest * self.cost_scale) + len(stops)
        self.horizon = self.ticks(self._last_minute) + 2 * len(stops)
        quantities = [order.quantity for order in scenario.orders]
        self._goods_scale = scale_for(quantities)
        self.quantities: list[int] = ceiled(quantities, self._goods_scale).tolist()
        self.all_goods = sum(self.quantities)

    def leg_cost(self, origin: int, target: int) -> int:
        return round(self._scenario.leg_cost(origin, target) * self.cost_scale)

    def leg_time(self, origin: int, target: int) -> int:
        return self.ticks(self._scenario.leg_minutes(origin, target))

    def service(self, place: int) -> int:
        return self.ticks(self._scenario.places[place].service)

    def ticks(self, minutes: float) -> int:
        return math.ceil(minutes * self._time_scale - 1e-6)

    def deadline(self, minutes: float) -> int:
        return math.floor(min(minutes, 3 * self._last_minute) * self._time_scale + 1e-6)

    def room(self, limit: float) -> int:
        """A capacity, a stock or a storage in the units of ``quantities``."""
        return int(floored(min(limit, 2 * self.all_goods / self._goods_scale), self._goods_scale))

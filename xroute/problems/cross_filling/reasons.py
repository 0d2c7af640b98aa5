"""Why a shortage is left, as a fact about the scenario and the plan."""

import numpy as np

from xroute.model.numbers import TOLERANCE, number_text
from xroute.model.plan import Plan, Route
from xroute.problems.cross_filling.scenario import CrossScenario, Ints


class ShortageReasons:
    """Explains the shortages that a valid plan leaves."""

    def __init__(self, scenario: CrossScenario, plan: Plan) -> None:
        self.scenario = scenario
        self.route_at = {stop.site: route for route in plan.routes for stop in route.stops}
        self.volume_from: dict[str, float] = {}
        """The volume aboard as the truck leaves each center."""
        items, stock = scenario.items, scenario.stock
        rows = np.flatnonzero(stock.balance > 0)
        self.surplus_rows = rows[np.argsort(stock.item[rows], kind="stable")]
        self.surplus_items = stock.item[self.surplus_rows]
        for route in plan.routes:
            volume = 0.0
            for stop in route.stops[:-1]:
                for goods, sign in ((stop.load, 1), (stop.unload, -1)):
                    volume += sign * sum(items.volumes[items.index[good]] * units for good, units in goods.items())
                self.volume_from[stop.site] = volume

    def of(self, site: str, name: str, units: int) -> str:
        item = self.scenario.items.index[name]
        if reason := self._never_moves(item):
            return reason
        if site in self.route_at:
            return self._on_route(self.route_at[site], site, item)
        return self._off_route(self.scenario.index[site], item, units)

    def _never_moves(self, item: int) -> str | None:
        items, rates, capacity = self.scenario.items, self.scenario.rates, self.scenario.fleet.capacity
        loss = rates.shortage_rate * items.prices[item]
        if not self._holders(item).size:
            return "no center has a surplus; order more"
        if loss <= rates.handling:
            return f"a unit short costs {number_text(loss)}, and handling it costs {number_text(rates.handling)}"
        if items.volumes[item] > capacity + TOLERANCE:
            return f"a unit takes {items.volumes[item]:g} and a truck holds {capacity:g}; use a larger truck"
        return None

    def _on_route(self, route: Route, site: str, item: int) -> str:
        items, stock, capacity = self.scenario.items, self.scenario.stock, self.scenario.fleet.capacity
        name = items.ids[item]
        arrival = max(number for number, stop in enumerate(route.stops) if stop.site == site)
        for number in reversed(range(arrival)):
            stop = route.stops[number]
            row = stock.row_of(self.scenario.index[stop.site], item)
            spare = 0 if row is None else stock.balance[row] - stop.load.get(name, 0)
            if spare > 0:
                room = max(0.0, capacity - max(self.volume_from[each.site] for each in route.stops[number:arrival]))
                cure = "; use a larger truck" if room < items.volumes[item] else ""
                return (
                    f"{stop.site} has {spare:.0f} to spare, but the truck has {number_text(room, 3)} of room "
                    f"and a unit takes {items.volumes[item]:g}{cure}"
                )
        return "no earlier stop on its route has a surplus left"

    def _off_route(self, center: int, item: int, units: int) -> str:
        scenario, travel, rates = self.scenario, self.scenario.travel, self.scenario.rates
        holders = self._holders(item)
        row = int(holders[travel.distances_from(center)[scenario.stock.center[holders]].argmin()])
        holder = int(scenario.stock.center[row])
        length = travel.distance(center, holder) + travel.distance(holder, center)
        fact = f"on no route; the nearest surplus is at {scenario.places[holder].id}"
        if length > scenario.fleet.max_distance + TOLERANCE:
            return f"{fact}, {number_text(length)} there and back, and max_distance is {scenario.fleet.max_distance:g}"
        cost = rates.distance * (travel.cost(center, holder) + travel.cost(holder, center))
        gain = rates.shortage_rate * scenario.items.prices[item] - rates.handling
        worth = gain * min(units, scenario.stock.balance[row])
        if cost < worth and scenario.places[holder].id in self.route_at:
            return f"{fact}, which is on another route"
        return f"{fact}: the trip costs {number_text(cost)} and this item would save {number_text(worth)}"

    def _holders(self, item: int) -> Ints:
        """The stock rows with a surplus of the item."""
        return self.surplus_rows[slice(*self.surplus_items.searchsorted([item, item + 1]))]

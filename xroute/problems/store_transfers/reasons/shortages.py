"""Why a store is still short of an item, as a fact about the plan."""

import numpy as np

from xroute.model.ledger import Ledger
from xroute.model.measures import goods_at, total
from xroute.model.numbers import TOLERANCE, number_text
from xroute.model.plan import Plan, Route
from xroute.model.travel import Floats
from xroute.problems.stock.reasons import Measure, StockReasons
from xroute.problems.store_transfers.scenario import StoreScenario


class ShortageReasons(StockReasons):
    def __init__(self, scenario: StoreScenario, plan: Plan, ledger: Ledger) -> None:
        largest = np.max([each.capacity for each in scenario.vehicles], axis=0) + TOLERANCE
        rooms = [f"{name} free" for name in scenario.measures] or ["of room"]
        measures = [Measure("takes", *each, "use a larger truck") for each in zip(rooms, largest, strict=True)]
        super().__init__(ledger, "store", measures)
        self.scenario = scenario
        self.calls = {
            scenario.index[stop.site]: (number, at)
            for number, route in enumerate(plan.routes)
            for at, stop in enumerate(route.stops)
        }
        self.rooms = [self._rooms(route) - ledger.loads[number] for number, route in enumerate(plan.routes)]

    def _rooms(self, route: Route) -> Floats:
        """By stop and measure, what the route's other goods leave."""
        scenario, width = self.scenario, self.scenario.width
        moved = (goods_at(stop, scenario.measures) for stop in route.stops)
        changes = [np.subtract(total(load.values(), width), total(unload.values(), width)) for unload, load in moved]
        capacity = np.array(scenario.vehicle_of(route).capacity)
        return capacity + TOLERANCE - np.cumsum(np.reshape(changes, (-1, width)), axis=0)

    def _by_routes(self, store: int, item: int, units: int) -> str:
        if (row := self._nearest_spare(store, item)) is None:
            return "every surplus goes to other stores; order more"
        worth = f"moving that would save {number_text(self._worth(item, units, row))}"
        holder = int(self.inventory.stock.site[row])
        nearest = f"the nearest surplus left is {self.spare[row]:,} at {self.scenario.places[holder].id}"
        if store not in self.calls:
            return f"no truck calls at this store; {nearest}, and {worth}"
        route, at = self.calls[store]
        sites = self.ledger.sites[route]
        depots = [at for at, site in enumerate(sites) if self.scenario.index[site] < self.scenario.depots]
        first, last = max(end for end in depots if end < at), min(end for end in (*depots, len(sites)) if end > at)
        if reason := self._truck_is_full(route, range(first + 1, at), item, self.rooms[route], "the truck"):
            return reason
        for site in sites[at + 1 : last]:
            if spare := self._spare_at(site, item):
                return f"{site} has {spare} to spare, but comes later on the trip"
        if holder not in self.calls:
            return f"{nearest}, where no truck calls; {worth}"
        other = self.calls[holder][0]
        return f"{nearest}, on {'another trip' if other == route else f'route {self.ledger.numbers[other]}'}; {worth}"

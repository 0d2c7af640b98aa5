"""The validated input of store transfers."""

from collections.abc import Container
from dataclasses import dataclass
from functools import cached_property
from itertools import accumulate

from xroute.model.measures import Load
from xroute.model.orders import OrderLine
from xroute.model.plan import Route
from xroute.model.rich import RichScenario
from xroute.model.vehicle import Vehicle

DEPOT = 0
"""The depot of a plain scenario."""


@dataclass(frozen=True, kw_only=True, eq=False)
class StoreScenario(RichScenario):
    """A store's number is that of its place and of its visit. Only solvers make further calls, in a copy."""

    problem = "store-transfers"

    orders: tuple[OrderLine, ...] = ()
    """The lines that the demands are the sums of, if the scenario has any."""
    whole: "StoreScenario | None" = None
    """Under ``orders``, the scenario as it was read, with the stores that have nothing to get or give."""

    @property
    def plan_entries(self) -> int:
        stock_rows = len(self.inventory.stock.site) if self.inventory else 0
        return len(self.places) + 2 * len(self.transfers) + stock_rows // 8

    @property
    def divisible(self) -> set[str]:
        return {self.places[store].id for store in self.calls}

    @property
    def truck(self) -> Vehicle:
        """The vehicle type of a plain scenario."""
        return self.vehicles[0]

    @property
    def capacity(self) -> float:
        return self.truck.capacity[0]

    @cached_property
    def no_load(self) -> Load:
        return (0.0,) * self.width

    @cached_property
    def demands(self) -> tuple[float, ...]:
        """By place, in the first measure."""
        return tuple(visit.demand[0] for visit in self.visits)

    @cached_property
    def first_numbers(self) -> list[int]:
        """The number of each row's first vehicle, where they are counted from 1, and last that of one too many."""
        counts = (len(self.stores) if each.count is None else each.count for each in self.vehicles)
        return list(accumulate(counts, initial=1))

    def still_needs_call(self, store: int, picked_up: Container[str]) -> bool:
        """Whether it asks for a call of its own once some transfers are picked up, whatever becomes of the others."""
        visit, name = self.visits[store], self.places[store].id
        if visit.idle or self.whole is None or any(visit.demand + visit.returns):
            return not visit.idle
        waiting = (each for each in self.transfers_at.get(store, ()) if each.id not in picked_up)
        return self.if_left == "depot" and any(name in each.sources for each in waiting)

    def vehicle_named(self, name: str) -> int | None:
        """A row of ``vehicles``. Where there is only one, a plan need not name it, and ``fleet`` goes by any name."""
        if len(self.vehicles) == 1 and "truck" in (name, self.vehicles[0].id):
            return 0
        return next((row for row, vehicle in enumerate(self.vehicles) if vehicle.id == name), None)

    def vehicle_of(self, route: Route) -> Vehicle:
        """For a route whose vehicle is known."""
        return self.vehicles[self.vehicle_named(route.vehicle) or 0]

    def sites_of(self, route: Route) -> list[int]:
        """For a route whose sites are all known."""
        return [self.index[stop.site] for stop in route.stops]

"""The validated input of store transfers."""

from dataclasses import dataclass
from functools import cached_property
from itertools import accumulate

from xroute.model.orders import OrderLine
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
    def demands(self) -> tuple[float, ...]:
        """By place, in the first measure."""
        return tuple(visit.demand[0] for visit in self.visits)

    @cached_property
    def first_numbers(self) -> list[int]:
        """The number of each row's first vehicle, where they are counted from 1, and last that of one too many."""
        counts = (len(self.stores) if each.count is None else each.count for each in self.vehicles)
        return list(accumulate(counts, initial=1))

    def vehicle_named(self, name: str) -> int | None:
        """A row of ``vehicles``. Where there is only one, a plan need not name it, and ``fleet`` goes by any name."""
        if len(self.vehicles) == 1 and "truck" in (name, self.vehicles[0].id):
            return 0
        return next((row for row, vehicle in enumerate(self.vehicles) if vehicle.id == name), None)

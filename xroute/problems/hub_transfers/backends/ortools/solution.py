"""A solution of the search: trips that are feasible, but may still lack required orders."""

from itertools import pairwise
from typing import NamedTuple

from xroute.problems.hub_transfers.backends.ortools.paths import Path
from xroute.problems.hub_transfers.plans.building import total_cost
from xroute.problems.hub_transfers.plans.schedule import Times, schedule
from xroute.problems.hub_transfers.plans.trips import (
    Leg,
    Trip,
    as_path,
    excess_hub_calls,
    has_idle_stops,
    legs_of,
    stranded_vehicles,
    within_range,
)
from xroute.problems.hub_transfers.scenario import HubScenario


class Solution(NamedTuple):
    trips: list[Trip]
    times: list[list[Times]]
    legs: dict[int, list[Leg]]
    """The legs of each order that is served, in travelling order."""
    cost: float
    missing: list[int]
    """The required orders that it lacks."""
    stranded: int
    """See ``stranded_vehicles``."""

    @property
    def complete(self) -> bool:
        return not self.missing and not self.stranded

    def path(self, order: int) -> Path:
        """The order's path, which is empty if it is not served."""
        legs = self.legs.get(order, [])
        return (*(leg.here for leg in legs[:1]), *(leg.there for leg in legs))

    def lengths(self, scenario: HubScenario) -> list[float]:
        """What each drive between two places costs."""
        drives = [(trip.vehicle, a.place, b.place) for trip in self.trips for a, b in pairwise(trip.calls)]
        return [scenario.vehicles[at].distance_cost * scenario.travel.cost(a, b) for at, a, b in drives if a != b]


def solution_of(scenario: HubScenario, trips: list[Trip]) -> Solution | None:
    """The solution of these trips, or None if they cannot be timed, pass a limit, or leave an order halfway."""
    legs = {order: as_path(own) for order, own in legs_of(trips).items()}
    # Legs are lost if they do not join up, or if goods are unloaded first, which the model allows where no time passes.
    unloadings = sum(len(call.unload) for trip in trips for call in trip.calls)
    if sum(map(len, legs.values())) < unloadings or not all(within_range(scenario, trip) for trip in trips):
        return None
    if any(any(excess_hub_calls(scenario, trip)) for trip in trips if has_idle_stops(trip)):
        return None
    for number, own in legs.items():
        order = scenario.orders[number]
        if own[0].here not in order.sources or own[-1].there != order.target:
            return None
    if (times := schedule(scenario, trips)) is None:
        return None
    missing = [number for number, order in enumerate(scenario.orders) if order.penalty is None and number not in legs]
    return Solution(trips, times, legs, total_cost(scenario, trips), missing, stranded_vehicles(scenario, trips))

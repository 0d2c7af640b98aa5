"""A solution in the making: trips that keep every rule, but may still lack required orders."""

from collections import Counter
from itertools import pairwise
from typing import NamedTuple

from xroute.problems.hub_transfers.backends.ortools.ways import Way
from xroute.problems.hub_transfers.plans.building import total_cost
from xroute.problems.hub_transfers.plans.trips import Leg, Times, Trip, legs_of, schedule, within_range
from xroute.problems.hub_transfers.scenario import HubScenario


class Draft(NamedTuple):
    trips: list[Trip]
    times: list[list[Times]]
    legs: dict[int, list[Leg]]
    """Of each order that is served, in travelling order."""
    cost: float
    missing: list[int]
    """The required orders that it lacks."""
    stranded: int
    """How many vehicles must run, have no work, and are in time only by way of some."""

    @property
    def complete(self) -> bool:
        return not self.missing and not self.stranded

    def way(self, order: int) -> Way:
        """Empty if the order is not served."""
        legs = self.legs.get(order, [])
        return (*(leg.here for leg in legs[:1]), *(leg.there for leg in legs))

    def lengths(self, scenario: HubScenario) -> list[float]:
        """What each drive between two places costs."""
        drives = [(row, a.place, b.place) for row, calls in self.trips for a, b in pairwise(calls)]
        return [scenario.vehicles[row].distance_cost * scenario.travel.cost(a, b) for row, a, b in drives if a != b]


def drafted(scenario: HubScenario, trips: list[Trip]) -> Draft | None:
    """None if the trips cannot be timed, go too far, or leave an order halfway."""
    legs = {order: _in_order(own) for order, own in legs_of(trips).items()}
    # Where no time passes, the model lets a vehicle unload goods before it has loaded them.
    unloadings = sum(len(call.unload) for trip in trips for call in trip.calls)
    if sum(map(len, legs.values())) < unloadings or not all(within_range(scenario, trip) for trip in trips):
        return None
    for number, own in legs.items():
        order = scenario.orders[number]
        linked = all(before.there == after.here for before, after in pairwise(own))
        if not linked or own[0].here not in order.sources or own[-1].there != order.target:
            return None
    if (times := schedule(scenario, trips)) is None:
        return None
    missing = [number for number, order in enumerate(scenario.orders) if order.penalty is None and number not in legs]
    used = Counter(trip.vehicle for trip in trips)
    stranded = sum(
        each.available - used[row] for row, each in enumerate(scenario.vehicles) if scenario.needs_detour(each)
    )
    return Draft(trips, times, legs, total_cost(scenario, trips), missing, stranded)


def _in_order(legs: list[Leg]) -> list[Leg]:
    ordered, rest = legs[:1], legs[1:]
    for _ in legs[1:]:
        leg = next((leg for leg in rest if leg.there == ordered[0].here or leg.here == ordered[-1].there), rest[0])
        rest.remove(leg)
        ordered.insert(0 if leg.there == ordered[0].here else len(ordered), leg)
    return ordered

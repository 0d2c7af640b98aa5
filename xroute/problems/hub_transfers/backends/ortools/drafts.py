"""A solution in the making: trips that keep every rule, but may still lack required orders."""

from collections import Counter, defaultdict
from itertools import pairwise
from typing import NamedTuple

from xroute.problems.hub_transfers.backends.ortools.ways import Way
from xroute.problems.hub_transfers.plans.building import total_cost
from xroute.problems.hub_transfers.plans.trips import At, Times, Trip, schedule, within_range
from xroute.problems.hub_transfers.scenario import HubScenario


class Leg(NamedTuple):
    """An order on one trip, from the place ``here`` to ``there``."""

    here: int
    there: int
    loaded: At
    unloaded: At

    @property
    def trip(self) -> int:
        return self.loaded[0]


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
    if (legs := _legs(trips)) is None or not all(within_range(scenario, trip) for trip in trips):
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
    idle = [(each, each.available - used[row]) for row, each in enumerate(scenario.vehicles) if each.forced]
    stranded = sum(count for vehicle, count in idle if not scenario.gets_through(vehicle))
    return Draft(trips, times, legs, total_cost(scenario, trips), missing, stranded)


def _legs(trips: list[Trip]) -> dict[int, list[Leg]] | None:
    """None if a vehicle takes goods up before it puts them down, which the model allows where no time passes."""
    found = defaultdict(list)
    for number, trip in enumerate(trips):
        aboard: dict[int, int] = {}
        for at, call in enumerate(trip.calls):
            for order in call.unload:
                if (loaded := aboard.pop(order, None)) is None:
                    return None
                found[order].append(Leg(trip.calls[loaded].place, call.place, (number, loaded), (number, at)))
            aboard |= dict.fromkeys(call.load, at)
    return {order: _in_order(own) for order, own in found.items()}


def _in_order(legs: list[Leg]) -> list[Leg]:
    ordered, rest = legs[:1], legs[1:]
    for _ in legs[1:]:
        leg = next((leg for leg in rest if leg.there == ordered[0].here or leg.here == ordered[-1].there), rest[0])
        rest.remove(leg)
        ordered.insert(0 if leg.there == ordered[0].here else len(ordered), leg)
    return ordered

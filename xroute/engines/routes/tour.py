"""A route as solvers hold it."""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence, Set
from itertools import pairwise
from typing import NamedTuple

from xroute.model.rich import RichScenario


class Tour(NamedTuple):
    """One vehicle's day."""

    vehicle: int
    """Its vehicle type, by position."""
    stops: list[int]
    """Visits, without the start and the end. The reload depot stands between two trips."""


def plain_tours(sequences: Iterable[list[int]]) -> list[Tour]:
    """The tours of a scenario that has one vehicle type."""
    return [Tour(0, stops) for stops in sequences if stops]


def trips_of(scenario: RichScenario, tour: Tour) -> Iterator[list[int]]:
    cuts = [at for at, stop in enumerate(tour.stops) if stop < scenario.depots]
    return (tour.stops[first + 1 : last] for first, last in pairwise([-1, *cuts, len(tour.stops)]))


def path_of(scenario: RichScenario, tour: Tour) -> list[int]:
    """Its stops with its start and, unless the route is open, its end."""
    vehicle = scenario.vehicles[tour.vehicle]
    return [vehicle.start, *tour.stops, *(() if vehicle.end is None else (vehicle.end,))]


def trip_ranks(scenario: RichScenario, tour: Tour, rank: int) -> range:
    """The ranks at which a stop can be inserted into the trip of the stop with this rank."""
    cuts = [-1, *(at for at, stop in enumerate(tour.stops) if stop < scenario.depots), len(tour.stops)]
    return next(range(first + 1, last + 1) for first, last in pairwise(cuts) if rank < last)


def tidied(scenario: RichScenario, vehicle: int, stops: list[int]) -> Tour:
    """A tour with these stops, no empty trip, and each reload at the vehicle's own depot."""
    depot = scenario.vehicles[vehicle].reload_depot
    trips = filter(None, trips_of(scenario, Tour(vehicle, stops)))
    return Tour(vehicle, [stop for trip in trips for stop in (depot, *trip)][1:])


def without(scenario: RichScenario, tour: Tour, visits: Set[int]) -> Tour:
    if visits.isdisjoint(tour.stops):
        return tour
    return tidied(scenario, tour.vehicle, [stop for stop in tour.stops if stop not in visits])


def idle_vehicles(scenario: RichScenario, tours: Sequence[Tour]) -> list[Tour]:
    """An empty tour for each vehicle type of which one is still free."""
    used, most = Counter(tour.vehicle for tour in tours if tour.stops), len(scenario.stores)
    return [Tour(row, []) for row, vehicle in enumerate(scenario.vehicles) if used[row] < vehicle.copies(most)]

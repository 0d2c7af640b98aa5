"""The drives between a model's places. In a matrix, a drive may take a short cut past places where it has no work.

With such drives as its arcs, the model can insert one stop of a chain that is in time, or cheap, only as a whole. The
other stops of the chain then join at no cost.
"""

import math
import random
from collections.abc import Container, Iterator, Sequence
from itertools import combinations, pairwise

import numpy as np

from xroute.engines.paths import shortest_from, shortest_to
from xroute.model.numbers import TOLERANCE
from xroute.model.vehicle import Vehicle
from xroute.problems.hub_transfers.backends.ortools.subproblems import Subproblem
from xroute.problems.hub_transfers.backends.ortools.tables import Tables
from xroute.problems.hub_transfers.plans.trips import Trip, has_idle_stops
from xroute.problems.hub_transfers.scenario import HubScenario

COST, MINUTES, DISTANCE = range(3)
MOST_PASSED = 100
"""A short cut may pass the model's own places and this many others."""
QUICKEST_SHARES = (0.0, 0.5, 1.0)  # One of these shares of the places is left by the quickest paths, not the cheapest.
AVOIDED_SHARES = (0.0, 0.0, 0.15)  # One of these shares of the places is not passed, which gives second-best paths.
KEPT_SHARES = (0.0, 0.8, 1.0, 1.0)  # Beside new short cuts, one of these shares of the present drives stays as it is.


class Drives:
    """A path from each of some places to each other, for vehicles that may call at the same places."""

    def __init__(self, scenario: HubScenario, tables: Tables, own: Sequence[int], others: Sequence[int] = ()) -> None:
        self.scenario, self.tables, self.places = scenario, tables, [*own, *others]
        self.index = {place: number for number, place in enumerate(self.places)}
        cells = np.ix_(self.places, self.places)
        self._legs = np.stack([matrix[cells] for matrix in (tables.costs, tables.minutes, tables.distances)])
        self.sums = self._legs[:, : len(own)].copy()
        """The cost, minutes and distance of each drive."""
        self._before = np.broadcast_to(np.arange(len(own))[:, None], self.sums.shape[1:])
        self._kept: dict[tuple[int, int], Sequence[int]] = {}

    def passed(self, origin: int, target: int) -> Sequence[int]:
        """The places that a drive passes."""
        if (origin, target) in self._kept:
            return self._kept[origin, target]
        row, at, passed = self.index[origin], self.index[target], list[int]()
        while (at := self._before[row, at]) != row:
            passed.insert(0, self.places[at])
        return passed

    def keep(self, path: Sequence[int]) -> None:
        """Fix the drive between a path's ends."""
        (origin, *passed, target), tables = path, self.tables
        if origin != target and {origin, target}.issubset(self.places[: len(self._before)]):
            sums = [matrix[path[:-1], path[1:]].sum() for matrix in (tables.costs, tables.minutes, tables.distances)]
            sums[MINUTES] += sum(_idle_service(self.scenario, place) for place in passed)
            self.sums[:, self.index[origin], self.index[target]] = sums
            self._kept[origin, target] = passed

    def shorten(self, fleet: Sequence[Vehicle], draw: random.Random) -> None:
        """Run Dijkstra's method from all places at once. Each is left at a random time, and windows are kept."""
        scenario, chance = self.scenario, np.random.default_rng(draw.getrandbits(64))
        places, rows = [scenario.places[place] for place in self.places], np.arange(len(self._before))
        opens, closes = np.array([(place.open, place.close + TOLERANCE) for place in places]).T
        service = np.array([_idle_service(scenario, place) for place in self.places])
        soonest = np.maximum(opens[rows], min(map(scenario.earliest_start, fleet)))
        spare = np.maximum(0.0, np.minimum(closes[rows], self.tables.last_hour) - soonest)
        leaves = soonest + spare * np.maximum(0.0, chance.uniform(-0.5, 1, len(rows)))
        quickest = chance.random((len(rows), 1)) < draw.choice(QUICKEST_SHARES)
        shut = np.array([not _may_pass(scenario, fleet, place) for place in self.places])
        settled, before = shut | (chance.random(self._before.shape) < draw.choice(AVOIDED_SHARES)), self._before.copy()
        settled[rows, rows] = True
        clock = leaves[:, None] + self.sums[MINUTES]
        keys = np.where(clock > closes, math.inf, np.where(quickest, clock, self.sums[COST]))
        while (waiting := np.where(settled, math.inf, keys)).min() < math.inf:
            via = waiting.argmin(axis=1)
            settled[rows, via] = True
            sums = self.sums[:, rows, via, None] + self._legs[:, via]
            sums[MINUTES] += service[via, None]
            arrives = (np.maximum(clock[rows, via], opens[via]) + service[via])[:, None] + self._legs[MINUTES, via]
            key = np.where(quickest, arrives, sums[COST])
            better = (key < keys - TOLERANCE) & (arrives <= closes) & (waiting[rows, via, None] < math.inf)
            better[rows, rows] = False
            for old, new in ((keys, key), (clock, arrives), (self.sums, sums), (before, via[:, None])):
                np.copyto(old, new, where=better)
        self._before = before


def drives_for(
    scenario: HubScenario, tables: Tables, sub: Subproblem, places: Sequence[int], draw: random.Random
) -> list[Drives]:
    """The drives of each of the subproblem's vehicles: as on its trips, and otherwise direct or by new short cuts."""
    if not sub.short_cuts and not any(map(has_idle_stops, sub.inside)):
        return [Drives(scenario, tables, places)] * len(sub.types)
    fleet, by_bars = [scenario.vehicles[type_index] for type_index in sub.types], {}
    others = _places_near(scenario, sub, places) if sub.short_cuts else []
    for barred in dict.fromkeys(vehicle.barred for vehicle in fleet):
        by_bars[barred] = Drives(scenario, tables, places, others)
        if sub.short_cuts:
            by_bars[barred].shorten([vehicle for vehicle in fleet if vehicle.barred == barred], draw)
    share, freed = (draw.choice(KEPT_SHARES), sub.released) if sub.short_cuts else (1.0, ())
    for trip in sub.inside:
        for path in (each for each in _paths(trip, freed) if draw.random() < share):
            for first, last in combinations(range(len(path)), 2):
                by_bars[scenario.vehicles[trip.vehicle].barred].keep(path[first : last + 1])
    return [by_bars[vehicle.barred] for vehicle in fleet]


def _paths(trip: Trip, freed: Container[int]) -> Iterator[list[int]]:
    """The places from each of a trip's calls to the next that still has work without the freed orders."""
    ends = [at for at, call in enumerate(trip.calls) if call.without(freed).has_work or at in (0, len(trip.calls) - 1)]
    return ([call.place for call in trip.calls[first : last + 1]] for first, last in pairwise(ends))


def _places_near(scenario: HubScenario, sub: Subproblem, own: Sequence[int]) -> list[int]:
    """The other places, or those on the quickest round trips from the target of the first freed order."""
    others = sorted(set(range(len(scenario.places))).difference(own))
    if len(others) > MOST_PASSED:
        seed = scenario.orders[sub.freed[0]].target if sub.freed else own[0]
        minutes = shortest_from(scenario.travel, seed, timed=True) + shortest_to(scenario.travel, seed, timed=True)
        others.sort(key=minutes.__getitem__)
    return others[:MOST_PASSED]


def _may_pass(scenario: HubScenario, fleet: Sequence[Vehicle], place: int) -> bool:
    hub = scenario.hubs.get(place)
    return any(place not in each.barred and (hub is None or min(hub.visits, each.visits) > 0) for each in fleet)


def _idle_service(scenario: HubScenario, place: int) -> float:
    return 0.0 if place in scenario.hubs else scenario.places[place].service

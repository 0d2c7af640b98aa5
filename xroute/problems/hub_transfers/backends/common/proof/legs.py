"""The legs between two stops with work. In a matrix, a detour through idle stops may beat the direct leg."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from xroute.model.travel import Floats
from xroute.problems.hub_transfers.plans.trips import OPEN_END
from xroute.problems.hub_transfers.scenario import HubScenario

MOST_SEARCHED_PLACES = 250
"""Finding detours takes time in the cube of the number of places."""
NOISE = 1e-12


class Leg(NamedTuple):
    """The direct leg, or one that stands for all detours, with the least cost and the least time that any has."""

    cost: float
    minutes: float
    cheapest: tuple[int, ...] = ()
    """The places that the cheapest detour passes."""
    quickest: tuple[int, ...] = ()


class Paths:
    """Shortest paths through only the given places, with a ``delay`` at each, by the Floyd-Warshall algorithm."""

    def __init__(self, lengths: Floats, passable: list[int], delay: Floats) -> None:
        self.least = lengths.copy()
        np.fill_diagonal(self.least, 0.0)
        self._passable, self._delay = np.array(passable, dtype=int), delay
        self._first: NDArray[np.int64] = np.tile(np.arange(len(lengths)), (len(lengths), 1))
        for place in passable:
            through = self.least[:, place, None] + delay[place] + self.least[place]
            shorter = through < self.least * (1 - NOISE)
            self.least = np.where(shorter, through, self.least)
            self._first = np.where(shorter, self._first[:, place, None], self._first)

    def detour_pays(self, origin: int, target: int) -> bool:
        return bool(self._first[origin, target] != target)

    def best_detour(self, origin: int, target: int) -> tuple[float, tuple[int, ...]]:
        """The length of the shortest path with at least one stop on it, and its stops."""
        places = self._passable[(self._passable != origin) & (self._passable != target)]
        lengths = self.least[origin, places] + self._delay[places] + self.least[places, target]
        stops = [origin]
        for goal in (int(places[lengths.argmin()]), target):
            while stops[-1] != goal:
                stops.append(int(self._first[stops[-1], goal]))
        return float(lengths.min()), tuple(stops[1:-1])


class Legs:
    """The legs of vehicles that are barred from these places. Detours ignore the time windows of what they pass."""

    def __init__(self, scenario: HubScenario, barred: frozenset[int] = frozenset()) -> None:
        self._travel, hubs = scenario.travel, scenario.hubs
        self._known: dict[tuple[int, int], list[Leg]] = {}
        self._paths: tuple[Paths, Paths] | None = None
        if not scenario.is_metric:
            everywhere = range(len(scenario.places))
            passable = [at for at in everywhere if at not in barred]
            service = np.array([0.0 if at in hubs else scenario.places[at].service for at in everywhere])
            cheapest = Paths(self._travel.cost_matrix(), passable, np.zeros_like(service))
            self._paths = cheapest, Paths(self._travel.duration_matrix(), passable, service)

    def between(self, origin: int, target: int) -> list[Leg]:
        if target in (origin, OPEN_END):
            return [Leg(0.0, 0.0)]
        if (origin, target) not in self._known:
            legs = [Leg(self._travel.cost(origin, target), self._travel.duration(origin, target))]
            if self._paths and any(paths.detour_pays(origin, target) for paths in self._paths):
                (cost, cheapest), (minutes, quickest) = (paths.best_detour(origin, target) for paths in self._paths)
                legs.append(Leg(cost, minutes, cheapest, quickest))
            self._known[origin, target] = legs
        return self._known[origin, target]

"""The paths that an order could take if it had the fleet to itself."""

import heapq
import math
from collections import Counter
from collections.abc import Iterator
from itertools import islice, pairwise
from typing import NamedTuple

from xroute.model.numbers import TOLERANCE
from xroute.model.vehicle import Vehicle
from xroute.problems.hub_transfers.reasons.proofs import Minutes, Reach
from xroute.problems.hub_transfers.scenario import HubScenario, Order

Path = tuple[int, ...]
"""A source, the hubs at which the order changes vehicle, and its target."""

MOST_PATHS = 12
"""How many paths are kept from each source of an order, and how many are extended from each hub."""


class Hours(NamedTuple):
    soonest: float
    latest: float


def may_drive(scenario: HubScenario, vehicle: Vehicle) -> bool:
    """Whether the vehicle's hours let it set out."""
    latest = min(scenario.places[vehicle.start].close, scenario.due(vehicle))
    return vehicle.available > 0 and scenario.earliest_start(vehicle) <= latest + TOLERANCE


class Paths:
    """Paths are timed by direct legs. An order that has no path then is timed by the quickest detours."""

    def __init__(self, scenario: HubScenario) -> None:
        self.scenario, self.reach = scenario, Reach(scenario)
        self.fleet = [vehicle for vehicle in scenario.vehicles if may_drive(scenario, vehicle)]
        self._known: dict[tuple[Order, int, int], list[Path]] = {}
        self._lengths: dict[Path, float] = {}
        self._detouring: set[Order] = set()

    def first(self, order: Order, source: int, count: int = MOST_PATHS) -> list[Path]:
        """The first ``count`` paths from a source, by the fewest hand-overs and then by length."""
        if (order, source, count) not in self._known:
            paths = list(islice(self._search(order, source), count))
            if not self.scenario.is_metric and all(len(path) > 2 for path in paths):
                if not paths:
                    self._detouring.add(order)
                    paths = list(islice(self._search(order, source), count))
                elif any(self._carriers(order, source, order.target)):
                    paths.append((source, order.target))
            self._known[order, source, count] = paths
        return self._known[order, source, count]

    def length(self, path: Path) -> float:
        if path not in self._lengths:
            self._lengths[path] = sum(self.scenario.travel.cost(*leg) for leg in pairwise(path))
        return self._lengths[path]

    def delivers(self, vehicle: Vehicle, order: Order, path: Path) -> bool:
        """Whether the vehicle could drive the path's last leg in time."""
        ready = self.handover_hours(order, path)[-1].soonest if len(path) > 2 else 0.0
        here, there = path[-2:]
        able = self.carries(vehicle, order, here, there)
        return able and self._unloaded(order, here, there, ready, vehicle) < math.inf

    def handover_hours(self, order: Order, path: Path) -> list[Hours]:
        """For each hub on the path: when the goods can be ready there, and by when their loading must start."""
        places, minutes, ready, soonest = self.scenario.places, self._minutes(order), 0.0, []
        for here, there in pairwise(path[:-1]):
            ready = self._unloaded(order, here, there, ready)
            soonest.append(ready)
        due, latest = math.inf, list[float]()
        for there, here in pairwise(reversed(path[1:])):
            shifts = [
                each.close - (0.0 if each.end is None else minutes(there, each.end))
                for each in self._carriers(order, here, there)
            ]
            due = min(min(due, max(shifts, default=math.inf)) - places[there].service, places[there].close)
            due = min(due - minutes(here, there) - places[here].service, places[here].close)
            latest.insert(0, due)
        return list(map(Hours, soonest, latest))

    def carries(self, vehicle: Vehicle, order: Order, here: int, there: int) -> bool:
        return vehicle.holds(order.quantities) and self.reach.may_link(vehicle, here, there)

    def _minutes(self, order: Order) -> Minutes:
        return self.reach.quickest if order in self._detouring else self.reach.direct

    def _search(self, order: Order, source: int) -> Iterator[Path]:
        target, room = order.target, order.quantity - TOLERANCE
        hubs = [at for at, hub in self.scenario.hubs.items() if at != target and hub.storage >= room]
        waiting: list[tuple[int, float, Path, float]] = [(1, 0.0, (source,), 0.0)]
        followed: Counter[int] = Counter()
        while waiting:
            _, _, path, ready = heapq.heappop(waiting)
            if self._unloaded(order, path[-1], target, ready) < math.inf:
                yield (*path, target)
            followed[path[-1]] += 1
            for hub in hubs if followed[path[-1]] <= MOST_PATHS and len(path) <= self.scenario.most_handovers else ():
                if hub not in path and (later := self._unloaded(order, path[-1], hub, ready)) < math.inf:
                    heapq.heappush(waiting, (len(path) + 1, self.length((*path, hub, target)), (*path, hub), later))

    def _carriers(self, order: Order, here: int, there: int) -> Iterator[Vehicle]:
        return (vehicle for vehicle in self.fleet if self.carries(vehicle, order, here, there))

    def _unloaded(self, order: Order, here: int, there: int, ready: float, only: Vehicle | None = None) -> float:
        """When goods that are ready here can at best be unloaded there; infinite if no vehicle can do it."""
        scenario, minutes, best = self.scenario, self._minutes(order), math.inf
        origin, goal = scenario.places[here], scenario.places[there]
        minutes_aboard = origin.service + minutes(here, there)
        for vehicle in [only] if only else self._carriers(order, here, there):
            loads = max(ready, origin.open, scenario.earliest_start(vehicle) + minutes(vehicle.start, here))
            unloads = max(loads + minutes_aboard, goal.open)
            in_time = max(loads - origin.close, unloads - goal.close) <= TOLERANCE
            if in_time and self.reach.gets_home(vehicle, there, unloads + goal.service, minutes):
                best = min(best, unloads + goal.service)
        return best

"""The ways that an order could take if it had the fleet to itself."""

import heapq
import math
from collections import Counter
from collections.abc import Iterator
from itertools import islice, pairwise

from xroute.model.numbers import TOLERANCE
from xroute.problems.hub_transfers.reasons import Reach
from xroute.problems.hub_transfers.scenario import HubScenario, Order, Vehicle

Way = tuple[int, ...]
"""A source, the hubs at which the order changes vehicle, and its target."""

MOST_WAYS = 8
"""How many ways through hubs are kept for an order, and how many are followed on from each hub."""


def may_drive(scenario: HubScenario, vehicle: Vehicle) -> bool:
    """Whether the vehicle can at least go straight from its start to its end."""
    start, end = scenario.places[vehicle.start], scenario.places[vehicle.end]
    leaves = max(vehicle.open, start.open)
    arrives = leaves + scenario.leg_minutes(vehicle.start, vehicle.end)
    return vehicle.count > 0 and max(leaves - start.close, arrives - min(vehicle.close, end.close)) <= TOLERANCE


class Ways:
    def __init__(self, scenario: HubScenario) -> None:
        self.scenario, self.reach = scenario, Reach(scenario)
        self.fleet = [vehicle for vehicle in scenario.vehicles if may_drive(scenario, vehicle)]

    def first(self, order: Order, count: int, sources: list[int] | None = None) -> list[Way]:
        """Those with the fewest hand-overs, and among them the shortest."""
        return list(islice(self._search(order, order.sources if sources is None else sources), count))

    def handover_hours(self, order: Order, way: Way) -> list[tuple[float, float]]:
        """For each hub on the way: when the goods can be ready there, and by when their loading must start."""
        places, ready, soonest = self.scenario.places, 0.0, []
        for here, there in pairwise(way[:-1]):
            ready = self._unloaded(order, here, there, ready)
            soonest.append(ready)
        due, latest = math.inf, list[float]()
        for there, here in pairwise(reversed(way[1:])):
            carriers = self._carriers(order, here, there)
            shifts = [vehicle.close - self.scenario.leg_minutes(there, vehicle.end) for vehicle in carriers]
            due = min(min(due, max(shifts, default=math.inf)) - places[there].service, places[there].close)
            due = min(due - self.scenario.leg_minutes(here, there) - places[here].service, places[here].close)
            latest.insert(0, due)
        return list(zip(soonest, latest, strict=True))

    def _search(self, order: Order, sources: list[int] | tuple[int, ...]) -> Iterator[Way]:
        scenario, target = self.scenario, order.target
        hubs = [at for at, hub in scenario.hubs.items() if at != target and hub.storage >= order.quantity - TOLERANCE]
        waiting: list[tuple[int, float, Way, float]] = []

        def extend(way: Way, ready: float) -> None:
            length = sum(scenario.travel.cost(*leg) for leg in pairwise((*way, target)))
            heapq.heappush(waiting, (len(way), length, way, ready))

        for source in sources:
            if scenario.on_hand(order, source) >= order.quantity - TOLERANCE:
                extend((source,), 0.0)
        followed: Counter[int] = Counter()
        while waiting:
            _, _, way, ready = heapq.heappop(waiting)
            if self._unloaded(order, way[-1], target, ready) < math.inf:
                yield (*way, target)
            followed[way[-1]] += 1
            for hub in hubs if followed[way[-1]] <= MOST_WAYS else ():
                if hub not in way and (later := self._unloaded(order, way[-1], hub, ready)) < math.inf:
                    extend((*way, hub), later)

    def _carriers(self, order: Order, here: int, there: int) -> Iterator[Vehicle]:
        roomy = (vehicle for vehicle in self.fleet if vehicle.capacity >= order.quantity - TOLERANCE)
        return (vehicle for vehicle in roomy if self.reach.may_link(vehicle, here, there))

    def _unloaded(self, order: Order, here: int, there: int, ready: float) -> float:
        """When goods that are ready here can at best be unloaded there; infinite if no vehicle can do it."""
        scenario, best = self.scenario, math.inf
        origin, goal = scenario.places[here], scenario.places[there]
        ride = origin.service + scenario.leg_minutes(here, there)
        for vehicle in self._carriers(order, here, there):
            loads = max(ready, origin.open, self.reach.leaves(vehicle) + scenario.leg_minutes(vehicle.start, here))
            unloads = max(loads + ride, goal.open)
            in_time = max(loads - origin.close, unloads - goal.close) <= TOLERANCE
            if in_time and self.reach.gets_home(vehicle, there, unloads + goal.service, scenario.leg_minutes):
                best = min(best, unloads + goal.service)
        return best

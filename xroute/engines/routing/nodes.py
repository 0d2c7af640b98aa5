"""The nodes of a routing model for some of a scenario's vehicles and visits."""

from collections import Counter
from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from xroute.engines.features.time.evaluation import latest_end, loading_of, schedule_of
from xroute.engines.features.transfers.evaluation import Pair, Pairing
from xroute.engines.routes.positions import NOWHERE
from xroute.engines.routes.tour import Tour, tidied
from xroute.model.numbers import TOLERANCE
from xroute.model.place import Window
from xroute.model.rich import RichScenario
from xroute.model.schedule.calls import Schedule
from xroute.model.travel import Floats
from xroute.model.vehicle import Vehicle
from xroute.model.visit import Transfer

SPARE_RELOADS = 2
"""For each depot, beyond those that the tours make."""


class Node(NamedTuple):
    visit: int
    window: Window
    service: float


class Nodes:
    """The model's vehicle n starts with tour n, which may be empty. The visits that are ``left`` start on none.

    A visit has a node for each of its time windows, of which at most one is served. A visit in one of the ``pairs`` has
    only that of the window that it is served in now, since the library pairs single nodes. Reloads are optional nodes.
    The starts and ends come last: ruin and recreate looks for a call among the first nodes only, and may look for ever.
    """

    def __init__(
        self,
        scenario: RichScenario,
        tours: Sequence[Tour],
        left: Sequence[int] = (),
        pairs: Sequence[Pair] = (),
        pairing: Pairing | None = None,
        *,
        inserting: bool = False,
    ) -> None:
        """The ``pairing`` says where the goods of other transfers are picked up, to ride to the end of their trip.

        An ``inserting`` model is one for ``reinsertion.py``. There one node spans all of a visit's windows, an empty
        trip takes no time, and the features add only the limits that the library's filters can see.
        """
        self.scenario, self.left, self.pairs, self.inserting = scenario, left, pairs, inserting
        self.pairing = pairing or Pairing(scenario, [*tours, *(Tour(0, [visit]) for visit in left)])
        self.tours = [tour for tour in tours if tour.stops or _can_start(scenario, scenario.vehicles[tour.vehicle])]
        self.vehicles = [scenario.vehicles[tour.vehicle] for tour in self.tours]
        self.paired = {visit for pair in pairs for visit in (pair.source, pair.target)}
        self.all: list[Node] = []
        self.of_visit = {visit: [self._add(visit, hours) for hours in self._windows(visit)] for visit in left}
        self.reloads: list[int] = []
        self.routes = [self._add_tour(tour) for tour in self.tours]
        spare: Counter[int] = Counter()
        for tour, vehicle in zip(self.tours, self.vehicles, strict=True):
            spare[vehicle.reload_depot] += vehicle.trips - 1 - tour.stops.count(vehicle.reload_depot)
        for depot, count in spare.items():
            self.reloads += [self._add(depot, scenario.windows(depot)[0]) for _ in range(min(count, SPARE_RELOADS))]
        self.calls = range(len(self.all))
        terminals = {row: self._add_terminals(scenario.vehicles[row]) for row in {each.vehicle for each in self.tours}}
        self.starts, self.ends = ([terminals[tour.vehicle][side] for tour in self.tours] for side in range(2))
        self.visits = np.array([node.visit for node in self.all], int)
        self.travel = scenario.travel.among(self.visits.tolist())

    @property
    def chained(self) -> bool:
        """Whether a visit is in several pairs, which the library's own heuristics cannot see."""
        return len(self.paired) < 2 * len(self.pairs)

    @cached_property
    def served(self) -> dict[int, float]:
        """By node of the tours, when its service starts now."""
        timed = ((route, self.schedule(tour)) for route, tour in zip(self.routes, self.tours, strict=True))
        return {node: at for route, times in timed if times for node, at in zip(route, times.starts[1:], strict=False)}

    @cached_property
    def service_before(self) -> Floats:
        """By leg, the minutes spent at its origin."""
        service = np.array([node.service for node in self.all])[:, None]
        if not self.inserting:
            return service
        return service * ((self.visits[:, None] != self.visits) | (self.visits >= self.scenario.depots))

    @cached_property
    def transfer_legs(self) -> list[tuple[int, int, Transfer]]:
        """From a node of each source to one of its target, where the model has both."""
        index, transfers = self.scenario.index, self.scenario.transfers
        ends = ((index[name], index[each.target], each) for each in transfers for name in each.sources)
        own = self.of_visit
        return [
            (own[source][0], own[target][0], each) for source, target, each in ends if {source, target} <= own.keys()
        ]

    def schedule(self, tour: Tour) -> Schedule | None:
        return schedule_of(self.scenario, tour) if tour.stops else None

    def tour(self, vehicle: int, route: Sequence[int]) -> Tour:
        stops = [self.all[node].visit for node in route]
        row = self.tours[vehicle].vehicle
        return tidied(self.scenario, row, stops) if self.reloads else Tour(row, stops)

    def tours_along(self, routes: Sequence[Sequence[int]]) -> list[Tour]:
        return [tour for vehicle, route in enumerate(routes) if (tour := self.tour(vehicle, route)).stops]

    def legs(self, matrix: Floats) -> Floats:
        """One of the matrices of ``travel``, in which a vehicle drives nothing to stay idle or to end an open route."""
        legs = matrix.copy()
        legs[self.visits == NOWHERE], legs[:, self.visits == NOWHERE] = 0.0, 0.0
        legs[self.starts, self.ends] = 0.0
        return legs

    def _windows(self, visit: int) -> tuple[Window, ...]:
        windows = self.scenario.windows(visit)
        return ((windows[0][0], windows[-1][1]),) if self.inserting else windows

    def _add(self, visit: int, window: Window, service: float | None = None) -> int:
        self.all.append(Node(visit, window, self.scenario.sites[visit].service if service is None else service))
        return len(self.all) - 1

    def _add_tour(self, tour: Tour) -> list[int]:
        choosing = not self.inserting and any(self.scenario.visits[stop].hours for stop in tour.stops)
        schedule, route = self.schedule(tour) if choosing else None, []
        for rank, stop in enumerate(tour.stops, 1):
            windows, start = self._windows(stop), schedule.starts[rank] if schedule else 0.0
            used = next((window for window in windows[::-1] if window[0] <= start + TOLERANCE), windows[0])
            route.append(self._add(stop, used))
            if stop < self.scenario.depots:
                self.reloads.append(route[-1])
            else:
                others = [] if stop in self.paired else [window for window in windows if window != used]
                self.of_visit[stop] = [route[-1], *(self._add(stop, window) for window in others)]
        return route

    def _add_terminals(self, vehicle: Vehicle) -> tuple[int, int]:
        """The start and the end of a vehicle type. One that is under way starts when its last break ended."""
        (opens, closes), service = loading_of(self.scenario, vehicle)
        rested = vehicle.rested
        start = self._add(vehicle.start, (opens + rested, closes + rested), service - rested)
        if vehicle.end == vehicle.start:
            return start, start
        return start, self._add(NOWHERE if vehicle.end is None else vehicle.end, (0.0, 0.0), 0.0)


def starts_empty(vehicle: Vehicle) -> bool:
    """Whether an empty first trip can be dropped without changing anything."""
    return not vehicle.initial_load and vehicle.start == vehicle.reload_depot and vehicle.elapsed is None


def _can_start(scenario: RichScenario, vehicle: Vehicle) -> bool:
    """A vehicle that cannot would leave the model with no solution, even if it stayed idle."""
    (opens, closes), service = loading_of(scenario, vehicle)
    longest = min(latest_end(scenario, vehicle) - opens, vehicle.max_duration, vehicle.rested + vehicle.break_after)
    return opens <= closes and service <= longest and vehicle.driven <= vehicle.max_distance

"""The nodes of a routing model for some of a fleet's vehicles and stores."""

from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from xroute.engines.features.time.evaluation import latest_end, schedule_of
from xroute.engines.features.transfers.evaluation import Pairing
from xroute.engines.routes.tour import Tour, tidied
from xroute.engines.routing.solving import NodeRoutes
from xroute.model.numbers import TOLERANCE
from xroute.model.place import Window
from xroute.model.travel import Floats
from xroute.model.vehicle import Vehicle
from xroute.problems.store_transfers.backends.ortools.fleet.insertion import NOWHERE
from xroute.problems.store_transfers.backends.ortools.fleet.links import Link
from xroute.problems.store_transfers.scenario import StoreScenario

SPARE_RELOADS = 2
"""For each depot, beyond those that the tours make."""


class Node(NamedTuple):
    site: int
    window: Window


class Nodes:
    """Vehicle n has tour n, which may be empty, and a start and an end of its own.

    A store has a node for each of its windows, of which at most one is called at. A linked store has only that of the
    window that it is served in now, since the library pairs single nodes. Reloads are optional nodes.
    The starts and ends come last: ruin and recreate looks for a call among the first nodes only, and may look for ever.
    """

    def __init__(
        self, scenario: StoreScenario, tours: list[Tour], left: Sequence[int], links: list[Link], pairing: Pairing
    ) -> None:
        """The ``pairing`` says where the goods of transfers that are no links go aboard, to ride to the trip's end."""
        self.scenario, self.links, self.pairing = scenario, links, pairing
        self.tours = [tour for tour in tours if tour.stops or _can_load(scenario, scenario.vehicles[tour.vehicle])]
        self.vehicles = [scenario.vehicles[tour.vehicle] for tour in self.tours]
        self.linked = {store for link in links for store in link[:2]}
        self.all: list[Node] = []
        self.of_store = {store: [self._add(store, hours) for hours in scenario.windows(store)] for store in left}
        self.reloads: list[int] = []
        self.routes: NodeRoutes = [self._add_duty(tour) for tour in self.tours]
        spare: Counter[int] = Counter()
        for tour, vehicle in zip(self.tours, self.vehicles, strict=True):
            spare[vehicle.start] += vehicle.trips - 1 - tour.stops.count(vehicle.start)
        for depot, count in spare.items():
            self.reloads += [self._add(depot, scenario.windows(depot)[0]) for _ in range(min(count, SPARE_RELOADS))]
        self.calls = range(len(self.all))
        self.starts = [self._add(each.start, _loading_hours(scenario, each)) for each in self.vehicles]
        self.ends = [
            self._add(NOWHERE if each.end is None else each.end, (0.0, latest_end(scenario, each)))
            for each in self.vehicles
        ]
        self.sites = np.array([node.site for node in self.all])
        self.travel = scenario.travel.among(self.sites.tolist())

    def tour(self, vehicle: int, route: Sequence[int]) -> Tour:
        return tidied(self.scenario, self.tours[vehicle].vehicle, [self.all[node].site for node in route])

    def legs(self, matrix: Floats) -> Floats:
        """One of the matrices of ``travel``, in which a vehicle drives nothing to stay idle or to end one way."""
        legs = matrix.copy()
        legs[self.sites == NOWHERE], legs[:, self.sites == NOWHERE] = 0.0, 0.0
        legs[np.ix_(self.starts, self.ends)] = 0.0
        return legs

    def _add(self, site: int, window: Window) -> int:
        self.all.append(Node(site, window))
        return len(self.all) - 1

    def _add_duty(self, tour: Tour) -> list[int]:
        schedule, route = schedule_of(self.scenario, tour) if tour.stops else None, []
        for site, start in zip(tour.stops, schedule.starts[1:] if schedule else (), strict=False):
            windows = self.scenario.windows(site)
            used = next((window for window in windows if start <= window[1] + TOLERANCE), windows[-1])
            route.append(self._add(site, used))
            if site < self.scenario.depots:
                self.reloads.append(route[-1])
            else:
                others = [] if site in self.linked else [window for window in windows if window != used]
                self.of_store[site] = [route[-1], *(self._add(site, window) for window in others)]
        return route


def _loading_hours(scenario: StoreScenario, vehicle: Vehicle) -> Window:
    depot = scenario.places[vehicle.start]
    return max(depot.open, vehicle.open), depot.close


def _can_load(scenario: StoreScenario, vehicle: Vehicle) -> bool:
    """One that cannot would leave the model with no solution, even if it stayed idle."""
    (opens, closes), service = _loading_hours(scenario, vehicle), scenario.places[vehicle.start].service
    return opens <= closes and service <= min(
        latest_end(scenario, vehicle) - opens, vehicle.max_duration, vehicle.break_after
    )

"""Cheapest insertion into tours, for what the routing library's heuristics cannot place.

They put in one node or one pair at a time, so never a store together with the reload that makes room for it, nor three
stores that transfers chain together. Nor do they mend an earlier plan that breaks a rule.
"""

import math
import random
from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import pairwise

import networkx as nx
import numpy as np

from xroute.engines.routes.evaluation import evaluate
from xroute.engines.routes.tour import Tour, path_of, tidied, trips_of
from xroute.model.measures import Load, total
from xroute.model.numbers import TOLERANCE
from xroute.model.run import Run
from xroute.model.travel import Floats
from xroute.problems.store_transfers.backends.ortools.fleet.pricing import Pricing
from xroute.problems.store_transfers.scenario import StoreScenario

GAPS_TRIED, GAPS_COMPARED = 20, 3
"""For each store: how many of the shortest detours are priced in full, and how many that fit are enough."""
OPENING_SHARE = 0.5
"""How much of an idle vehicle's cost its first store bears, since others will share it."""
ON_THE_WAY, TRIP_BEFORE, TRIP_AFTER = range(3)
NOWHERE = -1
"""Where a one-way route goes after its last store. The padded matrices have 0 there."""


def valid_part(pricing: Pricing, tours: list[Tour]) -> list[Tour]:
    """Tours without the stores that take them past a limit, and no more of them than there are vehicles."""
    scenario, pairing, kept = pricing.scenario, pricing.pairing(tours), list[Tour]()
    for tour in sorted(tours, key=lambda tour: -len(tour.stops)):
        if evaluate(scenario, tour, pairing).violation:
            stops: list[int] = []
            for site in tour.stops:
                if pricing.cost(tidied(scenario, tour.vehicle, [*stops, site])) < math.inf:
                    stops.append(site)
            tour = tidied(scenario, tour.vehicle, stops)
        if tour.stops and tour.vehicle in idle_rows(scenario, kept):
            kept.append(tour)
    return kept


def idle_rows(scenario: StoreScenario, tours: Sequence[Tour]) -> list[int]:
    """The kinds of vehicle of which one is still free."""
    used, most = Counter(tour.vehicle for tour in tours), len(scenario.stores)
    return [row for row, vehicle in enumerate(scenario.vehicles) if used[row] < vehicle.copies(most)]


def without(scenario: StoreScenario, tours: Sequence[Tour], stores: set[int]) -> list[Tour]:
    rest = (tidied(scenario, tour.vehicle, [site for site in tour.stops if site not in stores]) for tour in tours)
    return [tour for tour in rest if tour.stops]


class Inserter:
    def __init__(self, pricing: Pricing, draw: random.Random) -> None:
        self.scenario, self.price, self.draw = pricing.scenario, pricing.cost, draw
        self.cost = np.pad(self.scenario.travel.cost_matrix(), (0, 1))
        self.minutes = np.pad(self.scenario.travel.duration_matrix(), (0, 1))

    def filled(self, tours: Sequence[Tour], graph: nx.DiGraph, run: Run, noise: float = 0.0) -> list[Tour]:
        """The tours with the stores of a graph, those that its arcs join on one trip. What fits nowhere stays out."""
        scenario, hosts = self.scenario, list(tours)
        gaps = [self._gaps(host) for host in hosts]
        idle = [self._gaps(Tour(row, [])) for row in range(len(scenario.vehicles))]
        for group in self._groups(graph, noise):
            rows = idle_rows(scenario, hosts)
            if run.expired() or not (hosts or rows):
                break
            candidates = hosts + [Tour(row, []) for row in rows]
            options = list(self._options(candidates, gaps + [idle[row] for row in rows], group, graph))
            if options:
                _, at, tour = min(options, key=lambda option: option[0] * (1 + noise * self.draw.random()))
                hosts[at : at + 1], gaps[at : at + 1] = [tour], [self._gaps(tour)]
        return hosts

    def _groups(self, graph: nx.DiGraph, noise: float) -> list[list[int]]:
        """Sources before their targets, and first the groups that are hardest to place: linked, barred or heavy."""
        scenario, draw = self.scenario, self.draw
        largest = np.maximum(TOLERANCE, np.max([vehicle.capacity for vehicle in scenario.vehicles], axis=0))

        def hardness(group: list[int]) -> float:
            barring = np.mean([not vehicle.barred.isdisjoint(group) for vehicle in scenario.vehicles])
            return float(len(group) + barring + max(self._demand(group) / largest) + 2 * noise * draw.random())

        ranks = {store: draw.random() if noise else scenario.places[store].close for store in graph}
        order = {store: at for at, store in enumerate(nx.lexicographical_topological_sort(graph, ranks.get))}
        groups = [sorted(group, key=order.__getitem__) for group in nx.weakly_connected_components(graph)]
        return sorted(groups, key=hardness, reverse=True)

    def _demand(self, stores: list[int]) -> Load:
        return total((self.scenario.visits[store].demand for store in stores), self.scenario.width)

    def _gaps(self, tour: Tour) -> Floats:
        """A row for each place where a store could go.

        It holds the position, the kind of gap, the sites before and after, the price of a unit driven, what the detour
        costs beside its two legs, the earliest departure, the latest arrival, and the trip's room in each measure.
        """
        scenario, vehicle = self.scenario, self.scenario.vehicles[tour.vehicle]
        sites = [*path_of(scenario, tour), NOWHERE][: len(tour.stops) + 2]
        home, end, rate = vehicle.start, sites[-1], vehicle.distance_cost + vehicle.time_cost / scenario.travel.speed
        leaves, latest = self._times(sites, vehicle.open, vehicle.close)
        trips = list(trips_of(scenario, tour))
        rooms = (np.subtract(vehicle.capacity, self._demand(trip)).tolist() for trip in trips)
        spare, rows, room = bool(tour.stops) and len(trips) < vehicle.trips, [], list[float]()
        for at, (origin, target) in enumerate(pairwise(sites)):
            room = next(rooms) if origin == home else room
            extra = -rate * self.cost[origin, target] if tour.stops else vehicle.fixed_cost
            rows.append([at, ON_THE_WAY, origin, target, rate, extra, leaves[at], latest[at + 1], *room])
            if spare and origin == home:
                rows.append([at, TRIP_BEFORE, home, home, rate, 0.0, leaves[at], latest[at], *vehicle.capacity])
        if spare:
            extra = rate * (self.cost[sites[-2], home] - self.cost[sites[-2], end])
            rows.append(
                [len(tour.stops), TRIP_AFTER, home, end, rate, extra, leaves[-2], latest[-1], *vehicle.capacity]
            )
        return np.array(rows)

    def _times(self, sites: list[int], begins: float, ends: float) -> tuple[list[float], list[float]]:
        """For each site, a time before which it cannot be left, and one after which it must not be reached."""
        places, minutes = self.scenario.places, self.minutes[sites[:-1], sites[1:]].tolist()
        leaves, latest = [], [ends if sites[-1] == NOWHERE else min(ends, places[sites[-1]].close)]
        for site, drive in zip(sites, [0.0, *minutes[:-1]], strict=False):
            leaves.append(begins := max(begins + drive, places[site].open) + places[site].service)
        for site, drive in zip(sites[-2::-1], minutes[::-1], strict=True):
            latest.append(min(latest[-1] - drive - places[site].service, places[site].close))
        return [*leaves, math.inf], latest[::-1]

    def _options(
        self, hosts: list[Tour], gaps: list[Floats], group: list[int], graph: nx.DiGraph
    ) -> Iterator[tuple[float, int, Tour]]:
        """Ways to place a group: what each adds, the host that it replaces, and the new tour."""
        scenario, store, place = self.scenario, group[0], self.scenario.places[group[0]]
        table, owners = np.concatenate(gaps), np.repeat(np.arange(len(hosts)), list(map(len, gaps)))
        positions, kinds, origins, targets = table[:, :4].astype(int).T
        rates, extras, leaves, latest = table[:, 4:8].T
        starts = np.maximum(leaves + self.minutes[origins, store], place.open) - TOLERANCE
        fits = (starts <= place.close) & (starts + place.service + self.minutes[store, targets] <= latest)
        fits |= len(group) > 1 and kinds != ON_THE_WAY
        fits &= (table[:, 8:] + TOLERANCE >= self._demand(group)).all(axis=1)
        fits &= np.array([scenario.vehicles[host.vehicle].barred.isdisjoint(group) for host in hosts])[owners]
        detours = rates * (self.cost[origins, store] + self.cost[store, targets]) + extras
        order = np.flatnonzero(fits)[np.argsort(detours[fits], kind="stable")]
        used, found = sum(bool(host.stops) for host in hosts), 0
        for gap in [*order[owners[order] < used][:GAPS_TRIED], *order[owners[order] >= used][:GAPS_TRIED]]:
            host, at = hosts[owners[gap]], positions[gap]
            if found < GAPS_COMPARED or (not host.stops and found < 2 * GAPS_COMPARED):
                home = scenario.vehicles[host.vehicle].start
                added = ([store], [store, home], [home, store])[kinds[gap]]
                tour = Tour(host.vehicle, [*host.stops[:at], *added, *host.stops[at:]])
                cost, tour = self._with_rest(tour, group, graph)
                if cost < math.inf:
                    found += 1
                    added_cost = cost - self.price(host) if host.stops else OPENING_SHARE * cost
                    yield max(0.0, added_cost), min(int(owners[gap]), used), tour

    def _with_rest(self, tour: Tour, group: list[int], graph: nx.DiGraph) -> tuple[float, Tour]:
        """A tour that has a group's first store, with each other one at its best place after its sources."""
        cost = self.price(tour) if len(group) == 1 else math.inf
        for store in group[1:]:
            trip = next(trip for trip in trips_of(self.scenario, tour) if group[0] in trip)
            stops, sources = tour.stops, list(graph.predecessors(store))
            first = max(map(stops.index, sources)) + 1 if sources else stops.index(trip[0])
            longer = (
                Tour(tour.vehicle, [*stops[:at], store, *stops[at:]]) for at in range(first, stops.index(trip[-1]) + 2)
            )
            cost, tour = min((self.price(each), each) for each in longer)
        return cost, tour

"""Cheapest insertion of the required visits, and of whole groups that pickup-delivery pairs tie to one trip.

The routing library inserts one node or one pair at a time, so never a visit together with the reload that makes room
for it, nor three visits that pairs chain together. Nor does it repair an earlier plan that violates a constraint.
"""

import math
import random
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import partial
from itertools import islice

import networkx as nx
import numpy as np

from xroute.engines.features.capacity.evaluation import demand_of, fewest_tours
from xroute.engines.features.compatibility.evaluation import may_call
from xroute.engines.features.time.evaluation import has_cost, on_clock
from xroute.engines.features.transfers.evaluation import Pair, Pairing
from xroute.engines.routes.evaluation import evaluate, left_by, own_cost
from xroute.engines.routes.positions import ON_THE_WAY, Positions
from xroute.engines.routes.tour import Tour, idle_vehicles, tidied, trip_ranks, without
from xroute.model.numbers import TOLERANCE
from xroute.model.rich import RichScenario
from xroute.model.run import Run
from xroute.model.visit import Transfer

POSITIONS_TRIED, POSITIONS_COMPARED, GROUP_POSITIONS_COMPARED = 20, 3, 8
"""For each visit: how many of the shortest detours are evaluated, and how many feasible ones are compared where the
detour is not the whole cost, because time is paid for or because the rest of a group has to follow. Under traffic
or drivers' hours, schedules take too long to compare for their cost alone."""
ORDERS_TRIED = 200
"""For a group on a vehicle of its own, where inserting its visits one by one finds no feasible order."""
SEED_SHARE, OPENING_SHARE = 0.2, 0.75
"""How much of an idle vehicle's cost its first visit bears, since others will share it: while the demand needs that
vehicle anyway, and after that."""


def pair_graph(pairs: Iterable[Pair], visits: Iterable[int] = ()) -> nx.DiGraph:
    """An arc for each pair, except those that would close a cycle."""
    graph = nx.DiGraph()
    graph.add_nodes_from(visits)
    for source, target, _ in pairs:
        if source not in graph or target not in graph or not nx.has_path(graph, target, source):
            graph.add_edge(source, target)
    return graph


def groups_of(graph: nx.DiGraph, key: Callable[[int], float | None] | None = None) -> list[list[int]]:
    """The visits that pairs tie together. Sources come before their targets, and else the order is by ``key``."""
    order = {visit: at for at, visit in enumerate(nx.lexicographical_topological_sort(graph, key))}
    return [sorted(group, key=order.__getitem__) for group in nx.weakly_connected_components(graph)]


def missing_from(scenario: RichScenario, tours: Sequence[Tour]) -> tuple[list[Transfer], list[int]]:
    """The required transfers and visits that the tours do not serve."""
    transfers, visits = left_by(scenario, tours)
    required = [visit for visit in visits if scenario.visits[visit].penalty is None]
    return [each for each in transfers if each.penalty is None], required


class Inserter:
    """``noise`` above 0 randomises the order of insertion, the choice of a source and the choice of a position."""

    def __init__(self, scenario: RichScenario, draw: random.Random) -> None:
        self.scenario, self.draw, self._fewest = scenario, draw, fewest_tours(scenario)
        self._rates = [each.distance_cost + each.time_cost / scenario.travel.speed for each in scenario.vehicles]
        self._compared = POSITIONS_COMPARED if has_cost(scenario) and not on_clock(scenario) else 1
        self.cost = partial(own_cost, scenario)

    def completed(self, tours: Sequence[Tour], run: Run, noise: float = 0.0, attempts: int = 1) -> list[Tour]:
        """The feasible part of some tours, with all that is required inserted, as far as it fits.

        Each further attempt begins with the visits that the one before could not place.
        """
        kept, found, urgent = self._feasible_part(tours), [], list[int]()
        missing = missing_from(self.scenario, kept)
        for _ in range(attempts):
            found.append(self.inserted(kept, *missing, run, noise, urgent))
            if run.expired() or not (urgent := missing_from(self.scenario, found[-1])[1]):
                break
            noise = noise or 0.1
        return max(found, key=lambda some: sum(len(tour.stops) for tour in some))

    def inserted(
        self,
        tours: Sequence[Tour],
        transfers: Sequence[Transfer],
        visits: Sequence[int],
        run: Run,
        noise: float,
        urgent: Sequence[int] = (),
    ) -> list[Tour]:
        """With more transfers and visits. The visits that these tie together are taken out, and go back as a group."""
        scenario, new = self.scenario, [self._pair(transfer, noise) for transfer in transfers]
        if not new and not visits:
            return list(tours)
        served = Pairing(scenario, tours).pairs(scenario)
        if all(each.penalty is None for each in transfers):  # what is required does not give way to what is optional
            served = [pair for pair in served if pair.transfer.penalty is None]
        graph = pair_graph([*new, *served], visits)
        moved = {*visits, *(end for pair in new for end in (pair.source, pair.target))}
        moved = moved.union(*(group for group in nx.weakly_connected_components(graph) if group & moved))
        graph.remove_nodes_from(set(graph) - moved)
        positions = Positions(scenario, [without(scenario, tour, moved) for tour in tours])
        groups = self._hardest_first(graph, noise, set(urgent))
        for done, group in enumerate(groups):
            if run.expired():
                return self._each_alone(positions, groups[done:])
            if options := list(self._options(positions, group, graph)):
                _, host, tour = min(options, key=lambda option: option[0] * (1 + noise * self.draw.random()))
                positions.update({host: tour})
        return positions.tours()

    def _feasible_part(self, tours: Sequence[Tour]) -> list[Tour]:
        """Without the stops that make a tour infeasible, and with no more tours than there are vehicles."""
        scenario, pairing, kept = self.scenario, Pairing.expected(self.scenario, tours), list[Tour]()
        for tour in sorted(tours, key=lambda tour: -len(tour.stops)):
            if evaluate(scenario, tour, pairing).violation:
                stops: list[int] = []
                for stop in tour.stops:
                    if self.cost(tidied(scenario, tour.vehicle, [*stops, stop])) < math.inf:
                        stops.append(stop)
                tour = tidied(scenario, tour.vehicle, stops)
            if tour.stops and Tour(tour.vehicle, []) in idle_vehicles(scenario, kept):
                kept.append(tour)
        return kept

    def _pair(self, transfer: Transfer, noise: float) -> Pair:
        """From the nearest source, or with noise from any."""
        index, cost = self.scenario.index, self.scenario.travel.cost
        target, sources = index[transfer.target], [index[name] for name in transfer.sources]
        source = self.draw.choice(sources) if noise else min(sources, key=lambda source: cost(source, target))
        return Pair(source, target, transfer)

    def _hardest_first(self, graph: nx.DiGraph, noise: float, urgent: set[int]) -> list[list[int]]:
        """Large groups, and those that few vehicle types may serve. Then the farthest, or with noise the heaviest."""
        scenario, draw = self.scenario, self.draw
        largest = np.maximum(TOLERANCE, np.max([vehicle.capacity for vehicle in scenario.vehicles], axis=0))
        remoteness = np.min(
            [scenario.travel.costs_from(start) for start in {each.start for each in scenario.vehicles}], axis=0
        )

        def hardness(group: list[int]) -> tuple[bool, float, float]:
            barring = sum(not may_call(scenario, each, group) for each in scenario.vehicles) / len(scenario.vehicles)
            weight = max(demand_of(scenario, group) / largest) + 2 * noise * draw.random() if noise else 0.0
            return group[0] in urgent, len(group) + barring + weight, remoteness[group[0]]

        ranks = {visit: draw.random() if noise else scenario.sites[visit].close for visit in graph}
        return sorted(groups_of(graph, ranks.get), key=hardness, reverse=True)

    def _each_alone(self, positions: Positions, groups: list[list[int]]) -> list[Tour]:
        """When time is up, a vehicle for each group that is left may still make a plan."""
        tours, free = positions.tours(), positions.free.copy()
        for group in groups:
            fitting = (row for row in np.flatnonzero(free).tolist() if self.cost(Tour(row, group)) < math.inf)
            for row in islice(fitting, 1):
                tours.append(Tour(row, group))
                free[row] -= 1
        return tours

    def _options(self, positions: Positions, group: list[int], graph: nx.DiGraph) -> Iterator[tuple[float, int, Tour]]:
        """Ways to place a group: what each adds, the number of the host that it replaces, and the new tour."""
        idle, detours = positions["host"] < positions.types, positions.detours(group[0], self._rates)
        fits = positions.admitting(group) | (idle & positions.available() & (len(group) > 1))
        share = SEED_SHARE if len(positions.hosts) - positions.types < self._fewest else OPENING_SHARE
        for rows, enough in (
            (np.flatnonzero(fits & ~idle), self._compared if len(group) == 1 else GROUP_POSITIONS_COMPARED),
            (np.flatnonzero(fits & idle), POSITIONS_COMPARED),
        ):
            for row in rows[np.argsort(detours[rows], kind="stable")[:POSITIONS_TRIED]].tolist():
                number, position = positions.at(row)
                host = positions.hosts[number]
                cost, tour = self._with_rest(position.applied(self.scenario, host, group[0]), group, graph)
                if cost == math.inf and not host.stops and len(group) > 1:
                    orders = islice(nx.all_topological_sorts(graph.subgraph(group)), ORDERS_TRIED)
                    cost, tour = min((self.cost(each), each) for each in (Tour(host.vehicle, at) for at in orders))
                if cost < math.inf:
                    yield max(0.0, cost - self.cost(host) if host.stops else share * cost), number, tour
                    if not (enough := enough - 1):
                        break

    def _with_rest(self, tour: Tour, group: list[int], graph: nx.DiGraph) -> tuple[float, Tour]:
        """A tour that has a group's first visit, with each other one at its cheapest position after its sources."""
        for visit in group[1:]:
            ranks = trip_ranks(self.scenario, tour, tour.stops.index(group[0]))
            first = max((tour.stops.index(source) + 1 for source in graph.predecessors(visit)), default=ranks.start)
            positions = Positions(self.scenario, [tour])
            rows = np.flatnonzero(positions.admitting([visit]) & (positions["host"] >= positions.types))
            cheapest = (positions.at(row)[1] for row in rows[np.argsort(positions.detours(visit, self._rates)[rows])])
            allowed = (each for each in cheapest if each.kind == ON_THE_WAY and first <= each.rank < ranks.stop)
            longer = [each.applied(self.scenario, tour, visit) for each in islice(allowed, POSITIONS_TRIED)]
            if not longer:
                return math.inf, tour
            # Until the last visit is in, goods that have no target yet may overload a tour that will be feasible.
            tour = next((each for each in longer if self.cost(each) < math.inf), longer[0])
        return self.cost(tour), tour

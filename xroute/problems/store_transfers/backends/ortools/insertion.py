"""Cheapest insertion of whole linked groups, which gives the routing model a start where its own heuristics cannot.

OR-Tools inserts single stores and pairs. It cannot place three stores that transfers chain together, and it rejects
an earlier plan that breaks a rule.
"""

import math
import random
from itertools import islice

import networkx as nx
import numpy as np

from xroute.model.numbers import SEARCH_TOLERANCE
from xroute.model.run import Run
from xroute.model.travel import Floats
from xroute.problems.store_transfers.backends.common.groups import bulky, fewest_trucks, linked_groups, most_trucks
from xroute.problems.store_transfers.backends.ortools.lists import tour_cost
from xroute.problems.store_transfers.reasons.proofs import required_graph
from xroute.problems.store_transfers.scenario import DEPOT, StoreScenario

ATTEMPTS, PLACES_IN_ALL_ATTEMPTS = 12, 3000  # a large scenario has time for fewer attempts
LEGS_TRIED = 8
ORDERS_TRIED = 200
SEED_SHARE = 0.2
"""How much of its cost a new truck counts while the demand needs it anyway, which spreads the first stops."""


def completed(scenario: StoreScenario, tours: list[list[int]], run: Run) -> list[list[int]]:
    """What still holds of some tours, with the other stores inserted. Stores that fit nowhere stay out."""
    inserter = _Inserter(scenario)
    groups = linked_groups(scenario)
    kept = sorted(filter(None, (inserter.valid_part(tour, groups) for tour in tours)), key=len, reverse=True)
    kept = kept[: most_trucks(scenario)]
    placed = {store for tour in kept for store in tour}
    waiting = [group for group in groups if group[0] not in placed]
    waiting.sort(key=lambda group: (-len(group), -inserter.cost[DEPOT, group[0]]))
    best, draw = kept, random.Random(run.seed)
    for _ in range(max(2, min(ATTEMPTS, PLACES_IN_ALL_ATTEMPTS // len(scenario.places)))):
        trial = inserter.filled(kept, waiting, run)
        best = max(trial, best, key=lambda some: sum(map(len, some)))
        if sum(map(len, best)) == len(scenario.stores) or run.expired():
            break
        # Whatever was left out goes first next time, and then the heavy groups, which are the hardest to pack.
        placed = {store for tour in trial for store in tour}
        waiting.sort(key=lambda group: (group[0] in placed, -inserter.demand(group) * draw.uniform(0.7, 1.3)))
    return best


class _Inserter:
    def __init__(self, scenario: StoreScenario) -> None:
        self.scenario, self.graph, self.bulky = scenario, required_graph(scenario), bulky(scenario)
        travel = scenario.travel
        self.cost = travel.cost_matrix()
        self.distance = self.cost if travel.costs is None else travel.distance_matrix()
        self.duration = travel.duration_matrix() if scenario.timed else self.distance

    def demand(self, stores: list[int]) -> float:
        return sum(self.scenario.demands[store] for store in stores)

    def valid_part(self, tour: list[int], groups: list[list[int]]) -> list[int]:
        """A tour without the groups that it holds only in part or out of order, or that take it past a limit."""
        position = {store: at for at, store in enumerate(tour)}
        whole = [
            group
            for group in groups
            if all(store in position for store in group)
            and all(position[source] < position[target] for source, target in self.graph.edges(group))
        ]
        kept = sorted((store for group in whole for store in group), key=position.__getitem__)
        if tour_cost(self.scenario, kept) < math.inf:
            return kept
        kept = []
        for group in whole:
            longer = sorted(kept + group, key=position.__getitem__)
            kept = longer if tour_cost(self.scenario, longer) < math.inf else kept
        return kept

    def filled(self, start: list[list[int]], groups: list[list[int]], run: Run) -> list[list[int]]:
        tours = [list(tour) for tour in start]
        fewest, most = fewest_trucks(self.scenario), most_trucks(self.scenario)
        legs = [self._legs(truck, tour) for truck, tour in enumerate(tours)]
        for group in groups:
            if run.expired():  # a truck for each group is still a plan
                if len(tours) < most:
                    tours.append(group)
                continue
            options = self._options(tours, np.concatenate(legs), group) if tours else []
            if len(tours) < most:
                share = SEED_SHARE if len(tours) < fewest else 1.0
                options += [(share * cost, len(tours), tour) for cost, tour in self._alone(group) if cost < math.inf]
            if options:
                _, truck, tour = min(options)
                tours[truck : truck + 1], legs[truck : truck + 1] = [tour], [self._legs(truck, tour)]
        return tours

    def _legs(self, truck: int, tour: list[int]) -> Floats:
        """A row a leg: truck, position, both ends, earliest departure, latest arrival, the tour's load and length."""
        places, sites = self.scenario.places, [DEPOT, *tour, DEPOT]
        minutes = self.duration[sites[:-1], sites[1:]].tolist()
        leave, latest = [places[DEPOT].open + places[DEPOT].service], [places[DEPOT].close]
        for store, drive in zip(tour, minutes, strict=False):
            leave.append(max(leave[-1] + drive, places[store].open) + places[store].service)
        for store, drive in zip(reversed(tour), reversed(minutes), strict=False):
            latest.append(min(latest[-1] - drive - places[store].service, places[store].close))
        length = self.distance[sites[:-1], sites[1:]].sum()
        columns = (truck, range(len(minutes)), sites[:-1], sites[1:], leave, latest[::-1], self.demand(tour), length)
        return np.column_stack(np.broadcast_arrays(*map(np.asarray, columns)))

    def _cheapest_legs(self, legs: Floats, store: int, demand: float) -> list[tuple[float, int, int]]:
        """The detour, truck and position of the best legs with the time, length and room for a store."""
        place = self.scenario.places[store]
        truck, position, origin, target = legs[:, :4].astype(int).T
        leave, latest, load, length = legs[:, 4:].T

        def detour(matrix: Floats) -> Floats:
            return np.asarray(matrix[origin, store] + matrix[store, target] - matrix[origin, target])

        start = np.maximum(leave + self.duration[origin, store], place.open)
        fits = (start <= place.close + SEARCH_TOLERANCE) & (
            start + place.service + self.duration[store, target] <= latest
        )
        fits &= (load + demand <= self.scenario.capacity + SEARCH_TOLERANCE) & (
            length + detour(self.distance) <= self.scenario.truck.max_distance
        )
        extra = np.where(fits, detour(self.cost), math.inf)
        return [(extra[leg], truck[leg], position[leg]) for leg in np.argsort(extra)[:LEGS_TRIED] if fits[leg]]

    def _options(self, tours: list[list[int]], legs: Floats, group: list[int]) -> list[tuple[float, int, list[int]]]:
        """Ways to put a group on a truck that is already out: the extra cost, the truck and its new tour."""
        options = []
        for extra, truck, at in self._cheapest_legs(legs, group[0], self.demand(group)):
            tour = [*tours[truck][:at], group[0], *tours[truck][at:]]
            if len(group) == 1 and not self.bulky:
                return [(extra, truck, tour)]
            tour = self._with_rest(tour, group[1:])
            if tour and (cost := tour_cost(self.scenario, tour)) < math.inf:
                options.append((cost - tour_cost(self.scenario, tours[truck]), truck, tour))
                if len(group) == 1:  # the legs come cheapest first
                    break
        return options

    def _with_rest(self, tour: list[int], stores: list[int]) -> list[int]:
        """A tour with each store at its cheapest insertion position after its sources, or nothing if one has none."""
        for store in stores:
            first = max((tour.index(source) + 1 for source in self.graph.predecessors(store)), default=0)
            if not (legs := self._cheapest_legs(self._legs(0, tour)[first:], store, 0.0)):
                return []
            tour = [*tour[: legs[0][2]], store, *tour[legs[0][2] :]]
        return tour

    def _alone(self, group: list[int]) -> list[tuple[float, list[int]]]:
        """Tours of a group on a truck of its own, with their costs."""
        if len(group) == 1:
            return [(tour_cost(self.scenario, group), group)]
        graph, places = self.graph.subgraph(group), self.scenario.places
        orders = [
            self._with_rest(group[:1], group[1:]) or group,
            list(nx.lexicographical_topological_sort(graph, key=lambda store: places[store].close)),
        ]
        if all(tour_cost(self.scenario, order) == math.inf for order in orders):
            orders = list(islice(nx.all_topological_sorts(graph), ORDERS_TRIED))
        return [(tour_cost(self.scenario, order), order) for order in orders]

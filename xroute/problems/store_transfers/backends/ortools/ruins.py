"""What a trial takes out of a model's routes, and how it prepares their vehicles and trips for the insertion."""

import random
from collections import defaultdict
from collections.abc import Callable

from xroute.engines.routes.insertion import groups_of, pair_graph
from xroute.engines.routing.nodes import Nodes, starts_empty
from xroute.engines.routing.solving import NodeRoutes

ROUTE_COUNTS, LONGEST_STRING = (1, 2, 2, 3, 3, 4), 4
"""A trial takes a string from each of a few nearby routes."""
WHOLE_RATE, PARTNER_RATE = 0.05, 0.3
"""How often it empties a route, and how often a store takes the other end of a transfer along."""
OPENING_RATE, SWITCH_RATE = 0.05, 0.05
"""How often an idle vehicle is given a store, or else what is left of a route. Insertion alone would do neither."""
EMPTY_TRIP_RATE = 0.5
"""How often a vehicle gets an empty trip. The library never inserts a store together with the reload that it needs."""


class Ruins:
    """``feasible`` says whether a vehicle of the model can drive a route."""

    def __init__(self, nodes: Nodes, draw: random.Random, feasible: Callable[[int, list[int]], bool]) -> None:
        self._nodes, self._draw, self._feasible = nodes, draw, feasible
        self._near, self._reloads = nodes.travel.cost_matrix().tolist(), set(nodes.reloads)
        node_of = {visit: own[0] for visit, own in nodes.of_visit.items()}
        self._stores = list(node_of.values())
        groups = ([node_of[visit] for visit in group] for group in groups_of(pair_graph(nodes.pairs)))
        self._groups = {node: group for group in groups for node in group}
        self._partners = defaultdict[int, list[int]](list)
        for source, target, _ in nodes.transfer_legs:
            self._partners[source].append(target)
            self._partners[target].append(source)

    def ruined(self, routes: NodeRoutes) -> NodeRoutes:
        draw, center = self._draw, self._draw.choice(self._stores)
        removed = self._removed(routes, center)
        kept = [self.tidied([node for node in route if node not in removed]) for route in routes]
        if idle := [vehicle for vehicle, route in enumerate(kept) if not route]:
            vehicle, chance = draw.choice(idle), draw.random()
            shortened = [number for number, route in enumerate(kept) if 0 < len(route) < len(routes[number])]
            if chance < OPENING_RATE:
                if center not in self._groups and not any(center in route for route in kept):
                    kept[vehicle] = [center] if self._feasible(vehicle, [center]) else []
            elif chance < OPENING_RATE + SWITCH_RATE and shortened:
                stores = self._stores_of(kept[other := draw.choice(shortened)])
                if self._feasible(vehicle, stores):
                    kept[vehicle], kept[other] = stores, []
        self._add_empty_trips(kept)
        return kept

    def tidied(self, route: list[int]) -> list[int]:
        """Without empty trips."""
        kept: list[int] = []
        for node in route:
            if node not in self._reloads or (kept and kept[-1] not in self._reloads):
                kept.append(node)
        return kept[:-1] if kept and kept[-1] in self._reloads else kept

    def _stores_of(self, route: list[int]) -> list[int]:
        return [node for node in route if node not in self._reloads]

    def _removed(self, routes: NodeRoutes, center: int) -> set[int]:
        """A pair comes out whole. Stores that several pairs tie together stay, since the library would part them."""
        draw, distance, removed = self._draw, self._near[center].__getitem__, set[int]()
        nearest = [stores for route in routes if (stores := self._stores_of(route))]
        nearest.sort(key=lambda stores: min(map(distance, stores)) * draw.uniform(1, 2))
        for stores in nearest[: draw.choice(ROUTE_COUNTS)]:
            length, at = draw.randint(1, LONGEST_STRING), stores.index(min(stores, key=distance))
            first = max(0, min(at - draw.randrange(length), len(stores) - length))
            removed.update(stores[first : first + length])
        if nearest and draw.random() < WHOLE_RATE:
            shortest = min(nearest[:3], key=len)
            removed.update(shortest)
        for node in sorted(removed & self._partners.keys()):
            if draw.random() < PARTNER_RATE:
                removed.add(draw.choice(self._partners[node]))
        groups = (self._groups.get(node, [node]) for node in removed)
        return {node for group in groups if len(group) <= 2 for node in group}

    def _add_empty_trips(self, routes: NodeRoutes) -> None:
        nodes, draw, spare = self._nodes, self._draw, sorted(self._reloads.difference(*routes))
        for number in draw.sample(range(len(routes)), len(routes)) if spare else ():
            route, vehicle = routes[number], nodes.vehicles[number]
            for reload in [node for node in spare if route and nodes.all[node].visit == vehicle.reload_depot]:
                ranks = [rank for rank, node in enumerate(route) if node in self._reloads]
                if len(ranks) >= vehicle.trips - 1 or draw.random() > EMPTY_TRIP_RATE:
                    break
                ranks += [0] * starts_empty(vehicle) + [len(route)] * (vehicle.end == vehicle.reload_depot)
                if ranks:
                    route.insert(draw.choice(ranks), reload)
                    spare.remove(reload)

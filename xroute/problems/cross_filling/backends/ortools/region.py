"""The part of a plan that one round routes again, and what its legs cost and earn."""

from collections import Counter
from dataclasses import dataclass
from itertools import chain, pairwise

import numpy as np

from xroute.engines.routing.solving import NodeRoutes
from xroute.model.travel import Floats, Ints
from xroute.problems.cross_filling.backends.common.network import Loading, Network
from xroute.problems.cross_filling.backends.common.tables import Tables
from xroute.problems.cross_filling.plans import Tour

FEWEST_CENTERS, MOST_CENTERS = 10, 24
MOST_SHARING_TOURS = 3
"""The most tours that a round frees where tours share centers."""
IDLE_FOCUS = 30
"""How much likelier a region is to lie around a center that has a visit left."""
NOISE = 0.2
"""How far a leg's cost is varied, so that no two rounds are alike."""
SUPPLY_WEIGHTS = (0.1, 0.3, 2.0)
"""The Dirichlet weights of three estimates of what a leg can bring: the surplus of its origin, its tour, the region.

Goods are worth far more than driving, so a high weight on the origin causes detours for what an earlier stop could have
given. If the average center lacks more than a truckload, trucks cannot bring goods far, and the weights are equal.
"""
RESUMING_SHARE = 0.6
"""The share of rounds whose search starts from the freed tours."""


@dataclass(frozen=True, eq=False)
class Region:
    """Nodes are positions in ``centers``. The first of them start one truck each."""

    network: Network
    """With the stock that the kept tours leave."""
    kept: list[Loading]
    centers: Ints
    trucks: int
    cost: Floats
    distance: Floats
    minutes: Floats
    earnings: Floats
    via: Ints
    """By leg: a node on the way, where that beats the direct road, or else -1."""
    routes: NodeRoutes | None
    """Where the search starts, unless it is to build a first plan."""

    def tour(self, truck: int, nodes: list[int]) -> Tour:
        calls = [node for leg in pairwise([truck, *nodes, truck]) for node in self._way(*leg)]
        return tuple(self.centers[list(dict.fromkeys(calls))].tolist())

    def _way(self, origin: int, target: int) -> list[int]:
        via = int(self.via[origin, target])
        return [origin] if via < 0 else self._way(origin, via) + self._way(via, target)


def free_region(
    network: Network, loadings: list[Loading], random: np.random.Generator, growing: bool = False
) -> Region:
    """Where tours share centers, a plan that is ``growing`` keeps them all and looks only for more."""
    most = MOST_CENTERS if not network.shared else 0 if growing else int(random.integers(MOST_SHARING_TOURS + 1))
    freed, centers = _around_a_center(network, loadings, most, random)
    kept = [loading for loading in loadings if loading not in freed]
    starts = _starts(network, kept, freed, centers, random)
    nodes, left = np.array([*starts, *(center for center in centers if center not in starts)], int), network.after(kept)
    cost, distance, minutes, via = _roads(network, nodes, random)
    cost *= random.uniform(1 - NOISE, 1 + NOISE, cost.shape)
    earnings = _earnings(left.tables, nodes, freed, random)
    routes = _routes(freed, nodes, len(starts)) if freed and random.random() < RESUMING_SHARE else None
    return Region(left, kept, nodes, len(starts), cost, distance, minutes, earnings, via, routes)


def _around_a_center(
    network: Network, loadings: list[Loading], most: int, random: np.random.Generator
) -> tuple[list[Loading], list[int]]:
    """Up to ``most`` tours near a random center, and their centers with others there that have a visit left."""
    visits, distance = network.limits.visits.copy(), network.tables.distance
    callers: dict[int, list[Loading]] = {}
    for at in random.permutation(len(loadings)):
        visits[list(loadings[at].tour)] -= 1
        for center in loadings[at].tour:
            callers.setdefault(center, []).append(loadings[at])
    chances = 1.0 + IDLE_FOCUS * (visits > 0)
    focus, size = random.choice(network.size, p=chances / chances.sum()), random.integers(FEWEST_CENTERS, MOST_CENTERS)
    near = np.argsort(np.minimum(distance[focus], distance[:, focus]) * random.uniform(1, 2, network.size)).tolist()
    homes = [center for center in near if network.limits.trucks[center]]
    freed: list[Loading] = []
    centers: dict[int, None] = {}
    for center in (*homes[:1], *near):
        if len(centers) >= size:
            break
        if center not in centers and center in callers and len(freed) < most:
            freed.append(callers[center][0])
            centers |= dict.fromkeys(freed[-1].tour)
        elif visits[center]:
            centers[center] = None
    if len(loadings) == network.limits.routes and loadings and not freed:  # with every truck out, one must come back
        freed.append(loadings[int(random.integers(len(loadings)))])
        centers |= dict.fromkeys(freed[-1].tour)
    return freed, list(centers)


def _starts(
    network: Network, kept: list[Loading], freed: list[Loading], centers: list[int], random: np.random.Generator
) -> list[int]:
    """A center of each freed tour, and some others. A start whose truck stays at home gets no call in this round."""
    out = Counter(loading.tour[0] for loading in kept)
    homes = [center for center in random.permutation(centers).tolist() if out[center] < network.limits.trucks[center]]
    starts = [next(center for center in homes if center in loading.tour) for loading in freed]
    idle = [center for center in homes if all(center not in loading.tour for loading in freed)]
    wanted = len(freed) + round(len(idle) / random.uniform(2, 6)) + random.choice([-1, 0, 0, 1])
    starts = list(dict.fromkeys([*random.permutation(starts).tolist(), *idle, *homes]))
    return starts[: min(max(1, wanted), len(centers) // 2, network.limits.routes - len(kept))]


def _routes(freed: list[Loading], nodes: Ints, trucks: int) -> NodeRoutes:
    """Each freed tour as driven by the first truck that starts on it, less other starts and second calls."""
    routes: NodeRoutes = [[] for _ in range(trucks)]
    for loading in freed:
        cycle = list(map(nodes.tolist().index, loading.tour))
        truck, taken = min(cycle), set(chain(range(trucks), *routes))
        if truck < trucks:
            at = cycle.index(truck)
            routes[truck] = [node for node in cycle[at:] + cycle[:at] if node not in taken]
    return routes


def _roads(network: Network, nodes: Ints, random: np.random.Generator) -> tuple[Floats, Floats, Floats, Ints]:
    """Each leg's cost, distance and minutes, by way of other nodes where that lessens one of them, picked at random."""
    tables, limits, cells = network.tables, network.limits, np.ix_(nodes, nodes)
    minutes = (limits.driving[cells] if limits.driving.size else 0.0) + limits.service[nodes]
    roads = np.stack(np.broadcast_arrays(tables.distance_rate * tables.cost[cells], tables.distance[cells], minutes))
    roads *= 1 - np.eye(len(nodes))
    measure, via = random.integers(3 if limits.driving.size else 2), np.full(roads.shape[1:], -1)
    for node in range(len(nodes)):
        through = roads[:, :, node, None] + roads[:, None, node, :]
        better = through[measure] < roads[measure] * random.choice([0.5, 1 - 1e-9])
        roads[:, better], via[better] = through[:, better], node
    return roads[0], roads[1], roads[2], via


def _earnings(tables: Tables, nodes: Ints, freed: list[Loading], random: np.random.Generator) -> Floats:
    """By leg: the gain of one truckload for its target.

    A truck can bring the surplus of the leg's origin. It can also bring what CP-SAT left over at the stops before that
    origin on a freed tour, and a random part of what the rest of the region has.
    """
    own = np.maximum(tables.balance[nodes], 0).astype(float)
    supply, node_of = own.copy(), {center: node for node, center in enumerate(nodes.tolist())}
    for loading in freed:
        left, (need, _, target, packs) = np.zeros(own.shape[1]), loading.cargo.T
        for stop, center in enumerate(loading.tour):
            left += own[node_of[center]] - np.bincount(tables.need_items[need], packs * (target == stop), len(left))
            supply[node_of[center]] = left
    earnings = np.zeros((3, len(nodes), len(nodes)))
    stocks = np.vstack((own, supply, own.sum(axis=0)))
    for node, center in enumerate(nodes):
        needs = slice(*tables.needs_from[center : center + 2])
        packs = np.minimum(stocks[:, tables.need_items[needs]], tables.need_packs[needs])
        loads = np.maximum(packs * tables.sizes[tables.need_items[needs]], 1e-100)
        shares = np.clip((tables.capacity - loads.cumsum(axis=1) + loads) / loads, 0, 1)
        gains = (packs * shares) @ tables.need_gains[needs]
        earnings[:2, :, node], earnings[2, :, node] = gains[:-1].reshape(2, -1), gains[-1]
    crowded = tables.need_packs @ tables.sizes[tables.need_items] > len(tables.balance) * tables.capacity
    return np.tensordot(random.dirichlet((1, 1, 1) if crowded else SUPPLY_WEIGHTS), earnings, 1)

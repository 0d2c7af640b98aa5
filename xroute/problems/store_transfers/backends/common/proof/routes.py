"""A set of routes as arrays: the columns of the master program."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from xroute.model.travel import Floats, Ints
from xroute.problems.store_transfers.backends.common.proof.network import Flags, Network
from xroute.problems.store_transfers.scenario import DEPOT

Stops = NDArray[np.int16]


@dataclass(frozen=True)
class Routes:
    stops: Stops
    """A row for each route: its stores, and then the depot at least once."""
    cost: Floats

    @staticmethod
    def of(network: Network, tours: list[list[int]]) -> "Routes":
        """Columns for feasible tours, whose costs include the penalties that labelling would charge them."""
        stops = np.zeros((len(tours), max(map(len, tours), default=0) + 1), np.int16)
        cost, pairs = np.zeros(len(tours)), network.pairs
        for number, tour in enumerate(tours):
            stops[number, : len(tour)] = tour
            place = np.zeros(network.size, int)
            place[tour] = np.arange(1, len(tour) + 1)
            source, target = place[pairs.source], place[pairs.target]
            left = (source == 0) | (source > target)
            cost[number] = sum(pairs.penalty[left & (end > 0)].sum() / 2 for end in (source, target))
            cost[number] += network.loads.penalty[tour][(place == 0) | (place > place[tour, None])].sum()
        return Routes(stops, cost + network.cost[_origins(stops), stops].sum(axis=1))

    def __len__(self) -> int:
        return len(self.cost)

    def __getitem__(self, chosen: Ints | Flags) -> "Routes":
        return Routes(self.stops[chosen], self.cost[chosen])

    def __add__(self, more: "Routes") -> "Routes":
        stops = np.zeros((len(self) + len(more), max(self.stops.shape[1], more.stops.shape[1])), np.int16)
        stops[: len(self), : self.stops.shape[1]], stops[len(self) :, : more.stops.shape[1]] = self.stops, more.stops
        return Routes(stops, np.concatenate((self.cost, more.cost)))

    def tours(self) -> list[list[int]]:
        return [row[: row.index(DEPOT)] for row in self.stops.tolist()]

    def within(self, arcs: Flags) -> Flags:
        """Which routes use only these arcs."""
        origins = _origins(self.stops)
        return np.asarray((arcs[origins, self.stops] | (origins == self.stops)).all(axis=1))

    def ng_feasible(self, ng_sets: Flags) -> Flags:
        """Which routes are ng-routes for these ng-sets."""
        every = np.arange(len(self))
        known, valid = np.zeros((len(self), len(ng_sets)), bool), np.ones(len(self), bool)
        for stores in self.stops.T:
            valid &= ~known[every, stores]
            known &= ng_sets[stores]
            known[every, stores] = stores != DEPOT
        return valid

    def flows(self, weights: Floats, size: int) -> Floats:
        """The flow on each edge in a fractional solution, summed over both directions."""
        flow = np.zeros((size, size))
        np.add.at(flow, (_origins(self.stops), self.stops), weights[:, None])
        flow[DEPOT, DEPOT] = 0.0
        return flow + flow.T


def varied(kinds: NDArray[np.integer], ranked: Ints, most: int) -> Ints:
    """The first ``most`` ranked indices, taking the best of each kind before the second best of any, and so on."""
    ranked = ranked[: 20 * most]
    order = np.argsort(kinds[ranked], kind="stable")
    sorted_kinds, turn = kinds[ranked[order]], np.empty(len(ranked), int)
    turn[order] = np.arange(len(ranked)) - np.searchsorted(sorted_kinds, sorted_kinds)
    return ranked[np.argsort(turn, kind="stable")[:most]]


def _origins(stops: Stops) -> Stops:
    return np.roll(stops, 1, axis=1)

"""Listing the routes whose reduced cost is within a limit, with the best order for each set of stores."""

from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from xroute.engines.scaling import Ints
from xroute.model.run import Run
from xroute.model.travel import Floats
from xroute.problems.store_transfers.backends.common.proof import labels
from xroute.problems.store_transfers.backends.common.proof.labels import Completion, Layer
from xroute.problems.store_transfers.backends.common.proof.network import Network
from xroute.problems.store_transfers.plans import Tour
from xroute.problems.store_transfers.scenario import DEPOT

LABELS_A_CALL = 20_000
TRAILS_A_LABEL = 16  # only the trails of earlier layers are kept, and they are small


@dataclass
class Listing:
    """Routes by rising reduced cost."""

    stores: Ints
    reduced: Floats
    load: Floats
    ends: Ints
    """Each route's last label: its layer and its row."""
    trails: list[NDArray[np.int32]] = field(repr=False)
    """By layer, each label's store and the row of its parent."""
    complete: bool

    def tour(self, route: int) -> Tour:
        depth, row = self.ends[route]
        tour = []
        for trail in self.trails[depth::-1]:
            store, row = trail[row]
            tour.append(int(store))
        return tour[::-1]


class Lister:
    def __init__(self, network: Network, cost: Floats, most_labels: int) -> None:
        self.network, self.cost, self.most_labels = network, cost, most_labels
        self._memories: dict[int, tuple[Ints, NDArray[np.int16]]] = {}

    def completion(self, price: Floats, neighbours: int) -> Completion:
        """The bounds for these prices. More neighbours make them tighter, and each doubles their work."""
        neighbours = max(0, min(neighbours, len(price) - 2))
        if neighbours not in self._memories:
            self._memories[neighbours] = _memories(self.cost, neighbours)
        to_go = np.empty((self.network.most_steps + 1, len(price), 1 << neighbours))
        completion = Completion(price, *self._memories[neighbours], to_go)
        labels.fill_to_go(self.network, completion)
        return completion

    def least_possible(self, completion: Completion) -> float:
        """A lower bound on every route's reduced cost."""
        network = self.network
        stores = np.flatnonzero(network.usable[DEPOT] & (network.steps <= network.most_steps))
        rest = completion.to_go[network.most_steps - network.steps[stores], stores, 0]
        return float(np.min(completion.price[DEPOT, stores] + rest, initial=np.inf))

    def routes(self, completion: Completion, limit: float, run: Run, width: int | None = None) -> Listing | None:
        """None if the labels overflow or the run ends. With a ``width``, only so many labels of a layer go on."""
        layer = Layer(np.zeros((1, labels.STEPS + 1), np.int64), np.zeros((1, labels.ESTIMATE + 1)))
        layer.amounts[0, labels.CLOCK] = self.network.opens[DEPOT] + self.network.service[DEPOT]
        trails: list[NDArray[np.int32]] = []
        found, complete = [], True
        while len(layer.sets):
            grown = self._grown(layer, completion, limit, run)
            if grown is None:
                return None
            layer = grown
            if width is not None and len(layer.sets) > width:
                kept = np.argpartition(layer.amounts[:, labels.ESTIMATE], width)[:width]
                layer, complete = Layer(layer.sets[kept], layer.amounts[kept]), False
            found.append(self._closed(layer, completion, limit, len(trails)))
            trails.append(layer.sets[:, labels.LAST : labels.PARENT + 1].astype(np.int32))
            if sum(map(len, trails)) > TRAILS_A_LABEL * self.most_labels:
                return None
        stores, reduced, load, ends = map(np.concatenate, zip(*found, strict=True))
        order = np.argsort(reduced, kind="stable")
        return Listing(stores[order], reduced[order], load[order], ends[order], trails, complete)

    def _grown(self, old: Layer, completion: Completion, limit: float, run: Run) -> Layer | None:
        room = min(self.most_labels, len(old.sets) * len(self.cost))
        new = Layer(np.empty((room, old.sets.shape[1]), np.int64), np.empty((room, old.amounts.shape[1])))
        slots, count = np.full(2 << room.bit_length(), -1, np.int32), 0
        for first in range(0, len(old.sets), LABELS_A_CALL):
            stretch = Layer(old.sets[first : first + LABELS_A_CALL], old.amounts[first : first + LABELS_A_CALL])
            count = labels.extend(self.network, completion, stretch, first, new, count, slots, float(limit))
            if count == labels.OVERFLOW or run.expired():
                return None
        return Layer(new.sets[:count], new.amounts[:count])

    def _closed(self, layer: Layer, completion: Completion, limit: float, depth: int) -> tuple[np.ndarray, ...]:
        """The labels that can drive home from here, and of those with the same stores only the cheapest."""
        network, (sets, amounts) = self.network, layer
        last = sets[:, labels.LAST]
        reduced = amounts[:, labels.COST] + completion.price[last, DEPOT]
        rows = np.flatnonzero((reduced <= limit) & (sets[:, labels.VISITED] == sets[:, labels.OWED]))
        rows = rows[
            (amounts[rows, labels.CLOCK] + network.duration[last[rows], DEPOT] <= network.closes[DEPOT])
            & (amounts[rows, labels.DRIVEN] + network.distance[last[rows], DEPOT] <= network.farthest[DEPOT])
            & (amounts[rows, labels.OWED_DEMAND] >= network.least_load)
        ]
        rows = rows[np.argsort(reduced[rows], kind="stable")]
        stores, cheapest = np.unique(sets[rows, labels.VISITED], return_index=True)
        rows = rows[cheapest]
        ends = np.column_stack((np.full_like(rows, depth), rows))
        return stores, reduced[rows], amounts[rows, labels.OWED_DEMAND], ends


def _memories(cost: Floats, neighbours: int) -> tuple[Ints, NDArray[np.int16]]:
    """``Completion.near`` and ``Completion.follow``."""
    apart = cost + cost.T
    apart[:, DEPOT] = np.inf
    np.fill_diagonal(apart, np.inf)
    near = np.ascontiguousarray(np.argsort(apart, axis=1, kind="stable")[:, :neighbours])
    places, bits = np.arange(len(cost)), np.arange(1 << neighbours)[:, None] >> np.arange(neighbours) & 1
    known = ((1 << near) @ bits.T | (1 << places)[:, None])[:, None, :]
    follow = np.zeros((len(cost), len(cost), 1 << neighbours), np.int64)
    for bit in range(neighbours):
        follow |= (known >> near[None, :, bit, None] & 1) << bit
    return near, np.where(known >> places[None, :, None] & 1, -1, follow).astype(np.int16)

"""Quick estimates of what tours save, to tell which start and direction of a ring are worth CP-SAT's time."""

from itertools import groupby, islice

import numpy as np

from xroute.model.travel import Floats
from xroute.problems.cross_filling.backends.common.loading import Loading
from xroute.problems.cross_filling.backends.common.network import Network
from xroute.problems.cross_filling.plans import Tour
from xroute.problems.cross_filling.scenario import Ints

KEPT_TURNS = 3


class Estimates:
    def __init__(self, network: Network) -> None:
        self.network = network
        self.savings: dict[Tour, float] = {}
        self.turns: dict[Tour, list[Tour]] = {}
        """By ring: the best ways to drive it that pay, best first."""

    def of_turns(self, rings: set[Tour]) -> dict[Tour, float]:
        """Estimate the new ones of these rings from each start, both ways round, and return their best turns."""
        network, fresh = self.network, sorted(rings - self.turns.keys())
        for ring in fresh:
            turns = {way[stop:] + way[:stop] for way in (ring, ring[::-1]) for stop in range(len(ring))}
            self.turns[ring] = sorted(turn for turn in turns if network.limits.trucks[turn[0]])
        unknown = sorted({turn for ring in fresh for turn in self.turns[ring]} - self.savings.keys())
        for _, group in groupby(sorted(unknown, key=len), len):
            tours = list(group)
            self.savings.update(zip(tours, self._savings(np.array(tours)).tolist(), strict=True))
        for ring in fresh:
            paying = sorted((turn for turn in self.turns[ring] if self.savings[turn] > 0), key=self.savings.__getitem__)
            self.turns[ring] = list(islice(filter(network.drivable, reversed(paying)), KEPT_TURNS))
        return {turn: self.savings[turn] for ring in fresh for turn in self.turns[ring]}

    def best_saving(self, ring: Tour) -> float:
        return self.savings[self.turns[ring][0]] if self.turns[ring] else 0.0

    def of_kept(self, loading: Loading) -> float:
        """What a rival must promise. Estimates run high, so like is compared with like where possible."""
        return self.savings.get(loading.tour, loading.saving) + 1e-9

    def _savings(self, tours: Ints) -> Floats:
        """For tours of one length: fill each truck with split packs, the shortest moves and best goods first."""
        tables, legs = self.network.tables, tours.shape[1]
        centers, at = np.unique(tours, return_inverse=True)
        needs = np.concatenate([np.arange(*tables.needs_from[center : center + 2]) for center in centers])
        items, column = np.unique(tables.need_items[needs], return_inverse=True)
        cells = np.repeat(np.arange(len(centers)), np.diff(tables.needs_from)[centers]), column
        sizes, (lacking, worth) = np.maximum(tables.sizes[items], 1e-9), np.zeros((2, len(centers), len(items)))
        np.add.at(lacking, cells, tables.need_packs[needs] * sizes[column])
        np.add.at(worth, cells, tables.need_packs[needs] * tables.need_gains[needs])
        at = at.reshape(tours.shape).T
        spare = (np.maximum(tables.balance[np.ix_(centers, items)], 0) * sizes)[at]
        arriving = np.roll(at, -1, axis=0)
        wanted, density = lacking[arriving], (worth / np.maximum(lacking, 1e-100))[arriving]
        room, gains = np.full((legs, len(tours)), tables.capacity), np.zeros(len(tours))
        for span in range(legs):
            for first in range(legs - span):
                last = first + span
                offered = np.minimum(spare[first], wanted[last])
                left = room[first : last + 1].min(axis=0)[:, None] - offered.cumsum(axis=1) + offered
                taken = np.minimum(np.maximum(left, 0), offered)
                spare[first] -= taken
                wanted[last] -= taken
                room[first : last + 1] -= taken.sum(axis=1)
                gains += (taken * density[last]).sum(axis=1)
        driving = tables.cost[tours, np.roll(tours, -1, axis=1)].sum(axis=1)
        return gains - tables.distance_rate * driving - tables.fixed_cost

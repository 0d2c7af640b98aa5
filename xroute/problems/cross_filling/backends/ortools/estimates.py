"""Quick estimates of what tours save, to tell which start and direction of a cycle are worth CP-SAT's time."""

from itertools import groupby, islice

import numpy as np

from xroute.model.travel import Floats, Ints
from xroute.problems.cross_filling.backends.common.network import Loading, Network
from xroute.problems.cross_filling.plans import Tour

KEPT_ROTATIONS = 3


class Estimates:
    def __init__(self, network: Network) -> None:
        self.network = network
        self.savings: dict[Tour, float] = {}
        self.rotations: dict[Tour, list[Tour]] = {}
        """By cycle: the best ways to drive it that pay, best first."""

    def add_rotations(self, cycles: set[Tour]) -> dict[Tour, float]:
        """Estimate each new cycle from every start and in both directions, and return its best rotations."""
        network, fresh = self.network, sorted(cycles - self.rotations.keys())
        for cycle in fresh:
            rotations = {way[stop:] + way[:stop] for way in (cycle, cycle[::-1]) for stop in range(len(cycle))}
            self.rotations[cycle] = sorted(rotation for rotation in rotations if network.limits.trucks[rotation[0]])
        unknown = sorted({rotation for cycle in fresh for rotation in self.rotations[cycle]} - self.savings.keys())
        for _, group in groupby(sorted(unknown, key=len), len):
            tours = list(group)
            self.savings.update(zip(tours, self._savings(np.array(tours)).tolist(), strict=True))
        for cycle in fresh:
            paying = [tour for tour in self.rotations[cycle] if self.savings[tour] > 0]
            paying.sort(key=self.savings.__getitem__)
            self.rotations[cycle] = list(islice(filter(network.drivable, reversed(paying)), KEPT_ROTATIONS))
        return {rotation: self.savings[rotation] for cycle in fresh for rotation in self.rotations[cycle]}

    def best_saving(self, cycle: Tour) -> float:
        return self.savings[self.rotations[cycle][0]] if self.rotations[cycle] else 0.0

    def of_kept(self, loading: Loading) -> float:
        """The estimate that a replacement must beat. Estimates run high, so a known one is used before the true
        saving."""
        return self.savings.get(loading.tour, loading.saving) + 1e-9

    def _savings(self, tours: Ints) -> Floats:
        """For tours of one length: fill each truck with split packs, the shortest moves and best goods first."""
        tables, legs = self.network.tables, tours.shape[1]
        centers, at = np.unique(tours, return_inverse=True)
        needs = np.concatenate([np.arange(*tables.needs_from[center : center + 2]) for center in centers])
        items, column = np.unique(tables.need_items[needs], return_inverse=True)
        cells = np.repeat(np.arange(len(centers)), np.diff(tables.needs_from)[centers]), column
        sizes, (lacking, total_gain) = np.maximum(tables.sizes[items], 1e-9), np.zeros((2, len(centers), len(items)))
        np.add.at(lacking, cells, tables.need_packs[needs] * sizes[column])
        np.add.at(total_gain, cells, tables.need_packs[needs] * tables.need_gains[needs])
        at = at.reshape(tours.shape).T
        spare = (np.maximum(tables.balance[np.ix_(centers, items)], 0) * sizes)[at]
        arriving = np.roll(at, -1, axis=0)
        wanted, density = lacking[arriving], (total_gain / np.maximum(lacking, 1e-100))[arriving]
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

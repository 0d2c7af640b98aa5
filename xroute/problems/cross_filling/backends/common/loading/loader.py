"""The loading of several tours under every constraint, as one knapsack. Tours that share a center share its stock."""

import math
from collections import Counter
from dataclasses import replace

import numpy as np

from xroute.engines.knapsack import Cells, Knapsack, Rows, legs_crossed, summed_by
from xroute.model.run import Run
from xroute.model.travel import Floats, Ints
from xroute.problems.cross_filling.backends.common.network import Loading, Network
from xroute.problems.cross_filling.backends.common.tables import Tables
from xroute.problems.cross_filling.plans import Tour

SPARE_TRUCKLOADS = 2
NEAREST_SOURCES = 4
"""A trimmed model has only a center's best needs, up to this many truckloads more than its visits can bring, and for
each need only this many sources."""


class Shipments:
    """A column for each move that the tours offer: packs for one need, from one earlier stop of one tour."""

    def __init__(self, network: Network, tours: list[Tour], *, trimmed: bool = False) -> None:
        self.network, self.tours, tables = network, tours, network.tables
        calls = Counter(center for tour in tours for center in tour) if trimmed else None
        moves = [moves_of(tables, tour, calls) for tour in tours]
        self.owner = np.repeat(np.arange(len(tours)), list(map(len, moves)))
        self.need, self.source, self.target, self.offered = np.vstack(moves).T
        self.item = tables.need_items[self.need]
        self.first_leg = np.cumsum([0, *map(len, tours)])
        self.giver = np.concatenate(tours)[self.first_leg[self.owner] + self.source]
        self.gains = tables.need_gains[self.need]

    def knapsack(self) -> Knapsack:
        """The choice of packs if all the tours are driven."""
        rows = Rows(len(self.need))
        for cells, limits, _ in (*self.stock_rows(by_tour=False), *self.leg_rows()):
            rows.add(cells, limits)
        return rows.knapsack(self.gains, self.offered)

    def stock_rows(self, *, by_tour: bool) -> list["Block"]:
        """What each center can give and take, over all tours or on each one."""
        tables, columns, blocks = self.network.tables, np.arange(len(self.need)), []
        spare, wanted = tables.balance[self.giver, self.item], tables.need_packs[self.need]
        for key, limits in ((self.giver * len(tables.sizes) + self.item, spare), (self.need, wanted)):
            cells, first = summed_by(key * len(self.tours) + self.owner if by_tour else key, columns)
            blocks.append((cells, limits[first].astype(float), self.owner[first]))
        return blocks

    def leg_rows(self) -> list["Block"]:
        """The volume and the weight on each leg."""
        tables, first = self.network.tables, self.first_leg[self.owner]
        leg, column = legs_crossed(first + self.source, first + self.target)
        owner = np.repeat(np.arange(len(self.tours)), np.diff(self.first_leg))
        measures = ((tables.volumes, tables.capacity), (tables.weights, tables.max_weight))
        return [
            ((sizes[self.item[column]], leg, column), np.full(len(owner), limit), owner)
            for sizes, limit in measures
            if limit < math.inf
        ]

    def loadings(self, taken: Ints, upper_bound: float = math.inf) -> list[Loading]:
        cargo = np.column_stack((self.need, self.source, self.target, taken))[taken > 0]
        parts = np.split(cargo, self.owner[taken > 0].searchsorted(np.arange(1, len(self.tours))))
        return [self.network.loaded(tour, part, upper_bound) for tour, part in zip(self.tours, parts, strict=True)]


Block = tuple[Cells, Floats, Ints]
"""Some rows: their cells, their limits, and the tour that each belongs to."""


def moves_of(tables: Tables, tour: Tour, calls: Counter[int] | None = None) -> Ints:
    """Rows like a cargo's, each with the most packs that it could carry. With ``calls``, only the likely ones."""
    rows, centers = [], np.array(tour)
    for target, center in enumerate((*tour[1:], tour[0]), 1):
        needs = np.arange(tables.needs_from[center], tables.needs_from[center + 1])
        items = tables.need_items[needs]
        most = np.minimum(tables.need_packs[needs], tables.truckloads[items])
        packs = np.clip(tables.balance[centers[target - 1 :: -1], items[:, None]], 0, most[:, None])
        if calls is not None:
            packs[(packs > 0).cumsum(axis=1) > NEAREST_SOURCES] = 0
            loads = packs.max(axis=1, initial=0) * tables.sizes[items]
            packs[loads.cumsum() - loads > (calls[center] + SPARE_TRUCKLOADS) * tables.capacity] = 0
        need, back = np.nonzero(packs)
        rows.append(np.column_stack((needs[need], target - 1 - back, np.full(len(need), target), packs[need, back])))
    return np.vstack(rows)


def optimise_loads(shipments: Shipments, run: Run, effort: float, lower_bound: float = -math.inf) -> tuple[Ints, float]:
    """The best packs found, and a bound on what the tours save together, which falls no lower than ``lower_bound``."""
    route_cost = sum(map(shipments.network.route_cost, shipments.tours))
    taken, bound = shipments.knapsack().optimised(run, effort, lower_bound + route_cost)
    return taken, bound - route_cost


class Loader:
    """Sets the quantities of one tour at a time, with no compiled code."""

    trims = True
    """Whether only the likely moves are looked at, so that an upper bound is no proof."""

    def __init__(self, network: Network) -> None:
        self.network = network

    def rounded(self, tour: Tour) -> Loading:
        """A valid loading, at once. It is proven optimal if the capacity does not bind."""
        shipments = Shipments(self.network, [tour], trimmed=self.trims)
        return shipments.loadings(*optimise_loads(shipments, Run(), 0.0))[0]

    def optimised(self, known: Loading, run: Run, effort: float, to_beat: float = -math.inf) -> Loading:
        """The best loading that CP-SAT finds with this effort, in its deterministic seconds.

        Loadings that save less than ``to_beat`` are not looked for, so the upper bound falls no lower than that.
        """
        lower_bound = max(known.saving, to_beat)
        if known.proven or known.upper_bound <= lower_bound:
            return known
        shipments = Shipments(self.network, [known.tour], trimmed=self.trims)
        (found,) = shipments.loadings(*optimise_loads(shipments, run, effort, lower_bound))
        best = max(known, found, key=lambda loading: loading.saving)
        return replace(best, upper_bound=max(best.saving, min(known.upper_bound, found.upper_bound)))

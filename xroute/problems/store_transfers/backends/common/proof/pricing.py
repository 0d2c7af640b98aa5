"""Finding the routes whose reduced cost is below a limit, by sweeps of which each guides the next."""

from dataclasses import dataclass

import numpy as np

from xroute.engines.native.random import random_stream
from xroute.engines.scaling import Ints
from xroute.model.travel import Floats
from xroute.problems.store_transfers.backends.common.proof import sweep
from xroute.problems.store_transfers.backends.common.proof.goal import GivenUpError, Goal
from xroute.problems.store_transfers.backends.common.proof.labels import (
    COUNT,
    KEY,
    LEVEL,
    OPEN,
    PARENT,
    SPENT,
    TOTALS,
    UNLIMITED,
    WORK,
    Guide,
    Labels,
    Rules,
    label_bytes,
    new_labels,
)
from xroute.problems.store_transfers.backends.common.proof.nearby import routes_near
from xroute.problems.store_transfers.backends.common.proof.network import Flags
from xroute.problems.store_transfers.backends.common.proof.routes import Routes, varied
from xroute.problems.store_transfers.backends.common.proof.rows import Prices
from xroute.problems.store_transfers.backends.common.proof.rules import all_rules, store_weights, sweeps
from xroute.problems.store_transfers.scenario import DEPOT

NEIGHBOURS = 8
"""The stores that each keeps in mind at first."""
FIRST_ROOM, ROOM_GROWTH = 1 << 14, 8
"""The labels that a sweep has room for at first, and the factor for when it has to start again with more."""
BYTES_A_ROUTE = 500
"""In a pool, with the copies that a branch and its pricing make."""
WORK_A_SWEEP = 50_000


@dataclass(frozen=True)
class Found:
    routes: Routes
    saving: float
    """After an exact search, the least that the reduced costs of a plan's routes can add up to."""


@dataclass(frozen=True)
class _Swept:
    rules: Rules
    labels: Labels
    ends: Ints
    """The labels that can drive home within the limit."""
    reduced: Floats
    """Of those routes."""

    def cost(self, ends: Ints) -> Floats:
        return np.asarray(self.labels.floats[ends, SPENT] + self.rules.cost[DEPOT, self.labels.store[ends]])

    def routes(self, ends: Ints) -> Routes:
        backwards, at, lengths = [], ends, np.zeros(len(ends), int)
        while at.any():
            backwards.append(self.labels.store[at].astype(np.int16))
            at, lengths = self.labels.ints[at, PARENT], lengths + (at > 0)
        stops = np.zeros((len(ends), len(backwards) + 1), np.int16)
        for back, stores in enumerate(backwards, 1):
            rows = np.flatnonzero(stores)
            stops[rows, lengths[rows] - back] = stores[rows]
        return Routes(stops, self.cost(ends))


class Pricer:
    def __init__(self, goal: Goal, most_bytes: int) -> None:
        self.goal, self.network, self._bytes = goal, goal.network, most_bytes
        cost, size = goal.network.cost, goal.network.size
        apart = cost + cost.T + np.diag(np.full(size, np.inf))
        apart[:, DEPOT] = np.inf
        self._near = np.argsort(np.argsort(apart, axis=1, kind="stable"), axis=1) < min(NEIGHBOURS, size - 2)
        self.memory = self._near.copy()
        """By store, the stores that a route still remembers after it. It may be added to."""
        self.exact_work = 0
        """What the last exact search took."""
        weights = store_weights(goal.network)
        self.weights = np.array([weights[group].sum() for group in goal.network.groups])
        self._rooms: dict[object, int] = {}
        self._stream = random_stream(0)

    def near(self, prices: Prices, legs: Flags, known: Routes) -> Routes:
        """Routes of negative reduced cost that differ a little from known ones."""
        if not len(known):
            return known
        rules = all_rules(self.network, prices, self.memory, self.network.loose)
        return routes_near(known, rules._replace(price=np.where(legs.T, rules.price, np.inf)), self.goal, self._stream)

    def search(self, prices: Prices, legs: Flags, most: int, width: int) -> Found:
        """Some of the routes of negative reduced cost. With ``UNLIMITED`` width the search is exact."""
        network, before = self.network, self.goal.work
        swept, _ = self._sweep(prices, legs, 0.0, width, network.loose)
        if swept is None:
            raise GivenUpError
        if width == UNLIMITED:
            self.exact_work = self.goal.work - before
        # A route that was not found is no lighter and no cheaper than one that was.
        a_step = (swept.reduced / swept.labels.ints[swept.ends, LEVEL]).min(initial=0.0)
        saving = max(swept.reduced.min(initial=0.0) * network.trucks[1], a_step * network.steps[1:].sum())
        ranked = swept.ends[np.argsort(swept.reduced, kind="stable")]
        return Found(swept.routes(varied(swept.labels.store, ranked, most)), float(saving))

    def listed(self, prices: Prices, legs: Flags, limit: float) -> tuple[Flags, Routes | None]:
        """The legs that routes below the limit may drive, and the cheapest order of each such set of stores.

        The routes are None if they are too many.
        """
        swept, legs = self._sweep(prices, legs, limit, UNLIMITED, True)
        if swept is None:
            return legs, None
        keys = swept.labels.ints[swept.ends, KEY]
        order = np.lexsort((swept.cost(swept.ends), keys))
        cheapest = swept.ends[order[np.unique(keys[order], return_index=True)[1]]]
        if len(cheapest) > self._bytes // BYTES_A_ROUTE:
            return legs, None
        routes, loads = swept.routes(cheapest), np.zeros(len(cheapest))
        for stores in routes.stops.T:
            loads += self.network.goods.demand[stores]
        return legs, routes[loads >= self.network.least_load]

    def _sweep(
        self, prices: Prices, legs: Flags, limit: float, width: int, elementary: bool
    ) -> tuple[_Swept | None, Flags]:
        """The last sweep, or the first that finds no route, or None if one overflows; and the legs that are left."""
        swept = None
        for stage, rules in enumerate(sweeps(self.network, prices, self._near, self.memory, elementary)):
            price = np.where(legs.T if rules.forward else legs, rules.price, np.inf)
            rules = rules._replace(price=price, limit=float(limit), width=width)
            swept = self._grown(rules, swept, (stage, width, limit > 0))
            if swept is None or not len(swept.ends):
                break
            if stage:
                driven = swept.labels.driven
                driven[DEPOT, swept.labels.store[swept.ends]] = True
                legs = driven.T if rules.forward else driven
        return swept, legs

    def _grown(self, rules: Rules, before: _Swept | None, kind: object) -> _Swept | None:
        """One sweep. Its room grows as it runs out, and is remembered for the next of this kind."""
        size, levels = self.network.size, self.network.most_steps + 1
        most = max(1, self._bytes // label_bytes(rules) // (1 if rules.elementary else 2))  # a guide is held beside it
        room = min(self._rooms.get(kind, FIRST_ROOM), most)
        labels = new_labels(rules, room, levels)
        if before is None:
            guide = Guide(labels, np.full((size, levels), -np.inf), labels.slots, 0, False)
        else:
            to_go = np.minimum.accumulate(before.labels.least, axis=1)[:, ::-1].copy()
            pairs = int(np.bitwise_or.reduce(before.rules.begins))
            guide = Guide(before.labels, to_go, before.labels.slots.copy(), pairs, True)
        scratch, state = (np.empty(room), np.empty(room, np.int64)), sweep.PAUSED
        while state == sweep.PAUSED:
            state = sweep.advance(rules, labels, guide, *scratch)
            self.goal.spend(WORK_A_SWEEP + int(labels.progress[WORK]))
            labels.progress[WORK] = 0
        count = int(labels.progress[COUNT])
        self._rooms[kind] = ROOM_GROWTH * room if state == sweep.FULL else max(FIRST_ROOM, room // 2, 3 * count)
        if state == sweep.FULL:
            del labels, guide
            return self._grown(rules, before, kind) if room < most else None
        reduced = labels.reduced[:count] + rules.price[DEPOT, labels.store[:count]]
        ends = np.flatnonzero(reduced < rules.limit)
        totals = labels.floats[ends, TOTALS:] + rules.limits.use[DEPOT, labels.store[ends]]
        ends = ends[(labels.ints[ends, OPEN] == 0) & (totals <= rules.limits.high[DEPOT]).all(axis=1)]
        return _Swept(rules, labels, ends, reduced[ends])

"""Raising a node's bound by rounds of cuts, and listing its routes once the gap is small."""

import math
from dataclasses import replace

import numpy as np

from xroute.engines.routes.tour import plain_tours
from xroute.model.travel import Floats
from xroute.problems.store_transfers.backends.common.proof import cuts
from xroute.problems.store_transfers.backends.common.proof.columns import (
    Node,
    Priced,
    price_exactly,
    price_pool,
    price_quickly,
)
from xroute.problems.store_transfers.backends.common.proof.master import Master
from xroute.problems.store_transfers.backends.common.proof.pool import reduced_costs
from xroute.problems.store_transfers.backends.common.proof.pricing import Pricer
from xroute.problems.store_transfers.backends.common.proof.routes import Routes
from xroute.problems.store_transfers.backends.common.proof.rows import CAPACITY, VISIT

STALL, MOST_STALLS = 0.03, 3
"""A round stalls if it closes less than this share of the gap. After so many, the node is branched on."""
CHEAP_GAIN = 0.1
"""Subset-row cuts slow the pricing, so they wait until the other cuts close less than this share in a round."""
LISTING_GAP, LISTING_AGAIN = 0.1, 0.7
"""Listing is tried at this gap, as a share of a truck's cost, and again when the gap has shrunk by this factor."""
EARLY_LISTING_GAP = 0.05
"""In its place, while the cheap cuts still gain much."""
WORK_BETWEEN_BOUNDS = 4
"""A bound is worked out again after this many times the work that the last took."""
MOST_WORK_A_BOUND = 600_000_000
"""Beyond this, no more subset-row cuts are added."""
KEPT_COLUMNS = 600
"""From one round's program to the next."""
CAP_ROOM = 0.1
"""How far the next program's caps lie above this one's prices, as a part of a group's even share of the cost."""
NEAR_ENOUGH = 0.15
"""Before a listing, columns are sought until they can gain only this share of the gap."""


class Tightening:
    def __init__(self, node: Node, pricer: Pricer) -> None:
        self.node, self.pricer, self.goal = node, pricer, pricer.goal
        self.value, self.stalls, self.cheap = -math.inf, 0, node.bound == -math.inf
        self.bound_due = 0
        """The work at which a bound is next worked out."""

    def run(self) -> Floats | None:
        """None once the node holds no better plan. Otherwise the traffic between places, to branch on."""
        node, goal = self.node, self.goal
        while True:
            if node.pool is None:
                node.routes = node.routes[node.routes.within(node.legs) & node.routes.forgetful(self.pricer.memory)]
            master = node.master(goal)
            priced = self._solve(master)
            routes, shares = master.solution()
            goal.incumbent.offer(plain_tours(routes[shares > 0.5].tours()))
            if node.bound >= goal.target:
                return None
            self._slim(master)
            if node.pool is None and priced is not None and self._listing_due() and self._list(priced):
                self.stalls, self.cheap = 0, False
                self._cut(routes, shares)
            elif self.stalls >= MOST_STALLS:
                return routes.flows(shares, goal.network.size)
            elif not self._cut(routes, shares):
                self.stalls = MOST_STALLS

    def _solve(self, master: Master) -> Priced | None:
        """Solve the program, exactly where a bound is wanted."""
        node, goal = self.node, self.goal
        if node.pool is not None:
            priced = price_pool(node, master, goal)
            self._judge(master.value)
            return priced
        price_quickly(node, master, self.pricer)
        self._judge(master.value)
        if self.stalls >= MOST_STALLS:
            leeway = 0.0
        elif self._listing_due() or self.value >= goal.target:
            leeway = NEAR_ENOUGH
        elif goal.work >= self.bound_due:
            leeway = math.inf
        else:
            return None
        before = goal.work
        priced = price_exactly(node, master, self.pricer, leeway)
        self.bound_due, self.value = goal.work + WORK_BETWEEN_BOUNDS * (goal.work - before), master.value
        return priced

    def _judge(self, value: float) -> None:
        """Note what the last round of cuts has gained."""
        if self.value > -math.inf:
            gain, gap = value - self.value, abs(self.goal.target - self.value)
            self.stalls += not self.cheap and gain <= STALL * gap
            self.cheap &= gain > CHEAP_GAIN * gap
        self.value = value

    def _listing_due(self) -> bool:
        goal = self.goal
        gap = goal.target - self.value
        small = gap < (EARLY_LISTING_GAP if self.cheap else LISTING_GAP) * goal.upper_bound / goal.network.trucks[0]
        return gap < LISTING_AGAIN * self.node.listed_at and (small or self.stalls >= MOST_STALLS)

    def _list(self, priced: Priced) -> bool:
        """Rule out the legs that no better plan drives, and list the routes if they fit. Returns whether they did."""
        node, gap = self.node, self.goal.target - priced.bound + self.goal.noise
        node.legs, node.pool = self.pricer.listed(priced.prices, node.legs, gap)
        node.listed_at = self.goal.target - self.value
        if node.pool is not None:
            node.routes = node.pool[np.argsort(reduced_costs(node.pool, priced.prices), kind="stable")[:KEPT_COLUMNS]]
            node.rows = replace(node.rows, high=np.where(node.rows.kind == VISIT, 1.0, node.rows.high)).lifted()
        return node.pool is not None

    def _slim(self, master: Master) -> None:
        """Keep for the next program the cuts that have a price, and the columns that are near to use."""
        node, goal, prices = self.node, self.goal, master.prices()
        reduced, rows = prices.reduced(master.routes), master.rows
        best = np.argsort(reduced, kind="stable")[: KEPT_COLUMNS + len(rows)]
        node.routes = master.routes[best[reduced[best] < abs(goal.target - master.value) + goal.noise]]
        node.rows = rows[(rows.kind < CAPACITY) | (prices.duals != 0)]
        node.caps = np.maximum(prices.duals[rows.kind == VISIT], 0) + CAP_ROOM * goal.upper_bound / len(node.caps)

    def _cut(self, routes: Routes, shares: Floats) -> bool:
        """Rule a solution out, and say whether any way was found."""
        node, network = self.node, self.goal.network
        # A store may be visited too often until that happens, since prices that can be negative swing wildly.
        twice = (node.rows.kind == VISIT) & (shares @ node.rows.counts(routes) > 1 + 1e-6)
        node.rows = replace(node.rows, high=np.where(twice, 1.0, node.rows.high))
        cycles = cuts.remember_cycles(self.pricer.memory, routes)
        found = cuts.capacity_cuts(network, routes, shares)
        self.cheap &= cycles or len(found) > 0
        if not self.cheap and (node.pool is not None or self.pricer.exact_work < MOST_WORK_A_BOUND):
            found += cuts.subset_cuts(network, routes, shares)
        node.rows += found if node.pool is None else found.lifted()
        return cycles or len(found) > 0 or bool(twice.any())

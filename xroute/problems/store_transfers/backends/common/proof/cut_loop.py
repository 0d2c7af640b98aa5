"""Solving one node: rounds of column generation and cuts, and route enumeration once the gap is small."""

import math
from dataclasses import replace

import numpy as np

from xroute.engines.routes.tour import plain_tours
from xroute.model.travel import Floats
from xroute.problems.store_transfers.backends.common.proof import cuts
from xroute.problems.store_transfers.backends.common.proof.column_generation import (
    DualBound,
    Node,
    price_exactly,
    price_heuristically,
    price_pool,
)
from xroute.problems.store_transfers.backends.common.proof.master import Master
from xroute.problems.store_transfers.backends.common.proof.pricing import Pricer, pool_reduced_costs
from xroute.problems.store_transfers.backends.common.proof.routes import Routes
from xroute.problems.store_transfers.backends.common.proof.rows import CAPACITY, VISIT

STALL, MOST_STALLS = 0.03, 3
"""A round stalls if it closes less than this share of the gap. After this many stalls, the node is branched on."""
ROBUST_GAIN = 0.1
"""Subset-row cuts slow the pricing, so they wait until the robust cuts close less than this share in a round."""
ENUMERATION_GAP, ENUMERATION_RETRY = 0.1, 0.7
"""Enumeration is tried when the gap is this share of a route's cost, and again when it has fallen by this factor."""
EARLY_ENUMERATION_GAP = 0.05
"""The smaller share that applies while the robust cuts still gain much."""
WORK_BETWEEN_BOUNDS = 4
"""Exact pricing is repeated after this many times the work that it last took."""
MOST_WORK_PER_BOUND = 600_000_000
"""Once exact pricing takes this much work, no more subset-row cuts are added."""
KEPT_COLUMNS = 600
"""The number of columns that pass from one round's master to the next."""
CAP_MARGIN = 0.1
"""How far the next master's caps lie above this one's duals, as a share of the mean cost of a group."""
CONVERGENCE = 0.15
"""Before enumeration, column generation goes on until it can gain only this share of the gap."""


class CutLoop:
    def __init__(self, node: Node, pricer: Pricer) -> None:
        self.node, self.pricer, self.context = node, pricer, pricer.context
        self.value, self.stalls, self.robust_only = -math.inf, 0, node.bound == -math.inf
        self.bound_due = 0
        """The work at which exact pricing is next due."""

    def run(self) -> Floats | None:
        """Returns None once the node is pruned, and otherwise the flow on each edge, to branch on."""
        node, context = self.node, self.context
        while True:
            if node.pool is None:
                node.routes = node.routes[node.routes.within(node.arcs) & node.routes.ng_feasible(self.pricer.ng_sets)]
            master = node.master(context)
            proven = self._solve(master)
            routes, weights = master.solution()
            context.incumbent.offer(plain_tours(routes[weights > 0.5].tours()))
            if node.bound >= context.cutoff:
                return None
            self._purge(master)
            if node.pool is None and proven is not None and self._enumeration_due() and self._enumerate(proven):
                self.stalls, self.robust_only = 0, False
                self._separate(routes, weights)
            elif self.stalls >= MOST_STALLS:
                return routes.flows(weights, context.network.size)
            elif not self._separate(routes, weights):
                self.stalls = MOST_STALLS

    def _solve(self, master: Master) -> DualBound | None:
        """Solve the master. Exact pricing, which gives a lower bound, runs only when one is due."""
        node, context = self.node, self.context
        if node.pool is not None:
            proven = price_pool(node, master, context)
            self._note_gain(master.value)
            return proven
        price_heuristically(node, master, self.pricer)
        self._note_gain(master.value)
        if self.stalls >= MOST_STALLS:
            gap_share = 0.0
        elif self._enumeration_due() or self.value >= context.cutoff:
            gap_share = CONVERGENCE
        elif context.work >= self.bound_due:
            gap_share = math.inf
        else:
            return None
        before = context.work
        proven = price_exactly(node, master, self.pricer, gap_share)
        self.bound_due, self.value = context.work + WORK_BETWEEN_BOUNDS * (context.work - before), master.value
        return proven

    def _note_gain(self, value: float) -> None:
        if self.value > -math.inf:
            gain, gap = value - self.value, abs(self.context.cutoff - self.value)
            self.stalls += not self.robust_only and gain <= STALL * gap
            self.robust_only &= gain > ROBUST_GAIN * gap
        self.value = value

    def _enumeration_due(self) -> bool:
        context = self.context
        gap = context.cutoff - self.value
        share = EARLY_ENUMERATION_GAP if self.robust_only else ENUMERATION_GAP
        small = gap < share * context.upper_bound / context.network.fewest_tours
        return gap < ENUMERATION_RETRY * self.node.overflow_gap and (small or self.stalls >= MOST_STALLS)

    def _enumerate(self, proven: DualBound) -> bool:
        """Fix arcs by reduced cost, and enumerate the routes within the gap. Returns whether they fitted in memory."""
        node, gap = self.node, self.context.cutoff - proven.bound + self.context.tolerance
        node.arcs, node.pool = self.pricer.enumerate_routes(proven.duals, node.arcs, gap)
        node.overflow_gap = self.context.cutoff - self.value
        if node.pool is not None:
            ranked = np.argsort(pool_reduced_costs(node.pool, proven.duals), kind="stable")
            node.routes = node.pool[ranked[:KEPT_COLUMNS]]
            node.rows = replace(node.rows, high=np.where(node.rows.kind == VISIT, 1.0, node.rows.high)).lifted()
        return node.pool is not None

    def _purge(self, master: Master) -> None:
        """Keep for the next master only the cuts with a dual other than 0, and the columns of low reduced cost."""
        node, context, duals = self.node, self.context, master.duals()
        reduced, rows = duals.reduced(master.routes), master.rows
        best = np.argsort(reduced, kind="stable")[: KEPT_COLUMNS + len(rows)]
        node.routes = master.routes[best[reduced[best] < abs(context.cutoff - master.value) + context.tolerance]]
        node.rows = rows[(rows.kind < CAPACITY) | (duals.values != 0)]
        node.caps = np.maximum(duals.values[rows.kind == VISIT], 0) + CAP_MARGIN * context.upper_bound / len(node.caps)

    def _separate(self, routes: Routes, weights: Floats) -> bool:
        """Cut off a fractional solution, and return whether any way to do so was found."""
        node, network = self.node, self.context.network
        # A covering row becomes an equation only once it is exceeded, since duals that can be negative oscillate.
        twice = (node.rows.kind == VISIT) & (weights @ node.rows.coefficients(routes) > 1 + 1e-6)
        node.rows = replace(node.rows, high=np.where(twice, 1.0, node.rows.high))
        cycles = cuts.forbid_cycles(self.pricer.ng_sets, routes)
        found = cuts.capacity_cuts(network, routes, weights)
        self.robust_only &= cycles or len(found) > 0
        if not self.robust_only and (node.pool is not None or self.pricer.exact_work < MOST_WORK_PER_BOUND):
            found += cuts.subset_row_cuts(network, routes, weights)
        node.rows += found if node.pool is None else found.lifted()
        return cycles or len(found) > 0 or bool(twice.any())

"""Column generation: solving one node's master program over all routes, while it holds only a few of them."""

import math
from dataclasses import dataclass

import numpy as np

from xroute.model.travel import Floats
from xroute.problems.store_transfers.backends.common.proof.context import Context
from xroute.problems.store_transfers.backends.common.proof.master import Master
from xroute.problems.store_transfers.backends.common.proof.network import Flags
from xroute.problems.store_transfers.backends.common.proof.pricing import Pricer, pool_reduced_costs
from xroute.problems.store_transfers.backends.common.proof.routes import Routes, varied
from xroute.problems.store_transfers.backends.common.proof.rows import VISIT, Duals, Rows
from xroute.problems.store_transfers.backends.common.proof.subproblems import UNLIMITED

COLUMNS_PER_ROUND = 100
BEAM_WIDTH = 2
"""The most labels for each level and store in heuristic labelling."""
SLIGHT_GAIN, GAIN_UNDER_CAPS = 0.1, 2.0
"""Heuristic pricing stops once its routes can gain only this share of the gap. The second share applies while a cap on
a dual binds, so that the caps are raised early."""
MOST_COLUMNS = 2500
"""Each solve reads all columns anew, so beyond this number those of highest reduced cost are dropped."""


@dataclass
class Node:
    """A node of the branch-and-bound tree. Its branching decisions are among its ``rows``."""

    rows: Rows
    routes: Routes
    """The columns to start from."""
    caps: Floats
    """The initial upper limits on the duals of the groups' rows."""
    arcs: Flags
    """The arcs that are not fixed to zero. If the node can beat the incumbent, a best plan of it uses only these."""
    bound: float = -math.inf
    pool: Routes | None = None
    """After route enumeration, all routes that such a plan may need."""
    overflow_gap: float = math.inf
    """The gap at which route enumeration last overflowed."""

    def master(self, context: Context, rows: Rows | None = None) -> Master:
        rows = self.rows if rows is None else rows
        caps = np.full(len(rows), 2 * context.upper_bound + 1)
        if self.pool is None:
            caps[rows.kind == VISIT] = self.caps
        return Master(context, rows, caps, self.routes)


@dataclass(frozen=True)
class DualBound:
    """Duals, and the Lagrangian lower bound that they prove."""

    duals: Duals
    bound: float


def price_heuristically(node: Node, master: Master, pricer: Pricer) -> None:
    """Add columns until local search and beam labelling find few more. This proves no bound."""
    context = pricer.context
    while True:
        value, duals, known, capped = master.solve(), master.duals(), master.solution()[0], master.capped()
        gain = (GAIN_UNDER_CAPS if capped else SLIGHT_GAIN) * max(context.cutoff - value, 0.0)
        threshold = -gain / context.network.fewest_tours - context.tolerance
        if len(master.routes) > MOST_COLUMNS:
            master.keep(np.argsort(duals.reduced(master.routes), kind="stable")[: MOST_COLUMNS // 3])
        if _adds_below(threshold, master, duals, pricer.by_local_search(duals, node.arcs, known)):
            continue
        routes, _ = pricer.by_labelling(duals, node.arcs, COLUMNS_PER_ROUND, BEAM_WIDTH)
        if _adds_below(threshold, master, duals, routes):
            continue
        if value >= context.cutoff or not master.raise_caps():
            master.solve()
            return


def _adds_below(threshold: float, master: Master, duals: Duals, routes: Routes) -> bool:
    """Add routes, and return whether any was new and any has a reduced cost below the threshold."""
    return master.add(routes) and bool(duals.reduced(routes).min() < threshold)


def price_exactly(node: Node, master: Master, pricer: Pricer, gap_share: float) -> DualBound:
    """Add columns until the lower bound is within ``gap_share`` of the gap of the master's value. It stays solved."""
    context = pricer.context
    while True:
        value, duals = master.value, master.duals()
        routes, least_sum = pricer.by_labelling(duals, node.arcs, 2 * COLUMNS_PER_ROUND, UNLIMITED)
        proven = DualBound(duals, duals.objective + least_sum)
        node.bound, context.give_up_at = max(node.bound, proven.bound), math.inf
        if node.bound >= context.cutoff or not master.add(routes):
            return proven
        if value - proven.bound <= gap_share * (context.cutoff - value):
            master.solve()
            return proven
        price_heuristically(node, master, pricer)


def price_pool(node: Node, master: Master, context: Context) -> DualBound:
    """Solve the master over the enumerated routes, and drop those whose reduced cost exceeds the gap."""
    assert node.pool is not None
    while True:
        master.solve()
        duals = master.duals()
        reduced = pool_reduced_costs(node.pool, duals)
        context.spend(node.pool.stops.size * 3)
        proven = DualBound(duals, duals.objective + reduced.min(initial=0.0) * context.network.most_trucks)
        node.bound = max(node.bound, proven.bound)
        negative = np.flatnonzero(reduced < -context.tolerance)
        ranked = negative[np.argsort(reduced[negative], kind="stable")]
        best = varied(node.pool.stops[:, 0], ranked, 2 * COLUMNS_PER_ROUND)
        if node.bound >= context.cutoff or not (master.add(node.pool[best]) or master.raise_caps()):
            node.pool = node.pool[reduced < context.cutoff - proven.bound + context.tolerance]
            return proven

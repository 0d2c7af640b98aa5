"""Column generation: solving one node's linear program over all routes, of which it holds only a few."""

import math
from dataclasses import dataclass

import numpy as np

from xroute.model.travel import Floats
from xroute.problems.store_transfers.backends.common.proof.goal import Goal
from xroute.problems.store_transfers.backends.common.proof.labels import UNLIMITED
from xroute.problems.store_transfers.backends.common.proof.master import Master
from xroute.problems.store_transfers.backends.common.proof.network import Flags
from xroute.problems.store_transfers.backends.common.proof.pool import reduced_costs
from xroute.problems.store_transfers.backends.common.proof.pricing import Pricer
from xroute.problems.store_transfers.backends.common.proof.routes import Routes, varied
from xroute.problems.store_transfers.backends.common.proof.rows import VISIT, Prices, Rows

COLUMNS_A_ROUND = 100
BEAM = 2
"""The labels for each level and store in a quick search."""
SLIGHT_GAIN, GAIN_UNDER_CAPS = 0.1, 2.0
"""Quick searches end once their routes can gain only this share of the gap. Caps that bind are raised far sooner."""
MOST_COLUMNS = 2500
"""Each solve reads all columns anew, so beyond these the dearest are dropped."""


@dataclass
class Node:
    """The plans that keep some branches. Of those that beat the incumbent, a best one drives only ``legs``."""

    rows: Rows
    routes: Routes
    """The columns to start from."""
    caps: Floats
    """The first caps on the groups' prices."""
    legs: Flags
    bound: float = -math.inf
    pool: Routes | None = None
    """Once they are listed, all routes that such a plan needs."""
    listed_at: float = math.inf
    """The gap at which a listing last overflowed."""

    def master(self, goal: Goal, rows: Rows | None = None) -> Master:
        rows = self.rows if rows is None else rows
        caps = np.full(len(rows), 2 * goal.upper_bound + 1)
        if self.pool is None:
            caps[rows.kind == VISIT] = self.caps
        return Master(goal, rows, caps, self.routes)


@dataclass(frozen=True)
class Priced:
    """Prices, and the bound that they prove."""

    prices: Prices
    bound: float


def price_quickly(node: Node, master: Master, pricer: Pricer) -> None:
    """Add columns until the quick searches find few more. It proves nothing."""
    goal = pricer.goal
    while True:
        value, prices, known, capped = master.solve(), master.prices(), master.solution()[0], master.capped()
        gain = (GAIN_UNDER_CAPS if capped else SLIGHT_GAIN) * max(goal.target - value, 0.0)
        enough = -gain / goal.network.trucks[0] - goal.noise
        if len(master.routes) > MOST_COLUMNS:
            master.keep(np.argsort(prices.reduced(master.routes), kind="stable")[: MOST_COLUMNS // 3])
        if _adds_below(enough, master, prices, pricer.near(prices, node.legs, known)):
            continue
        if _adds_below(enough, master, prices, pricer.search(prices, node.legs, COLUMNS_A_ROUND, BEAM).routes):
            continue
        if value >= goal.target or not master.raise_caps():
            master.solve()
            return


def _adds_below(limit: float, master: Master, prices: Prices, routes: Routes) -> bool:
    """Add routes, and say whether any was new and any has a reduced cost below the limit."""
    return master.add(routes) and bool(prices.reduced(routes).min() < limit)


def price_exactly(node: Node, master: Master, pricer: Pricer, leeway: float) -> Priced:
    """Add columns until the bound is within a share of the gap of the program's value. The master stays solved."""
    goal = pricer.goal
    while True:
        value, prices = master.value, master.prices()
        found = pricer.search(prices, node.legs, 2 * COLUMNS_A_ROUND, UNLIMITED)
        priced = Priced(prices, prices.base + found.saving)
        node.bound, goal.patience = max(node.bound, priced.bound), math.inf
        if node.bound >= goal.target or not master.add(found.routes):
            return priced
        if value - priced.bound <= leeway * (goal.target - value):
            master.solve()
            return priced
        price_quickly(node, master, pricer)


def price_pool(node: Node, master: Master, goal: Goal) -> Priced:
    """Solve over the pool, and drop from it the routes that the prices rule out."""
    assert node.pool is not None
    while True:
        master.solve()
        prices = master.prices()
        reduced = reduced_costs(node.pool, prices)
        goal.spend(node.pool.stops.size * 3)
        priced = Priced(prices, prices.base + reduced.min(initial=0.0) * goal.network.trucks[1])
        node.bound = max(node.bound, priced.bound)
        gainful = np.flatnonzero(reduced < -goal.noise)
        best = varied(node.pool.stops[:, 0], gainful[np.argsort(reduced[gainful], kind="stable")], 2 * COLUMNS_A_ROUND)
        if node.bound >= goal.target or not (master.add(node.pool[best]) or master.raise_caps()):
            node.pool = node.pool[reduced < goal.target - priced.bound + goal.noise]
            return priced

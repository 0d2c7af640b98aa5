"""Branch-cut-and-price, after Pecin, Pessoa, Poggi and Uchoa (2017).

A linear program over routes gives each store and each cut a price. Any plan costs at least the sum of those prices
plus its routes' reduced costs. Bounds are worked out from the prices alone, and hold however inexact the program was.
"""

import math
from contextlib import suppress
from dataclasses import replace

import numpy as np

from xroute.model.run import Run
from xroute.model.travel import Floats
from xroute.problems.store_transfers.backends.common.incumbent import BestTours
from xroute.problems.store_transfers.backends.common.proof.columns import Node
from xroute.problems.store_transfers.backends.common.proof.goal import GivenUpError, Goal
from xroute.problems.store_transfers.backends.common.proof.network import network_of
from xroute.problems.store_transfers.backends.common.proof.pricing import Pricer
from xroute.problems.store_transfers.backends.common.proof.routes import Routes
from xroute.problems.store_transfers.backends.common.proof.rows import BRANCH, FLEET, VISIT, Rows
from xroute.problems.store_transfers.backends.common.proof.tightening import Tightening

FIRST_CAPS = 1.5
"""The first caps on the groups' prices add up to this multiple of the first plan's cost."""
CANDIDATES = 10
"""The branches that are tried on the present columns before one is chosen."""


def bound_by_routes(incumbent: BestTours, run: Run, most_labels: int) -> float:
    """A lower bound, infinite if there is no plan. Better plans go to the incumbent."""
    goal = Goal(network_of(incumbent.scenario), incumbent, run)
    pricer = Pricer(goal, most_labels)
    waiting = [_root(goal, pricer)]
    with suppress(GivenUpError):
        while waiting:
            # The least bound first, but a listed node's branches before all others, so that one pool is held at a time.
            if waiting[-1].pool is None:
                waiting.sort(key=lambda node: -node.bound)
            node = waiting[-1]
            flow = Tightening(node, pricer).run() if node.bound < goal.target else None
            waiting[-1:] = [] if flow is None else _branches(node, flow, goal)
    return goal.rounded(min([goal.target, *(node.bound for node in waiting)]))


def _root(goal: Goal, pricer: Pricer) -> Node:
    network, own = goal.network, np.eye(goal.network.size, dtype=bool)
    rows = Rows.of(VISIT, own[[group[0] for group in network.groups]], 1, math.inf)
    rows += Rows.of(FLEET, ~own[:1], network.trucks[0], max(network.trucks))
    caps = FIRST_CAPS * min(goal.upper_bound, network.most_cost) * pricer.weights
    return Node(rows, Routes.of(network, goal.incumbent.best or []), caps, network.usable)


def _branches(node: Node, flow: Floats, goal: Goal) -> list[Node]:
    """Two stores are entered twice, or else once: by a truck that drives from one straight to the other."""
    size = goal.network.size
    doubt = np.triu(np.minimum(flow % 1, 1 - flow % 1))[1:].ravel()
    legs = np.argsort(-doubt, kind="stable")[: min(CANDIDATES, np.count_nonzero(doubt > 1e-4))]
    if not len(legs):  # a whole solution that is no plan, such as one at the very edge of a limit
        raise GivenUpError
    members = np.array([np.isin(np.arange(size), (leg // size + 1, leg % size)) for leg in legs])
    master = node.master(goal, node.rows + Rows.of(BRANCH, members, 1, 2))
    value = master.solve()

    def merit(number: int) -> float:
        values = (master.value_if(len(node.rows) + number, count) for count in (1, 2))
        return math.prod(max(min(each, goal.upper_bound) - value, goal.noise) for each in values)

    best = members[[max(range(len(members)), key=merit)]]
    return [replace(node, rows=node.rows + Rows.of(BRANCH, best, count, count)) for count in (2, 1)]

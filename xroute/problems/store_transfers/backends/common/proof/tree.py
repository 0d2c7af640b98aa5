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
from xroute.problems.store_transfers.backends.common.incumbent import StoreIncumbent
from xroute.problems.store_transfers.backends.common.proof.columns import Node, price_exactly, price_quickly
from xroute.problems.store_transfers.backends.common.proof.goal import GivenUpError, Goal
from xroute.problems.store_transfers.backends.common.proof.network import network_of
from xroute.problems.store_transfers.backends.common.proof.pricing import Pricer
from xroute.problems.store_transfers.backends.common.proof.routes import Routes
from xroute.problems.store_transfers.backends.common.proof.rows import BRANCH, FLEET, VISIT, Rows
from xroute.problems.store_transfers.backends.common.proof.tightening import Tightening

FIRST_CAPS = 1.5
"""The first caps on the groups' prices add up to this multiple of the first plan's cost. With no plan, far more."""
CANDIDATES = 10
"""The branches that are tried on the present columns before one is chosen."""
MOST_WAITING = 200
"""A waiting node takes up to half a megabyte."""
PATIENCE = 0.75
"""If transfers keep this share of a run from giving any bound, the rest is left for a bound with fewer of them."""
TRANSFERS_A_STEP, ROUGHLY = 5, 0.05
"""Each such bound heeds so many more, and is sought until it is within this share of the gap of its program's value."""


def bound_by_routes(incumbent: StoreIncumbent, run: Run, most_bytes: int) -> float:
    """A lower bound, infinite if there is no plan. Better plans go to the incumbent."""
    goal = Goal(network_of(incumbent.scenario), incumbent, run)
    goal.patience = run.elapsed() + PATIENCE * run.remaining() if incumbent.scenario.transfers else math.inf
    pricer = Pricer(goal, most_bytes)
    waiting = [_root(goal, pricer)]
    with suppress(GivenUpError):
        while waiting:
            # The least bound first, but depth first where memory asks for it: one pool is held at a time.
            if waiting[-1].pool is None and len(waiting) < MOST_WAITING:
                waiting.sort(key=lambda node: -node.bound)
            node = waiting[-1]
            flow = Tightening(node, pricer).run() if node.bound < goal.target else None
            waiting[-1:] = [] if flow is None else _branches(node, flow, goal)
    return goal.rounded(min([goal.target, *(node.bound for node in waiting)]))


def bound_with_fewer_transfers(incumbent: StoreIncumbent, run: Run, most_bytes: int) -> float:
    """A lower bound for when the transfers are too many to price. It heeds ever more of those that go farthest."""
    scenario, bound = incumbent.scenario, -math.inf
    farthest = sorted(scenario.transfers, key=lambda each: -scenario.travel.cost(*scenario.ends(each)))
    with suppress(GivenUpError):
        for count in range(0, len(farthest), TRANSFERS_A_STEP):
            goal = Goal(network_of(replace(scenario, transfers=tuple(farthest[:count]))), incumbent, run)
            root = _root(goal, pricer := Pricer(goal, most_bytes))
            price_quickly(root, master := root.master(goal), pricer)
            price_exactly(root, master, pricer, ROUGHLY)
            bound = max(bound, goal.rounded(root.bound))
    return bound


def _root(goal: Goal, pricer: Pricer) -> Node:
    network, own = goal.network, np.eye(goal.network.size, dtype=bool)
    rows = Rows.of(VISIT, own[[group[0] for group in network.groups]], 1, math.inf)
    rows += Rows.of(FLEET, ~own[:1], network.trucks[0], max(network.trucks))
    weights = np.ones(len(network.groups)) if goal.incumbent.best is None else pricer.weights
    caps = FIRST_CAPS * goal.upper_bound * weights
    return Node(rows, Routes.of(network, [tour.stops for tour in goal.incumbent.best or []]), caps, network.usable)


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

"""Branch-cut-and-price, after Pecin, Pessoa, Poggi and Uchoa (2017).

For any duals of the master's rows, a plan costs at least the dual objective plus the reduced costs of its routes. Lower
bounds are computed in that way and never read from the LP solver, so they hold however inexact it was.
"""

import math
from contextlib import suppress
from dataclasses import replace

import numpy as np

from xroute.model.run import Run
from xroute.model.travel import Floats
from xroute.problems.store_transfers.backends.common.incumbent import StoreIncumbent
from xroute.problems.store_transfers.backends.common.proof.column_generation import (
    Node,
    price_exactly,
    price_heuristically,
)
from xroute.problems.store_transfers.backends.common.proof.context import Context, ProofAbortedError
from xroute.problems.store_transfers.backends.common.proof.cut_loop import CutLoop
from xroute.problems.store_transfers.backends.common.proof.network import network_of
from xroute.problems.store_transfers.backends.common.proof.pricing import Pricer
from xroute.problems.store_transfers.backends.common.proof.routes import Routes
from xroute.problems.store_transfers.backends.common.proof.rows import BRANCH, FLEET, VISIT, Rows
from xroute.problems.store_transfers.backends.common.proof.subproblems import store_weights

FIRST_CAPS = 1.5
"""The first caps on the groups' duals sum to this multiple of the incumbent's cost. With no incumbent, each does."""
CANDIDATES = 10
"""The number of edges that strong branching evaluates on the present columns."""
MOST_OPEN_NODES = 200
"""An open node takes up to half a megabyte."""
FIRST_BOUND_SHARE = 0.75
"""If there is no lower bound after this share of a run, the rest goes to a relaxation with fewer transfers."""
TRANSFERS_PER_STEP, ROUGH_CONVERGENCE = 5, 0.05
"""Each such relaxation adds this many transfers, and is solved until it can gain only this share of the gap."""


def bound_by_routes(incumbent: StoreIncumbent, run: Run, most_bytes: int) -> float:
    """A lower bound, infinite if there is no plan. Better plans go to the incumbent."""
    context = Context(network_of(incumbent.scenario), incumbent, run)
    if incumbent.scenario.transfers:
        context.give_up_at = run.elapsed() + FIRST_BOUND_SHARE * run.remaining()
    pricer = Pricer(context, most_bytes)
    nodes = [_root(context)]
    with suppress(ProofAbortedError):
        while nodes:
            # Best first, but depth first when memory is short or a node has a pool, so that one pool is held at a time.
            if nodes[-1].pool is None and len(nodes) < MOST_OPEN_NODES:
                nodes.sort(key=lambda node: -node.bound)
            node = nodes[-1]
            flow = CutLoop(node, pricer).run() if node.bound < context.cutoff else None
            nodes[-1:] = [] if flow is None else _branches(node, flow, context)
    return context.rounded(min([context.cutoff, *(node.bound for node in nodes)]))


def bound_with_fewer_transfers(incumbent: StoreIncumbent, run: Run, most_bytes: int) -> float:
    """A lower bound for when the transfers are too many to price. It adds them in steps, the longest first."""
    scenario, bound = incumbent.scenario, -math.inf
    farthest = sorted(scenario.transfers, key=lambda each: -scenario.travel.cost(*scenario.ends(each)))
    with suppress(ProofAbortedError):
        for count in range(0, len(farthest), TRANSFERS_PER_STEP):
            context = Context(network_of(replace(scenario, transfers=tuple(farthest[:count]))), incumbent, run)
            root, pricer = _root(context), Pricer(context, most_bytes)
            price_heuristically(root, master := root.master(context), pricer)
            price_exactly(root, master, pricer, ROUGH_CONVERGENCE)
            bound = max(bound, context.rounded(root.bound))
    return bound


def _root(context: Context) -> Node:
    network, own = context.network, np.eye(context.network.size, dtype=bool)
    rows = Rows.of(VISIT, own[[group[0] for group in network.groups]], 1, math.inf)
    rows += Rows.of(FLEET, ~own[:1], network.fewest_tours, max(network.fewest_tours, network.most_trucks))
    weights = store_weights(network)
    shares = [1.0 if context.incumbent.best is None else weights[group].sum() for group in network.groups]
    caps = FIRST_CAPS * context.upper_bound * np.array(shares)
    return Node(rows, Routes.of(network, [tour.stops for tour in context.incumbent.best or []]), caps, network.usable)


def _branches(node: Node, flow: Floats, context: Context) -> list[Node]:
    """Branch on an edge: its two stores are entered twice in all, or once, by a route that uses the edge."""
    size = context.network.size
    fractionality = np.triu(np.minimum(flow % 1, 1 - flow % 1))[1:].ravel()
    arcs = np.argsort(-fractionality, kind="stable")[: min(CANDIDATES, np.count_nonzero(fractionality > 1e-4))]
    if not len(arcs):  # an integer solution that the incumbent refused, such as one at the very edge of a limit
        raise ProofAbortedError
    members = np.array([np.isin(np.arange(size), (arc // size + 1, arc % size)) for arc in arcs])
    master = node.master(context, node.rows + Rows.of(BRANCH, members, 1, 2))
    value = master.solve()

    def product_score(number: int) -> float:
        values = (master.value_if(len(node.rows) + number, count) for count in (1, 2))
        return math.prod(max(min(each, context.upper_bound) - value, context.tolerance) for each in values)

    best = members[[max(range(len(members)), key=product_score)]]
    return [replace(node, rows=node.rows + Rows.of(BRANCH, best, count, count)) for count in (2, 1)]

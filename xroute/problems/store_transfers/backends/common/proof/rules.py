"""From prices to the rules of each sweep.

The first sweep heeds neither transfers nor subset-row cuts. Each later one runs the other way and heeds more of them,
and the last runs forward under all the rules.
"""

import math
from collections.abc import Iterator

import numpy as np

from xroute.engines.scaling import Ints
from xroute.model.travel import Floats
from xroute.problems.store_transfers.backends.common.proof.labels import UNLIMITED, Rules, words_of
from xroute.problems.store_transfers.backends.common.proof.network import Flags, Limits, Network
from xroute.problems.store_transfers.backends.common.proof.rows import BRANCH, SUBSET, VISIT, Prices
from xroute.problems.store_transfers.scenario import DEPOT

PAIRS_A_SWEEP, CUTS_A_SWEEP, MOST_SWEEPS = 5, 40, 3
"""How much more each sweep after the first heeds, up to so many of them."""


def sweeps(network: Network, prices: Prices, near: Flags, memory: Flags, elementary: bool) -> Iterator[Rules]:
    """The first sweep remembers the ``near`` stores only."""
    price, cuts, pairs = _leg_prices(network, prices), _priced_cuts(prices), len(network.pairs.source)
    count = min(MOST_SWEEPS, math.ceil(pairs / PAIRS_A_SWEEP + len(cuts) / CUTS_A_SWEEP))
    count = max(count, int(network.goods.capacity < math.inf or (memory != near).any()))
    for stage in range(count + 1):
        share, forward = stage / max(count, 1), (count + elementary - stage) % 2 == 0
        heeded = cuts[: math.ceil(share * len(cuts))]
        rules = _rules(network, price, prices, heeded, math.ceil(share * pairs), memory if stage else near, forward)
        yield rules._replace(loaded=rules.loaded and stage == count and not elementary)
    if elementary:
        yield all_rules(network, prices, memory, True)


def all_rules(network: Network, prices: Prices, memory: Flags, elementary: bool) -> Rules:
    """Those of a last sweep."""
    rows, price, pairs = prices.rows, _leg_prices(network, prices), len(network.pairs.source)
    rules = _rules(network, price, prices, _priced_cuts(prices), pairs, memory | elementary, True)
    return rules._replace(elementary=True, keys=_keys(rows.members[rows.kind == BRANCH])) if elementary else rules


def _priced_cuts(prices: Prices) -> Ints:
    """The subset rows that have a price, the dearest first."""
    cuts = np.flatnonzero((prices.rows.kind == SUBSET) & (prices.duals < 0))
    return cuts[np.argsort(prices.duals[cuts], kind="stable")]


def store_weights(network: Network) -> Floats:
    """Each store's likely share of the cost, by how far out and how large it is."""
    demand = network.goods.demand
    weights = (network.cost[DEPOT] + network.cost[:, DEPOT] + 1e-9) * (demand + demand.mean() + 1e-9)
    return np.asarray(weights / weights[1:].sum())


def _leg_prices(network: Network, prices: Prices) -> Floats:
    """A group's price is spread over its stores, since the looser sweeps may visit only some of them."""
    rows, duals, weights, stores = prices.rows, prices.duals, store_weights(network), np.zeros(network.size)
    for group, dual in zip(network.groups, duals[rows.kind == VISIT], strict=True):
        stores[group] = dual * weights[group] / weights[group].sum() if len(group) > 1 else dual
    priced = (rows.kind != VISIT) & (rows.kind != SUBSET) & (duals != 0)
    members = rows.members[priced]
    return np.asarray(network.cost - stores - np.einsum("ri,rj->ij", ~members * duals[priced, None], members * 1.0))


def _keys(branches: Flags) -> Ints:
    """Routes that a branch counts differently must not displace each other, so branches have keys as stores do."""
    size = branches.shape[1]
    numbers = np.random.default_rng(0).integers(1 << 62, size=size + len(branches))
    keys = np.repeat(numbers[:size, None], size, axis=1)
    for members, number in zip(branches, numbers[size:], strict=True):
        keys[np.ix_(members, ~members)] += number
    return keys


def _rules(
    network: Network, price: Floats, prices: Prices, cuts: Ints, count: int, memory: Flags, forward: bool
) -> Rules:
    """Backward, a limited total is the most that it may be, negated. So it too only rises, and less is better."""
    (use, low, high), pairs = network.limits, network.pairs
    first, second = (pairs.source, pairs.target) if forward else (pairs.target, pairs.source)
    bits, (begins, ends) = 1 << np.arange(count), np.zeros((2, network.size), np.int64)
    np.add.at(begins, first[:count], bits)
    np.add.at(ends, second[:count], bits)
    owed, once = np.zeros(len(second), np.int64), np.unique(second, return_index=True)[1]
    owed[once] = network.steps[second[once]]
    own = words_of(np.eye(network.size, dtype=bool))
    return Rules(
        forward=forward,
        price=price.T.copy() if forward else price,
        cost=network.cost.T.copy() if forward else network.cost,
        steps=network.steps,
        limits=Limits(use.transpose(1, 0, 2).copy(), low, high) if forward else Limits(use, -high, -low),
        keeps=np.hstack((words_of(memory), words_of(prices.rows.memory[cuts].T))),
        marks=np.hstack((own, words_of(prices.rows.members[cuts].T))),
        store_words=own.shape[1],
        cut_price=-prices.duals[cuts],
        begins=begins,
        ends=ends,
        optional=int(bits[pairs.penalty[:count] < np.inf].sum()),
        forfeit=pairs.penalty / 2,
        owed=owed,
        quantity=pairs.quantity,
        goods=network.goods,
        loaded=network.goods.capacity < math.inf,
        elementary=False,
        keys=own,
        limit=0.0,
        width=UNLIMITED,
    )

"""Separation: finding the cuts that a fractional solution violates, and the cycles in its routes."""

import numpy as np

from xroute.model.travel import Floats
from xroute.problems.store_transfers.backends.common.proof.network import Flags, Network
from xroute.problems.store_transfers.backends.common.proof.routes import Routes
from xroute.problems.store_transfers.backends.common.proof.rows import CAPACITY, SUBSET, Rows
from xroute.problems.store_transfers.scenario import DEPOT

LEAST_VIOLATION = 0.02
MOST_NG_SIZE = 20
NOISE_LEVELS = (1e-6, 0.3, 0.6)
"""A set is grown from each store once for each level. Random noise up to that level is added to the flows."""
MOST_CAPACITY_CUTS, MOST_SUBSET_CUTS, SUBSET_CUTS_PER_STORE = 30, 60, 5
"""The most cuts that one round adds."""


def capacity_cuts(network: Network, routes: Routes, weights: Floats) -> Rows:
    """Rounded capacity cuts: sets of stores that fewer trucks enter than the demand of their groups needs.

    All sets grow greedily at once, each by the store that has the most flow to and from it.
    """
    size, flow = network.size, routes.flows(weights, network.size)
    group, load = np.zeros(size, int), np.zeros(size)
    for stores in network.groups:
        group[stores], load[stores] = stores[0], network.loads.demand[stores].sum()
    store = np.tile(np.arange(1, size), len(NOISE_LEVELS))
    every, noise = np.arange(len(store)), np.random.default_rng(len(routes)).random((len(store), size))
    noise *= np.repeat(NOISE_LEVELS, size - 1)[:, None]
    (inside, touched), inflow = np.zeros((2, len(noise), size), bool), np.zeros(noise.shape)
    (entering, demand), degree = np.zeros((2, len(noise))), flow.sum(axis=1)
    noise[:, DEPOT] = -np.inf
    found: dict[bytes, tuple[float, float]] = {}
    for _ in range(size - 2):
        entering += degree[store] / 2 - inflow[every, store]
        demand += load[store] * ~touched[every, group[store]]
        inside[every, store] = touched[every, group[store]] = True
        noise[every, store] = -np.inf
        inflow += flow[store]
        trucks = np.maximum(1, np.ceil(demand / network.capacity - 1e-9))
        for row in np.flatnonzero(trucks - entering > LEAST_VIOLATION):
            found[inside[row].tobytes()] = trucks[row] - entering[row], trucks[row]
        store = (inflow + noise).argmax(axis=1)
    members = np.frombuffer(b"".join(found), bool).reshape(-1, size)
    violation, needed = np.array(list(found.values())).reshape(-1, 2).T
    chosen = _diverse(members, violation - 1e-3 * members.sum(axis=1))
    return Rows.of(CAPACITY, members[chosen], needed[chosen], np.inf)


def _diverse(members: Flags, merit: Floats) -> list[int]:
    """The best sets, without those that nearly repeat a better one."""
    chosen: list[int] = []
    merit = merit.copy()
    while len(chosen) < MOST_CAPACITY_CUTS and merit.max(initial=-np.inf) > -np.inf:
        chosen.append(best := int(merit.argmax()))
        merit[(members ^ members[best]).sum(axis=1) <= 0.2 * members[best].sum()] = -np.inf
    return chosen


def subset_row_cuts(network: Network, routes: Routes, weights: Floats) -> Rows:
    """Subset-row cuts: at most one route visits two of three stores (Jepsen, Petersen, Spoorendonk and Pisinger, 2008).

    Each cut has limited memory. It holds only the stores that the violating routes pass between two members (Pecin,
    Pessoa, Poggi and Uchoa, 2017).
    """
    size, tours, representatives = network.size, routes.tours(), np.array([group[0] for group in network.groups])
    visits = np.zeros((len(routes), size))
    visits[np.arange(len(routes))[:, None], routes.stops] = 1
    visits = visits[:, representatives]
    both = np.einsum("ri,rj->ij", visits * weights[:, None], visits)
    apart, found = (network.cost + network.cost.T)[np.ix_(representatives, representatives)], []
    for first in range(len(representatives)):
        through = visits[:, first] > 0
        later = visits[through, first + 1 :]
        total = both[first, first + 1 :, None] + both[first, first + 1 :] + both[first + 1 :, first + 1 :]
        total -= 2 * np.einsum("ri,rj->ij", later * weights[through, None], later)
        for second, third in (np.argwhere(np.triu(total, 1) > 1 + LEAST_VIOLATION) + first + 1).tolist():
            spread = apart[first, second] + apart[first, third] + apart[second, third]
            found.append((-round(total[second - first - 1, third - first - 1], 2), spread, first, second, third))
    members: list[Flags] = []
    memory, uses = [], np.zeros(size, int)
    for *_, first, second, third in sorted(found):
        three = representatives[[first, second, third]]
        if len(members) < MOST_SUBSET_CUTS and uses[three].max() < SUBSET_CUTS_PER_STORE:
            uses[three] += 1
            members.append(np.isin(np.arange(size), three))
            memory.append(members[-1].copy())
            for route in np.flatnonzero(visits[:, [first, second, third]].sum(axis=1) > 1):
                at = np.flatnonzero(members[-1][tours[route]])
                begin = np.diff(at).argmin() if len(at) == 3 else 0
                for low, high in zip(at[begin::2], at[begin + 1 :: 2], strict=False):
                    memory[-1][tours[route][low:high]] = True
    return Rows.of(SUBSET, np.reshape(members, (-1, size)) > 0, -np.inf, 1, np.reshape(memory, (-1, size)) > 0)


def forbid_cycles(ng_sets: Flags, routes: Routes) -> bool:
    """Add each cycle's first store to the ng-sets along it, if they have room. Returns whether any set grew."""
    changed = False
    for tour in routes.tours():
        for end, store in enumerate(tour):
            if store in tour[:end]:
                between = tour[end - tour[end - 1 :: -1].index(store) : end]
                if (ng_sets[between, store] | (ng_sets[between].sum(axis=1) < MOST_NG_SIZE)).all():
                    ng_sets[between, store] = changed = True
    return changed

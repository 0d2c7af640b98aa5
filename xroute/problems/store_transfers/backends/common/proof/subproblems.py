"""From the master's duals to the pricing subproblem of each labelling pass.

The first pass ignores transfers and subset-row cuts. Each later pass runs in the other direction, adds more of them,
and takes its completion bounds from the pass before. The last pass runs forward with every constraint.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from xroute.model.travel import Floats, Ints
from xroute.problems.store_transfers.backends.common.proof.network import Flags, Loads, Network, Resources
from xroute.problems.store_transfers.backends.common.proof.rows import BRANCH, SUBSET, VISIT, Duals
from xroute.problems.store_transfers.scenario import DEPOT

PAIRS_PER_PASS, CUTS_PER_PASS, MOST_PASSES = 5, 40, 3
"""The pairs and cuts that each pass after the first adds. It adds more if the passes would exceed their limit."""
UNLIMITED = 1 << 40
"""The beam width of an exact pass."""


class Subproblem(NamedTuple):
    """What one pass solves, in its own direction. Matrices are indexed by an arc's head and then by its tail."""

    forward: bool
    reduced: Floats
    """The arcs' reduced costs, which are infinite for fixed arcs."""
    cost: Floats
    steps: Ints
    resources: Resources
    keeps: Ints
    """By store and word, the bits of a label's memory that survive a visit."""
    marks: Ints
    """By store and word, the store's own bit and those of the subset-row cuts that it is a member of."""
    store_words: int
    """The number of words that hold the ng-memory. The cuts' words follow them."""
    cut_penalties: Floats
    begins: Ints
    ends: Ints
    """By store, the bits of the pickup-delivery pairs that it may open, and of those that it closes."""
    optional: int
    half_penalty: Floats
    """By pair, what each of its two stores pays if it is not served."""
    pending_steps: Ints
    """By pair, the steps of load that a route must still take on while the pair is open."""
    quantity: Floats
    loads: Loads
    tracks_peak: bool
    elementary: bool
    """Whether labels remember every store. They then compete by true cost with those that have the same stores."""
    keys: Ints
    """By arc, random numbers whose sum is a hash of an elementary label's set of stores."""
    threshold: float
    """Only routes with a lower reduced cost are wanted."""
    beam_width: int
    """The most labels for one level and store."""


def passes(network: Network, duals: Duals, nearest: Flags, ng_sets: Flags, elementary: bool) -> Iterator[Subproblem]:
    """The subproblems in turn. The first uses the small ng-sets in ``nearest``."""
    reduced, cuts, pairs = _arc_reduced_costs(network, duals), _active_cuts(duals), len(network.pairs.source)
    count = min(MOST_PASSES, math.ceil(pairs / PAIRS_PER_PASS + len(cuts) / CUTS_PER_PASS))
    count = max(count, int(network.loads.capacity < math.inf or (ng_sets != nearest).any()))
    for stage in range(count + 1):
        share, forward = stage / max(count, 1), (count + elementary - stage) % 2 == 0
        included, memory = cuts[: math.ceil(share * len(cuts))], ng_sets if stage else nearest
        problem = _subproblem(network, reduced, duals, included, math.ceil(share * pairs), memory, forward)
        yield problem._replace(tracks_peak=problem.tracks_peak and stage == count and not elementary)
    if elementary:
        yield full_subproblem(network, duals, ng_sets, True)


def full_subproblem(network: Network, duals: Duals, ng_sets: Flags, elementary: bool) -> Subproblem:
    rows, reduced, pairs = duals.rows, _arc_reduced_costs(network, duals), len(network.pairs.source)
    problem = _subproblem(network, reduced, duals, _active_cuts(duals), pairs, ng_sets | elementary, True)
    return problem._replace(elementary=True, keys=_keys(rows.members[rows.kind == BRANCH])) if elementary else problem


def words_of(flags: Flags) -> Ints:
    """Each row's flags as the bits of 64-bit words."""
    packed = np.zeros((len(flags), -(-flags.shape[1] // 64) * 8), np.uint8)
    packed[:, : -(-flags.shape[1] // 8)] = np.packbits(flags, axis=1, bitorder="little")
    return packed.view("<i8")


def _active_cuts(duals: Duals) -> Ints:
    """The subset-row cuts whose dual is not zero, the largest in magnitude first."""
    cuts = np.flatnonzero((duals.rows.kind == SUBSET) & (duals.values < 0))
    return cuts[np.argsort(duals.values[cuts], kind="stable")]


def store_weights(network: Network) -> Floats:
    """Each store's likely share of the cost, by its demand and its distance from the depot."""
    demand = network.loads.demand
    weights = (network.cost[DEPOT] + network.cost[:, DEPOT] + 1e-9) * (demand + demand.mean() + 1e-9)
    return np.asarray(weights / weights[1:].sum())


def _arc_reduced_costs(network: Network, duals: Duals) -> Floats:
    """A group's dual is spread over its stores, since the relaxed passes may visit only some of them."""
    rows, values, weights, stores = duals.rows, duals.values, store_weights(network), np.zeros(network.size)
    for group, dual in zip(network.groups, values[rows.kind == VISIT], strict=True):
        stores[group] = dual * weights[group] / weights[group].sum() if len(group) > 1 else dual
    on_arcs = (rows.kind != VISIT) & (rows.kind != SUBSET) & (values != 0)
    members = rows.members[on_arcs]
    return np.asarray(network.cost - stores - np.einsum("ri,rj->ij", ~members * values[on_arcs, None], members * 1.0))


def _keys(branches: Flags) -> Ints:
    """Each branching row adds to the hash, so that routes with different coefficients in it are never compared."""
    size = branches.shape[1]
    numbers = np.random.default_rng(0).integers(1 << 62, size=size + len(branches))
    keys = np.repeat(numbers[:size, None], size, axis=1)
    for members, number in zip(branches, numbers[size:], strict=True):
        keys[np.ix_(members, ~members)] += number
    return keys


def _subproblem(
    network: Network, reduced: Floats, duals: Duals, cuts: Ints, pair_count: int, ng_sets: Flags, forward: bool
) -> Subproblem:
    """A backward pass holds the negated upper limit of each resource. So in both directions, less is better."""
    (use, low, high), pairs = network.resources, network.pairs
    first, second = (pairs.source, pairs.target) if forward else (pairs.target, pairs.source)
    bits, (begins, ends) = 1 << np.arange(pair_count), np.zeros((2, network.size), np.int64)
    np.add.at(begins, first[:pair_count], bits)
    np.add.at(ends, second[:pair_count], bits)
    pending_steps, once = np.zeros(len(second), np.int64), np.unique(second, return_index=True)[1]
    pending_steps[once] = network.steps[second[once]]
    own = words_of(np.eye(network.size, dtype=bool))
    return Subproblem(
        forward=forward,
        reduced=reduced.T.copy() if forward else reduced,
        cost=network.cost.T.copy() if forward else network.cost,
        steps=network.steps,
        resources=Resources(use.transpose(1, 0, 2).copy(), low, high) if forward else Resources(use, -high, -low),
        keeps=np.hstack((words_of(ng_sets), words_of(duals.rows.memory[cuts].T))),
        marks=np.hstack((own, words_of(duals.rows.members[cuts].T))),
        store_words=own.shape[1],
        cut_penalties=-duals.values[cuts],
        begins=begins,
        ends=ends,
        optional=int(bits[pairs.penalty[:pair_count] < np.inf].sum()),
        half_penalty=pairs.penalty / 2,
        pending_steps=pending_steps,
        quantity=pairs.quantity,
        loads=network.loads,
        tracks_peak=network.loads.capacity < math.inf,
        elementary=False,
        keys=own,
        threshold=0.0,
        beam_width=UNLIMITED,
    )

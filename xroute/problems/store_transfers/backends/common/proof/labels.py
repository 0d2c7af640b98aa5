"""Kernels that grow every route a store at a time, and keep the partial ones (labels) that could still be cheap.

The bound on what a label has yet to pay is the ng-route relaxation of Baldacci, Mingozzi and Roberti (2011): a
route may come back to a store, but not while it has stayed among that store's neighbours.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from xroute.engines.compiled import inlined, kernel
from xroute.engines.scaling import Ints
from xroute.model.travel import Floats
from xroute.problems.store_transfers.backends.common.proof.network import Network

VISITED, OWED, LAST, PARENT, STEPS = range(5)
"""The columns of ``Layer.sets``. The owed stores are those of every group that the label has touched."""
COST, CLOCK, DRIVEN, PEAK, ABOARD, OWED_DEMAND, ESTIMATE = range(7)
"""The columns of ``Layer.amounts``. The peak is the greatest load so far, were the route to end here."""

OVERFLOW = -1
NOISE = 1e-9


class Layer(NamedTuple):
    """Labels with the same number of stores, one a row."""

    sets: Ints
    amounts: Floats


class Completion(NamedTuple):
    """The legs' reduced costs, and the completion bounds: the least reduced cost of getting home."""

    price: Floats
    near: Ints
    """Each store's neighbours. A *memory* says with one bit each which of them have been visited."""
    follow: NDArray[np.int16]
    """By leg and memory, the memory after the leg, or -1 if it may not be driven."""
    to_go: Floats
    """By steps of load left, store and memory."""


@kernel
def fill_to_go(network: Network, completion: Completion) -> None:
    to_go, follow = completion.to_go, completion.follow
    levels, size, memories = to_go.shape
    for left in range(levels):
        for here in range(1, size):
            home = completion.price[here, 0] if network.usable[here, 0] else np.inf
            for memory in range(memories):
                to_go[left, here, memory] = home
            for store in range(1, size):
                rest, price = left - network.steps[store], completion.price[here, store]
                if rest < 0 or not network.usable[here, store]:
                    continue
                for memory in range(memories):
                    after = follow[here, store, memory]
                    if after >= 0 and price + to_go[rest, store, after] < to_go[left, here, memory]:
                        to_go[left, here, memory] = price + to_go[rest, store, after]


@kernel
def extend(
    network: Network,
    completion: Completion,
    old: Layer,
    first: int,
    new: Layer,
    count: int,
    slots: NDArray[np.int32],
    limit: float,
) -> int:
    """Add to ``new`` each extension of the old labels whose estimate is within the limit. Returns its new count.

    ``old`` is a stretch of its layer that starts at row ``first``. ``slots`` is a hash table of the new labels.
    """
    for label in range(len(old.sets)):
        visited, last = old.sets[label, VISITED], old.sets[label, LAST]
        for store in range(1, len(network.demand)):
            if visited >> store & 1 or network.sources[store] & ~visited or not network.usable[last, store]:
                continue
            if count == len(new.sets):
                return OVERFLOW
            if _drive(network, completion, old, label, store, new, count) and new.amounts[count, ESTIMATE] <= limit:
                new.sets[count, PARENT] = first + label
                count += _keep(new, count, slots)
    return count


@inlined
def _drive(network: Network, completion: Completion, old: Layer, label: int, store: int, new: Layer, row: int) -> bool:
    """Write a label's extension to a store into a row of the new layer, unless it breaks a rule."""
    visited, last, owed = old.sets[label, VISITED], old.sets[label, LAST], old.sets[label, OWED]
    owed_demand = old.amounts[label, OWED_DEMAND] + (0.0 if owed >> store & 1 else network.group_demand[store])
    steps = old.sets[label, STEPS] + network.steps[store]
    arrive = old.amounts[label, CLOCK] + network.duration[last, store]
    driven = old.amounts[label, DRIVEN] + network.distance[last, store]
    if owed_demand > network.capacity or steps > network.most_steps:
        return False
    if arrive > network.closes[store] or driven > network.farthest[store]:
        return False
    cost = old.amounts[label, COST] + completion.price[last, store]
    aboard = old.amounts[label, ABOARD] + network.pickup[store]
    if network.senders[store]:  # each transfer to this store is delivered now, or never
        for source in range(1, len(network.demand)):
            if visited >> source & 1:
                aboard -= network.quantity[source, store]
            else:
                cost += network.penalty[source, store]
    peak = max(old.amounts[label, PEAK] + network.demand[store], aboard)
    memory = _memory(completion.near, store, visited)
    new.sets[row, VISITED], new.sets[row, OWED] = visited | 1 << store, owed | network.group[store]
    new.sets[row, LAST], new.sets[row, STEPS] = store, steps
    new.amounts[row, COST], new.amounts[row, DRIVEN] = cost, driven
    new.amounts[row, CLOCK] = max(arrive, network.opens[store]) + network.service[store]
    new.amounts[row, PEAK], new.amounts[row, ABOARD], new.amounts[row, OWED_DEMAND] = peak, aboard, owed_demand
    new.amounts[row, ESTIMATE] = cost + completion.to_go[network.most_steps - steps, store, memory]
    return peak <= network.capacity


@inlined
def _memory(near: Ints, store: int, visited: int) -> int:
    memory = 0
    for bit in range(near.shape[1]):
        memory |= (visited >> near[store, bit] & 1) << bit
    return memory


@inlined
def _keep(layer: Layer, row: int, slots: NDArray[np.int32]) -> int:
    """File the label in a row: 1 if it stays there, 0 if it is dominated or replaces one that it dominates."""
    visited, last = layer.sets[row, VISITED], layer.sets[row, LAST]
    mixed = (visited ^ visited >> 29) * 0x2545F4914F6CDD1D + last * 0x1B03738712FAD5C9
    slot = mixed >> 32 & len(slots) - 1
    while slots[slot] >= 0:
        other = int(slots[slot])
        if layer.sets[other, VISITED] == visited and layer.sets[other, LAST] == last:
            if _dominates(layer.amounts, other, row):
                return 0
            if _dominates(layer.amounts, row, other):
                layer.sets[other, PARENT] = layer.sets[row, PARENT]
                for column in range(layer.amounts.shape[1]):
                    layer.amounts[other, column] = layer.amounts[row, column]
                return 0
        slot = slot + 1 & len(slots) - 1
    slots[slot] = row
    return 1


@inlined
def _dominates(amounts: Floats, one: int, other: int) -> bool:
    better = amounts[one, COST] <= amounts[other, COST]
    for column in range(CLOCK, ABOARD + 1):
        better &= amounts[one, column] <= amounts[other, column] + NOISE
    return better

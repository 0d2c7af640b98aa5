"""The data of a sweep: partial routes (labels) grown from the depot in one direction, by rising load."""

from typing import NamedTuple

import numpy as np

from xroute.engines.native.bits import trailing_zeros
from xroute.engines.native.compiled import inlined
from xroute.engines.scaling import Ints
from xroute.model.travel import Floats
from xroute.problems.store_transfers.backends.common.proof.network import Flags, Goods, Limits
from xroute.problems.store_transfers.scenario import DEPOT

LEVEL, PARENT, OLDER, OPEN, KEY, BITS = range(6)
"""The columns of ``Labels.ints``. The level is the load in steps, and ``OLDER`` the next label in the same list.
``OPEN`` has the pairs that the route has begun and must finish. From ``BITS`` on come the words of the stores that
it remembers, and then those of the subset-row cuts that its next visit to a member pays for."""
SPENT, FLOOR, CEILING, PEAK, ABOARD, TOTALS = range(6)
"""The columns of ``Labels.floats``. ``SPENT`` is the true cost, and ``FLOOR`` the least reduced cost from here to
the end of the list. Those labels dominate any whose reduced cost is the ``CEILING`` or more. The peak is the greatest
load so far, were the route to end here. Then come the limited totals."""
CELL, COUNT, WORK = range(3)
"""The entries of ``Labels.progress``."""
UNLIMITED = 1 << 40
"""The width of an exact sweep."""


class Rules(NamedTuple):
    """What one sweep heeds, in its own direction. Matrices are by the store reached, and then the one left."""

    forward: bool
    price: Floats
    """The legs' reduced costs, infinite for those that are ruled out."""
    cost: Floats
    steps: Ints
    limits: Limits
    keeps: Ints
    """By store and word, the bits that outlast a visit."""
    marks: Ints
    """By store and word, its own bit and those of the cuts that it is a member of."""
    store_words: int
    cut_price: Floats
    begins: Ints
    """By store, the pairs that it may open."""
    ends: Ints
    optional: int
    forfeit: Floats
    """By pair, what each of its stores pays if it is not served: half of the penalty."""
    owed: Ints
    """By pair, steps of load that are yet to come while it is open."""
    quantity: Floats
    goods: Goods
    loaded: bool
    """Whether the peak load counts."""
    elementary: bool
    """Whether labels remember every store, and compete by true cost with those that have the same stores."""
    keys: Ints
    """By leg, random numbers whose sum tells such labels apart."""
    limit: float
    """The reduced cost that a whole route may have."""
    width: int
    """The most labels for one level and store."""


class Labels(NamedTuple):
    """Label 0 is the depot. Labels with the same store, open pairs and key form a list, the newest first."""

    reduced: Floats
    store: Ints
    ints: Ints
    floats: Floats
    starts: Ints
    """By level, its first label."""
    slots: Ints
    """A hash table of each list's newest label, or 0."""
    least: Floats
    """By store and level, the least reduced cost."""
    driven: Flags
    """The legs that some route within the limit may use."""
    progress: Ints


class Guide(NamedTuple):
    """A finished sweep in the other direction under looser rules. Its labels bound the cost of getting home."""

    labels: Labels
    to_go: Floats
    """By store, and by the level of the label that drives there."""
    cursors: Ints
    """Like ``Labels.slots``, less the labels that are by now too heavy to join."""
    pairs: int
    """Those that it tracked."""
    present: bool


def new_labels(rules: Rules, room: int, levels: int) -> Labels:
    (size, words), totals = rules.keeps.shape, rules.limits.low.shape[1]
    ints, floats = np.empty((room, BITS + words), np.int64), np.empty((room, TOTALS + totals))
    labels = Labels(
        np.empty(room),
        np.empty(room, np.int64),
        ints,
        floats,
        np.zeros(levels + 1, np.int64),
        np.zeros(2 << (room - 1).bit_length(), np.int64),
        np.full((size, levels), np.inf),
        np.zeros((size, size), bool),
        np.array([size, 1, 0], np.int64),
    )
    labels.reduced[0] = labels.store[0] = ints[0] = floats[0] = 0
    floats[0, TOTALS:] = rules.limits.low[DEPOT]
    floats[0, FLOOR] = floats[0, CEILING] = np.inf  # label 0 also stands for an empty list
    return labels


def label_bytes(rules: Rules) -> int:
    """With its place in the heap of candidates, and at most four in the hash table."""
    return 8 * (2 + BITS + rules.keeps.shape[1] + TOTALS + rules.limits.low.shape[1] + 2 + 4)


def words_of(flags: Flags) -> Ints:
    """Each row's flags as the bits of 64-bit words."""
    packed = np.zeros((len(flags), -(-flags.shape[1] // 64) * 8), np.uint8)
    packed[:, : -(-flags.shape[1] // 8)] = np.packbits(flags, axis=1, bitorder="little")
    return packed.view("<i8")


@inlined
def sum_over(bits: int, values: Floats, first: int) -> float:
    """The sum of the values that a word's bits stand for, where bit 0 is the value at ``first``."""
    total = 0.0
    while bits:
        total += values[first + trailing_zeros(bits)]
        bits &= bits - 1
    return total


@inlined
def slot_of(labels: Labels, store: int, pairs: int, key: int) -> int:
    """Where a list is in the hash table, or would be."""
    mixed = (pairs ^ pairs >> 31) * 0x2545F4914F6CDD1D + store * 0x1B03738712FAD5C9 + key
    slot = (mixed ^ mixed >> 32) & len(labels.slots) - 1
    while True:
        label = labels.slots[slot]
        if not label or (
            labels.store[label] == store and labels.ints[label, OPEN] == pairs and labels.ints[label, KEY] == key
        ):
            return slot
        slot = slot + 1 & len(labels.slots) - 1

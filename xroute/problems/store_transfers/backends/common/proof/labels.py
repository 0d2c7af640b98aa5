"""Labels, which are partial routes from the depot, and their extension by one store.

``extend`` holds the constraints of a route for both the labelling algorithm and the local search.
"""

from typing import NamedTuple

import numpy as np

from xroute.engines.native.bits import trailing_zeros
from xroute.engines.native.compiled import inlined
from xroute.engines.native.records import Record, Records, record, record_type
from xroute.model.travel import Floats, Ints
from xroute.problems.store_transfers.backends.common.proof.network import Flags
from xroute.problems.store_transfers.backends.common.proof.subproblems import Subproblem
from xroute.problems.store_transfers.scenario import DEPOT

LABEL = record_type("cost min_reduced dominates_from peak aboard", "level parent older open_pairs key")
"""One label, apart from the fields that have arrays of their own in ``Labels``.

- ``cost`` is the true cost, ``level`` the load in steps, and ``parent`` the label that this one extends.
- ``peak`` is the greatest load if the route ended here, and ``aboard`` the quantity of transfers on the truck.
- ``open_pairs`` has a bit for each pickup-delivery pair that the route has begun and must finish.
- ``older`` is the next label in the same bucket. Among this label and all older ones, ``min_reduced`` is the least
  reduced cost, and any new label whose reduced cost is ``dominates_from`` or more is dominated.
"""
PROGRESS = record_type(integers="level store used work")
"""Where a paused pass resumes, the rows that its labels use, and the work that it has not reported yet."""


class Labels(NamedTuple):
    """Label 0 is the depot. Labels with the same store, open pairs and key form a bucket, linked newest first."""

    reduced: Floats
    store: Ints
    """These two are scanned for every candidate arc, so they are kept apart from the records."""
    records: Records
    memory: Ints
    """By label and word: the ng-memory, and then the subset-row cuts whose dual the next visit to a member pays."""
    resources: Floats
    starts: Ints
    """By level, its first label."""
    buckets: Ints
    """A hash table of each bucket's newest label, or 0."""
    least: Floats
    """By store and level, the least reduced cost."""
    needed_arcs: Flags
    """The arcs that some route within the threshold may use. All others can be fixed to zero."""
    progress: Record


def new_labels(problem: Subproblem, room: int, levels: int) -> Labels:
    size, words = problem.keeps.shape
    labels = Labels(
        reduced=np.empty(room),
        store=np.empty(room, np.int64),
        records=np.empty(room, LABEL),
        memory=np.empty((room, words), np.int64),
        resources=np.empty((room, problem.resources.low.shape[1])),
        starts=np.zeros(levels + 1, np.int64),
        buckets=np.zeros(2 << (room - 1).bit_length(), np.int64),
        least=np.full((size, levels), np.inf),
        needed_arcs=np.zeros((size, size), bool),
        progress=record(PROGRESS, level=1, used=1),
    )
    labels.reduced[0] = labels.store[0] = labels.memory[0] = 0
    labels.records[0] = record(LABEL, min_reduced=np.inf, dominates_from=np.inf)  # it also stands for an empty bucket
    labels.resources[0] = problem.resources.low[DEPOT]
    return labels


def label_bytes(problem: Subproblem) -> int:
    """The size of a label, with its entry in the heap of candidates and at most four slots of the hash table."""
    return LABEL.itemsize + 8 * (2 + problem.keeps.shape[1] + problem.resources.low.shape[1] + 2 + 4)


@inlined
def extend(problem: Subproblem, labels: Labels, label: int, store: int, declined: int, row: int) -> bool:
    """Write a label's extension to a store into a row, if it is feasible. ``declined`` are the pairs left unserved."""
    old, new, last = labels.records[label], labels.records[row], labels.store[label]
    before, resources, loads = old.open_pairs, problem.resources, problem.loads
    pairs = before & ~problem.ends[store] | problem.begins[store] & ~declined
    if not has_room(problem, labels, label, store, pairs):
        return False
    for resource in range(labels.resources.shape[1]):
        reached = labels.resources[label, resource] + resources.use[store, last, resource]
        labels.resources[row, resource] = max(reached, resources.low[store, resource])
        if labels.resources[row, resource] > resources.high[store, resource]:
            return False
    penalty = sum_over(declined | problem.ends[store] & ~before, problem.half_penalty, 0)
    aboard = old.aboard + loads.pickup[store] - sum_over(before & problem.ends[store], problem.quantity, 0)
    if problem.elementary and loads.receives[store]:
        for source in range(1, len(loads.receives)):
            if remembers(labels, label, source):
                aboard -= loads.quantity[store, source]
            else:
                penalty += loads.penalty[store, source]
    peak = max(old.peak + loads.demand[store], aboard)
    new.peak, new.aboard = peak * problem.tracks_peak, aboard * problem.tracks_peak
    if penalty == np.inf or new.peak > loads.capacity:
        return False
    reduced = labels.reduced[label] + problem.reduced[store, last] + penalty
    for word in range(labels.memory.shape[1]):
        kept, marks = labels.memory[label, word] & problem.keeps[store, word], problem.marks[store, word]
        labels.memory[row, word] = kept ^ marks
        reduced += cut_penalty(problem, kept & marks, word)
    labels.reduced[row], labels.store[row] = reduced, store
    new.level, new.parent, new.open_pairs = old.level + problem.steps[store], label, pairs
    new.key = old.key + problem.keys[store, last] if problem.elementary else 0
    new.cost = old.cost + problem.cost[store, last] + penalty
    return True


@inlined
def has_room(problem: Subproblem, labels: Labels, label: int, store: int, pairs: int) -> bool:
    """Whether a label can take a store's load, and that of the stores which these open pairs oblige it to visit."""
    level = labels.records[label].level + problem.steps[store]
    while pairs:
        level += problem.pending_steps[trailing_zeros(pairs)]
        pairs &= pairs - 1
    return bool(level < labels.least.shape[1])


@inlined
def remembers(labels: Labels, label: int, store: int) -> bool:
    """Whether a store is in a label's ng-memory, so that the label may not visit it next."""
    return bool(labels.memory[label, store >> 6] >> (store & 63) & 1)


@inlined
def cut_penalty(problem: Subproblem, bits: int, word: int) -> float:
    """What the subset-row cuts in one word of a label's memory add to a reduced cost."""
    return sum_over(bits, problem.cut_penalties, 64 * (word - problem.store_words))


@inlined
def sum_over(bits: int, values: Floats, first: int) -> float:
    """The sum of the values that a word's bits stand for, where bit 0 is the value at ``first``."""
    total = 0.0
    while bits:
        total += values[first + trailing_zeros(bits)]
        bits &= bits - 1
    return total

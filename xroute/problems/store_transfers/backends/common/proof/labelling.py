"""The labelling algorithm. A pass creates labels in order of load level, and within a level store by store.

Routes are the ng-routes of Baldacci, Mingozzi and Roberti (2011): a route may return to a store that has left its
ng-memory. A label is kept only if its completion bound is within the threshold and no earlier label dominates it.
"""

from typing import NamedTuple

import numpy as np

from xroute.engines.native.compiled import inlined, kernel, step
from xroute.model.travel import Floats, Ints
from xroute.problems.store_transfers.backends.common.proof.labels import (
    Labels,
    cut_penalty,
    extend,
    has_room,
    remembers,
    sum_over,
)
from xroute.problems.store_transfers.backends.common.proof.subproblems import UNLIMITED, Subproblem

PAUSED, DONE, FULL = range(3)
WORK_PER_CALL = 3_000_000
WORK_PER_CANDIDATE = 20


class CompletionBounds(NamedTuple):
    """The previous pass, which solved a relaxation in the other direction. It bounds the cost of completing a label."""

    labels: Labels
    to_go: Floats
    """The least reduced cost of a completion, by its first store and by the level of the label that it completes."""
    cursors: Ints
    """A copy of ``Labels.buckets`` that skips the labels which are too heavy to complete the present level."""
    pairs: int
    """The pickup-delivery pairs that the previous pass tracked."""
    present: bool


class Heap(NamedTuple):
    """The labels that are candidates for extension to one store, in a binary heap by rank."""

    ranks: Floats
    labels: Ints


@kernel
def advance(problem: Subproblem, labels: Labels, bounds: CompletionBounds, heap: Heap) -> int:
    """Continue a pass until all levels are done, the labels' arrays are full, or it is time to look at the clock."""
    size, levels = labels.least.shape
    progress = labels.progress
    level, store = progress.level, progress.store
    while level < levels and progress.work < WORK_PER_CALL:
        if store == 0:
            labels.starts[level] = progress.used
        elif level >= problem.steps[store]:
            waiting = _find_candidates(problem, labels, bounds, heap, level, store)
            if waiting and not _extend_candidates(problem, labels, bounds, heap, waiting, store):
                return FULL
        store += 1
        if store == size:
            level, store = level + 1, 0
    progress.level, progress.store = level, store
    return PAUSED if level < levels else DONE


@inlined
def _find_candidates(
    problem: Subproblem, labels: Labels, bounds: CompletionBounds, heap: Heap, level: int, store: int
) -> int:
    """List the labels that pass the quick tests for an extension to this level and store, and return their number."""
    before = level - problem.steps[store]
    cutoff, waiting = min(problem.threshold - bounds.to_go[store, before], _rank_cutoff(labels, bounds, store)), 0
    if cutoff == -np.inf:
        return 0
    first, last = labels.starts[before], labels.starts[before + 1]
    for label in range(np.uint64(first), np.uint64(last)):  # unsigned indices skip the test for negative ones
        rank = labels.reduced[label] + problem.reduced[store, np.uint64(labels.store[label])]
        if rank >= cutoff or remembers(labels, label, store):
            continue
        signed: int = np.int64(label)  # type: ignore[assignment]
        if bounds.present and _is_pruned(problem, labels, signed, store):
            continue
        if bounds.pairs:
            completion = _first_completion(labels, bounds, signed, store)
            rank += bounds.labels.records[completion].min_reduced
            if not completion or rank >= problem.threshold:
                continue
        if problem.elementary and problem.beam_width == UNLIMITED:  # a label must come after those that dominate it
            rank = labels.records[label].cost + problem.cost[store, labels.store[label]]
        heap.ranks[waiting], heap.labels[waiting] = rank, label
        waiting += 1
    labels.progress.work += (last - first) * (1 + bounds.present) + WORK_PER_CANDIDATE * waiting
    return waiting


@inlined
def _extend_candidates(
    problem: Subproblem, labels: Labels, bounds: CompletionBounds, heap: Heap, waiting: int, store: int
) -> bool:
    """Extend the candidates in order of rank. Returns False if the labels' arrays are full."""
    ranks, queue, progress = heap.ranks, heap.labels, labels.progress
    for at in range(waiting // 2 - 1, -1, -1):
        _sift_down(ranks, queue, at, waiting)
    first = progress.used
    while waiting and ranks[0] < _rank_cutoff(labels, bounds, store) and progress.used - first < problem.beam_width:
        label = queue[0]
        waiting -= 1
        ranks[0], queue[0] = ranks[waiting], queue[waiting]
        _sift_down(ranks, queue, 0, waiting)
        if bounds.present and (
            _is_pruned(problem, labels, label, store) or not _has_completion(problem, labels, bounds, label, store)
        ):
            continue
        labels.needed_arcs[store, labels.store[label]] = True
        optional = declined = problem.begins[store] & problem.optional
        while True:  # over every subset of the optional pairs that begin here
            row = progress.used
            if row == len(labels.store):
                return False
            if extend(problem, labels, label, store, declined, row) and _add_to_bucket(problem, labels, row):
                progress.used += 1
            if not declined:
                break
            declined = declined - 1 & optional
    return True


@inlined
def _rank_cutoff(labels: Labels, bounds: CompletionBounds, store: int) -> float:
    """In a first pass each store has one bucket, so one value of reduced cost rules out all later candidates."""
    return np.inf if bounds.present else _dominated_from(labels, store, 0)


@inlined
def _dominated_from(labels: Labels, store: int, pairs: int) -> float:
    """The reduced cost from which a new label with this store and these open pairs is sure to be dominated."""
    newest = labels.buckets[_bucket_of(labels, store, pairs, 0)]
    return labels.records[newest].dominates_from


@inlined
def _is_pruned(problem: Subproblem, labels: Labels, label: int, store: int) -> bool:
    """Whether the pickup-delivery pairs forbid an extension, or it is sure to be dominated in every bucket."""
    before, last = labels.records[label].open_pairs, labels.store[label]
    penalty = sum_over(problem.ends[store] & ~before, problem.half_penalty, 0)
    reduced = labels.reduced[label] + problem.reduced[store, last] + penalty
    if before & problem.begins[store] or reduced == np.inf:
        return True
    if problem.elementary or not labels.needed_arcs[store, last]:  # even a dominated label keeps its arc from fixing
        return False
    optional = declined = problem.begins[store] & problem.optional
    while True:
        pairs = before & ~problem.ends[store] | problem.begins[store] & ~declined
        undominated = reduced + sum_over(declined, problem.half_penalty, 0) < _dominated_from(labels, store, pairs)
        if undominated and has_room(problem, labels, label, store, pairs):
            return False
        if not declined:
            return True
        declined = declined - 1 & optional


@step
def _sift_down(ranks: Floats, queue: Ints, at: int, size: int) -> None:
    rank, label = ranks[at], queue[at]
    while 2 * at + 1 < size:
        child = 2 * at + 1
        child += child + 1 < size and ranks[child + 1] < ranks[child]
        if ranks[child] >= rank:
            break
        ranks[at], queue[at], at = ranks[child], queue[child], child
    ranks[at], queue[at] = rank, label


@inlined
def _first_completion(labels: Labels, bounds: CompletionBounds, label: int, store: int) -> int:
    """The previous pass's newest label at a store that has this label's open pairs and fits its load, or else 0."""
    bucket = _bucket_of(bounds.labels, store, labels.records[label].open_pairs & bounds.pairs, 0)
    completion, room = bounds.cursors[bucket], labels.least.shape[1] - labels.records[label].level
    while completion and bounds.labels.records[completion].level >= room:
        completion = bounds.cursors[bucket] = bounds.labels.records[completion].older
    return completion


@inlined
def _has_completion(problem: Subproblem, labels: Labels, bounds: CompletionBounds, label: int, store: int) -> bool:
    """Whether a label, the arc to a store and a label of the previous pass there form a route within the threshold."""
    other, last = bounds.labels, labels.store[label]
    slack = problem.threshold - labels.reduced[label] - problem.reduced[store, last]
    completion = _first_completion(labels, bounds, label, store)
    while completion and other.records[completion].min_reduced < slack:
        reduced = other.reduced[completion]
        for word in range(other.memory.shape[1]):
            if reduced >= slack:
                break
            both = labels.memory[label, word] & other.memory[completion, word]
            if word >= problem.store_words:
                reduced += cut_penalty(problem, both, word)
            elif both:
                reduced = np.inf
        fits = reduced < slack
        for resource in range(other.resources.shape[1]):
            reached = labels.resources[label, resource] + problem.resources.use[store, last, resource]
            fits &= reached + other.resources[completion, resource] <= 0
        if fits:
            return True
        completion = other.records[completion].older
        labels.progress.work += 2
    return False


@inlined
def _add_to_bucket(problem: Subproblem, labels: Labels, label: int) -> bool:
    """Put a new label at the head of its bucket, unless a label there dominates it."""
    new, store, reduced = labels.records[label], labels.store[label], labels.reduced[label]
    bucket = _bucket_of(labels, store, new.open_pairs, new.key)
    other = newest = labels.buckets[bucket]
    while other and (problem.elementary or labels.records[other].min_reduced <= reduced):
        if _dominates(problem, labels, other, label):
            return False
        other = labels.records[other].older
        labels.progress.work += 2
    labels.buckets[bucket], new.older = label, newest
    new.min_reduced = min(reduced, labels.records[newest].min_reduced)
    new.dominates_from = min(reduced + _dominance_margin(problem, labels, label), labels.records[newest].dominates_from)
    labels.least[store, new.level] = min(reduced, labels.least[store, new.level])
    return True


@inlined
def _bucket_of(labels: Labels, store: int, pairs: int, key: int) -> int:
    """The slot of a bucket in the hash table, or the empty slot where it belongs."""
    mixed = (pairs ^ pairs >> 31) * 0x2545F4914F6CDD1D + store * 0x1B03738712FAD5C9 + key
    slot = (mixed ^ mixed >> 32) & len(labels.buckets) - 1
    while True:
        label = labels.buckets[slot]
        head = labels.records[label]
        if not label or (labels.store[label] == store and head.open_pairs == pairs and head.key == key):
            return slot
        slot = slot + 1 & len(labels.buckets) - 1


@inlined
def _dominates(problem: Subproblem, labels: Labels, one: int, other: int) -> bool:
    first, second, memory = labels.records[one], labels.records[other], labels.memory
    lead = second.cost - first.cost if problem.elementary else labels.reduced[other] - labels.reduced[one]
    if lead < 0 or (problem.elementary and first.level != second.level):
        return False
    for word in range(problem.store_words):
        if memory[one, word] & ~memory[other, word]:
            return False
    if first.peak > second.peak or first.aboard > second.aboard:
        return False
    for resource in range(labels.resources.shape[1]):
        if labels.resources[one, resource] > labels.resources[other, resource]:
            return False
    for word in range(problem.store_words, problem.store_words if problem.elementary else memory.shape[1]):
        lead -= cut_penalty(problem, memory[one, word] & ~memory[other, word], word)
    return bool(lead >= 0)


@inlined
def _dominance_margin(problem: Subproblem, labels: Labels, label: int) -> float:
    """The lead in reduced cost at which a label dominates any other in its bucket. It may be infinite."""
    margin = np.inf if problem.tracks_peak or labels.resources.shape[1] else 0.0
    for word in range(labels.memory.shape[1]):
        if word >= problem.store_words:
            margin += cut_penalty(problem, labels.memory[label, word], word)
        elif labels.memory[label, word] != problem.marks[labels.store[label], word]:
            return np.inf
    return margin

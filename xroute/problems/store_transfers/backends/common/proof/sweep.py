"""The kernel that grows labels: for each level of load and each store, from all the labels that can drive there.

Routes are the ng-routes of Baldacci, Mingozzi and Roberti (2011): one may come back to a store once it has forgotten
it. A label is kept only if some label of the guide completes it within the limit, and no earlier one dominates it.
"""

import numpy as np

from xroute.engines.native.compiled import inlined, kernel, step
from xroute.engines.scaling import Ints
from xroute.model.travel import Floats
from xroute.problems.store_transfers.backends.common.proof.extension import drive, has_room, remembers
from xroute.problems.store_transfers.backends.common.proof.labels import (
    BITS,
    CEILING,
    CELL,
    COUNT,
    FLOOR,
    KEY,
    LEVEL,
    OLDER,
    OPEN,
    PEAK,
    SPENT,
    TOTALS,
    UNLIMITED,
    WORK,
    Guide,
    Labels,
    Rules,
    slot_of,
    sum_over,
)

PAUSED, DONE, FULL = range(3)
WORK_A_CALL = 3_000_000
WORK_A_CANDIDATE = 20


@kernel
def advance(rules: Rules, labels: Labels, guide: Guide, ranks: Floats, queue: Ints) -> int:
    """Go on until all levels are done, the labels' room is used up, or it is time to look at the clock.

    ``ranks`` and ``queue`` are room for a heap of candidates.
    """
    size, levels = labels.least.shape
    progress = labels.progress
    level, store = progress[CELL] // size, progress[CELL] % size
    while level < levels and progress[WORK] < WORK_A_CALL:
        if store == 0:
            labels.starts[level] = progress[COUNT]
        elif level >= rules.steps[store]:
            waiting = _gather(rules, labels, guide, ranks, queue, level, store)
            if waiting and not _admit(rules, labels, guide, ranks, queue, waiting, store):
                return FULL
        store += 1
        if store == size:
            level, store = level + 1, 0
    progress[CELL] = level * size + store
    return PAUSED if level < levels else DONE


@inlined
def _gather(rules: Rules, labels: Labels, guide: Guide, ranks: Floats, queue: Ints, level: int, store: int) -> int:
    """Queue the labels that pass the quick tests for driving to a store, and return their number."""
    before = level - rules.steps[store]
    cutoff, waiting = min(rules.limit - guide.to_go[store, before], _ceiling(labels, guide, store)), 0
    if cutoff == -np.inf:
        return 0
    first, last = labels.starts[before], labels.starts[before + 1]
    for label in range(np.uint64(first), np.uint64(last)):  # unsigned indices skip the test for negative ones
        rank = labels.reduced[label] + rules.price[store, np.uint64(labels.store[label])]
        if rank >= cutoff or remembers(labels, label, store):
            continue
        signed: int = np.int64(label)  # type: ignore[assignment]
        if guide.present and _is_hopeless(rules, labels, signed, store):
            continue
        if guide.pairs:
            rest = _completions(labels, guide, signed, store)
            rank += guide.labels.floats[rest, FLOOR]
            if not rest or rank >= rules.limit:
                continue
        if rules.elementary and rules.width == UNLIMITED:  # so that a label comes after those that dominate it
            rank = labels.floats[label, SPENT] + rules.cost[store, labels.store[label]]
        ranks[waiting], queue[waiting] = rank, label
        waiting += 1
    labels.progress[WORK] += (last - first) * (1 + guide.present) + WORK_A_CANDIDATE * waiting
    return waiting


@inlined
def _admit(rules: Rules, labels: Labels, guide: Guide, ranks: Floats, queue: Ints, waiting: int, store: int) -> bool:
    """Extend the queued labels, the most promising first. False if there is no room."""
    for at in range(waiting // 2 - 1, -1, -1):
        _sift(ranks, queue, at, waiting)
    first = labels.progress[COUNT]
    while waiting and ranks[0] < _ceiling(labels, guide, store) and labels.progress[COUNT] - first < rules.width:
        label = queue[0]
        waiting -= 1
        ranks[0], queue[0] = ranks[waiting], queue[waiting]
        _sift(ranks, queue, 0, waiting)
        if guide.present and (
            _is_hopeless(rules, labels, label, store) or not _gets_home(rules, labels, guide, label, store)
        ):
            continue
        labels.driven[store, labels.store[label]] = True
        free = declined = rules.begins[store] & rules.optional
        while True:  # over each choice of the optional pairs to leave
            row = labels.progress[COUNT]
            if row == len(labels.store):
                return False
            if drive(rules, labels, label, store, declined, row) and _file(rules, labels, row):
                labels.progress[COUNT] += 1
            if not declined:
                break
            declined = declined - 1 & free
    return True


@inlined
def _ceiling(labels: Labels, guide: Guide, store: int) -> float:
    """A first sweep has one list for each store, and its ceiling holds for all candidates."""
    return np.inf if guide.present else labels.floats[labels.slots[slot_of(labels, store, 0, 0)], CEILING]


@inlined
def _is_hopeless(rules: Rules, labels: Labels, label: int, store: int) -> bool:
    """Whether the pairs forbid a label to drive to a store, or it would be over the ceiling of any list there."""
    before, last = labels.ints[label, OPEN], labels.store[label]
    reduced = labels.reduced[label] + rules.price[store, last] + sum_over(rules.ends[store] & ~before, rules.forfeit, 0)
    if before & rules.begins[store] or reduced == np.inf:
        return True
    if rules.elementary or not labels.driven[store, last]:  # the leg has yet to show that it is needed
        return False
    free = declined = rules.begins[store] & rules.optional
    while True:
        pairs = before & ~rules.ends[store] | rules.begins[store] & ~declined
        ceiling = labels.floats[labels.slots[slot_of(labels, store, pairs, 0)], CEILING]
        if reduced + sum_over(declined, rules.forfeit, 0) < ceiling and has_room(rules, labels, label, store, pairs):
            return False
        if not declined:
            return True
        declined = declined - 1 & free


@step
def _sift(ranks: Floats, queue: Ints, at: int, size: int) -> None:
    rank, label = ranks[at], queue[at]
    while 2 * at + 1 < size:
        child = 2 * at + 1
        child += child + 1 < size and ranks[child + 1] < ranks[child]
        if ranks[child] >= rank:
            break
        ranks[at], queue[at], at = ranks[child], queue[child], child
    ranks[at], queue[at] = rank, label


@inlined
def _completions(labels: Labels, guide: Guide, label: int, store: int) -> int:
    """The guide's list at a store that has a label's open pairs, from the first that is light enough; or 0."""
    slot = slot_of(guide.labels, store, labels.ints[label, OPEN] & guide.pairs, 0)
    rest, room = guide.cursors[slot], labels.least.shape[1] - labels.ints[label, LEVEL]
    while rest and guide.labels.ints[rest, LEVEL] >= room:
        rest = guide.cursors[slot] = guide.labels.ints[rest, OLDER]
    return rest


@inlined
def _gets_home(rules: Rules, labels: Labels, guide: Guide, label: int, store: int) -> bool:
    """Whether a label, the leg to a store and one of the guide's labels there make a route within the limit."""
    other, last = guide.labels, labels.store[label]
    room = rules.limit - labels.reduced[label] - rules.price[store, last]
    rest = _completions(labels, guide, label, store)
    while rest and other.floats[rest, FLOOR] < room:
        cost = other.reduced[rest]
        for word in range(other.ints.shape[1] - BITS):
            if cost >= room:
                break
            both = labels.ints[label, BITS + word] & other.ints[rest, BITS + word]
            if word >= rules.store_words:
                cost += sum_over(both, rules.cut_price, 64 * (word - rules.store_words))
            elif both:
                cost = np.inf
        fits = cost < room
        for total in range(other.floats.shape[1] - TOTALS):
            reached = labels.floats[label, TOTALS + total] + rules.limits.use[store, last, total]
            fits &= reached + other.floats[rest, TOTALS + total] <= 0
        if fits:
            return True
        rest = other.ints[rest, OLDER]
        labels.progress[WORK] += 2
    return False


@inlined
def _file(rules: Rules, labels: Labels, row: int) -> bool:
    """Put the label in a row at the head of its list, unless one there dominates it."""
    store, reduced = labels.store[row], labels.reduced[row]
    slot = slot_of(labels, store, labels.ints[row, OPEN], labels.ints[row, KEY])
    other = newest = labels.slots[slot]
    while other and (rules.elementary or labels.floats[other, FLOOR] <= reduced):
        if _dominates(rules, labels, other, row):
            return False
        other = labels.ints[other, OLDER]
        labels.progress[WORK] += 2
    labels.slots[slot], labels.ints[row, OLDER] = row, newest
    labels.floats[row, FLOOR] = min(reduced, labels.floats[newest, FLOOR])
    labels.floats[row, CEILING] = min(reduced + _handicap(rules, labels, row), labels.floats[newest, CEILING])
    labels.least[store, labels.ints[row, LEVEL]] = min(reduced, labels.least[store, labels.ints[row, LEVEL]])
    return True


@inlined
def _dominates(rules: Rules, labels: Labels, one: int, other: int) -> bool:
    ints, floats = labels.ints, labels.floats
    lead = (
        floats[other, SPENT] - floats[one, SPENT] if rules.elementary else labels.reduced[other] - labels.reduced[one]
    )
    if lead < 0 or (rules.elementary and ints[one, LEVEL] != ints[other, LEVEL]):
        return False
    for word in range(rules.store_words):
        if ints[one, BITS + word] & ~ints[other, BITS + word]:
            return False
    for column in range(PEAK, floats.shape[1]):
        if floats[one, column] > floats[other, column]:
            return False
    for word in range(rules.store_words, rules.store_words if rules.elementary else ints.shape[1] - BITS):
        dearer = ints[one, BITS + word] & ~ints[other, BITS + word]
        lead -= sum_over(dearer, rules.cut_price, 64 * (word - rules.store_words))
    return bool(lead >= 0)


@inlined
def _handicap(rules: Rules, labels: Labels, row: int) -> float:
    """The most that a label's past can cost it later, beside another of its list."""
    handicap = np.inf if rules.loaded or labels.floats.shape[1] > TOTALS else 0.0
    for word in range(labels.ints.shape[1] - BITS):
        if word >= rules.store_words:
            handicap += sum_over(labels.ints[row, BITS + word], rules.cut_price, 64 * (word - rules.store_words))
        elif labels.ints[row, BITS + word] != rules.marks[labels.store[row], word]:
            return np.inf
    return handicap

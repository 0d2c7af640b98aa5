"""Driving a label on to one more store. These are the rules of a route, as all pricing knows them."""

import numpy as np

from xroute.engines.native.bits import trailing_zeros
from xroute.engines.native.compiled import inlined
from xroute.problems.store_transfers.backends.common.proof.labels import (
    ABOARD,
    BITS,
    KEY,
    LEVEL,
    OPEN,
    PARENT,
    PEAK,
    SPENT,
    TOTALS,
    Labels,
    Rules,
    sum_over,
)


@inlined
def drive(rules: Rules, labels: Labels, label: int, store: int, declined: int, row: int) -> bool:
    """Write a label's extension to a store into a row, unless it breaks a rule."""
    ints, floats, last = labels.ints, labels.floats, labels.store[label]
    level, before = ints[label, LEVEL] + rules.steps[store], ints[label, OPEN]
    pairs = before & ~rules.ends[store] | rules.begins[store] & ~declined
    if not has_room(rules, labels, label, store, pairs):
        return False
    for total in range(floats.shape[1] - TOTALS):
        reached = floats[label, TOTALS + total] + rules.limits.use[store, last, total]
        floats[row, TOTALS + total] = max(reached, rules.limits.low[store, total])
        if floats[row, TOTALS + total] > rules.limits.high[store, total]:
            return False
    goods, paid = rules.goods, sum_over(declined | rules.ends[store] & ~before, rules.forfeit, 0)
    aboard = floats[label, ABOARD] + goods.pickup[store] - sum_over(before & rules.ends[store], rules.quantity, 0)
    if rules.elementary and goods.receives[store]:
        for source in range(1, len(goods.receives)):
            if remembers(labels, label, source):
                aboard -= goods.quantity[store, source]
            else:
                paid += goods.penalty[store, source]
    peak = max(floats[label, PEAK] + goods.demand[store], aboard)
    floats[row, PEAK], floats[row, ABOARD] = peak * rules.loaded, aboard * rules.loaded
    if paid == np.inf or floats[row, PEAK] > goods.capacity:
        return False
    reduced = labels.reduced[label] + rules.price[store, last] + paid
    for word in range(ints.shape[1] - BITS):
        kept, marks = ints[label, BITS + word] & rules.keeps[store, word], rules.marks[store, word]
        ints[row, BITS + word] = kept ^ marks
        reduced += sum_over(kept & marks, rules.cut_price, 64 * (word - rules.store_words))
    labels.reduced[row], labels.store[row] = reduced, store
    ints[row, LEVEL], ints[row, PARENT], ints[row, OPEN] = level, label, pairs
    ints[row, KEY] = ints[label, KEY] + rules.keys[store, last] if rules.elementary else 0
    floats[row, SPENT] = floats[label, SPENT] + rules.cost[store, last] + paid
    return True


@inlined
def has_room(rules: Rules, labels: Labels, label: int, store: int, pairs: int) -> bool:
    """Whether a label can take a store's load, and that of the stores which these open pairs oblige it to visit."""
    level = labels.ints[label, LEVEL] + rules.steps[store]
    while pairs:
        level += rules.owed[trailing_zeros(pairs)]
        pairs &= pairs - 1
    return bool(level < labels.least.shape[1])


@inlined
def remembers(labels: Labels, label: int, store: int) -> bool:
    return bool(labels.ints[label, BITS + (store >> 6)] >> (store & 63) & 1)

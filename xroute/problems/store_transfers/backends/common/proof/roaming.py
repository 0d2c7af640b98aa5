"""The kernel that finds gainful routes near known ones, by ruin and recreate on one route's reduced cost.

It proves nothing, but unlike a sweep it is hardly slowed by transfers, windows, cuts or a finely divided load.
"""

from typing import NamedTuple

import numpy as np

from xroute.engines.native.compiled import inlined, kernel, step
from xroute.engines.native.random import Stream, below, uniform
from xroute.engines.scaling import Ints
from xroute.model.travel import Floats
from xroute.problems.store_transfers.backends.common.proof.extension import drive, remembers
from xroute.problems.store_transfers.backends.common.proof.labels import (
    OPEN,
    SPENT,
    TOTALS,
    WORK,
    Labels,
    Rules,
    sum_over,
)
from xroute.problems.store_transfers.backends.common.proof.routes import Stops

LONGEST_STRING = 4
BLINK = 0.15
"""The chance that an insertion is overlooked, so that trials differ."""
WORK_A_STOP = 6


class Walk(NamedTuple):
    """Room for the work. A route is a row with the depot before and after its stores."""

    current: Ints
    trial: Ints
    changed: Ints
    chosen: Ints
    later: Ints
    """By stop, the pairs that end after it."""
    barred: Ints
    """By store, the last trial that may not insert it."""
    path: Labels
    stream: Stream


@kernel
def roam(
    rules: Rules, walk: Walk, units: Ints, stops: Stops, cost: Floats, reduced: Floats, trials: int, threshold: float
) -> None:
    """Replace each route by the best that is met on a walk from it, whose steps may lose up to the threshold.

    ``units`` has, by route, what may be inserted: a store and 0, or the source and the target of a pair.
    """
    for route in range(len(stops)):
        for at in range(stops.shape[1]):
            walk.current[at + 1] = stops[route, at]
        value = _reduced_cost(rules, walk, walk.current)
        for trial in range(route * trials + 1, (route + 1) * trials + 1):
            _ruin(rules, walk, trial)
            reached = _recreate(rules, walk, units, route, trial)
            if reached < value + threshold * uniform(walk.stream):
                value = reached
                _copy(walk.trial, walk.current)
            if reached < reduced[route]:
                reduced[route], length = _reduced_cost(rules, walk, walk.trial), _length(walk.trial)
                cost[route] = walk.path.floats[length, SPENT] + rules.cost[0, walk.trial[length]]
                for at in range(stops.shape[1]):
                    stops[route, at] = walk.trial[at + 1] if at < length else 0


@inlined
def _ruin(rules: Rules, walk: Walk, trial: int) -> None:
    """Remove a string of stores, and their partners in the required pairs or in all. One of them must stay out."""
    current, length = walk.current, _length(walk.current)
    first = 1 + below(walk.stream, length)
    end, pairs = min(first + 1 + below(walk.stream, LONGEST_STRING), length + 1), 0
    for at in range(first, end):
        pairs |= _pairs_at(rules, current[at])
    if below(walk.stream, 2):
        pairs &= ~rules.optional
    walk.barred[current[first + below(walk.stream, end - first)]] = trial
    kept = 1
    for at in range(1, length + 2):
        if not (first <= at < end or _pairs_at(rules, current[at]) & pairs):
            walk.trial[kept] = current[at]
            kept += 1


@inlined
def _recreate(rules: Rules, walk: Walk, units: Ints, route: int, trial: int) -> float:
    """Insert while that gains, by the gain for each step of load or nearly by the gain alone."""
    value, levels = _reduced_cost(rules, walk, walk.trial), walk.path.least.shape[1]
    ballast = levels * uniform(walk.stream) ** 3
    while value < np.inf:
        length, room, pairs = _length(walk.trial), levels, 0
        if length + 4 >= len(walk.trial):
            break
        for at in range(1, length + 1):
            store = walk.trial[at]
            walk.barred[store], room, pairs = trial, room - rules.steps[store], pairs | _pairs_at(rules, store)
        best, reached = -1e-12, value
        for unit in range(units.shape[1]):
            one, other = units[route, unit, 0], units[route, unit, 1]
            load = rules.steps[one] + (rules.steps[other] if other else 0)
            if load >= room or trial in (walk.barred[one], walk.barred[other]) or uniform(walk.stream) < BLINK:
                continue
            own = _pairs_at(rules, one) ^ _pairs_at(rules, other)
            forfeit = sum_over(own & ~pairs, rules.forfeit, 0) - sum_over(
                own & pairs & rules.optional, rules.forfeit, 0
            )
            limit = value + best * (load + ballast)
            less = _place(rules, walk, length, one, other, value + forfeit, limit) if forfeit < np.inf else np.inf
            if less < limit:
                best, reached = (less - value) / (load + ballast), less
        if reached == value:
            break
        value = reached
        _copy(walk.chosen, walk.trial)
    return value


@inlined
def _place(rules: Rules, walk: Walk, length: int, one: int, other: int, value: float, limit: float) -> float:
    """The least reduced cost with a unit inserted, or the limit. Legs are priced first, and whole routes seldom."""
    route, price = walk.trial, rules.price
    walk.path.progress[WORK] += length * (length // 2 if other else 1)
    for first in range(length + 1):
        there = value + price[one, route[first]] - price[route[first + 1], route[first]]
        alone = there + price[route[first + 1], one]
        for second in range(first, length + 1 if other else first + 1):
            hope = alone
            if other and second == first:
                hope = there + price[other, one] + price[route[first + 1], other]
            elif other:
                before, after = route[second], route[second + 1]
                hope += price[other, before] + price[after, other] - price[after, before]
            reached = _inserted(rules, walk, length, one, first, other, second) if hope < limit else np.inf
            if reached < limit:
                limit = reached
                _copy(walk.changed, walk.chosen)
    return limit


@inlined
def _inserted(rules: Rules, walk: Walk, length: int, one: int, first: int, other: int, second: int) -> float:
    """The reduced cost of the trial with one store after its ``first`` stop, and any other after its ``second``."""
    to = 0
    for at in range(length + 2):
        walk.changed[to] = walk.trial[at]
        to += 1
        if at == first:
            walk.changed[to] = one
            to += 1
        if at == second and other:
            walk.changed[to] = other
            to += 1
    return _reduced_cost(rules, walk, walk.changed)


@step
def _reduced_cost(rules: Rules, walk: Walk, route: Ints) -> float:
    """As a forward sweep would reckon it. Infinite if the route breaks a rule."""
    path, length = walk.path, _length(route)
    path.progress[WORK] += WORK_A_STOP * length
    walk.later[length] = 0
    for at in range(length, 0, -1):
        walk.later[at - 1] = walk.later[at] | rules.ends[route[at]]
    for at in range(length):
        store = route[at + 1]
        if remembers(path, at, store) or path.ints[at, OPEN] & rules.begins[store]:
            return np.inf
        if not drive(rules, path, at, store, rules.begins[store] & rules.optional & ~walk.later[at + 1], at + 1):
            return np.inf
    for total in range(path.floats.shape[1] - TOTALS):
        if (
            path.floats[length, TOTALS + total] + rules.limits.use[0, route[length], total]
            > rules.limits.high[0, total]
        ):
            return np.inf
    return np.inf if path.ints[length, OPEN] else float(path.reduced[length] + rules.price[0, route[length]])


@inlined
def _pairs_at(rules: Rules, store: int) -> int:
    return int(rules.begins[store] | rules.ends[store])


@inlined
def _length(route: Ints) -> int:
    length = 0
    while route[length + 1]:
        length += 1
    return length


@step
def _copy(route: Ints, to: Ints) -> None:
    for at in range(_length(route) + 2):
        to[at] = route[at]

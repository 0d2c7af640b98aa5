"""Heuristic pricing: ruin and recreate on the reduced cost of one route, starting from the routes in use.

It proves nothing, but unlike labelling it is hardly slowed by transfers, windows, cuts or a finely divided load. A
*request* is what one insertion adds: a store and 0, or the source and the target of a pickup-delivery pair.
"""

from typing import NamedTuple

import numpy as np

from xroute.engines.native.compiled import inlined, kernel, step
from xroute.engines.native.random import Stream, below, uniform
from xroute.model.travel import Floats, Ints
from xroute.problems.store_transfers.backends.common.proof.context import Context
from xroute.problems.store_transfers.backends.common.proof.labels import Labels, extend, new_labels, remembers, sum_over
from xroute.problems.store_transfers.backends.common.proof.network import Network
from xroute.problems.store_transfers.backends.common.proof.routes import Routes, Stops
from xroute.problems.store_transfers.backends.common.proof.subproblems import Subproblem
from xroute.problems.store_transfers.scenario import DEPOT

LONGEST_STRING = 4
BLINK = 0.15
"""The chance that an insertion is skipped, so that trials differ."""
WORK_PER_STOP = 6
LEAST_STARTS, TRIALS = 60, 15
"""The least number of searches, and the trials in each. Many short searches give the most varied columns."""
THRESHOLD = 0.03
"""A trial that is worse by up to this share of the median route's cost may be accepted."""
SHORTLIST = 20
"""The number of requests that a search may insert, beside those of its first route."""
WORK_PER_SEARCH = 300_000


class Workspace(NamedTuple):
    """Scratch arrays. A route is a row with the depot before and after its stores."""

    current: Ints
    trial: Ints
    changed: Ints
    chosen: Ints
    later_ends: Ints
    """By stop, the pairs that end after it."""
    tabu: Ints
    """By store, the last trial that may not insert it."""
    path: Labels
    stream: Stream


def routes_near(known: Routes, problem: Subproblem, context: Context, stream: Stream) -> Routes:
    network = context.network
    known = known[np.arange(max(LEAST_STARTS, len(known))) % len(known)]
    width = 2 * known.stops.shape[1] + 8
    stops, cost = np.zeros((len(known), width - 1), np.int16), known.cost.copy()
    stops[:, : known.stops.shape[1]] = known.stops
    path, reduced = new_labels(problem, width, network.most_steps + 1), np.full(len(known), -context.tolerance)
    current, trial, changed, chosen, later_ends = np.zeros((5, width), np.int64)
    space = Workspace(current, trial, changed, chosen, later_ends, np.zeros(network.size, np.int64), path, stream)
    requests = _shortlists(network, problem, known.stops)
    _search_from(problem, space, requests, stops, cost, reduced, TRIALS, THRESHOLD * float(np.median(cost)))
    context.spend(WORK_PER_SEARCH + int(path.progress["work"]))
    return Routes(stops[:, : np.count_nonzero(stops.any(axis=0)) + 1], cost)[reduced < -context.tolerance]


def _shortlists(network: Network, problem: Subproblem, stops: Stops) -> Ints:
    """By route, the requests that it has and those that would be the cheapest to insert."""
    arc_cost, onward = problem.reduced, problem.reduced.T.copy()
    detour, before = np.full((len(stops), network.size), np.inf), np.zeros(len(stops), np.int16)
    for after in stops.T:
        arc = arc_cost[after, before]
        np.minimum(detour, onward[before] + arc_cost[after] - np.where(arc < np.inf, arc, -np.inf)[:, None], out=detour)
        before = after
    detour = np.minimum(detour, network.most_cost)
    detour[np.arange(len(stops))[:, None], stops] = -2 * network.most_cost
    detour[:, DEPOT] = 0.0
    free = np.flatnonzero((problem.begins | problem.ends) & ~problem.optional == 0)[1:]
    requests = np.column_stack((np.append(free, network.pairs.source), np.append(0 * free, network.pairs.target)))
    ranked = np.argsort(detour[:, requests].sum(axis=2), axis=1, kind="stable")
    return np.ascontiguousarray(requests[ranked[:, : stops.shape[1] + SHORTLIST]], np.int64)


@kernel
def _search_from(
    problem: Subproblem,
    space: Workspace,
    requests: Ints,
    stops: Stops,
    cost: Floats,
    reduced: Floats,
    trials: int,
    threshold: float,
) -> None:
    """Replace each route by the best that threshold accepting finds from it. ``requests`` are listed by route."""
    for route in range(len(stops)):
        for at in range(stops.shape[1]):
            space.current[at + 1] = stops[route, at]
        value = _reduced_cost(problem, space, space.current)
        for trial in range(route * trials + 1, (route + 1) * trials + 1):
            _ruin(problem, space, trial)
            reached = _recreate(problem, space, requests, route, trial)
            if reached < value + threshold * uniform(space.stream):
                value = reached
                _copy(space.trial, space.current)
            if reached < reduced[route]:
                reduced[route], length = _reduced_cost(problem, space, space.trial), _length(space.trial)
                cost[route] = space.path.records[length].cost + problem.cost[DEPOT, space.trial[length]]
                for at in range(stops.shape[1]):
                    stops[route, at] = space.trial[at + 1] if at < length else 0


@inlined
def _ruin(problem: Subproblem, space: Workspace, trial: int) -> None:
    """Remove a string of stores, and their partners in the required pairs or in all. One of the stores becomes tabu."""
    current, length = space.current, _length(space.current)
    first = 1 + below(space.stream, length)
    end, pairs = min(first + 1 + below(space.stream, LONGEST_STRING), length + 1), 0
    for at in range(first, end):
        pairs |= _pairs_at(problem, current[at])
    if below(space.stream, 2):
        pairs &= ~problem.optional
    space.tabu[current[first + below(space.stream, end - first)]] = trial
    kept = 1
    for at in range(1, length + 2):
        if not (first <= at < end or _pairs_at(problem, current[at]) & pairs):
            space.trial[kept] = current[at]
            kept += 1


@inlined
def _recreate(problem: Subproblem, space: Workspace, requests: Ints, route: int, trial: int) -> float:
    """Insert requests while the reduced cost falls. They are ranked by gain per step of load, plus a random offset."""
    value, levels = _reduced_cost(problem, space, space.trial), space.path.least.shape[1]
    load_offset = levels * uniform(space.stream) ** 3
    while value < np.inf:
        length, room, pairs = _length(space.trial), levels, 0
        if length + 4 >= len(space.trial):
            break
        for at in range(1, length + 1):
            store = space.trial[at]
            space.tabu[store], room, pairs = trial, room - problem.steps[store], pairs | _pairs_at(problem, store)
        best, reached = -1e-12, value
        for request in range(requests.shape[1]):
            one, other = requests[route, request, 0], requests[route, request, 1]
            load = problem.steps[one] + (problem.steps[other] if other else 0)
            if load >= room or trial in (space.tabu[one], space.tabu[other]) or uniform(space.stream) < BLINK:
                continue
            own = _pairs_at(problem, one) ^ _pairs_at(problem, other)
            penalty = sum_over(own & ~pairs, problem.half_penalty, 0)
            penalty -= sum_over(own & pairs & problem.optional, problem.half_penalty, 0)
            if not penalty < np.inf:
                continue
            cutoff = value + best * (load + load_offset)
            candidate = _best_insertion(problem, space, length, one, other, value + penalty, cutoff)
            if candidate < cutoff:
                best, reached = (candidate - value) / (load + load_offset), candidate
        if reached == value:
            break
        value = reached
        _copy(space.chosen, space.trial)
    return value


@inlined
def _best_insertion(
    problem: Subproblem, space: Workspace, length: int, one: int, other: int, value: float, cutoff: float
) -> float:
    """The least reduced cost with a request inserted, or the cutoff. Only promising positions are evaluated in full."""
    route, arc_cost = space.trial, problem.reduced
    space.path.progress.work += length * (length // 2 if other else 1)
    for first in range(length + 1):
        there = value + arc_cost[one, route[first]] - arc_cost[route[first + 1], route[first]]
        alone = there + arc_cost[route[first + 1], one]
        for second in range(first, length + 1 if other else first + 1):
            estimate = alone
            if other and second == first:
                estimate = there + arc_cost[other, one] + arc_cost[route[first + 1], other]
            elif other:
                before, after = route[second], route[second + 1]
                estimate += arc_cost[other, before] + arc_cost[after, other] - arc_cost[after, before]
            if not estimate < cutoff:  # the estimate is NaN if two fixed arcs cancel
                continue
            reached = _cost_with_insertion(problem, space, length, one, first, other, second)
            if reached < cutoff:
                cutoff = reached
                _copy(space.changed, space.chosen)
    return cutoff


@inlined
def _cost_with_insertion(
    problem: Subproblem, space: Workspace, length: int, one: int, first: int, other: int, second: int
) -> float:
    """The reduced cost of the trial with one store after its ``first`` stop, and any other after its ``second``."""
    to = 0
    for at in range(length + 2):
        space.changed[to] = space.trial[at]
        to += 1
        if at == first:
            space.changed[to] = one
            to += 1
        if at == second and other:
            space.changed[to] = other
            to += 1
    return _reduced_cost(problem, space, space.changed)


@step
def _reduced_cost(problem: Subproblem, space: Workspace, route: Ints) -> float:
    """A route's reduced cost as a forward pass computes it, or infinity if the route is infeasible."""
    path, length = space.path, _length(route)
    path.progress.work += WORK_PER_STOP * length
    space.later_ends[length] = 0
    for at in range(length, 0, -1):
        space.later_ends[at - 1] = space.later_ends[at] | problem.ends[route[at]]
    for at in range(length):
        store = route[at + 1]
        if remembers(path, at, store) or path.records[at].open_pairs & problem.begins[store]:
            return np.inf
        declined = problem.begins[store] & problem.optional & ~space.later_ends[at + 1]
        if not extend(problem, path, at, store, declined, at + 1):
            return np.inf
    for resource in range(path.resources.shape[1]):
        used = path.resources[length, resource] + problem.resources.use[DEPOT, route[length], resource]
        if used > problem.resources.high[DEPOT, resource]:
            return np.inf
    reduced = float(path.reduced[length] + problem.reduced[DEPOT, route[length]])
    return np.inf if path.records[length].open_pairs else reduced


@inlined
def _pairs_at(problem: Subproblem, store: int) -> int:
    return int(problem.begins[store] | problem.ends[store])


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

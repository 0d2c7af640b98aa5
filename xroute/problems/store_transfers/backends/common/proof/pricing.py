"""Pricing: finding the routes of negative reduced cost, and enumerating all routes within the gap."""

from dataclasses import dataclass

import numpy as np

from xroute.engines.native.compiled import kernel
from xroute.engines.native.random import random_stream
from xroute.model.travel import Floats, Ints
from xroute.problems.store_transfers.backends.common.proof import labelling
from xroute.problems.store_transfers.backends.common.proof.context import Context, ProofAbortedError
from xroute.problems.store_transfers.backends.common.proof.labelling import CompletionBounds
from xroute.problems.store_transfers.backends.common.proof.labels import Labels, label_bytes, new_labels, sum_over
from xroute.problems.store_transfers.backends.common.proof.local_search import routes_near
from xroute.problems.store_transfers.backends.common.proof.network import Flags
from xroute.problems.store_transfers.backends.common.proof.routes import Routes, Stops, varied
from xroute.problems.store_transfers.backends.common.proof.rows import SUBSET, Duals
from xroute.problems.store_transfers.backends.common.proof.subproblems import (
    UNLIMITED,
    Subproblem,
    full_subproblem,
    passes,
    words_of,
)
from xroute.problems.store_transfers.scenario import DEPOT

FIRST_NG_SIZE = 8
FIRST_ROOM, ROOM_GROWTH = 1 << 14, 8
"""The labels that a pass has room for at first, and the factor by which that grows when it overflows and restarts."""
BYTES_PER_ROUTE = 500
"""The size of a route in the pool, with the copies that branching and pricing make."""
WORK_PER_PASS = 50_000


@dataclass(frozen=True)
class _Pass:
    problem: Subproblem
    labels: Labels
    ends: Ints
    """The labels that can return to the depot within the threshold."""
    reduced: Floats
    """The reduced costs of those routes."""

    def cost(self, ends: Ints) -> Floats:
        return np.asarray(self.labels.records["cost"][ends] + self.problem.cost[DEPOT, self.labels.store[ends]])

    def routes(self, ends: Ints) -> Routes:
        backwards, at, lengths = [], ends, np.zeros(len(ends), int)
        while at.any():
            backwards.append(self.labels.store[at].astype(np.int16))
            at, lengths = self.labels.records["parent"][at], lengths + (at > 0)
        stops = np.zeros((len(ends), len(backwards) + 1), np.int16)
        for back, stores in enumerate(backwards, 1):
            rows = np.flatnonzero(stores)
            stops[rows, lengths[rows] - back] = stores[rows]
        return Routes(stops, self.cost(ends))


class Pricer:
    def __init__(self, context: Context, most_bytes: int) -> None:
        self.context, self.network, self._bytes = context, context.network, most_bytes
        cost, size = self.network.cost, self.network.size
        apart = cost + cost.T + np.diag(np.full(size, np.inf))
        apart[:, DEPOT] = np.inf
        self._nearest = np.argsort(np.argsort(apart, axis=1, kind="stable"), axis=1) < min(FIRST_NG_SIZE, size - 2)
        self.ng_sets = self._nearest.copy()
        """By store, the stores that stay in a route's ng-memory after a visit to it. Cycles make these sets grow."""
        self.exact_work = 0
        """The work that the last exact pricing took."""
        self._rooms: dict[object, int] = {}
        self._stream = random_stream(0)

    def by_local_search(self, duals: Duals, arcs: Flags, known: Routes) -> Routes:
        """Routes of negative reduced cost that differ a little from known ones."""
        if not len(known):
            return known
        problem = full_subproblem(self.network, duals, self.ng_sets, self.network.has_untracked)
        problem = problem._replace(reduced=np.where(arcs.T, problem.reduced, np.inf))
        return routes_near(known, problem, self.context, self._stream)

    def by_labelling(self, duals: Duals, arcs: Flags, most: int, beam_width: int) -> tuple[Routes, float]:
        """Some routes of negative reduced cost.

        With an ``UNLIMITED`` beam, the number is a lower bound on the sum of the reduced costs of any plan's routes.
        """
        network, before = self.network, self.context.work
        last, _ = self._run_passes(duals, arcs, 0.0, beam_width, network.has_untracked)
        if last is None:
            raise ProofAbortedError
        if beam_width == UNLIMITED:
            self.exact_work = self.context.work - before
        # A route that was not found is no lighter and no cheaper than one that was.
        per_step = (last.reduced / last.labels.records["level"][last.ends]).min(initial=0.0)
        least_sum = max(last.reduced.min(initial=0.0) * network.most_trucks, per_step * network.steps[1:].sum())
        ranked = last.ends[np.argsort(last.reduced, kind="stable")]
        return last.routes(varied(last.labels.store, ranked, most)), float(least_sum)

    def enumerate_routes(self, duals: Duals, arcs: Flags, gap: float) -> tuple[Flags, Routes | None]:
        """The arcs that survive fixing, and the cheapest order of each set of stores whose reduced cost is in the gap.

        The routes are None if they are too many.
        """
        last, arcs = self._run_passes(duals, arcs, gap, UNLIMITED, True)
        if last is None:
            return arcs, None
        keys = last.labels.records["key"][last.ends]
        order = np.lexsort((last.cost(last.ends), keys))
        cheapest = last.ends[order[np.unique(keys[order], return_index=True)[1]]]
        if len(cheapest) > self._bytes // BYTES_PER_ROUTE:
            return arcs, None
        routes, loads = last.routes(cheapest), np.zeros(len(cheapest))
        for stores in routes.stops.T:
            loads += self.network.loads.demand[stores]
        return arcs, routes[loads >= self.network.least_load]

    def _run_passes(
        self, duals: Duals, arcs: Flags, threshold: float, beam_width: int, elementary: bool
    ) -> tuple[_Pass | None, Flags]:
        """The last pass, or the first that finds no route, or None if one overflows; and the arcs that are left."""
        last = None
        for stage, problem in enumerate(passes(self.network, duals, self._nearest, self.ng_sets, elementary)):
            reduced = np.where(arcs.T if problem.forward else arcs, problem.reduced, np.inf)
            problem = problem._replace(reduced=reduced, threshold=float(threshold), beam_width=beam_width)
            last = self._run_pass(problem, last, (stage, beam_width, threshold > 0))
            if last is None or not len(last.ends):
                break
            if stage:
                needed = last.labels.needed_arcs
                needed[DEPOT, last.labels.store[last.ends]] = True
                arcs = needed.T if problem.forward else needed
        return last, arcs

    def _run_pass(self, problem: Subproblem, before: _Pass | None, kind: object) -> _Pass | None:
        """A pass that overflows restarts with larger arrays. Their size is kept for the next pass of this kind."""
        size, levels = self.network.size, self.network.most_steps + 1
        # The completion bounds take as much memory again, unless this pass is the far larger elementary one.
        most = max(1, self._bytes // label_bytes(problem) // (1 if problem.elementary else 2))
        room = min(self._rooms.get(kind, FIRST_ROOM), most)
        labels = new_labels(problem, room, levels)
        if before is None:
            bounds = CompletionBounds(labels, np.full((size, levels), -np.inf), labels.buckets, 0, False)
        else:
            to_go = np.minimum.accumulate(before.labels.least, axis=1)[:, ::-1].copy()
            pairs = int(np.bitwise_or.reduce(before.problem.begins))
            bounds = CompletionBounds(before.labels, to_go, before.labels.buckets.copy(), pairs, True)
        heap, state = labelling.Heap(np.empty(room), np.empty(room, np.int64)), labelling.PAUSED
        while state == labelling.PAUSED:
            state = labelling.advance(problem, labels, bounds, heap)
            self.context.spend(WORK_PER_PASS + int(labels.progress["work"]))
            labels.progress["work"] = 0
        count = int(labels.progress["used"])
        self._rooms[kind] = ROOM_GROWTH * room if state == labelling.FULL else max(FIRST_ROOM, room // 2, 3 * count)
        if state == labelling.FULL:
            del labels, bounds
            return self._run_pass(problem, before, kind) if room < most else None
        reduced = labels.reduced[:count] + problem.reduced[DEPOT, labels.store[:count]]
        ends = np.flatnonzero(reduced < problem.threshold)
        used = labels.resources[ends] + problem.resources.use[DEPOT, labels.store[ends]]
        ends = ends[(labels.records["open_pairs"][ends] == 0) & (used <= problem.resources.high[DEPOT]).all(axis=1)]
        return _Pass(problem, labels, ends, reduced[ends])


def pool_reduced_costs(pool: Routes, duals: Duals) -> Floats:
    """Pricing by inspection, once all routes of any better plan are enumerated (Contardo and Martinelli, 2014)."""
    active = np.flatnonzero(duals.values)
    rows, reduced = duals.rows[active], pool.cost.copy()
    members, memory, subset = words_of(rows.members.T), words_of(rows.memory.T), words_of((rows.kind == SUBSET)[None])
    _subtract_duals(pool.stops, members, memory, subset[0], duals.values[active], reduced)
    return reduced


@kernel
def _subtract_duals(stops: Stops, members: Ints, memory: Ints, subset: Ints, duals: Floats, reduced: Floats) -> None:
    """The coefficients are those of ``Rows.coefficients``, computed 64 rows at a time."""
    for route in range(len(stops)):
        for word in range(len(subset)):
            state = at = 0
            while stops[route, at]:
                store = stops[route, at]
                state &= memory[store, word]
                counted = members[store, word] & ~(state ^ subset[word])
                state = (state | members[store, word]) & ~(counted & subset[word])
                reduced[route] -= sum_over(counted, duals, 64 * word)
                at += 1

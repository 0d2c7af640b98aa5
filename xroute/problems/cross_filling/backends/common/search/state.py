"""One worker's tours, and the scratch space in which candidate changes are built."""

from typing import NamedTuple

import numpy as np

from xroute.engines.native.random import Stream
from xroute.engines.native.records import Records, record_type, records
from xroute.model.travel import Floats, Ints
from xroute.problems.cross_filling.backends.common.loading.flow import NONE, SEARCH_DEPTH, FlowWorkspace, new_workspace
from xroute.problems.cross_filling.backends.common.network import Loading, Network
from xroute.problems.cross_filling.backends.common.tables import Limits, Tables
from xroute.problems.cross_filling.plans import Tour

NEIGHBOURS = 30
CACHE_SLOTS = 1 << 19
SHARED_CALLS = 10_000
LEAST_CALLS = 10
"""Centers that allow several visits share ``SHARED_CALLS`` calls, but each may have ``LEAST_CALLS``."""
STATS = record_type("saving best_saving temperature", "routes")
RESERVATION = record_type(integers="need source target packs next")
"""Packs that a tour moves from one center to another, and that no other tour can have."""
FREE_ROWS = record_type(integers="first_freed first_unused")


class Tours(NamedTuple):
    """Tours as circular lists of calls. A center has a call for each visit that it allows; an idle one has no start."""

    following: Ints
    start: Ints
    value: Floats
    """The estimated saving, before the fixed cost, of the tour that starts with this call; 0 at other calls."""
    first_row: Ints
    rows: Records
    """Where tours share centers: each tour's reservations, as a chain of rows from the ``first_row`` of its start."""
    free: Records
    """One ``FREE_ROWS`` record: the head of the chain of freed rows, and the first row that was never used."""


class Calls(NamedTuple):
    center: Ints
    first: Ints
    listed: Ints
    """A center's calls are ``listed[first[center] : first[center + 1]]``, the busy ones in front."""
    busy: Ints
    """By center."""


class Candidate(NamedTuple):
    """A change: the centers of up to two old cycles make up to two new tours, and any left over stay out."""

    replaced: Ints
    """The starts of the tours that go, or ``NONE``."""
    old: Ints
    old_sizes: Ints
    new: Ints
    new_sizes: Ints
    values: Floats
    first_row: Ints
    spare: Ints


class SavingsCache(NamedTuple):
    """Recent tours by hash, since a cool search proposes the same ones again and again."""

    keys: Ints
    values: Floats
    kinds: Ints
    """1 where the value is the estimate, 0 where it is only a bound on it."""


class Searcher(NamedTuple):
    tables: Tables
    """Where tours share centers, a copy with the stock that this worker's tours leave."""
    limits: Limits
    tours: Tours
    best: Tours
    calls: Calls
    stats: Records
    """One ``STATS`` record. A bare record in this tuple makes the kernel a tenth slower."""
    candidate: Candidate
    cache: SavingsCache
    workspace: FlowWorkspace
    nearest: Ints
    stream: Stream
    optimism: float
    """The share of the gap from the rounded loading up to its bound that CP-SAT is expected to win."""
    depth: float
    shared: bool


def new_searcher(network: Network, nearest: Ints, stream: Stream, optimism: float) -> Searcher:
    size, tables, visits = network.size, network.after([]).tables, network.limits.visits
    visits = np.minimum(visits, max(LEAST_CALLS, SHARED_CALLS // max(1, int((visits > 1).sum()))))
    count, first = int(visits.sum()), np.concatenate(([0], visits.cumsum()))
    calls = Calls(np.repeat(np.arange(size), visits), first, np.arange(count), np.zeros(size, dtype=np.int64))
    # A row holds a pack or more, for one need from one center. A candidate needs as many rows again.
    rows = 2 * int(min(tables.need_packs.sum(), network.size * (np.diff(tables.needs_from) @ visits))) * network.shared
    tours, best = (_no_tours(count, rows) for _ in range(2))
    old, new = np.zeros((2, 2, 2 * size + 1), dtype=np.int64)
    replaced, old_sizes, new_sizes, first_row = np.full((4, 2), NONE, dtype=np.int64)
    candidate = Candidate(replaced, old, old_sizes, new, new_sizes, np.zeros(2), first_row, np.zeros(size, np.int64))
    cache = SavingsCache(np.zeros(CACHE_SLOTS, np.int64), np.zeros(CACHE_SLOTS), np.zeros(CACHE_SLOTS, np.int8))
    depth = SEARCH_DEPTH * (1 if tables.max_weight == np.inf else 2)  # poorer goods fill the limit that has room
    return Searcher(
        tables,
        network.limits._replace(visits=visits),
        tours,
        best,
        calls,
        records(STATS, 1),
        candidate,
        cache,
        new_workspace(tables),
        nearest,
        stream,
        optimism,
        depth,
        network.shared,
    )


def _no_tours(calls: int, rows: int) -> Tours:
    following, start, first_row = np.full((3, calls), NONE, dtype=np.int64)
    free = records(FREE_ROWS, 1, first_freed=NONE)
    return Tours(following, start, np.zeros(calls), first_row, np.empty(rows, RESERVATION), free)


def nearest_centers(tables: Tables) -> Ints:
    """Each center's nearest others, by the distance there and back."""
    size = len(tables.distance)
    nearest = np.empty((size, min(NEIGHBOURS, size - 1)), dtype=np.int64)
    for center in range(size):
        trips = tables.distance[center] + tables.distance[:, center]
        trips[center] = np.inf
        near = trips.argpartition(nearest.shape[1])[: nearest.shape[1]]
        nearest[center] = near[trips[near].argsort(kind="stable")]
    return nearest


def read_tours(searcher: Searcher, tours: Tours) -> dict[Tour, float]:
    """The tours that are estimated to save something, with that estimate."""
    fixed_cost = searcher.tables.fixed_cost
    return {tour: float(tours.value[start]) - fixed_cost for start, tour in _paying(searcher, tours).items()}


def read_loadings(network: Network, searcher: Searcher, tours: Tours) -> list[Loading]:
    """Where tours share centers: those that save something, with their cargo."""
    links, loadings = tours.rows["next"][: tours.free["first_unused"][0]].tolist(), []
    stop = np.zeros(network.size, dtype=np.int64)
    for start, tour in _paying(searcher, tours).items():
        chain = [int(tours.first_row[start])]
        while chain[-1] != NONE:
            chain.append(links[chain[-1]])
        rows, stop[list(tour)] = tours.rows.take(chain[:-1]), range(len(tour))
        source, target = stop[rows["source"]], (stop[rows["target"]] - 1) % len(tour) + 1
        loadings.append(network.loaded(tour, np.column_stack((rows["need"], source, target, rows["packs"]))))
    return loadings


def _paying(searcher: Searcher, tours: Tours) -> dict[int, Tour]:
    following, center, found = tours.following.tolist(), searcher.calls.center.tolist(), {}
    for start in np.flatnonzero(tours.value > searcher.tables.fixed_cost).tolist():
        cycle = [start]
        while following[cycle[-1]] != start:
            cycle.append(following[cycle[-1]])
        found[start] = tuple(center[call] for call in cycle)
    return found


def write_tours(network: Network, searcher: Searcher, loadings: list[Loading]) -> None:
    """Make these the searcher's tours and its best ones, each valued at its ``saving``."""
    tours, calls, used = searcher.tours, searcher.calls, 0
    tours.start[:] = tours.first_row[:] = NONE
    tours.value[:] = calls.busy[:] = 0
    placed = []
    for loading in loadings:
        centers = np.array(loading.tour)
        if (calls.busy[centers] == searcher.limits.visits[centers]).any():
            continue
        placed.append(loading)
        cycle = calls.listed[calls.first[centers] + calls.busy[centers]]
        calls.busy[centers] += 1
        tours.following[cycle], tours.start[cycle] = np.roll(cycle, -1), cycle[0]
        tours.value[cycle[0]] = loading.saving + network.tables.fixed_cost
        if searcher.shared and len(loading.cargo):
            need, source, target, packs = loading.cargo.T
            links = [*range(used + 1, used + len(need)), NONE]
            rows = np.column_stack((need, centers[source], centers[target % len(centers)], packs, links))
            tours.rows[used : used + len(rows)], tours.first_row[cycle[0]] = rows.view(RESERVATION).ravel(), used
            used += len(rows)
    tours.free["first_freed"], tours.free["first_unused"] = NONE, used
    if searcher.shared:
        left = network.after(placed).tables
        searcher.tables.balance[:], searcher.tables.need_packs[:] = left.balance, left.need_packs
    for column, copy in zip(tours._replace(rows=tours.rows[:used]), searcher.best, strict=True):
        copy[: len(column)] = column
    searcher.stats[0]["saving"] = searcher.stats[0]["best_saving"] = sum(loading.saving for loading in placed)
    searcher.stats[0]["routes"] = len(placed)

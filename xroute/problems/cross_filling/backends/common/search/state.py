"""One worker's tours, and the scratch space in which changes to them are drafted."""

from typing import Any, NamedTuple

import numpy as np

from xroute.engines.native.random import Stream
from xroute.model.travel import Floats
from xroute.problems.cross_filling.backends.common.cargo.flow import NONE, SEARCH_DEPTH, Hold, empty_hold
from xroute.problems.cross_filling.backends.common.loading import Loading
from xroute.problems.cross_filling.backends.common.network import Network
from xroute.problems.cross_filling.backends.common.tables import Limits, Tables
from xroute.problems.cross_filling.plans import Tour
from xroute.problems.cross_filling.scenario import Ints

NEIGHBOURS = 30
MEMORY_SLOTS = 1 << 19
SHARED_CALLS = 10_000
LEAST_CALLS = 10
"""Centers that allow several visits divide the first number of calls between them, but each may have the second."""
TALLY = np.dtype([("saving", "f8"), ("best_saving", "f8"), ("temperature", "f8"), ("routes", "i8")])
NEED, SOURCE, TARGET, PACKS, NEXT = range(5)
"""The columns of ``Tours.rows``. The source and the target are centers."""
FREED, FRESH = range(2)


class Tours(NamedTuple):
    """Tours as rings of calls. A center has a call for each visit that it allows, and an idle call has no start."""

    following: Ints
    start: Ints
    value: Floats
    """The estimated saving, before the fixed cost, of the tour that starts with this call; 0 at other calls."""
    first_row: Ints
    rows: Ints
    """Where tours share centers: each tour's cargo, as a chain of rows from the ``first_row`` of its start."""
    unused_rows: Ints
    """The head of the chain of rows that were freed, and the first row that was never used."""


class Calls(NamedTuple):
    center: Ints
    first: Ints
    listed: Ints
    """A center's calls are ``listed[first[center] : first[center + 1]]``, the busy ones in front."""
    busy: Ints
    """By center."""


class Draft(NamedTuple):
    """A change: the centers of up to two old rings make up to two new tours, and any left over stay out."""

    replaced: Ints
    """The starts of the tours that go, or ``NONE``."""
    old: Ints
    old_sizes: Ints
    new: Ints
    new_sizes: Ints
    values: Floats
    first_row: Ints
    spare: Ints


class Memory(NamedTuple):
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
    tally: Any
    draft: Draft
    memory: Memory
    hold: Hold
    nearest: Ints
    stream: Stream
    trust: float
    """The share of the gap from the rounded loading up to its bound that CP-SAT is expected to win."""
    depth: float
    shared: bool


def new_searcher(network: Network, nearest: Ints, stream: Stream, trust: float) -> Searcher:
    size, tables, visits = network.size, network.after([]).tables, network.limits.visits
    visits = np.minimum(visits, max(LEAST_CALLS, SHARED_CALLS // max(1, int((visits > 1).sum()))))
    count, first = int(visits.sum()), np.concatenate(([0], visits.cumsum()))
    calls = Calls(np.repeat(np.arange(size), visits), first, np.arange(count), np.zeros(size, dtype=np.int64))
    # A row holds a pack or more, for one need from one center. A draft's rows stand beside those that it replaces.
    rows = (
        2 * int(min(tables.need_packs.sum(), network.size * (np.diff(tables.needs_from) @ visits)))
        if network.shared
        else 0
    )
    tours, best = (_no_tours(count, rows) for _ in range(2))
    old, new = np.zeros((2, 2, 2 * size + 1), dtype=np.int64)
    replaced, old_sizes, new_sizes, first_row = np.full((4, 2), NONE, dtype=np.int64)
    draft = Draft(replaced, old, old_sizes, new, new_sizes, np.zeros(2), first_row, np.zeros(size, dtype=np.int64))
    memory = Memory(np.zeros(MEMORY_SLOTS, np.int64), np.zeros(MEMORY_SLOTS), np.zeros(MEMORY_SLOTS, np.int8))
    depth = SEARCH_DEPTH * (1 if tables.max_weight == np.inf else 2)  # poorer goods fill the limit that has room
    return Searcher(
        tables,
        network.limits._replace(visits=visits),
        tours,
        best,
        calls,
        np.zeros(1, TALLY),
        draft,
        memory,
        empty_hold(tables),
        nearest,
        stream,
        trust,
        depth,
        network.shared,
    )


def _no_tours(calls: int, rows: int) -> Tours:
    following, start, first_row = np.full((3, calls), NONE, dtype=np.int64)
    return Tours(following, start, np.zeros(calls), first_row, np.empty((rows, 5), np.int64), np.array([NONE, 0]))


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
    links, loadings = tours.rows[: tours.unused_rows[FRESH], NEXT].tolist(), []
    stop = np.zeros(network.size, dtype=np.int64)
    for start, tour in _paying(searcher, tours).items():
        chain = [int(tours.first_row[start])]
        while chain[-1] != NONE:
            chain.append(links[chain[-1]])
        cargo = tours.rows[chain[:-1], :NEXT]
        stop[list(tour)] = range(len(tour))
        cargo[:, SOURCE], cargo[:, TARGET] = stop[cargo[:, SOURCE]], (stop[cargo[:, TARGET]] - 1) % len(tour) + 1
        loadings.append(network.loaded(tour, cargo))
    return loadings


def _paying(searcher: Searcher, tours: Tours) -> dict[int, Tour]:
    following, center, found = tours.following.tolist(), searcher.calls.center.tolist(), {}
    for start in np.flatnonzero(tours.value > searcher.tables.fixed_cost).tolist():
        ring = [start]
        while following[ring[-1]] != start:
            ring.append(following[ring[-1]])
        found[start] = tuple(center[call] for call in ring)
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
        ring = calls.listed[calls.first[centers] + calls.busy[centers]]
        calls.busy[centers] += 1
        tours.following[ring], tours.start[ring] = np.roll(ring, -1), ring[0]
        tours.value[ring[0]] = loading.saving + network.tables.fixed_cost
        if searcher.shared and len(loading.cargo):
            need, source, target, packs = loading.cargo.T
            links = [*range(used + 1, used + len(need)), NONE]
            rows = np.column_stack((need, centers[source], centers[target % len(centers)], packs, links))
            tours.rows[used : used + len(rows)], tours.first_row[ring[0]] = rows, used
            used += len(rows)
    tours.unused_rows[:] = NONE, used
    if searcher.shared:
        left = network.after(placed).tables
        searcher.tables.balance[:], searcher.tables.need_packs[:] = left.balance, left.need_packs
    for column, copy in zip(tours._replace(rows=tours.rows[:used]), searcher.best, strict=True):
        copy[: len(column)] = column
    tally = searcher.tally[0]
    tally["saving"] = tally["best_saving"] = sum(loading.saving for loading in placed)
    tally["routes"] = len(placed)

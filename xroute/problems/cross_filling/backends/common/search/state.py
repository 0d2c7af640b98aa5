"""One worker's tours, and the scratch space in which changes to them are drafted."""

from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np

from xroute.engines.compiled import Stream
from xroute.model.travel import Floats
from xroute.problems.cross_filling.backends.common.cargo.flow import Hold, empty_hold
from xroute.problems.cross_filling.backends.common.network import Tables
from xroute.problems.cross_filling.plans import Tour
from xroute.problems.cross_filling.scenario import Ints

NEIGHBOURS = 30
MEMORY_SLOTS = 1 << 19
TALLY = np.dtype([("saving", "f8"), ("best_saving", "f8"), ("temperature", "f8")])


class Tours(NamedTuple):
    """Tours as rings, by center. A center that stays out is a ring of its own."""

    following: Ints
    start: Ints
    value: Floats
    """The estimated saving of the tour that starts here; 0 at other centers."""


class Draft(NamedTuple):
    """A change: the centers of up to two old rings make up to two new tours, and any left over stay out."""

    old: Ints
    old_sizes: Ints
    new: Ints
    new_sizes: Ints
    values: Floats
    spare: Ints


class Memory(NamedTuple):
    """Recent tours by hash, since a cool search proposes the same ones again and again."""

    keys: Ints
    values: Floats
    kinds: Ints
    """1 where the value is the estimate, 0 where it is only a bound on it."""


class Searcher(NamedTuple):
    tours: Tours
    best: Tours
    tally: Any
    draft: Draft
    memory: Memory
    hold: Hold
    nearest: Ints
    stream: Stream
    trust: float
    """The share of the gap from the rounded loading up to its bound that CP-SAT is expected to win."""


def new_searcher(tables: Tables, nearest: Ints, stream: Stream, trust: float) -> Searcher:
    size = len(nearest)
    tours, best = (Tours(np.arange(size), np.arange(size), np.zeros(size)) for _ in range(2))
    old, new = np.zeros((2, 2, size), dtype=np.int64)
    old_sizes, new_sizes = np.zeros((2, 2), dtype=np.int64)
    draft = Draft(old, old_sizes, new, new_sizes, np.zeros(2), np.zeros(size, dtype=np.int64))
    memory = Memory(np.zeros(MEMORY_SLOTS, np.int64), np.zeros(MEMORY_SLOTS), np.zeros(MEMORY_SLOTS, np.int8))
    return Searcher(tours, best, np.zeros(1, TALLY), draft, memory, empty_hold(tables), nearest, stream, trust)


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


def read_tours(tours: Tours) -> dict[Tour, float]:
    """The tours that are estimated to save something, with that estimate."""
    following, found = tours.following.tolist(), {}
    for start in np.flatnonzero(tours.value > 0).tolist():
        stops = [start]
        while following[stops[-1]] != start:
            stops.append(following[stops[-1]])
        found[tuple(stops)] = float(tours.value[start])
    return found


def write_tours(tours: Tours, valued: Iterable[tuple[Tour, float]]) -> None:
    tours.following[:] = tours.start[:] = np.arange(len(tours.start))
    tours.value[:] = 0.0
    for tour, value in valued:
        tours.following[list(tour)] = tour[1:] + tour[:1]
        tours.start[list(tour)] = tour[0]
        tours.value[tour[0]] = value

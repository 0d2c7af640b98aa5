"""Component 1: the four kinds of initial solution."""

import math
from collections.abc import Iterator

import numpy as np

from xroute.engines.native.compiled import kernel, step
from xroute.model.run import Run
from xroute.model.travel import Floats, Ints
from xroute.problems.store_transfers.backends.common.groups import tours_along
from xroute.problems.store_transfers.backends.ta_ns.evaluation import (
    Instance,
    route_violation,
    score_of,
    scratch_for,
    sequence_of,
    tours_in,
)
from xroute.problems.store_transfers.scenario import DEPOT

SAVINGS_A_STORE = 200


def random_tours(instance: Instance, draw: np.random.Generator) -> list[list[int]]:
    return tours_in(_split_into_routes(instance, draw.permutation(np.arange(1, len(instance.demand)))))


def sweep_tours(instance: Instance, points: Floats, run: Run) -> list[list[int]]:
    """The best sweep around the depot, from each store and in both directions."""
    east, north = (points[1:] - points[DEPOT]).T
    around, scratch = 1 + np.argsort(np.arctan2(north, east), kind="stable"), scratch_for(instance)
    least, best = math.inf, around
    for first in range(len(around)):
        for order in (around, around[::-1]):
            sequence = _split_into_routes(instance, np.roll(order, -first))
            if (objective := score_of(instance, sequence, scratch).objective) < least:
                least, best = objective, sequence
        if run.expired():
            break
    return tours_in(best)


def savings_tours(instance: Instance) -> list[list[int]]:
    """Clarke and Wright's method."""
    cost, size = instance.cost, len(instance.cost)
    savings = cost[:, :1] + cost[:1, :] - cost
    savings[DEPOT, :] = savings[:, DEPOT] = savings[np.diag_indices(size)] = -np.inf
    # Only the best of each store's savings are sorted: the rest hardly ever count, and would take seconds.
    kept = min(size, SAVINGS_A_STORE)
    legs = (np.argpartition(-savings, kept - 1)[:, :kept] + size * np.arange(size)[:, None]).ravel()
    legs = legs[savings.flat[legs] >= 0]
    legs = legs[np.argsort(-savings.flat[legs], kind="stable")]
    following, first = np.zeros(size, np.int64), np.arange(size)
    _join(instance, legs, following, first, np.zeros(size + 1, np.int64))
    leaving = [(DEPOT, store) for store in range(1, size) if first[store] == store]
    return [tour.stops for tour in tours_along([*leaving, *enumerate(following[1:].tolist(), 1)])]


def with_transfers_added(
    instance: Instance, tours: list[list[int]], groups: list[list[int]], draw: np.random.Generator, run: Run
) -> list[list[int]]:
    """The pickup-delivery heuristic: in random order, serve each transfer by the move that adds least."""
    scratch = scratch_for(instance)
    group_of = {store: group for group in groups for store in group}

    def rank(some: list[list[int]]) -> tuple[float, int, int, float]:
        score = score_of(instance, sequence_of(some), scratch)
        return score.violation, score.conflicts, -score.served, score.objective

    for source, target in draw.permutation(instance.ends).tolist():
        if run.expired():
            break
        if not any(source in tour and target in tour[tour.index(source) :] for tour in tours):
            group = group_of[source] if target in group_of[source] else [source, target]
            tours = min(_ways_to_serve(tours, source, target, group), key=rank)
    return [tour for tour in tours if tour]


def _ways_to_serve(tours: list[list[int]], source: int, target: int, group: list[int]) -> Iterator[list[list[int]]]:
    yield tours
    for moved, fixed in ((source, target), (target, source)):
        rest = [[store for store in tour if store != moved] for tour in tours]
        truck, route = next((truck, tour) for truck, tour in enumerate(rest) if fixed in tour)
        position = route.index(fixed)
        for at in range(position + 1) if moved == source else range(position + 1, len(route) + 1):
            yield [*rest[:truck], [*route[:at], moved, *route[at:]], *rest[truck + 1 :]]
    # The paper does not say what to do when neither truck has room.
    yield [*([store for store in tour if store not in group] for tour in tours), group]


def _split_into_routes(instance: Instance, order: Ints) -> Ints:
    sequence = np.zeros(2 * len(order) + 1, np.int64)
    return sequence[: _fill_trucks(instance, order, sequence)]


@kernel
def _fill_trucks(instance: Instance, order: Ints, sequence: Ints) -> int:
    """Write the stores into a sequence of zeros, with a new truck when the next does not fit. Returns its length."""
    begin, at, load = 0, 1, 0.0
    for store in order:
        sequence[at] = store
        load += instance.demand[store]
        if at > begin + 1 and not _fits(instance, sequence[begin:], at + 2 - begin, load):
            sequence[at], sequence[at + 1] = DEPOT, store
            begin, at, load = at, at + 1, instance.demand[store]
        at += 1
    return at + 1


@kernel
def _join(instance: Instance, legs: Ints, following: Ints, first: Ints, route: Ints) -> None:
    """Take each leg that runs from one route's last store to another's first, if one truck can drive both."""
    for leg in legs:
        origin, target = leg // len(first), leg % len(first)
        if following[origin] != DEPOT or first[target] != target or first[origin] == target:
            continue
        following[origin] = target
        length, load, store = 1, 0.0, first[origin]
        while store != DEPOT:
            route[length] = store
            length, load, store = length + 1, load + instance.demand[store], following[store]
        route[length] = DEPOT
        if _fits(instance, route, length + 1, load):
            for at in range(1, length):
                first[route[at]] = route[1]
        else:
            following[origin] = DEPOT


@step
def _fits(instance: Instance, route: Ints, length: int, load: float) -> bool:
    return load <= instance.capacity and (not instance.has_limits or route_violation(instance, route, length) == 0)

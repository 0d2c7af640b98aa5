"""The proof where tours share centers: one model chooses among all tours and sets their quantities."""

import math

import numpy as np

from xroute.engines.cpsat import ITERATIONS_PER_WORK_UNIT
from xroute.model.run import Run
from xroute.problems.cross_filling.backends.common.best import LEAST_WORK, Best
from xroute.problems.cross_filling.backends.common.cargo.knapsack import Knapsack
from xroute.problems.cross_filling.backends.common.cargo.together import Rows, Shipments
from xroute.problems.cross_filling.backends.common.network import Network
from xroute.problems.cross_filling.plans import Tour
from xroute.problems.cross_filling.scenario import Ints

MOST_PATHS = 2_500
MOST_MOVES = 60_000
MOST_SAT_MOVES = 20_000


def drivable_tours(network: Network) -> list[Tour] | None:
    """Every tour within the limits, or None if they or their moves are too many."""
    tables, limits = network.tables, network.limits
    paths: list[tuple[Tour, float, float]] = [((start,), 0.0, 0.0) for start in np.flatnonzero(limits.trucks).tolist()]
    for path, length, minutes in paths:
        lengths = length + tables.distance[path[-1]]
        times = minutes + limits.service + (limits.driving[path[-1]] if limits.driving.size else 0.0)
        onward = np.flatnonzero((lengths <= tables.max_distance) & (times <= limits.max_duration) & (limits.visits > 0))
        paths += [((*path, there), lengths[there], times[there]) for there in onward.tolist() if there not in path]
        if len(paths) > MOST_PATHS:
            return None
    tours, needs = [path for path, *_ in paths if network.drivable(path)], np.diff(tables.needs_from)
    return tours if sum(needs[list(tour)].sum() * len(tour) / 3 for tour in tours) <= MOST_MOVES else None


def select(pool: Best, tours: list[Tour], run: Run) -> float:
    """The most that any plan saves. The pool is given the best plan that CP-SAT finds.

    The linear program prices the stock, the visits and the trucks. A tour that loses more at those prices than lies
    between the bound and the pool's plan is in no better plan.
    """
    if not tours:
        return 0.0
    network = pool.network
    copies = np.array([min(network.limits.trucks[tour[0]], network.limits.visits[list(tour)].min()) for tour in tours])
    shipments = Shipments(network, tours)
    copies = np.minimum(copies, np.bincount(shipments.owner, network.tables.need_packs[shipments.need], len(tours)))
    copies = copies.astype(np.int64)
    if run.expired():
        return math.inf
    bound, worths = _priced(shipments, copies, run)
    if pool.closes(bound):
        return bound
    copies = np.minimum(copies, (bound - pool.saving + 1e-6) / np.maximum(-worths, 1e-100)).astype(np.int64)
    if not copies.any():
        return pool.saving
    if run.expired() or copies @ np.bincount(shipments.owner, minlength=len(tours)) > MOST_SAT_MOVES:
        return bound
    kept = [tour for tour, count in zip(tours, copies.tolist(), strict=True) for _ in range(count)]
    shipments = Shipments(network, kept)
    model, _ = _model(shipments, np.ones(len(kept), dtype=np.int64))
    effort = LEAST_WORK + run.iterations / ITERATIONS_PER_WORK_UNIT if run.iterations else 1e9
    taken, proven = model.solve(0 * model.offered, model.offered, run, effort, linearization_level=2)
    if taken is not None:
        pool.keep(shipments.loadings(taken[: len(shipments.need)]))
    return min(bound, max(proven, pool.saving))


def _priced(shipments: Shipments, copies: Ints, run: Run) -> tuple[float, np.ndarray]:
    """A bound on any plan's saving, and on what each tour is worth at the prices of what tours share."""
    model, common = _model(shipments, copies)
    moves, prices = len(shipments.need), model.relax(run)[1]
    prices[common:] = 0.0
    # Each tour alone, driven once, gives its own rows their best prices.
    own = model.uses[common:]
    alone = Knapsack(model.priced(prices)[0][:moves], shipments.offered, own[:, :moves], -own[:, moves:].sum(axis=1))
    prices[common:] = alone.relax(run)[1]
    margins = model.priced(prices)[0]
    worths = margins[moves:] + np.bincount(
        shipments.owner, np.maximum(margins[:moves], 0) * shipments.offered, len(copies)
    )
    return float(prices @ model.limits + np.maximum(worths, 0) @ copies), worths


def _model(shipments: Shipments, copies: Ints) -> tuple[Knapsack, int]:
    """The moves, and then a column for how often each tour is driven. Also the number of rows that tours share."""
    network, tours, moves = shipments.network, shipments.tours, len(shipments.need)
    driven, limits = moves + np.arange(len(tours)), network.limits
    rows = Rows(moves + len(tours))
    for cells, stock, _ in shipments.stock_rows(by_tour=False):
        rows.add(cells, stock)
    callers, once = np.repeat(driven, np.diff(shipments.first_leg)), np.ones(len(tours))
    rows.add((np.ones(len(callers)), np.concatenate(tours), callers), limits.visits.astype(float))
    rows.add((once, np.array([tour[0] for tour in tours]), driven), limits.trucks.astype(float))
    rows.add((once, 0 * driven, driven), np.array([float(limits.routes)]))
    common = rows.count
    for (uses, row, column), room, owner in (*shipments.stock_rows(by_tour=True), *shipments.leg_rows()):
        room = np.minimum(room, 1.001 * np.bincount(row, uses * shipments.offered[column], len(room)))
        cells = np.append(uses, -room), np.append(row, np.arange(len(room))), np.append(column, driven[owner])
        rows.add(cells, np.zeros(len(room)))
    gains = np.append(shipments.gains, [-network.trucking(tour) for tour in tours])
    return rows.knapsack(gains, np.append(shipments.offered * copies[shipments.owner], copies)), common

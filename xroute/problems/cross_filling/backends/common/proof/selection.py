"""The proof where tours share centers: one model chooses among all tours and sets their quantities."""

import math

import numpy as np

from xroute.engines.cpsat import ITERATIONS_PER_WORK_UNIT
from xroute.engines.knapsack import Knapsack
from xroute.model.run import Run
from xroute.model.travel import Ints
from xroute.problems.cross_filling.backends.common.incumbent import LEAST_WORK, CrossIncumbent
from xroute.problems.cross_filling.backends.common.loading.loader import Rows, Shipments
from xroute.problems.cross_filling.backends.common.network import Network
from xroute.problems.cross_filling.plans import Tour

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


def select(incumbent: CrossIncumbent, tours: list[Tour], run: Run) -> float:
    """An upper bound on any plan's saving. The incumbent is given the best plan that CP-SAT finds.

    The linear relaxation gives duals for the stock, the visits and the trucks. A tour whose reduced loss exceeds the
    gap between the bound and the incumbent is in no better plan, and is left out of the integer model.
    """
    if not tours:
        return 0.0
    network = incumbent.network
    copies = np.array([min(network.limits.trucks[tour[0]], network.limits.visits[list(tour)].min()) for tour in tours])
    shipments = Shipments(network, tours)
    copies = np.minimum(copies, np.bincount(shipments.owner, network.tables.need_packs[shipments.need], len(tours)))
    copies = copies.astype(np.int64)
    if run.expired():
        return math.inf
    bound, tour_gains = _lagrangian_bound(shipments, copies, run)
    if incumbent.reaches_bound(bound):
        return bound
    copies = np.minimum(copies, (bound - incumbent.saving + 1e-6) / np.maximum(-tour_gains, 1e-100)).astype(np.int64)
    if not copies.any():
        return incumbent.saving
    if run.expired() or copies @ np.bincount(shipments.owner, minlength=len(tours)) > MOST_SAT_MOVES:
        return bound
    kept = [tour for tour, count in zip(tours, copies.tolist(), strict=True) for _ in range(count)]
    shipments = Shipments(network, kept)
    model, _ = _model(shipments, np.ones(len(kept), dtype=np.int64))
    effort = LEAST_WORK + run.iterations / ITERATIONS_PER_WORK_UNIT if run.iterations else 1e9
    taken, proven = model.solve(0 * model.offered, model.offered, run, effort, linearization_level=2)
    if taken is not None:
        incumbent.keep(shipments.loadings(taken[: len(shipments.need)]))
    return min(bound, max(proven, incumbent.saving))


def _lagrangian_bound(shipments: Shipments, copies: Ints, run: Run) -> tuple[float, np.ndarray]:
    """An upper bound on any plan's saving, and on each tour's reduced gain at the duals of the linking rows."""
    model, common = _model(shipments, copies)
    moves, duals = len(shipments.need), model.relax(run)[1]
    duals[common:] = 0.0
    # The duals of a tour's own rows come from loading it alone, driven once.
    own = model.uses[common:]
    gains = model.reduced_gains_at(duals)[0][:moves]
    alone = Knapsack(gains, shipments.offered, own[:, :moves], -own[:, moves:].sum(axis=1))
    duals[common:] = alone.relax(run)[1]
    reduced_gains = model.reduced_gains_at(duals)[0]
    move_gains = np.maximum(reduced_gains[:moves], 0) * shipments.offered
    tour_gains = reduced_gains[moves:] + np.bincount(shipments.owner, move_gains, len(copies))
    return float(duals @ model.limits + np.maximum(tour_gains, 0) @ copies), tour_gains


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
    gains = np.append(shipments.gains, [-network.route_cost(tour) for tour in tours])
    return rows.knapsack(gains, np.append(shipments.offered * copies[shipments.owner], copies)), common

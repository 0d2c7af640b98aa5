"""The whole-unit loads and drops of a tour: rounded from the flow, or settled by CP-SAT."""

import hashlib
import math
from dataclasses import dataclass, replace

import numpy as np
from ortools.sat.python import cp_model

from xroute.engines.cpsat import solve_sat
from xroute.engines.scaling import ceiled, floored, scale_for
from xroute.model.run import Run
from xroute.model.travel import Floats
from xroute.problems.cross_filling.backends.common.cargo.flow import empty_hold, load_fully
from xroute.problems.cross_filling.backends.common.network import Network
from xroute.problems.cross_filling.plans import Tour
from xroute.problems.cross_filling.scenario import Ints

FEWEST_FREE_MOVES = 40
FREE_MOVES_PER_EFFORT = 2_000
"""With little effort CP-SAT does better on a few moves than on all, though that proves nothing."""


@dataclass(frozen=True, eq=False)
class Loading:
    """A tour and what it carries. Savings are net of handling and trucking."""

    tour: Tour
    cargo: Ints
    """A row for each load or drop: the item, the stop, and the units, which are negative for a drop."""
    saving: float
    ceiling: float = math.inf
    """No loading of this tour saves more."""

    @property
    def proven(self) -> bool:
        return self.ceiling - self.saving <= 1e-9 * max(1.0, abs(self.saving))


@dataclass(frozen=True, eq=False)
class _Knapsack:
    """A tour's moves, with the rounded flow's choice among them."""

    item: Ints
    source: Ints
    target: Ints
    offered: Ints
    taken: Ints
    tolls: Floats
    """What the flow charges each move for a unit of volume."""

    def cargo(self, taken: Ints) -> Ints:
        rows = np.hstack(((self.item, self.source, taken), (self.item, self.target, -taken))).T
        return rows[rows[:, 2] != 0]

    def bottleneck(self, volumes: Floats, capacity: float) -> bytes:
        """A digest of the legs that can overflow and the moves on them, which alone make the choice hard."""
        legs = np.arange(self.target.max() + 1)
        changes = np.bincount(self.source, volumes * self.offered, len(legs))
        changes -= np.bincount(self.target, volumes * self.offered, len(legs))
        tight_before = np.flatnonzero(changes.cumsum() > capacity).searchsorted(legs)
        first, last = tight_before[self.source], tight_before[self.target]
        rows = np.column_stack((self.item, self.offered, first, last))[first < last]
        return hashlib.blake2b(rows.tobytes(), digest_size=16).digest()


class Loader:
    """Sets quantities for one network. It is not to be shared between threads."""

    def __init__(self, network: Network) -> None:
        self.network = network
        self.hold = empty_hold(network.tables)
        self.losses: dict[bytes, float] = {}
        """By bottleneck: what whole units are proven to lose against the flow. Many tours share a bottleneck."""

    def rounded(self, tour: Tour) -> Loading:
        """A valid loading, at once. It is proven where capacity does not bind."""
        return self._relaxed(tour)[0]

    def settled(self, known: Loading, run: Run, effort: float, to_beat: float = -math.inf) -> Loading:
        """The best loading that CP-SAT finds with this effort, in its deterministic seconds.

        Loadings that save less than ``to_beat`` are not looked for, so the ceiling falls no lower than that.
        """
        floor = max(known.saving, to_beat)
        if known.proven or known.ceiling <= floor:
            return known
        relaxed, moves = self._relaxed(known.tour)
        tables = self.network.tables
        gains, volumes = tables.gains[moves.item], tables.volumes[moves.item]
        bottleneck = moves.bottleneck(volumes, tables.capacity)
        known = replace(known, ceiling=min(known.ceiling, relaxed.ceiling - self.losses.get(bottleneck, 0.0)))
        if known.proven or known.ceiling <= floor:
            return known

        least, most, complete = _ranges(moves.offered, gains - volumes * moves.tolls, relaxed.ceiling - floor, effort)
        taken, bound = _solve(moves, gains, volumes, least, most, tables.capacity, run, effort)
        trucking = self.network.trucking(known.tour)
        ceiling = min(known.ceiling, max(floor, bound - trucking)) if complete else known.ceiling
        self.losses[bottleneck] = relaxed.ceiling - ceiling
        if taken is None or (saving := float(gains @ taken) - trucking) <= known.saving:
            return replace(known, ceiling=ceiling)
        return Loading(known.tour, moves.cargo(taken), saving, max(ceiling, saving))

    def _relaxed(self, tour: Tour) -> tuple[Loading, _Knapsack]:
        gain, bound = load_fully(self.network.tables, np.array(tour, dtype=np.int64), self.hold)
        listed, potential = self.hold.moves, self.hold.nodes.potential
        target = np.repeat(np.arange(1, len(tour) + 1), np.diff(listed.ending_from[1 : len(tour) + 2]))
        item, source, offered, taken = (
            column[: len(target)] for column in (listed.item, listed.source, listed.offered, listed.taken)
        )
        moves = _Knapsack(item, source, target, offered, taken, potential[target] - potential[source])
        trucking = self.network.trucking(tour)
        return Loading(tour, moves.cargo(taken), gain - trucking, bound - trucking), moves


def _ranges(offered: Ints, margins: Floats, gap: float, effort: float) -> tuple[Ints, Ints, bool]:
    """The least and most units of each move, and whether they admit every loading within ``gap`` of the flow.

    Each unit by which a move differs from the flow's choice loses at least the move's margin over its tolls.
    Where that leaves too many moves free for the effort, those of the widest margins are fixed as the flow has them.
    """
    leeway = np.minimum((gap * (1 + 1e-9) + 1e-9) / np.maximum(np.abs(margins), 1e-100), offered).astype(np.int64)
    free, most_free = np.flatnonzero(leeway > 0), max(FEWEST_FREE_MOVES, int(FREE_MOVES_PER_EFFORT * effort))
    leeway[free[np.argsort(np.abs(margins[free]), kind="stable")][most_free:]] = 0
    return np.where(margins > 0, offered - leeway, 0), np.where(margins > 0, offered, leeway), len(free) <= most_free


def _solve(
    moves: _Knapsack, gains: Floats, volumes: Floats, least: Ints, most: Ints, capacity: float, run: Run, effort: float
) -> tuple[Ints | None, float]:
    """The best units found within the ranges, and a true bound on the gain of any."""
    free = np.flatnonzero(least < most)
    # Volumes are rounded down and gains up, so that the model is a relaxation even of endless decimals.
    volume_scale = scale_for(volumes, largest=1e13 * volumes.max() / capacity)
    gain_scale = scale_for(gains, largest=min(1e10, 1e15 / max(1, (most - least).sum())))
    sizes, limit = floored(volumes, volume_scale), int(floored(capacity, volume_scale))
    model = cp_model.CpModel()
    extra = {move: model.new_int_var(0, int(most[move] - least[move]), "") for move in free.tolist()}
    legs = [np.flatnonzero((moves.source <= leg) & (leg < moves.target)) for leg in range(moves.target.max())]
    for aboard in legs:
        if volumes[aboard] @ most[aboard] > capacity:
            chosen = aboard[least[aboard] < most[aboard]]
            load = cp_model.LinearExpr.weighted_sum([extra[move] for move in chosen.tolist()], sizes[chosen].tolist())
            model.add(load <= limit - int(sizes[aboard] @ least[aboard]))
    model.maximize(cp_model.LinearExpr.weighted_sum(list(extra.values()), ceiled(gains[free], gain_scale).tolist()))
    result = solve_sat(
        model, run, lambda solver: list(map(solver.value, extra.values())), num_workers=1, max_deterministic_time=effort
    )
    if result.solution is None:
        return None, -math.inf if result.infeasible else math.inf
    taken = least.copy()
    taken[free] += np.array(result.solution, dtype=np.int64)
    fits = all(volumes[aboard] @ taken[aboard] <= capacity + 1e-7 for aboard in legs)
    return taken if fits else None, float(gains @ least) + result.bound / gain_scale

"""The whole packs that one tour carries: rounded from the compiled flow, or optimised by CP-SAT."""

import hashlib
import math
from dataclasses import dataclass, replace

import numpy as np
from scipy.sparse import csr_array

from xroute.engines.knapsack import Knapsack, narrowed
from xroute.model.run import Run
from xroute.model.travel import Floats, Ints
from xroute.problems.cross_filling.backends.common.loading.flow import load_fully, new_workspace
from xroute.problems.cross_filling.backends.common.loading.loader import Loader
from xroute.problems.cross_filling.backends.common.network import Loading, Network
from xroute.problems.cross_filling.plans import Tour


@dataclass(frozen=True, eq=False)
class _Matches:
    """A tour's moves, with the rounded flow's choice among them."""

    need: Ints
    item: Ints
    source: Ints
    target: Ints
    offered: Ints
    taken: Ints
    duals: Floats
    """For each move, the sum of the duals on its legs."""

    def cargo(self, taken: Ints) -> Ints:
        rows = np.column_stack((self.need, self.source, self.target, taken))
        return rows[taken != 0]

    def bottleneck(self, volumes: Floats, capacity: float) -> bytes:
        """A digest of the legs that can overflow and the moves on them, which alone make the choice hard."""
        legs = np.arange(self.target.max() + 1)
        changes = np.bincount(self.source, volumes * self.offered, len(legs))
        changes -= np.bincount(self.target, volumes * self.offered, len(legs))
        tight_before = np.flatnonzero(changes.cumsum() > capacity).searchsorted(legs)
        first, last = tight_before[self.source], tight_before[self.target]
        rows = np.column_stack((self.item, self.offered, first, last))[first < last]
        return hashlib.blake2b(rows.tobytes(), digest_size=16).digest()


class FlowLoader(Loader):
    """A quicker loader, by the flow over a tour's matched moves. It is not to be shared between threads."""

    trims = False

    def __init__(self, network: Network) -> None:
        super().__init__(network)
        self.workspace = new_workspace(network.tables)
        self.losses: dict[bytes, float] = {}
        """By bottleneck: what whole units are proven to lose against the flow. Many tours share a bottleneck."""

    def rounded(self, tour: Tour) -> Loading:
        """A valid loading, at once. It is proven where capacity does not bind."""
        return self._relaxed(tour)[0]

    def optimised(self, known: Loading, run: Run, effort: float, to_beat: float = -math.inf) -> Loading:
        if not self.network.plain_goods:
            return super().optimised(known, run, effort, to_beat)
        lower_bound = max(known.saving, to_beat)
        if known.proven or known.upper_bound <= lower_bound:
            return known
        relaxed, moves = self._relaxed(known.tour)
        tables = self.network.tables
        gains, volumes = tables.need_gains[moves.need], tables.volumes[moves.item]
        bottleneck = moves.bottleneck(volumes, tables.capacity)
        upper_bound = relaxed.upper_bound - self.losses.get(bottleneck, 0.0)
        known = replace(known, upper_bound=min(known.upper_bound, upper_bound))
        if known.proven or known.upper_bound <= lower_bound:
            return known

        reduced_gains, legs = gains - volumes * moves.duals, np.arange(len(known.tour))[:, None]
        aboard = csr_array(((moves.source <= legs) & (legs < moves.target)) * volumes)
        knapsack = Knapsack(gains, moves.offered, aboard, np.full(len(legs), tables.capacity))
        flow = np.where(reduced_gains > 0, moves.offered, 0)
        least, most, complete = narrowed(moves.offered, flow, reduced_gains, relaxed.upper_bound - lower_bound, effort)
        taken, bound = knapsack.solve(least, most, run, effort)
        route_cost = self.network.route_cost(known.tour)
        upper_bound = min(known.upper_bound, max(lower_bound, bound - route_cost)) if complete else known.upper_bound
        self.losses[bottleneck] = relaxed.upper_bound - upper_bound
        if taken is None or (saving := float(gains @ taken) - route_cost) <= known.saving:
            return replace(known, upper_bound=upper_bound)
        return Loading(known.tour, moves.cargo(taken), saving, max(upper_bound, saving))

    def _relaxed(self, tour: Tour) -> tuple[Loading, _Matches]:
        gain, bound = load_fully(self.network.tables, np.array(tour, dtype=np.int64), self.workspace)
        listed, potential = self.workspace.moves, self.workspace.nodes.potential
        target = np.repeat(np.arange(1, len(tour) + 1), np.diff(listed.ending_from[1 : len(tour) + 2]))
        need, item, source, offered, taken = (
            column[: len(target)] for column in (listed.need, listed.item, listed.source, listed.offered, listed.taken)
        )
        moves = _Matches(need, item, source, target, offered, taken, potential[target] - potential[source])
        route_cost = self.network.route_cost(tour)
        return Loading(tour, moves.cargo(taken), gain - route_cost, bound - route_cost), moves

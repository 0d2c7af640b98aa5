"""The whole packs that one tour carries: rounded from the compiled flow, or settled by CP-SAT."""

import hashlib
import math
from dataclasses import dataclass, replace

import numpy as np
from scipy.sparse import csr_array

from xroute.model.run import Run
from xroute.model.travel import Floats
from xroute.problems.cross_filling.backends.common.cargo.flow import empty_hold, load_fully
from xroute.problems.cross_filling.backends.common.cargo.knapsack import Knapsack, narrowed
from xroute.problems.cross_filling.backends.common.cargo.together import Loader
from xroute.problems.cross_filling.backends.common.loading import Loading
from xroute.problems.cross_filling.backends.common.network import Network
from xroute.problems.cross_filling.plans import Tour
from xroute.problems.cross_filling.scenario import Ints


@dataclass(frozen=True, eq=False)
class _Matches:
    """A tour's moves, with the rounded flow's choice among them."""

    need: Ints
    item: Ints
    source: Ints
    target: Ints
    offered: Ints
    taken: Ints
    tolls: Floats
    """What the flow charges each move for a unit of volume."""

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
        self.hold = empty_hold(network.tables)
        self.losses: dict[bytes, float] = {}
        """By bottleneck: what whole units are proven to lose against the flow. Many tours share a bottleneck."""

    def rounded(self, tour: Tour) -> Loading:
        """A valid loading, at once. It is proven where capacity does not bind."""
        return self._relaxed(tour)[0]

    def settled(self, known: Loading, run: Run, effort: float, to_beat: float = -math.inf) -> Loading:
        if not self.network.plain_goods:
            return super().settled(known, run, effort, to_beat)
        floor = max(known.saving, to_beat)
        if known.proven or known.ceiling <= floor:
            return known
        relaxed, moves = self._relaxed(known.tour)
        tables = self.network.tables
        gains, volumes = tables.need_gains[moves.need], tables.volumes[moves.item]
        bottleneck = moves.bottleneck(volumes, tables.capacity)
        known = replace(known, ceiling=min(known.ceiling, relaxed.ceiling - self.losses.get(bottleneck, 0.0)))
        if known.proven or known.ceiling <= floor:
            return known

        margins, legs = gains - volumes * moves.tolls, np.arange(len(known.tour))[:, None]
        aboard = csr_array(((moves.source <= legs) & (legs < moves.target)) * volumes)
        knapsack = Knapsack(gains, moves.offered, aboard, np.full(len(legs), tables.capacity))
        flow = np.where(margins > 0, moves.offered, 0)
        least, most, complete = narrowed(moves.offered, flow, margins, relaxed.ceiling - floor, effort)
        taken, bound = knapsack.solve(least, most, run, effort)
        trucking = self.network.trucking(known.tour)
        ceiling = min(known.ceiling, max(floor, bound - trucking)) if complete else known.ceiling
        self.losses[bottleneck] = relaxed.ceiling - ceiling
        if taken is None or (saving := float(gains @ taken) - trucking) <= known.saving:
            return replace(known, ceiling=ceiling)
        return Loading(known.tour, moves.cargo(taken), saving, max(ceiling, saving))

    def _relaxed(self, tour: Tour) -> tuple[Loading, _Matches]:
        gain, bound = load_fully(self.network.tables, np.array(tour, dtype=np.int64), self.hold)
        listed, potential = self.hold.moves, self.hold.nodes.potential
        target = np.repeat(np.arange(1, len(tour) + 1), np.diff(listed.ending_from[1 : len(tour) + 2]))
        need, item, source, offered, taken = (
            column[: len(target)] for column in (listed.need, listed.item, listed.source, listed.offered, listed.taken)
        )
        moves = _Matches(need, item, source, target, offered, taken, potential[target] - potential[source])
        trucking = self.network.trucking(tour)
        return Loading(tour, moves.cargo(taken), gain - trucking, bound - trucking), moves

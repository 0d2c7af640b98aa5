"""What a proof must reach, and what it may spend."""

import math
from dataclasses import dataclass

from xroute.model.numbers import PROOF_GAP
from xroute.model.run import Run
from xroute.problems.store_transfers.backends.common.incumbent import StoreIncumbent
from xroute.problems.store_transfers.backends.common.proof.network import Network
from xroute.problems.store_transfers.backends.common.proof.rows import ROUNDING

WORK_AN_ITERATION, LEAST_WORK = 2_000, 200_000_000
"""How an iteration count is read as work."""


class GivenUpError(Exception):
    """The run is over, or the proof can get no further. The bounds so far hold."""


@dataclass
class Goal:
    network: Network
    incumbent: StoreIncumbent
    run: Run
    work: int = 0
    """Elementary steps so far, of about 5 ns each. The proof decides by these, and never by the clock."""
    patience: float = math.inf
    """The second of the run at which it gives up, unless it has a bound by then."""

    def spend(self, work: int) -> None:
        self.work += work
        most = LEAST_WORK + WORK_AN_ITERATION * (self.run.iterations or math.inf)
        if self.run.expired() or self.run.elapsed() > self.patience or self.work > most:
            raise GivenUpError

    @property
    def upper_bound(self) -> float:
        return min(self.incumbent.cost, 2 * self.network.most_cost + 1)

    @property
    def noise(self) -> float:
        """A reduced cost this near to 0 counts as 0."""
        return min(1e-9 * self.upper_bound, PROOF_GAP / 1000) + ROUNDING * self.upper_bound

    @property
    def target(self) -> float:
        """A bound that is enough. Only a plan that costs less is worth finding."""
        margin = min(5e-7 * self.upper_bound, PROOF_GAP / 2) + ROUNDING * self.upper_bound
        return self.upper_bound - max(margin, 1 - 100 * self.noise if self.network.whole else 0.0)

    def rounded(self, bound: float) -> float:
        """Up to the next cost that a plan can have."""
        if self.incumbent.best is None and bound > self.network.most_cost:
            return math.inf
        return float(math.ceil(bound - self.noise)) if self.network.whole and math.isfinite(bound) else bound

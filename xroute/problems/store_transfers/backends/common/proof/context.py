"""What all parts of a proof share: the network, the incumbent, the cutoff and the budget of work."""

import math
from dataclasses import dataclass

from xroute.model.numbers import PROOF_GAP
from xroute.model.run import Run
from xroute.problems.store_transfers.backends.common.incumbent import StoreIncumbent
from xroute.problems.store_transfers.backends.common.proof.network import Network
from xroute.problems.store_transfers.backends.common.proof.rows import ROUNDING

WORK_PER_ITERATION, LEAST_WORK = 2_000, 200_000_000
"""An iteration count allows this much work for each iteration, on top of the least."""


class ProofAbortedError(Exception):
    """The run is over, or the proof can get no further. The bounds so far hold."""


@dataclass
class Context:
    network: Network
    incumbent: StoreIncumbent
    run: Run
    work: int = 0
    """Elementary steps so far, of about 5 ns each. The proof steers by these and not by the clock, so it repeats."""
    give_up_at: float = math.inf
    """The second of the run at which the proof aborts, unless it has a lower bound by then."""

    def spend(self, work: int) -> None:
        self.work += work
        most = LEAST_WORK + WORK_PER_ITERATION * (self.run.iterations or math.inf)
        if self.run.expired() or self.run.elapsed() > self.give_up_at or self.work > most:
            raise ProofAbortedError

    @property
    def upper_bound(self) -> float:
        return min(self.incumbent.cost, 2 * self.network.most_cost + 1)

    @property
    def tolerance(self) -> float:
        """A reduced cost this near to 0 counts as 0."""
        return min(1e-9 * self.upper_bound, PROOF_GAP / 1000) + ROUNDING * self.upper_bound

    @property
    def cutoff(self) -> float:
        """A node whose lower bound reaches this is pruned, since it holds no better plan."""
        margin = min(5e-7 * self.upper_bound, PROOF_GAP / 2) + ROUNDING * self.upper_bound
        return self.upper_bound - max(margin, 1 - 100 * self.tolerance if self.network.integer_costs else 0.0)

    def rounded(self, bound: float) -> float:
        """A lower bound, rounded up to the next cost that a plan can have."""
        if self.incumbent.best is None and bound > self.network.most_cost:
            return math.inf
        integer = self.network.integer_costs and math.isfinite(bound)
        return float(math.ceil(bound - self.tolerance)) if integer else bound

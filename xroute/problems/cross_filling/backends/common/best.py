"""A backend's best plan so far, and what it may do with the tours that it finds."""

import math
from abc import ABC, abstractmethod
from collections.abc import Iterable, Mapping

from xroute.engines.cpsat import ITERATIONS_PER_WORK_UNIT
from xroute.engines.incumbent import Incumbent
from xroute.model.numbers import reaches
from xroute.model.plan import Plan
from xroute.model.run import Run
from xroute.problems.cross_filling.backends.common.cargo.together import Loader
from xroute.problems.cross_filling.backends.common.earlier import earlier_tours
from xroute.problems.cross_filling.backends.common.loading import Loading
from xroute.problems.cross_filling.backends.common.tidying import tidied
from xroute.problems.cross_filling.plans import Tour

FIRST_EFFORT = 0.02
"""CP-SAT's deterministic seconds for one model at first. Each pass that leaves a gap allows more."""
LEAST_WORK = 0.1
"""The effort that even the lowest iteration count allows, so that some quantities are settled."""
SUMMING_ERROR = 1e-15
"""The share of a saving by which rounding may have lowered a limit on it. It matters only with huge prices."""


class Best(ABC):
    """Starts with doing nothing, or with the run's earlier plan, and reports each better plan to the run."""

    def __init__(self, loader: Loader, run: Run) -> None:
        self.loader, self.network = loader, loader.network
        self.work = 0.0
        """The effort that CP-SAT has spent, which stands in for the clock under an iteration count."""
        self.incumbent = Incumbent(run, self._plan_of)
        self.incumbent.keep([], self.network.idle_cost)
        self.offer(earlier_tours(self.network, run.start_from))

    @property
    def loadings_kept(self) -> list[Loading]:
        return self.incumbent.best or []

    @property
    def tours(self) -> list[Tour]:
        return [loading.tour for loading in self.loadings_kept]

    @property
    def saving(self) -> float:
        return sum(loading.saving for loading in self.loadings_kept)

    def keep(self, loadings: Iterable[Loading]) -> bool:
        """Take those that pay of loadings that fit together, if they beat the best plan."""
        paying = [loading for loading in loadings if loading.saving > 0]
        return self.incumbent.keep(paying, self.network.idle_cost - sum(loading.saving for loading in paying))

    def plan(self, most_saving: float = math.inf) -> Plan:
        """The best plan, tidied. ``most_saving`` is a proven limit on what any plan saves."""
        tidy = tidied(self.loader, self.loadings_kept, self.incumbent.run)
        if not self.keep(tidy):
            self.incumbent.best = tidy
        return self.incumbent.plan(self.network.idle_cost - most_saving * (1 + SUMMING_ERROR))

    def closes(self, most_saving: float) -> bool:
        """Whether the best plan saves this much, to half the tolerance of a proof."""
        return reaches(self.incumbent.cost, self.incumbent.cost - 2 * (most_saving - self.saving))

    def spent(self, run: Run) -> bool:
        allowed = LEAST_WORK + run.iterations / ITERATIONS_PER_WORK_UNIT if run.iterations else math.inf
        return run.expired() or self.work >= allowed

    def add(self, estimates: Mapping[Tour, float]) -> None:  # noqa: B027
        """Note tours that a later plan may use, each with the most that it is thought to save."""

    @abstractmethod
    def offer(self, tours: Iterable[Tour]) -> None:
        """Load tours that may be driven together, and keep them if they beat the best plan."""

    @abstractmethod
    def replace(self, freed: list[Loading], tours: list[Tour], run: Run, effort: float) -> None:
        """Put tours that share no center in place of some of the best plan's, if they save more once settled."""

    @abstractmethod
    def recombine(self, run: Run) -> list[Loading]:
        """The most promising plan that all the tours so far make, for a search to go on from."""

    @abstractmethod
    def finish(self, run: Run) -> None:
        """Spend the rest of a heuristic's run on quantities."""

    def _plan_of(self, loadings: list[Loading]) -> Plan:
        return Plan(routes=list(map(self.network.route, sorted(loadings, key=lambda loading: loading.tour))))

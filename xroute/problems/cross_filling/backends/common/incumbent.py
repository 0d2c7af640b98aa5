"""A backend's best plan so far, and the operations on tours that its two kinds have in common."""

import math
from abc import ABC, abstractmethod
from collections.abc import Iterable, Mapping

from xroute.engines.cpsat import ITERATIONS_PER_WORK_UNIT
from xroute.engines.incumbent import Incumbent
from xroute.model.numbers import reaches
from xroute.model.plan import Plan
from xroute.model.run import Run
from xroute.problems.cross_filling.backends.common.loading.loader import Loader
from xroute.problems.cross_filling.backends.common.network import Loading, Network
from xroute.problems.cross_filling.backends.common.tidying import tidied
from xroute.problems.cross_filling.plans import Tour

FIRST_EFFORT = 0.02
"""CP-SAT's deterministic seconds for one model at first. Each pass that leaves a gap allows more."""
LEAST_WORK = 0.1
"""The effort that even the lowest iteration count allows, so that CP-SAT optimises some loads."""
SUMMING_ERROR = 1e-15
"""The share of a saving by which rounding may have lowered its upper bound. It matters only with huge prices."""


class CrossIncumbent(ABC):
    """Starts with doing nothing, or with the run's earlier plan, and reports each better plan to the run."""

    def __init__(self, loader: Loader, run: Run) -> None:
        self.loader, self.network = loader, loader.network
        self.work = 0.0
        """The effort that CP-SAT has spent, which stands in for the clock under an iteration count."""
        self.cheapest = Incumbent(run, self._plan_of)
        self.cheapest.keep([], self.network.idle_cost)
        self.offer(earlier_tours(self.network, run.start_from))

    @property
    def loadings_kept(self) -> list[Loading]:
        return self.cheapest.best or []

    @property
    def tours(self) -> list[Tour]:
        return [loading.tour for loading in self.loadings_kept]

    @property
    def saving(self) -> float:
        return sum(loading.saving for loading in self.loadings_kept)

    def keep(self, loadings: Iterable[Loading]) -> bool:
        """Keep the loadings that save something, if they beat the best plan. They must be feasible together."""
        paying = [loading for loading in loadings if loading.saving > 0]
        return self.cheapest.keep(paying, self.network.idle_cost - sum(loading.saving for loading in paying))

    def plan(self, most_saving: float = math.inf) -> Plan:
        """The best plan, tidied. ``most_saving`` is a proven upper bound on what any plan saves."""
        tidy = tidied(self.loader, self.loadings_kept, self.cheapest.run)
        if not self.keep(tidy):
            self.cheapest.best = tidy
        return self.cheapest.plan(self.network.idle_cost - most_saving * (1 + SUMMING_ERROR))

    def reaches_bound(self, most_saving: float) -> bool:
        """Whether the best plan saves this much, to half the tolerance of a proof."""
        return reaches(self.cheapest.cost, self.cheapest.cost - 2 * (most_saving - self.saving))

    def exhausted(self, run: Run) -> bool:
        allowed = LEAST_WORK + run.iterations / ITERATIONS_PER_WORK_UNIT if run.iterations else math.inf
        return run.expired() or self.work >= allowed

    def add(self, estimates: Mapping[Tour, float]) -> None:  # noqa: B027
        """Note tours that a later plan may use, each with an optimistic estimate of its saving."""

    @abstractmethod
    def offer(self, tours: Iterable[Tour]) -> None:
        """Load tours that may be driven together, and keep them if they beat the best plan."""

    @abstractmethod
    def replace(self, freed: list[Loading], tours: list[Tour], run: Run, effort: float) -> None:
        """Replace some of the best plan's tours with others that share no center, if these save more once loaded."""

    @abstractmethod
    def reoptimise(self, run: Run) -> list[Loading]:
        """The most promising plan that can be made of the tours so far, as a start for a search."""

    @abstractmethod
    def finish(self, run: Run) -> None:
        """Spend the rest of a heuristic's run on quantities."""

    def _plan_of(self, loadings: list[Loading]) -> Plan:
        return Plan(routes=list(map(self.network.route, sorted(loadings, key=lambda loading: loading.tour))))


def earlier_tours(network: Network, plan: Plan | None) -> list[Tour]:
    """What can still be driven of an earlier plan: its known centers, and no more than the limits allow."""
    index, tours = network.scenario.index, list[Tour]()
    visits, trucks = network.limits.visits.copy(), network.limits.trucks.copy()
    for route in plan.routes if plan is not None else []:
        known = dict.fromkeys(index[stop.site] for stop in route.stops if stop.site in index)
        tour = tuple(center for center in known if visits[center])
        while len(tour) > 1:
            first = int((trucks[list(tour)] > 0).argmax())
            if network.drivable(tour := tour[first:] + tour[:first]):
                break
            tour = _without_longest_detour(network, tour)
        if len(tour) > 1 and trucks[tour[0]] and len(tours) < network.limits.routes:
            tours.append(tour)
            visits[list(tour)] -= 1
            trucks[tour[0]] -= 1
    return tours


def _without_longest_detour(network: Network, tour: Tour) -> Tour:
    distance, before, after = network.tables.distance, tour[-1:] + tour[:-1], tour[1:] + tour[:1]
    worst = int((distance[before, tour] + distance[tour, after] - distance[before, after]).argmax())
    return tour[:worst] + tour[worst + 1 :]

"""Rescaling of costs that dwarf all others, such as a fixed cost of 1e12 or a matrix cell that means "no road".

If every cost is a whole number of some large unit plus a remainder, and the remainders of any plan sum to less than
one unit, then the objective is lexicographic: plans rank by their units first. Any smaller unit that still outweighs
the remainders ranks them the same. So solvers work on small numbers, where their tolerances hold and distance keeps
its digits, and lose no optimum.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from xroute.engines.scaling import longest_road
from xroute.model.numbers import reaches
from xroute.model.plan import Plan
from xroute.model.run import Run
from xroute.model.travel import Floats, Travel

LEAST_GAIN = 10
"""A unit that would not shrink by this factor stays as it is."""

Charge = tuple[float, float]
"""A fixed cost or a penalty, and the most times that a plan with no idle trip pays it."""


class _Tier(NamedTuple):
    unit: float
    small_unit: float
    """More than twice the sum of the remainders of any plan."""

    def rescaled(self, costs: Floats) -> Floats:
        units, remainders = np.divmod(costs, self.unit)
        return np.asarray(units * self.small_unit + remainders)


class Tiers:
    """It is false if nothing needs rescaling. ``legs`` is the most legs in a plan that has no idle trip."""

    def __init__(self, travel: Travel, legs: float, charges: Sequence[Charge]) -> None:
        self._tiers: list[_Tier] = []
        road, self._no_roads = _leg_costs(travel)
        self._driving = legs * road
        costs = np.array([*self._no_roads, *(cost for cost, _ in charges)], dtype=float)
        self._counts = np.array([*(legs for _ in self._no_roads), *(count for _, count in charges)], dtype=float)
        while tier := self._lowest_tier(costs):
            self._tiers.append(tier)
            costs = tier.rescaled(costs)

    def __bool__(self) -> bool:
        return bool(self._tiers)

    def rescaled(self, cost: float) -> float:
        return float(self._rescaled(np.array(cost, dtype=float)))

    def travel(self, travel: Travel) -> Travel:
        """The same distances and times, with rescaled costs."""
        return replace(travel, costs=self._rescaled(travel.cost_matrix())) if self._no_roads else travel

    def restored(self, cost: float) -> float:
        """A plan's true cost from its rescaled one. The map is monotone, so it restores a lower bound too."""
        for tier in reversed(self._tiers):
            cost += (tier.unit - tier.small_unit) * math.ceil(cost / tier.small_unit - 0.75)
        return cost

    def solve(self, solve: Callable[[Run], Plan], run: Run, costs: Callable[[Plan], tuple[float, float]]) -> Plan:
        """Solve on rescaled costs, and report in true ones. ``costs`` gives a plan's rescaled and true cost."""

        def report(_seconds: float, cost: float, build: Callable[[], Plan]) -> None:
            run.improved(self.restored(cost), build)

        plan = solve(_RescaledRun(run.remaining(), run.iterations, run.seed, run.workers, run.start_from, report, run))
        bound = None if plan.bound is None else self.restored(plan.bound)
        if plan.found and plan.bound is not None:
            rescaled, true = costs(plan)
            if reaches(rescaled, plan.bound):  # the same bound, but rounded as the huge cost itself is
                bound = true - (rescaled - plan.bound)
        return replace(plan, bound=bound)

    def _rescaled(self, costs: Floats) -> Floats:
        for tier in self._tiers:
            costs = tier.rescaled(costs)
        return costs

    def _lowest_tier(self, costs: Floats) -> _Tier | None:
        for units in _likely_units(np.unique(costs[costs > LEAST_GAIN * (2 * self._driving + 1)]).tolist()):
            tiers = [_Tier(unit, math.ceil(2 * (self._driving + self._counts @ (costs % unit))) + 1) for unit in units]
            best = max(tiers, key=lambda tier: tier.unit / tier.small_unit)
            if best.unit >= LEAST_GAIN * best.small_unit:
                return best
        return None


class _RescaledRun(Run):
    """It ends with its parent, but reports only to its listener."""

    def improved(self, cost: float, build: Callable[[], Plan]) -> None:
        if self.listener is not None:
            self.listener(self.elapsed(), cost, build)


def _leg_costs(travel: Travel) -> tuple[float, list[float]]:
    """An upper bound on the cost of an ordinary leg, and the distinct costs of the "no road" legs."""
    if travel.costs is None and travel.distances is None:
        return 2 * float(travel.distances_from(0).max()) + 2, []  # by way of the first place, however legs are rounded
    costs = travel.cost_matrix()
    road = longest_road(costs)
    return road, np.unique(costs[costs > road]).tolist()


def _likely_units(costs: list[float]) -> Iterator[list[float]]:
    """Candidate units at each jump in the sorted costs: that cost, the divisor of all the rest, and powers of ten."""
    for at, cost in enumerate(costs):
        if at == 0 or cost > LEAST_GAIN * costs[at - 1]:
            power = math.floor(math.log10(cost))
            yield [cost, math.gcd(*map(int, costs[at:])), *(10.0 ** (power - less) for less in range(3))]

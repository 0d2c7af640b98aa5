"""Shrinking costs that dwarf all others, such as a fixed cost of 1e12 or a matrix cell that means "no road".

If every cost is a whole number of some large unit plus a rest, and all the rests of a plan come to less than one unit,
then plans rank by their units first. Any smaller unit that still outweighs the rests ranks them the same. So solvers
work on modest numbers, where their tolerances hold and distance keeps its digits, and lose no optimum.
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
    modest: float
    """Over twice the rests of any plan."""

    def shrunk(self, costs: Floats) -> Floats:
        units, rests = np.divmod(costs, self.unit)
        return np.asarray(units * self.modest + rests)


class Tiers:
    """False if there is nothing to shrink. ``legs`` is the most that a plan with no idle trip drives."""

    def __init__(self, travel: Travel, legs: float, charges: Sequence[Charge]) -> None:
        self._tiers: list[_Tier] = []
        road, self._no_roads = _leg_costs(travel)
        self._driving = legs * road
        costs = np.array([*self._no_roads, *(cost for cost, _ in charges)], dtype=float)
        self._times = np.array([*(legs for _ in self._no_roads), *(times for _, times in charges)], dtype=float)
        while tier := self._lowest_tier(costs):
            self._tiers.append(tier)
            costs = tier.shrunk(costs)

    def __bool__(self) -> bool:
        return bool(self._tiers)

    def shrunk(self, cost: float) -> float:
        return float(self._shrunk(np.array(cost, dtype=float)))

    def travel(self, travel: Travel) -> Travel:
        """With the legs' costs shrunk, and their distances and times as they are."""
        return replace(travel, costs=self._shrunk(travel.cost_matrix())) if self._no_roads else travel

    def restored(self, cost: float) -> float:
        """A plan's true cost from its shrunk one. It never falls as that grows, so it restores a lower bound too."""
        for tier in reversed(self._tiers):
            cost += (tier.unit - tier.modest) * math.ceil(cost / tier.modest - 0.75)
        return cost

    def solve(
        self,
        solve: Callable[[Run], Plan],
        run: Run,
        costs: Callable[[Plan], tuple[float, float]],
        reworded: Callable[[Plan], Plan] = lambda plan: plan,
    ) -> Plan:
        """Solve on shrunk costs, and report in true ones. ``costs`` gives a plan's shrunk and true cost."""

        def report(_seconds: float, cost: float, build: Callable[[], Plan]) -> None:
            run.improved(self.restored(cost), lambda: reworded(build()))

        plan = solve(_ShrunkRun(run.remaining(), run.iterations, run.seed, run.workers, run.start_from, report, run))
        bound = None if plan.bound is None else self.restored(plan.bound)
        if plan.found and plan.bound is not None:
            shrunk, true = costs(plan)
            if reaches(shrunk, plan.bound):  # the same bound, but rounded as the huge cost itself is
                bound = true - (shrunk - plan.bound)
        return replace(reworded(plan) if plan.found else plan, bound=bound)

    def _shrunk(self, costs: Floats) -> Floats:
        for tier in self._tiers:
            costs = tier.shrunk(costs)
        return costs

    def _lowest_tier(self, costs: Floats) -> _Tier | None:
        for units in _likely_units(np.unique(costs[costs > LEAST_GAIN * (2 * self._driving + 1)]).tolist()):
            tiers = [_Tier(unit, math.ceil(2 * (self._driving + self._times @ (costs % unit))) + 1) for unit in units]
            best = max(tiers, key=lambda tier: tier.unit / tier.modest)
            if best.unit >= LEAST_GAIN * best.modest:
                return best
        return None


class _ShrunkRun(Run):
    """It ends with its parent, but reports only to its listener."""

    def improved(self, cost: float, build: Callable[[], Plan]) -> None:
        if self.listener is not None:
            self.listener(self.elapsed(), cost, build)


def _leg_costs(travel: Travel) -> tuple[float, list[float]]:
    """A cost that no ordinary leg passes, and the different costs of the others."""
    if travel.costs is None and travel.distances is None:
        return 2 * float(travel.distances_from(0).max()) + 2, []  # by way of the first place, however legs are rounded
    costs = travel.cost_matrix()
    road = longest_road(costs)
    return road, np.unique(costs[costs > road]).tolist()


def _likely_units(costs: list[float]) -> Iterator[list[float]]:
    """At each gap in rising costs: the next one, the divisor of all from there on, and some round numbers."""
    for at, cost in enumerate(costs):
        if at == 0 or cost > LEAST_GAIN * costs[at - 1]:
            power = math.floor(math.log10(cost))
            yield [cost, math.gcd(*map(int, costs[at:])), *(10.0 ** (power - less) for less in range(3))]

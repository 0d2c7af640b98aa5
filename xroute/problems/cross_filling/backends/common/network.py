"""What tours cost and which are allowed. Solvers maximise the saving against doing nothing."""

import math
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from xroute.model.plan import Route
from xroute.model.travel import Floats, Ints
from xroute.problems.cross_filling.backends.common.tables import Limits, Tables, limits_of, tables_of
from xroute.problems.cross_filling.plans import Tour, route_of
from xroute.problems.cross_filling.scenario import CrossScenario


@dataclass(frozen=True, eq=False)
class Loading:
    """A tour with its cargo. Savings are net of the costs of handling and of the route."""

    tour: Tour
    cargo: Ints
    """A row for each move: the need, the stop that gives, the stop that takes, and the packs."""
    saving: float
    upper_bound: float = math.inf
    """No loading of this tour saves more."""

    @property
    def proven(self) -> bool:
        return negligible(self.upper_bound, self.saving)


def negligible(more: float, less: float) -> bool:
    """Whether one saving exceeds another by a rounding error at most. The allowance is capped for huge savings."""
    return more - less <= min(1e-9 * (1 + abs(less)), 1e-5)


@dataclass(frozen=True, eq=False)
class Network:
    scenario: CrossScenario
    tables: Tables
    limits: Limits
    items: Ints
    """The scenario's number of each item in the tables."""
    idle_cost: float

    @property
    def size(self) -> int:
        return len(self.scenario.places)

    @cached_property
    def shared(self) -> bool:
        """Whether tours may meet at a center, so that what one saves depends on the others."""
        return bool((self.limits.visits > 1).any())

    @property
    def plain_goods(self) -> bool:
        """Whether volume alone limits a load, and all packs of an item gain the same."""
        return self.tables.max_weight == math.inf and not self.tables.has_last_packs

    def route_cost(self, tour: Tour) -> float:
        return self.tables.distance_rate * _around(self.tables.cost, tour) + self.tables.fixed_cost

    def minutes(self, tour: Tour) -> float:
        legs = zip(tour, tour[1:] + tour[:1], strict=True)
        return sum(self.scenario.travel.duration(*leg) for leg in legs) + self.limits.service[[*tour, tour[0]]].sum()

    def drivable(self, tour: Tour) -> bool:
        if len(tour) < 2 or _around(self.tables.distance, tour) > self.tables.max_distance:
            return False
        return self.limits.max_duration == math.inf or self.minutes(tour) <= self.limits.max_duration

    def admits(self, tours: list[Tour]) -> bool:
        """Whether there are trucks and visits for all these tours."""
        calls, starts = Counter(center for tour in tours for center in tour), Counter(tour[0] for tour in tours)
        return (
            len(tours) <= self.limits.routes
            and all(count <= self.limits.visits[center] for center, count in calls.items())
            and all(count <= self.limits.trucks[center] for center, count in starts.items())
        )

    def loaded(self, tour: Tour, cargo: Ints, upper_bound: float = math.inf) -> Loading:
        need, _, _, packs = cargo.T
        saving = float(self.tables.need_gains[need] @ packs) - self.route_cost(tour)
        return Loading(tour, cargo, saving, max(upper_bound, saving))

    def route(self, loading: Loading) -> Route:
        need, source, target, packs = loading.cargo.T
        item = self.tables.need_items[need]
        units = packs * self.scenario.items.packs[self.items[item]]
        changes = np.hstack(((item, source, units), (item, target, -units))).T
        return route_of(self.scenario, loading.tour, self.items, changes)

    def after(self, loadings: Iterable[Loading]) -> "Network":
        """The network with only the stock that these loadings leave to other tours."""
        if not self.shared:
            return self
        tables = self.tables._replace(balance=self.tables.balance.copy(), need_packs=self.tables.need_packs.copy())
        for loading in loadings:
            need, source, target, packs = loading.cargo.T
            item, centers = tables.need_items[need], np.array([*loading.tour, loading.tour[0]])
            np.subtract.at(tables.need_packs, need, packs)
            np.subtract.at(tables.balance, (centers[source], item), packs)
            np.add.at(tables.balance, (centers[target], item), packs * ~tables.need_is_last[need])
        return replace(self, tables=tables)


def network_of(scenario: CrossScenario, *, every_item: bool = False) -> Network:
    limits = limits_of(scenario)
    tables, items = tables_of(scenario, limits, every_item)
    return Network(scenario, tables, limits, items, scenario.inventory.idle_cost + scenario.holding)


def _around(matrix: Floats, tour: Tour) -> float:
    return float(matrix[tour, tour[1:] + tour[:1]].sum()) if len(tour) > 1 else 0.0

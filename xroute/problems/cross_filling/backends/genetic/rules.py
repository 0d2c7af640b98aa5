"""The paper's two fixed rules: which centers start routes (section 3.2), and what a truck carries (section 3.5)."""

import math

import numpy as np

from xroute.engines.native.compiled import kernel
from xroute.model.travel import Floats, Ints
from xroute.problems.cross_filling.backends.common.loading.moves import around, center_at
from xroute.problems.cross_filling.backends.common.tables import Tables
from xroute.problems.cross_filling.scenario import CrossScenario

INFEASIBLE = -math.inf
STARTING_SHARE = 0.4
"""The paper starts routes at four of its ten centers."""


def start_weights(scenario: CrossScenario) -> Floats:
    """W: for each center, the price of all its surplus that the other centers could use."""
    stock = scenario.stock
    short = np.bincount(stock.item, np.maximum(-stock.balance, 0), len(scenario.items.ids))
    usable = np.clip(stock.balance, 0, short[stock.item])
    return np.bincount(stock.site, usable * scenario.items.prices[stock.item], len(scenario.places)).astype(float)


def starting_centers(scenario: CrossScenario, count: int | None = None) -> list[int]:
    count = count or max(1, round(STARTING_SHARE * len(scenario.places)))
    return sorted(np.argsort(-start_weights(scenario), kind="stable")[:count].tolist())


@kernel
def route_saving(tables: Tables, tour: Ints, aboard: Ints) -> float:
    """What a route saves under the Q* rule, or ``INFEASIBLE`` if it is too long or too full.

    The rule fills each shortage, in route order, from the nearest earlier surplus, whether or not that pays.
    It leaves Q* in ``aboard``: the units of each item on the truck as it leaves each stop.
    """
    if around(tables.distance, tour) > tables.max_distance:
        return INFEASIBLE
    legs, items = len(tour), len(tables.gains)
    for item in range(items):
        aboard[0, item], aboard[legs, item] = max(0, tables.balance[tour[0], item]), 0
    for stop in range(1, legs):  # first, all that could be aboard
        for item in range(items):
            aboard[stop, item] = max(0, aboard[stop - 1, item] + tables.balance[tour[stop], item])
    gain = 0.0
    for stop in range(legs - 1, -1, -1):  # then no more than the later stops lack
        volume, following = 0.0, center_at(tour, stop + 1)
        for item in range(items):
            units = min(aboard[stop, item], max(0, aboard[stop + 1, item] - tables.balance[following, item]))
            aboard[stop, item] = units
            volume += units * tables.volumes[item]
            gain += max(0, units - aboard[stop + 1, item]) * tables.gains[item]
        if volume > tables.capacity:
            return INFEASIBLE
    return gain - tables.distance_rate * around(tables.cost, tour)

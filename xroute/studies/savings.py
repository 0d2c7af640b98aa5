"""The statistics of a simulation: means with confidence intervals, and the cheapest in-stock level."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import groupby
from typing import NamedTuple

import numpy as np
from scipy.special import stdtrit

from xroute.model.travel import Floats

CONFIDENCE = 0.95


class Setting(NamedTuple):
    distance_cost: float
    shortage_rate: float
    in_stock: float


class Day(NamedTuple):
    cost_without: float
    cost_with: float
    fill_rate_without: float
    fill_rate_with: float
    optimal: bool


class Estimate(NamedTuple):
    mean: float
    margin: float | None
    """Half the width of the confidence interval. One day gives none."""


@dataclass(frozen=True)
class Outcome:
    """One setting over all days, without and with cross-filling."""

    setting: Setting
    days: int
    optimal_days: int
    cost_without: Estimate
    cost_with: Estimate
    saving_percent: Estimate
    fill_rate_without: Estimate
    fill_rate_with: Estimate


@dataclass(frozen=True)
class BestLevel:
    in_stock: float
    cost: Estimate
    close_levels: list[float]
    """The other levels that these days do not show to cost more."""
    at_edge: bool
    """Whether it is the lowest or the highest level tried, so that a better one may lie beyond."""


@dataclass(frozen=True)
class Advice:
    """The in-stock level of least total cost for one pair of rates."""

    distance_cost: float
    shortage_rate: float
    without: BestLevel
    with_transfers: BestLevel


@dataclass(frozen=True)
class Simulation:
    name: str
    backend: str
    seed: int
    outcomes: list[Outcome]
    advice: list[Advice]
    interrupted: bool = False


def summarise(days: Mapping[Setting, Sequence[Day]]) -> tuple[list[Outcome], list[Advice]]:
    """All settings must hold the same days in the same order."""
    outcomes = [_outcome(setting, days[setting]) for setting in sorted(days)]
    advice = []
    for rates, group in groupby(sorted(days), key=lambda setting: (setting.distance_cost, setting.shortage_rate)):
        levels = {setting.in_stock: days[setting] for setting in group}
        without = {level: np.array([day.cost_without for day in seen]) for level, seen in levels.items()}
        filled = {level: np.array([day.cost_with for day in seen]) for level, seen in levels.items()}
        advice.append(Advice(*rates, _best_level(without), _best_level(filled)))
    return outcomes, advice


def estimate(values: Floats) -> Estimate:
    """The mean, with Student's t interval."""
    if len(values) < 2:
        return Estimate(float(values.mean()), None)
    error = values.std(ddof=1) / math.sqrt(len(values))
    return Estimate(float(values.mean()), float(stdtrit(len(values) - 1, (1 + CONFIDENCE) / 2) * error))


def _outcome(setting: Setting, days: Sequence[Day]) -> Outcome:
    without, filled, fill_rate_without, fill_rate_with, optimal = np.array(days, dtype=float).T
    # The saving is a ratio of two means, as in the paper. Its interval is that of the ratio's linear approximation.
    scale = without.mean() or 1.0
    share = (without - filled).mean() / scale
    return Outcome(
        setting,
        len(days),
        int(optimal.sum()),
        estimate(without),
        estimate(filled),
        estimate(100 * (share + (without - filled - share * without) / scale)),
        estimate(fill_rate_without),
        estimate(fill_rate_with),
    )


def _best_level(costs: Mapping[float, Floats]) -> BestLevel:
    best = min(costs, key=lambda level: costs[level].mean())
    excess = {level: estimate(costs[level] - costs[best]) for level in costs if level != best}
    close = [level for level, (mean, margin) in excess.items() if margin is None or mean <= margin]
    return BestLevel(best, estimate(costs[best]), close, best in (min(costs), max(costs)))

"""Seeded scenarios by the recipe of Rim and Vu (2021, section 4.1 and Table 5)."""

import math
from statistics import NormalDist
from typing import Any

import numpy as np

from xroute.files.document import Document
from xroute.model.errors import InputError
from xroute.model.travel import Floats, Ints
from xroute.problems.cross_filling.reading import read
from xroute.problems.cross_filling.scenario import CrossScenario

PAPER_CENTERS = (
    (10, 25), (30, 20), (20, 15), (40, 7.5), (25, 30), (40, 25), (50, 17.5), (5, 15), (10, 0), (27.5, 7.5),
)  # fmt: skip
"""In km."""
PAPER_PRICES = (300, 500, 200, 50, 300, 150, 50, 400, 100, 200)
PAPER_VOLUMES = (0.3, 0.8, 0.4, 0.04, 0.05, 0.2, 0.5, 0.3, 0.45, 0.7)
PAPER_AREA = (50, 30)
VARIATION = 0.3
"""The standard deviation of daily demand as a share of its mean."""
MOST_ROWS = 2_000_000


def random_day(
    centers: int = 10,
    items: int = 10,
    *,
    seed: int = 1,
    in_stock: float = 0.95,
    capacity: float = 32,
    max_distance: float = 100,
    distance_cost: float = 1.0,
    shortage_rate: float = 0.2,
) -> dict[str, Any]:
    """One day's scenario. Ten centers or ten items are the paper's own, and other counts are drawn at random.

    Drawn centers lie as densely as the paper's.
    """
    if centers < 1 or items < 1 or centers * items > MOST_ROWS:
        raise InputError(
            f"{centers} centers and {items} items: give at least 1 of each, and {MOST_ROWS:,} pairs at most"
        )
    random = np.random.default_rng(seed)
    points = (random.random((centers, 2)) * PAPER_AREA * math.sqrt(centers / 10)).round(1).tolist()
    prices, volumes = random.integers(10, 501, items).tolist(), random.uniform(0.03, 1, items).round(2).tolist()
    if centers == len(PAPER_CENTERS):
        points = list(PAPER_CENTERS)
    if items == len(PAPER_PRICES):
        prices, volumes = list(PAPER_PRICES), list(PAPER_VOLUMES)
    means = mean_demands(items, random)
    on_hand = base_stock(means, in_stock).tolist()
    demands = daily_demand(np.tile(means, (centers, 1)), random).tolist()
    center_ids, item_ids = [f"DC{n + 1}" for n in range(centers)], [f"I{n + 1}" for n in range(items)]
    return {
        "problem": "cross-filling",
        "centers": [{"id": name, "x": x, "y": y} for name, (x, y) in zip(center_ids, points, strict=True)],
        "items": [{"id": name, "price": prices[n], "volume": volumes[n]} for n, name in enumerate(item_ids)],
        "stock": [
            {"center": center, "item": item, "on_hand": on_hand[n], "demand": demand[n]}
            for center, demand in zip(center_ids, demands, strict=True)
            for n, item in enumerate(item_ids)
        ],
        "fleet": {"capacity": capacity, "max_distance": max_distance},
        "costs": {"distance": distance_cost, "handling": 0.5, "shortage_rate": shortage_rate, "holding_rate": 0.00068},
    }


def mean_demands(items: int, random: np.random.Generator) -> Floats:
    """Each item's mean daily demand, which all centers share."""
    return random.uniform(10, 100, items)


def base_stock(means: Floats, in_stock: float, variation: float = VARIATION) -> Ints:
    """The order-up-to levels that cover a day's demand with the probability ``in_stock``."""
    if not 0 < in_stock < 1:
        raise InputError(f"the in-stock probability is {in_stock:g}; give one between 0 and 1, such as 0.95")
    return _whole(means * (1 + variation * NormalDist().inv_cdf(in_stock)))


def daily_demand(means: Floats, random: np.random.Generator, variation: float = VARIATION) -> Ints:
    return _whole(random.normal(means, variation * means))


def _whole(values: Floats) -> Ints:
    return np.clip(values, 0, 10**9).round().astype(np.int64)


def tiny_day() -> CrossScenario:
    """A scenario with goods worth moving, on which backends run their kernels once before the clock starts."""
    return read(Document(random_day(3, 4, in_stock=0.5)))

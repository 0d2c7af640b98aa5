"""Small scenarios, and their optima by methods that share nothing with the backends."""

import itertools
import math
import random
from dataclasses import replace
from functools import cache

import numpy as np

import xroute


def scenario_data(balances, *, points=None, prices=None, volumes=None, capacity=100, max_distance=None, **costs):
    """Centers A, B, ... stand 10 apart on a line. ``balances`` has a row a center and a column for items p, q, ..."""
    centers, items = "ABCDEFGHIJ"[: len(balances)], "pqrstuv"[: len(balances[0])]
    points = points or [(10 * number, 0) for number in range(len(centers))]
    prices, volumes = prices or [100] * len(items), volumes or [1] * len(items)
    return {
        "problem": "cross-filling",
        "centers": [{"id": name, "x": x, "y": y} for name, (x, y) in zip(centers, points, strict=True)],
        "items": [{"id": name, "price": prices[n], "volume": volumes[n]} for n, name in enumerate(items)],
        "stock": [
            {"center": center, "item": item, "on_hand": max(units, 0), "demand": max(-units, 0)}
            for center, row in zip(centers, balances, strict=True)
            for item, units in zip(items, row, strict=True)
            if units
        ],
        "fleet": {"capacity": capacity} | ({"max_distance": max_distance} if max_distance else {}),
        "costs": {"distance": 1, "handling": 1, "shortage_rate": 0.2} | costs,
    }


def scenario(balances, **keys):
    return xroute.load(scenario_data(balances, **keys))


def tiny_scenario(seed, centers=None):
    """Tight trucks, odd volumes, and half the time one-way distances that break the triangle inequality."""
    draw = random.Random(seed)
    size, items = centers or draw.randint(2, 5), draw.randint(1, 3)
    made = scenario(
        [[draw.randint(-3, 3) for _ in range(items)] for _ in range(size)],
        points=[(draw.randint(0, 20), draw.randint(0, 20)) for _ in range(size)],
        prices=[draw.choice([4, 60, 110, 250.5]) for _ in range(items)],
        volumes=[draw.choice([0, 0.3, 1 / 3, 0.7, 1, 1.6]) for _ in range(items)],
        capacity=draw.choice([1, 1.5, 2.1, 4]),
        max_distance=draw.choice([25, 45, None]),
        holding_rate=0.001,
    )
    if draw.random() < 0.5:
        return made
    distances, costs = np.random.default_rng(seed).integers(0, 25, (2, size, size)) * (1.0 - np.eye(size))
    return replace(made, travel=replace(made.travel, distances=distances, costs=costs))


def best_gain(made, tour):
    """The most that a tour's cargo can save, by trying every load and drop."""
    balance = np.zeros((len(made.places), len(made.items.ids)), dtype=int)
    balance[made.stock.center, made.stock.item] = made.stock.on_hand - made.stock.demand
    rows = [*balance[list(tour)].tolist(), np.minimum(balance[tour[0]], 0).tolist()]
    gains = (made.rates.shortage_rate * made.items.prices - made.rates.handling).tolist()
    volumes, empty = made.items.volumes.tolist(), (0,) * len(gains)
    states = {empty: 0.0}
    for row in rows:
        for item in sorted(range(len(row)), key=row.__getitem__):  # drops first
            earlier, states = states, {}
            for aboard, gain in earlier.items():
                for change in range(max(min(row[item], 0), -aboard[item]), max(row[item], 0) + 1):
                    after = (*aboard[:item], aboard[item] + change, *aboard[item + 1 :])
                    if sum(map(math.prod, zip(after, volumes, strict=True))) <= made.fleet.capacity + 1e-9:
                        states[after] = max(states.get(after, -math.inf), gain + gains[item] * max(change, 0))
    return states[empty]


def least_cost(made):
    def saving(tour):
        legs = list(itertools.pairwise((*tour, tour[0])))
        if sum(made.travel.distance(*leg) for leg in legs) > made.fleet.max_distance + 1e-9:
            return 0.0
        return best_gain(made, tour) - made.rates.distance * sum(made.travel.cost(*leg) for leg in legs)

    @cache
    def best_of(centers):
        tours = itertools.permutations(centers) if len(centers) > 1 else []
        splits = (set(part) for size in range(1, len(centers)) for part in itertools.combinations(centers, size))
        parts = (best_of(frozenset(part)) + best_of(centers - part) for part in splits)
        return max([0.0, *map(saving, tours), *parts])

    return xroute.check(made, xroute.Plan()).cost - best_of(frozenset(range(len(made.places))))

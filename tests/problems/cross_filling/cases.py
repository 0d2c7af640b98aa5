"""Small scenarios, and their optima by methods that share nothing with the backends."""

import itertools
import math
import random
from dataclasses import replace
from functools import cache

import numpy as np

import xroute
from xroute.problems.cross_filling.generate import random_day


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


def scenario(balances, *, centers=None, items=None, stock=None, fleet=None, **keys):
    """``centers``, ``items`` and ``stock`` add keys to those rows: one value for all, or a list with one for each."""
    data = scenario_data(balances, **keys)
    for table, columns in (("centers", centers), ("items", items), ("stock", stock)):
        for key, values in (columns or {}).items():
            for number, row in enumerate(data[table]):
                row[key] = values[number] if isinstance(values, list) else values
    return xroute.load(data | {"fleet": data["fleet"] | (fleet or {})})


def with_roads(made, distances):
    return replace(made, travel=replace(made.travel, distances=np.array(distances, dtype=float)))


def full_night(centers, items, seed=1):
    """A generated day with every key that the paper lacks."""
    data, draw = random_day(centers, items, seed=seed, in_stock=0.85), random.Random(seed)
    for row in data["centers"]:
        row |= {"visits": draw.choice([1, 2, 3, 3]), "trucks": draw.choice([0, 1, 2]), "service": draw.choice([5, 10])}
    for row in data["items"]:
        row |= {"weight": draw.randint(1, 60), "pack": draw.choice([1, 1, 4, 6])}
    for row in data["stock"]:
        row["keep"] = draw.choice([0, 0, 3])
    data["fleet"] |= {"count": centers // 3, "fixed_cost": 40, "max_duration": 130, "max_weight": 1800}
    return data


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


def tiny_night(seed, centers=None):
    """A tiny scenario with a random mix of the keys that the paper lacks, zero limits among them."""
    draw = random.Random(seed)
    size, items = centers or draw.randint(2, 4), draw.randint(1, 2)
    data = scenario_data(
        [[draw.randint(-4, 5) for _ in range(items)] for _ in range(size)],
        points=[(draw.randint(0, 12), draw.randint(0, 12)) for _ in range(size)],
        prices=[draw.choice([9, 110, 250.5, 400]) for _ in range(items)],
        volumes=[draw.choice([0, 0.3, 1 / 3, 0.7, 1]) for _ in range(items)],
        capacity=draw.choice([1, 1.5, 2.1, 4]),
        max_distance=draw.choice([25, 45, None]),
    )
    choices = [
        (data["centers"], "visits", [0, 1, 2, 2, 2, 3, 3]),
        (data["centers"], "trucks", [0, 1, 1, 2]),
        (data["centers"], "service", [0, 2, 5]),
        (data["items"], "weight", [0, 1, 2.5]),
        (data["items"], "pack", [1, 2, 3]),
        (data["stock"], "keep", [0, 0, 1, 2]),
        ([data["fleet"]], "count", [0, 1, 1, 2, 2, 3]),
        ([data["fleet"]], "fixed_cost", [5, 30]),
        ([data["fleet"]], "max_duration", [0, 25, 30, 40, 50]),
        ([data["fleet"]], "max_weight", [0, 2, 3, 5, 7.5]),
    ]
    for rows, key, values in choices:
        if draw.random() < 0.55:
            for row in rows:
                row[key] = draw.choice(values)
    made = xroute.load(data)
    if draw.random() < 0.5:
        return made
    distances, durations, costs = np.random.default_rng(seed).integers(0, 16, (3, size, size)) * (1.0 - np.eye(size))
    return replace(made, travel=replace(made.travel, distances=distances, durations=durations, costs=costs))


def least_night_cost(made):
    """The optimum under every key, by trying each route with each cargo on the stock that the others leave."""
    size, fleet, goods, stock = len(made.places), made.fleet, made.items, made.stock
    over, keep = np.zeros((2, size, len(goods.ids)), dtype=int)
    over[stock.site, stock.item] = stock.on_hand - stock.demand
    keep[stock.site, stock.item] = 0 if stock.keep is None else stock.keep
    short = np.maximum(-over, 0)
    most = np.maximum(over - keep, 0) // goods.packs + -(-short // goods.packs)
    routes = {}
    for tour in itertools.chain(*(itertools.permutations(range(size), stops) for stops in range(2, size + 1))):
        legs = list(itertools.pairwise((*tour, tour[0])))
        minutes = sum(made.travel.duration(*leg) for leg in legs) + sum(
            made.places[c].service for c in (*tour, tour[0])
        )
        if sum(made.travel.distance(*leg) for leg in legs) <= fleet.max_distance and minutes <= fleet.max_duration:
            price = fleet.fixed_cost + made.rates.distance * sum(made.travel.cost(*leg) for leg in legs)
            for moved in _cargoes(made, tour, most, short):
                uses = (*moved.ravel(), *np.isin(range(size), tour), *(np.arange(size) == tour[0]), 1)
                cost = price + made.rates.handling * (moved * goods.packs)[short > 0].sum()
                routes[uses] = min(cost, routes.get(uses, math.inf))
    limits = np.array([*most.ravel(), *made.visits, *made.trucks, fleet.count])
    uses, costs = np.array(list(routes), dtype=int).reshape(-1, len(limits)), np.array(list(routes.values()))

    @cache
    def onward(used):
        moved = np.reshape(used[: most.size], most.shape) * goods.packs
        stop = made.rates.shortage_rate * (np.maximum(short - moved, 0) * goods.prices).sum()
        fitting = np.flatnonzero((uses + used <= limits).all(axis=1))
        return min([stop, *(costs[route] + onward(tuple((uses[route] + used).tolist())) for route in fitting)])

    return onward((0,) * len(limits))


def _cargoes(made, tour, most, short):
    """The packs that each center gives or takes, for every cargo that a truck can carry round the tour."""
    goods, by_item = made.items, []
    for item in range(len(goods.ids)):
        by_item.append([])
        for packs in itertools.product(*(range(most[center, item] + 1) for center in tour)):
            changes = np.where(short[list(tour), item], np.negative(packs), packs)
            aboard = np.cumsum(changes) - min(changes[0], 0)
            if changes.sum() == 0 and aboard.min() >= 0:
                by_item[-1].append((packs, aboard))
    for choice in itertools.product(*by_item):
        packs, aboard = (np.array(part).T for part in zip(*choice, strict=True))
        volume, weight = ((aboard * goods.packs @ sizes).max() for sizes in (goods.volumes, goods.weights))
        if packs.any() and volume <= made.fleet.capacity + 1e-9 and weight <= made.fleet.max_weight:
            moved = np.zeros_like(most)
            moved[list(tour)] = packs
            yield moved


def best_gain(made, tour):
    """The most that a tour's cargo can save, by trying every load and drop."""
    balance = np.zeros((len(made.places), len(made.items.ids)), dtype=int)
    balance[made.stock.site, made.stock.item] = made.stock.on_hand - made.stock.demand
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

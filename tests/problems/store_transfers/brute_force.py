"""Tiny random scenarios, and their optimum by trying every plan against the checker."""

import math
import random
from dataclasses import replace
from functools import cache
from itertools import permutations

import numpy as np
from hypothesis import strategies as st

import xroute
from xroute.model.plan import Plan, Route, Stop, Unserved
from xroute.problems.store_transfers.check import check


def random_scenario(seed, most_stores=5):
    """Each feature is there about half the time: windows, quantities, penalties, limits, one-way distances."""
    draw = random.Random(seed)
    size, timed, decimals = draw.randint(1, most_stores), draw.random() < 0.4, draw.choice([0, 0, 2])

    def amount(low, high):
        return round(draw.uniform(low, high), decimals)

    stores = [{"id": f"S{n}", "x": amount(0, 40), "y": amount(0, 40), "demand": amount(0, 9)} for n in range(size)]
    depot = {"id": "D", "x": 20, "y": 20}
    if timed:
        depot |= {"open": amount(0, 10), "close": amount(150, 300), "service": amount(0, 3)}
        for store in stores:
            opens = amount(0, 60)
            store |= {"open": opens, "close": opens + amount(30, 120), "service": amount(0, 8)}
    pairs = list(permutations([store["id"] for store in stores], 2))
    transfers = []
    for source, target in draw.sample(pairs, min(len(pairs), draw.randint(0, max(3, size // 2)))):
        transfers.append({"from": source, "to": target, "quantity": draw.choice([0, amount(0, 8)])})
        if draw.random() < 0.5:
            transfers[-1]["penalty"] = amount(0, 40)
    limits = {"count": draw.randint(1, max(3, size // 2)), "fixed_cost": amount(0, 30), "max_distance": amount(60, 140)}
    fleet = {"capacity": amount(12, 30)} | {key: value for key, value in limits.items() if draw.random() < 0.35}
    data = {"problem": "store-transfers", "depot": depot, "stores": stores, "transfers": transfers, "fleet": fleet}
    scenario = xroute.load(data | {"travel": {"metric": draw.choice(["euclidean", "rounded"])}})
    for matrix in ("distances", "durations", "costs"):
        if draw.random() < 0.2:
            values = np.array([[amount(1, 35) * (a != b) for b in range(size + 1)] for a in range(size + 1)], float)
            scenario = replace(scenario, travel=replace(scenario.travel, **{matrix: values}))
    return scenario


def with_trucks(scenario, **changes):
    return replace(scenario, vehicles=(replace(scenario.vehicles[0], **changes),))


def extreme_scenario(seed, most_stores=5):
    """With huge fixed costs or penalties, round or not, or with legs that have no road."""
    draw, scenario = random.Random(-seed), random_scenario(seed, most_stores)
    size, kind = len(scenario.places), draw.randint(1, 7)

    def huge():
        return draw.choice([1e8, 1e8, 1e10, 1e12, 1e12, 123456789.25, 10 ** draw.uniform(8, 12)])

    if kind & 1:
        scenario = with_trucks(scenario, fixed_cost=huge())
    if kind & 2:
        scenario = scenario.with_penalties(lambda each: huge() if draw.random() < 0.7 else each.penalty)
    if kind & 4:
        closed = np.array([[a != b and draw.random() < 0.35 for b in range(size)] for a in range(size)])
        matrices = {"distances": scenario.travel.distance_matrix(), "durations": scenario.travel.duration_matrix()}
        cut = {name: np.where(closed, 2147483647.0, each) for name, each in matrices.items() if draw.random() < 0.8}
        scenario = replace(scenario, travel=replace(scenario.travel, **cut))
    return scenario


def tiny_scenarios(most_stores=5):
    return st.integers(0, 10**6).map(lambda seed: random_scenario(seed, most_stores))


@cache
def every_split(size):
    """All ways to put stores 1 to size in order on any number of trucks."""
    if size == 0:
        return [[]]
    ways = []
    for tours in every_split(size - 1):
        ways.append([*tours, [size]])
        for truck, tour in enumerate(tours):
            for at in range(len(tour) + 1):
                ways.append([*tours[:truck], [*tour[:at], size, *tour[at:]], *tours[truck + 1 :]])
    return ways


def bare_plan(scenario, tours):
    """Only the order of the stops, and the transfers that this order leaves."""
    names = [[scenario.places[site].id for site in (0, *tour, 0)] for tour in tours]
    left = [
        Unserved(each.id)
        for each in scenario.transfers
        if not any(each.source in route and each.target in route[route.index(each.source) :] for route in names)
    ]
    return Plan(routes=[Route(stops=[Stop(name) for name in route]) for route in names], unserved=left)


def optimum(scenario):
    """The least cost, or infinity if there is no plan."""
    verdicts = (check(scenario, bare_plan(scenario, tours)) for tours in every_split(len(scenario.stores)))
    return min((verdict.cost for verdict in verdicts if verdict.valid), default=math.inf)

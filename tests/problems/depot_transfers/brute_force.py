"""The least cost of a tiny scenario by trying everything, with no code from any solver."""

import math
import random
from dataclasses import replace
from functools import cache
from itertools import combinations, combinations_with_replacement, pairwise, permutations, product

import numpy as np

import xroute
from xroute.model.travel import Travel


def tiny_scenario(seed, *, timed=None, empty_orders=True):
    """Up to 5 customers and 3 depots, with every feature now and then. About one in five has no plan."""
    chance = random.Random(seed)
    timed = chance.random() < 0.3 if timed is None else timed
    unit = chance.choice([1, 1, 0.1, 1 / 3])

    def place(name, reach):
        return {"id": name, "x": chance.uniform(-reach, reach), "y": chance.uniform(-reach, reach)}

    data = {"problem": "depot-transfers", "depots": [], "customers": []}
    for number in range(chance.choice([1, 2, 3, 3])):
        fleet = {"vehicles": chance.choice([0, 1, 2, 2, 3, 3]), "capacity": chance.randint(6, 12) * unit}
        limit = {"max_duration": chance.uniform(130, 260)} if timed else {}
        data["depots"].append(place(f"D{number}", 15) | fleet | limit | {"fixed_cost": chance.choice([0, 2.5, 10])})
    for number in range(chance.randint(3, 5)):
        demand = chance.randint(0 if empty_orders else 1, 7) * unit
        data["customers"].append(place(f"C{number}", 50) | {"demand": demand, "service": chance.choice([0, 7.5])})
    if chance.random() < 0.85:
        capacity = max(3, math.ceil(sum(row["demand"] for row in data["customers"]) / unit / chance.randint(1, 3)))
        data["plant"] = {"id": "P", "x": -150, "y": 0, "capacity": capacity * unit, "fixed_cost": 100}
    scenario = xroute.load(data)
    if chance.random() < 0.4:  # asymmetric, and with no triangle inequality
        size, noise = len(scenario.places), np.random.default_rng(seed)
        distances = scenario.travel.distance_matrix() * noise.uniform(0.3, 1.7, (size, size))
        durations = distances * noise.uniform(0.5, 1.5, (size, size)) if chance.random() < 0.5 else None
        scenario = replace(scenario, travel=Travel(size, distances=distances, durations=durations))
    return scenario


def extreme_scenario(seed, **options):
    """With huge fixed costs, round or not, or with legs that have no road."""
    chance, scenario = random.Random(-seed), tiny_scenario(seed, **options)
    size, kind = len(scenario.places), chance.randint(1, 7)
    usual = chance.choice([1e8, 1e10, 1e12, 123456789.25])

    def dear(owner):
        return replace(owner, fixed_cost=chance.choice([usual] * 5 + [0, 1e8, 10 ** chance.uniform(8, 12)]))

    if kind & 1:
        scenario = replace(scenario, fleets=tuple(map(dear, scenario.fleets)))
    if kind & 2 and scenario.plant:
        scenario = replace(scenario, plant=dear(scenario.plant))
    if kind & 4:
        closed = np.array([[a != b and chance.random() < 0.25 for b in range(size)] for a in range(size)])
        distances = np.where(closed, 2147483647.0, scenario.travel.distance_matrix())
        scenario = replace(scenario, travel=replace(scenario.travel, distances=distances))
    return scenario


def trip_cost(scenario, depot, calls):
    fleet, legs = scenario.fleets[depot], list(pairwise([depot, *calls, depot]))
    minutes = sum(scenario.travel.duration(*leg) + scenario.places[leg[1]].service for leg in legs)
    if minutes > fleet.max_duration or sum(scenario.demands[site] for site in calls) > fleet.capacity + 1e-9:
        return math.inf
    return fleet.fixed_cost + sum(scenario.travel.cost(*leg) for leg in legs)


def least_supply(scenario, loads, used):
    """Trips suffice exactly when they can bring into each group of depots all that the group delivers."""
    plant, depots = scenario.plant, scenario.depots
    if plant is None:
        return 0.0
    cost = scenario.travel.cost
    prices = [plant.fixed_cost + cost(plant.place, depot) + cost(depot, plant.place) for depot in depots]
    groups = [group for size in depots for group in combinations(depots, size + 1)]
    least = math.inf
    errands = [combinations_with_replacement(depots, scenario.fleets[each].vehicles - used[each]) for each in depots]
    for targets in product(*errands):
        shuttles = [(source, target) for source in depots for target in targets[source] if target != source]
        shuttling = sum(trip_cost(scenario, source, [target]) for source, target in shuttles)
        if shuttling + min(prices) * math.ceil(sum(loads) / plant.capacity - 1e-9) >= least:
            continue
        short = {
            group: sum(loads[depot] for depot in group)
            - sum(scenario.fleets[s].capacity for s, target in shuttles if target in group and s not in group)
            for group in groups
        }
        for trips in product(range(math.ceil(sum(loads) / plant.capacity) + 1), repeat=len(depots)):
            total = shuttling + sum(price * count for price, count in zip(prices, trips, strict=True))
            if total < least and all(plant.capacity * sum(trips[d] for d in g) >= short[g] - 1e-9 for g in groups):
                least = total
    return least


def least_cost(scenario):
    """Infinity if there is no plan."""

    @cache
    def driving(depot, customers, tours):
        if not customers or not tours:
            return math.inf if customers or tours else 0.0
        first, *rest = customers
        return min(
            min(trip_cost(scenario, depot, order) for order in permutations((first, *others)))
            + driving(depot, tuple(each for each in rest if each not in others), tours - 1)
            for size in range(len(customers))
            for others in combinations(rest, size)
        )

    options, depots = [], scenario.depots
    for homes in product(depots, repeat=len(scenario.customers)):
        served = [tuple(c for c, home in zip(scenario.customers, homes, strict=True) if home == d) for d in depots]
        loads = [sum(scenario.demands[customer] for customer in own) for own in served]
        for used in product(*(range(min(scenario.fleets[d].vehicles, len(served[d])) + 1) for d in depots)):
            options.append((sum(driving(depot, served[depot], used[depot]) for depot in depots), loads, used))
    least, floor = math.inf, 0.0
    if scenario.plant:
        floor = scenario.plant.fixed_cost * math.ceil(sum(scenario.demands) / scenario.plant.capacity - 1e-9)
    for tours, loads, used in sorted(options):
        if tours + floor < least:
            least = min(least, tours + least_supply(scenario, loads, used))
    return least

"""Tiny random mixes of all the fleet keys, and their optimum by trying every plan against the checker."""

import math
import random
from dataclasses import replace
from functools import cache
from itertools import combinations, product

import numpy as np
from hypothesis import strategies as st

import xroute
from tests.problems.store_transfers.brute_force import every_split
from xroute.engines.routes.tour import Tour, path_of
from xroute.model.plan import Plan, Route, Stop, Unserved
from xroute.problems.store_transfers.check import check
from xroute.problems.store_transfers.check.goods import Pickups


def random_keys(seed, most_stores=4):
    """Each key is there in about a third of the rows. Some limits are 0."""
    draw = random.Random(seed)
    size, decimals = draw.randint(1, most_stores), draw.choice([0, 0, 2])
    measures = draw.choice([(), (), ("kg",), ("pallets", "kg"), ("a", "b", "c", "d")])
    timed, names = draw.random() < 0.7, [f"S{n}" for n in range(size)]

    def amount(low, high):
        return round(draw.uniform(low, high), decimals)

    def load(low, high, share=0.8):
        return (
            {each: amount(low, high) for each in measures if draw.random() < share} if measures else amount(low, high)
        )

    def some(chance, *groups):
        return {key: value for group in groups if draw.random() < chance for key, value in group.items()}

    def hours():
        opens = [amount(0, 60), amount(110, 150), amount(200, 230)][: draw.randint(1, 3)]
        return [[at, at + amount(0, 45) + 60 * (len(opens) == 1)] for at in opens]

    depots = [{"id": f"D{n}", "x": amount(10, 30), "y": amount(10, 30)} for n in range(draw.choice([1, 1, 2]))]
    for depot in depots:
        depot |= some(0.5 * timed, {"open": amount(0, 15)}, {"close": amount(150, 400)}, {"service": amount(0, 10)})
    vehicles = []
    for number in range(draw.randint(1, 3)):
        row = {"id": f"V{number}", "capacity": load(8, 25, 1), "start": draw.choice(depots)["id"]}
        row |= some(
            0.3, draw.choice([{"one_way": True}, {"end": draw.choice(depots)["id"]}]), {"trips": draw.randint(2, 3)}
        )
        row |= some(
            0.4, {"count": draw.choice([0, 2, 2, 3])}, {"fixed_cost": amount(0, 40)}, {"distance_cost": amount(0, 3)}
        )
        row |= some(0.2, {"max_distance": draw.choice([0, *[amount(50, 140)] * 5])}, {"barred": [draw.choice(names)]})
        day = [{"open": amount(0, 40)}, {"close": amount(120, 350)}, {"max_duration": amount(40, 250)}]
        row |= some(0.3 * timed, *day, {"break_after": amount(15, 90), "break_minutes": amount(0, 30)})
        vehicles.append(row | some(0.6 * timed, {"time_cost": amount(0, 90)}))
    stores = []
    for name in names:
        row = {"id": name, "x": amount(0, 40), "y": amount(0, 40), "demand": load(0, 9)}
        row |= some(0.25, {"returns": load(0, 9)}, {"penalty": amount(0, 70)})
        row |= some(0.1, {"vehicles": [draw.choice(vehicles)["id"]]}, {"ready": amount(0, 90)})
        stores.append(row | some(0.5 * timed, {"hours": hours()}, {"service": amount(0, 16)}))
    transfers = []
    for number in range(draw.randint(0, 3) if size > 1 else 0):
        target, *sources = draw.sample(names, draw.randint(2, min(size, 3)))
        row = {"id": f"T{number}", "from": sources, "to": target}
        transfers.append(row | some(0.7, {"quantity": load(0, 8)}, {"penalty": amount(0, 40)}))
    tables = {"depots": depots, "vehicles": vehicles, "stores": stores, "transfers": transfers}
    return {"problem": "store-transfers", **tables, "travel": {"metric": draw.choice(["euclidean", "rounded"])}}


def random_fleet(seed, most_stores=4):
    return with_odd_matrices(xroute.load(random_keys(seed, most_stores)), random.Random(-seed))


def with_odd_matrices(scenario, draw):
    size = len(scenario.places)
    for matrix in ("distances", "durations", "costs"):
        if draw.random() < 0.15:
            values = np.array([[draw.randint(0, 35) * (a != b) for b in range(size)] for a in range(size)], float)
            scenario = replace(scenario, travel=replace(scenario.travel, **{matrix: values}))
    return scenario


def tiny_fleets(most_stores=4):
    return st.integers(0, 10**6).map(lambda seed: random_fleet(seed, most_stores))


def every_plan(scenario):
    """As tours: each choice of stores, their order, the vehicles and the reloads."""
    optional = [store for store in scenario.stores if scenario.visits[store].penalty is not None]
    for left in (left for size in range(len(optional) + 1) for left in combinations(optional, size)):
        stores = [None, *(store for store in scenario.stores if store not in left)]
        for tours in every_split(len(stores) - 1):
            yield from product(*(_duties(scenario, tuple(stores[at] for at in tour)) for tour in tours))


@cache
def _duties(scenario, tour):
    tours = []
    for (row, vehicle), cuts in product(enumerate(scenario.vehicles), product([0, 1], repeat=len(tour) - 1)):
        if sum(cuts) < vehicle.trips and vehicle.barred.isdisjoint(tour):
            stops = [
                site for cut, store in zip((0, *cuts), tour, strict=True) for site in [vehicle.start] * cut + [store]
            ]
            tours.append(Tour(row, stops))
    return tours


def bare_plan(scenario, tours):
    """Only the vehicles, the order of the stops, and what this order leaves."""
    sites = [path_of(scenario, tour) for tour in tours]
    stops = [[Stop(scenario.places[site].id) for site in route] for route in sites]
    served, visited = Pickups(scenario, stops).served, {site for route in sites for site in route}
    left = [each.id for each in scenario.transfers if each.id not in served]
    left += [scenario.places[store].id for store in scenario.stores if store not in visited]
    routes = [Route(scenario.vehicles[tour.vehicle].id, stops=route) for tour, route in zip(tours, stops, strict=True)]
    return Plan(routes=routes, unserved=list(map(Unserved, left)))


def optimum(scenario):
    """The least cost, or infinity if there is no plan."""
    verdicts = (check(scenario, bare_plan(scenario, tours)) for tours in every_plan(scenario))
    return min((verdict.cost for verdict in verdicts if verdict.valid), default=math.inf)

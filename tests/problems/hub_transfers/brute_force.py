"""The least cost of a tiny scenario, by trying every journey of every order and every order of the stops."""

import math
import random
from collections import Counter
from dataclasses import replace
from functools import cache
from itertools import combinations, groupby, pairwise, permutations, product

import numpy as np

import xroute
from xroute.problems.hub_transfers.plans.building import build_plan, total_cost
from xroute.problems.hub_transfers.plans.schedule import schedule
from xroute.problems.hub_transfers.plans.trips import Call, Trip, idle_trip, trip_cost


def tiny_scenario(seed, orders=2):
    return xroute.load(_tiny_data(seed, orders))


def fleet_scenario(seed):
    """A tiny scenario with a random mix of measures, one-way routes, ranges, visits, choices of start and lots."""
    draw, data = random.Random(f"fleet {seed}"), _tiny_data(seed, 2)
    hubs = [hub["id"] for hub in data["hubs"]]
    for row in data["vehicles"]:
        if draw.random() < 0.4:
            row |= {"one_way": True, "end": None}
        if draw.random() < 0.35:
            row["max_distance"] = draw.randint(25, 90)
        if draw.random() < 0.35:
            row["visits"] = draw.choice([0, 0, 1])
    if draw.random() < 0.4:
        row = draw.choice(data["vehicles"])
        row |= {"start": [row["start"], draw.choice(hubs)], "must_run": False}
    if draw.random() < 0.4:
        row = data["orders"][0]
        row |= {"quantity": draw.randint(4, 9), "lot": 5 if draw.random() < 0.5 else 4.5}
        data["orders"] = [row]
    if draw.random() < 0.4:
        for rows, key, least, most in ((data["vehicles"], "capacity", 40, 90), (data["orders"], "quantity", 0, 60)):
            for row in rows:
                row[key] = {"pallets": row[key], "kg": draw.randint(least, most)}
    return xroute.load(data)


def _tiny_data(seed, orders):
    """Two vehicles, one or two hubs, and a random mix of every rule. About one in five has no plan."""
    draw = random.Random(seed)

    def sometimes(chance, **keys):
        return keys if draw.random() < chance else {}

    def place(name, low, high):
        opens = draw.randint(0, 60)
        hours = sometimes(0.25, open=opens, close=opens + draw.randint(60, 160))
        return {
            "id": name,
            "x": draw.randint(low, high),
            "y": draw.randint(0, 20),
            "service": draw.choice([0, 3]),
        } | hours

    sites = [place("W1", 0, 10), place("W2", 0, 10), place("E1", 30, 40), place("E2", 30, 40)]
    hubs = [
        place(name, 15, 25) | sometimes(0.3, storage=draw.randint(3, 9)) | sometimes(0.3, visits=draw.choice([0, 2, 2]))
        for name in ("H1", "H2")[: draw.choice([1, 1, 2])]
    ]
    vehicles = [
        {"id": name, "start": draw.choice([home, home, "H1"]), "capacity": draw.randint(5, 12)}
        | sometimes(0.2, end=home)
        | sometimes(0.2, must_run=True)
        | sometimes(0.3, fixed_cost=draw.randint(1, 20))
        | sometimes(0.4, distance_cost=draw.choice([0.5, 2.5]))
        | sometimes(0.3, open=draw.randint(0, 30), close=draw.randint(90, 220))
        | sometimes(0.6, barred=draw.sample(far, draw.randint(1, 2)))
        for name, home, far in (("west", "W1", ["E1", "E2"]), ("east", "E1", ["W1", "W2"]))
    ]
    names = [site["id"] for site in sites] + ["H1"] * (draw.random() < 0.3)
    rows = []
    for number in range(orders):
        target, *sources = draw.sample(names, draw.choice([2, 2, 3]))
        row = {"id": f"o{number}", "from": sources, "to": target, "quantity": draw.randint(1, 6), "item": "box"}
        rows.append(row | sometimes(0.3, penalty=draw.randint(10, 120)))
    stock = [{"site": name, "item": "box", "on_hand": draw.randint(4, 8)} for name in names if draw.random() < 0.25]
    data = {"sites": sites, "hubs": hubs, "vehicles": vehicles, "orders": rows, "stock": stock}
    return {"problem": "hub-transfers", **data}


def odd_scenario(seed):
    """A tiny scenario with matrices full of short cuts, vehicles that start or end at the hub, and limits of zero."""
    draw = random.Random(seed)

    def sometimes(chance, **keys):
        return keys if draw.random() < chance else {}

    def place(name):
        hours = sometimes(0.4, open=draw.choice([0, 0, 15]), close=draw.randint(15, 70))
        return {"id": name, "x": 0, "y": 0, "service": draw.choice([0, 0, 2])} | hours

    def matrix():
        return np.array([[draw.choice([0, 3, 5, 8, 10, 60, 200]) for _ in names] for _ in names], dtype=float)

    names = ["A", "B", "C", "H"]
    hub = place("H") | {"visits": draw.choice([0, 0, 1, 2])} | sometimes(0.4, storage=draw.choice([0, 2, 3]))
    vehicles = []
    for name in ("one", "two"):
        start, end = draw.choices([*names, "H"], k=2)
        vehicles.append(
            {"id": name, "start": start, "end": end, "capacity": draw.randint(2, 5)}
            | sometimes(0.1, count=0)
            | sometimes(0.2, must_run=True)
            | sometimes(0.3, fixed_cost=draw.randint(1, 20))
            | sometimes(0.3, distance_cost=draw.choice([0, 2.5]))
            | sometimes(0.3, open=draw.randint(0, 20), close=draw.randint(20, 90))
            | sometimes(0.4, barred=[draw.choice([each for each in names if each not in (start, end)])])
        )
    orders = []
    for number in range(draw.randint(1, 2)):
        target, *sources = draw.sample(names, draw.choice([2, 2, 3]))
        row = {"id": f"o{number}", "from": sources, "to": target, "quantity": draw.randint(0, 3), "item": "box"}
        orders.append(row | sometimes(0.3, penalty=draw.choice([0, 30, 300])))
    stock = [{"site": name, "item": "box", "on_hand": draw.choice([0, 3])} for name in names if draw.random() < 0.2]
    data = {"sites": [*map(place, "ABC")], "hubs": [hub], "vehicles": vehicles, "orders": orders, "stock": stock}
    scenario = xroute.load({"problem": "hub-transfers", **data})
    durations = matrix() if draw.random() < 0.4 else None
    return replace(scenario, travel=replace(scenario.travel, distances=matrix(), durations=durations))


def with_odd_limits(scenario, seed):
    """An odd scenario in which vehicles may go one way, and have ranges and visits, down to zero."""
    draw = random.Random(f"limits {seed}")
    vehicles = [
        replace(
            each,
            end=draw.choice([each.end, None]),
            max_distance=draw.choice([0, 8, 15, 70, math.inf, math.inf]),
            visits=draw.choice([0, 1, math.inf]),
        )
        for each in scenario.vehicles
    ]
    return replace(scenario, vehicles=tuple(vehicles))


def with_huge_costs(scenario, seed):
    """Most fixed costs and penalties become 1e8 to 1e12, and some of them differ by only a little."""
    draw = random.Random(seed)
    size = 10.0 ** draw.randint(8, 12)

    def huge(otherwise):
        return draw.choice([size, size, size - draw.randint(1, 30), size / 3, otherwise])

    vehicles = tuple(replace(each, fixed_cost=huge(each.fixed_cost)) for each in scenario.vehicles)
    orders = tuple(replace(each, penalty=draw.choice([None, huge(each.penalty)])) for each in scenario.orders)
    return replace(scenario, vehicles=vehicles, orders=orders)


def least_cost(scenario):
    """None if there is no plan. The checker says which plans are valid.

    In a matrix a route may make two stops with no work, so a plan with more may be cheaper still.
    """
    scenario = scenario.in_parts
    fleet = [row for row, vehicle in enumerate(scenario.vehicles) for _ in range(vehicle.count)]
    routes = cache(lambda row, legs: _trips(scenario, row, legs))
    best = math.inf
    for choice in product(*(_journeys(scenario, number, fleet) for number in range(len(scenario.orders)))):
        legs = [tuple(leg for way in choice for by, leg in way if by == copy) for copy in range(len(fleet))]
        if not _in_stock(scenario, choice):
            continue
        options = [routes(row, own) for row, own in zip(fleet, legs, strict=True)]
        if all(options):
            best = _cheapest_valid(scenario, options, [], best)
    return None if best == math.inf else best


def _in_stock(scenario, choice):
    given = Counter()
    for order, way in zip(scenario.orders, choice, strict=True):
        if way:
            given[way[0][1][1], order.item] += order.quantity
    return all(given[key] <= on_hand for key, on_hand in scenario.stock.items())


def _cheapest_valid(scenario, options, chosen, best):
    if schedule(scenario, [trip for trip in chosen if any(call.load for call in trip.calls)]) is None:
        return best
    if len(chosen) == len(options):
        plan = build_plan(scenario, chosen)
        return plan.cost if plan and xroute.check(scenario, plan).valid else best
    for trip in options[len(chosen)]:
        if total_cost(scenario, [*chosen, trip, *(rest[0] for rest in options[len(chosen) + 1 :])]) >= best - 1e-9:
            break
        best = _cheapest_valid(scenario, options, [*chosen, trip], best)
    return best


def _journeys(scenario, number, fleet):
    """Each way as pairs of a vehicle copy and a leg (order, from, to). The empty way leaves the order."""
    order = scenario.orders[number]
    ways = [] if order.penalty is None else [()]
    for source in order.sources:
        hubs = [hub for hub in scenario.hubs if hub not in (source, order.target)]
        for via in (via for count in range(len(hubs) + 1) for via in permutations(hubs, count)):
            legs = [(number, *ends) for ends in pairwise([source, *via, order.target])]
            able = [
                [copy for copy, row in enumerate(fleet) if scenario.vehicles[row].barred.isdisjoint(leg[1:])]
                for leg in legs
            ]
            ways += [tuple(zip(copies, legs, strict=True)) for copies in product(*able)]
    return ways


def _trips(scenario, row, legs):
    """Every trip that carries the legs within the vehicle's capacity and the hubs' visits, the cheapest first."""
    vehicle, trips = scenario.vehicles[row], {}
    for tasks in _sequences(scenario, vehicle.capacity[0], legs, frozenset()):
        calls = []
        for place, group in groupby(tasks, key=lambda task: task[0]):
            goods = list(group)
            calls.append(Call(place, *(tuple(sorted(o for _, o, loads in goods if loads == kind)) for kind in (0, 1))))
        first = [] if calls and calls[0].place == vehicle.start else [Call(vehicle.start)]
        last = [] if calls and vehicle.end in (None, calls[-1].place) else idle_trip(scenario, row).calls[1:]
        calls = (*first, *calls, *last)
        between = [call.place for call in calls[1:-1]]
        retaken = any(set(call.unload) & set(call.load) for call in calls)
        if not retaken and all(between.count(place) <= hub.visits for place, hub in scenario.hubs.items()):
            trips |= {each: Trip(row, each) for each in _with_short_cuts(scenario, vehicle, calls)}
    stays_home = not legs and not vehicle.forced
    punctual = [trip for trip in trips.values() if stays_home or schedule(scenario, [trip]) is not None]
    return sorted(punctual, key=lambda trip: trip_cost(scenario, trip))


def _with_short_cuts(scenario, vehicle, calls):
    yield calls
    works = any(call.load for call in calls)
    if scenario.is_metric or not (works or vehicle.forced):
        return
    places = [call.place for call in calls]
    cuts = [
        (at, via)
        for at, (origin, target) in enumerate(pairwise(places), 1)
        for via in range(len(scenario.places))
        if via not in (origin, target, *vehicle.barred)
        and any(
            leg(origin, via) + leg(via, target) < leg(origin, target)
            for leg in (scenario.leg_cost, scenario.leg_minutes)
        )
    ]
    for chosen in (*combinations(cuts, 1), *combinations(cuts, 2)):
        longer = list(calls)
        for at, via in reversed(chosen):
            longer.insert(at, Call(via))
        if all([call.place for call in longer[1:-1]].count(at) <= hub.visits for at, hub in scenario.hubs.items()):
            yield tuple(longer)


def _sequences(scenario, room, waiting, aboard):
    if not waiting and not aboard:
        yield ()
    for position, leg in enumerate(waiting):
        order, source, _ = leg
        quantity = scenario.orders[order].quantity
        if quantity <= room and all(other[0] != order for other in (*aboard, *waiting[:position])):
            others = waiting[:position] + waiting[position + 1 :]
            for rest in _sequences(scenario, room - quantity, others, aboard | {leg}):
                yield ((source, order, 1), *rest)
    for leg in aboard:
        order, _, target = leg
        for rest in _sequences(scenario, room + scenario.orders[order].quantity, waiting, aboard - {leg}):
            yield ((target, order, 0), *rest)

"""The least cost of a tiny scenario, by trying every journey of every order and every order of the stops."""

import math
import random
from collections import Counter
from functools import cache
from itertools import groupby, pairwise, permutations, product

import xroute
from xroute.problems.hub_transfers.plans import build_plan, total_cost
from xroute.problems.hub_transfers.trips import Call, Trip, schedule, trip_cost


def tiny_scenario(seed, orders=2):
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
    return xroute.load({"problem": "hub-transfers", **data})


def least_cost(scenario):
    """None if there is no plan. The checker says which plans are valid. Stops with no work are not tried."""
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
    if schedule(scenario, chosen) is None:
        return best
    if len(chosen) == len(options):
        plan = build_plan(scenario, chosen)
        return plan.cost if xroute.check(scenario, plan).valid else best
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
    for tasks in _sequences(scenario, vehicle.capacity, legs, frozenset()):
        calls = []
        for place, group in groupby(tasks, key=lambda task: task[0]):
            goods = list(group)
            calls.append(Call(place, *(tuple(sorted(o for _, o, loads in goods if loads == kind)) for kind in (0, 1))))
        first = [] if calls and calls[0].place == vehicle.start else [Call(vehicle.start)]
        last = [] if calls and calls[-1].place == vehicle.end else [Call(vehicle.end)]
        calls = (*first, *calls, *last)
        between = [call.place for call in calls[1:-1]]
        retaken = any(set(call.unload) & set(call.load) for call in calls)
        if not retaken and all(between.count(place) <= hub.visits for place, hub in scenario.hubs.items()):
            trips[calls] = Trip(row, calls)
    punctual = [trip for trip in trips.values() if schedule(scenario, [trip]) is not None]
    return sorted(punctual, key=lambda trip: trip_cost(scenario, trip))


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

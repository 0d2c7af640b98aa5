"""Tiny random days with traffic, drivers' hours and lateness, and their best plan by trying many times on each route.

The solvers' schedule need not be the cheapest here. So ``best_tried`` may beat ``optimum``, which takes its times.
"""

import math
import random
from dataclasses import replace
from functools import cache
from itertools import product

import numpy as np
from hypothesis import strategies as st

import xroute
from tests.problems.store_transfers.fleet_brute_force import bare_plan, every_plan, random_keys, with_odd_matrices
from xroute.model.plan import Break, Route, Stop
from xroute.problems.store_transfers.check import check
from xroute.problems.store_transfers.check.legs import leg_of
from xroute.problems.store_transfers.check.times import judged_times


def random_day(seed, most_stores=3):
    """Periods may be faster than usual, touch each other, or have legs of 0. Some limits and prices are 0."""
    data, draw = random_keys(seed, most_stores), random.Random(f"clock {seed}")

    def some(chance, *groups):
        return {key: value for group in groups if draw.random() < chance for key, value in group.items()}

    def amount(low, high):
        return draw.choice([0, *[draw.randint(low, high)] * 7])

    for row in data["vehicles"]:
        lunch, pause = draw.randint(25, 120), {"break_minutes": amount(5, 30)}
        row |= some(0.3, {"break_after_driving": draw.randint(25, 70)} | pause, {"max_driving": amount(30, 130)})
        row |= some(0.25, {"break_hours": [lunch, lunch + amount(5, 40)]} | pause)
        row |= some(0.4, {"overtime_after": amount(25, 120), "overtime_cost": amount(10, 120)})
        row |= some(0.4, {"speed_factor": draw.choice([0.5, 0.8, 1.25, 3])})
    for row in data["stores"]:
        row |= some(0.4 * ("hours" not in row), {"close": draw.randint(25, 70)})
        row |= some(0.5, {"late_cost": amount(5, 200)} | some(0.5, {"max_late": amount(1, 40)}))
    size, start, periods = len(data["depots"]) + len(data["stores"]), draw.choice([0, 30]), []
    for _ in range(draw.randint(0, 3)):
        matrix = np.array([[amount(1, 60) for _ in range(size)] for _ in range(size)])
        pace = {"durations": matrix} if draw.random() < 0.3 else {"factor": draw.choice([0.25, 0.8, 1.5, 2, 5])}
        periods.append({"from": start, "until": start + draw.randint(25, 70)} | pace)
        start = periods[-1]["until"] + draw.choice([0, 20])
    data["travel"]["traffic"] = periods
    return with_odd_matrices(xroute.load(data), draw)


def tiny_days(most_stores=3):
    return st.integers(0, 10**6).map(lambda seed: random_day(seed, most_stores))


def best_tried(scenario, step=30):
    """The least cost of the plans whose routes begin at a multiple of ``step``, and rest and wait in simple ways."""
    least = math.inf
    for tours in every_plan(scenario):
        plan = bare_plan(scenario, tours)
        sites = (tuple(scenario.index[stop.site] for stop in route.stops) for route in plan.routes)
        routes = [_best_route(scenario, tour.vehicle, own, step) for tour, own in zip(tours, sites, strict=True)]
        if all(routes) and (verdict := check(scenario, replace(plan, routes=routes))).valid:
            least = min(least, verdict.cost)
    return least


@cache
def _best_route(scenario, row, sites, step):
    vehicle, best = scenario.vehicles[row], (math.inf, None)
    rests = [False, True] if vehicle.takes_breaks else [False]
    choices = [list(product(scenario.windows(site), rests)) for site in sites[1:]]
    for begin, *chosen in product(range(0, 240, step), *choices):
        route = _driven(scenario, vehicle, sites, begin, chosen)
        if not (times := judged_times(scenario, vehicle, route, list(sites))).faults:
            cost = (vehicle.time_cost * times.duration + vehicle.overtime_cost * times.overtime) / 60
            cost += sum(scenario.visits[sites[at]].lateness_cost(late) for at, late in times.late.items())
            best = min(best, (cost, route), key=lambda each: each[0])
    return best[1]


def _driven(scenario, vehicle, sites, begin, chosen):
    """Each stop has a window to wait for, and perhaps a break on arrival. Other breaks come when a limit is reached."""
    places, ready = scenario.places, max(scenario.visits[site].ready for site in sites)
    clock = resumed = max(begin, vehicle.open, places[sites[0]].open, ready)
    route, wheel = Route(vehicle.id, stops=[Stop(places[sites[0]].id, start=clock)]), 0.0
    for before, site, ((opens, _), rest) in zip(sites, sites[1:], chosen, strict=False):
        leg, share = leg_of(scenario.travel, before, site, vehicle.speed_factor), 1.0
        clock += places[before].service
        while (due := min(resumed + vehicle.break_after, clock + vehicle.break_after_driving - wheel)) < leg.arrival(
            clock, share
        ):
            share, clock = leg.left(clock, share, due), max(clock, due)
            route.breaks.append(Break(clock, clock + vehicle.break_minutes))
            clock, resumed, wheel = route.breaks[-1].end, route.breaks[-1].end, 0.0
        wheel, clock = wheel + leg.arrival(clock, share) - clock, leg.arrival(clock, share)
        if rest:
            route.breaks.append(Break(clock, max(opens, clock + vehicle.break_minutes)))
            clock, resumed, wheel = route.breaks[-1].end, route.breaks[-1].end, 0.0
        route.stops.append(Stop(places[site].id, start=(clock := max(clock, opens))))
    return route

"""Tiny random days of any keys, random things that happen on them, and what must hold of every replan."""

import random
from dataclasses import replace

import pytest

import xroute
from tests.problems.store_transfers.clock_brute_force import random_day
from tests.problems.store_transfers.fleet_brute_force import random_fleet
from tests.problems.store_transfers.stock_brute_force import random_stock
from tests.problems.store_transfers.test_splitting import with_lots
from xroute.model.travel import Period
from xroute.model.visit import Transfer


def any_day(seed, most_stores=6):
    day = (random_fleet, random_day, random_stock)[seed % 3](seed // 3, most_stores)
    return with_lots(day, seed, 2) if seed % 5 == 0 else day


def a_time(plan, draw):
    """Often the very minute at which a stop starts or is left."""
    times = [time for route in plan.routes for stop in route.stops for time in (stop.start, stop.depart) if time]
    times = [time for time in times if time >= (plan.now or 0)] or [plan.now or 0]
    return draw.choice(times) if draw.random() < 0.25 else draw.uniform(plan.now or 0, draw.choice(times) + 5)


def changed(day, draw):
    """With other demands, and with transfers that come and go."""
    visits, names = list(day.visits), [day.places[store].id for store in day.stores]
    for store in day.stores:
        factor = draw.choice([1, 1, 1, 1, 0, 0.5, 1.5])
        visits[store] = replace(visits[store], demand=tuple(factor * each for each in visits[store].demand))
    transfers = [each for each in day.transfers if draw.random() < 0.85]
    if names[1:] and draw.random() < 0.5:
        quantity, *others = (draw.randint(0, 4) for _ in range(day.width))
        name, penalty = f"U{draw.getrandbits(24)}", draw.choice([None, None, 30.0])
        transfers.append(Transfer(name, *draw.sample(names, 2), quantity, penalty, (), tuple(others)))
    return replace(day, visits=tuple(visits), transfers=tuple(transfers))


def jammed(day, now, draw):
    """With slower roads from now on, and perhaps with shorter shifts and earlier closings."""
    past = [replace(each, end=min(each.end, now)) for each in day.travel.traffic if each.start < now]
    travel = replace(day.travel, traffic=(*past, Period(now, now + 90, draw.choice([0.5, 2, 6]))))
    vehicles = [replace(each, close=now + 60) if draw.random() < 0.2 else each for each in day.vehicles]
    places = [replace(each, close=max(each.open, now)) if draw.random() < 0.1 else each for each in day.places]
    places = [old if visit.hours else new for old, new, visit in zip(day.places, places, day.visits, strict=True)]
    return replace(day, travel=travel, vehicles=tuple(vehicles), places=tuple(places))


def mishaps(plan, draw):
    late = {number: draw.choice([3, 25, 90]) for number in plan.numbers if draw.random() < 0.3}
    return {"late": late, "lost": [number for number in plan.numbers if draw.random() < 0.2]}


def course(route):
    return [(stop.site, stop.arrive, stop.start, stop.depart) for stop in route.stops]


def assert_goes_on(day, earlier, plan):
    """It keeps what is done and where each truck is bound, and reads back as it is."""
    verdict = xroute.check(day, plan.to_dict())
    assert verdict.valid, verdict.violations
    assert (plan.status, plan.bound, plan.cost) == ("feasible", None, pytest.approx(verdict.cost))
    assert all(each.reason for each in plan.unserved)
    routes = {route.number: route for route in plan.routes}
    for number, route in zip(earlier.numbers, earlier.routes, strict=True):
        done = [at for at in route.stops if at.done or (plan.now != earlier.now and (at.start or at.depart) < plan.now)]
        if not done or not route.stops[1:]:
            continue
        new, kept = routes[number], done[: len(route.stops) - 1]  # a truck that is back may load again
        assert [replace(stop, done=True, depart=0) for stop in kept] == [
            replace(stop, depart=0) for stop in new.stops[: len(kept)]
        ]
        held = any(each.at + each.minutes >= plan.now for each in route.delays)
        if kept[-1].depart < plan.now and not new.lost and not held and route.stops[len(kept) :]:
            assert new.stops[len(kept)].site == route.stops[len(kept)].site


def replan_at_random(seed, backend="hybrid", iterations=300):
    """Returns the last day, with its earlier plan and its new one."""
    draw, day = random.Random(seed), any_day(seed)
    effort = {"iterations": iterations, "workers": 1}
    plan = xroute.solve(day, partial=True, iterations=300, workers=1)
    same = xroute.replan(day, plan, a_time(plan, draw), backend, **effort)
    assert_goes_on(day, plan, same)
    if not plan.partial:
        assert same.cost <= plan.cost + 1e-6
        if same.cost >= plan.cost - 1e-6:
            assert list(map(course, same.routes)) == list(map(course, plan.routes))
    last = day, plan, same
    for _ in range(3):
        day, earlier = changed(last[0], draw), plan
        now, events = a_time(earlier, draw), mishaps(earlier, draw)
        day = jammed(day, now, draw) if seed % 7 < 3 else day
        lock = [number for number in earlier.numbers if draw.random() < 0.15 and number not in events["lost"]]
        try:
            plan = xroute.replan(
                day, earlier, now, backend, **events, **effort, lock=lock, change_cost=seed % 4 // 3 * 9
            )
        except xroute.InputError as error:
            if "cannot be locked" not in str(error):
                raise
            continue
        assert_goes_on(day, earlier, plan)
        for number in {*lock} & {*plan.numbers}:
            before, after = (each.routes[each.numbers.index(number)] for each in (earlier, plan))
            sites = iter(stop.site for stop in before.stops)
            assert all(stop.site in sites for stop in after.stops)
        last = day, earlier, plan
    return last

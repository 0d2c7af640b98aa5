"""The best schedule: worked cases, and a search of every minute."""

import math
import random
from itertools import accumulate

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from xroute.model.schedule import best_schedule
from xroute.model.schedule.calls import Call
from xroute.model.travel import Period, Travel
from xroute.model.vehicle import Vehicle

HORIZON = 60
ANY_TIME = [(0, 9999)]
seeds = st.integers(0, 10**6)


def scheduled(stops, traffic=(), **keys):
    """A stop is the usual minutes of the leg to it, its windows, its service, and perhaps its grace and late rate."""
    points = np.array([[x, 0.0] for x in accumulate(stop[0] for stop in stops)])
    travel = Travel(len(stops), points, traffic=tuple(Period(*each) for each in traffic))
    return best_schedule(travel, Vehicle("", (), **keys), [Call(at, *stop[1:]) for at, stop in enumerate(stops)])


def test_waiting_serves_as_a_break():
    # Loading at 0, an hour's drive, and the store opens at 150: 90 idle minutes hold the break of 45.
    schedule = scheduled(
        [(0, [(0, 0)], 0), (60, [(150, 200)], 30), (60, ANY_TIME, 0)], break_after=120, break_minutes=45
    )
    assert (schedule.duration, schedule.breaks, schedule.arrivals[1]) == (240, [(60, 150)], 60)


@pytest.mark.parametrize(("key", "first"), [("break_after", 100), ("break_after_driving", 120)])
def test_a_long_drive_takes_its_breaks_on_the_road(key, first):
    schedule = scheduled([(0, ANY_TIME, 20), (250, ANY_TIME, 0)], break_minutes=30, **{key: 100})
    assert (schedule.breaks, schedule.arrivals[1]) == ([(first, first + 30), (first + 130, first + 160)], 330)


def test_a_later_window_is_taken_if_it_shortens_the_day():
    stops = [(0, ANY_TIME, 0), (10, [(10, 20), (300, 400)], 0), (10, [(350, 360)], 0)]
    assert scheduled(stops).starts == [330, 340, 350]


def test_a_route_leaves_after_the_rush_unless_it_can_be_back_before():
    def begin(opens):
        return scheduled([(0, [(opens, 999)], 0), (60, ANY_TIME, 0)], [(420, 540, 2)], time_cost=60).starts[0]

    assert (begin(360), begin(361)) == (360, 540)


def test_a_break_is_taken_in_the_rush():
    # Half of the leg is driven by 50. A break until 80 lets the rush pass, and the rest takes 50 minutes.
    keys = {"break_after_driving": 90, "break_minutes": 30}
    schedule = scheduled([(0, [(0, 0)], 0), (100, ANY_TIME, 0)], [(50, 80, 3)], **keys)
    assert (schedule.breaks, schedule.duration) == ([(50, 80)], 130)


@pytest.mark.parametrize(("rate", "begin", "lateness"), [(2, 10, 0), (0.5, 80, 35)])
def test_a_call_is_late_if_that_costs_less_than_waiting(rate, begin, lateness):
    stops = [(0, ANY_TIME, 0), (10, [(0, 20)], 0, math.inf, rate), (10, [(100, 100)], 0)]
    schedule = scheduled(stops, time_cost=60)
    assert (schedule.starts[0], schedule.lateness) == (begin, lateness)


def test_a_vehicle_under_way_counts_its_past_driving():
    past = {"open": 300, "elapsed": 200, "since_break": 100, "at_wheel": 150, "at_wheel_since_break": 80}
    keys = {"break_after_driving": 100, "break_minutes": 30, "max_driving": 190}
    schedule = scheduled([(0, [(100, 100)], 200), (50, ANY_TIME, 0)], **past, **keys)
    assert (schedule.breaks, schedule.excess_driving) == ([(320, 350)], 10)


def by_the_minute(stops, vehicle):
    """The least cost, and the earliest beginning that has it. A state is the time, the minutes and the driving since a
    break, and whether the break hours are still due. It maps to the least price of lateness."""
    found, (lunch_opens, lunch_closes) = [], vehicle.break_hours or (0, 0)
    for begin in range(HORIZON):
        states = {(begin, 0, 0, begin < lunch_opens): 0}
        for position, (drive, windows, service, *late) in enumerate(stops):
            grace, rate = late or (0, 0)
            arrived, states = _arrived(states, drive, vehicle) if position else states, {}
            for (at, worked, stint, due), price in arrived.items():
                closes = max((b for a, b in windows if a <= at), default=-math.inf)
                if at <= closes + grace and worked + service <= vehicle.break_after:
                    states[at + service, worked + service, stint, due] = price + rate * max(0, at - closes)
        ends = ((at, price) for (at, _, _, due), price in states.items() if not due or at <= lunch_closes)
        found += [(at - begin + price, begin) for at, price in ends]
    return min(found, default=None)


def _arrived(states, drive, vehicle):
    (opens, closes), timed = vehicle.break_hours or (0, 0), vehicle.break_after < math.inf
    seen, waiting = {}, [(*state, drive, price) for state, price in states.items()]
    while waiting:
        at, worked, stint, due, left, price = waiting.pop()
        within = at <= HORIZON and worked <= vehicle.break_after and stint <= vehicle.break_after_driving
        if within and price < seen.get((at, worked, stint, due, left), math.inf):
            seen[at, worked, stint, due, left] = price
            waiting += [(at + 1, worked + timed, stint + step, due, left - step, price) for step in {0, min(1, left)}]
            lengths = range(vehicle.break_minutes, HORIZON + 1 - at if timed else vehicle.break_minutes + 1)
            waiting += [(at + length, 0, 0, due and not opens <= at <= closes, left, price) for length in lengths]
    return {state[:4]: price for state, price in seen.items() if not state[4]}


def random_day(seed, rules, *, late=False):
    draw, stops = random.Random(seed), []
    for position in range(draw.randint(2, 4)):
        edges = sorted(draw.sample(range(4 * position, 30 + 7 * position), draw.choice([2, 4])))
        windows = list(zip(edges[::2], edges[1::2], strict=True))
        lateness = (draw.randint(0, 9), draw.choice([0.5, 2])) if late and position else ()
        stops.append((draw.randint(0, 9) * bool(position), windows, draw.randint(0, 4), *lateness))
    lunch = draw.randint(10, 30)
    values = {"break_after": draw.randint(4, 14), "break_after_driving": draw.randint(3, 10)}
    values["break_hours"] = (lunch, lunch + draw.randint(0, 6))
    keys = {"time_cost": 60, "break_minutes": draw.randint(1, 6)} | {key: values[key] for key in rules.split()}
    return [*stops, (0, [(0, HORIZON)], 0)], keys


@pytest.mark.parametrize(
    "rules", ["break_after", "break_after_driving", "break_after break_after_driving", "break_hours"]
)
@settings(max_examples=4)
@given(seeds)
def test_no_schedule_is_shorter_or_as_short_and_earlier(rules, seed):
    stops, keys = random_day(seed, rules)
    schedule = scheduled(stops, **keys)
    assert by_the_minute(stops, Vehicle("", (), **keys)) == (schedule and (schedule.duration, schedule.starts[0]))

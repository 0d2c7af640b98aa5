"""The shortest schedule, against a search of every minute."""

import math
import random

from hypothesis import given, settings
from hypothesis import strategies as st

from xroute.model.schedule import Call, shortest_schedule

HORIZON = 60


def call(drive, windows, service):
    return Call(lambda departure: departure + drive, windows, service)


def test_waiting_serves_as_a_break():
    # Loading at 0, an hour's drive, and the store opens at 150: 90 idle minutes hold the break of 45.
    calls = [call(0, [(0, 0)], 0), call(60, [(150, 200)], 30), call(60, [(0, 999)], 0)]
    schedule = shortest_schedule(calls, 120, 45)
    assert (schedule.duration, schedule.breaks, schedule.arrivals[1]) == (240, [(60, 150)], 60)


def test_a_long_drive_takes_its_breaks_on_the_road():
    schedule = shortest_schedule([call(0, [(0, 999)], 20), call(250, [(0, 999)], 0)], 100, 30)
    assert (schedule.breaks, schedule.arrivals[1]) == ([(100, 130), (230, 260)], 330)


def test_a_later_window_is_taken_if_it_shortens_the_day():
    calls = [call(0, [(0, 999)], 0), call(10, [(10, 20), (300, 400)], 0), call(10, [(350, 360)], 0)]
    assert shortest_schedule(calls, math.inf, 0).starts == [330, 340, 350]


def by_the_minute(calls, most, least):
    """The least duration and its earliest beginning. A state is the time and the minutes since a break."""
    found = []
    for begin in range(HORIZON):
        states = {(begin, 0)}
        for position, each in enumerate(calls):
            if position:
                states = {(at, worked) for at, worked, left in _moves(states, each.arrival(0), most, least) if not left}
            within = [(at, worked) for at, worked in states if any(a <= at <= b for a, b in each.windows)]
            states = {(at + each.service, done + each.service) for at, done in within if done + each.service <= most}
        found += [(at - begin, begin) for at, _ in states]
    return min(found, default=None)


def _moves(states, drive, most, least):
    seen, waiting = set(), [(*state, drive) for state in states]
    while waiting:
        at, worked, left = state = waiting.pop()
        if state not in seen and at <= HORIZON and worked <= most:
            seen.add(state)
            waiting += [(at + 1, worked + 1, max(0, left - 1)), (at + 1, worked + 1, left)]
            waiting += [(at + length, 0, left) for length in range(least, HORIZON + 1 - at)]
    return seen


@settings(max_examples=10)
@given(st.integers(0, 10**6))
def test_no_schedule_is_shorter_or_as_short_and_earlier(seed):
    draw = random.Random(seed)
    most, least, calls = draw.randint(4, 14), draw.randint(1, 6), []
    for position in range(draw.randint(2, 5)):
        edges = sorted(draw.sample(range(4 * position, 30 + 7 * position), draw.choice([2, 4])))
        windows = list(zip(edges[::2], edges[1::2], strict=True))
        calls.append(call(draw.randint(0, 9) * bool(position), windows, draw.randint(0, 4)))
    calls.append(call(0, [(0, HORIZON)], 0))
    schedule = shortest_schedule(calls, most, least)
    assert by_the_minute(calls, most, least) == (schedule and (schedule.duration, schedule.starts[0]))

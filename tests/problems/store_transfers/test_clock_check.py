"""The checker's rules for traffic, drivers' hours and lateness, on times that are worked out by hand."""

import pytest

import xroute
from tests.problems.store_transfers.samples import day
from xroute.model.plan import Break, Plan, Route, Stop
from xroute.problems.store_transfers.problem import PROBLEM
from xroute.problems.store_transfers.reasons.delays import with_delays

HOURLY = {"time_cost": 60, "distance_cost": 0}
WHEEL = HOURLY | {"break_after_driving": 45, "break_minutes": 15}
LUNCH = HOURLY | {"break_hours": "00:20-00:40", "break_minutes": 15}
TWO_WINDOWS = {"hours": [[0, 5], [50, 60]], "late_cost": 60}


def slow(start, end, factor=2):
    return {"travel": {"traffic": [{"from": start, "until": end, "factor": factor}]}}


def timed(begin=0, breaks=(), **stated):
    """The route DC, A, B, DC. With no traffic and no waiting, it reaches A after 10 minutes, B after 30, and DC 60."""
    stops = [Stop("DC", start=begin), *(Stop(site, **stated.get(site, {})) for site in ("A", "B", "DC"))]
    return Plan(routes=[Route("van", stops=stops, breaks=[Break(*each) for each in breaks])])


@pytest.mark.parametrize(
    ("keys", "plan", "costs"),
    [
        ({"van": HOURLY} | slow(20, 40), timed(), {"time": 70}),
        ({"van": HOURLY} | slow(20, 40), timed(40), {"time": 60}),
        ({"van": HOURLY} | slow(20, 40, 0.5), timed(), {"time": 40}),
        ({"van": HOURLY | {"speed_factor": 2}} | slow(20, 99), timed(), {"time": 40}),
        ({"van": WHEEL} | slow(20, 35), timed(0, [(20, 35)]), {"time": 75}),
        ({"van": WHEEL} | slow(0, 40), timed(0, [(40, 55)]), {"time": 95}),
        ({"van": WHEEL, "a": {"service": 99}}, timed(0, [(144, 159)]), {"time": 174}),
        ({"van": {"max_driving": 60}} | slow(10, 40), timed(A={"depart": 40}), {"distance": 60}),
        ({"van": LUNCH}, timed(0, [(40, 55)]), {"time": 75}),
        ({"van": LUNCH}, timed(20), {"time": 60}),
        ({"van": {"overtime_after": 45, "overtime_cost": 120}}, timed(), {"distance": 60, "overtime": 30}),
        ({"a": {"close": 5, "late_cost": 12}}, timed(), {"distance": 60, "lateness": 1}),
        ({"a": TWO_WINDOWS}, timed(A={"start": 12}), {"distance": 60, "lateness": 7}),
        ({"a": TWO_WINDOWS}, timed(A={"start": 49.996}), {"distance": 60}),
        ({"a": TWO_WINDOWS}, timed(A={"start": 63}), {"distance": 60, "lateness": 3}),
        ({"a": TWO_WINDOWS | {"max_late": 4}}, timed(), {"distance": 60}),
    ],
)
def test_the_cost_is_that_of_the_stated_times(keys, plan, costs):
    verdict = xroute.check(day(**keys), plan)
    assert verdict.violations == []
    assert {part: cost for part, cost in verdict.costs.items() if cost} == pytest.approx(costs, abs=1e-9)


@pytest.mark.parametrize(
    ("keys", "plan", "words"),
    [
        (slow(0, 40), timed(A={"arrive": 19.9}), "arrives at A at 00:19:54, but cannot before 00:20"),
        ({"b": {"close": 49}} | slow(0, 40), timed(), "reaches B at 00:50, after it closes"),
        ({"van": WHEEL} | slow(35, 99), timed(0, [(20, 35)], B={"arrive": 54}), "cannot before 00:54:5"),
        ({"van": WHEEL}, timed(), "drives for 01:00 with no break from 00:00 to 01:00"),
        ({"van": WHEEL}, timed(0, [(45.1, 60.1)]), "break_after_driving is 00:45"),
        ({"van": WHEEL} | slow(35, 99), timed(0, [(20, 35)]), "break_after_driving is 00:45"),
        ({"van": {"max_driving": 59.99}}, timed(), "drives for 01:00, over the max_driving"),
        ({"van": {"max_driving": 74.9}} | slow(10, 40), timed(), "over the max_driving of 01:14:54"),
        ({"van": {"max_duration": 69.9}} | slow(20, 40), timed(), "takes 01:10, over the max_duration"),
        ({"van": LUNCH}, timed(), "no break starts within its break_hours of 00:20-00:40"),
        ({"van": LUNCH}, timed(0, [(19, 40)]), "no break starts within"),
        ({"a": {"close": 5, "late_cost": 1, "max_late": 4}}, timed(), "more than its max_late of 4 minutes after"),
        ({"a": {"close": 5, "late_cost": 1}, "b": {"close": 29}}, timed(), "reaches B at 00:30"),
    ],
)
def test_each_broken_rule_is_named(keys, plan, words):
    assert words in xroute.check(day(**keys), plan).violations[0]


def test_traffic_may_magnify_the_rounding_of_a_stated_time():
    # It leaves at 0.996 and drives 9.004 minutes before the jam, in which the other 0.996 take 49.8.
    scenario = day(van={"max_duration": 108.804, "max_driving": 108.804}, a={"close": 59.8}, **slow(10, 59.8, 50))
    assert xroute.check(scenario, timed(1, A={"arrive": 59.8}, DC={"arrive": 109.8})).violations == []
    assert not xroute.check(scenario, timed(1.02)).valid


def test_reports_get_the_slow_hours_the_late_stops_and_the_overtime():
    periods = [{"from": at, "until": at + 100, "factor": factor} for at, factor in ((100, 2), (200, 3), (300, 0.5))]
    van = {"overtime_after": 45, "overtime_cost": 0}
    scenario = day(van=van, b={"close": 25, "late_cost": 0}, travel={"traffic": periods})
    view = with_delays(PROBLEM.view(scenario, timed()), scenario, timed())
    assert (view.slow_hours, view.late, view.overtime) == ([(100, 300)], {(0, 2): 5}, {0: 15})

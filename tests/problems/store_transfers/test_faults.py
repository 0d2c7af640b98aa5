"""Days on which a plan was wasteful, or its reasons misled."""

import math
import random
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings

import xroute
from tests.problems.store_transfers.fleet_brute_force import every_plan, tiny_fleets
from tests.problems.store_transfers.samples import day, day_keys
from xroute.engines.features.time.evaluation import schedule_of
from xroute.engines.routes.evaluation import total_cost
from xroute.engines.routes.tour import Tour
from xroute.problems.store_transfers import generate
from xroute.problems.store_transfers.plans import plan_of, tours_of

A, B = 1, 2
RESTING = {"break_after": 270, "break_minutes": 45}


def solve(scenario, backend="hybrid", **options):
    return xroute.solve(scenario, backend, **{"iterations": 300, "workers": 1} | options)


def paths(plan):
    return [" ".join(stop.site for stop in route.stops) for route in plan.routes]


def no_order_at_b(penalty, **more):
    stores = [{"id": "A", "x": -5, "y": 0}, {"id": "B", "x": 100, "y": 0}]
    transfers = [{"from": "A", "to": "B", "quantity": 1, "penalty": penalty}]
    return day(**{"stores": stores, "orders": [{"store": "A", "demand": 5}], "transfers": transfers} | more)


@pytest.mark.parametrize("backend", ["hybrid", "ortools", "exact"])
@pytest.mark.parametrize(
    ("penalty", "path", "cost"), [(2, "DC A DC", 12), (201, "DC A B DC", 210), (None, "DC A B DC", 210)]
)
def test_a_store_with_no_order_is_visited_only_if_a_transfer_is_worth_it(backend, penalty, path, cost):
    plan = solve(no_order_at_b(penalty), backend)
    assert (paths(plan), plan.cost, [each.id for each in plan.unserved]) == ([path], cost, ["A>B"] * (penalty == 2))
    assert all("calling at B, which has no order, adds 200" in each.reason for each in plan.unserved)


def test_a_source_with_no_order_is_still_visited_and_the_papers_heuristic_calls_everywhere():
    assert solve(no_order_at_b(2, transfers=[{"from": "B", "to": "A", "penalty": 2}])).cost == 210
    assert solve(no_order_at_b(2), "ta-ns").cost == 210


def test_a_stop_list_need_not_call_at_a_store_with_no_order(tmp_path):
    (tmp_path / "stops.csv").write_text("route,site\n1,A\n")
    assert xroute.check(no_order_at_b(2), tmp_path / "stops.csv").cost == 12


TWO_WINDOWS = [
    {"id": "A", "x": 30, "y": 0, "demand": 1, "hours": "07:00-08:00|18:00-19:00", "service": 10},
    {"id": "B", "x": 30, "y": 40, "demand": 1, "open": "08:00", "close": "09:00", "service": 10},
]


@pytest.mark.parametrize("van", [{}, {"distance_cost": 2, "fixed_cost": 9}, {"trips": 2, "open": "06:00"}])
def test_a_real_fleet_takes_the_shorter_of_two_days_that_cost_the_same(van):
    # B first means a wait for A's evening window. A first is 120 of driving and 20 of service.
    (route,) = plan_of(day(stores=TWO_WINDOWS, van=van), [Tour(0, [B, A])]).routes
    assert ([stop.site for stop in route.stops], route.stops[-1].arrive - route.stops[0].start) == (
        ["DC", "A", "B", "DC"],
        140,
    )


def test_two_trips_change_places_if_that_saves_a_wait():
    scenario = day(van={"capacity": 5, "trips": 2}, a={"hours": [[0, 20], [500, 600]]}, b={"close": 100})
    assert paths(plan_of(scenario, [Tour(0, [B, 0, A])])) == ["DC A DC B DC"]


@settings(max_examples=60)
@given(tiny_fleets())
def test_breaking_ties_keeps_the_cost_and_adds_no_time(scenario):
    def minutes(tours):
        return sum(schedule_of(scenario, tour).duration for tour in tours)

    valid = [tours for tours in every_plan(scenario) if total_cost(scenario, tours) < math.inf]
    for tours in random.Random(1).sample(valid, min(5, len(valid))):
        plan = plan_of(scenario, tours)
        assert xroute.check(scenario, plan).cost == pytest.approx(total_cost(scenario, tours))
        assert minutes(tours_of(scenario, plan)) <= minutes(tours) + 1e-5


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        (
            {"b": {"x": 300, "close": 320}},
            "Store B closes at 05:20; the earliest arrival, after the break of 45 minutes",
        ),
        (
            {"b": {"x": 200}, "depot": {"close": 440}},
            "from store B, after the break of 45 minutes that is due every 04:30, is 07:25",
        ),
        ({"b": {"demand": 18}}, "The demand is 23, and a fleet of 1 truck holds 20, which is 3 short"),
    ],
)
def test_a_proof_names_the_true_cause(keys, words):
    plan = solve(day(van=RESTING, **keys))
    assert plan.status == "infeasible" and words in plan.reason


THREE = [{"id": name, "x": x, "y": 0, "demand": 1} for name, x in (("A", 5), ("B", 6), ("C", 7))]
CAR = [{"id": "car", "capacity": 9}]


def ring(penalty):
    return [
        {"from": a, "to": b, "penalty": price}
        for a, b, price in (("A", "B", penalty), ("B", "C", penalty), ("C", "A", 5))
    ]


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"stores": THREE, "transfers": ring(1000)}, "adds 0, but would lose the transfer A>B, at a penalty of 1000"),
        ({"stores": THREE, "transfers": ring(None)}, "by moving C or A would lose the required transfer A>B or B>C"),
        (
            {
                "a": {"vehicles": ["van"]},
                "b": {"vehicles": ["car"]},
                "others": CAR,
                "transfers": [{"from": "A", "to": "B"}],
            },
            "no vehicle may call at both A and B",
        ),
        ({"b": {"demand": 18}}, "it needs 18, and the emptiest trip has room for 15, which is 3 short"),
        ({"van": {"max_duration": 65}, "a": {"service": 9}}, "runs into max_duration (by 4 minutes or more)"),
        (
            {"van": {"open": "22:00"}, "b": {"close": "02:00", "penalty": 99}},
            "02:00 after a 22:00 start is written 26:00",
        ),
    ],
)
def test_what_is_left_has_its_true_reason(keys, words):
    (left,) = solve(day(**keys), partial=True).unserved
    assert words in left.reason


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"a": {"ready": "01:00"}}, "the stock of A is ready at 01:00"),
        ({"a": {"ready": "01:00", "penalty": 1}}, "01:00 after a 22:00 start is written 25:00"),
        ({"a": {"hours": "01:00-02:00|23:00-24:00"}}, "A closes at 02:00"),
        ({"a": {"open": "01:00"}}, "A opens at 01:00"),
        ({"van": {"open": "01:00"}}, "the shift of van starts at 01:00"),
        ({"a": {"ready": "25:00"}, "b": {"open": "08:00", "close": "23:30"}, "van": {"open": "20:00"}}, None),
    ],
)
def test_a_time_that_is_meant_for_the_night_gets_a_warning(keys, words, caplog):
    xroute.load(day_keys(depot={"open": "22:00", "close": "30:00"}, **keys))
    assert words in caplog.text if words else not caplog.text


def test_a_leg_that_needs_endless_breaks_gets_a_verdict_and_is_in_no_plan():
    scenario = day(van=RESTING | {"distance_cost": 0})
    legs = np.array([[0, 10, 10], [10, 0, 1e12], [10, 1e12, 0]], float)
    scenario = replace(scenario, travel=replace(scenario.travel, distances=legs))
    plan = {"routes": [{"vehicle": "van", "stops": [{"site": site} for site in ("DC", "A", "B", "DC")]}]}
    assert "more breaks than a plan can list" in xroute.check(scenario, plan).violations[0]
    for backend in ("hybrid", "ortools", "exact"):
        assert len(solve(scenario, backend, partial=True).unserved) == 1


@pytest.mark.parametrize("backend", ["hybrid", "ortools"])
def test_a_fleet_that_is_far_too_small_gets_a_partial_plan_from_the_first_iteration(backend):
    data = generate.real_day(400, 1)
    scenario = xroute.load(data | {"vehicles": [row | {"count": 2} for row in data["vehicles"]]})
    plan = solve(scenario, backend, iterations=1, partial=True)
    assert plan.partial and len(plan.routes) == 6 and all(each.reason for each in plan.unserved)


def test_there_is_a_partial_plan_even_with_no_time_at_all():
    assert solve(day(b={"demand": 18}), "ortools", iterations=None, time_limit=1e-9, partial=True).partial

"""Each reason for no plan."""

import math

import pytest
from hypothesis import given, settings

import xroute
from tests.problems.store_transfers.brute_force import optimum, tiny_scenarios
from tests.problems.store_transfers.samples import day, triangle
from xroute.problems.store_transfers.reasons.proofs import infeasibility_proofs


@settings(max_examples=150)
@given(tiny_scenarios(4))
def test_infeasibility_is_claimed_only_where_there_is_no_plan(scenario):
    assert not infeasibility_proofs(scenario) or optimum(scenario) == math.inf


@pytest.mark.parametrize(
    ("scenario", "words"),
    [
        (triangle(capacity=15), "Store B has a demand of 20, and a truck holds 15"),
        (triangle(capacity=25), "link stores A, B to one truck, but their demand is 30"),
        (triangle(transfers=[{"from": "A", "to": "B"}, {"from": "B", "to": "A"}]), "A > B > A form a cycle"),
        (triangle(capacity=32, count=1), "count of at least 2"),
        (triangle(max_distance=15), "round trip to store C is 16"),
        (triangle(a={"close": "09:00"}, depot={"open": "09:20"}), "A closes at 09:00; the earliest arrival is 09:25"),
        (triangle(b={"close": 9}), "after the required pickup at A, is 00:10"),
        (triangle(a={"open": 50}, depot={"close": 54}), "return from store A is 00:55"),
    ],
)
def test_an_impossible_scenario_is_explained_with_numbers(scenario, words):
    plan = xroute.solve(scenario)
    assert (plan.status, plan.cost) == ("infeasible", None)
    assert words in plan.reason


def test_hours_before_the_start_get_a_word_on_midnight():
    scenario = triangle(a={"open": "01:00", "close": "03:00"}, depot={"open": "22:00", "close": "30:00"})
    assert "01:00 after a 22:00 start is written 25:00" in xroute.solve(scenario).reason


def test_a_limit_that_cannot_bind_is_not_blamed():
    """A and B are 5 apart, and both close as soon as a truck can reach them."""
    reason = xroute.solve(triangle(a={"close": 5}, b={"close": 6}, transfers=[], count=1), iterations=99).reason
    assert "count of 1, the opening hours" in reason
    assert "capacity" not in reason


CAR = {"id": "car", "capacity": 20}
IN_KG = {"van": {"capacity": {"pallets": 4, "kg": 900}}, "a": {"demand": {"kg": 500}}}
LINKED = {"transfers": [{"from": "A", "to": "B"}]}


def traffic(factor):
    return {"travel": {"traffic": [{"from": 0, "until": 40, "factor": factor}]}}


@pytest.mark.parametrize(
    ("keys", "cause", "cure"),
    [
        (IN_KG | {"b": {"demand": {"kg": 901}}}, "demand of 901 kg, and a truck holds 900 kg", "Raise the capacity"),
        (IN_KG | {"b": {"demand": {"kg": 500}}}, "1000 kg, and a fleet of 1 truck holds 900 kg", "count of at least 2"),
        ({"a": {"returns": 21}}, "Returns of 21 are picked up at store A", "send less"),
        ({"a": {"returns": 9}, "b": {"returns": 12}}, "The returns are 21", "count of at least 2"),
        ({"van": {"barred": ["A"]}}, "Every vehicle is barred from store A", "Change barred"),
        ({"van": {"one_way": True, "max_distance": 29}}, "route through store B is 30", "Raise max_distance"),
        ({"van": {"max_duration": 59}}, "takes 01:00, and max_duration is 00:59", "Raise it"),
        (
            {"van": {"max_duration": 74, "break_after": 40, "break_minutes": 15}},
            "takes 01:15 with its breaks",
            "Raise it",
        ),
        (
            {"van": {"break_after": 40, "break_minutes": 15}, "a": {"service": 41}},
            "takes 41 minutes, and a break is due after 40",
            "Raise break_after",
        ),
        ({"van": {"close": 59}}, "shift ends at 00:59; the earliest return from store B is 01:00", "Lengthen it"),
        ({"van": {"open": 60}, "a": {"close": 69}}, "earliest arrival is 01:10", "start the shift earlier"),
        ({"a": {"ready": 60, "close": 69}}, "stock ready at 01:00, is 01:10", "have its stock ready earlier"),
        ({"a": {"ready": 99}, "depot": {"close": 90}}, "ready at 01:39, and the depot DC closes", "close later"),
        ({"a": {"hours": [[0, 9], [81, 85]]}, "depot": {"close": 90}}, "from store A is 01:31", "close later"),
        (
            {"van": {"max_duration": 200}, "a": {"service": 101}, "b": {"service": 100}},
            "takes 201 minutes, and shifts and max_duration allow 200",
            "Add vehicles",
        ),
        (
            {"van": {"max_distance": 59}, "others": [CAR | {"close": 59}]},
            "With van: The shortest round trip to store B is 60",
            "With car: The shift ends",
        ),
        (
            LINKED | {"van": {"barred": ["A"]}, "others": [CAR | {"barred": ["B"]}]},
            "no vehicle may call at all of them",
            "Change barred",
        ),
        (LINKED | {"b": {"penalty": 1, "demand": 21}}, "Store B has a demand of 21", "give it a lot"),
        (
            {"van": {"max_driving": 119, "speed_factor": 0.5}},
            "02:00 at the wheel, and max_driving is 01:59",
            "Raise it",
        ),
        (
            {"van": {"max_duration": 74, "break_after_driving": 40, "break_minutes": 15}},
            "takes 01:15 with its breaks",
            "Raise it",
        ),
        (
            {"van": {"break_after_driving": 25, "break_minutes": 15}, "b": {"close": 44}},
            "due every 00:25 at the wheel, is 00:45",
            "close later",
        ),
        ({"b": {"close": 49}} | traffic(2), "earliest arrival in traffic is 00:50", "open the depot earlier"),
        ({"b": {"close": 24, "late_cost": 1, "max_late": 5}}, "its max_late is 5 minutes", "close later"),
    ],
)
def test_each_limit_of_a_fleet_is_explained_with_numbers_and_a_cure(keys, cause, cure):
    (reason,) = infeasibility_proofs(day(**keys))
    assert cause in reason and cure in reason


def test_the_stores_that_depend_on_one_kind_of_vehicle_are_added_up():
    stores = [{"id": name, "x": 1, "y": 0, "demand": 15, "vehicles": ["van"]} for name in "ABC"]
    stores.append({"id": "D", "x": 1, "y": 0, "demand": 1})
    (reason,) = infeasibility_proofs(day(van={"trips": 2}, others=[CAR], stores=stores))
    assert "Only van may call at A, B, C. The demand is 45, and a fleet of 1 truck on 2 trips holds 40" in reason


def test_a_store_that_may_be_left_proves_nothing():
    assert infeasibility_proofs(day(b={"penalty": 1, "demand": 21})) == []


@pytest.mark.parametrize("keys", [traffic(0.5), {"van": {"speed_factor": 2}}, {"b": {"close": 15, "late_cost": 1}}])
def test_a_store_that_is_out_of_reach_at_the_usual_pace_may_still_be_served(keys):
    assert infeasibility_proofs(day(b={"close": 15}))
    assert infeasibility_proofs(day(**{"b": {"close": 15}} | keys)) == []

"""The checker's rules for a real fleet, on days that can be worked out by hand."""

import pytest

import xroute
from tests.problems.store_transfers.samples import day
from xroute.engines.routes.tour import Tour
from xroute.model.schedule.calls import Schedule
from xroute.problems.store_transfers.plans import plan_of

TWO_DEPOTS = [{"id": "DC", "x": 0, "y": 0}, {"id": "Yard", "x": 40, "y": 0}]
RESTING = {"break_after": 40, "break_minutes": 15}
IN_KG = {"van": {"capacity": {"pallets": 4, "kg": 900}}, "b": {"demand": {"pallets": 1, "kg": 500}}}
THREE = [{"id": name, "x": x, "y": 0, "demand": 1} for name, x in (("A", 10), ("B", 30), ("C", 20))]


def verdict(scenario, *routes, unserved=(), vehicle="van"):
    listed = [{"vehicle": vehicle, "stops": [{"site": site} for site in route.split()]} for route in routes]
    return xroute.check(scenario, {"routes": listed, "unserved": [{"id": name} for name in unserved]})


@pytest.mark.parametrize(
    ("keys", "route", "costs"),
    [
        ({"van": {"distance_cost": 0.5, "fixed_cost": 7}}, "DC A B DC", {"distance": 30, "fixed": 7}),
        ({"van": {"one_way": True, "time_cost": 60}, "b": {"service": 5}}, "DC A B", {"distance": 30, "time": 35}),
        ({"van": {"start": "DC", "end": "Yard"}, "depots": TWO_DEPOTS}, "DC A B Yard", {"distance": 40}),
        ({"van": {"time_cost": 60}, "b": {"open": 500}}, "DC A B DC", {"distance": 60, "time": 60}),
        ({"van": {"time_cost": 60}, "a": {"close": 10}, "b": {"open": 50}}, "DC A B DC", {"distance": 60, "time": 80}),
        ({"van": {"time_cost": 60} | RESTING}, "DC A B DC", {"distance": 60, "time": 75}),
        (
            {"van": {"time_cost": 60} | RESTING, "a": {"close": 10}, "b": {"open": 50}},
            "DC A B DC",
            {"distance": 60, "time": 80},
        ),
        (
            {"van": {"trips": 2, "capacity": 5, "time_cost": 60}, "depot": {"service": 4}},
            "DC A DC B DC",
            {"distance": 80, "time": 88},
        ),
    ],
)
def test_the_cost_is_that_of_the_shortest_schedule(keys, route, costs):
    found = verdict(day(**keys), route)
    assert (found.violations, found.costs) == ([], costs | {"penalties": 0})


@pytest.mark.parametrize(
    ("keys", "route", "words"),
    [
        ({"van": {"one_way": True}}, "DC A B DC", "it is one way"),
        ({"van": {"start": "DC", "end": "Yard"}, "depots": TWO_DEPOTS}, "DC A B DC", "end at the depot Yard"),
        ({"van": {"start": "DC", "trips": 2}, "depots": TWO_DEPOTS}, "DC A Yard B DC", "reloads at Yard, not at"),
        ({"van": {"trips": 2}, "stores": THREE}, "DC A DC B DC C DC", "makes 3 trips, and a van may make 2"),
        ({"van": {"trips": 2}}, "DC A B DC DC", "calls at no store"),
        ({"van": {"barred": ["B"]}}, "DC A B DC", "a van may not call at B"),
        ({"a": {"vehicles": ["car"]}, "others": [{"id": "car", "capacity": 9}]}, "DC A B DC", "may not call at A"),
        (IN_KG | {"a": {"demand": {"kg": 401}}}, "DC A B DC", "load of 901 kg, over the capacity of 900 kg"),
        ({"a": {"returns": 16}}, "DC A B DC", "leaves A with a load of 21"),
        ({"van": {"open": 100, "close": 159}}, "DC A B DC", "ends at 02:40, after its shift at 02:39"),
        ({"van": {"max_duration": 74} | RESTING}, "DC A B DC", "takes 01:15, over the max_duration of 01:14"),
        ({"van": RESTING | {"close": 74}}, "DC A B DC", "has a break of 15 minutes after every 40"),
        ({"a": {"hours": [[0, 5], [50, 60]]}, "b": {"close": 69}}, "DC A B DC", "reaches B at 01:10"),
        ({"a": {"close": 59}, "b": {"ready": 50}}, "DC A B DC", "reaches A at 01:00"),
        ({"van": {"trips": 2}, "transfers": [{"from": "A", "to": "B"}]}, "DC A DC B DC", "later B on one trip"),
        ({"b": {"penalty": 9}}, "DC A DC", "store B is not served, and is missing from unserved"),
    ],
)
def test_each_broken_rule_is_named(keys, route, words):
    (violation,) = verdict(day(**keys), route).violations
    assert words in violation


def test_vehicles_are_known_and_counted():
    scenario = day(others=[{"id": "lorry", "capacity": 9}])
    assert "no vehicle 'lory'; did you mean 'lorry'?" in verdict(scenario, "DC A B DC", vehicle="lory").violations[0]
    assert verdict(scenario, "DC A DC", "DC B DC").violations == ["the plan uses 2 vans, but the fleet has 1"]


def test_leaving_a_store_costs_its_penalty_and_excuses_no_transfer():
    assert verdict(day(b={"penalty": 9}), "DC A DC", unserved=["B"]).cost == 29
    scenario = day(b={"penalty": 9}, transfers=[{"from": "A", "to": "B"}])
    assert "A>B is required" in verdict(scenario, "DC A DC", unserved=["B"]).violations[0]


@pytest.mark.parametrize(
    ("route", "left", "giver"), [("DC A C B DC", [], "C"), ("DC C A B DC", [], "A"), ("DC B A C DC", ["T"], "C")]
)
def test_the_last_source_gives_the_goods_or_if_they_are_left_the_first_listed(route, left, giver):
    scenario = day(stores=THREE, transfers=[{"id": "T", "from": ["C", "A"], "to": "B", "quantity": 21, "penalty": 1}])
    (violation,) = verdict(scenario, route, unserved=left).violations
    assert f"leaves {giver} with a load" in violation


@pytest.mark.parametrize(
    ("forge", "words"),
    [
        (lambda route: route.update(breaks=[]), "it has no break from 00:00"),
        (lambda route: route.update(breaks=[{"start": 40, "end": 50}]), "lasts 10 minutes, not 15"),
        (lambda route: route.update(breaks=[{"start": 12, "end": 27}]), "during service at A"),
        (lambda route: route["stops"][1].update(start=9), "starts at A at 00:09, but cannot before 00:10"),
        (lambda route: route["stops"][1]["measures"]["kg"].update(unload={"stock": 1}), "unloads 1 kg of stock at A"),
    ],
)
def test_what_a_plan_states_is_verified(forge, words):
    scenario = day(van=IN_KG["van"] | RESTING, a={"demand": {"kg": 5}, "service": 5}, b=IN_KG["b"])
    plan = plan_of(scenario, [Tour(0, [1, 2])]).to_dict()
    assert xroute.check(scenario, plan).valid
    forge(plan["routes"][0])
    violations = xroute.check(scenario, plan).violations
    assert any(words in violation for violation in violations), violations


def test_stated_times_are_verified_without_the_solvers_scheduler(monkeypatch):
    # Loading may wait until 90 for A, which opens at 100. So the day is 60 minutes of driving and a break of 15.
    scenario = day(van=RESTING | {"time_cost": 60, "max_duration": 75}, a={"open": 100})
    plan = plan_of(scenario, [Tour(0, [1, 2])])
    monkeypatch.delattr("xroute.problems.store_transfers.check.times.best_schedule")
    assert xroute.check(scenario, plan).costs == {"distance": 60, "time": 75, "penalties": 0}


def test_the_times_that_the_scheduler_proposes_are_verified_too(monkeypatch):
    no_break = Schedule([0, 10, 30, 60, 60], [0, 10, 30, 60, 60], [0, 10, 30, 60, 60], [], 60)
    monkeypatch.setattr("xroute.problems.store_transfers.check.times.best_schedule", lambda *_: no_break)
    assert "it has no break from 00:00 to 01:00" in verdict(day(van=RESTING), "DC A B DC").violations[0]

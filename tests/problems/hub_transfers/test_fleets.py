"""Measures, one-way routes, ranges, choices of start, hub calls and lots: what they allow and what they forbid."""

import pytest

import xroute
from tests.problems.hub_transfers.samples import on_a_line, order, sites, solved, vehicle, written
from xroute.api.checking import worked_out
from xroute.api.plan_files import given_plan
from xroute.model.errors import UnsupportedError
from xroute.problems.hub_transfers.view import view
from xroute.report.outputs import write_output

LINE = {"A": 0, "B": 10, "C": 30}
HEAVY = [order(name, "A", "B", {"pallets": 1, "kg": 600}) for name in "ab"]
VAN = vehicle("v", "A", {"pallets": 9, "kg": 1000})


def scenario_of(vehicles, orders, **tables):
    return on_a_line(LINE, {"H": 20}, vehicles=vehicles, orders=orders, **tables)


def two_plants(**keys):
    stock = [{"site": "A", "item": "box", "on_hand": 8}, {"site": "C", "item": "box", "on_hand": 3}]
    orders = [{"id": "a", "item": "box", "to": "B", "quantity": 11, "lot": 4, **keys}]
    return scenario_of([vehicle("v", "B", 8)], orders, stock=stock)


CASES = {
    "the weight takes two trips": (scenario_of([VAN], HEAVY), 40),
    "one way": (scenario_of([vehicle("v", "A", one_way=True)], [order("a", "A", "B")]), 10),
    "the range needs a relay": (
        scenario_of([vehicle("v", "A", max_distance=40), vehicle("w", "H", max_distance=20)], [order("a", "A", "C")]),
        60,
    ),
    "the nearer start": (scenario_of([vehicle("v", ["A", "C"])], [order("a", "C", "H")]), 20),
    "the count is the total": (
        scenario_of([vehicle("v", ["A", "C"])], [order("a", "C", "H"), order("b", "A", "B")]),
        60,
    ),
    "no call at a hub": (
        scenario_of([vehicle("v", "A", visits=0), vehicle("w", "A", distance_cost=2)], [order("a", "H", "B")]),
        80,
    ),
    "lots from two plants": (two_plants(), 60),
    "all lots or none": (two_plants(penalty=55), 55),
}


@pytest.mark.parametrize("backend", ["hybrid", "ortools", "exact"])
@pytest.mark.parametrize("case", CASES)
def test_each_backend_finds_the_plan_that_a_key_calls_for(case, backend):
    scenario, cost = CASES[case]
    assert solved(scenario, 200 if backend == "ortools" else 1500, backend=backend).cost == cost


@pytest.mark.parametrize("case", CASES)
def test_milp_refuses_what_the_paper_lacks(case):
    with pytest.raises(UnsupportedError):
        solved(CASES[case][0], backend="milp")


@pytest.mark.parametrize(
    ("case", "routes", "fault"),
    [
        ("the weight takes two trips", {"v": "A +a +b, B -a -b, A"}, "1200 kg, over its capacity of 1000 kg"),
        ("the range needs a relay", {"v": "A +a, C -a, A"}, "drives 60, over its max_distance of 40"),
        ("the nearer start", {"v": "B, C +a, H -a, B"}, "starts at A or C"),
        ("the nearer start", {"v": "C +a, H -a, A"}, "its vehicle ends at C"),
        ("the count is the total", {"v": "C +a, H -a, C", "v_": "A +b, B -b, A"}, "2 routes, but its count is 1"),
        ("no call at a hub", {"v": "A, H +a, B -a, A"}, "its vehicle's visits allows 0"),
    ],
)
def test_the_check_names_a_broken_limit(case, routes, fault):
    scenario = CASES[case][0]
    assert fault in "\n".join(xroute.check(scenario, written(scenario, **routes)).violations)


@pytest.mark.parametrize(
    ("amount", "fault"), [(5, "not a whole number of its lots of 4"), (8, "2 of the 3 lots"), (11, "its stock is 8")]
)
def test_the_check_counts_lots(amount, fault):
    stops = [{"site": "B"}, {"site": "A", "load": {"a": amount}}, {"site": "B", "unload": {"a": amount}}]
    verdict = xroute.check(two_plants(penalty=55), {"routes": [{"vehicle": "v", "stops": stops}]})
    assert fault in "\n".join(verdict.violations)


def test_a_plan_gives_lots_as_amounts_of_their_order():
    plan = solved(two_plants())
    assert {stop.site: stop.load for stop in plan.routes[0].stops if stop.load} == {"A": {"a": 8}, "C": {"a": 3}}
    assert sorted(row[:3] for row in view(two_plants(), plan).listings[0].rows) == [
        ["a", "3", "C > B"],
        ["a", "8", "A > B"],
    ]
    assert [left.id for left in solved(two_plants(penalty=55)).unserved] == ["a"]


@pytest.mark.parametrize("case", CASES)
def test_a_plan_is_taken_up_again(case):
    scenario, cost = CASES[case]
    assert solved(scenario, 1, start_from=solved(scenario).to_dict()).cost == cost


@pytest.mark.parametrize("case", CASES)
def test_a_stop_list_gives_the_plan_back(case, tmp_path):
    scenario, cost = CASES[case]
    write_output(path := tmp_path / "stops.csv", scenario, plan := solved(scenario))
    again = worked_out(scenario, given_plan(path, scenario))
    assert (again.cost, again.routes) == (cost, plan.routes)


def test_a_one_way_route_ends_with_its_last_work():
    assert sites(solved(CASES["one way"][0])) == ["A B"]


@pytest.mark.parametrize(
    ("vehicles", "orders", "reason"),
    [
        ([VAN], [order("a", "A", "B", {"kg": 1200})], "1200 kg, and the largest vehicle takes 1000 kg"),
        ([vehicle("v", "A")], [order("a", "A", "B", 30, lot=15)], "Give it a smaller lot"),
        ([vehicle("v", "A", max_distance=15)], [order("a", "A", "B")], "past its max_distance"),
    ],
)
def test_an_order_beyond_a_limit_is_named_with_a_cure(vehicles, orders, reason):
    plan = solved(scenario_of(vehicles, orders))
    assert plan.status == "infeasible"
    assert reason in plan.reason

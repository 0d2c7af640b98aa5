"""Stop lists and ``.sol`` files as plans."""

from dataclasses import replace

import pytest
from openpyxl import load_workbook

import xroute
from tests.report import samples
from xroute.api.checking import worked_out
from xroute.api.plan_files import given_plan
from xroute.engines.routes.tour import plain_tours
from xroute.problems.store_transfers.plans import plan_of
from xroute.report import workbook
from xroute.report.outputs import write_output
from xroute.studies.best_known import BestKnown


@pytest.fixture
def file(tmp_path):
    def write(text, name="stops.csv"):
        (tmp_path / name).write_text(text.replace("|", "\n"), encoding="utf-8")
        return tmp_path / name

    return write


def sites(scenario, path):
    return [" ".join(stop.site for stop in route.stops) for route in given_plan(path, scenario).plan.routes]


def moves(plan):
    return [[(stop.site, stop.unload, stop.load) for stop in route.stops] for route in plan.routes]


@pytest.mark.parametrize("suffix", [".csv", ".xlsx"])
@pytest.mark.parametrize("sample", [*samples.BY_PROBLEM.values(), samples.fleet_day, samples.awkward])
def test_our_own_stop_list_gives_the_plan_back(sample, suffix, tmp_path):
    scenario, plan = sample()
    write_output(path := tmp_path / f"stops{suffix}", scenario, plan)
    assert xroute.check(scenario, path).violations == []
    again = worked_out(scenario, given_plan(path, scenario))
    assert (again.cost, moves(again), again.unserved) == (pytest.approx(plan.cost), moves(plan), plan.unserved)


@pytest.mark.parametrize("sample", [samples.small, samples.fleet_day, samples.shuttle])
def test_our_own_solution_file_gives_the_plan_back(sample, tmp_path):
    scenario, plan = sample()
    write_output(tmp_path / "plan.sol", scenario, plan)
    assert moves(worked_out(scenario, given_plan(tmp_path / "plan.sol", scenario))) == moves(plan)


def test_one_way_routes_of_a_single_kind_survive_a_solution_file(tmp_path):
    scenario, _ = samples.small()
    scenario = replace(scenario, vehicles=(replace(scenario.vehicles[0], end=None),))
    write_output(tmp_path / "plan.sol", *samples.checked(scenario, plan_of(scenario, plain_tours([[1, 2], [3]]))))
    assert sites(scenario, tmp_path / "plan.sol") == ["DC A B", "DC C"]


def test_route_and_site_are_enough_and_idle_vehicles_are_shared_out(file):
    scenario, plan = samples.fleet_day()
    again = worked_out(scenario, given_plan(file("Route;Site|north;a|;W|North;B|east;C"), scenario))
    assert (again.routes, again.unserved, again.cost) == (plan.routes, plan.unserved, plan.cost)


@pytest.mark.parametrize(
    ("rows", "routes"),
    [
        ("1,0,DC,0|1,2,B,20|1,1,A,10|1,3,DC,30|2,0,DC,0|2,1,C,9|2,2,DC,18", ["DC B A DC", "DC C DC"]),  # rows swapped
        ("1,0,DC,0|1,2,A,10|1,1,B,20|1,3,DC,30|2,0,DC,0|2,1,C,9|2,2,DC,18", ["DC B A DC", "DC C DC"]),  # renumbered
        ("1,0,DC,0|1,1,A,10|1,1,C,9|1,2,B,20|1,3,DC,30|2,0,DC,0|2,2,DC,18", ["DC A C B DC"]),  # a row moved
        ("1,0,DC,0|1,1,A,10|2,2,B,20|1,3,DC,30|2,0,DC,0|2,1,C,9|2,2,DC,18", ["DC A DC", "DC C B DC"]),  # a cell changed
        ("1,2,B,20|2,1,C,9|1,1,A,10|1,0,DC,0|1,3,DC,30|2,0,DC,0|2,2,DC,18", ["DC A B DC", "DC C DC"]),  # sorted
    ],
)
def test_each_way_to_edit_a_sheet_is_understood(rows, routes, file):
    assert sites(samples.small()[0], file(f"route,stop,site,arrive|{rows}")) == routes


def test_broken_rules_are_named_by_row_and_by_the_files_own_route_names(file):
    assert xroute.check(samples.small()[0], file("route,site|7,B|7,A||9,C|9,Z")).violations == [
        "row 6: route 9: there is no site 'Z'",
        "row 3: route 7: it reaches A at 09:05, after it closes at 08:05",
        "rows 2, 3: transfer A>B is required, but no truck visits A and later B",
    ]
    assert xroute.check(samples.small()[0], file("route,site|1,A|1,B|1,C")).violations == [
        "rows 2 to 4: route 1: it leaves DC with a load of 60.5, over the capacity of 35"
    ]


def test_an_edited_workbook_is_judged_by_its_rows(tmp_path):
    scenario, plan = samples.small()
    write_output(path := tmp_path / "stops.xlsx", scenario, plan)
    book = load_workbook(path)
    book["Stops"]["D7"] = "B"
    book.save(path)
    assert "rows 4, 7: store B is visited 2 times, not once" in xroute.check(scenario, path).violations


@pytest.mark.parametrize(
    ("sample", "name", "text", "cause"),
    [
        (samples.small, "a.csv", "route,store|1,A", "the column 'site' is missing"),
        (samples.small, "a.csv", "site,name|A,Abbey", "the column 'route' is missing"),
        (samples.small, "a.csv", "route,site|,A", "row 2: route is empty"),
        (samples.relay, "a.csv", "route,site|1,farm", "the column 'unload' is missing"),
        (samples.relay, "a.csv", "route,site,unload,load|1,farm,,o1", "row 2: load is 'o1'; write each good with"),
        (samples.small, "a.sol", "Route #1: 1 two", "line 1: .* is not a route"),
        (samples.small, "a.sol", "nothing", "not a VRPLIB solution"),
        (samples.relay, "a.sol", "Route #1: 1", "the sites alone do not tell"),
    ],
)
def test_a_file_that_is_no_plan_is_refused_with_its_cause(sample, name, text, cause, file):
    with pytest.raises(xroute.InputError, match=f"{name}.*{cause}"):
        xroute.check(sample()[0], file(text, name))


@pytest.mark.parametrize("name", ["hfvrp", "mdvrptw", "mtvrptwr", "pcvrptw", "sdvrptw"])
def test_published_solutions_pass_and_their_routes_give_the_best_known_cost(shared, name):
    files = sorted((shared / "benchmarks/fleets" / name).glob("*.vrp"))
    assert files
    for path in files[:3]:
        scenario = xroute.load(path)
        verdict = xroute.check(scenario, path.with_suffix(".sol"))
        assert (verdict.violations, BestKnown(None).of(path, scenario, repriced=False)) == ([], verdict.cost)


def test_goods_that_a_cell_sums_up_come_from_the_workbooks_own_sheet(tmp_path, monkeypatch):
    monkeypatch.setattr(workbook, "MOST_GOODS_IN_A_CELL", 1)
    scenario, plan = samples.relay()
    names = ["o1", "o2", "o3", "o4"]
    scenario = replace(scenario, orders=tuple(replace(scenario.orders[0], id=name) for name in names))
    scenario = replace(
        scenario, vehicles=(scenario.vehicles[0], replace(scenario.vehicles[0], id="van", start=1, end=1))
    )
    for stop in (stop for route in plan.routes for stop in route.stops):
        stop.unload, stop.load = (dict.fromkeys(names, 8) if goods else {} for goods in (stop.unload, stop.load))
    write_output(path := tmp_path / "stops.xlsx", scenario, plan)
    assert "more" in load_workbook(path)["Stops"]["J2"].value
    assert moves(given_plan(path, scenario).plan) == moves(plan)


@pytest.mark.parametrize(
    ("rows", "route", "order"),
    [
        ("1,0,DC,0|1,9,B,6|1,2,A,11|1,3,C,22|1,4,DC,30", "DC A C B DC", "the column stop"),
        ("1,0,DC,0|1,3,B,6|1,2,A,11|1,3,C,22|1,4,DC,30", "DC A B C DC", "the column stop"),
        ("1,2,A,11|1,1,B,6|1,3,C,22|1,0,DC,0|1,4,DC,30", "DC B A C DC", "the column stop"),  # sorted by site
        ("1,0,DC,0|1,4,DC,30|1,3,C,22|1,1,B,6|1,2,A,11", "DC B A C DC", "the column stop"),  # and from Z to A
        ("1,3,C,22|1,0,DC,0|1,1,B,6|1,2,A,11|1,4,DC,30", "DC C B A DC", "the rows"),  # a row put above the start
        ("1,0,DC,|1,2,A,|1,1,B,|1,3,C,|1,4,DC,", "DC A B C DC", "the rows"),  # no times to tell
        ("1,0,DC,0|1,2,C,5|1,1,A,11|1,2,DC,30|2,0,DC,0|2,1,B,3|2,3,DC,9", "DC C A DC", "the rows"),  # C was route 2's
    ],
)
def test_a_notice_says_what_decided_the_order(rows, route, order, file, caplog):
    assert sites(samples.small()[0], file(f"route,stop,site,arrive|{rows}"))[0] == route
    assert f"taken in the order of {order}" in caplog.text


def test_a_reload_stays_where_the_list_has_it(file, caplog):
    scenario = xroute.load(
        {
            "problem": "store-transfers",
            "depots": [{"id": "North", "x": 0, "y": 50}, {"id": "South", "x": 0, "y": -50}],
            "stores": [{"id": "A", "x": 0, "y": 30, "demand": 8}, {"id": "B", "x": 0, "y": -45, "demand": 8}],
            "vehicles": [{"id": "truck", "capacity": 10, "start": "North", "end": "South", "trips": 2}],
        }
    )
    assert xroute.check(scenario, file("route,site|1,North|1,A|1,South|1,B|1,South")).violations == [
        "rows 4, 6: route 1: it reloads at South, not at its start North"
    ]
    assert not caplog.text
    assert sites(scenario, file("route,site|1,South|1,A|1,South|1,B|1,South")) == ["North A North B South"]
    assert "starts at North, as that vehicle does, and not at South" in caplog.text


@pytest.mark.parametrize("suffix", [".csv", ".xlsx"])
@pytest.mark.parametrize(
    "data",
    [
        {
            "problem": "store-transfers",
            "depot": {"id": "DC", "x": 0, "y": 0},
            "stores": [{"id": "Leeds\r\nNorth", "x": 3, "y": 4, "demand": 5}],
            "vehicles": [{"id": "big\nvan", "capacity": 9}],
        },
        {
            "problem": "hub-transfers",
            "sites": [{"id": "a\tb", "x": 0, "y": 0}, {"id": "c ", "x": 3, "y": 4}],
            "vehicles": [{"id": "big\nvan", "start": "a\tb", "capacity": 9}],
            "orders": [{"id": "o\n1", "from": "a\tb", "to": "c ", "quantity": 2}],
        },
        {
            "problem": "cross-filling",
            "centers": [{"id": "A", "x": 0, "y": 0}, {"id": "B", "x": 3, "y": 4}],
            "items": [{"id": "oak\ndesk", "price": 400, "volume": 1}],
            "on_hand": [{"item": "oak\ndesk", "A": 5}],
            "demand": [{"item": "oak\ndesk", "B": 5}],
            "fleet": {"capacity": 9},
            "costs": {"distance": 1, "handling": 1, "shortage_rate": 0.2},
        },
    ],
    ids=lambda data: data["problem"],
)
def test_ids_with_line_breaks_survive_our_own_stop_list(data, suffix, tmp_path):
    scenario = xroute.load(data)
    plan = xroute.solve(scenario, iterations=20, workers=1)
    write_output(path := tmp_path / f"stops{suffix}", scenario, plan)
    verdict = xroute.check(scenario, path)
    assert plan.routes
    assert (verdict.violations, verdict.cost) == ([], plan.cost)


def test_every_empty_site_is_named(file):
    with pytest.raises(xroute.InputError, match=r"row 2: site is empty.*rows 2, 4"):
        xroute.check(samples.small()[0], file("route,site|1,|1,A|1,"))

"""What changes for whom, and the earlier plan's figures beside the new one's."""

import pytest

import xroute
from tests.report import samples
from xroute.api.changes import changes
from xroute.api.checking import worked_out
from xroute.api.plan_files import given_plan
from xroute.report.terminal import print_plan

DAY = {
    "problem": "store-transfers",
    "depots": [{"id": "DC", "x": 0, "y": 0}],
    "stores": [
        {"id": "A", "name": "Abbey Road", "x": 0, "y": 30, "demand": 4, "hours": "08:00-09:00", "service": 10},
        {"id": "B", "x": 40, "y": 30, "demand": 4, "hours": "08:00-08:30", "service": 10},
        {"id": "C", "x": 40, "y": 0, "demand": 4, "service": 10},
    ],
    "vehicles": [{"id": "van", "count": 2, "capacity": 10, "time_cost": 60, "fixed_cost": 5}],
}


@pytest.fixture
def listed(tmp_path):
    def write(rows, name):
        (tmp_path / name).write_text("route,site\n" + rows.replace(" ", "\n"))
        return tmp_path / name

    return write


def said(tables, route):
    return [" ".join(filter(None, (row["site"], row["change"]))) for row in tables["changes"] if row["route"] == route]


def figures(tables):
    return {row["figure"]: (row["before"], row["after"]) for row in tables["before_and_after"]}


def test_a_plan_made_by_hand_is_priced_though_it_is_late_and_overloaded(listed):
    """It leaves at 07:30 for A at 08:00, is late at B, and drives 140 minutes beside 30 of service."""
    by_hand, better = listed("north,A north,B north,C", "hand.csv"), listed("1,B 1,A 2,C", "better.csv")
    tables = xroute.tables(xroute.load(DAY), better, earlier=by_hand)
    assert figures(tables).items() >= {
        "Cost": (315, 440),
        "Cost: time": (170, 230),
        "Distance driven": (140, 200),
        "Hours": (2.83, 3.83),
        "Vehicles": (1, 2),
    }.items()  # fmt: skip
    late, overloaded = (rule for row in tables["broken_rules"] for rule in row.values())
    assert "route north: it reaches B at 08:50" in late and "over the capacity of 10" in overloaded
    assert said(tables, 1)[:2] == ["Drop C, now on route 2.", "The order of the stops changes."]
    assert said(tables, 2)[:2] == ["This is a new route.", "Add C, from route 1."]


def test_a_driver_hears_of_other_times_and_goods_and_the_others_of_nothing(listed, tmp_path):
    routes = listed("1,B 1,A 2,C", "routes.csv")
    xroute.save(xroute.load(DAY), routes, tmp_path / "earlier.json")
    today = DAY | {"stores": [*DAY["stores"][:2], DAY["stores"][2] | {"demand": 6, "service": 25}]}
    tables = xroute.tables(xroute.load(today), routes, earlier=tmp_path / "earlier.json")
    assert "Nothing changes for route 1." in said(tables, None)
    assert said(tables, 2) == [
        "The stops are the same, with other times and goods.",
        "Leave DC load stock: 6 instead of 4",
        "C unload stock: 6 instead of 4",
        "End at DC was 01:30",
    ]
    assert figures(tables)["Cost"] == (440, 455)


def test_a_split_call_says_what_its_own_order_lines_weigh(tmp_path):
    lines = [{"store": "C", "id": name, "demand": {"pallets": 10, "kg": kg}} for name, kg in (("a", 100), ("b", 300))]
    stores, vans = (
        [{"id": "C", "x": 40, "y": 0, "lot": 1}],
        [{"id": "van", "count": 2, "capacity": {"pallets": 10, "kg": 400}}],
    )
    (path := tmp_path / "stops.csv").write_text("route,site,unload\n1,C,stock: 10\n2,C,stock: 10")
    stops = xroute.tables(xroute.load(DAY | {"stores": stores, "orders": lines, "vehicles": vans}), path)["stops"]
    assert [(row["unload kg"], row["note"].partition("; ")[2]) for row in stops if row["site"] == "C"] == [
        ("stock: 200", "Its order lines come to 100 kg"),
        ("stock: 200", "Its order lines come to 300 kg"),
    ]


@pytest.mark.parametrize("sample", [*samples.BY_PROBLEM.values(), samples.fleet_day, samples.awkward])
def test_nothing_changes_from_a_plans_own_stop_list(sample, tmp_path):
    scenario, plan = sample()
    xroute.save(scenario, plan, path := tmp_path / "stops.csv")
    tables = xroute.tables(scenario, path, earlier=path)
    assert said(tables, None)[1:] == ["Nothing changes for any driver."]
    assert all(before == after for before, after in figures(tables).values())


def test_every_moved_store_is_named_before_the_routes(listed, capsys):
    stores = [{"id": f"S{number}", "x": number, "y": 0, "demand": 0.1} for number in range(1, 61)]
    scenario = xroute.load(DAY | {"stores": stores})
    plan = worked_out(scenario, given_plan(listed(" ".join(f"1,{each['id']}" for each in stores), "one.csv"), scenario))
    earlier = listed(" ".join(f"{number},S{number}" for number in range(1, 61)), "singly.csv")
    print_plan(scenario, plan, changes(scenario, given_plan(earlier, scenario), plan))
    first = capsys.readouterr().out.partition("Route 1, van: ")[0]
    assert all(f"Add S{number}, from route {number}." in first for number in range(2, 61))


def test_the_report_says_it_first_and_keeps_names_as_text(listed):
    scenario, plan = samples.small()
    page = xroute.report(scenario, plan, earlier=listed("<i>,A <i>,B <i>,C <i>,<b>", "hand.csv"))._page
    assert page.index("What changes from") < page.index("Before and after") < page.index('id="cost"')
    assert "(earlier &lt;i&gt;)" in page and "Drop &lt;b&gt;." in page

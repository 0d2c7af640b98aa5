"""A replanned day in every output."""

import json
from copy import deepcopy
from dataclasses import replace
from zipfile import ZipFile

import pytest

import xroute
from tests.report import samples
from xroute.api.changes import changes
from xroute.api.checking import worked_out
from xroute.api.plan_files import GivenPlan, given_plan
from xroute.model.plan import Delay, Route
from xroute.report.outputs import present, write_output
from xroute.report.terminal import print_plan


def at_ten_past_eight():
    """Route 1 is lost at A with B's goods aboard. Route 2 has left, and is delayed. Route 9 never started."""
    scenario, earlier = samples.small()
    plan = deepcopy(earlier)
    lost, delayed = plan.routes
    plan.now, lost.lost, lost.stops, delayed.delays = 490, True, lost.stops[:2], [Delay(490, 20)]
    for stop in (*lost.stops, *delayed.stops[:2]):
        stop.done = True
    delayed.stops[2].arrive = delayed.stops[2].start = delayed.stops[2].depart = 516
    plan.routes.append(Route(number=9, lost=True))
    return scenario, plan, changes(scenario, GivenPlan(earlier), plan)


def test_the_terminal_begins_with_what_each_driver_must_hear(capsys):
    print_plan(*at_ten_past_eight())
    lines = [" ".join(line.split()) for line in capsys.readouterr().out.splitlines() if line]
    assert lines[1:14] == [
        "What changes at 08:10",
        "No stop moved to another route.",
        "There are changes for routes 1, 2 and 9.",
        "Route 1, truck",
        "It is lost, and ends at A (Abbey Road).",
        "It still carries stock: 20.5, A>B: 2.",
        "Drop B.",
        "Route 9, truck",
        "It is lost, and does not start.",
        "Route 2, truck",
        "It is delayed by 20 min.",
        "The stops are the same, with other times.",
        "08:36 End at DC was 08:16",
    ]
    assert {"Stops done 2 of 2", "Lost route 1, route 9", "Delayed route 2 by 20 min"} <= set(lines)
    assert sum(line.startswith("done: ") for line in lines) == 4


def test_the_files_mark_done_stops(tmp_path):
    scenario, plan, changed = at_ten_past_eight()
    paths = [tmp_path / f"noon.{suffix}" for suffix in ("csv", "zip", "svg", "xlsx", "sol")]
    present(scenario, plan, paths, as_json=True, changes=changed)
    assert [line.endswith(",yes") for line in paths[0].read_text().splitlines()[1:]] == [True] * 4 + [False]
    sheet = ZipFile(paths[1]).read("route-2.html").decode()
    assert sheet.count('class="past"') == 2 and "It is delayed by 20 min." in sheet and "lost" not in sheet
    assert "Done by 08:10" in paths[2].read_text(encoding="utf-8")


def test_a_driver_hears_of_a_further_call_and_of_goods_that_ride_back():
    def day(*demands):
        stores = [{"id": name, "x": 10 * at, "y": 0, "demand": demands[at - 1]} for at, name in enumerate("ABC", 1)]
        stores[0]["hours"], stores[1]["hours"] = "00:00-00:10|01:00-05:00", "00:00-00:20"
        vehicles = [{"id": "van", "capacity": 9, "trips": 2}]
        depots = [{"id": "DC", "x": 0, "y": 0}]
        return xroute.load({"problem": "store-transfers", "depots": depots, "stores": stores, "vehicles": vehicles})

    earlier, today = {"routes": [{"stops": [{"site": site} for site in ("DC", *"ABC", "DC")]}]}, day(7, 3, 1)
    earlier = worked_out(day(3, 3, 3), given_plan(earlier, today))
    plan = xroute.replan(today, earlier, 15, "ortools", iterations=20, workers=1)
    said = [row["change"] for row in xroute.tables(today, plan, earlier=earlier)["changes"]]
    assert {"Add A, as a further call.", "Keep aboard what is left over, and bring it back to DC."} <= set(said)


def test_a_route_that_had_no_work_may_get_some():
    scenario, plan = samples.small()
    earlier = replace(plan, routes=[plan.routes[0], Route(number=2)])
    assert "Add C." in [row["change"] for row in xroute.tables(scenario, plan, earlier=earlier)["changes"]]


def test_a_navigation_app_starts_at_the_last_done_stop(tmp_path):
    scenario, plan = samples.order_day()
    plan.now, route = 0, max(plan.routes, key=lambda route: len(route.stops))
    plan.routes, route.stops[0].done, route.stops[1].done = [route], True, True
    for name in ("day.gpx", "day.geojson"):
        write_output(tmp_path / name, scenario, plan)
    gpx, features = (
        (tmp_path / "day.gpx").read_text(encoding="utf-8"),
        json.loads((tmp_path / "day.geojson").read_text()),
    )
    assert (gpx.count("<rtept"), gpx.count("<wpt")) == (len(route.stops) - 1, len(route.stops) - 3)
    visits = [visit for each in features["features"] for visit in each["properties"].get("visits", ())]
    assert sorted(visit["stop"] for visit in visits if visit.get("done")) == [0, 1]


@pytest.mark.parametrize("width", [390, 1280])
def test_the_page_marks_done_stops_and_fits_the_window(opened, width):
    page = opened(*at_ten_past_eight())
    page.set_viewport_size({"width": width, "height": 900})
    marked = (".sheet .past", ".lanes .past", ".site.past", ".number.past", ".behind", ".lanes .now")
    assert [page.locator(each).count() for each in marked] == [4, 4, 2, 2, 2, 2]
    assert page.evaluate("document.documentElement.scrollWidth") == width

"""Every output tells a real fleet's day."""

import csv
import json
import re

import pytest
from openpyxl import load_workbook

from tests.report.samples import fleet_day
from xroute.report.digest import digested
from xroute.report.outputs import write_output
from xroute.report.terminal import print_plan
from xroute.report.timeline import timeline


@pytest.fixture
def written(tmp_path):
    def write(suffix):
        write_output(tmp_path / f"day{suffix}", *fleet_day())
        return tmp_path / f"day{suffix}"

    return write


def in_order(text, *parts):
    return re.search(".*".join(map(re.escape, parts)), " ".join(text.split()))


def test_the_terminal_has_measures_reloads_breaks_and_one_way_routes(capsys):
    print_plan(*fleet_day())
    assert in_order(
        capsys.readouterr().out,
        "Route 1, truck: 2 stops on 2 trips, distance 100, 06:00-09:35, load 4 of 6 pallets and 900 of 1000 kg",
        "A 06:40 06:40 06:40 stock: 4 pallets / 900 kg returns: 2 pallets 2 0",
        "Reload for trip 2",
        "Break 07:40-09:00 at B, before service B 07:40 09:00 09:15",
        "Route 2, van: 1 stop, one way, distance 10",
        "One way: the route ends here",
        "D: the shortest detour to it costs 80; its penalty is 12",
        "Stores served 3 of 4",
    )


def test_a_driver_reads_the_day_from_top_to_bottom(written):
    sheets = written(".html").read_text(encoding="utf-8").split('id="sheets"')[1]
    text = re.sub(r"<[^>]*>|&nbsp;", " ", sheets)
    assert in_order(
        text,
        "Start Map W from 06:00 06:00 06:00 06:10 stock 4 pallets / 900 kg",
        "Reload Map W Reload for trip 2",
        "Break 07:40-09:00 at B, before service 2 Map B 05:00-05:30 09:00-10:00 07:40 09:00 09:15",
        "End Map W",
        "1 Map C One way: the route ends here",
    )


def test_the_timeline_draws_a_break_between_arrival_and_service():
    lane = timeline(digested(*fleet_day())).lanes[0]
    (pause,), visit = lane.pauses, lane.visits[3]
    assert (pause.begins, pause.ends, pause.y) == (visit.arrive, visit.busy[0][0], visit.y)


def test_the_stop_list_has_every_measure_trip_and_break(written):
    with written(".csv").open(newline="") as stream:
        rows = list(csv.DictReader(stream))
    assert [row["site"] + row["trip"] for row in rows] == ["W1", "A1", "W2", "B2", "W2", "E1", "C1"]
    expected = {"unload": "stock: 4", "unload kg": "stock: 900", "start_time": "09:00", "break": "07:40-09:00"}
    assert rows[3].items() >= expected.items()
    assert (rows[1]["load"], rows[1]["load kg"], rows[2]["aboard kg"]) == ("returns: 2", "", "900")
    book = load_workbook(written(".xlsx"))
    assert list(next(book["Stops"].values)) == list(rows[0])
    assert (2, 1, "C", "unload", "stock", 0, 50) in list(book["Goods"].values)


def test_geojson_marks_trips_one_way_routes_and_stores_left(written):
    features = json.loads(written(".geojson").read_text())["features"]
    truck, van = (each["properties"] for each in features[:2])
    sites = {each["properties"]["id"]: each["properties"] for each in features[2:]}
    assert (truck["trips"], truck["breaks"], van["one_way"]) == (2, [{"start": 460, "end": 540}], True)
    assert features[1]["geometry"]["coordinates"] == [[0.5, 0], [0.5, 0.1]]
    assert sites["C"]["visits"][0]["measures"]["kg"]["unload"] == {"stock": 50}
    assert [name for name in sites if "unserved" in sites[name]] == ["D"]


def test_a_solution_numbers_its_routes_by_vehicle(written):
    assert written(".sol").read_text() == "Route #1: 2 0 3\nRoute #2:\nRoute #3: 4\nCost 122\n"

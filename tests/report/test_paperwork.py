"""Order lines and text for the driver, in every output."""

import json
from dataclasses import replace
from datetime import timedelta
from xml.etree import ElementTree
from zipfile import ZipFile

import pytest
from openpyxl import load_workbook

import xroute
from tests.report import samples
from tests.report.test_fleets import in_order
from xroute.files.plan_json import plan_from
from xroute.model.measures import with_measure
from xroute.report import wording
from xroute.report.digest import digested
from xroute.report.terminal import print_plan

LONG_ID = "12345678901234567890"


@pytest.fixture
def written(tmp_path):
    def write(suffix):
        xroute.save(*samples.order_day(), tmp_path / f"day{suffix}")
        return tmp_path / f"day{suffix}"

    return write


def test_the_terminal(capsys):
    print_plan(*samples.order_day())
    assert in_order(
        capsys.readouterr().out,
        "stock: 1 pallet 0 Mill Lane 1, 9490 Vaduz; +41 (0)44 000 00 00 Order 000123: 1 pallet, Temp: +4, =SUM(1,2)",
        "23:00-03:00 (day 2), load 2 of 5 pallets, 1 stop late, 35 min overtime",
        "Q (Quay) 01:00 (day 2)",
        f"Late by 10 min {samples.AWKWARD[0]}; Route: =B Order {LONG_ID}: 2 pallets",
        "Overtime: 35 min Stores left unserved (1) F (Far):",
        "Order SO-9 Transfers left unserved (1) T1:",
        "from F (Far) to Q (Quay)",
        "Late stops 1, by up to 10 min Overtime 35 min on 1 route",
    )


def test_the_json_lists_each_line_and_reads_back(written):
    data = json.loads((path := written(".json")).read_text())
    first, second, left = data["orders"]
    assert first == {
        **{"row": 1, "id": "000123", "store": "007", "route": 1, "stop": 1, "time": 1390, "quantity": 1},
        **{"part": 1, "parts": 1, "note": "=SUM(1,2)", "show": {"Temp": "+4"}},
    }
    assert (second["id"], second["route"], left["route"]) == (LONG_ID, 2, None)
    assert left["reason"] == next(each["reason"] for each in data["unserved"] if each["id"] == "F") != ""
    assert data["places"]["007"]["phone"] == "+41 (0)44 000 00 00"
    assert plan_from(data).to_dict() == data
    assert xroute.check(samples.order_day()[0], path).valid
    assert xroute.check(samples.order_day()[0], data | {"orders": 3, "places": ["of another tool"]}).valid


def test_a_solved_plan_has_its_lines():
    day = {"problem": "store-transfers", "depot": {"id": "DC", "x": 0, "y": 0}, "fleet": {"capacity": 5}}
    day |= {"stores": [{"id": "A", "x": 3, "y": 4}], "orders": [{"id": "01", "store": "A", "demand": 2}]}
    (line,) = xroute.solve(xroute.load(day), iterations=10, workers=1).orders
    assert (line["id"], line["route"], line["stop"], line["time"]) == ("01", 1, 1, 5)


def test_the_workbook_keeps_it_as_text(written):
    book = load_workbook(written(".xlsx"))
    assert not [cell for sheet in book for row in sheet for cell in row if cell.data_type == "f"]
    orders, stops, left = (
        [dict(zip(header, row, strict=True)) for row in rows]
        for header, *rows in (book[title].values for title in ("Orders", "Stops", "Unserved"))
    )
    expected = {"id": LONG_ID, "name": "Quay", "route": 2, "stop": 1, "time": timedelta(hours=25), "Temp": "+4"}
    assert orders[1].items() >= expected.items()
    assert (orders[0]["id"], orders[2]["route"], bool(orders[2]["reason"])) == ("000123", None, True)
    assert stops[4].items() >= {"orders": LONG_ID, "late": 10, "Route (site)": "=B", "hours": "00:00-24:50"}.items()
    assert (stops[1]["phone"], stops[5]["overtime"]) == ("+41 (0)44 000 00 00", 35)
    assert [(row["kind"], row["name"]) for row in left] == [("store", "Far"), ("transfer", "Quay")]


@pytest.mark.parametrize("suffix", [".csv", ".xlsx"])
def test_a_stop_list_reads_back_though_a_shown_column_is_called_route(written, suffix):
    scenario, plan = samples.order_day()
    assert xroute.check(scenario, written(suffix)).cost == pytest.approx(plan.cost)


def test_gpx_has_the_stops_in_order(written):
    root = ElementTree.parse(written(".gpx")).getroot()
    assert [point.findtext("{*}name") for point in root.findall("{*}wpt")] == ["1.1 007 (Mill)", "2.1 Q (Quay)"]
    points = root.findall("{*}rte")[1].findall("{*}rtept")
    assert [(point.get("lat"), point.get("lon")) for point in points] == [("47", "9"), ("47.2", "9"), ("47", "9")]
    assert samples.AWKWARD[0] in points[1].findtext("{*}desc")


def test_a_drivers_files_hold_nothing_of_another_route(written):
    with ZipFile(written(".zip")) as archive:
        files = {name: archive.read(name).decode() for name in archive.namelist()}
    assert sorted(files) == ["route-1.gpx", "route-1.html", "route-2.gpx", "route-2.html"]
    for name, text in files.items():
        found = [word for word in ("Mill", "000123", "47.1", "Quay", LONG_ID, "47.2", "Far", "SO-9") if word in text]
        assert found == (["Mill", "000123", "47.1"] if "1" in name else ["Quay", LONG_ID, "47.2"])
        assert "<script" not in text


def test_calls_that_share_a_line_say_which_part_they_bring():
    scenario, plan = samples.order_day()
    stops = [replace(stop, unload={"stock": 1}) if stop.site == "Q" else stop for stop in plan.routes[1].stops]
    digest = digested(scenario, replace(plan, routes=[replace(plan.routes[1], stops=stops)] * 2))
    for part, trip in enumerate(digest.trips, 1):
        assert f"Delivery {part} of 2 to this store" in trip.calls[1].notes
        assert wording.delivered(*trip.calls[1].lines, trip.measures) == f"1 pallet (part {part} of 2)"


def test_one_of_a_measure_is_singular():
    names = ["pallets", "boxes", "cases", "dollies", "kg", "colis", "gross", "Paletten"]
    assert [with_measure("1", name)[2:] for name in names] == ["pallet", "box", "case", "dolly", *names[4:]]


def test_a_later_day_is_named_once():
    windows = [(1320, 1440), (1400, 1525), (1470, 1560)]
    assert wording.hours_text(windows) == "22:00-24:00, 23:20-01:25 (day 2), 00:30-02:00 (day 2)"
    assert wording.hours_text([(30, 1560)]) == "00:30 (day 1)-02:00 (day 2)"

import csv
import json
from dataclasses import replace
from datetime import timedelta
from xml.etree import ElementTree

import openpyxl
import pytest
import vrplib
from matplotlib.image import imread

import xroute
from tests.report import samples
from xroute.engines.routes.tour import plain_tours
from xroute.files.safe_text import csv_cell
from xroute.model.errors import InputError
from xroute.problems.store_transfers.plans import plan_of
from xroute.report import workbook
from xroute.report.digest import digested
from xroute.report.outputs import SUFFIXES, require_output, write_output
from xroute.report.route_map import route_map
from xroute.report.style import saved_figure
from xroute.report.timeline import timeline


@pytest.fixture
def written(tmp_path):
    def write(name, sample):
        write_output(tmp_path / name, *sample)
        return tmp_path / name

    return write


def csv_rows(path):
    with path.open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


@pytest.mark.parametrize(
    ("name", "sample", "cause"),
    [
        ("plan.pdf", samples.small, r"use one of \.json, \.csv"),
        ("plan", samples.small, "the extension picks"),
        ("absent/plan.json", samples.small, "does not exist"),
        ("plan.geojson", samples.small, "lat and lon"),
        ("map.png", samples.without_coordinates, "coordinates"),
        ("map.SVG", samples.without_coordinates, "coordinates"),
    ],
)
def test_what_cannot_be_written_is_refused_first(tmp_path, name, sample, cause):
    with pytest.raises(InputError, match=cause):
        require_output(tmp_path / name, sample()[0])
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("suffix", SUFFIXES)
def test_every_output_takes_the_news_that_there_is_no_plan(written, tmp_path, suffix):
    path = written(f"none{suffix.upper()}", (samples.awkward()[0], samples.without_plan("infeasible")[1]))
    assert list(tmp_path.iterdir()) == [path]
    assert path.stat().st_size > 0


def test_the_json_passes_the_check(written):
    scenario, plan = samples.small()
    verdict = xroute.check(scenario, written("plan.json", (scenario, plan)))
    assert verdict.valid and verdict.cost == 39


def test_a_solution_counts_from_the_depot_as_published_ones_do(written, tmp_path):
    """The file's nodes 2, 3 and 4 are customers 1, 2 and 3. The routes are 5 + 5 + 6 and 8 + 8."""
    instance = tmp_path / "tiny.vrp"
    instance.write_text(
        "NAME : tiny\nTYPE : CVRP\nDIMENSION : 4\nEDGE_WEIGHT_TYPE : EUC_2D\nCAPACITY : 10\n"
        "NODE_COORD_SECTION\n1 0 0\n2 3 4\n3 6 0\n4 0 -8\nDEMAND_SECTION\n1 0\n2 5\n3 5\n4 9\n"
        "DEPOT_SECTION\n1\n-1\nEOF\n"
    )
    scenario = xroute.load(instance)
    path = written("tiny.sol", samples.checked(scenario, plan_of(scenario, plain_tours([[2, 1], [3]]))))
    assert path.read_text() == "Route #1: 2 1\nRoute #2: 3\nCost 32\n"
    assert vrplib.read_solution(path) == {"routes": [[2, 1], [3]], "cost": 32}


def test_a_solution_says_where_routes_from_several_bases_start(written):
    scenario, plan = samples.shuttle()
    plant, first, second, customer = (scenario.index[site] for site in ("P", "D1", "D2", "C1"))
    solution = vrplib.read_solution(written("plan.sol", (scenario, plan)))
    assert solution["routes"] == [[first], [second], [customer]]
    assert solution["starts"] == solution["ends"] == f"{plant} {first} {second}"


def test_a_hand_over_runs_from_the_end_of_unloading_to_the_start_of_loading():
    """The lorry has unloaded at 25, and the van, which came at 10, loads from then until 30."""
    drawn = timeline(digested(*samples.relay()))
    at = {text: x for x, text in drawn.ticks}
    van = drawn.lanes[1].visits[1]
    assert (van.arrive, van.busy) == (at["00:10"], [(at["00:25"], at["00:30"])])
    assert [(link.start[0], link.end[0]) for link in drawn.links] == [(at["00:25"], at["00:25"])]


def test_the_csv_has_a_row_for_each_stop(written):
    rows = csv_rows(written("stops.csv", samples.small()))
    assert [row["route"] + row["site"] for row in rows] == ["1DC", "1A", "1B", "1DC", "2DC", "2C", "2DC"]
    expected = {"arrive_time": "08:20", "arrive": "500", "hours": "09:00-10:30", "unload": "stock: 20.5; A>B: 2"}
    assert expected.items() <= rows[2].items()
    assert sum(float(row["distance"]) for row in rows) == 32
    assert rows[5]["y"] == "-8.0"


def test_the_csv_holds_no_formula_and_opens_in_excel_as_utf8(written):
    path = written("stops.csv", samples.awkward())
    cells = [cell for row in csv_rows(path) for cell in row.values()]
    assert not [cell for cell in cells if cell.startswith("=")]
    assert {"'=SUM(1,2)", "Zürich 東京", "007"} <= set(cells)
    assert path.read_bytes().startswith(b"\xef\xbb\xbf")


@pytest.mark.parametrize("text", ["=1+1", "+A1", "-A1", "@SUM(A1)", "\t=A1", " =A1", "-1+A1"])
def test_text_that_starts_like_a_formula_is_quoted(text):
    assert csv_cell(text).startswith("'")


def test_negative_numbers_are_left_alone():
    assert [csv_cell(value) for value in (-1.5, "-1.5", None)] == [-1.5, "-1.5", None]


def test_the_workbook_has_real_times_and_numbers(written):
    book = openpyxl.load_workbook(written("stops.xlsx", samples.small()))
    header, *rows = book["Stops"].values
    third = dict(zip(header, rows[2], strict=True))
    assert (third["site"], third["arrive_time"], third["distance"]) == ("B", timedelta(hours=8, minutes=20), 5)
    assert (1, 2, "B", "unload", "stock", 20.5) in book["Goods"].values
    assert ("Cost", 39) in book["Summary"].values
    assert book["Unserved"]["A2"].value == "C>A"


def test_a_sheet_that_would_lose_rows_is_refused(written, monkeypatch):
    monkeypatch.setattr(workbook, "SHEET_ROWS", 4)
    with pytest.raises(xroute.InputError, match="Stops has more rows than a sheet holds"):
        written("stops.xlsx", samples.small())


def test_the_workbook_keeps_text_as_typed(written):
    book = openpyxl.load_workbook(written("stops.xlsx", samples.awkward()))
    cells = [cell for sheet in book for row in sheet for cell in row]
    assert not [cell for cell in cells if cell.data_type == "f"]
    assert set(samples.AWKWARD) <= {cell.value for cell in cells}


def test_geojson_puts_longitude_first(written):
    scenario, plan = samples.awkward()
    features = json.loads(written("plan.geojson", (scenario, plan)).read_text())["features"]
    route, moved, left, depot, *stores = features
    line = route["geometry"]
    assert (line["type"], len(line["coordinates"]), line["coordinates"][0]) == ("LineString", 10, [4.5, 51.9])
    assert (moved["properties"]["served"], left["properties"]["served"]) == (True, False)
    assert depot["geometry"] == {"type": "Point", "coordinates": [4.5, 51.9]}
    assert [store["properties"]["id"] for store in stores] == samples.AWKWARD


def test_the_svg_keeps_names_as_text(written):
    picture = ElementTree.parse(written("map.svg", samples.awkward()))
    texts = [element.text for element in picture.findall(".//{*}text")]
    assert {"=SUM(1,2)", "Zürich 東京"} <= set(texts)
    assert any(text.startswith(r"$\frac{1}{$") for text in texts)
    assert not picture.findall(".//{*}script")


def test_the_png_shows_each_route_in_its_color(written):
    pixels = (imread(written("map.png", samples.small()))[:, :1200, :3] * 255).round()
    for shade in ((0x25, 0x63, 0xC9), (0xE0, 0x7B, 0x12)):
        assert (pixels == shade).all(axis=2).sum() > 500


def test_a_plot_that_fails_leaves_the_old_file(tmp_path):
    path = tmp_path / "plot.png"
    path.write_text("old")
    with pytest.raises(ZeroDivisionError), saved_figure(path):
        raise ZeroDivisionError
    assert [each.read_text() for each in tmp_path.iterdir()] == ["old"]


def moved_to(positions, axes):
    scenario, plan = samples.small()
    cleared = (replace(place, x=None, y=None) for place in scenario.places)
    pairs = zip(cleared, positions, strict=True)
    places = tuple(replace(place, **dict(zip(axes, position, strict=True))) for place, position in pairs)
    drawing = route_map(digested(replace(scenario, places=places), plan))
    return {marker.place.id: marker.point for marker in drawing.markers}


def test_sites_on_one_spot_are_drawn_in_the_middle():
    assert set(moved_to([(5, 5)] * 4, ("x", "y")).values()) == {(450, 330)}


def test_the_date_line_does_not_tear_the_map():
    points = moved_to([(-17, 179), (-17, 179.5), (-17, -179.5), (-16.9, -179)], ("lat", "lon"))
    assert sorted(points, key=points.get) == ["DC", "A", "B", "C"]
    assert points["C"][1] < points["B"][1]

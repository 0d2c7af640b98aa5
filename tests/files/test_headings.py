"""``[tables.X]`` finds our keys under a file's own headings."""

import re
import tomllib
from pathlib import Path

import pytest

import xroute
from tests.files.samples import refusal, saved, scenario, workbook
from xroute.cli.new import command as new
from xroute.files.road_matrices import read_sites
from xroute.problems.registry import PROBLEM_NAMES
from xroute.studies.batch.fingerprint import fingerprint

GERMAN = "Filialen, KW 3\nFiliale Nr.;Ost;Nord;Menge (kg)\n007;3;4;1,5\n"
NAMES = {"id": "Filiale Nr.", "x": "Ost", "y": "Nord", "demand": "Menge (kg)"}


def with_headings(folder, text, headings):
    return scenario(stores=saved(folder, text), tables={"stores": headings})


def store(source):
    loaded = xroute.load(source)
    place = loaded.places[1]
    return place.id, place.name, place.x, place.y, loaded.demands[1]


@pytest.mark.parametrize("problem", PROBLEM_NAMES)
def test_every_column_of_every_table_can_have_another_name(tmp_path, monkeypatch, problem):
    new(problem, tmp_path)
    monkeypatch.chdir(tmp_path)
    data = tomllib.loads(Path("scenario.toml").read_text())
    before, tables = fingerprint(xroute.load(data)), {}
    for key, name in data.items():
        if str(name).endswith(".csv"):
            header, rows = Path(name).read_text().split("\n", 1)
            tables[key] = {column: f"Spalte {number}" for number, column in enumerate(header.split(","))}
            Path(name).write_text(",".join(tables[key].values()) + "\n" + rows)
    assert tables
    assert fingerprint(xroute.load(data | {"tables": tables})) == before


def test_case_and_spacing_do_not_matter_and_keys_may_share_a_column(tmp_path, caplog):
    headings = NAMES | {"id": "FILIALE  NR", "name": "Filiale Nr."}
    assert store(with_headings(tmp_path, GERMAN, headings)) == ("007", "007", 3, 4, 1.5)
    assert not caplog.text


def test_a_named_heading_wins_over_the_keys_own(tmp_path, caplog):
    text = "id,storenum,x,y,demand\n1,A,3,4,5\n"
    assert store(with_headings(tmp_path, text, {"id": "storenum", "x": "y", "y": "x"})) == ("A", "", 4, 3, 5)
    assert "columns not used: 'id'" in caplog.text


def test_headings_pick_the_sheet(tmp_path):
    path = workbook(tmp_path, {"Info": [["name", "Kim"]], "KW 3": [list(NAMES.values()), ["007", 3, 4, 1.5]]})
    assert store(scenario(stores=path, tables={"stores": NAMES})) == ("007", "", 3, 4, 1.5)


def test_the_line_that_the_error_shows_is_the_cure(tmp_path):
    text = "storenum,OPENDATE,x,y,demand\n7,1962,3,4,5\n"
    said = refusal(with_headings(tmp_path, text, {}))
    assert "the headings are 'storenum', 'OPENDATE', 'x', 'y', 'demand'" in said
    line, section = re.search(r"put (.*) under (\S+)", said).groups()
    assert store(scenario(stores=saved(tmp_path, text), **tomllib.loads(f"{section}\n{line}")))[0] == "7"


@pytest.mark.parametrize(
    ("tables", "message"),
    [
        ({}, "row 2: the column 'id' is missing; the headings are 'Filiale Nr.', 'Ost', 'Nord', 'Menge (kg)'"),
        ({"stores": NAMES | {"demand": "Menge kg"}}, "did you mean 'Menge (kg)'?"),
        ({"stores": NAMES | {"open": "Von"}}, "there is no column 'Von', which [tables.stores] names for open"),
        ({"stores": {"demnad": "Menge"}}, "tables.stores: unknown key 'demnad'; did you mean 'demand'?"),
        ({"stores": {"Filiale Nr.": "id"}}, 'write it the other way round, as id = "Filiale Nr."'),
        ({"store": NAMES}, "tables: unknown key 'store'; did you mean 'stores'?"),
        ({"stores": NAMES | {"orders": "day.xlsx"}}, "tables.stores: 'orders' is a table of rows; move it above"),
        ({"stores": {"id": 1}}, "tables.stores: 'id' must be a heading, in quotes, not 1"),
    ],
)
def test_faults(tmp_path, tables, message):
    assert message in refusal(scenario(stores=saved(tmp_path, GERMAN), tables=tables))


@pytest.mark.parametrize(
    ("header", "travel", "lines"),
    [
        ("Ost,Nord", {}, 'x = "its heading" and y = "its heading"'),
        ("x,Pos Y", {}, 'y = "Pos Y"'),
        ("GPS lat,GPS lon", {"map": "a.pbf"}, 'lat = "GPS lat" and lon = "GPS lon"'),
    ],
)
def test_missing_coordinates_show_the_lines_too(tmp_path, header, travel, lines):
    depot = {"depot": {"id": "DC", "lat": 1, "lon": 1}} if travel else {}
    said = refusal(scenario(stores=saved(tmp_path, f"id,{header},demand\nA,3,4,5\n"), travel=travel, **depot))
    assert "the headings are 'id', " in said
    assert f"put {lines} under [tables.stores]" in said


def test_an_empty_cell_is_not_blamed_on_the_headings(tmp_path):
    assert "headings" not in refusal(scenario(stores=saved(tmp_path, "id,x,y,demand,note\nA,3,,5,\n")))


def test_a_table_by_itself_has_no_scenario_to_add_to(tmp_path):
    with pytest.raises(xroute.InputError, match="rename it, or give a scenario"):
        read_sites([Path(saved(tmp_path, "Nr,lat,lon\nA,1,1\n"))])


def test_a_path_may_start_from_home(tmp_path, monkeypatch):
    monkeypatch.setenv("HOME", str(tmp_path))
    assert store(with_headings(tmp_path, GERMAN, NAMES) | {"stores": "~/table.csv"})[0] == "007"


def test_roads_have_headings_too(tmp_path):
    roads = saved(tmp_path, "Von,Nach,km\nDC,A,2\nA,B,3\n")
    tables = {"roads": {"from": "Von", "to": "Nach", "distance": "km"}}
    assert xroute.load(scenario(travel={"roads": roads}, tables=tables)).travel.distance(0, 2) == 5


def test_the_matrix_command_reads_a_scenarios_headings(tmp_path):
    saved(tmp_path, "Nr,B,L,Menge\nA,47.1,9.5,1\nB,47.2,9.5,1\n")
    text = 'stores = "table.csv"\n[tables.stores]\nid = "Nr"\nlat = "B"\nlon = "L"\ndemand = "Menge"\n'
    assert [place.lat for place in read_sites([Path(saved(tmp_path, text, "week.toml"))])] == [47.1, 47.2]

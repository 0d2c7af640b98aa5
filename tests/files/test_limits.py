"""Input past a limit is refused by name, and input of the promised size is read."""

import zipfile

import pytest

import xroute
from tests.files.samples import EXPLICIT, VRPLIB, refusal, saved, scenario
from xroute.files import limits


def test_a_huge_file_is_refused_unread(tmp_path):
    with (tmp_path / "huge.toml").open("wb") as file:
        file.truncate(limits.MAX_FILE_BYTES + 1)
    assert "too many bytes" in refusal(tmp_path / "huge.toml")


def test_a_workbook_is_refused_before_it_is_unpacked(tmp_path):
    with zipfile.ZipFile(tmp_path / "week.xlsx", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/sharedStrings.xml", b" " * 20_000_000)
    assert "unpacks to 20 MB" in refusal(scenario(stores=str(tmp_path / "week.xlsx")))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (VRPLIB.replace("DIMENSION : 3", "DIMENSION : 1000000000"), "too many places (1,000,000,000;"),
        ("stores = [" + "{ x = 1 }," * (limits.MAX_PLACES + 1) + "]", "too many places"),
        ("name = " + "[" * 100_000, "nested too deeply"),
        ("name = " + "{ a = " * 50 + "1" + " }" * 50, "nested too deeply"),
        ("a." * 100_000 + "a = 1", "nested too deeply"),
        ("name = " + "9" * 100_000, "thousands of digits"),
        (EXPLICIT.replace("DIMENSION : 3", "DIMENSION : 50000"), "too many places for a matrix"),
    ],
    ids=range(7),
)
def test_scenarios_past_a_limit(tmp_path, text, message):
    assert message in refusal(saved(tmp_path, text, "input"))


@pytest.mark.parametrize(
    ("row", "count", "message"),
    [
        ("A,1\n", limits.MAX_PLACES + 1, "too many places"),
        ("\n", limits.MAX_ROWS + 1000, "too many rows"),
        ("1,", limits.MAX_LINE_LENGTH, "a line is too long"),
    ],
)
def test_tables_past_a_limit(tmp_path, row, count, message):
    assert message in refusal(scenario(stores=saved(tmp_path, "id,demand\n" + row * count)))


def test_twenty_thousand_places_need_no_matrix(tmp_path):
    rows = "".join(f"S{number},{number},0,1\n" for number in range(20_000))
    travel = xroute.load(scenario(stores=saved(tmp_path, "id,x,y,demand\n" + rows))).travel
    assert (travel.size, travel.distances, travel.distance(0, 20_000)) == (20_001, None, 19_999)

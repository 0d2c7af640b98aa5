"""Text for the driver stays text, and has no say in anything else."""

import datetime
import shutil
from dataclasses import replace

import pandas as pd
import polars as pl
import pytest

import xroute
from tests.files.samples import refusal, saved, scenario, workbook
from xroute.problems.registry import PROBLEM_NAMES
from xroute.studies.batch.fingerprint import fingerprint

HEADER = ["id", "x", "y", "demand", "Address", "Phone", "Note", "Ref", "Due"]
ROWS = [
    ["A", 3, 4, 10, "<b>Quay 1</b>", "+41 44 000 00 00", "=SUM(A1)", "0042", datetime.date(2027, 1, 5)],
    ["B", 6, 0, 20, None, "0041440000000", None, "12345678901234567890", None],
]
SHOW = {"stores": {"show": ["Ref", "Due"]}}


def key(source):
    return fingerprint(replace(xroute.load(source), sources=()))


def as_csv(folder):
    return saved(
        folder, "\n".join(",".join("" if cell is None else str(cell) for cell in row) for row in [HEADER, *ROWS])
    )


def as_workbook(folder):
    def keep_text(book):
        book["stores"]["G2"].data_type = "s"

    return workbook(folder, {"stores": [HEADER, *ROWS]}, keep_text)


@pytest.mark.parametrize(
    "table",
    [
        as_csv,
        as_workbook,
        lambda _: pd.DataFrame(ROWS, columns=HEADER).astype({"Due": "datetime64[ns]"}),
        lambda _: pl.DataFrame(ROWS, schema=HEADER, orient="row"),
        lambda _: [dict(zip(HEADER, row, strict=True)) for row in ROWS],
    ],
)
def test_every_kind_of_table_keeps_the_text(tmp_path, table):
    loaded = xroute.load(scenario(stores=table(tmp_path), tables=SHOW))
    assert [(place.address, place.phone, place.note, place.shown) for place in loaded.places[1:]] == [
        ("<b>Quay 1</b>", "+41 44 000 00 00", "=SUM(A1)", (("Ref", "0042"), ("Due", "2027-01-05"))),
        ("", "0041440000000", "", (("Ref", "12345678901234567890"), ("Due", ""))),
    ]
    assert loaded.plain
    assert key(scenario(stores=table(tmp_path), tables=SHOW)) == key(scenario())


@pytest.mark.parametrize("problem", PROBLEM_NAMES)
def test_any_problems_places_take_it_and_keep_their_batch_key(root, tmp_path, problem):
    folder = shutil.copytree(root / "tests/stored/format-1" / problem, tmp_path / "day")
    table = next(path for path in folder.iterdir() if path.stem in ("stores", "centers", "customers", "sites"))
    before, (header, *rows) = key(folder / "scenario.toml"), table.read_text().splitlines()
    table.write_text("\n".join([f"{header},address,phone,note", *(f"{row},Quay 1,007,1.10" for row in rows)]))
    places = xroute.load(folder / "scenario.toml").places
    assert ("Quay 1", "007", "1.10") in {(place.address, place.phone, place.note) for place in places}
    assert key(folder / "scenario.toml") == before


def test_odd_cells_and_rows_that_hold_only_a_remark_stop_nothing(tmp_path, caplog):
    rows = [
        ["id", "x", "y", "demand", "note", "Note", "phone", "show"],
        ["A", 3, 4, 10, "#N/A", "second", 41440000000, "x"],
        [None, None, None, None, "Checked on Monday"],
        ["B", 6, 0, 20, datetime.datetime(2027, 1, 5, 9, 30), None, "=A1"],
    ]
    master = [["id", "x", "y", "address", "phone", "note"], ["Z", 1, 1, "a", "b", "c"]]
    day = scenario(stores=workbook(tmp_path, {"All": master, "Today": rows}))
    texts = [(place.note, place.phone) for place in xroute.load(day).places[1:]]
    assert texts == [("", "41440000000"), ("2027-01-05 09:30:00", "")]
    assert "row 2: note is left empty, as it is the error #N/A" in caplog.text
    assert key(day) == key(scenario())


@pytest.mark.parametrize("extra", [{"note": 1.5}, {"notes": "x"}, {"address": ["Quay 1", "Basel"]}, {"show": 1}])
def test_records_may_hold_anything_there(extra):
    assert key(scenario(stores=[row | extra for row in scenario()["stores"]])) == key(scenario())


def test_a_heading_that_is_named_for_another_key_is_not_a_remark(tmp_path):
    stores = saved(tmp_path, "address,x,y,demand,note\nA,3,4,10,Mill\n")
    place = xroute.load(scenario(stores=stores, tables={"stores": {"id": "address", "address": "note"}})).places[1]
    assert (place.id, place.address, place.note) == ("A", "Mill", "")


def test_a_merged_order_id_counts_for_each_line(tmp_path):
    rows = [["id", "store", "demand"], [7, "A", 1], [None, "A", 2]]

    def merge(book):
        book["orders"].merge_cells("A2:A3")
        book["orders"]["A2"].number_format = "0000"

    lines = xroute.load(scenario(orders=workbook(tmp_path, {"orders": rows}, merge))).orders
    assert [(line.row, line.id) for line in lines] == [(2, "0007"), (3, "0007")]


@pytest.mark.parametrize(
    ("tables", "message"),
    [
        ({"stores": {"show": ["Reff"]}}, "there is no column 'Reff', which [tables.stores] names for show"),
        ({"stores": {"phone": "Tel"}}, "there is no column 'Tel', which [tables.stores] names for phone"),
        ({"stores": {"show": [3]}}, "'show' must be a heading, in quotes, not 3"),
        ({"transfers": {"show": ["to"]}}, "tables.transfers: unknown key 'show'"),
    ],
)
def test_faults(tmp_path, tables, message):
    transfers = saved(tmp_path, "from,to\nA,B\n", "transfers.csv")
    assert message in refusal(scenario(stores=as_csv(tmp_path), transfers=transfers, tables=tables))


def test_a_phone_number_that_would_lose_its_sign_is_refused(tmp_path):
    text = 'problem = "cross-filling"\ncenters = [{ id = "A", x = 0, y = 0, phone = +41440000000 }]'
    assert "phone must be text in quotes" in refusal(saved(tmp_path, text, "day.toml"))

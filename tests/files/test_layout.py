"""Merged cells, headers of two rows, totals, hidden rows and gaps."""

from pathlib import Path

import pytest

import xroute
from tests.files.samples import refusal, saved, scenario, workbook

STORES = [{"id": name, "x": at + 1, "y": 0} for at, name in enumerate(["A", "B", "Total Leeds"])]
MEASURED = {"capacity": {"pallets": 4, "kg": 1200}}


def sheet(folder, rows, *merged):
    return workbook(folder, {"S": rows}, lambda book: [book["S"].merge_cells(cells) for cells in merged])


def ordered(orders):
    loaded = xroute.load(scenario(stores=STORES, orders=orders))
    return {place.id: demand for place, demand in zip(loaded.places[1:], loaded.demands[1:], strict=True)}


@pytest.mark.parametrize("suffix", ["xlsx", "xls", "ods"])
def test_each_kind_of_workbook(caplog, suffix):
    """The table starts at B3. Its hours are merged over three stores, B is hidden, and C's ready is 830 as 00":"00."""
    path = Path(__file__).with_name("libreoffice") / f"layout.{suffix}"
    loaded = xroute.load(scenario(stores=path, fleet=MEASURED))
    assert [(place.open, place.close) for place in loaded.places[1:]] == [(480, 600)] * 3
    assert [(visit.demand, visit.ready) for visit in loaded.visits[1:]] == [
        ((2, 1000), 0),
        ((2, 900), 0),
        ((1, 50), 510),
    ]
    assert [each.getMessage().split(": ", 1)[1][:13] for each in caplog.records] == ["row 6: hidden"]


def test_a_merged_cell_makes_no_row_of_its_own(tmp_path, caplog):
    rows = [["store", "demand", "item"], ["A", 3, "milk"], [None, None, "eggs"], [None, 4, "tea"], ["B", 1]]
    assert ordered(sheet(tmp_path, rows, "A2:A4", "B2:B3")) == {"A": 7, "B": 1}
    assert "merged cell" not in caplog.text


def test_a_merged_amount_is_named(tmp_path, caplog):
    assert ordered(sheet(tmp_path, [["store", "demand"], ["A", 3], ["B"]], "B2:B3")) == {"A": 3, "B": 3}
    assert "row 3: 'demand' is in a merged cell, and its 3 counts in full" in caplog.text


def test_a_matrix_may_have_merged_cells(tmp_path):
    path = sheet(tmp_path, [["id", "DC", "A", "B"], ["DC", 0, 7], ["A", 1, 0, 2], ["B", 3, 4, 0]], "C2:D2")
    assert xroute.load(scenario(travel={"distances": path})).travel.distance(0, 2) == 7


@pytest.mark.parametrize(
    "header",
    [
        "id,x,y,demand,\n,,,pallets,kg",
        "id,x,y,Demand,Demand\n,km,km,pallets,kg",
        ",,,demand,\nid,x,y,pallets,kg",
        "id,Position,,demand,\n,x,y,pallets,kg",
        "Monday\nStore,,,demand,\nid,x,y,(pallets),(kg)",
    ],
)
def test_a_header_of_two_rows(tmp_path, header):
    loaded = xroute.load(scenario(stores=saved(tmp_path, f"{header}\nA,3,4,2,1000\n"), fleet=MEASURED))
    assert (loaded.places[1].position, loaded.visits[1].demand) == ((3, 4), (2, 1000))


def test_both_capacities_under_one_heading_hold(tmp_path):
    stores = saved(tmp_path, "id,x,y,demand,\n,,,pallets,kg\nA,3,4,2,1000\nB,6,0,2,1000\n")
    rows = [
        ["id", "capacity", None, "count", "max_duration"],
        [None, "pallets", "kg", None, "h"],
        ["van", 4, 1200, 2, 8],
    ]
    data = scenario(stores=stores, vehicles=sheet(tmp_path, rows, "B1:C1", "A1:A2"))
    del data["fleet"]
    assert xroute.load(data).vehicles[0].max_duration == 480
    assert xroute.solve(xroute.load(data), iterations=50, workers=1).cost == 22  # a van each: 2 * 5 + 2 * 6


def test_a_first_row_of_words_is_no_header(tmp_path):
    assert len(xroute.load(scenario(transfers=saved(tmp_path, "from,to,\nA,B,id\n"))).transfers) == 1


def test_a_unit_is_no_heading(tmp_path, caplog):
    xroute.load(scenario(stores=saved(tmp_path, "id,x,y,demand,Unloading\n,km,km,kg,hours\nA,3,4,5,1\n")))
    assert "columns not used: 'Unloading'" in caplog.text


def test_a_column_of_figures_with_no_heading_is_named(tmp_path, caplog):
    assert ordered(sheet(tmp_path, [["store", "demand"], ["A", 3, 900]])) == {"A": 3}
    assert "columns not used: C (no heading)" in caplog.text


@pytest.mark.parametrize(
    "rows",
    [
        "1,A,3|2,A,4|Subtotal,A,7|3,B,2|Subtotal,B,2",
        "1,A,3|2,A,4|,A Total,7|3,B,2|,B Total,2|,Grand Total,9",
        "1,A,3|2,A,4|Total A,A,7|3,B,2|Total B,B,2|,,9",
        "1,A,3|2,A,4|North Total,,7|3,B,2|Zwischensumme,,2",
        "Total,,9|Sub-total,A,7|1,A,3|2,A,4|Sub-total,B,2|3,B,2",
        "1,A,3|2,A,4|3,B,2|,,9",
        "1,A,3|2 total rush,A,4|Subtotal of 2 orders,A,7|3,B,2|Sum.,B,2",
    ],
)
def test_totals_are_left_out_wherever_they_stand(tmp_path, caplog, rows):
    assert ordered(saved(tmp_path, "order,store,demand\n" + rows.replace("|", "\n"))) == {"A": 7, "B": 2}
    assert "totals" in caplog.text


def test_an_order_is_not_taken_for_a_total(tmp_path):
    text = "store,demand,note\nA,3,\nA,3,total rush\nB,2,\nTotal Leeds,8,\n"
    assert ordered(saved(tmp_path, text)) == {"A": 6, "B": 2, "Total Leeds": 8}
    text = "store,demand\nA,1\nB,1\n,2\n"
    assert "row 4: store is missing" in refusal(scenario(stores=STORES, orders=saved(tmp_path, text)))


@pytest.mark.parametrize(("label", "figure"), [("Subtotal", 8), ("Total for the store", 7)])
def test_a_doubtful_subtotal_is_named(tmp_path, caplog, label, figure):
    ordered(saved(tmp_path, f"order,store,demand\n1,A,3\n2,A,4\n{label},A,{figure}\n"))
    assert f"row 4: it says '{label}', but is not plainly a sum" in caplog.text


@pytest.mark.parametrize(
    ("key", "text", "rows"),
    [
        ("stores", "id,x,y,demand\nA,1,1,\nB,1,1,1\n,1,1,1\n", "2, 4"),
        ("stores", "id,x,y,demand\nA,1,1,1\nB,,,1\nC,1,,1\n", "3, 4"),
        ("stores", "id,x,y,demand\n" + "A,1,1,\n" * 12, "2, 3, 4, 5, 6, 7, 8, 9, 10, 11 and 2 more"),
        ("distances", "id,DC,A,B\nDC,0,,1\nA,1,,1\nB,,1,0\n", "2, 4"),
        ("roads", "from,to,distance\nDC,A,\nA,B,1\nB,DC,\n", "2, 4"),
    ],
)
def test_every_row_with_a_missing_value_is_named(tmp_path, key, text, rows):
    keys = {key: saved(tmp_path, text)}
    assert refusal(scenario(**(keys if key == "stores" else {"travel": keys}))).endswith(f"missing in rows {rows}")


def test_inline_rows_with_a_missing_value_are_named_too():
    assert refusal(scenario(stores=STORES)).endswith("demand is missing; add it; values are missing in rows 1, 2, 3")

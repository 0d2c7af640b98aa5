import pytest
from openpyxl import Workbook

import xroute
from tests.files.samples import workbook
from tests.problems.cross_filling.cases import scenario_data
from xroute.studies.batch.fingerprint import fingerprint

ROWS = scenario_data([[1500, -1], [-5, 0]])
DEMAND = [{"item": "p", "B": 5}, {"item": "q", "A": 1}]


def load(tmp_path, text, **keys):
    (tmp_path / "held.csv").write_text(text, encoding="utf-8")
    data = {key: value for key, value in ROWS.items() if key != "stock"}
    data |= {"on_hand": str(tmp_path / "held.csv"), "demand": DEMAND} | keys
    return xroute.load({key: value for key, value in data.items() if value is not None})


@pytest.mark.parametrize(
    "text",
    [
        "item,A,B\np,1500,0\nq,0,0\n",
        "b,a,Item,Remarks\n0,1.5E+03,P,recount\n",
        "Stock on Monday\n\n;B;A\nq;;\n\np;0;1 500\n",
        "sku,name,A,Total\np,Pens,1500.0,1500\nTotal,,1500,1500\n",
    ],
)
def test_grids_give_the_same_stock_as_rows(tmp_path, text):
    assert fingerprint(load(tmp_path, text).stock) == fingerprint(xroute.load(ROWS).stock)


def test_the_column_of_items_may_have_its_own_heading(tmp_path):
    made = load(tmp_path, "A,B,Artikel\n1500,0,p\n", tables={"on_hand": {"item": "Artikel"}})
    assert fingerprint(made.stock) == fingerprint(xroute.load(ROWS).stock)


def test_a_workbook_holds_the_grids_and_the_safety_stock(tmp_path):
    book = Workbook()
    for title, rows in {"on_hand": [["p", 1500, 0]], "demand": [["p", None, 5], ["q", 1]], "keep": [["p", 9]]}.items():
        sheet = book.create_sheet(title)
        for row in [["item", "A", "B"], *rows]:
            sheet.append(row)
    book.save(path := tmp_path / "night.xlsx")
    made = load(tmp_path, "", on_hand=str(path), demand=str(path), keep=f"{path}#keep")
    assert made.stock.balance.tolist() == [1491, -1, -5]


@pytest.mark.parametrize(
    ("text", "keys", "words"),
    [
        ("item,A\np,1\n", {"stock": []}, "stock and on_hand both give the stock"),
        ("item,A\np,1\n", {"demand": None}, "demand is missing"),
        ("item,A\np,1\n", {"demand": 3}, "demand must be a file"),
        ("item,A\np,1\n", {"demand": [{"item": "p", "Z": 1}]}, "demand: there is no center 'Z'"),
        ("item,A,Z\np,1,1\n", {}, "row 1: there is no center 'Z'"),
        ("item,A\np,1\nz,1\n", {}, "row 3: there is no item 'z'"),
        ("item,A,A\np,1,1\n", {}, "center 'A' has two columns"),
        ("item,A\np,1\np,1\n", {}, "row 3: item 'p' has two rows"),
        ("item,A\n,1\n", {}, "row 2: the item is missing"),
        ("center,p,q\nA,1,1\n", {}, "put items down the first column and centers across"),
        ("item,A,B\np,1,-2\n", {}, "row 2: center 'B': cell must be 0 or more"),
        ("item,A,B\np,1,2\nq,2.5,1\n", {}, "row 3: center 'A': cell must be a whole number"),
        ("item,A,B\np,1,many\n", {}, "row 2: center 'B'.*'many'"),
        ("item,A,B\np,1,2\nq,1,2,3\n", {}, "row 3: a cell stands under no center"),
        ("item,A,B\n", {}, "no rows below the header"),
    ],
)
def test_a_bad_grid_gets_one_line(tmp_path, text, keys, words):
    with pytest.raises(xroute.InputError, match=words) as raised:
        load(tmp_path, text, **keys)
    assert "\n" not in str(raised.value)


def test_a_point_that_may_mark_thousands_is_never_silent(tmp_path, caplog):
    with pytest.raises(xroute.InputError, match=r"row 2: center 'A': '2\.000' is ambiguous"):
        load(tmp_path, "item,A,B\np,2.000,300\n")
    assert load(tmp_path, "item,A,B\np,2.000,300\n", tables={"decimal": ","}).stock.on_hand.max() == 2000
    assert load(tmp_path, "item,A,B\np,2.000,3.000\n").stock.on_hand.max() == 3
    assert "row 2: center 'A': read '2.000' as 2;" in caplog.text


def test_a_workbooks_column_with_no_heading_is_named(tmp_path, caplog):
    with pytest.raises(xroute.InputError, match="row 2: a cell stands under no center, in column C"):
        load(tmp_path, "", on_hand=workbook(tmp_path, {"S": [["item", "A"], ["p", 2000, 300]]}))
    load(tmp_path, "", on_hand=workbook(tmp_path, {"S": [["item", "A", "B"], ["p", 1, 2, "recount", 3]]}))
    assert "in column E, and is left out" in caplog.text


def test_a_merged_cell_holds_for_each_center(tmp_path, caplog):
    path = workbook(tmp_path, {"S": [["item", "A", "B"], ["p", 7]]}, lambda book: book["S"].merge_cells("B2:C2"))
    assert load(tmp_path, "", on_hand=path).stock.on_hand.sum() == 14
    assert "row 2: 'B' is in a merged cell" in caplog.text

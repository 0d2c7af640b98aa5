"""Tables, however they were saved, give what a clean file gives, or an error that names the cell."""

import datetime

import pytest

import xroute
from tests.files.samples import refusal, saved, scenario, workbook
from xroute.files.document import Document
from xroute.files.fields import Amount, Count, Id, Row

CLEAN = "id,name,lat,lon,demand,open\n007,Café Müller,53.798,-1.543,1200,09:30\nS2,Mill,53.8,-1.5,7.5,13:00\n"
HEADER = ["id", "name", "lat", "lon", "demand", "open"]
CELLS = [["007", "Café Müller", 53.798, -1.543, 1200, datetime.time(9, 30)], ["S2", "Mill", 53.8, -1.5, 7.5, "1 pm"]]
EXPECTED = [("007", "Café Müller", 53.798, -1.543, 1200, 570), ("S2", "Mill", 53.8, -1.5, 7.5, 780)]


def on_globe(path, **keys):
    return scenario(depot={"id": "DC", "lat": 53, "lon": -1}, stores=path, **keys)


def stores(path, **keys):
    loaded = xroute.load(on_globe(path, **keys))
    pairs = list(zip(loaded.places, loaded.demands, strict=True))[1:]
    return [(place.id, place.name, place.lat, place.lon, demand, place.open) for place, demand in pairs]


def demands(folder, text, **keys):
    return xroute.load(scenario(stores=saved(folder, text), **keys)).demands[1:]


FORMS = {
    "clean": CLEAN,
    **{name: CLEAN.encode(name) for name in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252")},
    "windows line ends": CLEAN.replace("\n", "\r\n"),
    "old mac line ends": CLEAN.replace("\n", "\r"),
    "no last line end": CLEAN.rstrip(),
    "tabs": CLEAN.replace(",", "\t"),
    "semicolons": CLEAN.replace(",", ";"),
    "decimal commas": CLEAN.replace(",", ";").replace(".", ","),
    "thousands points": CLEAN.replace(",", ";").replace(".", ",").replace("1200", "1.200"),
    "thousands commas": CLEAN.replace("1200", '"1,200"'),
    "thousands spaces": CLEAN.replace("1200", "1\u202f200.00"),
    "thousands apostrophes": CLEAN.replace("1200", "1'200"),
    "currency": CLEAN.replace("1200", "€1200"),
    "minus sign": CLEAN.replace("-", "\u2212"),
    "headings": CLEAN.replace("id,name,lat,lon,demand", " ID ,Name,Latitude,LNG, Demand\xa0"),
    "title": "Week 3, north; final\n\n" + CLEAN,
    "delimiter line": "sep=;\n" + CLEAN.replace(",", ";"),
    "empty rows": "\n" + CLEAN.replace("\n", "\n,,,,,\n\n"),
    "empty columns": "".join(f",{line},,\n" for line in CLEAN.splitlines()),
    "spaces around quotes": CLEAN.replace("Mill", ' "Mill" '),
    "wrapped id": CLEAN.replace("007", '="007"'),
    "twelve-hour clock": CLEAN.replace("09:30", "9:30:00 AM").replace("13:00", "1:00\u202fp.m."),
    "units": CLEAN.replace("open\n", "open\n,,degrees,degrees,crates,hh:mm\n"),
    "units and types": CLEAN.replace("open\n", "open\ntext,text,°,°,m3,[min]\n"),
    "units of which some are unknown": CLEAN.replace("open\n", "open\nKey,Town,°,°,roll cages,o'clock\n"),
    "totals with no name": CLEAN + ",,,,1207.5,\n",
    "totals with a number": CLEAN + "99,Total,,,1207.5,\n",
    "totals": CLEAN + "Total,,,,1207.5,\n",
}


@pytest.mark.parametrize("form", FORMS)
def test_every_form_reads_as_the_clean_file(tmp_path, form):
    assert stores(saved(tmp_path, FORMS[form])) == EXPECTED


@pytest.mark.parametrize(
    ("code_page", "name"),
    [("cp1252", "Größe Straße"), ("cp1251", "Магазин на центральной улице"), ("cp874", "ห้างสรรพสินค้าสาขาลาดพร้าว")],
)
def test_a_code_page_is_found_and_said(tmp_path, caplog, code_page, name):
    assert stores(saved(tmp_path, CLEAN.replace("Café Müller", name).encode(code_page)))[0][1] == name
    assert code_page in caplog.text
    assert "line 2" in caplog.text


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16-le", "utf-16-be"])
@pytest.mark.parametrize("name", ["Mill", "Plzeň", "東京"])
def test_unicode_with_no_mark_is_read_whatever_code_page_is_stated(tmp_path, caplog, encoding, name):
    path = saved(tmp_path, CLEAN.replace("Café Müller", name).encode(encoding))
    assert stores(path)[0][1] == stores(path, tables={"encoding": "cp1250"})[0][1] == name
    assert not caplog.text


def test_a_stated_code_page_needs_no_warning(tmp_path, caplog):
    path = saved(tmp_path, CLEAN.replace("Café Müller", "Plzeň").encode("cp1250"))
    assert stores(path, tables={"encoding": "cp1250"})[0][1] == "Plzeň"
    assert not caplog.text


@pytest.mark.parametrize("cell", ["1.200", "1,200"])
def test_an_ambiguous_number_is_named_and_a_setting_settles_it(tmp_path, cell):
    text = f"id;x;y;demand\nA;1;2;5\nB;3;4;{cell}\n"
    assert f"row 3: demand: '{cell}' is ambiguous" in refusal(scenario(stores=saved(tmp_path, text)))
    assert demands(tmp_path, text, tables={"decimal": cell[1]}) == (5, 1.2)
    assert demands(tmp_path, text, tables={"decimal": ".,".replace(cell[1], "")}) == (5, 1200)


def test_a_likely_reading_is_never_silent(tmp_path, caplog):
    assert demands(tmp_path, "id,x,y,demand\nA,1,2,1.200\n") == (1.2,)
    assert not caplog.text
    assert demands(tmp_path, 'id,x,y,demand\nA,1,2,"1,200"\n') == (1200,)
    assert "row 2: demand: read '1,200' as 1200" in caplog.text


def test_extra_columns_are_named_once(tmp_path, caplog):
    assert demands(tmp_path, "id,x,y,demand,Manager,servce\nA,1,2,3,Kim,5\nB,1,2,4,Lee,5\n") == (3, 4)
    assert caplog.text.count("Manager") == 1
    assert "did you mean 'service'?" in caplog.text


def test_a_row_of_units_is_named_and_a_faulty_row_is_not_taken_for_one(tmp_path, caplog):
    assert demands(tmp_path, "id,x,y,demand\n,km,km,kg\nA,1,1,3\n") == (3,)
    assert "row 2: left out, as it holds units" in caplog.text
    for row in ("A,-,-,-", "A,east,north,many", ",1,1,kg"):
        assert "row 2" in refusal(scenario(stores=saved(tmp_path, f"id,x,y,demand\n{row}\nB,1,1,3\n")))


def test_a_store_called_total_is_kept(tmp_path):
    assert demands(tmp_path, "id,x,y,demand\nA,1,1,3\nB,1,1,4\nTotal,5,5,6\n") == (3, 4, 6)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "the file is empty"),
        ("id,x,y,demand\n", "no rows below the header"),
        ("A,1,2,3\n", "no header found"),
        ("id,x,y,Demand (kg)\nA,1,2,3\n", 'put demand = "Demand (kg)" under [tables.stores]'),
        ("id,lat,latitude,demand\nA,1,2,3\n", "both give lat"),
        ("Title\n\nid,x,y,demand\nA,1,2,3\n\nB,1,2,many\n", "row 6 (id 'B'): demand must be a number, not 'many'"),
        ("id,x,y,demand\nA,1,2,\n", "row 2 (id 'A'): demand is missing"),
        ("id,x,y,demand\nA,1,2,3,5\n", "row 2: 5 cells under a header of 4"),
        ('id,x,y,demand,name\nA,1,2,3,"Mill\nB,1,2,3,Ford\n', "row 2: a quote is not closed"),
        ("id,x,y,demand,close\nA,1,2,3,600\nB,1,2,3", "row 3: the last row has 4 cells"),
        ("id,x,y,demand,open\nA,1,2,3,09.30\n", "open must be a number of minutes or a time"),
        (b"\xd0\xcf\x11\xe0" + bytes(100), "one with a password"),
        ("<html><table><tr><td>id</td></tr></table></html>", "a web page"),
        (b"PK\x03\x04broken", "damaged"),
        ("id,x,y,demand\nA,1,2,3\n".encode("utf-16")[:-1], "cut off"),
    ],
)
def test_faults_name_the_file_and_the_row(tmp_path, text, message):
    said = refusal(scenario(stores=saved(tmp_path, text)))
    assert message in said
    assert "table.csv" in said


def test_a_workbook_reads_as_the_clean_file(tmp_path):
    def number_shown_with_zeros(book):
        book["Shops"]["A4"].value, book["Shops"]["A4"].number_format = 7, "000"

    sheets = {"Read me": [["Notes"]], "Shops": [["Week 3"], [], HEADER, CELLS[0], [], CELLS[1]]}
    path = workbook(tmp_path, sheets, number_shown_with_zeros)
    assert stores(f"{path}#shops") == stores(path) == EXPECTED
    assert "did you mean 'Shops'?" in refusal(on_globe(f"{path}#Shop"))


def test_of_two_like_sheets_one_must_be_named(tmp_path):
    assert "several sheets" in refusal(on_globe(workbook(tmp_path, {"Mon": [HEADER, *CELLS], "Tue": [HEADER]})))
    assert stores(workbook(tmp_path, {"Mon": [HEADER], "Stores": [HEADER, *CELLS]})) == EXPECTED


def test_a_workbook_time_may_pass_midnight(tmp_path):
    path = workbook(tmp_path, {"S": [HEADER, [*CELLS[0][:-1], datetime.timedelta(hours=25, minutes=30)]]})
    assert stores(path)[0][-1] == 25.5 * 60


@pytest.mark.parametrize(
    ("cell", "message"),
    [("=60*9", "a formula with no saved result"), ("#N/A", "the error #N/A"), (datetime.date(2024, 3, 1), "a date")],
)
def test_an_unusable_cell_is_not_taken_for_an_empty_one(tmp_path, cell, message):
    path = workbook(tmp_path, {"S": [HEADER, [*CELLS[0][:-1], cell]]})
    assert f"week.xlsx#S: row 2: open is {message}" in refusal(on_globe(path))
    assert stores(workbook(tmp_path, {"S": [[*HEADER, "note"], [*CELLS[0], cell]]})) == EXPECTED[:1]


def test_paths_start_from_the_scenario_and_may_be_typed_as_on_windows(tmp_path):
    (tmp_path / "data").mkdir()
    saved(tmp_path / "data", "id,x,y,demand\nA,3,4,1\n", "stores.csv")
    saved(tmp_path / "data", "id,x,y\nDC,0,0\n", "depot.csv")
    text = "problem = 'store-transfers'\ndepot = 'data/depot.csv'\nstores = 'data\\stores.csv'\nfleet.capacity = 5\n"
    assert [place.id for place in xroute.load(saved(tmp_path, text, "week.toml")).places] == ["DC", "A"]
    assert "did you mean 'stores.csv'?" in refusal(scenario(stores=str(tmp_path / "data" / "store.csv")))


class StockRow(Row):
    item: Id
    on_hand: Count
    price: Amount = 2.0


def test_columns_are_the_same_inline_and_from_a_file(tmp_path):
    inline = [{"item": 7, "on_hand": 1200}, {"item": "007", "on_hand": 3, "price": 4}]
    for given in (inline, saved(tmp_path, "Item;On hand;Price\n7;1.200;\n007;3;4\n")):
        columns = Document({"stock": given}).columns("stock", StockRow)
        assert columns.values == {"item": ["7", "007"], "on_hand": [1200, 3], "price": [2.0, 4.0]}


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ({"item": "B", "on_hand": True}, "on_hand must be a number"),
        ({"item": "B", "on_hand": 1.5}, "on_hand must be a whole number"),
        ({"item": "B"}, "on_hand is missing"),
        ({"item": "B", "onhand": 1}, "unknown key 'onhand'; did you mean 'on_hand'"),
        (5, "this must be a table"),
    ],
)
def test_columns_name_the_faulty_row(row, message):
    with pytest.raises(xroute.InputError, match=f"stock row 2: {message}"):
        Document({"stock": [{"item": "A", "on_hand": 1}, row]}).columns("stock", StockRow)


def test_columns_name_a_row_far_down_a_file(tmp_path):
    path = saved(tmp_path, "item,on_hand\n" + "".join(f"I{n},{n}\n" for n in range(12_000)) + "\nlast,-1\n")
    with pytest.raises(xroute.InputError, match="row 12003: on_hand must be 0 or more"):
        Document({"stock": path}).columns("stock", StockRow)

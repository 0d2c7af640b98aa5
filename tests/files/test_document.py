"""Keys, values, places and TOML syntax."""

import math
import tomllib

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import xroute
from tests.files.samples import refusal, saved, scenario
from xroute.files.clock import clock_minutes
from xroute.files.toml_lists import LONG, parse_long_lists
from xroute.files.toml_writer import scenario_toml


def with_store(**keys):
    store = {"id": "A", "x": 3, "y": 4, "demand": 1, **keys}
    return scenario(stores=[{key: value for key, value in store.items() if value is not None}])


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (with_store(demand=None, demnd=1), "stores row 1 (id 'A'): unknown key 'demnd'; did you mean 'demand'?"),
        (with_store(lonn=1), "did you mean 'lon'?"),
        (with_store(demand=None), "demand is missing"),
        (with_store(demand=-5), "demand must be 0 or more, not -5"),
        (with_store(demand=True), "demand must be a number, not true"),
        (with_store(demand=math.nan), "demand is missing"),
        (with_store(demand=math.inf), "demand must be a finite number, not inf"),
        (scenario(fleet={"capacity": math.nan}), "capacity must be a finite number, not nan"),
        (with_store(x=1e300), "x must be at most 1,000,000,000,000"),
        (with_store(id=1.1), "id must be text in quotes"),
        (with_store(id=""), "id is missing"),
        (with_store(id="DC"), "the id 'DC' is used twice"),
        (with_store(open="25:61"), "open must be a number of minutes or a time"),
        (with_store(open="22:00", close="02:00"), "close (02:00) is before open (22:00)"),
        (with_store(y=None), "y is missing"),
        (with_store(x=None, y=None), "no coordinates"),
        (with_store(lat=1, lon=1), "keep one pair"),
        (with_store(x=None, y=None, lat=1, lon=1), "it has lat and lon, but 'DC' has x and y"),
        (with_store(x=None, y=None, lat=100.5, lon=13.7), "swapped"),
        (scenario(store=[]), "did you mean 'stores'?"),
        (scenario(stores={"id": "A"}), "stores must be a list of rows"),
        (scenario(stores=[]), "stores has no rows"),
        (scenario(fleet=100), "fleet: this must be a table"),
        (scenario(fleet={"capacity": 9, "count": 1.5}), "count must be a whole number, not 1.5"),
        (scenario(fleet={"capacity": 9, "transfers": []}), "move it above every [section]"),
        (scenario(travel={"metric": "manhattan"}), "'rounded', 'truncated' or 'great-circle'"),
        (scenario(travel={"metric": "great-circle"}), "needs lat and lon"),
        (scenario(travel={"speed": 0}), "speed must be"),
        (scenario(tables={"encoding": "hex"}), "encoding: 'hex' is not known"),
        (scenario(transfers=[{"from": "A", "to": "0B"}]), "there is no store '0B'; did you mean 'B'?"),
    ],
)
def test_a_fault_gets_its_cause(data, message):
    assert message in refusal(data)


def test_numbers_from_numpy_are_numbers():
    loaded = xroute.load(with_store(id=np.int64(7), demand=np.float64(2.5), x=np.int32(3)))
    assert (loaded.places[1].id, loaded.demands[1], loaded.travel.distance(0, 1)) == ("7", 2.5, 5)


@pytest.mark.parametrize(
    ("text", "minutes"),
    [
        ("9:30", 570),
        ("12:15 AM", 15),
        ("12 pm", 720),
        ("9h30", 570),
        ("26:00:30", 1560.5),
        ("13 PM", None),
        ("9", None),
    ],
)
def test_clock(text, minutes):
    assert clock_minutes(text) == minutes


@pytest.mark.parametrize(
    ("line", "cure"),
    [
        ("open = 9:30", "put times in quotes"),
        ("id = 007", "leading zeros in quotes"),
        ("capacity = 2,5", "decimal point"),
        ("name = North", "put text in quotes"),
        ("name = \u201cNorth\u201d", "straight quotes"),
        ('stores = "C:\\data\\stores.csv"', "with /"),
        ('problem = "twice"', "stands twice"),
    ],
)
def test_a_slip_in_toml_gets_its_cure(tmp_path, line, cure):
    said = refusal(saved(tmp_path, f'problem = "store-transfers"\n{line}\n', "week.toml"))
    assert "week.toml: line 2" in said
    assert cure in said


def test_a_cut_off_scenario_says_so(tmp_path):
    assert "cut off" in refusal(saved(tmp_path, scenario_toml(scenario())[:100], "week.toml"))


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_toml_may_be_saved_on_windows(tmp_path, encoding):
    text = scenario_toml(scenario(name="Köln")).replace("\n", "\r\n")
    assert xroute.load(saved(tmp_path, text.encode(encoding), "week.toml")).name == "Köln"


PLAIN = st.text(max_size=8) | st.integers() | st.floats(allow_nan=False) | st.booleans()
ROWS = st.dictionaries(st.text(max_size=4), PLAIN | st.lists(PLAIN, max_size=2), max_size=3)


@settings(max_examples=40)
@given(st.dictionaries(st.text(max_size=4), PLAIN | ROWS | st.lists(ROWS, max_size=2), max_size=4), st.text(max_size=9))
def test_written_toml_reads_back(data, comment):
    assert tomllib.loads(scenario_toml(data, comment)) == data


def long_list(last_row="", before=""):
    rows = '  { item = "a b", n = -1.50 },\n' * (LONG // 2) + '{item="",on_hand  =  0},' * (LONG // 2)
    return f'name = "x"\n{before}stock = [\n{rows}{last_row}\n]\n[fleet]\ncapacity = 1\n'


@pytest.mark.parametrize("last_row", ["", '{ item = "é#]}" }'])
def test_the_short_cut_agrees_with_tomllib(last_row):
    assert parse_long_lists(long_list(last_row)) == tomllib.loads(long_list(last_row))


@pytest.mark.parametrize(
    "text",
    [
        long_list("{ n = 1, n = 2 }"),
        long_list("{ n = 01 }"),
        long_list('{ item = "a, b = c" }'),
        long_list(before="[section]\n"),
        long_list(before="note = '''\n") + "'''",
    ],
    ids=range(5),
)
def test_the_short_cut_leaves_the_rest_to_tomllib(text):
    assert parse_long_lists(text) is None

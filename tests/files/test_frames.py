"""Frames, records and arrays as people hold them give what a clean file does, or an error with the cure."""

import datetime
import io
import subprocess
import sys
import tomllib
from dataclasses import replace

import numpy as np
import pandas as pd
import polars as pl
import pytest

import xroute
from tests.files.samples import refusal, scenario
from xroute.problems.registry import PROBLEM_NAMES
from xroute.studies.batch.fingerprint import fingerprint

CSV = "id,name,x,y,demand,open,service\n101,Leeds,0.1,1,1,08:00,5.5\n102,,2,2,2,,\n103,York,3,3,3,09:30,10\n"
PANDAS, POLARS = pd.read_csv(io.StringIO(CSV)), pl.read_csv(io.StringIO(CSV))
IDS = ["DC", 101, 102, 103]
ARRAY = np.arange(16.0).reshape(4, 4) * (1 - np.eye(4))
MATRIX = pd.DataFrame(ARRAY, IDS, IDS)
LONG = MATRIX.rename(index=str, columns=str).stack().rename_axis(["from", "to"]).reset_index(name="distance")
GRID = pd.DataFrame([[1, 2], [np.nan, 4]], [7, 8], ["A", "B"])

STORES = {
    "pandas": PANDAS,
    "NA": PANDAS.convert_dtypes(),
    "float ids": PANDAS.astype({"id": float}),
    "float32": PANDAS.astype({"id": "float32", "x": "float32"}),
    "categories": PANDAS.astype({"id": "category", "name": "category", "open": "category"}),
    "index": PANDAS.set_index("id"),
    "index and column": PANDAS.set_index("id", drop=False),
    "index of text": PANDAS.astype({"id": str}).set_index("id").rename_axis(None),
    "index of two levels": PANDAS.set_index(["id", "name"]),
    "blank row": PANDAS.reindex([0, 1, 9, 2]),
    "capitals": PANDAS.rename(columns=str.upper),
    "times": PANDAS.assign(open=[datetime.time(8), None, datetime.time(9, 30)]),
    "parsed times": PANDAS.assign(open=pd.to_datetime(PANDAS["open"], format="%H:%M")),
    "timedeltas": PANDAS.assign(service=pd.to_timedelta(PANDAS["service"], unit="min")),
    "extras": PANDAS.assign(day=pd.Timestamp("2026-01-05"), shape=object(), tags=[[1], {2}, None]),
    "odd headings": pd.concat([PANDAS, PANDAS[["x", "y"]].set_axis([0, 0], axis=1)], axis=1),
    "records": PANDAS.astype({"id": float}).assign(region="North").to_dict("records"),
    "numpy scalars": [{key: PANDAS[key].iloc[row] for key in PANDAS} for row in range(3)],
    "polars": POLARS,
    "lazy": POLARS.lazy(),
    "polars records": POLARS.to_dicts(),
    "polars types": POLARS.with_columns(
        pl.col("open").str.to_time("%H:%M"),
        pl.col("name").cast(pl.Categorical),
        pl.col("x").cast(pl.Decimal(9, 2)),
        pl.col("service").fill_null(np.nan),
    ),
}
MATRICES = {
    "array": ARRAY,
    "lists": ARRAY.tolist(),
    "another order": MATRIX.iloc[[2, 0, 3, 1], [3, 1, 0, 2]],
    "ids in a column": MATRIX.iloc[::-1].reset_index(),
    "nullable": MATRIX.convert_dtypes(),
    "blank diagonal": MATRIX.mask(MATRIX == 0),
    "more places": MATRIX.reindex(index=[9, *IDS], columns=[9, *IDS]),
    "pivot": LONG.pivot(index="from", columns="to"),
    "polars": pl.DataFrame(LONG.to_dict("list")).pivot("to", index="from").reverse().lazy(),
}


def with_stores(stores=PANDAS, **keys):
    return scenario(stores=stores, **keys)


def with_distances(distances, **keys):
    return with_stores(travel={"distances": distances}, **keys)


def with_grid(grid):
    return {
        "problem": "cross-filling",
        "centers": pd.DataFrame({"id": ["A", "B"], "x": [0, 1], "y": 0}),
        "items": pl.DataFrame({"id": [7, 8], "price": 1.0, "volume": 1.0}),
        "on_hand": grid,
        "demand": [],
        "fleet": {"capacity": 9},
        "costs": {"distance": 1, "handling": 1, "shortage_rate": 1},
    }


@pytest.mark.parametrize("name", STORES)
def test_a_table_in_memory_reads_as_its_file(name, tmp_path):
    (tmp_path / "stores.csv").write_text(CSV)
    clean, held = xroute.load(with_stores(tmp_path / "stores.csv")), xroute.load(with_stores(STORES[name]))
    assert (held.places, held.visits) == (clean.places, clean.visits)


@pytest.mark.parametrize("problem", PROBLEM_NAMES)
@pytest.mark.parametrize("read", [pd.read_csv, pl.scan_csv, lambda path: pd.read_csv(path).to_dict("records")])
def test_every_table_of_every_problem_may_be_a_frame(problem, read, root):
    folder = root / "xroute/problems" / problem.replace("-", "_") / "starter"
    data = tomllib.loads((folder / "scenario.toml").read_text("utf-8"))
    frames = {key: read(folder / name) for key, name in data.items() if str(name).endswith(".csv")}
    assert frames
    files = {key: folder / data[key] for key in frames}
    held, clean = (replace(xroute.load(data | tables), sources=()) for tables in (frames, files))
    assert fingerprint(held) == fingerprint(clean)


def test_headings_and_measures_are_named_as_for_a_file(caplog):
    stores = PANDAS.rename(columns={"id": "Branch", "demand": "Pallets"}).assign(**{"Demand (kg)": 1.234, "floor": 2})
    headings = {"stores": {"id": "Branch", "demand": {"pallets": "Pallets"}}}
    for given in (stores, stores.to_dict("records")):
        day = xroute.load(with_stores(given, fleet={"capacity": {"pallets": 9, "kg": 9}}, tables=headings))
        assert day.visits[2].demand == (2, 1.234)
    assert caplog.messages == ["scenario: stores: columns not used: 'floor'"] * 2


def test_a_row_may_be_the_depot_and_a_series_the_orders():
    orders = pd.DataFrame({"store": [103.0, 103.0], "demand": [1, 2]}).groupby("store")["demand"].sum()
    day = xroute.load(with_stores(PANDAS[1:], depot=PANDAS.iloc[0], orders=orders, transfers=pd.DataFrame()))
    assert ([place.id for place in day.places], day.visits[1].demand) == (["101", "103"], (3,))


def test_rows_that_are_valid_as_they_stand_are_not_tidied():
    assert xroute.load(with_stores([{"id": " Total", "x": 1, "y": 1, "demand": 1}])).places[1].id == " Total"


@pytest.mark.parametrize("name", MATRICES)
def test_a_matrix_is_put_in_the_order_of_the_places(name):
    assert xroute.load(with_distances(MATRICES[name])).travel.distances.tolist() == ARRAY.tolist()


def test_durations_may_be_timedeltas_and_the_scenario_keeps_its_own_copy():
    array = ARRAY.copy()
    day = xroute.load(with_stores(travel={"distances": array, "durations": MATRIX.apply(pd.to_timedelta, unit="min")}))
    array[:] = 0
    assert day.travel.distances.tolist() == day.travel.durations.tolist() == ARRAY.tolist()


@pytest.mark.parametrize("array", [ARRAY, ARRAY[::3, ::3]])
def test_with_orders_an_array_is_for_all_the_stores_or_for_those_of_the_day(array):
    day = xroute.load(with_distances(array, orders=[{"store": 103, "demand": 1}]))
    assert day.travel.distances.tolist() == [[0, 3], [12, 0]]


@pytest.mark.parametrize(
    "grid",
    [
        GRID,
        GRID.iloc[::-1, ::-1].convert_dtypes(),
        GRID.assign(Total=[3, 7]),
        GRID.reset_index(names="item").to_dict("records"),
        pl.DataFrame({"sku": [8.0, 7.0], "A": [None, 1], "B": [4, 2]}),
    ],
)
def test_a_stock_grid_may_be_a_frame(grid):
    stock = xroute.load(with_grid(grid)).stock
    assert list(zip(stock.site, stock.item, stock.on_hand, strict=True)) == [(0, 0, 1), (1, 0, 2), (1, 1, 4)]


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (with_stores(PANDAS[1:].assign(demand=[1, -1])), "stores row 2 (id '103'): demand must be 0 or more"),
        (with_stores(PANDAS.assign(demand=[1, None, None])), "stores row 2 (id '102'): demand is missing"),
        (with_stores(PANDAS.assign(demand=True)), "demand must be a number"),
        (with_stores(PANDAS.assign(id=[1, 2, 2.0**60])), "stores row 3: id is the number 1.15"),
        (with_stores(PANDAS.assign(open=pd.Timestamp("2026-01-05 08:00"))), "stores row 1: open is a date"),
        (with_stores(PANDAS.drop(columns="id")), "an index counts as a column once it has a name"),
        (with_stores(PANDAS[["id", "x", "y", "demand", "demand"]]), "both give demand; remove or rename one"),
        (with_stores(PANDAS.set_axis(range(7), axis=1)), "give its columns the names id, demand"),
        (with_stores(PANDAS[:0]), "stores: there are no rows"),
        (with_stores(POLARS.lazy().select("nothing")), "stores: its lazy query fails"),
        (with_stores(PANDAS.to_numpy()), "stores must be a list of rows in [ ], a frame or a file"),
        (with_distances(ARRAY[:3, :3]), "its shape is (3, 3), but there are 4 places"),
        (with_distances([[0], [1, 0]]), "its rows differ in length"),
        (with_distances(MATRIX.mask(MATRIX == 6)), "row 2: the distance from '101' to '102' is empty"),
        (with_distances(np.ma.masked_equal(ARRAY, 6)), "row 2: the distance from '101' to '102' is empty"),
        (with_distances(-ARRAY), "row 1: the distance from 'DC' to '101' is negative"),
        (with_distances(MATRIX.drop(102)), "there is no row for '102'"),
        (with_distances(MATRIX[[*IDS, 101]]), "'101' has two columns"),
        (with_distances(LONG.pivot(index="to", columns="from")), "must be origins; transpose it"),
        (with_distances(MATRIX.to_dict()), "a labelled frame or an array"),
        # pandas' own numbering is also a list of these ids, in another order.
        (
            with_stores(PANDAS.assign(id=[1, 2, 0]), depot={"id": 3}, travel={"distances": pd.DataFrame(ARRAY)}),
            "its rows have no ids",
        ),
        (with_grid(GRID.assign(Total=[8, 7])), "its index or its column 'Total' may be the ids"),
        (with_grid(GRID.T), "put items down the first column"),
        (with_grid(GRID / 2), "on_hand: row 1: center 'A': cell must be a whole number"),
        (PANDAS, "a scenario is a path or a dict"),
    ],
)
def test_a_fault_names_its_table_its_row_and_its_cure(data, message):
    assert message in refusal(data)


def test_records_and_arrays_need_no_library_of_frames():
    data = with_stores([{"id": 1, "demand": 1, "region": "North"}], travel={"distances": [[0, 1], [1, 0]]})
    program = f"import sys, xroute; xroute.load({data}); assert not {{'pandas', 'polars'}} & set(sys.modules)"
    subprocess.run([sys.executable, "-c", program], check=True)

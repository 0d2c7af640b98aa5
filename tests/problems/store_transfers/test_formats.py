"""VRPLIB and Solomon files."""

import numpy as np
import pytest
import vrplib

import xroute
from tests.files.samples import EXPLICIT, SOLOMON, VRPLIB, refusal, saved


def load(folder, text):
    return xroute.load(saved(folder, text, "instance.txt"))


def with_header(*lines):
    return VRPLIB.replace("CAPACITY", "\n".join([*lines, "CAPACITY"]))


def test_vrplib_is_rounded_and_keeps_decimal_demands(tmp_path):
    loaded = load(tmp_path, VRPLIB)
    assert [place.id for place in loaded.places] == ["1", "2", "3"]
    assert (loaded.demands, loaded.truck.count, loaded.best_known) == ((0, 10.5, 20), None, 16)
    assert loaded.travel.distance(0, 1) == 5  # 5.16 rounded
    assert loaded.travel.distances is None


@pytest.mark.parametrize(
    ("rule", "distance"), [("CEIL_2D", 6), ("FLOOR_2D", 5), ("MAN_2D", 7), ("MAX_2D", 4), ("ATT", 2)]
)
def test_other_weight_types(tmp_path, rule, distance):
    assert load(tmp_path, VRPLIB.replace("EUC_2D", rule)).travel.distance(0, 1) == distance


def test_geo_counts_minutes_after_the_point(tmp_path):
    # 1 degree 30 minutes along the equator is 166.99 km, and the rule adds 1 and floors.
    assert load(tmp_path, VRPLIB.replace("EUC_2D", "GEO").replace("3 4.2", "0 1.30")).travel.distance(0, 1) == 167


@pytest.mark.parametrize(
    ("layout", "weights"),
    [
        ("LOWER_ROW", "5\n6 7"),
        ("UPPER_ROW", "5 6\n7"),
        ("LOWER_DIAG_ROW", "0 5 0 6 7 0"),
        ("UPPER_DIAG_ROW", "0 5 6 0 7 0"),
        ("FULL_MATRIX", "999 5 6 5\n999 7 6 7 999"),
    ],
)
def test_explicit_weights(tmp_path, layout, weights):
    loaded = load(tmp_path, EXPLICIT.replace("LOWER_ROW", layout).replace("5 6 7", weights))
    assert loaded.travel.distance_matrix().tolist() == [[0, 5, 6], [5, 0, 7], [6, 7, 0]]


def test_the_depot_may_be_any_node(tmp_path):
    text = EXPLICIT.replace("1 0\n", "1 4\n").replace("3 20", "3 0").replace("1\n-1", "3\n-1")
    loaded = load(tmp_path, text.replace("LOWER_ROW", "FULL_MATRIX").replace("5 6 7", "0 1 2 3 0 4 5 6 0"))
    assert ([place.id for place in loaded.places], loaded.demands) == (["3", "1", "2"], (0, 4, 10))
    assert loaded.travel.distance_matrix().tolist() == [[0, 5, 6], [2, 0, 1], [4, 3, 0]]


def test_windows_service_and_fleet(tmp_path):
    text = with_header("VEHICLES : 2", "DISTANCE : 50", "SERVICE_TIME : 4")
    loaded = load(tmp_path, text.replace("DEPOT_SECTION", "TIME_WINDOW_SECTION\n3 5 9\n1 0 99\n2 1 8\nDEPOT_SECTION"))
    assert [(place.open, place.close, place.service) for place in loaded.places] == [(0, 99, 0), (1, 8, 4), (5, 9, 4)]
    assert (loaded.truck.count, loaded.truck.max_distance) == (2, 50)


def test_without_windows_the_distance_limit_includes_service(tmp_path):
    assert load(tmp_path, with_header("DISTANCE : 50", "SERVICE_TIME : 4")).places[0].close == 50


def test_a_cost_from_unrounded_distances_is_not_the_best_known(tmp_path):
    text = VRPLIB.replace("value: 16", "value: 16.32")
    assert load(tmp_path, text).best_known is None
    assert load(tmp_path, text.replace("EUC_2D", "EXACT_2D")).best_known == 16.32


def test_solomon_is_unrounded_with_its_fleet(tmp_path):
    loaded = load(tmp_path, SOLOMON)
    assert loaded.places[2] == xroute.Place("2", x=45.5, y=70, open=300, close=400, service=30)
    assert (loaded.truck.count, loaded.capacity) == (4, 200)
    assert loaded.travel.distance(0, 1) == pytest.approx(2**0.5)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (VRPLIB.replace("CVRP", "PDPTW"), "line 3: TYPE PDPTW"),
        (with_header("VEHICLES_MAX_STOPS : 5"), "line 6: xroute cannot honour VEHICLES_MAX_STOPS"),
        (VRPLIB.replace("EUC_2D", "EUC_3D"), "line 5: unknown EDGE_WEIGHT_TYPE"),
        (VRPLIB.replace("1\n-1", "1\n2\n-1"), "2 depots"),
        (VRPLIB.replace("3 6 0", "3 six 0"), "line 10: x must be a number"),
        (VRPLIB.replace("3 20", "3 -20"), "line 14: demand must be 0 or more"),
        (VRPLIB.replace("3 20", "4 20"), "line 14: node 4"),
        (VRPLIB.replace("3 6 0", "2 6 0"), "line 10: node 2 stands twice"),
        (VRPLIB.replace("DIMENSION : 3", "DIMENSION : 4"), "3 rows but DIMENSION is 4"),
        (EXPLICIT.replace("5 6 7", "5 6"), "has 2 numbers"),
        (EXPLICIT.replace("5 6 7", "5 -6 7"), "row 3, column 1"),
        (SOLOMON[:-25], "line 12: expected 7 values"),
        (SOLOMON.replace("100        200", "300        200"), "line 11 (id '1'): close"),
    ],
    ids=range(13),
)
def test_faults_name_their_line(tmp_path, text, message):
    assert message in refusal(saved(tmp_path, text))


def test_a_file_cut_anywhere_before_its_depot_is_refused(tmp_path):
    for length in range(VRPLIB.index("1\n-1") + 1):
        assert "table.csv" in refusal(saved(tmp_path, VRPLIB[:length]))
    assert "cut off" in refusal(saved(tmp_path, VRPLIB[: VRPLIB.index("3 20") + 3]))


def test_a_scenario_adds_to_its_instance(tmp_path):
    data = {"problem": "store-transfers", "instance": saved(tmp_path, VRPLIB), "transfers": [{"from": 2, "to": 3}]}
    loaded = xroute.load({**data, "fleet": {"count": 2}, "travel": {"speed": 30}})
    assert (loaded.capacity, loaded.truck.count, loaded.travel.duration(0, 1)) == (100, 2, 10)
    assert loaded.best_known is None  # the file's cost is for no transfers
    assert "already gives the stores" in refusal({**data, "stores": []})


def test_public_files_read_as_the_vrplib_package_reads_them(shared):
    for path in [*shared.glob("benchmarks/augerat-a/*.vrp"), shared / "benchmarks/x/X-n101-k25.vrp"]:
        ours, theirs = xroute.load(path), vrplib.read_instance(path)
        assert (list(ours.demands), ours.capacity) == (theirs["demand"].tolist(), theirs["capacity"])
        assert np.array_equal(ours.travel.distance_matrix(), np.floor(theirs["edge_weight"] + 0.5))

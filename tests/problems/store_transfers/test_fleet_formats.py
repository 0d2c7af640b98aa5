"""The five VRPLIB dialects that describe a real fleet."""

import pytest

import xroute
from tests.files.samples import refusal, saved

WINDOWS = "TIME_WINDOW_SECTION\n1 0 500\n2 0 400\n3 10 90\n4 20 80\n"


def instance(kind, header, sections, depots="1"):
    """Node 2 is 5.16 from node 1, and has no demand so that it can be a depot too."""
    nodes = "NODE_COORD_SECTION\n1 0 0\n2 3 4.2\n3 6 0\n4 0 8\nDEMAND_SECTION\n1 0\n2 0\n3 5\n4 7\n"
    head = f"NAME: tiny\nTYPE: {kind}\nEDGE_WEIGHT_TYPE: EUC_2D\nDIMENSION: 4\nVEHICLES: 3\n{header}"
    return f"{head}{nodes}{WINDOWS if 'TW' in kind else ''}{sections}DEPOT_SECTION\n{depots}\nEOF\n"


HFVRP = instance(
    "HFVRP",
    "",
    "CAPACITY_SECTION\n1 10\n2 10\n3 30\nVEHICLES_FIXED_COST_SECTION\n1 40\n2 40\n3 90\n"
    "VEHICLES_UNIT_DISTANCE_COST_SECTION\n1 1\n2 1\n3 1.5\n",
)
MDVRPTW = instance(
    "MDVRPTW", "CAPACITY: 20\nVEHICLES_MAX_DURATION: 450\n", "VEHICLES_DEPOT_SECTION\n1 1\n2 2\n3 2\n", "1\n2"
)
SDVRPTW = instance("SDVRPTW", "CAPACITY: 20\n", "VEHICLES_ALLOWED_CLIENTS_SECTION\n1 2 3\n2 2 3\n3 2 3 4\n")
MTVRPTWR = instance(
    "MTVRPTWR",
    "CAPACITY: 20\nSERVICE_TIME: 9\n",
    "RELEASE_TIME_SECTION\n1 0\n2 0\n3 0\n4 35\nVEHICLES_RELOAD_DEPOT_SECTION\n1 1\n2 1\n3 1\n",
)
PCVRPTW = instance("PCVRPTW", "CAPACITY: 20\n", "PRIZE_SECTION\n1 0\n2 0\n3 12\n4 30\n")


@pytest.fixture
def load(tmp_path):
    return lambda text: xroute.load(saved(tmp_path, text, "tiny.vrp"))


def kinds(scenario, *keys):
    return [tuple(getattr(each, key) for key in ("id", "count", *keys)) for each in scenario.vehicles]


def test_equal_vehicles_share_a_row(load):
    loaded = load(HFVRP)
    assert kinds(loaded, "capacity", "fixed_cost", "distance_cost") == [
        ("1", 2, (10,), 40, 1),
        ("3", 1, (30,), 90, 1.5),
    ]
    assert loaded.travel.distance(0, 1) == pytest.approx(5.1614, abs=1e-4)


def test_each_vehicle_has_its_depot(load):
    loaded = load(MDVRPTW)
    assert (loaded.depots, loaded.places[1].close) == (2, 400)
    assert kinds(loaded, "start", "end", "max_duration") == [("1", 1, 0, 0, 450), ("2", 2, 1, 1, 450)]


def test_a_vehicle_is_barred_from_the_stores_that_it_does_not_list(load):
    assert kinds(load(SDVRPTW), "barred") == [("1", 2, {3}), ("3", 1, set())]


def test_reloads_allow_any_number_of_trips_and_service_is_for_stores(load):
    loaded = load(MTVRPTWR)
    assert kinds(loaded, "trips") == [("truck", 3, 3)]
    assert [need.ready for need in loaded.visits] == [0, 0, 0, 35]
    assert ([place.service for place in loaded.places], loaded.travel.distance(0, 1)) == ([0, 9, 9, 9], 5.1)


def test_a_prize_is_a_penalty(load):
    loaded = load(PCVRPTW)
    assert ([need.penalty for need in loaded.visits[1:]], loaded.travel.distance(0, 1)) == ([0, 12, 30], 5.1)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (HFVRP.replace("3 30\n", ""), "CAPACITY_SECTION has 2 rows but VEHICLES is 3"),
        (HFVRP.replace("2 40", "7 40"), "expected the row of vehicle 2"),
        (HFVRP.replace("3 90", "3 -90"), "fixed_cost must be 0 or more"),
        (HFVRP.replace("VEHICLES: 3", "VEHICLES: 2.5"), "whole number"),
        (MDVRPTW.replace("3 2\nDEPOT", "3 4\nDEPOT"), "node 4 is not a depot"),
        (MDVRPTW.replace("VEHICLES_DEPOT_SECTION\n1 1\n2 2\n3 2\n", ""), "add a VEHICLES_DEPOT_SECTION"),
        (SDVRPTW.replace("3 2 3 4", "3 2 3 9"), "there is no node '9'"),
        (MTVRPTWR.replace("3 1\nDEPOT", "3 2\nDEPOT"), "reloads only at its own depot"),
        (PCVRPTW.replace("PRIZE_SECTION\n1 0\n2 0\n3 12\n4 30\n", ""), "PRIZE_SECTION"),
    ],
    ids=range(9),
)
def test_a_fault_names_the_file_and_the_cause(tmp_path, text, words):
    message = refusal(saved(tmp_path, text, "tiny.vrp"))
    assert "tiny.vrp" in message and words in message


@pytest.mark.parametrize("text", [HFVRP, MDVRPTW, SDVRPTW, MTVRPTWR, PCVRPTW], ids=range(5))
def test_a_file_cut_at_any_line_before_its_depots_is_refused(tmp_path, text):
    lines = text[: text.rindex("DEPOT_SECTION")].splitlines(keepends=True)
    for kept in range(1, len(lines) + 1):
        assert "tiny.vrp" in refusal(saved(tmp_path, "".join(lines[:kept]), "tiny.vrp"))


def test_a_scenario_may_add_transfers_but_no_fleet(tmp_path):
    data = {"problem": "store-transfers", "instance": saved(tmp_path, HFVRP, "tiny.vrp")}
    assert len(xroute.load(data | {"transfers": [{"from": 3, "to": 4}]}).vehicles) == 2
    assert "remove fleet, or write vehicles" in refusal(data | {"fleet": {"capacity": 9}})

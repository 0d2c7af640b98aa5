"""Matrices and lists of roads."""

import random

import networkx as nx
import numpy as np
import pytest

import xroute
from tests.files.samples import refusal, saved, scenario, workbook
from xroute.files.matrices import matrix_csv

MATRIX = "from/to,DC,A,B\nDC,0,1.5,2\nA,3,0,1200\nB,5,6,0\n"
EXPECTED = [[0, 1.5, 2], [3, 0, 1200], [5, 6, 0]]


def unplaced(ids=("DC", "A", "B"), **travel):
    return scenario(depot={"id": ids[0]}, stores=[{"id": name, "demand": 1} for name in ids[1:]], travel=travel)


@pytest.mark.parametrize(
    "text",
    [
        MATRIX,
        ",B,Z,DC,A\nA,1200,x,3,0\nZ,,,,\nB,0,1,5,6\nDC,2,1,0,1.5\n",
        "Road km\n\n;DC;A;B\nDC;;1,5;2\n;;;\nA;3;-;1.200\nB;5;6;\n".encode("utf-16"),
        '"DC","A","B"\n"DC",0,1.5,2\n"A",3,0,"1,200"\n"B",5,6,0\n',
        "\tdc\ta\tb\nDC\t0\t1.5\t2\nA\t3\t0\t1200\nB\t5\t6\t0\n",
    ],
)
def test_a_matrix_is_read_by_its_ids(tmp_path, text):
    travel = xroute.load(unplaced(distances=saved(tmp_path, text), speed=30)).travel
    assert travel.distance_matrix().tolist() == EXPECTED
    assert travel.duration(2, 1) == 12


def test_a_matrix_may_be_a_sheet_with_numbers_for_ids(tmp_path):
    path = workbook(tmp_path, {"km": [[0, 0, 1, 2], *([number, *row] for number, row in enumerate(EXPECTED))]})
    assert xroute.load(unplaced((0, 1, 2), distances=path)).travel.distance_matrix().tolist() == EXPECTED


def test_durations_may_stand_beside_coordinates_and_be_clock_times(tmp_path):
    travel = xroute.load(scenario(travel={"durations": saved(tmp_path, MATRIX.replace("1200", "1:05"))})).travel
    assert (travel.distance(1, 2), travel.duration(1, 2), travel.duration(2, 1)) == (5, 65, 6)


def test_a_written_matrix_reads_back_and_holds_no_formula(tmp_path):
    ids = ("=1+1", 'a,"b"', "007")
    text = matrix_csv(ids, np.array(EXPECTED))
    assert text.startswith("id,'=1+1,")
    assert xroute.load(unplaced(ids, distances=saved(tmp_path, text))).travel.distance_matrix().tolist() == EXPECTED


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("1200", "", "row 3: the distance from 'A' to 'B' is empty"),
        (",1200", "", "row 3: the distance from 'A' to 'B' is empty"),
        ("1200", "-4", "from 'A' to 'B' is negative"),
        ("1200", "inf", "from 'A' to 'B' must be a number"),
        ("1200", "1,200", "row 3: 5 cells under a header of 4"),
        ("B,5,6,0\n", "", "no row for 'B'"),
        ("B,5", "A,5", "row 4: 'A' has two rows"),
        ("A,B", "A,C", "no column for 'B'"),
        ("A,B", "A,A", "'A' has two columns"),
        (MATRIX, ";DC;A;B\nDC;0;1;2\nA;3;0;1.200\nB;5;6;0\n", "from 'A' to 'B': '1.200' is ambiguous"),
    ],
)
def test_a_faulty_matrix_names_the_pair(tmp_path, old, new, message):
    assert message in refusal(unplaced(distances=saved(tmp_path, MATRIX.replace(old, new))))


def test_roads_run_both_ways_through_junctions(tmp_path):
    path = saved(tmp_path, "from,to,distance\nDC,J,2\nJ,A,3\nJ,A,9\nJ,B,0\nA,B,50\n")
    assert xroute.load(unplaced(roads=path)).travel.distance_matrix().tolist() == [[0, 5, 2], [5, 0, 3], [2, 3, 0]]


def test_the_way_back_may_differ_or_be_closed(tmp_path):
    path = saved(tmp_path, "from,to,distance,one way\nDC,A,1,\nA,DC,4,\nA,B,2,yes\nB,DC,7,no\n")
    assert xroute.load(unplaced(roads=path)).travel.distance_matrix().tolist() == [[0, 1, 3], [4, 0, 2], [7, 8, 0]]


def test_times_are_those_of_the_shortest_way():
    """Compared with networkx's own search on a ring with chords."""
    draw = random.Random(1)
    graph = nx.connected_watts_strogatz_graph(40, 4, 0.1, seed=1)
    for ends in graph.edges:
        graph.edges[ends].update(distance=draw.random(), duration=draw.random())
    roads = [{"from": source, "to": target, **figures} for source, target, figures in graph.edges(data=True)]
    travel = xroute.load(unplaced(range(25), roads=roads)).travel
    for target in range(25):
        way = nx.shortest_path(graph, 3, target, weight="distance")
        assert travel.distance(3, target) == pytest.approx(nx.path_weight(graph, way, "distance"))
        assert travel.duration(3, target) == pytest.approx(nx.path_weight(graph, way, "duration"))


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("DC,A,1,\nB,J,1,\n", "no way from 'DC' to 'B'"),
        ("DC,A,1,\nA,B,1,yes\n", "no way from 'B' to 'DC'"),
        ("DC,A,1,\nA,b,1,\n", "no road touches 'B'; did you mean 'b'?"),
        ("DC,A,1,\nA,B,-1,\n", "row 3 (from 'A' to 'B'): distance must be 0 or more"),
    ],
)
def test_faulty_roads_name_the_pair(tmp_path, rows, message):
    assert message in refusal(unplaced(roads=saved(tmp_path, "from,to,distance,one_way\n" + rows)))

import pytest

import xroute
from tests.problems.hub_transfers.samples import solved

LI_LIM = """\
2 10 1
0 0 0 0 0 100 0 0 0
1 3 4 -6 0 100 5 2 0
2 0 4 6 0 100 5 0 1
"""
LYU_YU = """\
nr nv nt capacity
1 2 1 10

node x y a b load
p0 0 4 0 99 5
d0 3 4 0 99 -5
o0 0 0 0 99 0
o1 9 0 0 99 0
e0 3 0 0 99 0
e1 9 2 0 99 0
t0 5 5 0 99 0
"""


def loaded(tmp_path, text):
    (tmp_path / "instance.txt").write_text(text)
    return xroute.load(tmp_path / "instance.txt")


def test_li_and_lim_orders_are_named_for_their_pickups(tmp_path):
    plan = solved(loaded(tmp_path, LI_LIM))
    assert plan.cost == 4 + 3 + 5
    assert plan.routes[0].stops[1].load == {"2": 6}


def test_lyu_and_yu_vehicles_all_run(tmp_path):
    plan = solved(loaded(tmp_path, LYU_YU))
    assert {route.vehicle: route.distance for route in plan.routes} == {"o0": 11, "o1": 2}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (LI_LIM.replace("2 0 4 6", "2 0 4 7"), "line 3: the loads -6 and 7"),
        (LI_LIM.replace("5 2 0", "5 9 0"), "line 3: the node 1 has no partner"),
        (LI_LIM[:-6], "line 4: expected 9 values"),
        (LYU_YU.replace("t0 5 5 0 99 0\n", ""), "line 2: the header promises 1 tN rows"),
        (LYU_YU.replace("d0", "d7"), "line 5.*: there is no site or hub 'd0'"),
        (LYU_YU.replace("p0 0", "p0 zero"), "line 5: x must be a number"),
    ],
)
def test_a_damaged_file_is_refused_by_line(tmp_path, text, message):
    with pytest.raises(xroute.InputError, match=message):
        loaded(tmp_path, text)


def test_all_public_files_load(shared):
    files = [
        path for name in ("li-lim", "lyu-yu", "lyu-yu-windows") for path in (shared / "benchmarks" / name).iterdir()
    ]
    assert files
    assert all(xroute.load(path).orders for path in files)

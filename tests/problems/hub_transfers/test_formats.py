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
TWO_ECHELON = """\
!Trucks: (total #, capacity, cost per distance, fixcost)
2,10,1,0
!CityFreighters: (max cf/sat, total #, cap, cost/dist, fixcost)
1,2,5,1,0
!Stores: (first: depot x,y; then: satellites x,y)
0,0   10,0   20,0
!Customers: (x,y,demand)
11,0,5   12,0,5
"""
CITY = """\
NAME: town
TYPE: PDPTW
SIZE: 3
ROUTE-TIME: 60
CAPACITY: 10
NODES
0 41.39 2.12 0 0 60 0 0 0
1 41.40 2.13 6 0 60 5 0 2
2 41.41 2.14 -6 0 60 5 1 0
EDGES
0 3 9
4 0 5
7 6 0
EOF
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


def test_two_echelon_freighters_keep_to_the_limit_at_each_satellite(tmp_path):
    assert solved(loaded(tmp_path, TWO_ECHELON)).cost == 40 + 2 + 16
    assert solved(loaded(tmp_path, TWO_ECHELON.replace("1,2,5", "2,2,5"))).cost == 20 + 2 + 4


def test_a_two_echelon_truck_makes_one_trip(tmp_path):
    scenario = loaded(tmp_path, TWO_ECHELON.replace("2,10,1,0", "1,5,1,0"))
    assert xroute.solve(scenario, "exact", 120, workers=1).status == "infeasible"


def test_city_pickups_cost_a_vehicle_and_its_minutes(tmp_path):
    assert solved(loaded(tmp_path, CITY)).cost == 100_000 + 3 + 5 + 7


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (LI_LIM.replace("2 0 4 6", "2 0 4 7"), "line 3: the loads -6 and 7"),
        (LI_LIM.replace("5 2 0", "5 9 0"), "line 3: the node 1 has no partner"),
        (LI_LIM[:-6], "line 4: expected 9 values"),
        (LYU_YU.replace("t0 5 5 0 99 0\n", ""), "line 2: the header promises 1 tN rows"),
        (LYU_YU.replace("d0", "d7"), "line 5.*: there is no site or hub 'd0'"),
        (LYU_YU.replace("p0 0", "p0 zero"), "line 5: x must be a number"),
        (TWO_ECHELON[: TWO_ECHELON.index("!Customers")], "ends before its customers"),
        (TWO_ECHELON.replace("12,0,5", "12,0"), "line 8, entry 2: expected 3 values"),
        (TWO_ECHELON.replace("20,0", "20,0,0.3"), "no cost for each unit handled"),
        (CITY.replace("7 6 0\n", ""), "line 3: SIZE is 3, but EDGES has 2 rows"),
        (CITY.replace("4 0 5", "4 0 -5"), "line 12: each travel time must be a number"),
        (CITY.replace("EOF", ""), "no EOF line"),
    ],
)
def test_a_damaged_file_is_refused_by_line(tmp_path, text, message):
    with pytest.raises(xroute.InputError, match=message):
        loaded(tmp_path, text)


def test_all_public_files_load(shared):
    sets = ("li-lim", "lyu-yu", "lyu-yu-windows", "two-echelon", "city-pickups")
    files = [path for name in sets for path in (shared / "benchmarks" / name).iterdir() if path.suffix != ".csv"]
    assert files
    assert all(xroute.load(path).orders for path in files)

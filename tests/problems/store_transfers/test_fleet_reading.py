"""The keys of a real fleet, from TOML and from spreadsheets."""

import math
import tomllib

import pytest

import xroute
from tests.files.samples import refusal, saved, workbook
from tests.problems.store_transfers.samples import day, day_keys
from xroute.model.vehicle import Vehicle
from xroute.model.visit import Transfer, Visit

TOML = """
problem = "store-transfers"
depots = [{ id = "N", x = 0, y = 9, open = "05:00", service = 20 }, { id = "S", x = 0, y = -9 }]
stores = [
  { id = "A", x = 1, y = 0, demand = { pallets = 2, kg = 600 }, hours = "18:00-20:00|06:00-10:00" },
  { id = "B", x = 2, y = 0, demand = { kg = 40.5 }, returns = { pallets = 3 } },
  { id = "C", x = 3, y = 0, demand = { pallets = 1 }, penalty = 60, ready = "09:00", vehicles = ["van"] },
]
transfers = [{ from = ["C", "B"], to = "A", quantity = { kg = 20 }, penalty = 35 }]

[[vehicles]]
id = "truck"
count = 3
capacity = { pallets = 18, kg = 9000 }
start = "N"
end = "S"
time_cost = 28
max_duration = "09:00"
break_after = "04:30"
break_minutes = 45
trips = 2
barred = ["A", "B"]

[[vehicles]]
id = "van"
capacity = { kg = 1200, pallets = 4 }
start = "S"
one_way = true
open = "08:00"
distance_cost = 0.5
"""
TABLES = {
    "depots": "id,x,y,open,service\nN,0,9,05:00,20\nS,0,-9,,",
    "stores": "id,x,y,demand pallets,Demand (kg),returns pallets,hours,penalty,ready,vehicles\n"
    "A,1,0,2,600,,06:00-10:00|18:00-20:00,,,\nB,2,0,,40.5,3,,,,\nC,3,0,1,,,,60,09:00,van",
    "transfers": "from,to,quantity kg,penalty\nC|B,A,20,35",
    "vehicles": "id,count,capacity pallets,capacity kg,start,end,one_way,open,distance_cost,time_cost,max_duration,"
    "break_after,break_minutes,trips,barred\ntruck,3,18,9000,N,S,,,,28,09:00,04:30,45,2,A|B\nvan,,4,1200,S,,yes,08:00,0.5,,,,,,",
}
KG = {"capacity": {"pallets": 4, "kg": 900}}
IN_KG = {"van": KG, "a": {"demand": {"kg": 1}}, "b": {"demand": {"kg": 1}}}


def contents(scenario):
    return scenario.measures, scenario.places, scenario.visits, scenario.vehicles, scenario.transfers


def test_every_key_is_read(tmp_path):
    loaded = xroute.load(saved(tmp_path, TOML, "day.toml"))
    assert (loaded.measures, loaded.depots) == (("pallets", "kg"), 2)
    assert loaded.visits[2:] == (
        Visit(2, (2, 600), (0, 0), ((360, 600), (1080, 1200))),
        Visit(3, (0, 40.5), (3, 0)),
        Visit(4, (1, 0), (0, 0), penalty=60, ready=540),
    )
    shift = {"time_cost": 28, "max_duration": 540, "break_after": 270, "break_minutes": 45, "trips": 2}
    assert loaded.vehicles == (
        Vehicle("truck", (18, 9000), 3, start=0, end=1, barred=frozenset({2, 3, 4}), **shift),
        Vehicle("van", (4, 1200), 1, start=1, end=None, open=480, distance_cost=0.5),
    )
    assert loaded.transfers == (Transfer("C|B>A", "C", "A", 0, 35, ("B",), (20,)),)


def test_csv_files_and_a_workbook_say_the_same(tmp_path):
    book = workbook(tmp_path, {key: [line.split(",") for line in text.split("\n")] for key, text in TABLES.items()})
    for tables in (
        {key: saved(tmp_path, text, f"{key}.csv") for key, text in TABLES.items()},
        {key: f"{book}#{key}" for key in TABLES},
    ):
        loaded = xroute.load({"problem": "store-transfers", **tables})
        assert contents(loaded) == contents(xroute.load(tomllib.loads(TOML)))


def test_one_ordinary_vehicle_is_a_plain_scenario():
    loaded = day(a={"hours": "06:00-10:00"})
    assert loaded.plain
    assert (loaded.truck.count, loaded.truck.max_distance, loaded.windows(1)) == (1, math.inf, ((360, 600),))


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"van": KG}, "demand is a plain number, but the first capacity is in pallets, kg; write"),
        ({"a": {"demand": {"kg": 1}}}, "the first capacity is a plain number; use one form"),
        (IN_KG | {"a": {"demand": {"palets": 1}}}, "no measure 'palets'; did you mean 'pallets'?"),
        (IN_KG | {"others": [{"id": "car", "capacity": {"kg": 5}}]}, "capacity lacks pallets"),
        ({"van": {"capacity": dict.fromkeys("abcde", 1)}}, "5 measures; give from 1 to 4"),
        ({"a": {"vehicles": ["vann"]}}, "'vann'; did you mean 'van'?"),
        ({"a": {"vehicles": []}}, "vehicles is empty"),
        ({"others": [{"id": "van", "capacity": 1}]}, "'van'"),
        ({"a": {"hours": "06:00-10:00|09:00-12:00"}}, "overlap"),
        ({"a": {"hours": "22:00-02:00"}}, "26:00"),
        ({"a": {"hours": "mornings"}}, 'windows such as "06:00-10:00|18:00-20:00"'),
        ({"a": {"hours": "06:00-10:00", "close": 700}}, "keep one or the other"),
        ({"van": {"start": "A"}}, "depot 'A'"),
        ({"van": {"barred": ["Z"]}}, "store 'Z'"),
        ({"van": {"barred": ["DC"]}}, "barred names a depot"),
        ({"van": {"one_way": True, "end": "DC"}}, "remove end or one_way"),
        ({"van": {"break_after": 270}}, "give both or neither"),
        ({"van": {"open": "22:00", "close": "04:00"}}, "for the next day write 28:00"),
        ({"van": {"trips": 0}}, "trips"),
        ({"depots": [{"id": name, "x": 0, "y": 0} for name in "NS"]}, "start is missing; name one of the depots"),
        ({"fleet": {"capacity": 1}}, "vehicles stands in place of fleet"),
        ({"transfers": [{"from": ["A", "B"], "to": "B"}]}, "from and to are both 'B'"),
        ({"a": {"penalty": 1}, "transfers": [{"id": "A", "from": "A", "to": "B"}]}, "a store that may be left"),
    ],
)
def test_a_slip_gets_a_one_line_cause(keys, words):
    assert words in refusal(day_keys(**keys))


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("06:00-10:00|18", "06:00-19:00|18", ("row 2", "overlap")),
        ("09:00,van", "09:00,lorry", ("row 4", "'lorry'")),
        ("Demand (kg)", "demand litres", ("row 2", "no measure 'litres'")),
        ("Demand (kg)", "demand", ("row 2", "plain number")),
    ],
)
def test_a_slip_in_a_table_names_its_file_and_row(tmp_path, old, new, words):
    message = refusal(
        tomllib.loads(TOML) | {"stores": saved(tmp_path, TABLES["stores"].replace(old, new), "stores.csv")}
    )
    assert all(word in message for word in ("stores.csv", *words)), message


def test_the_example_has_two_kinds_of_vehicle_on_two_trips(root):
    plan = xroute.solve(xroute.load(root / "scenarios/store-transfers-fleet.toml"), iterations=2000, workers=1)
    calls = {route.vehicle: [stop.site for stop in route.stops] for route in plan.routes}
    assert (calls["truck"].count("DC"), calls["van"].count("Yard")) == (3, 3)
    assert plan.routes[0].breaks and [each.id for each in plan.unserved] == ["Hill Kiosk"]

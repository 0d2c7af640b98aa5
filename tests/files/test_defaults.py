"""``[defaults.stores]`` and its kin give the scenario that spelling the values out would."""

import pytest

import xroute
from tests.files.samples import refusal, saved, scenario
from tests.files.test_remarks import key

A, B = scenario()["stores"]


def test_a_row_keeps_its_own_value_and_a_required_key_needs_no_column(tmp_path):
    defaults = {"stores": {"service": "0:15", "demand": 10}}
    expected = key(scenario(stores=[A | {"service": 15}, B | {"demand": 10, "service": 0}]))
    for stores in (
        saved(tmp_path, "id,x,y,service\nA,3,4,\nB,6,0,0\n"),
        [A, {"id": "B", "x": 6, "y": 0, "service": 0}],
    ):
        assert key(scenario(stores=stores, defaults=defaults)) == expected


def test_a_row_that_gives_its_hours_another_way_takes_none():
    day = scenario(stores=[A | {"close": 600}, B], defaults={"stores": {"hours": "8-12"}})
    assert [(place.open, place.close) for place in xroute.load(day).places[1:]] == [(0, 600), (480, 720)]
    day = scenario(stores=[A | {"hours": "09:00-10:00"}, B], defaults={"stores": {"open": "07:00"}})
    assert [place.open for place in xroute.load(day).places[1:]] == [540, 420]


def test_each_measure_counts_as_a_key(tmp_path):
    vehicles = saved(tmp_path, "id,capacity pallets,capacity KG\nvan,6,900\ntruck,18,\n")
    day = scenario(stores=[A | {"demand": 0}], vehicles=vehicles, defaults={"vehicles": {"capacity": {"kg": 9000}}})
    del day["fleet"]
    assert [vehicle.capacity for vehicle in xroute.load(day).vehicles] == [(6, 900), (18, 9000)]


def test_long_tables_single_places_and_absent_tables_take_them(tmp_path):
    items, stock = [{"id": "coat"}], saved(tmp_path, "store,item,on_hand\nA,coat,9\nB,coat,\n")
    defaults = {"stock": {"on_hand": 1, "demand": 4}, "items": {"shortage_cost": 3}}
    defaults |= {"depot": {"service": 5}, "transfers": {"penalty": 1}}
    loaded = xroute.load(scenario(items=items, stock=stock, defaults=defaults))
    assert (loaded.inventory.stock.on_hand.tolist(), loaded.inventory.stock.demand.tolist()) == ([9, 1], [4, 4])
    assert loaded.places[0].service == 5


@pytest.mark.parametrize(
    ("defaults", "message"),
    [
        ({"stores": {"servce": 5}}, "defaults.stores: unknown key 'servce'; did you mean 'service'?"),
        ({"stores": {"service": "long"}}, "defaults.stores: service must be a number of minutes"),
        ({"stores": {"show": ["Temp"]}}, "defaults.stores: show: it names columns of a file"),
        ({"store": {"service": 5}}, "no table of rows 'store'; did you mean 'stores'?"),
        ({"fleet": {"count": 5}}, "no table of rows 'fleet'"),
        ({"service": 5}, "write a line such as [defaults.stores]"),
    ],
)
def test_faults(defaults, message):
    assert message in refusal(scenario(defaults=defaults))

"""Trucks have a top speed, and a plan that was made for faster ones is told so."""

from dataclasses import replace

import pytest

import xroute
from tests.files.samples import saved
from tests.streets import town
from xroute.files.toml_writer import scenario_toml
from xroute.studies.batch.fingerprint import fingerprint

HINT = "set top_speed = 120 under [travel]"
KM = 180 * town.BLOCK


@pytest.fixture(scope="module")
def far(extract, tmp_path_factory):
    """A scenario with 100 km of motorway, and a slower main road beside it."""
    roads = [
        ([(5, 0), (6.1, 0)], town.STREET),
        ([(6.1, 0), (185.9, 0)], {"highway": "motorway", "maxspeed": "130"}),
        ([(185.9, 0), (187, 0)], town.STREET),
        ([(6.1, 0), (6.1, 2), (185.9, 2), (185.9, 0)], {"highway": "primary", "maxspeed": "70"}),
    ]
    path = town.write_roads(tmp_path_factory.mktemp("far") / "far.osm.pbf", roads)
    return lambda **travel: town.scenario(path, {"A": (186, 0)}, **travel)


@pytest.mark.parametrize(
    ("travel", "speed"),
    [({}, 90), ({"top_speed": 80}, 80), ({"top_speed": 120}, 120), ({"weight": 3}, 130)],
)
def test_the_motorway_is_driven_at_the_top_speed(far, travel, speed):
    assert xroute.load(far(**travel)).travel.durations[0, 1] == pytest.approx(KM / speed * 60, abs=0.6)


def test_the_key_is_no_part_of_a_fingerprint_until_it_is_set(far):
    streets = xroute.load(far()).travel.streets
    assert fingerprint(streets) == "7cfad9e26c863d9b" != fingerprint(replace(streets, top_speed=80))


@pytest.mark.parametrize("plan", ["plan.json", "stops.csv"])
def test_a_plan_for_faster_trucks_is_told_so_once(far, tmp_path, command, caplog, plan):
    def write(name, close=60, demand=1, **travel):
        data = far(**travel)
        data["stores"][0] |= {"close": close, "demand": demand}
        saved(tmp_path, scenario_toml(data), name)

    write("old.toml", top_speed=120)
    write("new.toml")
    write("heavy.toml", close=600, demand=11)
    write("filed.toml", durations=saved(tmp_path, ",DC,A\nDC,0,70\nA,70,0\n", "minutes.csv"))
    quick = ("--backend", "ortools", "--time-limit", 0.2, "--workers", 1)
    assert command("run", "old.toml", *quick, "--out", plan)[0] == 0
    for words, status, hints in [
        (("check", "old.toml", plan), 0, 0),
        (("check", "new.toml", plan), 1, 1),
        (("show", "new.toml", plan), 1, 1),
        (("run", "new.toml", *quick, "--start-from", plan), 3, 1),
        (("check", "filed.toml", plan), 1, 0),
        (("check", "heavy.toml", plan), 1, plan == "plan.json"),
    ]:
        caplog.clear()
        assert (command(*words)[0], caplog.text.count(HINT)) == (status, hints), words

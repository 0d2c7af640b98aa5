"""Distances on a map, by the real Valhalla."""

import logging
import shutil
from importlib import metadata

import numpy as np
import pytest

import xroute
from tests.files.samples import refusal, saved
from tests.files.samples import scenario as on_plane
from tests.streets import town
from xroute.files.streets import kept, router, tiles
from xroute.files.streets.router import Router
from xroute.files.toml_writer import scenario_toml
from xroute.studies.batch.fingerprint import fingerprint

SCATTERED = {"A": (11, 0), "B": (2.5, 3), "C": (15, 6.5), "D": (0.2, 8), "E": (0.8, 8), "twin": (11, 0)}


def blocks(source):
    return xroute.load(source).travel.distances / town.BLOCK


@pytest.mark.parametrize(
    ("vehicle", "bridge"),
    [
        ({"height": 2.8, "weight": 7}, 0),
        ({"height": 3.2, "weight": 7}, 2),
        ({"height": 3.2, "weight": 3.5}, 2),
        ({}, 6),
    ],
)
def test_a_vehicle_takes_the_nearest_bridge_that_it_may(extract, vehicle, bridge):
    assert blocks(town.scenario(extract, **vehicle))[0, 1] == pytest.approx(5 + 2 * bridge, abs=0.05)


def test_a_ban_on_trucks_spares_a_van_and_a_weight_limit_does_not(extract, tmp_path):
    other = town.write(tmp_path / "other.osm.pbf", {0: {"maxweight": "2"}, 4: {"hgv": "no"}, 6: {}})
    distances = [blocks(town.scenario(other, weight=weight))[0, 1] for weight in (1.9, 3.5, 3.6)]
    assert distances == pytest.approx([5, 13, 17], abs=0.05)


def test_one_way_streets_times_and_places_at_one_address(extract):
    loaded = xroute.load(town.scenario(extract, SCATTERED))
    distances, number = loaded.travel.distances, loaded.index
    there, back = distances[number["D"], number["E"]], distances[number["E"], number["D"]]
    assert (there / town.BLOCK, back / town.BLOCK) == pytest.approx((0.6, 3.4), abs=0.05)
    assert distances[number["A"], number["twin"]] == 0
    assert 15 < distances[0, 1] / loaded.travel.durations[0, 1] * 60 < 60  # km an hour


def test_every_way_of_measuring_gives_the_same(extract, cache, monkeypatch):
    def measured():
        for table in cache.glob("*/table-*"):
            table.unlink()
        return blocks(town.scenario(extract, SCATTERED))

    flooded = measured()
    monkeypatch.setattr(router, "EXACT_BYTES", 0)
    assert measured() == pytest.approx(flooded, abs=0.05)
    monkeypatch.setattr(Router, "table", lambda _, rows, columns: np.full((2, len(rows), len(columns)), np.nan))
    assert measured() == pytest.approx(flooded, abs=0.05)


@pytest.mark.parametrize("exact_bytes", [router.EXACT_BYTES, 0])
def test_blocks_of_a_large_table_land_in_their_places(extract, monkeypatch, exact_bytes):
    monkeypatch.setattr(router, "EXACT_BYTES", exact_bytes)
    points = [(x + 0.5, y) for x in range(7) for y in range(8)][: 52 + bool(exact_bytes)]
    found = blocks(town.scenario(extract, {f"S{number}": point for number, point in enumerate(points)}))[1:, 1:]
    least = np.abs(np.array(points)[:, None] - np.array(points)).sum(axis=2)
    assert (least - 0.05 < found).all()
    assert (found < least + 1.05).all()  # round the end of a block


@pytest.mark.parametrize(
    ("point", "message"),
    [
        ((3, -10), "'A' is 5.6 km from the nearest road; check lat and lon and the map, or allow it with"),
        ((3, 1000), "'A' is far from every road"),
        (
            (33, 3),
            "there is no way from 'DC' to 'A' for a vehicle of 4 m height and 18 t",
        ),
    ],
)
def test_a_place_that_cannot_be_reached_is_named(extract, point, message):
    assert message in refusal(town.scenario(extract, {"A": point, "B": (2, 2)}))


def test_a_far_place_may_be_allowed_and_the_cache_does_not_forget_it(extract, caplog):
    assert blocks(town.scenario(extract, {"A": (3, -10)}, max_snap=6))[0, 1] == pytest.approx(3, abs=0.05)
    assert "'A' was snapped to a road 5.6 km away" in caplog.text
    assert "max_snap = 6" in refusal(town.scenario(extract, {"A": (3, -10)}))


def test_many_far_places_share_a_line(extract, caplog):
    xroute.load(town.scenario(extract, {f"S{x}": (x, -1 - x / 10) for x in range(7)}))
    assert caplog.messages[-6].startswith("'S6' was snapped")
    assert caplog.messages[-1] == "Also over 0.5 km from a road: 'S1', 'S0'"


def test_a_wrong_file_is_named_and_leaves_nothing(extract, tmp_path, cache):
    whole = extract.read_bytes()
    for name, content, message in [
        ("cut.osm.pbf", whole[:-40], "cut off or damaged"),
        ("page.osm.pbf", b"<html>Not found</html>", "not an OpenStreetMap extract"),
        ("empty.osm.pbf", b"", "not an OpenStreetMap extract"),
        ("town.download", whole, "rename it"),
        ("lake.osm.pbf", town.write(tmp_path / "x.pbf", roads=False).read_bytes(), "no roads"),
    ]:
        said = refusal(town.scenario(saved(tmp_path, content, name)))
        assert name in said
        assert message in said
    assert "did you mean 'cut.osm.pbf'" in refusal(town.scenario(tmp_path / "cut.osm.pfb"))
    assert not list(cache.iterdir())


def test_an_interrupted_build_leaves_nothing(extract, cache, monkeypatch):
    def interrupt(message, *details):
        if "step" in message:
            raise KeyboardInterrupt

    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(logging.getLogger("xroute"), "info", interrupt)
        xroute.load(town.scenario(extract))
    assert not list(cache.iterdir())


def test_nothing_is_worked_out_twice(extract, cache, tmp_path, monkeypatch, caplog):
    caplog.set_level("INFO", "xroute")
    first = xroute.load(town.scenario(extract))
    assert "step 6 of 6" in caplog.text
    moved = shutil.copy(extract, tmp_path / "moved.osm.pbf")
    with monkeypatch.context() as patch:
        patch.delattr(tiles, "_build")
        patch.delattr(Router, "_ask")
        assert fingerprint(xroute.load(town.scenario(moved))) == fingerprint(first)
    (table,) = cache.glob("*/table-*")
    table.write_bytes(table.read_bytes()[:100])
    assert fingerprint(xroute.load(town.scenario(moved))) == fingerprint(first)
    monkeypatch.setattr(kept, "MOST_KEPT", 1)
    xroute.load(town.scenario(moved, height=2))
    assert [each != table for each in cache.glob("*/table-*")] == [True]


def test_the_matrix_command_saves_what_the_map_gives(extract, tmp_path, command):
    data = town.scenario(extract, SCATTERED, weight=7)
    saved(tmp_path, scenario_toml(data), "week.toml")
    assert command("matrix", "week.toml", "--map", extract, "--height", 3.2)[0] == 0
    from_files = xroute.load(data | {"travel": {key: f"{key}.csv" for key in ("distances", "durations")}}).travel
    direct = xroute.load(town.scenario(extract, SCATTERED, weight=7, height=3.2)).travel
    assert from_files.distances == pytest.approx(direct.distances, abs=1e-4)
    assert from_files.durations == pytest.approx(direct.durations, abs=1e-4)


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ((), "give either --map"),
        (("--map", "a.pbf", "--osrm", "http://localhost:1"), "give either --map"),
        (("--osrm", "http://localhost:1", "--height", "3"), "need --map"),
        (("--map", "a.pbf", "--weight", "7500"), "weight: 7500 is over 100; give it in tonnes"),
    ],
)
def test_flags_that_do_not_fit(command, flags, message):
    status, said = command("matrix", "sites.csv", *flags)
    assert status == 2
    assert message in said


@pytest.mark.parametrize(
    ("source", "message"),
    [
        (on_plane(travel={"map": "a.pbf"}), "lat and lon are missing"),
        (on_plane(travel={"height": 4}), "height counts only on a map"),
        (town.scenario("a.pbf", distances="d.csv"), "distances and map both give the distances"),
        (town.scenario("a.pbf", height=380), "height: 380 is over 10; give it in metres"),
        (town.scenario("a.pbf", top_speed=5), "top_speed"),
        (on_plane(travel={"top_speed": 80}), "top_speed counts only on a map"),
        (town.scenario("https://example.org/a.osm.pbf"), "is on the web; download it"),
        (on_plane(map="a.pbf"), "go under [travel]"),
        (on_plane(fleet={"capacity": 9, "height": 4}), "go under [travel]"),
    ],
)
def test_keys_that_do_not_fit(source, message):
    assert message in refusal(source)


def test_without_the_extra_one_line_says_what_to_install(monkeypatch):
    def absent(name):
        raise metadata.PackageNotFoundError(name)

    monkeypatch.setattr(metadata, "version", absent)
    assert 'pip install ".[maps]"' in refusal(town.scenario("a.pbf"))

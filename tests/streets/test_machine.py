"""A damaged cache, little memory, and a parent that is killed."""

import os
import shutil
import subprocess
import sys
import time

import pytest

import xroute
from tests.files.samples import refusal, saved
from tests.streets import town
from xroute.files.streets import tiles
from xroute.files.streets.router import Router
from xroute.files.toml_writer import scenario_toml

on_linux = pytest.mark.skipif(sys.platform != "linux", reason="it uses ulimit and /proc")


@pytest.mark.parametrize(
    "harm", [os.unlink, lambda tile: os.truncate(tile, 9), lambda tile: shutil.rmtree(tile.parent)]
)
def test_lost_tiles_are_built_again(extract, cache, harm):
    first = xroute.load(town.scenario(extract)).travel.distances
    harm(next(cache.rglob("*.gph")))
    assert xroute.load(town.scenario(extract, {"A": (11, 0), "B": (1, 1)})).travel.distances[0, 1] == first[0, 1]


def test_what_an_earlier_layout_kept_is_not_used(extract, monkeypatch):
    folder = tiles.map_folder(extract)
    monkeypatch.setattr(tiles, "_LAYOUT", 1)
    assert tiles.map_folder(extract) != folder


@on_linux
@pytest.mark.parametrize("exact_bytes", [10**9, 0])
def test_fifty_places_need_under_two_gigabytes(extract, tmp_path, exact_bytes):
    stores = {f"S{x}{y}": (x + 0.5, y) for x in range(7) for y in range(7)}
    program = f"import xroute.files.streets.router as r; r.EXACT_BYTES = {exact_bytes}; r.available_cores = lambda: 8"
    program += f"; import xroute; xroute.load({town.scenario(extract, stores)})"
    command = ["sh", "-c", 'ulimit -v 2000000 && exec "$@"', "sh", sys.executable, "-c", program]
    subprocess.run(command, env=os.environ | {"XROUTE_CACHE": str(tmp_path), "OPENBLAS_NUM_THREADS": "1"}, check=True)


@pytest.mark.parametrize("error", [MemoryError(), RuntimeError("std::bad_alloc"), ImportError("failed to map")])
def test_running_out_of_memory_takes_one_line(extract, monkeypatch, error):
    def fail(_):
        raise error

    monkeypatch.setattr(Router, "_actor", fail)
    assert "too little memory" in refusal(town.scenario(extract, {"A": (4, 4.5)}))


@on_linux
def test_the_builder_ends_with_its_parent(extract, tmp_path):
    import psutil

    def builders():
        return [each for each in psutil.Process(run.pid).children(recursive=True) if "valhalla" in each.name()]

    path = saved(tmp_path, scenario_toml(town.scenario(extract)), "week.toml")
    program = f"import xroute; xroute.load({str(path)!r})"
    with subprocess.Popen([sys.executable, "-c", program], env=os.environ | {"XROUTE_CACHE": str(tmp_path)}) as run:
        while not (found := builders()):
            time.sleep(0.005)
        found[0].suspend()  # so that it cannot end by finishing
        run.kill()
    for _ in range(500):
        if not found[0].is_running() or found[0].status() == psutil.STATUS_ZOMBIE:
            return
        time.sleep(0.01)
    found[0].kill()
    pytest.fail("the builder outlived its parent")

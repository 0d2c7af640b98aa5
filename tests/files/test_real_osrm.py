"""``xroute matrix`` against ``osrm-routed``, which ``scripts/install-osrm`` provides, on a map that is drawn here."""

import random
import socket
import subprocess

import numpy as np
import pytest

import xroute
from tests.files.samples import saved
from tests.studies.work import wait_until
from xroute.files import osrm
from xroute.files.osrm import Server, road_table

# A block with a one-way street round it, anticlockwise. On the equator 0.01 degrees are 1.11 km.
CORNERS = [(0, 10), (0, 10.01), (0.01, 10.01), (0.01, 10)]
PLACES = [xroute.Place(name, lat=lat, lon=lon) for name, (lat, lon) in zip("ABCD", CORNERS, strict=True)]


def block():
    nodes = (f'<node id="{n}" version="1" lat="{lat}" lon="{lon}"/>' for n, (lat, lon) in enumerate(CORNERS, 1))
    tags = '<tag k="highway" v="primary"/><tag k="oneway" v="yes"/>'
    ways = (f'<way id="{n}" version="1"><nd ref="{n}"/><nd ref="{n % 4 + 1}"/>{tags}</way>' for n in range(1, 5))
    return f'<osm version="0.6">{"".join(nodes)}{"".join(ways)}</osm>'


@pytest.fixture(scope="module")
def url(root, tmp_path_factory):
    home, folder = root / ".venv/osrm/osrm", tmp_path_factory.mktemp("osrm")
    if not home.is_dir():
        pytest.skip("OSRM is not installed")
    (folder / "block.osm").write_text(block())
    extract = "osrm-extract", "--profile", home / "share/profiles/car.lua", "--small-component-size", "1", "block.osm"
    for program, *arguments in (extract, ("osrm-contract", "block.osrm")):
        subprocess.run([home / "bin" / program, *arguments], cwd=folder, check=True)
    with socket.create_server(("127.0.0.1", 0)) as free:
        port = free.getsockname()[1]

    def listening():
        assert server.poll() is None
        with socket.socket() as probe:
            return probe.connect_ex(("127.0.0.1", port)) == 0

    flags = "--ip", "127.0.0.1", "--port", str(port), "--verbosity", "ERROR", "--max-header-size", "4000"
    with subprocess.Popen([home / "bin/osrm-routed", *flags, "block.osrm"], cwd=folder) as server:
        try:
            wait_until(listening)
            yield f"http://127.0.0.1:{port}"
        finally:
            server.kill()


@pytest.fixture
def answers(monkeypatch):
    """What each request came to: the server's JSON, or an error."""
    seen, ask = [], osrm._ask

    def watched(*arguments):
        try:
            seen.append(ask(*arguments))
        except xroute.InputError as error:
            seen.append(error)
            raise
        return seen[-1]

    monkeypatch.setattr(osrm, "_ask", watched)
    return seen


def test_rows_are_origins_in_kilometres_and_minutes(url):
    distances, durations = road_table(Server(url, tile=3), PLACES)
    sides = np.array([[(target - origin) % 4 for target in range(4)] for origin in range(4)])
    assert distances == pytest.approx(1.11 * sides, rel=0.01)
    assert 0.5 < durations[0, 1] < 3  # between 130 and 22 km/h


def test_cells_below_zero_become_zero(url, answers):
    draw = random.Random(1)
    close = [xroute.Place(str(n), lat=0.005 + draw.uniform(0, 3e-5), lon=10.01) for n in range(60)]
    distances, _ = road_table(Server(url), close)
    below = np.array(answers[0]["distances"]) < 0
    assert below.any()
    assert not distances[below].any()


@pytest.mark.parametrize(("count", "refusal"), [(120, "TooBig"), (240, "no answer")])
def test_tiles_shrink_for_too_large_a_table_and_too_long_an_address(url, answers, count, refusal):
    distances, _ = road_table(Server(url, tile=count, pause=0), PLACES * (count // 4))
    assert refusal in str(answers[0])
    assert distances[-4:, :4].tolist() == road_table(Server(url), PLACES)[0].tolist()


def test_a_place_off_the_map_is_refused_until_it_is_allowed(url, command, tmp_path):
    saved(tmp_path, "id,lat,lon\nA,0,10\nswapped,10,0\n")
    status, printed = command("matrix", "table.csv", "--osrm", url)
    assert (status, [path.name for path in tmp_path.iterdir()]) == (2, ["table.csv"])
    assert "'swapped' is 1,5" in printed
    assert command("matrix", "table.csv", "--osrm", url, "--max-snap", printed.split()[-1])[0] == 0


def test_the_profile_changes_nothing_and_the_user_is_told(url, command, tmp_path, caplog):
    saved(tmp_path, "id,lat,lon\nA,0,10\nB,0,10.01\n")
    for profile in ("driving", "foot"):
        assert command("matrix", "table.csv", "--osrm", url, "--profile", profile, "--out", profile)[0] == 0
    assert (tmp_path / "foot/durations.csv").read_text() == (tmp_path / "driving/durations.csv").read_text()
    assert caplog.text.count("osrm-routed ignores --profile") == 1


def test_a_proxy_is_passed_by(url, monkeypatch):
    for name in ("no_proxy", "NO_PROXY"):
        monkeypatch.delenv(name, raising=False)
    with socket.socket() as dead_proxy:
        dead_proxy.bind(("127.0.0.1", 0))
        monkeypatch.setenv("http_proxy", f"http://127.0.0.1:{dead_proxy.getsockname()[1]}")
        assert road_table(Server(url, retries=0), PLACES)[0][0, 1] == pytest.approx(1.11, rel=0.01)

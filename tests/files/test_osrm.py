"""``xroute matrix`` against a stand-in for OSRM on the loopback interface."""

import json
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import parse_qs, urlsplit

import numpy as np
import pytest

import xroute
from tests.files.samples import saved
from xroute.files.osrm import Server, road_table
from xroute.files.road_matrices import read_sites, save_road_matrices

PLACES = [xroute.Place(f"P{number}", lat=50, lon=number) for number in range(7)]
# The stand-in's roads: a degree east is 1 km and a degree west 2 km, and a kilometre takes 3 minutes.
KILOMETRES = np.array([[max(target - origin, 2 * (origin - target)) for target in range(7)] for origin in range(7)])


class Osrm(BaseHTTPRequestHandler):
    def do_GET(self):
        self.server.requests.append(self.path)
        status, answer = self.server.script.pop(0) if self.server.script else self.table()
        if status is None:
            self.server.finished.wait()
            return
        self.send_response(status)
        self.send_header("Location", "/elsewhere")
        self.end_headers()
        self.wfile.write(answer if isinstance(answer, bytes) else json.dumps(answer).encode())

    def table(self):
        address = urlsplit(self.path)
        points = [point.split(",") for point in address.path.removeprefix("/table/v1/driving/").split(";")]
        query = parse_qs(address.query)
        sources, targets = (
            [float(points[int(n)][0]) for n in query[key][0].split(";")] for key in ("sources", "destinations")
        )
        if len(points) < 2 or query["annotations"] != ["duration,distance"]:
            return 400, {"code": "InvalidOptions"}
        if len(sources) * len(targets) > self.server.most_cells:
            return 400, {"code": "TooBig", "message": "Too many table coordinates"}

        def cells(unit):
            return [
                [None if (a, b) == self.server.cut else unit * max(b - a, 2 * (a - b)) for b in targets]
                for a in sources
            ]

        snaps = [{"distance": 2500 if lon == self.server.remote else 4} for lon in sources]
        return 200, {"code": "Ok", "distances": cells(1000), "durations": cells(180), "sources": snaps}

    def log_message(self, *arguments):
        pass


@pytest.fixture
def osrm(monkeypatch):
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    with ThreadingHTTPServer(("127.0.0.1", 0), Osrm) as server:
        server.url = f"http://127.0.0.1:{server.server_port}"
        server.requests, server.script, server.most_cells, server.cut, server.remote = [], [], 10_000, None, None
        server.finished = threading.Event()
        threading.Thread(target=server.serve_forever, args=(0.01,)).start()
        yield server
        server.finished.set()
        server.shutdown()


def test_tiles_make_the_whole_table_in_kilometres_and_minutes(osrm):
    distances, durations = road_table(Server(osrm.url, tile=3), PLACES)
    assert (distances.tolist(), durations.tolist()) == (KILOMETRES.tolist(), (3 * KILOMETRES).tolist())
    assert len(osrm.requests) == 9


def test_tiles_shrink_for_a_server_with_a_lower_limit(osrm):
    osrm.most_cells = 10
    assert road_table(Server(osrm.url), PLACES)[0].tolist() == KILOMETRES.tolist()


def test_passing_failures_are_retried(osrm):
    osrm.script = [(503, b""), (429, b""), (200, b'{"code": "O')]
    assert road_table(Server(osrm.url, retries=3, pause=0), PLACES)[0].tolist() == KILOMETRES.tolist()


def test_a_silent_server_times_out(osrm):
    osrm.script = [(None, None)] * 2
    with pytest.raises(xroute.InputError, match=r"timed out\) after 2 tries"):
        road_table(Server(osrm.url, timeout=0.1, retries=1, pause=0), PLACES)


@pytest.mark.parametrize(
    ("answer", "message"),
    [
        ((400, {"code": "NoSegment", "message": "No road here"}), "'NoSegment', 'No road here'"),
        ((404, b"<html>"), "HTTP 404"),
        ((302, b""), "HTTP 302"),
        ((200, {"code": "Ok", "durations": [[0]]}), "no usable 7 x 7 table of distances"),
    ],
)
def test_a_refusal_is_reported_and_not_retried(osrm, answer, message):
    osrm.script = [answer]
    with pytest.raises(xroute.InputError, match=message):
        road_table(Server(osrm.url), PLACES)
    assert len(osrm.requests) == 1


def test_no_route_names_the_pair_and_writes_nothing(osrm, tmp_path):
    osrm.cut = (5, 2)
    with pytest.raises(xroute.InputError, match="no route from 'P5' to 'P2'"):
        save_road_matrices(Server(osrm.url), PLACES, tmp_path)
    assert not list(tmp_path.iterdir())


def test_a_place_far_from_any_road_is_named_once(osrm, caplog):
    osrm.remote = 4
    road_table(Server(osrm.url, tile=3), PLACES)
    assert caplog.text.count("snapped") == caplog.text.count("'P4' was snapped to a road 2.5 km away") == 1


def test_the_address_must_be_http(osrm):
    with pytest.raises(xroute.InputError, match="--osrm"):
        Server(osrm.url.removeprefix("http://"))


def test_sites_need_lat_and_lon(tmp_path):
    saved(tmp_path, "id,x,y\nA,1,2\nB,3,4\n")
    with pytest.raises(xroute.InputError, match=r"row 2 .* lat and lon are missing"):
        read_sites([tmp_path / "table.csv"])


def test_the_command_fills_in_the_matrices_that_a_scenario_names(osrm, cli, tmp_path):
    saved(tmp_path, "id;Latitude;Lng;demand\n007;50;2,5;1\n")
    text = """problem = "store-transfers"
        depot = { id = "DC", lat = 50, lon = 0, open = "06:00" }
        stores = "table.csv"
        fleet = { capacity = 1 }
        travel = { distances = "roads/distances.csv", durations = "roads/durations.csv" }"""
    path = saved(tmp_path, text, "week.toml")
    result = cli("matrix", path, "--osrm", osrm.url, "--out", "roads")
    assert result.returncode == 0, result.stderr
    travel = xroute.load(path).travel
    assert (travel.distance(0, 1), travel.distance(1, 0), travel.duration(1, 0)) == (2.5, 5, 15)

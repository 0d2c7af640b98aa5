"""``xroute matrix`` against a stand-in for OSRM on the loopback interface."""

import json
import threading
from functools import partial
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
        if status == "drop" or len(self.path) > self.server.longest:
            return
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

        snaps = [{"distance": self.server.snap if lon == self.server.remote else 4} for lon in sources]
        return 200, {"code": "Ok", "distances": cells(1000), "durations": cells(180), "sources": snaps}

    def log_message(self, *arguments):
        pass


@pytest.fixture
def osrm():
    with ThreadingHTTPServer(("127.0.0.1", 0), Osrm) as server:
        server.url = f"http://127.0.0.1:{server.server_port}"
        server.requests, server.script, server.most_cells, server.cut, server.remote = [], [], 10_000, None, None
        server.snap, server.longest = 2500, 10_000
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
        save_road_matrices(partial(road_table, Server(osrm.url)), PLACES, tmp_path)
    assert not list(tmp_path.iterdir())


def test_a_place_far_from_any_road_is_named_once(osrm, caplog):
    osrm.remote = 4
    road_table(Server(osrm.url, tile=3), PLACES)
    assert caplog.text.count("snapped") == caplog.text.count("'P4' was snapped to a road 2.5 km away") == 1


def test_a_place_off_the_map_is_refused_until_it_is_allowed(osrm, command, tmp_path):
    osrm.remote, osrm.snap = 4, 1_289_600
    saved(tmp_path, "id,lat,lon\nA,50,1\nB,50,4\n")
    status, printed = command("matrix", "table.csv", "--osrm", osrm.url, "--tile", 1)
    assert (status, [path.name for path in tmp_path.iterdir()]) == (2, ["table.csv"])
    assert "'B' is 1,289.6 km from the nearest road" in printed
    assert printed.endswith("--max-snap 1290")
    assert command("matrix", "table.csv", "--osrm", osrm.url, "--max-snap", 1290)[0] == 0
    assert "above 0" in command("matrix", "table.csv", "--osrm", osrm.url, "--max-snap", "nan")[1]


def test_a_cell_a_little_below_zero_is_zero_and_one_far_below_is_named(osrm):
    def answer(metres, seconds):
        return 200, {"code": "Ok", "distances": [[0, 1000], [metres, 0]], "durations": [[0, 60], [seconds, 0]]}

    osrm.script = [answer(-1.7, -0.2), answer(-900, 0), answer(0, -60)]
    assert [table.tolist() for table in road_table(Server(osrm.url), PLACES[:2])] == [[[0, 1], [0, 0]]] * 2
    for amount in ("-900 m", "-60 s"):
        with pytest.raises(xroute.InputError, match=f"{amount} from 'P1' to 'P0'"):
            road_table(Server(osrm.url), PLACES[:2])


def test_tiles_shrink_when_a_long_address_is_dropped_but_not_a_short_one(osrm):
    osrm.longest = 2500
    assert road_table(Server(osrm.url, pause=0), PLACES * 15)[0].tolist() == np.tile(KILOMETRES, (15, 15)).tolist()
    osrm.script, osrm.requests = [("drop", None)] * 3, []
    with pytest.raises(xroute.InputError, match=r"no answer .* after 3 tries"):
        road_table(Server(osrm.url, pause=0), PLACES)
    assert len(osrm.requests) == 3


def test_a_proxy_is_used_except_for_this_machine(osrm, monkeypatch):
    """The stand-in is also the proxy. It is asked as one by a whole address, and as a server by a path."""
    for name in ("no_proxy", "NO_PROXY"):
        monkeypatch.delenv(name, raising=False)
    monkeypatch.setenv("http_proxy", osrm.url)
    for url in (osrm.url, osrm.url.replace("127.0.0.1", "localhost"), "http://osrm.invalid"):
        road_table(Server(url), PLACES)
    assert [path.partition("/table")[0] for path in osrm.requests] == ["", "", "http://osrm.invalid"]
    hosts = "[::1]:5000", "127.8.0.1", "LOCALHOST.", "osrm.localhost", "0.0.0.0:5000", "localhost.invalid"
    assert [Server(f"http://{host}").on_this_machine for host in hosts] == [True] * 5 + [False]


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


@pytest.mark.parametrize("out", ["week", "week/roads", "elsewhere"])
def test_the_printed_keys_work_in_a_scenario_of_another_folder(osrm, cli, tmp_path, out):
    (tmp_path / "week").mkdir()
    text = """problem = "store-transfers"
        depot = { id = "DC", lat = 50, lon = 0 }
        stores = [{ id = "A", lat = 50, lon = 2.5, demand = 1 }]
        fleet = { capacity = 1 }"""
    (path := tmp_path / "week" / "day.toml").write_text(text)
    printed = cli("matrix", "week/day.toml", "--osrm", osrm.url, "--out", out).stdout
    path.write_text(text + printed.partition(":")[2])
    assert xroute.load(path).travel.distance(0, 1) == 2.5

"""Downloads from a loopback server. No test asks any other host."""

import csv
import socket
import threading
from http.server import BaseHTTPRequestHandler, HTTPServer

import pytest

import xroute
from tests.studies.files import vrplib
from xroute.studies import catalog
from xroute.studies.best_known import BestKnown

PINNED = "/VROOM-Project/vroom-scripts/0f5ee1eb625d287101686d11622d03e43ec0c969/benchmarks/CVRP/A"


class Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        self.server.asked.append(self.path)
        body = self.server.files.get(self.path)
        self.send_response(self.server.faults.pop() if self.server.faults else 404 if body is None else 200)
        self.end_headers()
        self.wfile.write(body or b"")

    def log_message(self, *_):
        pass


@pytest.fixture(autouse=True)
def server(monkeypatch):
    """Stands in for GitHub too, so that no test can reach the real one."""
    with HTTPServer(("127.0.0.1", 0), Handler) as server:
        server.url, server.files, server.asked, server.faults = f"http://127.0.0.1:{server.server_port}", {}, [], []
        monkeypatch.setattr("xroute.studies.fetch.GITHUB", server.url)
        monkeypatch.setenv("no_proxy", "127.0.0.1")
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        yield server
        server.shutdown()


@pytest.fixture
def originals(tmp_path, monkeypatch):
    """Two made-up files that take the place of set A."""
    files = [vrplib(tmp_path / "originals" / name, name) for name in ("a.vrp", "b.vrp")]
    listed = [catalog.PublicFile("augerat-a", file.name, catalog.checksum(file), 16.0) for file in files]
    monkeypatch.setattr(catalog, "_files", lambda: listed)
    return {file.name: file.read_bytes() for file in files}


def kept(folder):
    return {file.name: file.read_bytes() for file in folder.iterdir()}


def test_a_set_comes_from_its_pinned_commit_with_credit_and_best_known_costs(command, server, originals, tmp_path):
    server.files = {f"{PINNED}/{name}": body for name, body in originals.items()}
    status, printed = command("fetch", "augerat-a")
    assert (status, kept(tmp_path / "augerat-a")) == (0, originals)
    assert "Augerat et al. (1995)" in printed
    file = tmp_path / "augerat-a/a.vrp"
    assert BestKnown(None).of(file, xroute.load(file), repriced=False) == 16


@pytest.mark.parametrize("layout", ["/mirror/augerat-a", "/mirror", f"/mirror{PINNED}"])
def test_a_mirror_may_have_any_of_three_layouts(command, server, originals, tmp_path, layout):
    server.files = {f"{layout}/{name}": body for name, body in originals.items()}
    assert command("fetch", "augerat-a", "--mirror", f"{server.url}/mirror/", "--out", "my/sets")[0] == 0
    assert kept(tmp_path / "my/sets") == originals
    assert all(path.startswith("/mirror/") for path in server.asked)


def test_only_what_is_missing_or_damaged_is_asked_for_and_a_hiccup_is_retried(command, server, originals, tmp_path):
    server.files, server.faults = {f"{PINNED}/b.vrp": originals["b.vrp"]}, [503]
    (tmp_path / "originals/b.vrp").write_text("cut off")
    assert command("fetch", "augerat-a", "--out", "originals")[0] == 0
    assert (kept(tmp_path / "originals"), server.asked) == (originals, [f"{PINNED}/b.vrp"] * 2)


@pytest.mark.parametrize(("body", "cause"), [(b"<html>Please sign in</html>", "wrong checksum"), (None, "HTTP 404")])
def test_a_wrong_answer_is_not_kept(command, server, originals, tmp_path, body, cause):
    server.files = {f"{PINNED}/a.vrp": originals["a.vrp"], f"{PINNED}/b.vrp": body}
    status, printed = command("fetch", "augerat-a")
    assert (status, list(kept(tmp_path / "augerat-a"))) == (2, ["a.vrp"])
    assert printed.startswith("b.vrp") and cause in printed


def test_offline_it_says_where_the_files_go_and_then_accepts_them(command, originals, tmp_path):
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        offline = "fetch", "augerat-a", "--mirror", f"http://127.0.0.1:{closed.getsockname()[1]}"
        status, printed = command(*offline)
        assert status == 2
        assert "cannot be reached" in printed
        assert f"put the 2 missing files into {tmp_path / 'augerat-a'} by hand" in printed
        for name, body in originals.items():
            (tmp_path / "augerat-a" / name).write_bytes(body)
        assert command(*offline)[0] == 0


def test_the_sets_are_listed_and_bad_usage_is_refused(command):
    assert "Cordeau, Gendreau and Laporte" in command("fetch")[1]
    assert command("fetch", "augerat") == (2, "there is no benchmark set 'augerat'; did you mean 'augerat-a'?")
    assert "not a web address" in command("fetch", "x", "--mirror", "a-folder")[1]


@pytest.mark.parametrize("public", catalog.SETS, ids=lambda public: public.name)
def test_the_catalog_holds_the_real_files_checksums_and_costs(shared, public):
    def rows(name):
        return csv.DictReader((shared / "benchmarks" / name).read_text().splitlines())

    costs = {row["file"]: float(row["cost"]) if row["cost"] else None for row in rows("best-known.csv")}
    costs |= {f"two-echelon/{row['file']}": float(row["cost"]) for row in rows("two-echelon/best-known.csv")}
    for row in rows("city-pickups/published.csv"):
        costs[f"city-pickups/{row['file']}"] = 100_000 * int(row["vehicles"]) + int(row["minutes"])
    real = [path for path in next(shared.glob(f"benchmarks/**/{public.name}")).iterdir() if path.suffix != ".csv"]
    assert {file.name: (file.sha256, file.cost) for file in public.files} == {
        file.name: (catalog.checksum(file), costs.get(f"{public.name}/{file.name}")) for file in real
    }

"""A gap is measured from a solution file only if its routes hold under the scenario's own rules."""

import pytest

import xroute
from tests.studies.files import QUICK, column, vrplib
from xroute.studies.best_known import BestKnown

# The one route has legs of 1.414, 2.236 and 3: 6 rounded, 6.6 truncated and 6.65 as they are.
COSTS = {"rounded": 6, "truncated": 6.6, "euclidean": 6.65}


@pytest.fixture
def file(tmp_path):
    path = vrplib(tmp_path / "a.vrp")
    path.write_text(path.read_text().replace("2 3 4\n3 6 0", "2 1 1\n3 3 0"))
    return path


def known(file, text, **keys):
    file.with_suffix(".sol").write_text(text)
    return BestKnown(None).of(file, xroute.load(file, **keys), repriced=False)


@pytest.mark.parametrize("stated", COSTS)
@pytest.mark.parametrize("metric", COSTS)
def test_a_cost_counts_only_under_the_metric_that_made_it(file, stated, metric, caplog):
    cost = known(file, f"Route #1: 1 2\nCost {COSTS[stated]}\n", metric=metric)
    assert cost == (pytest.approx(COSTS[metric], abs=1e-3) if stated == metric else None)
    assert (f"it holds with --metric {stated}" in caplog.text) == (stated != metric)


@pytest.mark.parametrize(("routes", "words"), [("1", "store 3 is not visited"), ("1 2 7", "no site '#7'")])
def test_invalid_routes_give_no_cost_and_say_why(file, routes, words, caplog):
    file.write_text(file.read_text().replace("(none)", "(Optimal value: 2)"))
    assert known(file, f"Route #1: {routes}\nCost 2\n") is None
    assert words in caplog.text


def test_a_cost_with_no_routes_is_taken_on_trust_but_not_under_another_metric(file):
    assert known(file, "Cost 6\n") == 6
    assert BestKnown(None).of(file, xroute.load(file, metric="truncated"), repriced=False, remeasured=True) is None


@pytest.mark.parametrize("problem", ["store-transfers", "cross-filling", "depot-transfers", "hub-transfers"])
def test_our_own_solution_file_is_a_best_known_cost(problem, cli, tmp_path):
    cli("new", problem, ".")
    assert cli("run", "scenario.toml", *QUICK, "--out", "scenario.sol", "--out", "plan.json").returncode == 0
    scenario = xroute.load(tmp_path / "scenario.toml")
    cost = BestKnown(None).of(tmp_path / "scenario.toml", scenario, repriced=False)
    assert cost == pytest.approx(xroute.check(scenario, tmp_path / "plan.json").cost)


def test_pickups_and_deliveries_are_checked_too(tmp_path, caplog):
    file = tmp_path / "pairs.txt"
    file.write_text("2 10 1\n0 0 0 0 0 99 0 0 0\n1 3 4 5 0 99 0 0 2\n2 6 0 -5 0 99 0 1 0\n")
    assert known(file, "Route 1 : 1 2\n") == 16
    assert known(file, "Route 1 : 2 1\nCost 16\n") is None
    assert "not valid here" in caplog.text


def test_a_batch_shows_no_false_gap_and_takes_the_metric(cli, file, tmp_path):
    file.with_suffix(".sol").write_text("Route #1: 1 2\nCost 6.6\n")
    assert "--metric truncated" in cli("batch", file, *QUICK, "--out", "r.csv").stderr
    assert column(tmp_path / "r.csv", "gap_percent") == [""]
    cli("batch", file, *QUICK, "--out", "r.csv", "--metric", "truncated")
    assert [column(tmp_path / "r.csv", name) for name in ("cost", "gap_percent")] == [["6.6"], ["0"]]


def test_the_homberger_records_hold_under_the_truncated_metric(shared):
    file = shared / "benchmarks/homberger/R1_10_6.vrp"
    assert BestKnown(None).of(file, xroute.load(file), repriced=False) is None
    assert BestKnown(None).of(file, xroute.load(file, metric="truncated"), repriced=False) == pytest.approx(46928.2)

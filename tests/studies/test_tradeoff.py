import csv
import json
import math

import pytest
from hypothesis import assume, given, settings

import xroute
from tests.problems.store_transfers import fleet_brute_force as fleets
from tests.problems.store_transfers.brute_force import bare_plan, every_split, tiny_scenarios
from xroute.api.solving import Options
from xroute.files.toml_writer import scenario_toml
from xroute.problems.store_transfers import generate
from xroute.report.tradeoff import require_outputs
from xroute.studies.tradeoff import Tradeoff

# Each truck holds two stores. Pairing neighbours drives 2 x 24, and pairing across the depot 2 x 40, which serves
# both A > C and B > D. Serving just one costs as much, so no penalty would choose to.
ACROSS = {
    "problem": "store-transfers",
    "depot": {"id": "DC", "x": 0, "y": 0},
    "stores": [
        {"id": name, "x": x, "y": y, "demand": 1}
        for name, x, y in (("A", 10, 2), ("B", 10, -2), ("C", -10, 2), ("D", -10, -2))
    ],
    "transfers": [{"from": a, "to": b, "penalty": 5} for a, b in ("AC", "BD", "CA")],
    "fleet": {"capacity": 2, "count": 2},
    "travel": {"metric": "rounded"},
}


def curve_of(scenario):
    study = Tradeoff(scenario, Options(iterations=2000, workers=1))
    study.run()
    return study.curve()


def least_costs(scenario, plans):
    free, ids = scenario.with_penalties(lambda _: 0.0), {each.id for each in scenario.transfers}
    verdicts = [(ids - {each.id for each in plan.unserved}, xroute.check(free, plan)) for plan in plans]
    valid = [(len(served), verdict.cost) for served, verdict in verdicts if verdict]
    return [min((cost for served, cost in valid if served >= count), default=None) for count in range(len(ids) + 1)]


@settings(max_examples=20)
@given(tiny_scenarios(4))
def test_each_point_is_the_least_cost_by_brute_force(scenario):
    assume(scenario.transfers)
    least = least_costs(scenario, [bare_plan(scenario, tours) for tours in every_split(len(scenario.stores))])
    assert [point.cost for point in curve_of(scenario).points] == pytest.approx(least)


@settings(max_examples=10)
@given(fleets.tiny_fleets(3))
def test_so_it_is_with_a_real_fleet(scenario):
    assume(scenario.transfers)
    least = least_costs(scenario, [fleets.bare_plan(scenario, tours) for tours in fleets.every_plan(scenario)])
    assert [point.cost for point in curve_of(scenario).points] == pytest.approx(least)


def test_it_has_the_point_that_no_penalty_would_choose():
    curve = curve_of(xroute.load(ACROSS))
    assert [point.cost for point in curve.points] == [48, 80, 80, None]
    assert [curve.penalties(point) for point in curve.found] == [(0, 16), None, (16, math.inf)]
    assert curve.points[3].reason.startswith("impossible")


def test_the_command_writes_every_output(cli, tmp_path):
    (tmp_path / "a.toml").write_text(scenario_toml(ACROSS))
    outputs = ["--out", "a.csv", "--out", "a.json", "--out", "a.svg", "--plans", "plans"]
    done = cli("tradeoff", "a.toml", "--iterations", 2000, "--workers", 1, *outputs)
    assert done.returncode == 0, done.stderr
    assert "+66.7%" in done.stdout
    rows = list(csv.DictReader((tmp_path / "a.csv").read_text().splitlines()))
    assert [row["distance"] for row in rows] == ["48.0", "80.0", "80.0", ""]
    assert "B>D" in json.loads((tmp_path / "a.json").read_text())["points"][2]["transfers"]
    assert "no single penalty" in (tmp_path / "a.svg").read_text()
    verdict = xroute.check(xroute.load(ACROSS), tmp_path / "plans" / "served-2.json")
    assert (verdict.valid, verdict.cost) == (True, 85)


def test_bad_requests_are_refused_before_any_search(tmp_path):
    with pytest.raises(xroute.InputError, match="has no transfers"):
        Tradeoff(xroute.load(generate.set_t(1, transfers=0)), Options())
    with pytest.raises(xroute.InputError, match="extension"):
        require_outputs(xroute.load(ACROSS), [tmp_path / "curve.pdf"], None)

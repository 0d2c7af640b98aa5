"""Legs measured by another metric than the file's."""

import json

import pytest

import xroute
from tests.studies.files import vrplib
from xroute.api.solving import Options, solve_priced
from xroute.problems.depot_transfers.generate import random_scenario as random_depots
from xroute.problems.hub_transfers.generate import random_scenario as random_hubs
from xroute.problems.store_transfers.generate import random_scenario as random_stores


def one_store(x, y, **keys):
    stores = [{"id": "A", "x": x, "y": y, "demand": 1}]
    depot = {"id": "W", "x": 0, "y": 0}
    return {"problem": "store-transfers", "depot": depot, "stores": stores, "fleet": {"capacity": 1}} | keys


@pytest.mark.parametrize(("x", "y", "leg"), [(1, 1, 1.4), (2, 3, 3.6), (0.3, 0, 0.3), (0.09, 0, 0), (5, 12, 13)])
def test_truncated_cuts_each_leg_to_one_decimal(x, y, leg):
    written = xroute.load(one_store(x, y, travel={"metric": "truncated"}))
    for scenario in (written, xroute.load(one_store(x, y), metric="truncated")):
        assert scenario.travel.distance(0, 1) == scenario.travel.distance_matrix()[1, 0] == leg
        assert xroute.solve(scenario, iterations=10, workers=1).cost == 2 * leg


@pytest.mark.parametrize(
    "data",
    [lambda: random_stores(700, 1), lambda: random_depots(700), lambda: random_hubs(1100, 2, 300, plants=0)],
    ids=["stores", "depots", "hubs"],
)
def test_the_searches_truncate_as_the_checker_does_where_they_store_no_matrix(data):
    costs = []
    scenario = xroute.load(data(), metric="truncated")
    plan = solve_priced(scenario, Options(iterations=20, workers=1), watcher=lambda _, cost: costs.append(cost))
    assert min(costs) == pytest.approx(plan.cost, abs=1e-6)


def test_a_truncated_detour_may_beat_the_direct_leg_so_no_plan_is_ruled_out():
    """W to B is 0.3 direct, and 0.1 + 0.1 by way of A. A and B are 0.1 from each other, so the round is 0.5."""
    data = one_store(0.15, 0, fleet={"capacity": 2, "max_distance": 0.5})
    data["stores"].append({"id": "B", "x": 0.3, "y": 0, "demand": 1})
    assert xroute.solve(xroute.load(data, metric="truncated"), "exact", 20).cost == pytest.approx(0.5)


def test_a_metric_that_cannot_apply_is_refused():
    with pytest.raises(xroute.InputError, match="did you mean 'truncated'"):
        xroute.load(one_store(1, 1), metric="trunc")
    on_globe = one_store(
        1, 1, depot={"id": "W", "lat": 0, "lon": 0}, stores=[{"id": "A", "lat": 1, "lon": 1, "demand": 1}]
    )
    with pytest.raises(xroute.InputError, match="leave the metric out"):
        xroute.load(on_globe, metric="rounded")


def test_every_command_that_reads_a_benchmark_file_takes_it(cli, tmp_path):
    file = vrplib(tmp_path / "a.vrp")
    file.write_text(file.read_text().replace("2 3 4\n3 6 0", "2 1 1\n3 3 0"))
    flags = ("--metric", "truncated", "--iterations", 50, "--workers", 1, "--json")
    assert json.loads(cli("run", file, *flags, "--out", "plan.json").stdout)["cost"] == pytest.approx(6.6)
    assert [cli("check", file, "plan.json", *more).returncode for more in (flags[:2], ())] == [0, 1]
    assert '"best_cost": 6.6' in cli("compare", file, *flags, "--backend", "ortools", "--seeds", 1).stdout
    cli("generate", "store-transfers", "--instance", file, "--transfers", 1, *flags[:2], "--out", "a.toml")
    assert xroute.load(tmp_path / "a.toml").travel.metric == "truncated"
    assert "6.65" in cli("tradeoff", "a.toml", "--metric", "euclidean", *flags[2:]).stdout

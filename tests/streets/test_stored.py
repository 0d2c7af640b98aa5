"""A stored scenario with a map still opens, with its plan."""

import shutil
from pathlib import Path

import pytest

import xroute
from xroute.files.plan_json import read_plan


def test_a_stored_stop_list_costs_about_what_its_plan_did(extract, tmp_path):
    """A later Valhalla may measure a leg a little differently."""
    shutil.copytree(Path(__file__).parents[1] / "stored/format-1-on-a-map", tmp_path, dirs_exist_ok=True)
    shutil.copy(extract, tmp_path / "town.osm.pbf")
    verdict = xroute.check(xroute.load(tmp_path / "scenario.toml"), tmp_path / "stops.csv")
    assert (verdict.violations, verdict.cost) == ([], pytest.approx(read_plan(tmp_path / "plan.json").cost, rel=0.01))
    assert xroute.check(xroute.load(tmp_path / "scenario.toml"), tmp_path / "plan.json").violations == []

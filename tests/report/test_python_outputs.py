"""``xroute.tables``, ``xroute.save`` and ``xroute.report``, and how a plan and a scenario print."""

import json
from datetime import timedelta

import openpyxl
import pandas as pd
import polars as pl
import pytest

import xroute
from tests.files import samples as files
from tests.report import samples
from xroute.report.outputs import SUFFIXES, write_output


def nearly(cell):
    return pytest.approx(cell) if isinstance(cell, float) else cell


@pytest.mark.parametrize("sample", [samples.fleet_day, samples.cross_filling, samples.shuttle, samples.relay])
def test_the_tables_are_the_workbooks_and_make_frames(sample, tmp_path):
    scenario, plan = sample()
    xroute.save(scenario, plan, tmp_path / "plan.xlsx")
    tables = xroute.tables(scenario, plan)
    for sheet in openpyxl.load_workbook(tmp_path / "plan.xlsx"):
        header, *rows = sheet.values
        records = tables.pop(sheet.title.lower().replace(" ", "_").replace("-", "_"))
        cells = [{key: None if cell == "" else cell for key, cell in record.items()} for record in records]
        assert cells == [dict(zip(header, map(nearly, row), strict=True)) for row in rows]
        assert len(pd.DataFrame(records)) == len(pl.DataFrame(records)) == len(rows)
    assert tables in ({}, {"unserved": []})


def test_a_column_has_one_type():
    stops = xroute.tables(*samples.small())["stops"]
    assert (stops[1]["site"], stops[1]["arrive_time"]) == ("A", timedelta(hours=8, minutes=5))
    assert {type(stop["aboard"]) for stop in stops} == {float}


@pytest.mark.parametrize("suffix", SUFFIXES)
def test_save_writes_what_out_does(suffix, tmp_path):
    saved, written = tmp_path / f"saved{suffix}", tmp_path / f"written{suffix}"
    scenario, plan = samples.awkward() if suffix in (".geojson", ".gpx") else samples.small()
    xroute.save(scenario, plan.to_dict(), str(saved))
    write_output(written, scenario, plan)
    assert saved.stat().st_size
    assert suffix in (".xlsx", ".svg", ".zip") or saved.read_bytes() == written.read_bytes()  # those hold the time


@pytest.mark.parametrize(
    ("name", "changes", "message"),
    [("plan.pdf", {}, "use one of"), ("no/plan.csv", {}, "does not exist"), ("plan.csv", {"unserved": []}, "not hold")],
)
def test_what_cannot_be_saved_leaves_no_file(name, changes, message, tmp_path):
    with pytest.raises(xroute.InputError, match=message):
        xroute.save(*samples.small(**changes), tmp_path / name)
    assert not list(tmp_path.iterdir())


def test_a_plan_is_shown_with_the_callbacks_that_made_it():
    scenario, callbacks = samples.small()[0], {"arc_cost": lambda origin, target, distance: 2 * distance}
    plan = xroute.solve(scenario, "ortools", iterations=3, workers=1, callbacks=callbacks)
    assert {"figure": "Cost", "value": plan.cost} in xroute.tables(scenario, plan, callbacks=callbacks)["summary"]
    with pytest.raises(xroute.InputError, match="the callbacks that it was solved with"):
        xroute.report(scenario, plan)


def test_with_no_plan_each_output_gives_the_reason(tmp_path):
    scenario, plan = samples.without_plan("infeasible")
    xroute.save(scenario, plan, tmp_path / "plan.json")
    assert json.loads((tmp_path / "plan.json").read_text())["reason"] == plan.reason
    assert xroute.tables(scenario, plan)["stops"] == []
    assert plan.reason in xroute.report(scenario, plan)._repr_html_()
    assert repr(plan) == f"<Plan: infeasible, by hybrid in 0.0 s. {plan.reason}>"


def test_a_plan_and_a_scenario_print_as_a_line():
    scenario, plan = samples.small()
    assert str(scenario) == "<Scenario 'Three stores': store-transfers, 4 places>"
    assert str(plan) == "<Plan: feasible, cost 39.00, 2 routes, 1 unserved, by hybrid in 0.0 s>"


def test_a_partial_plan_is_saved_as_it_is(tmp_path):
    stores = [{"id": "A", "x": 3, "y": 4, "demand": 1}, {"id": "B", "x": 6, "y": 0, "demand": 1, "close": "00:01"}]
    scenario = xroute.load(files.scenario(stores=stores))
    plan = xroute.solve(scenario, "ortools", iterations=3, workers=1, partial=True)
    xroute.save(scenario, plan, tmp_path / "plan.json")
    assert json.loads((tmp_path / "plan.json").read_text()) == plan.to_dict()
    assert [row["id"] for row in xroute.tables(scenario, plan)["unserved"]] == ["B"]

"""An output that a spreadsheet has open. Windows' refusals are imitated."""

import json
import os
from pathlib import Path

import pytest
from openpyxl import load_workbook

from tests.studies.files import QUICK, column, triangle
from xroute.files import atomic
from xroute.report import outputs

COMMANDS = [
    ["run", "one.toml", "--out", "distances.csv"],
    ["compare", "one.toml", "--out", "distances.csv"],
    ["batch", "one.toml", "--out", "distances.csv"],
    ["tradeoff", "transfers.toml", "--out", "distances.csv"],
    ["simulate", "--out", "distances.csv"],
    ["generate", "hub-transfers", "--out", "distances.csv"],
    ["matrix", "sites.csv", "--osrm", "http://127.0.0.1"],
]
WORK = [
    "studies.trials.Study.run",
    "studies.tradeoff.Tradeoff.run",
    "studies.simulate.simulate",
    "files.osrm.road_table",
    "api.solving.solve_priced",  # last, or the modules above would import its stand-in and keep it
]


@pytest.fixture(params=["denied", "~${}", ".~lock.{}#"])
def open_in_excel(request, monkeypatch, tmp_path):
    """The function that opens a file, by name: as on Windows, as Excel does on a Mac, or as LibreOffice does."""
    held, real_open, real_replace = set(), Path.open, os.replace
    monkeypatch.setattr(atomic, "LOCKS_DENY_WRITING", request.param == "denied")
    if request.param != "denied":
        return lambda name: (tmp_path / request.param.format(name)).touch()

    def deny(path):
        if Path(path).name in held:
            raise PermissionError(13, "Permission denied")
        return path

    monkeypatch.setattr(
        Path, "open", lambda path, mode="r", *a, **k: real_open(path if mode in "rb" else deny(path), mode, *a, **k)
    )
    monkeypatch.setattr(os, "replace", lambda source, target: real_replace(source, deny(target)))
    return held.add


@pytest.mark.parametrize("arguments", COMMANDS, ids=lambda arguments: arguments[0])
def test_every_command_refuses_it_before_the_work(arguments, open_in_excel, command, tmp_path, monkeypatch):
    for work in WORK:
        monkeypatch.setattr(f"xroute.{work}", lambda *_, **__: pytest.fail("the work began"))
    text = triangle(tmp_path / "one.toml").read_text()
    (tmp_path / "transfers.toml").write_text(text + 'transfers = [{ from = "A", to = "B", quantity = 1 }]')
    (tmp_path / "sites.csv").write_text("id,lat,lon\nA,50,1\nB,50,2\n")
    (tmp_path / "distances.csv").write_text("mine")
    open_in_excel("distances.csv")
    status, printed = command(*arguments)
    assert (status, (tmp_path / "distances.csv").read_text()) == (2, "mine")
    assert "distances.csv: the file is open in Excel or another program" in printed


def test_one_that_is_opened_during_the_solve_loses_nothing(open_in_excel, command, tmp_path, monkeypatch):
    triangle(tmp_path / "one.toml")
    for name in ("plan.xlsx", "plan-2.xlsx"):
        (tmp_path / name).write_text("mine")
    monkeypatch.setattr(outputs, "print_plan", lambda *_: open_in_excel("plan.xlsx"))
    flags = "--out", "plan.xlsx", "--out", "plan.json", "--out", "plan.csv"
    status, printed = command("run", "one.toml", *flags, *QUICK)
    assert status == 2
    assert f"the new one is saved as {tmp_path / 'plan-3.xlsx'}" in printed
    assert [(tmp_path / name).read_text() for name in ("plan.xlsx", "plan-2.xlsx")] == ["mine", "mine"]
    assert load_workbook(tmp_path / "plan-3.xlsx")["Stops"].max_row == 5  # a header, the depot twice and two stores
    assert json.loads((tmp_path / "plan.json").read_text())["cost"] == 16
    assert (tmp_path / "plan.csv").exists()


def test_a_batch_whose_table_is_opened_meanwhile_keeps_every_row(open_in_excel, command, tmp_path, monkeypatch):
    def run_here(jobs, **_options):
        open_in_excel("r.csv")
        yield from enumerate(job.function(*job.arguments) for job in jobs)

    monkeypatch.setattr("xroute.studies.trials.run_jobs", run_here)
    triangle(tmp_path / "one.toml")
    assert command("batch", "one.toml", "--out", "r.csv", "--seeds", 2, *QUICK)[0] == 0
    assert column(tmp_path / "r.csv", "cost") == ["16", "16"]
    assert [path.name for path in tmp_path.glob("*r*.csv") if "~" not in path.name] == ["r.csv"]


def test_a_marker_that_a_crash_left_is_named_or_ignored(tmp_path, monkeypatch):
    monkeypatch.setattr(atomic, "LOCKS_DENY_WRITING", False)
    path = tmp_path / "plan.xlsx"
    (tmp_path / "~$plan.xlsx").touch()
    atomic.write_text(path, "the marker has no file")
    with pytest.raises(atomic.InUseError, match=r"if it is closed, delete .*~\$plan\.xlsx"):
        atomic.require_writable(path)
    monkeypatch.setattr(atomic, "LOCKS_DENY_WRITING", True)
    atomic.require_writable(path)
    atomic.write_text(path, "Windows would have refused")
    assert path.read_text() == "Windows would have refused"

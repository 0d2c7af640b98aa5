"""What users stored with a released format still opens, whole. The files under ``stored/`` are never edited."""

import csv
import json
import shutil
from pathlib import Path

import pytest

import xroute
from xroute.files.plan_json import read_plan

STORED = Path(__file__).parent / "stored"
ROUTE_FILES = sorted(file for name in ("stops.*", "plan.sol") for file in STORED.glob(f"*/*/{name}"))


@pytest.mark.parametrize("file", sorted(STORED.glob("*/*/plan.json")), ids=lambda file: "/".join(file.parts[-3:-1]))
def test_a_stored_plan_opens_whole_and_still_holds(file):
    stored = json.loads(file.read_text(encoding="utf-8"))
    assert read_plan(file).to_dict().items() >= (stored | {"format": xroute.Plan().to_dict()["format"]}).items()
    verdict = xroute.check(xroute.load(file.with_name("scenario.toml")), file, partial="partial" in stored)
    assert (verdict.violations, verdict.cost) == ([], pytest.approx(stored["cost"]))


@pytest.mark.parametrize("file", ROUTE_FILES, ids=lambda file: "/".join(file.parts[-2:]))
def test_a_stored_stop_list_or_solution_costs_what_its_plan_does(file):
    plan = read_plan(file.with_name("plan.json"))
    verdict = xroute.check(xroute.load(file.with_name("scenario.toml")), file, partial=plan.partial)
    assert (verdict.violations, verdict.cost) == ([], pytest.approx(plan.cost))


def test_a_stored_scenario_still_gives_its_order_lines_and_text_for_the_driver(command):
    folder = STORED / "format-1-changing-days/order-lines"
    stored = json.loads((folder / "plan.json").read_text(encoding="utf-8"))
    status, printed = command("show", folder / "scenario.toml", folder / "stops.csv", "--json")
    shown = json.loads(printed)
    assert (status, shown["orders"], shown["places"]) == (0, stored["orders"], stored["places"])


def test_a_stored_replanned_day_is_replanned_again_with_what_had_happened():
    folder = STORED / "format-1-changing-days/replanned"
    stored = read_plan(folder / "plan.json")
    later = xroute.replan(
        xroute.load(folder / "scenario.toml"), folder / "plan.json", "07:00", iterations=50, workers=1
    )
    assert [(at.number, at.lost, at.delays) for at in later.routes] == [
        (at.number, at.lost, at.delays) for at in stored.routes
    ]
    assert later.cost == pytest.approx(stored.cost)


@pytest.mark.parametrize(
    ("folder", "table", "files"),
    [
        ("format-1", "results.csv", "depot-transfers/scenario.toml"),
        ("format-1", "every-problem.csv", "."),
        ("format-1-real-days", "results.csv", "."),
        ("format-1-changing-days", "results.csv", "."),
    ],
)
def test_a_stored_batch_is_resumed_and_not_solved_again(cli, tmp_path, folder, table, files):
    shutil.copytree(STORED / folder, tmp_path, dirs_exist_ok=True)
    before = list(csv.DictReader((tmp_path / table).read_text().splitlines()))
    result = cli("batch", files, "--iterations", 2000, "--out", table)
    assert (result.returncode, f"{len(before)} from an earlier run" in result.stdout) == (0, True)
    after = csv.DictReader((tmp_path / table).read_text().splitlines())
    assert all(new.items() >= old.items() for old, new in zip(before, after, strict=True))

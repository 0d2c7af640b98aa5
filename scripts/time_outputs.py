"""Seconds to read and write large scenarios, and for a browser to open the report.

Usage: python scripts/time_outputs.py [json] [report]. Opening the report needs playwright, and Chromium on PATH.
"""

import csv
import json
import os
import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import xroute
from xroute.files.limits import MAX_PLACES
from xroute.files.toml_writer import scenario_toml
from xroute.problems.store_transfers.generate import random_scenario

TIME_LIMIT, REPORTED_STORES = 15, 10_000
PAINTED = "new Promise(done => requestAnimationFrame(() => requestAnimationFrame(() => done(performance.now()))))"


def scenario_files(folder: Path) -> dict[str, Path]:
    """The most stores that a scenario may have, with a fifth as many transfers."""
    data = random_scenario(MAX_PLACES - 1, seed=1)
    (folder / "inline.toml").write_text(scenario_toml(data))
    for key in ("stores", "transfers"):
        with (folder / f"{key}.csv").open("w", newline="") as file:
            csv.writer(file).writerows([data[key][0], *(row.values() for row in data[key])])
        data[key] = f"{key}.csv"
    (folder / "tables.toml").write_text(scenario_toml(data))
    return {"inline": folder / "inline.toml", "CSV": folder / "tables.toml"}


def timed(*arguments: object) -> tuple[float, float]:
    """A command's seconds on the clock, and of processor."""
    began, used = time.perf_counter(), sum(os.times()[2:4])
    subprocess.run([sys.executable, "-m", "xroute", *map(str, arguments)], capture_output=True, check=True)
    return time.perf_counter() - began, sum(os.times()[2:4]) - used


def time_json(folder: Path) -> None:
    plan = folder / "plan.json"
    xroute.solve(xroute.load(random_scenario(100, seed=1)), iterations=1)  # compiles
    for name, scenario in scenario_files(folder).items():
        wall, processor = timed("run", scenario, "--time-limit", TIME_LIMIT, "--workers", 1, "--out", plan)
        solve = json.loads(plan.read_text())["seconds"]
        around = f"{wall - solve:.1f} s around a solve of {solve:.1f} s (limit {TIME_LIMIT})"
        print(f"{MAX_PLACES:,} places, {name}: {around}; in all {wall:.1f} s, {processor:.1f} s of processor")


def time_report(folder: Path) -> None:
    """What the two files add to ``xroute show``, at the best of three."""
    scenario, plan, page = folder / "day.toml", folder / "day.json", folder / "report.html"
    for windows in (False, True):
        scenario.write_text(scenario_toml(random_scenario(REPORTED_STORES, seed=1, windows=windows)))
        timed("run", scenario, "--iterations", 1000, "--workers", 1, "--out", plan)
        outputs = "--out", page, "--out", folder / "stops.xlsx"
        bare, full = (min(timed("show", scenario, plan, *flags) for _ in range(3)) for flags in ((), outputs))
        written = f"{full[0] - bare[0]:.1f} s, {full[1] - bare[1]:.1f} s of processor"
        opened = f"a page of {page.stat().st_size / 1e6:.1f} MB opens in {seconds_to_open(page):.1f} s"
        print(f"{REPORTED_STORES:,} stores{', windows' * windows}: HTML and Excel in {written}; {opened}")


def seconds_to_open(path: Path) -> float:
    """Until it is loaded and painted."""
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"), args=["--disable-gpu"])
        page = browser.new_page(offline=True)
        page.goto(path.as_uri())
        return page.evaluate(PAINTED) / 1000


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        for part in sys.argv[1:] or ("json", "report"):
            {"json": time_json, "report": time_report}[part](Path(scratch))

"""Time and peak memory from an extract to a report, with nothing cached and then again.

Usage: python scripts/time_streets.py EXTRACT [STORES...]. The stores are buildings of the extract, drawn by lot.
It needs the extra "maps" and Linux. The user's cache of maps is left alone.
"""

import json
import os
import random
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import osmium

from xroute.api.solving import warm_up
from xroute.files.toml_writer import scenario_toml
from xroute.model.cache import cache_root


def buildings(extract: Path) -> list[tuple[float, float]]:
    shapes = osmium.FileProcessor(extract).with_locations().with_filter(osmium.filter.KeyFilter("building"))
    corners = (shape.nodes[0].location for shape in shapes if shape.is_way())
    return [(corner.lat, corner.lon) for corner in corners if corner.valid()]


def scenario(extract: Path, sites: list[tuple[float, float]], count: int) -> str:
    draw = random.Random(1)
    depot, *stores = ({"id": f"S{n}", "lat": at[0], "lon": at[1]} for n, at in enumerate(draw.sample(sites, count + 1)))
    return scenario_toml(
        {
            "problem": "store-transfers",
            "depot": depot,
            "stores": [store | {"demand": draw.randint(1, 4)} for store in stores],
            "fleet": {"capacity": 33},
            "travel": {"map": str(extract.resolve()), "max_snap": 5},
        }
    )


def measured(folder: Path) -> str:
    command = [sys.executable, "-m", "xroute", "run", "scenario.toml", "--time-limit", "2", "--out", "report.html"]
    settings = os.environ | {"XROUTE_CACHE": str(folder)}
    with (folder / "plan.json").open("w") as plan, (folder / "log").open("w") as log:
        start = time.perf_counter()
        run = subprocess.Popen([*command, "--json"], cwd=folder, env=settings, stdout=plan, stderr=log)
        _, status, usage = os.wait4(run.pid, 0)
        seconds = time.perf_counter() - start
    if status:
        sys.exit((folder / "log").read_text())
    seconds -= json.loads((folder / "plan.json").read_text())["seconds"]
    size = (folder / "report.html").stat().st_size / 1e6
    return f"{seconds:.1f} s besides the solve, {usage.ru_maxrss / 1024:.0f} MB, a report of {size:.1f} MB"


def main() -> None:
    extract, counts = Path(sys.argv[1]), list(map(int, sys.argv[2:])) or [100, 1000]
    sites = buildings(extract)
    warm_up("store-transfers", "hybrid")
    for count in counts:
        with tempfile.TemporaryDirectory() as scratch:
            folder = Path(scratch)
            (folder / "kernels").symlink_to(cache_root() / "kernels")
            (folder / "scenario.toml").write_text(scenario(extract, sites, count))
            for state in ("from nothing", "from the cache"):
                print(f"{count:,} stores {state}: {measured(folder)}", flush=True)


if __name__ == "__main__":
    main()

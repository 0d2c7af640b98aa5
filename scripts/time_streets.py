"""Time and peak memory from an extract to a report, with nothing cached and then again.

Usage: python scripts/time_streets.py EXTRACT [STORES...]. The stores are buildings of the extract, drawn by lot.
The word "city" in place of an extract makes one up. It needs the extra "maps" and Linux. The user's cache of maps is
left alone.
"""

import json
import os
import random
import subprocess
import sys
import tempfile
import time
from itertools import product
from pathlib import Path

import osmium
from osmium.osm.mutable import Node, Way

from xroute.files.toml_writer import scenario_toml
from xroute.model.cache import cache_root

BLOCKS, BLOCK, BENDS = 200, 0.0012, 4
"""The made-up city: blocks a side, degrees a block, and bends in each street. That is 80,000 streets over 27 km."""
WARM_UP = "from xroute.api.solving import warm_up; warm_up('store-transfers', 'hybrid')"


def write_city(path: Path) -> Path:
    """Crooked streets, which thinning can do little with. Every tenth is a main road."""
    draw, steps = random.Random(1), BENDS + 1
    nodes: dict[tuple[int, int], int] = {}
    ways = []
    for line, block in product(range(BLOCKS + 1), range(BLOCKS)):
        points = [(line * steps, block * steps + step) for step in range(steps + 1)]
        for street in (points, [(y, x) for x, y in points]):
            numbers = [nodes.setdefault(point, len(nodes) + 1) for point in street]
            ways.append((numbers, {"highway": "residential" if line % 10 else "secondary"}))
    ways += [([*numbers, numbers[0]], {"building": "yes"}) for numbers, _ in draw.sample(ways, 5000)]
    with osmium.SimpleWriter(path) as writer:
        for point, number in nodes.items():
            location = tuple(10 + (part + draw.uniform(-0.4, 0.4)) * BLOCK / steps for part in point)
            writer.add_node(Node(id=number, location=location))
        for number, (numbers, tags) in enumerate(ways, 1):
            writer.add_way(Way(id=number, nodes=numbers, tags=tags))
    return path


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
            "solver": {"time_limit": max(0.2, count / 1000), "workers": 1},
        }
    )


def measured(folder: Path) -> str:
    """The processor time tells how much of the wait was for other programs."""
    command = [sys.executable, "-m", "xroute", "run", "scenario.toml", "--out", "report.html", "--json"]
    settings = os.environ | {"XROUTE_CACHE": str(folder)}
    with (folder / "plan.json").open("w") as plan, (folder / "log").open("w") as log:
        start = time.perf_counter()
        run = subprocess.Popen(command, cwd=folder, env=settings, stdout=plan, stderr=log)
        _, status, usage = os.wait4(run.pid, 0)
        seconds = time.perf_counter() - start
    if status:
        sys.exit((folder / "log").read_text())
    seconds -= json.loads((folder / "plan.json").read_text())["seconds"]
    times = f"{seconds:.1f} s besides the solve, {usage.ru_utime + usage.ru_stime:.1f} s of processor with it"
    return (
        f"{times}, {usage.ru_maxrss / 1024:.0f} MB, a report of {(folder / 'report.html').stat().st_size / 1e6:.1f} MB"
    )


def time_stores(extract: Path, counts: list[int]) -> None:
    sites = buildings(extract)
    for count in counts:
        with tempfile.TemporaryDirectory() as scratch:
            folder = Path(scratch)
            (folder / "kernels").symlink_to(cache_root() / "kernels")
            (folder / "scenario.toml").write_text(scenario(extract, sites, count))
            for state in ("from nothing", *["from the cache"] * 3):
                print(f"{count:,} stores {state}: {measured(folder)}", flush=True)


def main() -> None:
    subprocess.run([sys.executable, "-c", WARM_UP], check=True)  # here, its memory would count as every run's
    with tempfile.TemporaryDirectory() as scratch:
        extract = write_city(Path(scratch, "city.osm.pbf")) if sys.argv[1] == "city" else Path(sys.argv[1])
        time_stores(extract, list(map(int, sys.argv[2:])) or [100, 1000])


if __name__ == "__main__":
    main()

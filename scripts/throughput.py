"""Measure how many more solves two local workers finish than one. It needs two idle cores, and about 35 s.

Solves are limited by iterations: under a time limit two workers would double the rows even on one core.
"""

import argparse
import random
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import xroute
from xroute.files.toml_writer import scenario_toml

STORES = 200
TRIAL_ITERATIONS = 20_000


def scenario() -> dict:
    draw = random.Random(1)
    stores = [
        {"id": f"S{number}", "x": draw.randint(0, 1000), "y": draw.randint(0, 1000), "demand": draw.randint(1, 20)}
        for number in range(STORES)
    ]
    depot = {"id": "DC", "x": 500, "y": 500}
    return {"problem": "store-transfers", "depot": depot, "stores": stores, "fleet": {"capacity": 100}}


def iterations_for(seconds: float, file: Path) -> int:
    """A count that takes about this long here. The first trial also compiles, so that neither batch has to."""
    loaded, count = xroute.load(file), TRIAL_ITERATIONS
    for _ in range(2):
        count = max(1, round(count * seconds / xroute.solve(loaded, iterations=count, workers=1).seconds))
    return count


def batch_seconds(file: Path, solves: int, iterations: int, workers: int) -> float:
    flags = {"--seeds": solves, "--iterations": iterations, "--workers": workers}
    command = [sys.executable, "-m", "xroute", "batch", file, "--out", file.with_name(f"{workers}.csv")]
    started = time.perf_counter()
    subprocess.run([*command, *(f"{flag}={value}" for flag, value in flags.items())], check=True, capture_output=True)
    return time.perf_counter() - started


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--solves", type=int, default=20)
    parser.add_argument("--seconds", type=float, default=1.0, help="about how long each solve takes")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        file = Path(folder, "stores.toml")
        file.write_text(scenario_toml(scenario()), encoding="utf-8")
        iterations = iterations_for(arguments.seconds, file)
        one, two = (batch_seconds(file, arguments.solves, iterations, workers) for workers in (1, 2))
    print(f"{arguments.solves} solves of {STORES} stores, {iterations:,} iterations each; start-up is included.")
    for label, seconds in (("One worker", one), ("Two workers", two)):
        print(f"{label}: {seconds:.1f} s, {60 * arguments.solves / seconds:.1f} solves a minute")
    print(f"Two workers reach {one / two:.2f} times the throughput of one.")


if __name__ == "__main__":
    main()

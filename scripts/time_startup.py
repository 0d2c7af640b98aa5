"""Seconds for ``--help``, and around a solve of each example: on an empty cache, and once compiled."""

import json
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from xroute.problems.registry import PROBLEM_NAMES

SCENARIOS = Path(__file__).resolve().parents[1] / "scenarios"


def timed(cache: str, *arguments: str) -> tuple[float, str]:
    began = time.perf_counter()
    command, environment = [sys.executable, "-m", "xroute", *arguments], os.environ | {"XROUTE_CACHE": cache}
    printed = subprocess.run(command, env=environment, capture_output=True, text=True, check=True).stdout
    return time.perf_counter() - began, printed


def around_a_solve(cache: str, problem: str) -> float:
    seconds, printed = timed(cache, "run", str(SCENARIOS / f"{problem}.toml"), "--time-limit", "0.2", "--json")
    return seconds - json.loads(printed)["seconds"]


if __name__ == "__main__":
    print(f"--help: {min(timed('', '--help')[0] for _ in range(3)):.2f} s")
    for name in sys.argv[1:] or PROBLEM_NAMES:
        with tempfile.TemporaryDirectory() as folder:
            first, later = around_a_solve(folder, name), min(around_a_solve(folder, name) for _ in range(3))
        print(f"{name}: first run {first:.0f} s, later runs {later:.2f} s")

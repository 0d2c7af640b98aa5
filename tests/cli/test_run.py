"""``xroute run`` and ``xroute check`` as a user meets them."""

import json
import signal
import subprocess
import sys

import pytest

from xroute.files.toml_writer import scenario_toml
from xroute.problems.store_transfers.generate import random_scenario

SMALL = """
problem = "store-transfers"
depot = { id = "DC", x = 0, y = 0 }
stores = [{ id = "A", x = 3, y = 4, demand = 10 }, { id = "B", x = 6, y = 0, demand = 20 }]
transfers = [{ from = "A", to = "B", quantity = 2, penalty = 40 }]
fleet = { capacity = 100 }
"""


@pytest.fixture
def small(tmp_path):
    path = tmp_path / "small.toml"
    path.write_text(SMALL)
    return path


def test_a_plan_is_printed_written_and_checked(cli, small, tmp_path):
    result = cli("run", small, "--json", "--out", "plan.json")
    plan = json.loads(result.stdout)
    assert (result.returncode, plan["status"], plan["cost"], plan["bound"]) == (0, "optimal", 16, 16)  # 5 + 5 + 6
    assert plan["routes"][0]["stops"][2] == {
        "site": "B",
        "arrive": 10,
        "start": 10,
        "depart": 10,
        "unload": {"stock": 20, "A>B": 2},
        "load": {},
    }
    assert json.loads((tmp_path / "plan.json").read_text()) == plan
    assert cli("check", small, "plan.json").returncode == 0

    del plan["routes"][0]["stops"][1]
    (tmp_path / "plan.json").write_text(json.dumps(plan))
    broken = cli("check", small, "plan.json")
    assert broken.returncode == 1
    assert "store A is not visited" in broken.stdout


def test_no_plan_is_exit_status_3(cli, small):
    small.write_text(SMALL.replace("100", "15"))
    result = cli("run", small, "--json")
    assert (result.returncode, json.loads(result.stdout)["status"]) == (3, "infeasible")


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        (["--backend", "hybird"], "did you mean 'hybrid'"),
        (["--time-limit", "nan"], "seconds above 0"),
        (["--workers", "0"], "workers is 0"),
        (["--out", "nowhere/plan.json"], "nowhere"),
        (["--out", "small.toml"], "the command reads this file"),
        (["--start-from", "missing.json"], "missing.json"),
    ],
)
def test_bad_usage_is_one_line_and_exit_status_2(cli, small, flags, words):
    result = cli("run", small, *flags)
    (line,) = result.stderr.splitlines()
    assert (result.returncode, result.stdout) == (2, "")
    assert words in line
    assert small.read_text() == SMALL


@pytest.mark.parametrize("backend", ["hybrid", "ortools"])
def test_ctrl_c_prints_and_writes_the_best_plan_so_far(backend, cli, tmp_path):
    (tmp_path / "large.toml").write_text(scenario_toml(random_scenario(80, 1, transfers=0)))
    (tmp_path / "tell.py").write_text("def on_best(plan):\n    print('found', flush=True)\n")
    flags = ["--backend", backend, "--time-limit", "200", "--callbacks", "tell.py", "--json", "--out", "plan.json"]
    command = [sys.executable, "-m", "xroute", "run", "large.toml", *flags]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    # A shell's background job ignores Ctrl-C, and so would its children.
    with subprocess.Popen(
        command, cwd=tmp_path, preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL), **pipes
    ) as process:
        assert "found\n" in iter(process.stderr.readline, "")
        process.send_signal(signal.SIGINT)
        printed, _ = process.communicate(timeout=120)
    assert (process.returncode, json.loads(printed)["interrupted"]) == (130, True)
    assert cli("check", "large.toml", "plan.json").returncode == 0

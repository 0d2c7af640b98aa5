"""Batches with real worker processes."""

import signal
import subprocess
import sys

import psutil
import pytest

import xroute
from tests.studies import work
from tests.studies.files import QUICK, column, rows, triangle, vrplib


def test_a_folder_gives_a_row_and_a_checked_plan_for_each_instance_and_seed(command, tmp_path):
    triangle(tmp_path / "set/big.toml", size=2)
    vrplib(tmp_path / "set/tiny.vrp", "Optimal value: 10")
    status, printed = command("batch", "set", "--out", "r.csv", "--seed", "4-5", "--plans", "plans", *QUICK)
    assert status == 0
    promised = "instance", "backend", "seed", "status", "cost", "best_known", "gap_percent"
    assert [[row[name] for name in promised] for row in rows(tmp_path / "r.csv")] == [
        ["big", "ortools", "4", "feasible", "32", "", ""],
        ["big", "ortools", "5", "feasible", "32", "", ""],
        ["tiny", "ortools", "4", "feasible", "16", "10", "60"],
        ["tiny", "ortools", "5", "feasible", "16", "10", "60"],
    ]
    assert "60.000" in printed
    assert xroute.check(xroute.load("set/big.toml"), "plans/big.ortools.5.json").cost == 32


def test_a_bad_file_a_crash_and_a_hang_each_fail_one_row(command, tmp_path):
    for name in ("crash", "fine", "hang", "raise"):
        triangle(tmp_path / f"set/{name}.toml", name=name)
    (tmp_path / "set/bad.toml").write_text("problem = ")
    (tmp_path / "faults.py").write_text(
        "import os, time\n"
        "def on_best(plan):\n"
        "    sites = {stop.site for stop in plan.routes[0].stops}\n"
        "    'crash' in sites and os.kill(os.getpid(), 9)\n"
        "    'hang' in sites and time.sleep(600)\n"
        "    'raise' in sites and 1 / 0\n"
    )
    status, printed = command("batch", "set", "--out", "r.csv", "--callbacks", "faults.py", "--hung-after", 3, *QUICK)
    assert status == 1
    assert column(tmp_path / "r.csv", "status") == ["failed", "failed", "feasible", "failed", "failed"]
    causes = "bad.toml", "crashed", "", "hung", "on_best(<plan costing 16.0>) raised ZeroDivisionError"
    for cause, reason in zip(causes, column(tmp_path / "r.csv", "reason"), strict=True):
        assert cause in reason
        assert cause in printed


@pytest.mark.parametrize(("blow", "status"), [(signal.SIGINT, 130), (signal.SIGKILL, -9)])
def test_the_same_command_finishes_a_batch_that_was_cut_short(command, tmp_path, blow, status):
    triangle(tmp_path / "one.toml")
    (tmp_path / "gate.py").write_text(
        "import os, time\ndef on_best(plan):\n    while plan.seed == 3 and not os.path.exists('open'): time.sleep(0.05)"
    )
    table = tmp_path / "r.csv"
    arguments = "batch", "one.toml", "--out", "r.csv", "--seeds", "4", "--callbacks", "gate.py", *QUICK
    with subprocess.Popen(
        [sys.executable, "-m", "xroute", *arguments],
        stdout=subprocess.DEVNULL,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),  # a background shell job ignores it
    ) as batch:
        try:
            work.wait_until(lambda: len(rows(table)) == 2)
            assert "another batch is writing" in command(*arguments)[1]
            workers = [child.pid for child in psutil.Process(batch.pid).children(recursive=True)]
            batch.send_signal(blow)
            assert batch.wait(60) == status
        finally:
            batch.kill()
    assert workers
    work.wait_until(lambda: work.gone(workers), seconds=20)
    saved = rows(table)
    (tmp_path / "open").touch()
    status, printed = command(*arguments)
    assert (status, column(table, "seed"), rows(table)[:2]) == (0, ["1", "2", "3", "4"], saved)
    assert "2 from an earlier run" in printed

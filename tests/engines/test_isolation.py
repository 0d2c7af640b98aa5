"""Children are killed on time and report their faults, whether they are forked or, as on Windows, spawned."""

import os
import subprocess
import sys
import time

import pytest

from tests.studies.files import triangle
from xroute.engines.isolation import isolated, standing_by
from xroute.model.errors import SolverError, UnsupportedError
from xroute.model.run import Run
from xroute.problems.registry import PROBLEM_NAMES


@pytest.fixture(autouse=True, params=["fork", "no fork"])
def system(request, monkeypatch):
    if request.param == "no fork":
        monkeypatch.delattr(os, "fork", raising=False)
    elif not hasattr(os, "fork"):
        pytest.skip("this system cannot fork")


def sent_by(*works, run=None):
    received = []
    isolated(works, run or Run(60), received.append)
    return received


def test_each_work_has_a_process_of_its_own_and_may_be_a_closure():
    factor = 3
    results = sent_by(*(lambda send, number=number: send((factor * number, os.getpid())) for number in (1, 2)))
    assert sorted(value for value, _ in results) == [3, 6]
    assert len({os.getpid(), *(process for _, process in results)}) == 3


def test_a_child_that_ignores_its_limit_is_killed_and_the_next_one_works():
    def stuck(send):
        send(os.getpid())
        time.sleep(3600)

    run, processes = Run(3600), []

    def receive(process):
        processes.append(process)
        run.stop_requested = True

    isolated([stuck], run, receive)
    with pytest.raises(OSError):
        os.kill(processes[0], 0)
    assert sent_by(lambda _: time.sleep(3600), run=Run(0.3)) == []
    assert sent_by(lambda send: send("next")) == ["next"]


def test_a_child_keeps_the_runs_clock():
    run = Run(600, listener=lambda *_: None)
    run.started -= 500
    (remaining,) = sent_by(lambda send: send(run.remaining()))
    assert run.remaining() <= remaining <= 100


def test_a_refusal_a_fault_and_a_crash_each_reach_the_parent():
    def refuse(_send):
        raise UnsupportedError("too large")

    with pytest.raises(UnsupportedError, match="too large"):
        sent_by(refuse)
    with pytest.raises(SolverError, match="ZeroDivisionError"):
        sent_by(lambda _: 1 / 0)
    with pytest.raises(SolverError, match="crashed"):
        sent_by(lambda _: os._exit(3))


def test_a_child_that_stood_by_has_done_its_imports():
    with standing_by(lambda: __import__("colorsys")):
        import colorsys
    assert sent_by(lambda send: send("colorsys" in sys.modules)) == [bool(colorsys)]


@pytest.mark.parametrize("system", ["no fork"], indirect=True)
@pytest.mark.parametrize(
    ("problem", "backend"), [*((problem, "ortools") for problem in PROBLEM_NAMES), ("store-transfers", "milp")]
)
def test_the_backends_give_the_same_plan_without_fork(problem, backend, root, tmp_path):
    """The program has no ``if __name__ == "__main__"``, as a user's may not."""
    program = (
        "import os, sys, xroute\n"
        "if sys.argv[3] == 'spawn': vars(os).pop('fork', None)\n"
        "print(xroute.solve(sys.argv[1], sys.argv[2], iterations=300, workers=1).cost)"
    )
    starter = root / "tests/stored/format-1" / problem / "scenario.toml"
    command = [sys.executable, "-c", program, triangle(tmp_path / "a.toml") if backend == "milp" else starter, backend]
    forked, spawned = (subprocess.check_output([*command, way], text=True, timeout=300) for way in ("fork", "spawn"))
    assert float(spawned) == float(forked)

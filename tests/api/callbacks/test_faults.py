"""A faulty callback stops the run with its name and arguments."""

import json
import math
import re

import pytest

import xroute
from tests.api.callbacks.triangles import triangle
from xroute.files.toml_writer import scenario_toml
from xroute.problems.registry import PROBLEM_NAMES


def refused(callbacks, message, problem="store-transfers", backend="ortools"):
    data = triangle(problem) | ({"transfers": [{"from": "A", "to": "B"}]} if problem == "store-transfers" else {})
    with pytest.raises(xroute.InputError, match=re.escape(message)):
        xroute.solve(xroute.load(data), backend, iterations=30, workers=1, callbacks=callbacks)


@pytest.mark.parametrize("nonsense", [None, "5", -1, math.nan, math.inf, True, 10**400, [1]], ids=lambda v: str(v)[:5])
@pytest.mark.parametrize("name", ["arc_cost", "travel_time"])
def test_nonsense_for_one_leg_names_that_leg(name, nonsense):
    def leg(origin, target, value):
        return nonsense if (origin.id, target.id) == ("B", "A") else value

    refused({name: leg}, f"{name}('B', 'A', 5) returned")


@pytest.mark.parametrize(
    ("callbacks", "message"),
    [
        ({"arc_cost": lambda origin, target, distance: 1 / 0}, "arc_cost('D', 'A', 5) raised ZeroDivisionError"),
        ({"arc_cost": lambda distance: 1}, "called as arc_cost(origin, target, distance)"),
        ({"penalty": lambda transfer: -3}, "penalty('A>B') returned -3"),
        ({"penalty": lambda transfer: transfer.urgency}, "penalty('A>B') raised AttributeError"),
        ({"on_best": lambda plan: "stop"}, "returned 'stop'"),
        ({"arc_costs": lambda *leg: 1}, "did you mean arc_cost"),
        ({"arc_cost": 5}, "arc_cost is not a function"),
        ({"helper": len}, "no callback is defined"),
    ],
)
def test_faults_are_named(callbacks, message):
    refused(callbacks, message)


@pytest.mark.parametrize("problem", PROBLEM_NAMES)
@pytest.mark.parametrize("backend", ["hybrid", "ortools", "exact"])
def test_no_solver_swallows_an_observers_error(problem, backend):
    refused({"on_best": lambda plan: {}["key"]}, "raised KeyError", problem, backend)


@pytest.mark.parametrize(
    ("source", "message"),
    [("def arc_cost(:", "SyntaxError"), ("import absent", "ModuleNotFoundError"), ("raise SystemExit", "SystemExit")],
)
def test_a_file_that_cannot_run_is_named(tmp_path, source, message):
    (tmp_path / "mine.py").write_text(source)
    refused(tmp_path / "mine.py", f"mine.py: running it raised {message}")


def test_a_scenario_file_cannot_name_code(tmp_path):
    (tmp_path / "callbacks.py").write_text("raise RuntimeError('this must not run')")
    (tmp_path / "plain.toml").write_text(scenario_toml(triangle()))
    assert xroute.solve(xroute.load(tmp_path / "plain.toml"), "ortools", iterations=3, workers=1).cost == 16
    for extra in ({"callbacks": "callbacks.py"}, {"solver": {"callbacks": "callbacks.py"}}):
        with pytest.raises(xroute.InputError, match="unknown key 'callbacks'"):
            xroute.load(triangle() | extra)


def test_on_the_command_line_run_and_check_agree_and_a_fault_is_one_line(cli, tmp_path):
    (tmp_path / "s.toml").write_text(scenario_toml(triangle()))
    (tmp_path / "good.py").write_text("def arc_cost(origin, target, distance):\n    print('asked')\n    return 7")
    (tmp_path / "bad.py").write_text("def arc_cost(origin, target, distance): pass")
    run = "run", "s.toml", "--backend", "ortools", "--iterations", 3, "--workers", 1, "--out", "plan.json"
    failed = cli(*run, "--callbacks", "bad.py")
    assert (failed.returncode, failed.stderr.count("\n"), (tmp_path / "plan.json").exists()) == (2, 1, False)
    assert "bad.py: arc_cost('D', 'A', 5) returned None" in failed.stderr
    assert json.loads(cli(*run, "--callbacks", "good.py", "--json").stdout)["cost"] == 21
    assert cli("check", "s.toml", "plan.json", "--callbacks", "good.py").returncode == 0

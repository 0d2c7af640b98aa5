import json

import pytest

import xroute
from tests.studies.files import QUICK, column, triangle, vrplib
from xroute.model.plan import Plan
from xroute.report.comparison import print_comparison, write_output
from xroute.studies.compare import Comparison, Contender, Contest
from xroute.studies.trials import Outcome, Setup, Study


def run(*history, status="feasible", bound=None):
    return Outcome(status, "", Plan(status=status, cost=history[-1][1], bound=bound, seconds=2.0), list(history))


@pytest.fixture
def contest():
    contenders = [
        Contender("quick", {1: run((0.1, 130), (0.5, 100), status="optimal", bound=100), 2: run((1.5, 110), bound=90)}),
        Contender("shaky", {1: run((1.0, 120)), 2: Outcome("failed", "it crashed")}),
        Contender("narrow", {1: Outcome("unsupported", "no time windows")}),
    ]
    return Contest("$week$ [bold]", "store-transfers", 2.0, None, [1, 2], None, contenders)


def test_the_figures_of_a_backend(contest):
    quick, shaky, narrow = contest.rows()
    # Costs 100 and 110, first reached after 0.5 s and 1.5 s.
    expected = {"best_cost": 100, "mean_cost": 105, "mean_gap_percent": 5, "seconds_to_best": 1, "bound": 100}
    assert quick == quick | expected | {"status": "optimal", "proven": 1, "plans": 2}
    assert shaky == shaky | {"mean_cost": 120, "plans": 1, "failed": 1, "reason": "it crashed"}
    assert narrow == narrow | {"status": "unsupported", "best_cost": None, "reason": "no time windows"}
    contest.best_known = 50
    assert contest.rows()[0]["best_gap_percent"] == 100


def test_the_table_says_how_many_seeds_a_status_holds_for_and_why_not(contest, capsys):
    print_comparison([contest, contest])
    printed = capsys.readouterr().out
    for text in (
        "$week$ [bold]",
        "optimal in 1 of 2",
        "feasible in 1 of 2",
        "narrow: no time windows",
        "All scenarios",
    ):
        assert text in printed


def test_the_plot_names_each_backend_that_found_a_plan(contest, tmp_path):
    empty = Contest("hard", "store-transfers", 2.0, None, [1], None, contest.contenders[2:])
    write_output(tmp_path / "plot.svg", [contest, empty])
    picture = (tmp_path / "plot.svg").read_text()
    assert all(text in picture for text in (">quick<", ">shaky<", "$week$ [bold]", "No backend found a plan"))
    assert ">narrow<" not in picture


def test_by_default_every_backend_of_the_problem_runs_three_seeds(tmp_path):
    comparison = Comparison(Study(Setup()), [triangle(tmp_path / "one.toml")])
    assert [row["backend"] for row in comparison.contests[0].rows()] == ["hybrid", "ortools", "exact", "milp", "ta-ns"]
    assert comparison.size == 15


def test_json_is_all_that_is_printed_and_callbacks_reach_every_run(cli, tmp_path):
    triangle(tmp_path / "one.toml")
    (tmp_path / "noisy.py").write_text(
        "print('loaded')\ndef arc_cost(origin, target, distance): return 2 * distance\ndef on_best(plan): print('seen')"
    )
    flags = "--backend", "genetic", "--seeds", 2, "--callbacks", "noisy.py", "--json", "--out", "c.csv"
    done = cli("compare", "one.toml", *QUICK, *flags)
    assert done.returncode == 0, done.stderr
    routing, genetic = json.loads(done.stdout)["rows"]
    assert [(each["seed"], each["cost"], each["history"][-1][1]) for each in routing["seeds"]] == [
        (1, 32, 32),
        (2, 32, 32),
    ]
    assert genetic["reason"] == "store-transfers has no backend genetic"
    assert column(tmp_path / "c.csv", "status") == ["feasible", "unsupported"]
    assert "seen" in done.stderr


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        (["--out", "c.pdf"], "the extension picks the output"),
        (["--out", "known.csv", "--best-known", "known.csv"], "reads this file"),
        (["empty.toml"], "the file is empty"),
    ],
)
def test_bad_input_is_refused_before_solving(command, tmp_path, flags, cause):
    triangle(tmp_path / "one.toml")
    (tmp_path / "known.csv").write_text("file,cost\none.toml,16\n")
    (tmp_path / "empty.toml").touch()
    status, printed = command("compare", "one.toml", *flags)
    assert status == 2
    assert cause in printed


def test_python_gets_the_rows_of_the_command(command, tmp_path):
    file = vrplib(tmp_path / "tiny.vrp", "Optimal value: 16")
    command("compare", file, *QUICK, "--seeds", "2", "--out", "rows.json")
    (printed,) = json.loads((tmp_path / "rows.json").read_text())["rows"]
    large = xroute.load(triangle(tmp_path / "large.toml", size=2))
    rows = xroute.compare([file, large, large], "ortools", iterations=3, seeds=2, workers=1)
    assert rows[0] | {key: printed[key] for key in ("seeds", "seconds", "seconds_to_best")} == printed
    assert [(row["instance"], row["best_cost"]) for row in rows] == [("tiny", 16), ("large 2", 32), ("large 3", 32)]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"backends": ["or-tools"]}, "did you mean 'ortools'"),
        ({"seeds": 0}, "give a number from 1"),
        ({"seeds": [1, -1]}, "seed is -1"),
        ({"workers": 1.5}, "workers is 1.5"),
        ({"callbacks": {"on_best": print}}, "give the path of a file"),
        ({"scenarios": []}, "there is no scenario"),
    ],
)
def test_python_is_refused_before_any_run(arguments, message, tmp_path):
    with pytest.raises(xroute.InputError, match=message):
        xroute.compare(**{"scenarios": triangle(tmp_path / "one.toml")} | arguments)

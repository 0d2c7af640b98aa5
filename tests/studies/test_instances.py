import os
import subprocess
import sys
from pathlib import Path

import pytest

import xroute
from tests.studies.files import triangle, vrplib
from xroute.studies.best_known import BestKnown, gap_percent
from xroute.studies.instances import find_instances, instance_names


def best_known(file, table=None, *, repriced=False):
    return BestKnown(table).of(file, xroute.load(file), repriced=repriced)


def test_a_folder_stands_for_its_scenarios_and_nothing_else(tmp_path):
    wanted = [triangle(tmp_path / "a.toml"), vrplib(tmp_path / "no-extension"), vrplib(tmp_path / "inner/b.vrp")]
    triangle(tmp_path / ".hidden/c.toml")
    for name in ("README.txt", "stores.csv", "a.sol", "plan.json", "Makefile", "r.csv.replaced"):
        (tmp_path / name).write_text("something else")
    assert find_instances([tmp_path, tmp_path / "*"]) == wanted


def test_a_folder_without_scenarios_is_refused(tmp_path):
    with pytest.raises(xroute.InputError, match="no scenario is there"):
        find_instances([tmp_path])


def test_names_grow_only_as_far_as_they_must():
    files = ["/a/only.vrp", "/a/x.vrp", "/b/x.vrp", "/c/y.vrp", "/c/y.toml", "/d/e/z.vrp", "/f/e/z.vrp"]
    assert instance_names(list(map(Path, files))) == ["only", "a/x", "b/x", "y.vrp", "y.toml", "d/e/z.vrp", "f/e/z.vrp"]


def test_the_table_wins_over_a_solution_file_which_wins_over_the_comment(tmp_path):
    file = vrplib(tmp_path / "set/a.vrp", "Optimal value: 30")
    assert best_known(file) == 30
    file.with_suffix(".sol").write_text("Route #1: 1\nRoute #2: 2\nCost 22\n")
    assert best_known(file) == 22
    (tmp_path / "known.csv").write_text("file,cost,proven\nother/a.vrp,99,\nset/a.vrp,10,yes\n")
    assert best_known(file, tmp_path / "known.csv") == 10
    assert best_known(file, repriced=True) is None


def test_a_listed_cost_follows_a_copy_but_not_a_namesake(tmp_path):
    triangle(tmp_path / "set/a.toml")
    (tmp_path / "known.csv").write_text("file,cost\nset/a.toml,16\n")
    assert best_known(triangle(tmp_path / "copy/a.toml"), tmp_path / "known.csv") == 16
    assert best_known(triangle(tmp_path / "namesake/a.toml", size=2), tmp_path / "known.csv") is None


def test_a_scenario_does_not_inherit_the_cost_of_the_instance_that_it_builds_on(tmp_path):
    vrplib(tmp_path / "a.vrp", "Optimal value: 16")
    (tmp_path / "a.sol").write_text("Cost 16\n")
    (tmp_path / "a.toml").write_text('problem = "store-transfers"\ninstance = "a.vrp"\nfleet.fixed_cost = 5\n')
    assert best_known(tmp_path / "a.toml") is None


@pytest.mark.parametrize(
    ("comment", "cost"),
    [("Optimum 16; 20 alone", 16), ("Table 2. Best known 391.79", 391.79), ("Optimal 2 trucks", None)],
)
def test_a_toml_file_may_state_its_cost_on_its_first_line(tmp_path, comment, cost):
    file = triangle(tmp_path / "a.toml")
    file.write_text(f"# {comment}\n{file.read_text()}")
    assert best_known(file) == cost


def test_gaps():
    assert [gap_percent(*pair) for pair in ((11, 10), (9, 10), (0, 0), (1, 0), (None, 1))] == [10, -10, 0, None, None]


def test_every_problems_fingerprint_survives_pickling_and_is_the_same_in_another_process(root):
    program = (
        "import pickle, sys, xroute; from xroute.studies.batch.fingerprint import fingerprint\n"
        "for file in sys.argv[1:]: print(fingerprint(pickle.loads(pickle.dumps(xroute.load(file)))))"
    )
    files = find_instances([root / "scenarios"])
    first, second = (
        subprocess.check_output([sys.executable, "-c", program, *files], env=os.environ | {"PYTHONHASHSEED": seed})
        for seed in "12"
    )
    assert first == second
    assert len(set(first.split())) == len(files)

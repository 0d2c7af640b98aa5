"""``xroute new``, and writing files."""

import os

import pytest

import xroute
from xroute.cli.new import command as new
from xroute.files.atomic import replacing, write_text
from xroute.problems.registry import PROBLEM_NAMES


@pytest.mark.parametrize("problem", PROBLEM_NAMES)
def test_every_starter_runs_as_it_is(tmp_path, caplog, problem):
    new(problem, tmp_path / "new" / "week")
    loaded = xroute.load(tmp_path / "new" / "week" / "scenario.toml")
    assert (loaded.problem, caplog.text) == (problem, "")
    assert xroute.solve(loaded, iterations=50, workers=1).found


def test_nothing_is_overwritten(tmp_path, cli):
    (tmp_path / "stores.csv").write_text("mine")
    result = cli("new", "store-transfers", ".")
    assert result.returncode == 2
    assert "stores.csv" in result.stderr
    assert [(path.name, path.read_text()) for path in tmp_path.iterdir()] == [("stores.csv", "mine")]


def test_an_interrupted_write_leaves_the_old_file(tmp_path):
    (tmp_path / "plan.json").write_text("old")
    with pytest.raises(KeyboardInterrupt), replacing(tmp_path / "plan.json") as scratch:
        scratch.write_text("ne")
        raise KeyboardInterrupt
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]


@pytest.mark.skipif(os.name != "posix", reason="needs pipes and file modes")
def test_a_pipe_is_not_replaced_and_a_private_file_stays_private(tmp_path):
    os.mkfifo(tmp_path / "pipe.json")
    with pytest.raises(xroute.InputError, match="pipe; name a file"):
        write_text(tmp_path / "pipe.json", "new")
    (tmp_path / "plan.json").touch(mode=0o600)
    write_text(tmp_path / "plan.json", "new")
    assert (tmp_path / "plan.json").stat().st_mode & 0o777 == 0o600

"""What commands print can be read through any code page, and pasted into any shell."""

import json
import os
import shlex
import subprocess
import sys
import tomllib
from pathlib import PurePosixPath, PureWindowsPath

import pytest

from tests.studies.files import QUICK, triangle, vrplib
from xroute.cli.printing import argument, print_toml


@pytest.fixture
def piped(cli):
    """A command's output, read as a program on Windows reads a pipe."""

    def run(*arguments, status=0):
        result = cli(*arguments, env=os.environ | {"PYTHONIOENCODING": "cp1252"}, encoding="cp1252")
        assert result.returncode == status, result.stderr
        return result.stderr if status else result.stdout

    return run


def test_a_name_outside_the_code_page_is_escaped(piped, tmp_path):
    assert r"in \u0141ód\u017a." in piped("new", "store-transfers", "Łódź")
    assert (tmp_path / "Łódź/scenario.toml").exists()
    assert r"\u0141ód\u017a: it already holds" in piped("new", "store-transfers", "Łódź", status=2)


def test_json_and_tables_pass_through_a_code_page(piped, tmp_path):
    triangle(tmp_path / "one.toml", name="Łódź")
    plan = json.loads(piped("run", "one.toml", "--json", *QUICK))
    assert "Łódź" in [stop["site"] for stop in plan["routes"][0]["stops"]]
    assert r"\u0141ód\u017a" in piped("run", "one.toml", *QUICK)


def test_a_generated_scenario_passes_through_a_code_page(piped, tmp_path):
    vrplib(tmp_path / "Łódź.vrp")
    text = piped("generate", "store-transfers", "--instance", "Łódź.vrp", "--transfers", 1)
    assert text.isascii()
    assert tomllib.loads(text)["instance"].endswith("Łódź.vrp")


def test_redirected_toml_keeps_every_character(capsys):
    print_toml('name = "é Ł 🚚"\n')
    assert tomllib.loads(capsys.readouterr().out.encode("ascii").decode()) == {"name": "é Ł 🚚"}


@pytest.mark.parametrize(
    ("path", "spelled"),
    [
        (r"Łódź\scenario.toml", "Łódź/scenario.toml"),
        (r"C:\My plans\a.toml", '"C:/My plans/a.toml"'),
        ("R&D (Ann's)", '"R&D (Ann\'s)"'),
        ("north,south", '"north,south"'),
        (r"\\server\c$\plans", '"//server/c$/plans"'),
    ],
)
def test_a_suggested_path_has_the_quotes_that_windows_takes(path, spelled):
    assert argument(PureWindowsPath(path), windows=True) == spelled


@pytest.mark.parametrize("name", ["my week", "Ann's", 'a"b', "$HOME", "a\\b", "-week"])
def test_sh_reads_a_suggested_path_back(name):
    spelled = argument(PurePosixPath(name), windows=False)
    (read,) = shlex.split(spelled)
    assert PurePosixPath(read) == PurePosixPath(name)
    assert not spelled.startswith(("-", '"$'))


def test_new_suggests_double_quotes(piped):
    assert 'xroute run "my week/scenario.toml"' in piped("new", "hub-transfers", "my week")


@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="there is no device that is always full")
@pytest.mark.parametrize("flags", [["--json"], []])
def test_a_full_disk_gives_one_line_and_status_2(root, flags):
    stored = root / "tests/stored/format-1/store-transfers"
    command = [sys.executable, "-m", "xroute", "show", stored / "scenario.toml", stored / "plan.json", *flags]
    with open("/dev/full", "w") as full:
        result = subprocess.run(command, stdout=full, stderr=subprocess.PIPE, text=True)
    assert (result.returncode, result.stderr.count("\n")) == (2, 1) and "No space left" in result.stderr

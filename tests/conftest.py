import subprocess
import sys
from pathlib import Path

import pytest
from hypothesis import settings

from tests.report.browsers import browser, firefox, opened, page  # noqa: F401
from xroute.cli.main import application
from xroute.model.errors import InputError

ROOT = Path(__file__).resolve().parents[1]

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")


@pytest.fixture(autouse=True)
def wide_tables(monkeypatch):
    """Tables do not wrap, whatever terminal the tests run in."""
    monkeypatch.setenv("COLUMNS", "200")


@pytest.fixture(scope="session")
def root():
    return ROOT


@pytest.fixture(scope="session")
def shared():
    """The folder of benchmark files and cases beside the checkout. Tests that ask for it skip without it."""
    folder = ROOT.parent / "shared"
    if not (folder / "benchmarks").is_dir():
        pytest.skip("the benchmark files are absent")
    return folder


@pytest.fixture
def cli(tmp_path):
    """Runs the real command in a new process, in the test's own folder."""

    def run(*arguments, **options):
        command = [sys.executable, "-m", "xroute", *map(str, arguments)]
        return subprocess.run(command, capture_output=True, text=True, **{"cwd": tmp_path, "timeout": 600, **options})

    return run


@pytest.fixture
def command(tmp_path, monkeypatch, capsys):
    """Runs a command in this process, which is quicker than `cli`. Returns its exit status and all that it printed."""
    monkeypatch.chdir(tmp_path)

    def run(*arguments):
        try:
            application(arguments[0])([str(each) for each in arguments], prog_name="xroute")
        except InputError as error:
            return 2, str(error)
        except SystemExit as leaving:
            return leaving.code, "".join(capsys.readouterr())

    return run

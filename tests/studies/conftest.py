import pytest

from xroute.cli.main import application
from xroute.model.errors import InputError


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

import tomllib

import pytest

from xroute.model.errors import InputError
from xroute.problems.depot_transfers.generate import random_scenario


def test_the_generator_repeats_by_seed():
    assert random_scenario(seed=4) == random_scenario(seed=4) != random_scenario(seed=5)
    with pytest.raises(InputError, match="customers is 0"):
        random_scenario(0)


def test_the_generate_command_writes_the_scenario(cli, tmp_path):
    done = cli("generate", "depot-transfers", "--customers", 7, "--no-plant", "--seed", 3, "--out", "made.toml")
    assert done.returncode == 0, done.stderr
    assert tomllib.loads((tmp_path / "made.toml").read_text()) == random_scenario(7, plant=False, seed=3)

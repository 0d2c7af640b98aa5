import pytest

import xroute
from tests.problems.hub_transfers.samples import solved
from xroute.problems.hub_transfers.generate import random_scenario


@pytest.mark.parametrize("keys", [{}, {"plants": 0}, {"barred": True}, {"hubs": 0, "windows": False}])
def test_generated_scenarios_repeat_and_have_a_plan(keys):
    assert random_scenario(seed=3, **keys) == random_scenario(seed=3, **keys) != random_scenario(seed=4, **keys)
    assert solved(xroute.load(random_scenario(seed=3, **keys)), 500).found

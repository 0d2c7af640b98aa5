from itertools import product

import numpy as np
import pytest

from xroute.engines.rescaling import Tiers
from xroute.engines.scaling import longest_road
from xroute.model.travel import Travel

TRAVEL = Travel(2, distances=np.array([[0.0, 10.0], [10.0, 0.0]]))


@pytest.mark.parametrize("costs", [(1e8, 7.5), (1e8, 1e12), (1.5e9, 2.7e9), (123456789.25, 1e12), (1e10, 1e10 + 3)])
def test_rescaled_costs_rank_plans_the_same_and_are_restored(costs):
    tiers = Tiers(TRAVEL, 4, [(cost, 3) for cost in costs])
    rescaled = [tiers.rescaled(cost) for cost in costs]
    plans = list(product((0, 13.5, 40), range(4), range(4)))
    true, small = ([driving + a * one + b * other for driving, a, b in plans] for one, other in (costs, rescaled))
    assert max(rescaled) < 1e5
    assert np.argsort(true, kind="stable").tolist() == np.argsort(small, kind="stable").tolist()
    assert [tiers.restored(cost) for cost in small] == true


def test_small_costs_stay():
    assert not Tiers(TRAVEL, 4, [(500, 3)])


@pytest.mark.parametrize(("cells", "longest"), [((30, 90), 90), ((30, 2147483647), 30), ((1e9, 2147483647), 12)])
def test_a_few_huge_values_mean_no_road(cells, longest):
    assert longest_road(np.array([[0, 9, cells[0]], [12, 0, 7], [cells[1], 8, 0]], float)) == longest

import math
from dataclasses import replace

import numpy as np
import pytest

import xroute
from tests.problems.store_transfers.brute_force import optimum, random_scenario
from tests.problems.store_transfers.samples import square


@pytest.mark.parametrize("seed", range(12))
def test_milp_agrees_with_brute_force(seed):
    scenario = random_scenario(seed, 4)
    places = tuple(replace(place, close=math.inf) for place in scenario.places)
    transfers = tuple(replace(each, quantity=0.0, penalty=None) for each in scenario.transfers[:2])
    scenario = replace(scenario, places=places, transfers=transfers)
    plan, least = xroute.solve(scenario, "milp", 120, workers=1), optimum(scenario)
    assert (plan.status, plan.cost) == (("optimal", pytest.approx(least)) if least < math.inf else ("infeasible", None))


def test_milp_uses_more_trucks_where_the_depot_is_a_short_cut():
    scenario = xroute.load(square(transfers=[]))
    distances = np.full((5, 5), 100.0) - 100 * np.eye(5)
    distances[0, 1:] = distances[1:, 0] = 1
    plan = xroute.solve(replace(scenario, travel=replace(scenario.travel, distances=distances)), "milp", 120)
    assert (plan.status, plan.cost) == ("optimal", 8)


@pytest.mark.parametrize(
    ("data", "feature"),
    [
        (square(penalty=3), "optional transfers"),
        (square(depot={"id": "DC", "x": 5, "y": 5, "close": 500}), "closing times"),
        (square(transfers=[{"from": "A", "to": "B", "quantity": 2}]), "more room"),
    ],
)
def test_milp_refuses_what_the_paper_does_not_model(data, feature):
    with pytest.raises(xroute.InputError, match=feature):
        xroute.solve(xroute.load(data), "milp")

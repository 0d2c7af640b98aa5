"""What solvers work out about duties, against the checker, on mixes of all the fleet keys."""

import json
import math
from itertools import islice

import pytest
from hypothesis import given, settings

import xroute
from tests.problems.store_transfers.fleet_brute_force import bare_plan, every_plan, optimum, tiny_fleets
from xroute.files.plan_json import plan_from, plan_json
from xroute.problems.store_transfers.duties import total_cost
from xroute.problems.store_transfers.plans import duties_of, plan_for
from xroute.problems.store_transfers.reasons import obstacles


def rounded(text):
    return json.loads(text, parse_float=lambda number: round(float(number), 2))


@settings(max_examples=120)
@given(tiny_fleets())
def test_the_cost_and_the_timed_plan_agree_with_the_checker(scenario):
    for duties in islice(every_plan(scenario), 0, 400, 9):
        bare, cost = xroute.check(scenario, bare_plan(scenario, duties)), total_cost(scenario, duties)
        assert cost == (pytest.approx(bare.cost) if bare.valid else math.inf)
        if bare.valid:
            plan = plan_for(scenario, duties)
            assert plan_from(json.loads(plan_json(plan))) == plan
            assert total_cost(scenario, duties_of(scenario, plan)) == pytest.approx(cost)
            for written in (plan, rounded(plan_json(plan))):
                verdict = xroute.check(scenario, written)
                assert (verdict.violations, verdict.cost) == ([], pytest.approx(cost))


@settings(max_examples=120)
@given(tiny_fleets(3))
def test_an_obstacle_is_a_proof(scenario):
    assert not obstacles(scenario) or optimum(scenario) == math.inf

"""What solvers work out about tours, against the checker, on mixes of all the fleet keys."""

import json
import math
from itertools import islice

import pytest
from hypothesis import given, settings

import xroute
from tests.problems.store_transfers.fleet_brute_force import bare_plan, every_plan, optimum, tiny_fleets
from xroute.engines.routes.evaluation import total_cost
from xroute.files.plan_json import plan_from, plan_json
from xroute.problems.store_transfers.plans import plan_of, tours_of
from xroute.problems.store_transfers.reasons.proofs import infeasibility_proofs


def rounded(text):
    return json.loads(text, parse_float=lambda number: round(float(number), 2))


@settings(max_examples=120)
@given(tiny_fleets())
def test_the_cost_and_the_timed_plan_agree_with_the_checker(scenario):
    for tours in islice(every_plan(scenario), 0, 400, 9):
        bare, cost = xroute.check(scenario, bare_plan(scenario, tours)), total_cost(scenario, tours)
        assert cost == (pytest.approx(bare.cost) if bare.valid else math.inf)
        if bare.valid:
            plan = plan_of(scenario, tours)
            assert plan_from(json.loads(plan_json(plan))) == plan
            assert total_cost(scenario, tours_of(scenario, plan)) == pytest.approx(cost)
            for written in (plan, rounded(plan_json(plan))):
                verdict = xroute.check(scenario, written)
                assert (verdict.violations, verdict.cost) == ([], pytest.approx(cost))


@settings(max_examples=120)
@given(tiny_fleets(3))
def test_infeasibility_is_claimed_only_where_there_is_no_plan(scenario):
    assert not infeasibility_proofs(scenario) or optimum(scenario) == math.inf

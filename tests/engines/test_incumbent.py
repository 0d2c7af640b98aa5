"""The best solution so far, and the bound that goes with it."""

import math

import pytest

from xroute.engines.incumbent import Incumbent
from xroute.model.plan import Plan
from xroute.model.run import Run


def incumbent(run):
    return Incumbent(run, lambda name: Plan(reason=name), lambda: "too heavy")


def test_only_a_cheaper_solution_is_kept_and_reported():
    reported = []
    best = incumbent(Run(listener=lambda _, cost, build: reported.append((cost, build().reason))))
    offers = [("invalid", math.inf), ("first", 9), ("equal", 9), ("better", 7)]
    assert [best.keep(*offer) for offer in offers] == [False, True, False, True]
    assert reported == [(9, "first"), (7, "better")]


@pytest.mark.parametrize(("bound", "stated"), [(-math.inf, None), (5, 5), (7 + 1e-9, 7), (8, None), (math.inf, None)])
def test_a_bound_above_the_plan_is_no_proof(bound, stated):
    best = incumbent(Run())
    best.keep("plan", 7)
    assert best.plan(bound).bound == stated


def test_with_no_plan_only_an_infinite_bound_says_infeasible():
    assert incumbent(Run()).plan(1e30).status == "unknown"
    assert incumbent(Run()).plan(math.inf) == Plan(status="infeasible", reason="too heavy")

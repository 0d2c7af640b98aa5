"""Serving as much as possible."""

import math
from dataclasses import replace
from itertools import combinations

import pytest

import xroute
from tests.problems.depot_transfers.brute_force import least_cost, tiny_scenario
from tests.problems.depot_transfers.samples import OPTIMUM, two_depots
from tests.problems.store_transfers.fleet_brute_force import optimum, random_fleet
from tests.report.samples import small
from xroute.problems.depot_transfers.partial import _without

QUICK = {"iterations": 1000, "workers": 1}


def partial_plan(scenario, **options):
    plan = xroute.solve(scenario, partial=True, **QUICK | options)
    assert (plan.partial, plan.status, plan.bound) == (True, "feasible", None)
    assert not xroute.check(scenario, plan).valid
    assert xroute.check(scenario, plan.to_dict(), partial=True).violations == []
    return plan


def test_depots_serve_the_most_customers_at_the_least_cost():
    impossible = [scenario for scenario in map(tiny_scenario, range(35)) if least_cost(scenario) == math.inf]
    assert len(impossible) >= 3
    for scenario in impossible:
        names = [scenario.places[customer].id for customer in scenario.customers]
        subsets = (left for size in range(len(names)) for left in combinations(names, size + 1))
        priced = ((len(left), least_cost(_without(scenario, left))) for left in subsets)
        left, cost = min(each for each in priced if each[1] < math.inf)
        plan = partial_plan(scenario)
        assert (len(plan.unserved), plan.cost) == (left, pytest.approx(cost))


def test_stores_leave_the_fewest_at_the_least_cost():
    dear = 1e5
    impossible = [scenario for scenario in map(random_fleet, range(60)) if optimum(scenario) == math.inf]
    assert len(impossible) >= 10
    for scenario in impossible:
        needs = [replace(need, penalty=dear) if need.penalty is None else need for need in scenario.visits]
        eased = replace(scenario, visits=(*scenario.visits[: scenario.depots], *needs[scenario.depots :]))
        plan = partial_plan(scenario)
        left = xroute.check(scenario, plan, partial=True).details["required_left"]
        least = optimum(eased.with_penalties(lambda each: dear if each.penalty is None else each.penalty))
        assert left * dear + plan.cost == pytest.approx(least, abs=1e-4)
        assert all(each.reason for each in plan.unserved)


def test_a_cycle_of_required_transfers_loses_one_and_no_store():
    scenario = small()[0]
    back = replace(scenario.transfers[0], id="back", source="B", target="A")
    scenario = replace(scenario, transfers=(scenario.transfers[0], back))
    plan = partial_plan(scenario)
    assert plan.unserved == [
        xroute.Unserved("back", "the opposite transfer A>B is served, and a store is visited only once")
    ]
    assert partial_plan(scenario, start_from=plan).cost == plan.cost == 32
    with pytest.raises(xroute.InputError, match="--partial gives all that is required a penalty"):
        xroute.solve(scenario, "milp", partial=True)


def test_no_plan_names_the_flag_and_a_partial_one_gives_the_cause():
    data = two_depots()
    data["customers"][1]["demand"] = 9
    scenario, seen = xroute.load(data), []
    assert "--partial" in xroute.solve(scenario, **QUICK).reason
    plan = partial_plan(scenario, callbacks={"on_best": seen.append})
    assert [each.id for each in plan.unserved] == ["B"] and "needs 9, and the largest" in plan.unserved[0].reason
    assert seen and all(each.partial for each in seen) and seen[-1].cost == plan.cost == 250 + 65
    assert "neither optimal" in xroute.check(scenario, replace(plan, status="optimal"), partial=True).violations[0]
    assert not xroute.check(scenario, replace(plan, unserved=[]), partial=True).valid


def test_where_all_can_be_served_the_flag_changes_nothing():
    plan = xroute.solve(xroute.load(two_depots()), partial=True, **QUICK)
    assert (plan.status, plan.cost, plan.partial, "partial" in plan.to_dict()) == ("optimal", OPTIMUM, False, False)


@pytest.mark.parametrize("backend", ["hybrid", "exact"])
def test_hubs_serve_two_far_orders_rather_than_one_near(backend):
    ends = {"near": (0, 10), "far": (40, 0), "farther": (41, 0)}
    scenario = xroute.load(
        {
            "problem": "hub-transfers",
            "sites": [{"id": name, "x": x, "y": y} for name, (x, y) in ({"farm": (0, 0)} | ends).items()],
            "vehicles": [{"id": "van", "start": "farm", "capacity": 9, "close": 85}],
            "orders": [{"id": name, "from": "farm", "to": name, "quantity": 1} for name in ends]
            + [{"id": "heavy", "from": "farm", "to": "far", "quantity": 10, "penalty": 5}],
        }
    )
    plan = partial_plan(scenario, backend=backend)
    assert (plan.cost, [each.id for each in plan.unserved]) == (82 + 5, ["near", "heavy"])
    assert "after its close at 01:25" in plan.unserved[0].reason

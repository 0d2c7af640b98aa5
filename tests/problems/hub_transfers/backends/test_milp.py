"""The paper's formulation, and the script that repeats the paper's example."""

from dataclasses import replace

import pytest

import xroute
from tests.problems.hub_transfers.brute_force import least_cost, tiny_scenario
from tests.problems.hub_transfers.samples import on_a_line, order, sites, swap, vehicle


def formulated(scenario):
    return xroute.solve(scenario, "milp", 120, workers=1)


def one_commodity(seed):
    """A tiny scenario in which both orders go from the west's two sites to the east's."""
    scenario = tiny_scenario(seed)
    orders = [replace(each, sources=(0, 1), target=2 + at, penalty=None) for at, each in enumerate(scenario.orders)]
    return replace(scenario, orders=tuple(orders))


def test_it_is_near_brute_force_and_claims_only_true_optima():
    """It allows one call at each place, so it may miss the optimum."""
    scenarios = [each for each in map(one_commodity, range(24)) if len(each.hubs) == 1]
    pairs = [(formulated(each), least) for each in scenarios if (least := least_cost(each)) is not None]
    found = [(plan, least) for plan, least in pairs if plan.found]
    assert all(plan.status != "infeasible" for plan, _ in pairs)
    assert all((plan.bound or 0) - 1e-6 <= least <= plan.cost + 1e-6 for plan, least in found)
    assert sum(plan.cost <= least + 1e-6 for plan, least in found) >= 0.6 * len(pairs) > 4


def test_one_truck_feeds_two_vans_at_a_hub():
    fleet = [vehicle("truck", "P", 20, barred=["A", "B"]), vehicle("van", "H", count=2, barred=["P"])]
    orders = [order("a", "P", "A", 10), order("b", "P", "B", 10)]
    plan = formulated(on_a_line({"P": 0, "A": 12, "B": 15}, {"H": 10}, vehicles=fleet, orders=orders))
    assert (plan.status, sites(plan)) == ("optimal", ["H A H", "H B H", "P H P"])


def test_it_does_not_call_a_scenario_infeasible_that_needs_two_calls():
    orders = [order(name, "A", "B", 10) for name in "ab"]
    plan = formulated(on_a_line({"A": 0, "B": 10}, vehicles=[vehicle("van", "A")], orders=orders))
    assert plan.status == "unknown"
    assert "a plan may still exist" in plan.reason


def test_with_no_orders_only_the_vehicles_that_must_run_drive():
    fleet = [vehicle("van", "A", end="B", must_run=True)]
    assert formulated(on_a_line({"A": 0, "B": 10}, vehicles=fleet, orders=[])).cost == 10


@pytest.mark.parametrize(
    ("orders", "cause"),
    [
        ([order("a", "A", "B", penalty=5)], "has a penalty"),
        ([order("a", "A", "B", item="tea"), order("b", "A", "B", item="rice")], "one commodity"),
        ([order("a", "A", "H")], "starts or ends at one"),
    ],
)
def test_it_refuses_what_the_paper_does_not_describe(orders, cause):
    with pytest.raises(xroute.InputError, match=cause):
        formulated(on_a_line({"A": 0, "B": 10}, {"H": 5}, vehicles=[vehicle("van", "A")], orders=orders))


def test_it_refuses_goods_that_go_both_ways():
    with pytest.raises(xroute.InputError, match="one commodity"):
        formulated(swap())

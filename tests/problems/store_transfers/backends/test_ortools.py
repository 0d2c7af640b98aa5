import math

import pytest
from hypothesis import given, settings

import xroute
from tests.problems.store_transfers.brute_force import optimum, tiny_scenarios
from xroute.engines.routes.evaluation import total_cost
from xroute.engines.routes.tour import plain_tours
from xroute.model.run import Run
from xroute.problems.store_transfers import generate
from xroute.problems.store_transfers.backends.common.incumbent import StoreIncumbent
from xroute.problems.store_transfers.backends.ortools import plain as routing


def line(demands, transfers=(), **fleet):
    """Stores A, B, C... at 10, 20, 30... east of the depot."""
    stores = [{"id": "ABCDEF"[n], "x": 10 * (n + 1), "y": 0, "demand": demand} for n, demand in enumerate(demands)]
    data = {"depot": {"id": "DC", "x": 0, "y": 0}, "stores": stores, "transfers": list(transfers), "fleet": fleet}
    return xroute.load({"problem": "store-transfers", **data})


def solve(scenario, iterations=3000, **options):
    return xroute.solve(scenario, "ortools", iterations=iterations, workers=1, **options)


def visits(plan):
    return sorted("".join(stop.site for stop in route.stops[1:-1]) for route in plan.routes)


@settings(max_examples=20)
@given(tiny_scenarios())
def test_it_finds_a_plan_exactly_when_there_is_one(scenario):
    plan, least = solve(scenario, 1000), optimum(scenario)
    assert plan.found == (least < math.inf)
    assert not plan.found or plan.cost >= least - 1e-6


def test_a_store_may_be_in_a_chain_and_a_fan_at_once():
    transfers = [{"from": a, "to": b} for a, b in ("CA", "AD", "DB", "CB")]
    plan = solve(line([1, 1, 1, 1], transfers, capacity=10))
    assert (visits(plan), plan.cost) == (["CADB"], 30 + 20 + 30 + 20 + 20)


@pytest.mark.parametrize(("penalty", "cost", "left"), [(5, 65, 1), (50, 80, 0)])
def test_an_optional_transfer_is_served_when_that_is_cheaper(penalty, cost, left):
    # B must come before both A and C. Then C > A is free, but A > C takes the way B, A, C, which is 80 for 60.
    transfers = [{"from": "B", "to": "A"}, {"from": "B", "to": "C"}, {"from": "A", "to": "C", "penalty": penalty}]
    plan = solve(line([1, 1, 1], transfers, capacity=10))
    assert (plan.cost, len(plan.unserved)) == (cost, left)


def test_goods_that_are_left_still_take_room():
    # A hands over 8, so B's 5 must be off first, or be on another truck.
    plan = solve(line([1, 5], [{"from": "A", "to": "B", "quantity": 8, "penalty": 1}], capacity=10))
    assert (visits(plan), plan.cost) == (["BA"], 41)


def test_decimal_demands_fill_a_truck_exactly():
    assert visits(solve(line([0.1, 0.2, 0.3], capacity=0.6, count=1))) in (["ABC"], ["CBA"], ["ACB"], ["BCA"])


def test_the_model_packs_a_tight_fleet_from_an_incomplete_start():
    scenario, run = line([4, 4, 3, 3, 3, 3], capacity=10, count=2), Run(math.inf, 5000)
    incumbent = StoreIncumbent(scenario, run)
    routing.local_search(routing.nodes_for(scenario, plain_tours([[1, 2], [3, 4, 5]])), run, incumbent)
    assert sorted(sum(scenario.demands[store] for store in tour.stops) for tour in incumbent.best) == [10, 10]


def test_an_earlier_plan_keeps_what_still_holds():
    # A and B now overfill a truck, and the transfer D > C is new.
    scenario = line([6, 6, 1, 1, 1], [{"from": "D", "to": "C"}], capacity=10)
    tours = routing.completed(scenario, plain_tours([[1, 2], [3, 4], [5]]), Run())
    assert total_cost(scenario, tours) < math.inf
    assert 1 in tours[0].stops and 5 in tours[1].stops


def test_a_start_is_used_after_a_store_is_removed():
    data = generate.random_scenario(25, 3, windows=True)
    earlier = solve(xroute.load(data))
    linked = {end for transfer in data["transfers"] for end in (transfer["from"], transfer["to"])}
    data["stores"].remove(next(store for store in data["stores"] if store["id"] not in linked))
    assert solve(xroute.load(data), 1, start_from=earlier).cost <= earlier.cost


def test_an_iteration_count_repeats():
    scenario = xroute.load(generate.set_t(1, penalty=15))
    assert solve(scenario).routes == solve(scenario).routes


def test_first_tours_are_valid():
    scenario = xroute.load(generate.random_scenario(30, 1, windows=True))
    assert total_cost(scenario, routing.first_tours(scenario, Run(60))) < math.inf


def test_too_many_nodes_are_refused():
    with pytest.raises(xroute.InputError, match="use hybrid"):
        solve(xroute.load(generate.random_scenario(routing.MOST_STORES + 1, 1, transfers=0)))

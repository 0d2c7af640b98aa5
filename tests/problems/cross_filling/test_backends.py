import copy

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import xroute
from tests.problems.cross_filling.cases import least_cost, scenario, tiny_scenario
from xroute.model.run import Run
from xroute.problems.cross_filling.backends.common import pool as tour_pool
from xroute.problems.cross_filling.backends.common.loading.flow_loader import FlowLoader
from xroute.problems.cross_filling.backends.common.network import network_of
from xroute.problems.cross_filling.backends.common.pool import TourPool
from xroute.problems.cross_filling.backends.common.proof.simple_bound import most_saving
from xroute.problems.cross_filling.backends.common.search import FIRST_ACCEPTANCES, ParallelAnnealing, search
from xroute.problems.cross_filling.backends.common.search.state import read_tours
from xroute.problems.cross_filling.generate import random_day

BACKENDS = ["hybrid", "ortools", "exact", "genetic"]
WIDE = random_day(24, 12, seed=2, in_stock=0.85, max_distance=160)
"""Too many tours to list."""


def solve(made, backend="hybrid", iterations=600, **options):
    return xroute.solve(made, backend, iterations=iterations, **{"workers": 1} | options)


@settings(max_examples=40)
@given(st.integers(0, 10**6))
def test_exact_proves_the_brute_force_optimum(seed):
    made = tiny_scenario(seed)
    plan, optimum, network = solve(made, "exact", 10**6), least_cost(made), network_of(made)
    assert (plan.status, plan.cost) == ("optimal", pytest.approx(optimum))
    assert network.idle_cost - most_saving(network) <= optimum + 1e-9


@pytest.mark.parametrize("seed", range(10))
def test_the_search_alone_finds_the_optimum(seed):
    made, run = tiny_scenario(seed, centers=7), Run(time_limit=600, iterations=60_000)
    pool = TourPool(FlowLoader(network_of(made)), run)
    if pool.network.items.size:
        search(pool, run)
        pool.finish(run)
    assert xroute.check(made, pool.plan()).cost == pytest.approx(solve(made, "exact", 10**6).cost)


@pytest.mark.parametrize("seed", range(3))
def test_cp_sat_packs_as_well_as_the_table_of_subsets(seed, monkeypatch):
    made = xroute.load(random_day(8, 6, seed=seed, in_stock=0.7, max_distance=60))
    tabulated = solve(made, "exact", 10**6)
    monkeypatch.setattr(tour_pool, "MOST_TABULATED_CENTERS", 0)
    packed = solve(made, "exact", 10**6)
    assert (packed.status, packed.cost) == ("optimal", pytest.approx(tabulated.cost))


def test_the_running_total_of_the_search_is_the_checkers_saving():
    made, run = xroute.load(WIDE | {"fleet": {"capacity": 1e6, "max_distance": 160}}), Run(600, iterations=20_000)
    annealing = ParallelAnnealing(TourPool(FlowLoader(network_of(made)), run), run)
    annealing.cool(run, [], FIRST_ACCEPTANCES[0])
    pool = TourPool(FlowLoader(network_of(made)), run)
    pool.offer(read_tours(annealing.searchers[0], annealing.searchers[0].best))
    estimate = annealing.searchers[0].stats[0]["best_saving"]
    assert estimate == pytest.approx(xroute.check(made, pool.plan()).details["saving"])


# Cases 5 and 6 state costs below what one truckload for each center allows, so those two are our own proofs.
@pytest.mark.parametrize(
    ("case", "optimum"), [(1, 1413.69), (2, 1553.29), (3, 1182.16), (4, 1893.0), (5, 24585.15), (6, 14589.43)]
)
def test_the_reference_cases_are_proven(shared, case, optimum):
    plan = solve(xroute.load(shared / f"cases/cross-filling-{case}.toml"), iterations=10**6)
    assert (plan.status, plan.cost) == ("optimal", pytest.approx(optimum, abs=0.005))


@pytest.mark.parametrize("backend", BACKENDS)
@pytest.mark.parametrize(
    ("balances", "keys", "cost"),
    [
        ([[5, -3], [-4, 9]], {}, 20 + 7),  # goods go both ways
        ([[500], [-400]], {"volumes": [0], "capacity": 1}, 20 + 400),
        ([[3], [-3]], {"volumes": [0.1], "capacity": 0.3, "max_distance": 20}, 20 + 3),  # both limits are met exactly
        ([[5], [-5]], {"points": [(1, 1), (1, 1)]}, 5),
        ([[1], [-1]], {}, 20),  # the trip costs more than it saves
        ([[5], [-5]], {"max_distance": 19}, 100),
        ([[-5]], {}, 100),
    ],
)
def test_corner_cases(backend, balances, keys, cost):
    assert solve(scenario(balances, **keys), backend).cost == pytest.approx(cost)


@pytest.mark.parametrize("backend", BACKENDS)
def test_a_seed_repeats_and_each_reported_plan_is_better(backend):
    made, costs = xroute.load(WIDE), []
    first = solve(made, backend, callbacks={"on_best": lambda plan: costs.append(plan.cost)})
    assert solve(made, backend).routes == first.routes
    assert costs == sorted(costs, reverse=True)
    assert costs[0] > costs[-1] == pytest.approx(first.cost)


@pytest.mark.parametrize("backend", BACKENDS)
def test_tolls_count_in_the_cost_but_not_against_the_distance_limit(backend):
    duals = {"arc_cost": lambda origin, target, distance: 3 * distance}
    plan = solve(scenario([[5], [-5]], max_distance=20), backend, callbacks=duals)
    assert (plan.cost, plan.routes[0].distance) == pytest.approx((60 + 5, 20))


def test_two_workers_and_a_time_limit_give_a_checked_plan_with_a_bound():
    plan = xroute.solve(xroute.load(WIDE), time_limit=0.5, workers=2)
    assert plan.bound <= plan.cost <= plan.details["cost_without_transfers"]


@pytest.mark.parametrize("backend", ["hybrid", "ortools"])
def test_an_earlier_plan_carries_over_to_a_changed_scenario(backend):
    earlier = solve(xroute.load(WIDE), iterations=30_000)
    assert solve(xroute.load(WIDE), backend, 1, start_from=earlier).cost <= earlier.cost + 1e-6

    changed, gone = copy.deepcopy(WIDE), earlier.routes[0].stops[0].site
    changed["centers"] = [*(row for row in WIDE["centers"] if row["id"] != gone), {"id": "new", "x": 9, "y": 9}]
    changed["stock"] = [row for row in WIDE["stock"] if row["center"] != gone]
    changed["fleet"]["max_distance"] = 120
    start = TourPool(FlowLoader(network_of(xroute.load(changed))), Run(start_from=earlier))
    saving = start.network.idle_cost - start.cheapest.cost
    assert saving > earlier.details["saving"] / 2
    assert solve(xroute.load(changed), backend, 1, start_from=earlier).details["saving"] >= saving - 1e-6

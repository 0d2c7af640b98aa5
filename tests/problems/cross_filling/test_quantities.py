import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import linprog

import xroute
from tests.problems.cross_filling.cases import best_gain, scenario, tiny_scenario
from xroute.engines import knapsack
from xroute.model.run import Run
from xroute.problems.cross_filling.backends.common.loading.flow_loader import FlowLoader
from xroute.problems.cross_filling.backends.common.network import network_of
from xroute.problems.cross_filling.generate import random_day


def optimise_loads(made, tour):
    loader = FlowLoader(network_of(made))
    loading = loader.optimised(loader.rounded(tour), Run(time_limit=60), effort=5)
    return loading, loader.network.route(loading)


def test_a_small_truck_takes_the_best_whole_units_and_not_the_densest():
    # One p gains 69 for a volume of 6 and leaves no room; two q gain 2 x 49.
    _, route = optimise_loads(scenario([[5, 5], [-5, -5]], prices=[350, 250], volumes=[6, 5], capacity=10), (0, 1))
    assert route.stops[0].load == route.stops[1].unload == {"q": 2}


def test_a_unit_that_is_not_worth_its_handling_stays():
    _, route = optimise_loads(scenario([[5, 5], [-5, -5]], prices=[100, 4]), (0, 1))
    assert route.stops[0].load == {"p": 5}


def test_the_solver_is_skipped_where_capacity_cannot_bind(monkeypatch):
    monkeypatch.delattr(knapsack, "solve_sat")
    loading, _ = optimise_loads(scenario([[5, -3], [-5, 5]], capacity=5), (0, 1))
    assert loading.proven
    assert loading.saving == pytest.approx(8 * 19 - 20)


@settings(max_examples=150)
@given(st.integers(0, 10**6))
def test_settled_quantities_match_brute_force(seed):
    made = tiny_scenario(seed, centers=6)
    network, tour = network_of(made), tuple(range(6))
    loading, route = optimise_loads(made, tour)
    assert loading.proven
    assert loading.saving + network.route_cost(tour) == pytest.approx(best_gain(made, tour))
    verdict = xroute.check(made, xroute.Plan(routes=[route]))
    assert all("max_distance" in violation for violation in verdict.violations)
    assert verdict.details["saving"] == pytest.approx(loading.saving)


@pytest.mark.parametrize("seed", range(8))
def test_the_flow_solves_the_linear_program_of_loads_and_drops(seed):
    network = network_of(xroute.load(random_day(9, 25, seed=seed, in_stock=0.6, capacity=150)))
    tables, tour = network.tables, tuple(range(9))
    changes = np.vstack([tables.balance, np.minimum(tables.balance[0], 0)])
    aboard = np.kron(np.tri(len(changes)), np.eye(len(tables.gains)))
    volume = np.kron(np.tri(len(changes)), tables.volumes)
    solved = linprog(
        ((changes < 0) * tables.gains).ravel(),
        A_ub=np.vstack([-aboard, volume]),
        b_ub=[0] * len(aboard) + [tables.capacity] * len(volume),
        bounds=np.column_stack([np.minimum(changes, 0).ravel(), np.maximum(changes, 0).ravel()]),
    )
    assert FlowLoader(network).rounded(tour).upper_bound + network.route_cost(tour) == pytest.approx(-solved.fun)

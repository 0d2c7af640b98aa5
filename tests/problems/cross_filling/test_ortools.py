import subprocess
import sys

import numpy as np
import pytest

import xroute
from xroute.model.run import Run
from xroute.problems.cross_filling.backends import ortools
from xroute.problems.cross_filling.backends.common.loading.loader import Loader
from xroute.problems.cross_filling.backends.common.network import network_of
from xroute.problems.cross_filling.backends.ortools.model import routed
from xroute.problems.cross_filling.backends.ortools.region import free_region
from xroute.problems.cross_filling.generate import random_day
from xroute.problems.parameters import RoutingParameters

DAY = random_day(24, 30, seed=5, in_stock=0.85)


def plans(worker=0, **names):
    region = free_region(network_of(xroute.load(DAY)), [], np.random.default_rng(1))
    return routed(region, Run(60), RoutingParameters(**names), worker)


def test_the_model_sends_several_trucks():
    assert sum(map(bool, plans()[-1])) > 1


def test_the_named_strategy_builds_the_first_plan_and_the_named_metaheuristic_goes_on():
    assert any(plans()[0])
    assert not any(plans(first_solution_strategy="ALL_UNPERFORMED")[0])
    assert len(plans(local_search_metaheuristic="GREEDY_DESCENT")) < len(plans())


@pytest.mark.parametrize("visits", [1, 3])
def test_some_searches_start_from_the_freed_tours_with_no_center_twice(visits):
    centers = [center | {"visits": visits} for center in DAY["centers"]]
    network = network_of(xroute.load(DAY | {"centers": centers, "fleet": {"capacity": 32}}))
    tours = [(0, 1, 2, 3), (4, 5, 6), (3, 2, 1, 7)][: 1 + min(visits, 2)]
    loadings = list(map(Loader(network).rounded, tours))
    regions = [free_region(network, loadings, np.random.default_rng(seed)) for seed in range(30)]
    resumed = [region for region in regions if region.routes]
    assert 0 < len(resumed) < len(regions)
    for region in resumed:
        nodes = [*range(region.trucks), *(node for route in region.routes for node in route)]
        assert len(nodes) == len(set(nodes))
    assert any(routed(region, Run(60), RoutingParameters(), 0)[0] == region.routes for region in resumed)


def test_workers_take_different_settings():
    assert plans(worker=1) != plans(worker=0)


def test_the_routing_search_beats_nearest_neighbours():
    made = xroute.load(DAY)
    with_it, without = (ortools.solve(made, Run(600, iterations=1_000), routing=each) for each in (True, False))
    assert xroute.check(made, with_it).cost < xroute.check(made, without).cost


@pytest.mark.parametrize(("case", "optimum"), [(2, 1553.29), (6, 14589.43)])
def test_the_reference_cases_are_within_half_a_percent(shared, case, optimum):
    plan = xroute.solve(
        xroute.load(shared / f"cases/cross-filling-{case}.toml"), "ortools", iterations=6_000, workers=1
    )
    assert plan.cost <= 1.005 * optimum


def test_it_loads_neither_the_compiled_search_nor_the_compiled_loader():
    code = "import sys, xroute.problems.cross_filling.backends.ortools; print(*sys.modules)"
    modules = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout
    assert "loading.loader" in modules
    assert "common.search" not in modules
    assert "loading.flow" not in modules

"""The backends on days with stock and with transfers that may stay, against brute force."""

import math
import random
from dataclasses import replace

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import xroute
from tests.problems.store_transfers.fleet_brute_force import every_plan
from tests.problems.store_transfers.samples import day
from tests.problems.store_transfers.stock_brute_force import best_along, optimum, random_stock, tiny_stock
from tests.problems.store_transfers.test_stock import BULKY, STOCK
from xroute.engines.features.stock.evaluation import improved, loadings_of
from xroute.engines.routes.evaluation import total_cost
from xroute.engines.tours.core.state import unflattened
from xroute.engines.tours.rich.search import RichSearch
from xroute.model.errors import UnsupportedError
from xroute.model.run import Run
from xroute.problems.store_transfers import generate
from xroute.problems.store_transfers.backends import hybrid
from xroute.problems.store_transfers.backends.common.rich_proof.workload import bound_by_workload
from xroute.problems.store_transfers.plans import loaded_plan


def roomy(scenario):
    """Where room and packs never matter, the search's estimate is exact."""
    items = replace(scenario.inventory.items, given_packs=None)
    inventory = replace(scenario.inventory, items=items, sizes=0 * scenario.inventory.sizes)
    return replace(scenario, inventory=inventory, if_left="depot")


@settings(max_examples=60)
@given(tiny_stock(), st.integers(0, 99))
def test_the_quantities_for_given_tours_are_the_best(scenario, seed):
    plans = [list(tours) for tours in every_plan(scenario) if len(tours) == 1]
    for tours in random.Random(seed).sample(plans, min(5, len(plans))):
        least, quick = best_along(scenario, tours), total_cost(scenario, tours)
        assert (least == math.inf) == (quick == math.inf)
        if least < math.inf:
            loadings = loadings_of(scenario, tours)
            assert xroute.check(scenario, plan := loaded_plan(scenario, tours, loadings)).cost == pytest.approx(quick)
            assert xroute.check(scenario, plan).valid
            best = xroute.check(scenario, loaded_plan(scenario, tours, improved(loadings, Run(99))))
            assert best.valid and best.cost == pytest.approx(least)


@settings(max_examples=50)
@given(tiny_stock(), st.sampled_from(["exact", "hybrid"]))
def test_a_tiny_day_is_proven(scenario, backend):
    least, plan = optimum(scenario), xroute.solve(scenario, backend, iterations=200, workers=1)
    assert plan.status == ("infeasible" if least == math.inf else "optimal")
    assert not plan.found or plan.cost == pytest.approx(least)
    assert bound_by_workload(scenario, Run(9)) <= least + 1e-9


@settings(max_examples=30)
@given(tiny_stock().filter(lambda scenario: scenario.inventory).map(roomy))
def test_the_search_alone_finds_the_optimum_where_there_is_room(scenario):
    tours = hybrid.searched(scenario, Run(math.inf, 3000))
    assert (math.inf if tours is None else total_cost(scenario, tours)) == pytest.approx(optimum(scenario), rel=1e-6)


@pytest.mark.parametrize("seed", range(4))
def test_the_searchs_running_cost_is_near_the_true_one_and_exact_where_there_is_room(seed):
    bulky = xroute.load(generate.with_stock(generate.real_day(30, seed), 70, seed))
    for scenario, error in ((roomy(bulky), 1e-6), (bulky, 0.01)):
        search = RichSearch(scenario, Run(seed=seed))
        search.start_from()
        search.improve(Run(math.inf, 1500))
        tours = unflattened(search.workers[0].best())
        assert search.workers[0].best_cost + scenario.idle_cost == pytest.approx(total_cost(scenario, tours), rel=error)


def test_ortools_finds_most_optima_and_never_passes_one():
    found = []
    for scenario in (random_stock(seed) for seed in range(1, 24, 2)):
        if (least := optimum(scenario)) < math.inf:
            found.append(xroute.solve(scenario, "ortools", iterations=300, workers=1).cost - least)
    assert min(found) > -1e-6 and sum(gap < 1e-6 for gap in found) >= len(found) - 1 > 6


@pytest.mark.parametrize(("backend", "iterations"), [("hybrid", 5000), ("ortools", 600)])
def test_choosing_routes_and_moves_together_beats_routes_first_and_repeats(backend, iterations):
    scenario = xroute.load(generate.with_stock(generate.random_scenario(20, 1, transfers=1), 150, 1))
    tours = hybrid.searched(replace(scenario, inventory=None), Run(math.inf, 5000))
    plan, again = (xroute.solve(scenario, backend, iterations=iterations, workers=2) for _ in range(2))
    assert plan.cost < total_cost(scenario, tours) and plan.routes == again.routes


@pytest.mark.parametrize("backend", ["milp", "ta-ns"])
@pytest.mark.parametrize(
    ("keys", "words"), [(STOCK, "items and stock"), ({"transfers": BULKY, "if_left": "stay"}, "if_left")]
)
def test_the_papers_backends_refuse_the_keys(backend, keys, words):
    with pytest.raises(UnsupportedError, match=f"{backend} cannot take {words}"):
        xroute.solve(day(**keys), backend, 1)

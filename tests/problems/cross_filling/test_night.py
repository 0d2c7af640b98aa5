"""The backends under the keys that the paper lacks, and under awkward numbers."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import xroute
from tests.problems.cross_filling.cases import full_night, least_night_cost, scenario, tiny_night, with_roads
from xroute.model.run import Run
from xroute.problems.cross_filling.backends.common.loading.flow_loader import FlowLoader
from xroute.problems.cross_filling.backends.common.network import network_of
from xroute.problems.cross_filling.backends.common.pool import TourPool
from xroute.problems.cross_filling.backends.common.proof import enumeration
from xroute.problems.cross_filling.backends.common.proof.selection import drivable_tours, select
from xroute.problems.cross_filling.backends.common.proof.simple_bound import most_saving
from xroute.problems.cross_filling.backends.common.search import ParallelAnnealing, search
from xroute.problems.cross_filling.backends.common.search.state import read_loadings
from xroute.problems.cross_filling.backends.common.shared_stock import SharedStock
from xroute.problems.cross_filling.generate import random_day

BACKENDS = ["hybrid", "ortools", "exact"]


def solve(made, backend="hybrid", iterations=600, **options):
    return xroute.solve(made, backend, iterations=iterations, workers=1, **options)


def sites(plan):
    return ["".join(stop.site for stop in route.stops) for route in plan.routes]


@settings(max_examples=120)
@given(st.integers(0, 10**6))
def test_exact_proves_the_brute_force_optimum(seed):
    made = tiny_night(seed)
    plan, optimum, network = solve(made, "exact", 10**6), least_night_cost(made), network_of(made)
    assert (plan.status, plan.cost) == ("optimal", pytest.approx(optimum))
    assert network.idle_cost - most_saving(network) <= optimum + 1e-9


@pytest.mark.parametrize("seed", range(40))
def test_the_search_alone_and_the_model_alone_find_the_optimum(seed):
    made, run = tiny_night(seed, centers=4), Run(time_limit=600, iterations=30_000)
    network, optimum = network_of(made), least_night_cost(made)
    searched = (SharedStock if network.shared else TourPool)(FlowLoader(network), run)
    modelled = SharedStock(FlowLoader(network), run)
    if network.tables.need_items.size:
        search(searched, run)
        searched.finish(run)
        assert network.idle_cost - select(modelled, drivable_tours(network), run) == pytest.approx(optimum)
    for plan in (searched.plan(), modelled.plan()):
        verdict = xroute.check(made, plan)
        assert (verdict.violations, verdict.cost) == ([], pytest.approx(optimum))


@pytest.mark.parametrize("backend", BACKENDS)
@pytest.mark.parametrize(
    ("balances", "keys", "cost"),
    [
        ([[9], [-9]], {"capacity": 3, "centers": {"visits": 2}}, 40 + 6 + 3 * 20),
        ([[9], [-9]], {"capacity": 3, "centers": {"visits": 10**9}}, 60 + 9),
        ([[9], [-9]], {"capacity": 3, "centers": {"visits": 3}, "fleet": {"count": 1, "fixed_cost": 5}}, 28 + 6 * 20),
        ([[9], [-9], [0]], {"centers": {"trucks": [0, 0, 1]}}, 40 + 9),  # the only truck comes from afar
        ([[9], [-5]], {"items": {"pack": 4}}, 20 + 8),  # the second pack passes the shortage
        ([[9], [-9]], {"stock": {"keep": 4}}, 20 + 5 + 4 * 20),
        ([[9], [-9]], {"items": {"weight": 2}, "fleet": {"max_weight": 8}}, 20 + 4 + 5 * 20),
        ([[9], [-9]], {"centers": {"service": [9, 1]}, "fleet": {"max_duration": 31}}, 20 + 9),  # only from B
        ([[9], [-9]], {"fleet": {"max_duration": 0}}, 180),
        ([[9], [-9]], {"fleet": {"count": 0}}, 180),
    ],
)
def test_each_key(backend, balances, keys, cost):
    assert solve(scenario(balances, **keys), backend).cost == pytest.approx(cost)


def test_genetic_names_the_keys_that_it_refuses():
    with pytest.raises(xroute.InputError, match=r"has no visits, fleet\.count, pack; use hybrid"):
        solve(scenario([[9], [-9]], centers={"visits": 2}, items={"pack": 2}, fleet={"count": 4}), "genetic")


@pytest.mark.parametrize("backend", ["hybrid", "ortools"])
def test_a_night_with_every_key_repeats_and_carries_over(backend):
    data = full_night(18, 15)
    plan = solve(xroute.load(data), backend)
    assert plan.details["saving"] > 0
    assert solve(xroute.load(data), backend).routes == plan.routes
    data["fleet"] |= {"count": 2, "max_duration": 100}
    assert 0 < len(solve(xroute.load(data), backend, 1, start_from=plan).routes) <= 2


def test_the_running_total_of_tours_that_share_centers_is_the_checkers_saving():
    data = full_night(18, 15)
    made, run = xroute.load(data | {"items": [row | {"pack": 1} for row in data["items"]]}), Run(600, iterations=20_000)
    network = network_of(made)
    annealing = ParallelAnnealing(SharedStock(FlowLoader(network), run), run)
    annealing.cool(run, [], 0.1)
    (searcher,) = annealing.searchers
    loadings = read_loadings(network, searcher, searcher.best)
    verdict = xroute.check(made, xroute.Plan(routes=list(map(network.route, loadings))))
    assert (verdict.violations, verdict.details["saving"]) == ([], pytest.approx(searcher.stats[0]["best_saving"]))


def test_three_visits_beat_three_nights_of_one(shared):
    made = xroute.load(shared / "cases/cross-filling-5.toml")
    assert solve(replace(made, given_visits=np.full(10, 3)), iterations=20_000).cost < 15_500


@pytest.mark.parametrize("backend", BACKENDS)
def test_a_tour_that_is_short_enough_only_by_way_of_every_center(backend):
    roads = np.where(np.roll(np.eye(5), 1, axis=1), 5, 500) * (1 - np.eye(5))
    made = scenario([[8], [-2], [-2], [-2], [-2]], prices=[500], capacity=9, max_distance=25, handling=0.5)
    assert solve(with_roads(made, roads), backend).cost == pytest.approx(25 + 4)


@pytest.mark.parametrize("backend", BACKENDS)
def test_cells_that_mean_no_road_spoil_nothing(backend):
    made = scenario([[6], [-3], [-3], [4], [-4]], points=[(0, 0), (3, 0), (3, 4), (50, 0), (51, 0)])
    roads = made.travel.distance_matrix()
    roads[[0, 3, 1, 2], [3, 0, 4, 1]] = 2147483647
    assert solve(with_roads(made, roads), backend).cost == pytest.approx(12 + 2 + 10)


@pytest.mark.parametrize("visits", [1, 2])
@pytest.mark.parametrize("huge", ["price", "holding", "fixed"])
@pytest.mark.parametrize("seed", range(4))
def test_a_huge_cost_hides_no_better_plan(seed, huge, visits):
    draw = np.random.default_rng(seed)
    made = scenario(
        np.column_stack(([2, -1, -1, 0], draw.integers(-2, 3, 4))).tolist(),
        points=(draw.random((4, 2)) * 9).tolist(),
        prices=[100 if huge == "holding" else 1e11, 70],
        volumes=[0.7, 1],
        capacity=2,
        centers={"visits": visits},
        fleet={"fixed_cost": 1e9 * (huge == "fixed")},
        holding_rate=1e8 * (huge == "holding"),
    )
    plan = solve(made, "exact", 10**6)
    optimum = least_night_cost(made) + plan.costs["holding"]
    assert plan.bound <= optimum + 1e-4
    assert plan.status != "optimal" or plan.cost <= optimum + 1e-3
    assert plan.cost <= optimum + 5


@pytest.mark.parametrize("backend", BACKENDS)
@pytest.mark.parametrize("visits", [1, 2])
def test_of_equal_plans_the_one_with_fewer_calls_and_less_time_wins(backend, visits):
    # C and D are on the way, and D could give what A gives. B's service is the shorter one to have twice.
    centers = {"visits": visits, "service": [9, 1, 0, 0]}
    made = scenario([[5, 5], [-5, -5], [0, 0], [2, 0]], points=[(0, 0), (9, 0), (3, 0), (6, 0)], centers=centers)
    assert sites(solve(made, backend)) == ["BAB"]


@pytest.mark.parametrize("backend", BACKENDS)
def test_a_call_at_which_nothing_happens_stays_if_it_is_a_short_cut(backend):
    made = with_roads(scenario([[5], [-5], [0]], centers={"trucks": [1, 0, 0]}), [[0, 50, 1], [1, 0, 50], [50, 1, 0]])
    assert sites(solve(made, backend)) == ["ACBA"]


def test_the_enumeration_of_tours_survives_hashes_that_all_collide(monkeypatch):
    made, start = xroute.load(random_day(70, 3, in_stock=0.7, max_distance=22)), enumeration._start
    proven = solve(made, "exact", 10**6)

    def colliding(*ways):
        walk, found = start(*ways)
        return walk._replace(marks=0 * walk.marks), found

    monkeypatch.setattr(enumeration, "_start", colliding)
    plan = solve(made, "exact", 10**6)
    assert (plan.status, plan.cost) == ("optimal", pytest.approx(proven.cost))

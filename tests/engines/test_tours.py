"""The tour search's exchanges and its population, on store scenarios so that the checker can judge them."""

import math
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import xroute
from tests.problems.store_transfers.brute_force import bare_plan, optimum, tiny_scenarios
from xroute.engines.routes.tour import Tour
from xroute.engines.tours.core import evolution
from xroute.engines.tours.core.population import Population, member
from xroute.engines.tours.core.settings import Settings
from xroute.engines.tours.core.state import flattened, unflattened
from xroute.model.run import Run
from xroute.problems.depot_transfers.generate import random_scenario as random_depots
from xroute.problems.store_transfers import generate
from xroute.problems.store_transfers.backends import hybrid


def plan_of(cost, *routes):
    return member(cost, flattened([Tour(0, list(stops)) for stops in routes]), np.arange(1, 21))


@pytest.fixture
def evolving(monkeypatch):
    """Any problem gets a population, however short its run."""
    monkeypatch.setattr(evolution, "population_size", lambda *_: 4)


@pytest.mark.parametrize(
    ("vehicle", "trials"),
    [({}, 1), ({"max_duration": 5000}, 1), ({"distance_cost": 2}, 8)],  # without hours, a trial draws its direction
)
def test_an_exchange_uncrosses_two_long_routes(vehicle, trials):
    """Two rows of 40 stores, each driven out along one row and on along the other: no ruin of ten stops mends that."""
    rows = [{"id": f"{y}-{x}", "x": 100 + 10 * x, "y": y, "demand": 1} for y in (-30, 30) for x in range(40)]
    data = {"problem": "store-transfers", "depot": {"id": "D", "x": 0, "y": 0}, "stores": rows}
    search = hybrid.search_for(
        xroute.load(data | {"vehicles": [{"id": "van", "capacity": 40, "count": 2} | vehicle]}), Run()
    )
    lower, upper, worker = list(range(1, 41)), list(range(41, 81)), search.workers[0]
    worker.settings = Settings(hot=1e-9, cold=1e-9, exchange_rate=1.0, exchange_stops=40)
    worker.reset_weights(strictness=100)
    worker.start(flattened([Tour(0, lower[:20] + upper[20:]), Tour(0, upper[:20] + lower[20:])]))
    worker.advance(trials, 0.0, 0.0)
    assert sorted(tour.stops for tour in unflattened(worker.current())) == [lower, upper]


@pytest.mark.parametrize("more", [{"transfers": 0}, {"transfers": 0, "windows": True}, {"penalty": 15.0}])
@pytest.mark.parametrize("one_way", [False, True])
def test_running_sums_agree_with_the_checker_after_exchanges(more, one_way):
    scenario = xroute.load(generate.random_scenario(70, 1, **more))
    if one_way:
        distances = scenario.travel.distance_matrix() * np.random.default_rng(1).uniform(0.7, 1.0, (71, 71))
        scenario = replace(scenario, travel=replace(scenario.travel, distances=distances))
    search = hybrid.search_for(scenario, Run())
    search.start_from()
    worker, costs = search.workers[0], set()
    worker.settings = Settings(hot=8.0, cold=8.0, exchange_rate=1.0, exchange_stops=20, violation_share=0.0)
    worker.reset_weights(strictness=30)
    worker.start(search.repairer.current())
    for _ in range(60):
        worker.advance(15, 0.0, 0.0)
        verdict = xroute.check(scenario, bare_plan(scenario, [tour.stops for tour in unflattened(worker.current())]))
        assert verdict.valid == (not worker.tours.constraints["violated"].any())
        if verdict.valid:
            assert worker.objective == pytest.approx(verdict.cost)
            costs.add(verdict.cost)
    assert len(costs) > 5


@st.composite
def two_plans(draw, rich):
    """With three vehicles of each of three types. Rich ones have reloads at depot 0, and leave some stops."""
    stops = np.arange(3, 3 + draw(st.integers(1, 30)))

    def plan():
        order = draw(st.permutations([*stops, *[0] * 3 * rich]))[draw(st.integers(0, 3 * rich)) :]
        routes = np.split(np.array(order), sorted(draw(st.lists(st.integers(0, len(order)), max_size=8))))
        tours = map(Tour, draw(st.permutations([0, 1, 2] * 3)), (route.tolist() for route in routes))
        return member(0.0, flattened([tour for tour in tours if any(tour.stops)]), stops)

    return Population([plan(), plan()], stops, [3, 3, 3])


@given(two_plans(rich=False), st.integers(0, 1000))
def test_a_child_holds_each_stop_once_and_a_route_of_the_donor(population, seed):
    child, torn = population.crossed(*population.members, np.random.default_rng(seed))
    assert sorted(child[child >= 0]) == population.stops.tolist()
    last = unflattened(child[np.argmax(child < 0) :])[-1]
    assert last.stops in [tour.stops for tour in unflattened(population.members[1].flat)]
    assert len(torn) and set(torn) <= set(population.stops)


@given(two_plans(rich=True), st.integers(0, 1000))
def test_a_child_serves_what_both_parents_do_and_keeps_to_the_fleet(population, seed):
    base, donor = population.members
    child, _ = population.crossed(base, donor, np.random.default_rng(seed))
    served, types = child[child > 0].tolist(), -1 - child[child < 0]
    assert len(served) == len(set(served))
    assert set(base.flat) & set(donor.flat) & set(population.stops) <= set(served)
    assert len(types) > 9 or np.bincount(types, minlength=1).max() <= 3


def test_a_child_like_a_better_plan_is_admitted_only_late():
    best, other = plan_of(10, range(1, 11), range(11, 21)), plan_of(20, range(1, 21, 2), range(2, 21, 2))
    like_the_best = plan_of(11, [2, 1, *range(3, 11)], range(11, 21))
    population = Population([best, other], np.arange(1, 21), [2])
    population.admit(like_the_best, 0.0)
    assert [each.cost for each in population.members] == [10, 20]
    population.admit(like_the_best, 1.0)
    assert [each.cost for each in population.members] == [10, 11]


@settings(max_examples=40)
@given(tiny_scenarios())
def test_a_population_finds_the_optimum(scenario):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(evolution, "population_size", lambda *_: 4)
        search = hybrid.search_for(scenario, Run())
        search.start_from()
        search.solve(Run(math.inf, 12_000))
    assert search.cost == pytest.approx(optimum(scenario))


@pytest.mark.parametrize("demand", [0, 5])
def test_a_population_keeps_to_a_fleet_that_must_reload(demand, evolving):
    stores = [{"id": f"S{x}", "x": 10 * x - 25, "y": 0, "demand": demand, "close": 35} for x in range(6)]
    van = {"id": "van", "capacity": 5, "count": 2, "trips": 3}
    data = {"problem": "store-transfers", "depot": {"id": "D", "x": 0, "y": 0}, "vehicles": [van]}
    scenario = xroute.load(data | {"stores": [each | {"penalty": 500} for each in stores]})
    assert len(xroute.solve(scenario, iterations=4000, workers=1).routes) == 2


@pytest.mark.parametrize(
    "data",
    [
        generate.random_scenario(120, 2, windows=True),
        generate.random_scenario(120, 2, penalty=15.0),
        random_depots(120, 3, plant=False),
        generate.real_day(60, seed=2),
    ],
    ids=["windows", "optional transfers", "depots", "a real day"],
)
def test_a_population_repeats_by_its_seed_on_two_workers(data, evolving):
    scenario = xroute.load(data)
    first, again = (xroute.solve(scenario, iterations=20_000, workers=2) for _ in range(2))
    assert first.routes == again.routes
    assert first.cost < xroute.solve(scenario, iterations=1, workers=1).cost


def test_a_population_stops_when_asked(evolving):
    scenario, run = xroute.load(generate.random_scenario(120, 2)), Run(math.inf, 10**9)
    run.listener = lambda *_: setattr(run, "stop_requested", True)
    assert xroute.check(scenario, hybrid.solve(scenario, run)).valid


@pytest.mark.parametrize("workers", [1, 2])
def test_many_long_routes_lose_the_one_that_they_can_spare(workers):
    """660 stores far from the depot fit 21 trucks, but only if each takes a store or two of the 22nd."""
    rows = [{"id": f"{x}-{y}", "x": 5000 + x, "y": y, "demand": 1} for x in range(22) for y in range(30)]
    data = {"problem": "store-transfers", "depot": {"id": "D", "x": 0, "y": 0}, "stores": rows}
    run = Run(math.inf, 1000, workers=workers)
    search = hybrid.search_for(xroute.load(data | {"fleet": {"capacity": 32}}), run)
    search.start_from([Tour(0, list(range(first, first + 30))) for first in range(1, 661, 30)])
    search.improve(run)
    assert len(search.best()) == 21
    assert sorted(stop for tour in search.best() for stop in tour.stops) == list(range(1, 661))
    assert max(len(tour.stops) for tour in search.best()) <= 32

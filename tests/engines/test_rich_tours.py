"""The rich search on vehicles that are under way, against the exact evaluation."""

import math
import random
from dataclasses import replace
from itertools import pairwise, permutations, product

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.engines.clock_days import with_clock
from xroute.engines.routes.evaluation import total_cost
from xroute.engines.routes.tour import Tour
from xroute.engines.tours.core import evolution
from xroute.engines.tours.core.settings import Settings
from xroute.engines.tours.core.state import unflattened
from xroute.engines.tours.rich.search import RichSearch
from xroute.model.place import Place
from xroute.model.rich import RichScenario
from xroute.model.run import Run
from xroute.model.travel import Period, Travel
from xroute.model.vehicle import Vehicle
from xroute.model.visit import Transfer, Visit

DEPOTS = 2
seeds = st.integers(0, 10**9)


def random_scenario(seed, stores, clock):
    chance, size = random.Random(seed), DEPOTS + stores

    def sometimes(value, otherwise, rate=0.4):
        return value if chance.random() < rate else otherwise

    def place(number):
        opens = sometimes(chance.randint(60, 160), 0, 0.3)
        closes = sometimes(opens + chance.randint(120, 300), math.inf, 0.3)
        return Place(str(number), open=opens, close=closes, service=chance.choice([0, 5, 15]))

    def visit(at):
        demand, returns = chance.randint(0, 5), sometimes(chance.randint(1, 4), 0, 0.2)
        penalty, ready = sometimes(chance.randint(20, 200), None), sometimes(chance.randint(50, 200), 0, 0.2)
        return Visit(at, (demand,), (returns,), penalty=penalty, ready=ready)

    def vehicle(name):
        elapsed, start = sometimes(chance.randint(0, 100), None, 0.7), chance.randrange(size)
        return Vehicle(
            name,
            (chance.randint(5, 12),),
            count=1,
            start=start,
            end=chance.choice([0, 1, None]),
            depot=sometimes(chance.randrange(DEPOTS), None if start < DEPOTS else 0),
            open=100,
            close=sometimes(chance.randint(250, 500), math.inf),
            fixed_cost=sometimes(30, 0),
            time_cost=sometimes(30, 0),
            max_distance=sometimes(chance.randint(100, 300), math.inf),
            max_duration=sometimes(chance.randint(150, 400), math.inf),
            trips=chance.randint(1, 3),
            break_after=sometimes(chance.randint(60, 150), math.inf),
            break_minutes=20,
            barred=sometimes(frozenset([chance.randrange(size)]), frozenset(), 0.2),
            initial_load=sometimes((chance.randint(1, 7),), ()),
            elapsed=elapsed,
            since_break=chance.randint(0, elapsed or 0),
            driven=sometimes(chance.randint(10, 120), 0),
        )

    source, target = map(str, chance.sample(range(DEPOTS, size), 2))
    scenario = RichScenario(
        places=tuple(map(place, range(size))),
        travel=Travel(size, np.array([[chance.uniform(0, 50), chance.uniform(0, 50)] for _ in range(size)])),
        visits=(*(Visit(depot, (0,), (0,)) for depot in range(DEPOTS)), *map(visit, range(DEPOTS, size))),
        vehicles=(vehicle("a"), vehicle("b")),
        transfers=sometimes((Transfer("t", source, target, 2, sometimes(None, 40)),), ()),
        depots=DEPOTS,
    )
    return with_clock(scenario, chance) if clock else scenario


def tours_through(scenario, vehicle, stops):
    """The tours with these stops in this order, with each choice of reloads."""
    depot = scenario.vehicles[vehicle].reload_depot
    for reloads in product([[], [depot]], repeat=max(0, len(stops) - 1)):
        yield Tour(vehicle, [at for stop, back in zip(stops, [[], *reloads], strict=False) for at in (*back, stop)])


def optimum(scenario):
    least = math.inf
    for count in range(len(scenario.stores) + 1):
        for order, cut in product(permutations(scenario.stores, count), range(count + 1)):
            parts = [order[first:last] for first, last in pairwise([0, cut, count])]
            for tours in product(*(tours_through(scenario, vehicle, part) for vehicle, part in enumerate(parts))):
                least = min(least, total_cost(scenario, tours))
    return least


@settings(max_examples=60)
@given(seeds)
def test_it_finds_the_optimum(seed):
    assert_optimal(random_scenario(seed, 4, clock=False))


@settings(max_examples=20)
@given(seeds)
def test_it_finds_the_optimum_on_the_clock(seed):
    assert_optimal(random_scenario(seed, 3, clock=True))


@settings(max_examples=30)
@given(seeds, st.booleans())
def test_a_population_finds_the_optimum(seed, clock):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(evolution, "population_size", lambda *_: 4)
        assert_optimal(random_scenario(seed, 4 - clock, clock))


def test_factors_store_no_matrix():
    day = random_scenario(1, 4, clock=False)
    travel = replace(day.travel, traffic=(Period(100, 200, 1.5), Period(300, 400, 0.8)))
    instance = RichSearch(replace(day, travel=travel), Run()).instance
    assert instance.rich.clock.active and instance.rich.clock.layers.size == instance.durations.size == 0


def assert_optimal(scenario):
    search = RichSearch(scenario, Run())
    search.start_from()
    search.solve(Run(math.inf, 6000))
    assert search.cost == pytest.approx(optimum(scenario))
    assert search.best() is None or total_cost(scenario, search.best()) == pytest.approx(search.cost)


@pytest.mark.parametrize("clock", [False, True])
@settings(max_examples=200)
@given(seeds)
def test_its_sums_agree_with_the_evaluation_after_random_moves(clock, seed):
    scenario = random_scenario(seed, 6, clock)
    search = RichSearch(scenario, Run())
    search.start_from()
    worker = search.workers[0]
    worker.settings = Settings(hot=30.0, cold=30.0, reshape_rate=0.5, blink_rate=0.3)
    worker.reset_weights()
    worker.start(search.repairer.current())
    for _ in range(15):
        worker.advance(7, 0.0, 0.0)
        cost = math.inf if worker.tours.constraints["violated"].any() else worker.objective
        assert cost == pytest.approx(total_cost(scenario, unflattened(worker.current())))

"""The costs that the solvers keep for themselves, set beside the checker's."""

import math
import random
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import xroute
from tests.problems.depot_transfers.brute_force import least_supply
from xroute.engines.native.random import random_stream
from xroute.engines.tours.core.restocking import Restocking, count_trips
from xroute.engines.tours.core.state import VEHICLE_TYPE
from xroute.model.run import Run
from xroute.problems.depot_transfers.backends import tabu
from xroute.problems.depot_transfers.backends.common.arrays import network_of, vehicles_at
from xroute.problems.depot_transfers.backends.common.search import priced_supply, supply_prices
from xroute.problems.depot_transfers.backends.common.supply import cheapest_supply
from xroute.problems.depot_transfers.backends.two_phase import annealing
from xroute.problems.depot_transfers.generate import random_scenario
from xroute.problems.depot_transfers.plans import Tour, depot_loads, plan_of, solution_of, tour_cost

seeds = st.integers(0, 10**6)


def checked_cost(scenario, tours, supply=None):
    verdict = xroute.check(scenario, plan_of(scenario, solution_of(scenario, tours, supply)))
    assert verdict.violations == []
    return verdict.cost


def dealt(seed):
    """A scenario, and random valid tours of up to two customers that leave each depot a vehicle or two."""
    chance, data = random.Random(seed), random_scenario(9, seed=seed)
    data["plant"]["capacity"] = chance.randint(60, 300)
    tours = [Tour(chance.randrange(3), tuple(range(first, min(first + 2, 12)))) for first in range(3, 12, 2)]
    for depot, row in enumerate(data["depots"]):
        row["vehicles"] = max(1, sum(tour.depot == depot for tour in tours) + chance.randint(0, 2))
    return xroute.load(data), tours


@settings(max_examples=40)
@given(seeds)
def test_the_submodel_is_exact_and_the_compiled_supply_cost_is_a_true_one(seed):
    scenario, tours = dealt(seed)
    driving = sum(tour_cost(scenario, tour) for tour in tours)
    used = [sum(tour.depot == depot for tour in tours) for depot in scenario.depots]
    least = least_supply(scenario, depot_loads(scenario, tours), used)
    assert checked_cost(scenario, tours, cheapest_supply(scenario, tours, Run(60))) == pytest.approx(driving + least)
    cost, supply = priced_supply(scenario, supply_prices(scenario), tours)
    assert checked_cost(scenario, tours, supply) == pytest.approx(driving + cost)
    assert least - 1e-6 <= cost <= checked_cost(scenario, tours) - driving + 1e-6


@pytest.mark.parametrize(
    ("loads", "trips"),
    [
        ([50, 20, 20], [[1, 1, 1], [0, 0, 0], [0, 0, 0]]),  # one truck's room is shared out
        ([80, 90, 30], [[1, 0, 1], [0, 1, 1], [0, 0, 0]]),  # one load is gathered from two trucks
        ([100, 100, 100], [[1, 0, 0], [0, 1, 0], [0, 0, 1]]),
    ],
)
def test_shuttles_replace_the_last_plant_trucks(loads, trips):
    fleets, counted = np.zeros(3, VEHICLE_TYPE), np.zeros((3, 3))
    fleets["load"], fleets["capacity"], fleets["vehicles"] = loads, 40, [2, 1, 0]
    cost = count_trips(Restocking(100.0, np.where(np.eye(3), 500.0, 30.0)), fleets, counted)
    assert counted.tolist() == trips
    assert cost == 500 * counted.trace() + 30 * (counted.sum() - counted.trace())


@settings(max_examples=15)
@given(seeds)
def test_the_annealing_prices_its_strings_as_the_checker_does(seed):
    scenario = xroute.load(random_scenario(12, 1, vehicles=9, plant=False, seed=seed))
    chain = annealing.chain_of(vehicles_at(scenario, {0: 9}), [Tour(0, tuple(scenario.customers))], random_stream(seed))
    annealing.anneal(network_of(scenario, "two-phase"), chain, annealing.Schedule(50.0, 1.0, 1e4, False), 2_000)
    assert chain.best_cost[0] == pytest.approx(checked_cost(scenario, annealing.tours_of(chain)))


@settings(max_examples=15)
@given(seeds)
def test_the_tabu_search_prices_its_strings_as_the_checker_does(seed):
    scenario = xroute.load(random_scenario(12, seed=seed))
    network = network_of(scenario, "tabu")
    search = tabu.new_search(scenario, network, random_stream(seed))
    tabu.advance(network, *search, 300)
    assert search.memory.stats["best"] < math.inf
    assert search.memory.stats["best"] == pytest.approx(checked_cost(scenario, *tabu.best_choice(scenario, search)))


def test_tours_of_the_same_cost_are_joined_and_driven_the_quick_way():
    depots = [{"id": "D", "x": 0, "y": 0, "vehicles": 2, "capacity": 2}]
    customers = [{"id": name, "x": x, "y": 0, "demand": 1} for name, x in (("A", -5), ("B", 7))]
    scenario = xroute.load({"problem": "depot-transfers", "depots": depots, "customers": customers})
    durations = np.array([[0, 5, 7], [5, 0, 12], [7, 3, 0]], float)
    scenario = replace(scenario, travel=replace(scenario.travel, durations=durations))
    (route,) = plan_of(scenario, solution_of(scenario, [Tour(0, (1,)), Tour(0, (2,))])).routes
    assert [stop.site for stop in route.stops] == ["D", "B", "A", "D"]

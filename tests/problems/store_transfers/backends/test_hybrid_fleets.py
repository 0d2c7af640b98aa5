"""The search for a real fleet, against brute force and the checker."""

import math
from dataclasses import replace

import pytest
from hypothesis import assume, given, settings

import xroute
from tests.problems.store_transfers.fleet_brute_force import bare_plan, optimum, tiny_fleets
from xroute.engines.routes.evaluation import total_cost
from xroute.engines.routes.tour import Tour
from xroute.engines.tours.core.settings import Settings
from xroute.engines.tours.core.state import flattened, unflattened
from xroute.model.run import Run
from xroute.problems.store_transfers import generate
from xroute.problems.store_transfers.backends import hybrid


def day(stores, vehicles, **more):
    return {
        "problem": "store-transfers",
        "depot": {"id": "DC", "x": 0, "y": 0},
        "stores": stores,
        "vehicles": vehicles,
        **more,
    }


def calls(plan):
    return [(route.vehicle, [stop.site for stop in route.stops]) for route in plan.routes]


@settings(max_examples=80)
@given(tiny_fleets())
def test_it_finds_the_optimum(scenario):
    plan = xroute.solve(scenario, iterations=4000, workers=1)
    assert (plan.cost if plan.found else math.inf) == pytest.approx(optimum(scenario))


@settings(max_examples=80)
@given(tiny_fleets(12))
def test_its_sums_agree_with_the_checker_after_random_moves(scenario):
    """A hot search at low penalty weights accepts nearly any move, and passes through infeasible tours too."""
    assume(any(vehicle.copies(1) for vehicle in scenario.vehicles) and not scenario.plain)
    search = hybrid.search_for(scenario, Run(math.inf, 1))
    search.start_from()
    worker = search.workers[0]
    worker.settings = Settings(hot=30.0, cold=30.0, reshape_rate=0.5, blink_rate=0.3)
    worker.reset_weights()
    worker.start(search.repairer.current())
    for _ in range(15):
        worker.advance(7, 0.0, 0.0)
        verdict = xroute.check(scenario, bare_plan(scenario, unflattened(worker.current())))
        assert verdict.valid == (not worker.tours.constraints["violated"].any())
        if verdict.valid:
            assert worker.objective == pytest.approx(verdict.cost)


def test_two_trips_of_a_van_beat_a_truck():
    # The van drives 4 x 10 and costs 10. The truck would drive 20 and cost 100.
    stores = [{"id": name, "x": 10, "y": 0, "demand": 4} for name in "AB"]
    fleet = [
        {"id": "truck", "capacity": 8, "fixed_cost": 100},
        {"id": "van", "capacity": 4, "fixed_cost": 10, "trips": 2},
    ]
    plan = xroute.solve(day(stores, fleet), iterations=500, workers=1)
    assert plan.cost == 50
    assert [(vehicle, len(sites)) for vehicle, sites in calls(plan)] == [("van", 5)]


def test_stores_that_pay_only_together_are_served():
    # The trip costs 200, and each of the ten saves only 30.
    stores = [{"id": f"S{number}", "x": 100, "y": 0, "demand": 1, "penalty": 30} for number in range(10)]
    plan = xroute.solve(day(stores, [{"id": "van", "capacity": 10}]), iterations=500, workers=1)
    assert (plan.cost, plan.unserved) == (200, [])


def test_with_no_vehicle_every_store_is_left():
    stores = [{"id": "A", "x": 1, "y": 0, "demand": 1, "penalty": 30}]
    plan = xroute.solve(day(stores, [{"id": "van", "capacity": 10, "count": 0}]), iterations=50, workers=1)
    assert (plan.cost, plan.routes) == (30, [])


def test_a_seed_repeats_and_an_earlier_plan_is_a_start():
    scenario = xroute.load(generate.real_day(60, 1))
    first, again = (xroute.solve(scenario, iterations=3000, seed=5, workers=1) for _ in range(2))
    assert first.routes == again.routes
    tours = hybrid.searched(scenario, Run(math.inf, 1, start_from=first))
    assert total_cost(scenario, tours) <= first.cost + 1e-6


def test_several_workers_share_a_large_day():
    scenario = xroute.load(generate.real_day(400, 2))
    needs = tuple(replace(need, penalty=None) for need in scenario.visits)
    scenario = replace(
        scenario, visits=needs, transfers=tuple(each for each in scenario.transfers if not each.other_sources)
    )
    start, plan = (xroute.solve(scenario, iterations=count, workers=2) for count in (1, 4000))
    assert plan.found
    assert plan.cost < (start.cost or math.inf)


def test_trials_start_at_stores_that_are_left_however_far_from_those_served():
    """The far stores pay for the trip only together, and none is among the neighbours of a near one."""
    near = [{"id": f"n{at}", "x": at % 10, "y": at // 10, "demand": 1} for at in range(80)]
    far = [{"id": f"f{at}", "x": 500, "y": at, "demand": 1, "penalty": 400} for at in range(4)]
    search = hybrid.search_for(xroute.load(day(near + far, [{"id": "van", "count": 2, "capacity": 80}])), Run())
    worker = search.workers[0]
    worker.settings = Settings(hot=1e-9, cold=1e-9)
    worker.reset_weights()
    worker.start(flattened([Tour(0, list(range(1, 81)))]))
    worker.advance(3000, 0.0, 1.0)
    assert {81, 82, 83, 84} <= set(worker.best().tolist())

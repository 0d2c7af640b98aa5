import math
import re
from dataclasses import replace

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import xroute
from tests.problems.depot_transfers.brute_force import least_cost, tiny_scenario
from tests.problems.depot_transfers.samples import OPTIMUM, two_depots
from xroute.model.errors import UnsupportedError
from xroute.model.run import Run
from xroute.problems.depot_transfers.backends.common.incumbent import DepotIncumbent
from xroute.problems.depot_transfers.backends.common.proof import arcs
from xroute.problems.depot_transfers.backends.common.proof.simple_bound import quick_bound
from xroute.problems.depot_transfers.backends.hybrid import try_other_supplies
from xroute.problems.depot_transfers.generate import random_scenario
from xroute.problems.depot_transfers.plans import Tour
from xroute.problems.depot_transfers.reasons import infeasibility_proofs

HEURISTICS = ["hybrid", "ortools", "two-phase", "tabu"]
seeds = st.integers(0, 10**6)


def solved(scenario, backend, iterations=2_000, **options):
    scenario = xroute.load(scenario) if isinstance(scenario, dict) else scenario
    return xroute.solve(scenario, backend, iterations=iterations, **{"workers": 1, **options})


def assert_proves(plan, least):
    assert plan.status == ("optimal" if least < math.inf else "infeasible")
    assert (math.inf if plan.cost is None else plan.cost) == pytest.approx(least)


@settings(max_examples=18)
@given(seeds)
def test_both_proofs_agree_with_brute_force(seed):
    scenario = tiny_scenario(seed)
    least = least_cost(scenario)
    assert_proves(xroute.solve(scenario, "exact", 60, workers=1), least)
    if not infeasibility_proofs(scenario):
        incumbent = DepotIncumbent(scenario, Run(60))
        assert arcs.prove(incumbent, incumbent.run) == pytest.approx(least)
        assert incumbent.cost == pytest.approx(least)
        assert quick_bound(scenario, Run(60)) <= least + 1e-6


@settings(max_examples=4)
@given(seeds)
def test_the_papers_formulation_agrees_with_brute_force(seed):
    scenario = tiny_scenario(seed, timed=False, empty_orders=False)
    assert_proves(xroute.solve(scenario, "milp", 60, workers=1), least_cost(scenario))


@settings(max_examples=5)
@given(seeds)
def test_heuristics_find_a_plan_whenever_there_is_one(seed):
    scenario = tiny_scenario(seed)
    least = least_cost(scenario)
    for backend in HEURISTICS:
        plan = solved(scenario, backend, 500 if backend == "ortools" else 3_000)
        assert plan.found == (least < math.inf)
        assert not plan.found or plan.cost >= least - 1e-6


@pytest.mark.parametrize("backend", [*HEURISTICS, "exact"])
def test_a_shuttle_saves_a_plant_trip(backend):
    plan = solved(two_depots(), backend)
    assert plan.cost == pytest.approx(OPTIMUM)
    supply, shuttle, _, east_tour = plan.routes
    assert [stop.site for stop in shuttle.stops] == ["West", "East", "West"]
    assert shuttle.stops[1].unload == {"stock": 7}
    assert (supply.stops[1].arrive, shuttle.stops[0].depart, east_tour.stops[0].depart) == (100, 100, 140)


@pytest.mark.parametrize("backend", [*HEURISTICS, "exact", "milp"])
def test_a_depot_with_no_vehicles_leaves_a_single_depot(backend):
    """A plant trip of 330 to East, a tour to A of 100 + 5, and a tour to B of 60 + 5."""
    data = two_depots()
    data["depots"][0].update(vehicles=0, capacity=0)
    del data["depots"][1]["max_duration"]
    assert solved(data, backend).cost == pytest.approx(500)


@pytest.mark.parametrize("backend", [*HEURISTICS, "exact", "milp"])
def test_costs_come_from_the_callback(backend):
    data = random_scenario(4, 2, seed=2)
    toll = {"arc_cost": lambda origin, target, distance: distance + (500 if origin.id == "D1" else 0)}
    plan = solved(data, backend, callbacks=toll)
    assert all(stop.site != "D1" for route in plan.routes for stop in route.stops)


@pytest.mark.parametrize("backend", HEURISTICS)
def test_a_seed_repeats_and_reports_true_costs(backend):
    scenario, heard = xroute.load(random_scenario(70 if backend == "hybrid" else 12, seed=3)), []
    first = solved(scenario, backend, 500, callbacks={"on_best": lambda plan: heard.append(plan.cost)})
    assert first.routes == solved(scenario, backend, 500).routes
    assert heard == sorted(heard, reverse=True)
    assert heard[-1] == pytest.approx(first.cost)


@pytest.mark.parametrize("backend", ["two-phase", "tabu"])
def test_the_papers_heuristics_take_several_workers(backend):
    assert solved(two_depots(), backend, workers=2).cost == pytest.approx(OPTIMUM)


@pytest.mark.parametrize("backend", ["hybrid", "ortools"])
def test_replanning_keeps_the_earlier_plan_and_takes_changed_rows(backend):
    data = random_scenario(64, 3, seed=5)
    earlier = solved(data, "hybrid", 20_000)
    assert solved(data, backend, 10, start_from=earlier).cost <= earlier.cost + 1e-6
    data["customers"][0] = {"id": "new", "x": 10, "y": 10, "demand": 9}
    data["customers"][1]["demand"] += 30
    assert solved(data, backend, 100, start_from=earlier).cost < 1.2 * earlier.cost
    del data["depots"][0]
    assert solved(data, backend, 100, start_from=earlier).found


def test_scouting_moves_the_plant_trip_to_another_depot():
    """All customers lie by Near, but the start serves them from Far, and moving any one alone adds a plant trip."""
    depots = [{"id": name, "x": x, "y": 0, "vehicles": 4, "capacity": 2} for name, x in (("Near", 0), ("Far", 50))]
    customers = [{"id": f"C{y}", "x": 0, "y": y, "demand": 1} for y in range(1, 9)]
    plant = {"id": "P", "x": -900, "y": 0, "capacity": 8}
    scenario = xroute.load({"problem": "depot-transfers", "plant": plant, "depots": depots, "customers": customers})
    incumbent = DepotIncumbent(scenario, Run(math.inf, iterations=4))
    incumbent.offer([Tour(1, (first, first + 1)) for first in (2, 4, 6, 8)])
    try_other_supplies(incumbent, incumbent.run)
    assert incumbent.cost == pytest.approx(1800 + 2 * (2 + 4 + 6 + 8))


def test_two_phase_repairs_an_assignment_that_does_not_pack():
    """Near's two vehicles hold 20 and the demand is 18, but no vehicle takes two customers. Far must serve one."""
    depots = [
        {"id": "Near", "x": 0, "y": 0, "vehicles": 2, "capacity": 10},
        {"id": "Far", "x": 100, "y": 0, "vehicles": 1, "capacity": 10},
    ]
    customers = [{"id": f"C{x}", "x": x, "y": 0, "demand": 6} for x in (1, 2, 3)]
    plan = solved({"problem": "depot-transfers", "depots": depots, "customers": customers}, "two-phase")
    assert [route.stops[0].site for route in plan.routes] == ["Near", "Near", "Far"]


def test_milp_refuses_what_the_formulation_lacks():
    with pytest.raises(UnsupportedError, match="max_duration"):
        solved(two_depots(), "milp")
    scenario = xroute.load(random_scenario(3, 1))
    with pytest.raises(UnsupportedError, match="C1, whose demand is 0"):
        solved(replace(scenario, demands=(0, 0, 5, 5)), "milp")
    with pytest.raises(UnsupportedError, match="too large"):
        solved(random_scenario(400), "milp")


def test_exact_gives_a_bound_where_no_model_fits():
    plan = solved(random_scenario(400, 5), "exact")
    assert plan.status == "feasible"
    assert 0.5 * plan.cost < plan.bound < plan.cost


def test_the_example_needs_its_shuttle(root):
    plan = xroute.solve(xroute.load(root / "scenarios/depot-transfers.toml"), "exact", 60, workers=1)
    assert plan.status == "optimal"
    assert [[stop.site for stop in route.stops] for route in plan.routes if route.vehicle == "shuttle"] == [
        ["Bristol", "Cardiff", "Bristol"]
    ]


@pytest.mark.parametrize("case", [2, 3, 6])
def test_exact_proves_the_reference_optima(shared, case):
    path = shared / f"cases/depot-transfers-{case}.toml"
    plan = xroute.solve(xroute.load(path), "exact", 120, workers=1)
    assert plan.status == "optimal"
    assert plan.cost == pytest.approx(float(re.search(r"Optimum ([\d.]+);", path.read_text())[1]), abs=0.006)


@pytest.mark.parametrize(("demand_factor", "capacity_factor"), [(1e7, 1e7), (1, 1e9)])
def test_the_papers_formulation_proves_nothing_false_on_large_amounts(demand_factor, capacity_factor):
    data = random_scenario(5, 2)
    for customer in data["customers"]:
        customer["demand"] *= demand_factor
    for owner in (data["plant"], *data["depots"]):
        owner["capacity"] *= capacity_factor
    scenario = xroute.load(data)
    assert_proves(xroute.solve(scenario, "milp", 60, workers=1), xroute.solve(scenario, "exact", 60, workers=1).cost)

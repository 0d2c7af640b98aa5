"""The proof, against brute force and on scenarios whose optimum needs a rule that a smaller model would leave out."""

import random
from dataclasses import replace

import numpy as np
import pytest

import xroute
from tests.problems.hub_transfers.brute_force import least_cost, tiny_scenario
from tests.problems.hub_transfers.samples import on_a_line, order, sites, solved, swap, vehicle
from xroute.model.numbers import reaches
from xroute.model.run import Run
from xroute.problems.hub_transfers.backends.common.proof import prove
from xroute.problems.hub_transfers.backends.common.proof.network import fits
from xroute.problems.hub_transfers.backends.common.proof.simple_bound import spanning_bound

QUICK_SEEDS = [seed for seed in range(40) if len(tiny_scenario(seed).hubs) == 1]


def proven(scenario):
    """The optimal plan, found with no help from the hybrid."""
    plan = prove(scenario, Run(120))
    assert xroute.check(scenario, plan).valid
    assert reaches(plan.cost, plan.bound)
    return plan


def with_distances(scenario, rows):
    return replace(scenario, travel=replace(scenario.travel, distances=np.array(rows, dtype=float)))


@pytest.mark.parametrize("seed", QUICK_SEEDS)
def test_the_proof_agrees_with_brute_force(seed):
    scenario = tiny_scenario(seed)
    least = least_cost(scenario)
    if least is None:
        assert prove(scenario, Run(120)).status == "infeasible"
    else:
        assert proven(scenario).cost == pytest.approx(least)
        assert spanning_bound(scenario) <= least + 1e-9


@pytest.mark.parametrize("seed", QUICK_SEEDS[:10])
def test_the_bound_is_true_on_a_lopsided_matrix(seed):
    """Brute force tries no idle stops, so here the proof may beat it."""
    draw, scenario = random.Random(seed), tiny_scenario(seed)
    places = range(len(scenario.places))
    scenario = with_distances(scenario, [[draw.randint(0, 30) * (a != b) for b in places] for a in places])
    least, plan = least_cost(scenario), prove(scenario, Run(120))
    if plan.found:
        assert xroute.check(scenario, plan).valid
    if least is not None:
        assert plan.bound <= plan.cost <= least + 1e-6


def test_a_site_is_visited_as_often_as_the_loads_need():
    # Three full loads go from A to B, 10 apart.
    orders = [order(name, "A", "B", 10) for name in "abc"]
    assert proven(on_a_line({"A": 0, "B": 10}, vehicles=[vehicle("van", "A")], orders=orders)).cost == 60


def test_orders_at_one_dock_share_its_service_time():
    # Loading takes 5, so all five are at B by 15.
    orders = [order(name, "A", "B") for name in "abcde"]
    places = {"A": (0, {"service": 5}), "B": (10, {"close": 15, "service": 5})}
    assert sites(proven(on_a_line(places, vehicles=[vehicle("van", "A")], orders=orders))) == ["A B A"]


def test_an_order_changes_vehicle_as_often_as_it_must():
    # Each of four vehicles may drive only its own stretch of 10, there and back.
    line = ["A", "H1", "H2", "H3", "B"]
    fleet = [vehicle(f"v{at}", line[at], barred=line[:at] + line[at + 2 :]) for at in range(4)]
    scenario = on_a_line(
        {"A": 0, "B": 40}, {"H1": 10, "H2": 20, "H3": 30}, vehicles=fleet, orders=[order("a", "A", "B")]
    )
    assert proven(scenario).cost == 80


def test_a_swap_needs_storage_for_both_loads_or_a_second_call():
    assert proven(swap({"storage": 8})).cost == 40
    assert prove(swap({"storage": 4}), Run(120)).status == "infeasible"
    assert proven(swap({"storage": 8, "visits": 2})).cost == 40


def test_vehicles_cannot_wait_for_each_other_even_if_nothing_takes_time():
    """Each vehicle would take its load at its start, a hub that the other reaches only at its own end."""
    fleet = [vehicle("one", "G", end="H", barred=["C", "D"]), vehicle("two", "H", end="G", barred=["A", "B"])]
    hubs = {name: (0, {"visits": 0}) for name in "GH"}
    orders = [order("a", "A", "D", penalty=7), order("c", "C", "B", penalty=9)]
    assert proven(on_a_line(dict.fromkeys("ABCD", 0), hubs, vehicles=fleet, orders=orders)).cost == 7


def test_a_short_cut_past_an_idle_site_counts_unless_it_is_barred():
    # A to B is 50, but only 2 by way of C. The way back is 1.
    def scenario(**keys):
        line = on_a_line(
            {"A": 0, "B": 1, "C": 2}, vehicles=[vehicle("van", "A", **keys)], orders=[order("a", "A", "B")]
        )
        return with_distances(line, [[0, 50, 1], [1, 0, 50], [50, 1, 0]])

    assert sites(proven(scenario())) == ["A C B A"]
    assert proven(scenario(barred=["C"])).cost == 51


def test_a_short_cut_that_has_closed_leaves_a_plan_and_a_true_bound():
    places = {"A": (0, {"open": 10}), "B": 1, "C": (2, {"close": 5})}
    line = on_a_line(places, vehicles=[vehicle("van", "A")], orders=[order("a", "A", "B")])
    plan = prove(with_distances(line, [[0, 50, 1], [1, 0, 50], [50, 1, 0]]), Run(120))
    assert plan.bound <= plan.cost == 51


def test_a_fleet_of_thousands_is_cut_to_the_vehicles_of_use():
    # Each must drive 10, and one of them carries the order on its way.
    fleet = [vehicle("van", "A", end="B", count=3000, must_run=True)]
    assert proven(on_a_line({"A": 0, "B": 10}, vehicles=fleet, orders=[order("a", "A", "B")])).cost == 30_000


def test_a_huge_penalty_does_not_blur_small_distances():
    scenario = on_a_line(
        {"A": 0, "B": 1 / 3}, vehicles=[vehicle("van", "A")], orders=[order("a", "A", "B", penalty=1e9)]
    )
    assert proven(scenario).cost == pytest.approx(2 / 3)


def test_a_scenario_too_large_to_model_gets_a_plan_and_a_bound():
    # The van drives out to 100 and back; the tree is the way out.
    orders = [order(f"o{at}", "0", str(at), 0.1) for at in range(1, 101)]
    scenario = on_a_line({str(at): at for at in range(101)}, vehicles=[vehicle("van", "0", 11)], orders=orders)
    plan = solved(scenario, backend="exact")
    assert not fits(scenario)
    assert (plan.status, plan.cost, plan.bound) == ("feasible", 200, 100)


def test_a_run_that_is_over_claims_nothing():
    assert prove(swap({"storage": 4}), Run(0)).status == "unknown"


def test_exact_proves_a_published_optimum(shared):
    plan = xroute.solve(xroute.load(shared / "benchmarks/lyu-yu/PDPT-R5-K2-T2-Q100-0.txt"), "exact", 120, workers=1)
    assert (plan.status, round(plan.cost, 2)) == ("optimal", 428.41)

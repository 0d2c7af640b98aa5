"""Stops that are in time, or worth their cost, only by way of other places."""

import math

import pytest

import xroute
from tests.problems.hub_transfers.backends.test_hybrid_groups import loops
from tests.problems.hub_transfers.brute_force import least_cost, odd_scenario
from tests.problems.hub_transfers.planted import short_cuts
from tests.problems.hub_transfers.samples import in_a_matrix, order, sites, solved, vehicle
from xroute.model.run import Run
from xroute.problems.hub_transfers.backends.ortools import first_plan


def routed(scenario, iterations=100):
    return solved(scenario, iterations, backend="ortools")


@pytest.mark.parametrize("penalty", [None, 100])
def test_chains_that_are_in_time_only_as_a_whole(penalty):
    assert routed(loops(2, 4, "out", penalty, close=100)).cost == 50  # Two loops have five legs of 5 each.


def test_an_idle_stop_after_a_hub_that_allows_no_visits():
    legs = {"P H": 10, "H X": 10, "X C": 10, "H C": 100}
    fleet = [vehicle("truck", "P", end="H"), vehicle("van", "H", end="C")]
    keys = {"C": {"close": 50}, "H": {"visits": 0}}
    plan = routed(in_a_matrix(legs, 200, keys, hubs="H", vehicles=fleet, orders=[order("o", "P", "C")]))
    assert (plan.cost, sites(plan)) == (30, ["H X C", "P H"])


@pytest.mark.parametrize(("keys", "barred"), [({"close": 0}, []), ({"open": 90}, []), ({"service": 90}, []), ({}, "X")])
def test_a_short_cut_avoids_a_place_that_cannot_be_passed(keys, barred):
    legs, fleet = {"A X": 1, "X B": 1, "A Y": 5, "Y B": 5, "B A": 1}, [vehicle("van", "A", barred=barred)]
    scenario = in_a_matrix(legs, 500, {"X": keys, "B": {"close": 20}}, vehicles=fleet, orders=[order("o", "A", "B")])
    assert sites(routed(scenario)) == ["A Y B A"]


@pytest.mark.parametrize("seed", range(20))
def test_it_finds_a_plan_wherever_one_was_planted(seed):
    required = short_cuts(seed)[0].with_penalties(lambda _order: None)
    plan = first_plan(required, Run(math.inf, iterations=3000))
    assert xroute.check(required, plan).violations == []


@pytest.mark.parametrize("seed", range(4))
def test_it_is_no_dearer_than_a_planted_plan(seed):
    scenario, cost = short_cuts(seed)
    assert routed(scenario, 1000).cost <= cost


@pytest.mark.parametrize("seed", range(10))
def test_it_matches_brute_force_in_odd_matrices(seed):
    scenario = odd_scenario(seed)
    if (least := least_cost(scenario)) is not None:
        assert routed(scenario).cost <= least + 1e-6

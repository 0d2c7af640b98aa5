"""The model builder and cheapest insertion on vehicles that are under way."""

import math
import random
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings

from tests.engines.test_rich_tours import random_scenario, seeds
from tests.problems.store_transfers.samples import day
from xroute.engines.features.transfers.evaluation import Pairing
from xroute.engines.routes.evaluation import evaluate
from xroute.engines.routes.insertion import Inserter
from xroute.engines.routes.positions import Positions
from xroute.engines.routes.tour import Tour
from xroute.engines.routing.builder import ModelBuilder
from xroute.engines.routing.nodes import Nodes
from xroute.engines.routing.reinsertion import Reinserter
from xroute.engines.routing.solving import limited, search_parameters, solve_routing
from xroute.model.place import Place
from xroute.model.rich import RichScenario
from xroute.model.run import Run
from xroute.model.travel import Travel
from xroute.model.vehicle import Vehicle
from xroute.model.visit import Visit

DEPOT, A, B, B_AGAIN = range(4)


def line(**van):
    """A one-way van stands at A, 10 east of the depot. B lies 30 east, and has two optional visits of 4 each."""
    travel = Travel(4, np.array([[0.0, 0.0], [10.0, 0.0], [30.0, 0.0], [30.0, 0.0]]))
    visits = [Visit(place, (0,), (0,), penalty=0.0) for place in (DEPOT, A)]
    visits += [Visit(B, (4,), (0,), penalty=penalty) for penalty in (500.0, 400.0)]
    vehicle = replace(Vehicle("van", (8,), 1, start=A, end=None, depot=DEPOT, open=100, elapsed=60), **van)
    return RichScenario(places=tuple(map(Place, "DABb")), travel=travel, visits=tuple(visits), vehicles=(vehicle,))


@pytest.mark.parametrize(
    ("van", "served", "cost"),
    [
        ({}, [B, B_AGAIN], 20),
        ({"initial_load": (1,)}, [B], 20),
        ({"initial_load": (1,), "trips": 2}, [DEPOT, B, B_AGAIN], 20 + 30 + 30),
        ({"max_distance": 50, "driven": 31}, [], 0),
        ({"max_duration": 79}, [], 0),
        ({"max_duration": 80, "time_cost": 60}, [B, B_AGAIN], 20 + 80),
        ({"close": 125, "break_after": 50, "break_minutes": 9, "since_break": 30}, [B, B_AGAIN], 20),
        ({"close": 125, "break_after": 50, "break_minutes": 9, "since_break": 31}, [], 0),
    ],
)
def test_the_model_and_the_evaluation_know_what_lies_behind_a_vehicle(van, served, cost):
    scenario, run = line(**van), Run(60, 2000)
    nodes = Nodes(scenario, [Tour(0, [])], [B, B_AGAIN])
    parameters = search_parameters("LOCAL_CHEAPEST_INSERTION")
    routes = solve_routing(lambda: limited(ModelBuilder(nodes, breaks=True).setup(parameters), run), run)
    tour = nodes.tour(0, routes[0])
    assert (sorted(tour.stops), evaluate(scenario, tour).cost) == (served, cost)


@settings(max_examples=150)
@given(seeds)
def test_an_estimate_rules_out_no_position_that_is_feasible(seed):
    scenario = replace(random_scenario(seed, 5, False), transfers=())
    visit = scenario.stores[-1]
    others = replace(scenario, visits=(*scenario.visits[:-1], replace(scenario.visits[-1], penalty=0.0)))
    tours = Inserter(others, random.Random(seed)).completed([], Run())
    positions = Positions(scenario, tours)
    detours = positions.detours(visit, [1.0, 1.0])
    for row in np.flatnonzero(positions.available()):
        host, position = positions.at(row)
        longer = position.applied(scenario, positions.hosts[host], visit)
        added = evaluate(scenario, longer).cost - evaluate(scenario, positions.hosts[host]).cost
        if added < math.inf:
            assert positions.admitting([visit])[row]
            assert scenario.vehicles[longer.vehicle].time_cost or detours[row] == pytest.approx(added)


def reinserted(scenario, stops, order, discounts=()):
    """One van's stops once the visits in ``order`` are inserted. The model is asked twice, and must answer alike."""
    tours = [Tour(0, stops)]
    nodes = Nodes(scenario, tours, order, Pairing(scenario, tours).pairs(scenario), inserting=True)
    node = {visit: own[0] for visit, own in nodes.of_visit.items()}
    ranked = [node[visit] for visit in [*order, *stops] if visit in node]
    model = Reinserter(nodes, ranked, {(node[a], node[b]): amount for a, b, amount in discounts})
    routes = model.completed(nodes.routes)
    assert model.completed(nodes.routes) == routes
    return routes and nodes.tour(0, routes[0]).stops


@pytest.mark.parametrize(
    ("keys", "stops", "order", "expected"),
    [
        ({"van": {"one_way": True}}, [], [B, A], [A, B]),
        ({"van": {"capacity": 6}}, [], [A, B], [A]),
        ({"van": {"capacity": 6}}, [], [B, A], [B]),
        ({"van": {"capacity": 6}}, [A], [B], None),
        ({"van": {"capacity": 6, "trips": 2}, "a": {"close": 10}}, [A, DEPOT], [B], [A, DEPOT, B]),
        # At minute 10 A is between its windows, and waiting for the second would make B late.
        ({"van": {"one_way": True}, "a": {"hours": [[0, 5], [50, 55]]}, "b": {"close": 30}}, [B], [A], [B, A]),
    ],
)
def test_reinsertion_keeps_its_order_and_the_limits(keys, stops, order, expected):
    assert reinserted(day(**keys), stops, order) == expected


def test_a_discount_draws_a_store_to_its_leg():
    # A before B is 30 long, and B before A 50.
    scenario = day(van={"one_way": True})
    assert [reinserted(scenario, [B], [A], [(B, A, amount)]) for amount in (19, 21)] == [[A, B], [B, A]]


def test_reinsertion_puts_a_pair_on_one_trip_in_order():
    scenario = day(van={"one_way": True, "trips": 2}, transfers=[{"from": "B", "to": "A"}])
    tours = [Tour(0, [B, A])]
    nodes = Nodes(scenario, tours, (), Pairing(scenario, tours).pairs(scenario), inserting=True)
    model = Reinserter(nodes, nodes.routes[0], {})
    assert nodes.tour(0, model.completed([nodes.reloads])[0]).stops == [B, A]


def test_an_estimate_has_the_driving_the_service_and_the_fixed_cost():
    scenario = day(van={"time_cost": 60, "fixed_cost": 7}, a={"service": 5})
    nodes = Nodes(scenario, [Tour(0, [A, B])], inserting=True)
    model = Reinserter(nodes, nodes.routes[0], {})
    # 60 of distance, 65 minutes at 1 each, and the van.
    assert (model.estimate(0, nodes.routes[0]), model.estimate(0, [])) == (132, 0)

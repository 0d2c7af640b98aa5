import math
import random

import pytest

import xroute
from tests.problems.store_transfers.fleet_brute_force import optimum, random_fleet
from tests.problems.store_transfers.samples import day
from xroute.engines.features.transfers.evaluation import Pairing
from xroute.engines.routes.evaluation import TourCosts, left_by, total_cost
from xroute.engines.routes.tour import Tour
from xroute.engines.routing.nodes import Nodes
from xroute.model.run import Run
from xroute.problems.parameters import RoutingParameters
from xroute.problems.store_transfers import generate
from xroute.problems.store_transfers.backends.ortools.annealing import Annealing
from xroute.problems.store_transfers.backends.ortools.neighbourhood import neighbourhood
from xroute.problems.store_transfers.backends.ortools.rich import local_search
from xroute.problems.store_transfers.backends.ortools.ruins import Ruins
from xroute.problems.store_transfers.plans import tours_of

A, B = 1, 2
SMALL = {"capacity": 6, "trips": 2}


def solve(scenario, iterations=400, **options):
    return xroute.solve(scenario, "ortools", iterations=iterations, workers=1, **options)


def by_the_model(scenario, start=()):
    """The stops that the routing model chooses for one van, with no help from insertion or from the checker."""
    tours = [Tour(0, list(start))]
    nodes = Nodes(scenario, tours, left_by(scenario, tours)[1], Pairing(scenario, tours).pairs(scenario))
    return local_search(nodes, Run(60, 2000), RoutingParameters(), breaks=True)[0][0].stops


@pytest.mark.parametrize(
    ("keys", "stops"),
    [
        ({"van": {"one_way": True}}, [A, B]),
        ({"van": {"barred": ["B"]}}, [A]),
        ({"van": {"max_distance": 59}}, [A]),
        ({"van": {"max_duration": 59}}, [A]),
        ({"van": {"open": 100, "close": 159}}, [A]),
        ({"van": {"distance_cost": 2}, "b": {"penalty": 79}}, [A]),
        ({"van": {"time_cost": 60}, "a": {"close": 10}, "b": {"open": 200, "penalty": 249}}, [A]),
        ({"van": {"time_cost": 60}, "a": {"close": 10}, "b": {"open": 200, "penalty": 251}}, [A, B]),
        ({"van": {"capacity": 10}, "a": {"returns": 6}}, [B, A]),
        ({"a": {"hours": [[0, 5], [50, 55]]}, "b": {"close": 30}}, [B, A]),
        ({"van": SMALL, "a": {"ready": 50}, "b": {"close": 70}}, [B, 0, A]),
        ({"van": {"trips": 2}, "a": {"close": 10}, "b": {"ready": 15}}, [A, 0, B]),
        ({"van": {"break_after": 20, "break_minutes": 10}, "b": {"close": 39}}, [A]),
        ({"van": {"break_after": 35, "break_minutes": 10, "max_duration": 70}, "a": {"close": 10}}, [A, B]),
        ({"van": {"max_driving": 59}, "a": {"service": 99}}, [A]),
        ({"van": {"max_duration": 30, "speed_factor": 2}, "a": {"close": 5}}, [A, B]),
        ({"van": {"max_duration": 99}, "travel": {"traffic": [{"from": 0, "until": 999, "factor": 2}]}}, [A]),
        ({"van": {"overtime_after": 50, "overtime_cost": 60}, "b": {"penalty": 49}}, [A]),
        ({"van": {"overtime_after": 50, "overtime_cost": 60, "one_way": True}, "b": {"penalty": 21}}, [A, B]),
        ({"a": {"close": 10}, "b": {"close": 25, "late_cost": 60, "penalty": 44}}, [A]),
        ({"a": {"close": 10}, "b": {"close": 25, "late_cost": 60, "penalty": 46}}, [A, B]),
        ({"b": {"close": 25, "late_cost": 0, "max_late": 4}}, [A]),
        ({"van": {"break_after_driving": 25, "break_minutes": 10}, "b": {"close": 39}}, [A]),
        ({"van": {"break_hours": [25, 28], "break_minutes": 10}, "b": {"close": 39}}, [A]),
    ],
)
def test_the_model_itself_knows_each_key(keys, stops):
    assert by_the_model(day(**keys)) == stops


def test_the_model_keeps_a_transfer_in_order():
    scenario = day(van={"one_way": True}, transfers=[{"from": "B", "to": "A"}])
    assert by_the_model(scenario, [B, A]) == [B, A]


def test_it_finds_a_plan_when_there_is_one_and_as_a_rule_the_best():
    outcomes = [(solve(scenario).cost, optimum(scenario)) for scenario in map(random_fleet, range(16))]
    assert [cost is None for cost, _ in outcomes] == [least == math.inf for _, least in outcomes]
    gaps = [cost - least for cost, least in outcomes if cost is not None]
    assert min(gaps) > -1e-6
    assert sum(gap > 1e-6 for gap in gaps) <= 2


def test_a_real_day_repeats_and_is_heard_of():
    scenario, heard = xroute.load(generate.real_day(16, 1)), []
    plan = solve(scenario, callbacks={"on_best": lambda plan: heard.append(plan.cost)})
    assert plan.routes == solve(scenario).routes
    assert heard == sorted(heard, reverse=True) and heard[0] > heard[-1] == plan.cost


def test_an_earlier_plan_is_mended():
    earlier = solve(day(van={"trips": 2}))
    plan = solve(day(van=SMALL), start_from=earlier)
    assert (earlier.cost, plan.cost) == (60, 80)


def test_callbacks_price_the_legs_and_the_transfers():
    scenario = day(van={"one_way": True, "distance_cost": 2}, transfers=[{"from": "B", "to": "A", "penalty": 1}])
    hooks = {"arc_cost": lambda _, __, distance: 3 * distance, "penalty": lambda _: None}
    assert solve(scenario, callbacks=hooks).cost == 2 * 3 * (30 + 20)


def test_the_users_strategies_are_taken():
    names = {"first_solution_strategy": "SAVINGS", "local_search_metaheuristic": "TABU_SEARCH"}
    assert solve(day(van=SMALL, solver={"ortools": names})).cost == 80


def test_two_workers_repeat():
    scenario = xroute.load(generate.real_day(16, 2))
    first, second = (xroute.solve(scenario, "ortools", iterations=400, workers=2) for _ in range(2))
    assert first.routes == second.routes


@pytest.mark.parametrize("clock", [False, True])
def test_an_annealing_reports_true_changes_and_costs(clock):
    scenario, run, reports = xroute.load(generate.real_day(16, 3, clock=clock)), Run(60, 200), []
    start = generate.first_fit(scenario)
    Annealing(scenario, TourCosts(scenario), run).work(start, scenario.stores[0], run, 0, 0, reports.append)
    for change, best, costs in reports:
        assert total_cost(scenario, best) == pytest.approx(total_cost(scenario, start) + change)
        assert all(TourCosts(scenario).of(Tour(row, list(stops))) == cost for (row, stops), cost in costs.items())
    assert len(reports) > 1 and reports[-1].change < 0


def test_a_ruin_keeps_pairs_whole_and_vehicles_within_their_trips():
    scenario, draw = xroute.load(generate.real_day(24, 4)), random.Random(1)
    nodes, _ = neighbourhood(scenario, tours_of(scenario, solve(scenario)), scenario.stores[0], draw, inserting=True)
    ruins = Ruins(nodes, draw, lambda vehicle, route: True)
    assert nodes.pairs
    for _ in range(300):
        routes = ruins.ruined(nodes.routes)
        kept = [node for route in routes for node in route]
        assert len(kept) == len(set(kept))
        assert all((nodes.of_visit[a][0] in kept) == (nodes.of_visit[b][0] in kept) for a, b, _ in nodes.pairs)
        assert all(
            len({*route} & {*nodes.reloads}) < van.trips for route, van in zip(routes, nodes.vehicles, strict=True)
        )

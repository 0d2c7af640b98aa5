"""The user's settings reach OR-Tools, and each worker has its own."""

from typing import get_args

import pytest
from ortools.constraint_solver import pywrapcp, routing_enums_pb2

import xroute
from xroute.engines.routing.solving import RoutingSetup, search_parameters, solve_routing
from xroute.model.run import Run
from xroute.problems.parameters import Metaheuristic, RoutingParameters, Strategy

POSITIONS = [0, 9, 2, 5]


def first_solution_on_a_line():
    manager = pywrapcp.RoutingIndexManager(len(POSITIONS), 1, 0)
    model = pywrapcp.RoutingModel(manager)
    distances = [[abs(one - other) for other in POSITIONS] for one in POSITIONS]
    model.SetArcCostEvaluatorOfAllVehicles(model.RegisterTransitMatrix(distances))
    parameters = search_parameters("PATH_CHEAPEST_ARC")
    parameters.solution_limit = 1
    return RoutingSetup(manager, model, parameters)


def test_workers_take_one_strategy_each_and_the_best_routes_win():
    """Nearest first drives 2 + 3 + 4 + 9 = 18. In the order of the nodes it is 9 + 7 + 3 + 5 = 24."""
    tuning = RoutingParameters(first_solution_strategy=["first_unbound_min_value", "PATH_CHEAPEST_ARC"])
    assert solve_routing(first_solution_on_a_line, Run(60), tuning=tuning) == [[1, 2, 3]]
    found = []
    assert solve_routing(first_solution_on_a_line, Run(60, workers=2), found.append, tuning) == [[2, 3, 1]]
    assert sorted(found) == [[[1, 2, 3]], [[2, 3, 1]]]


def test_the_names_are_or_tools_own():
    strategies = set(routing_enums_pb2.FirstSolutionStrategy.Value.keys())
    assert set(get_args(Strategy)) == strategies - {"UNSET", "SWEEP", "EVALUATOR_STRATEGY"}
    assert set(get_args(Metaheuristic)) == set(routing_enums_pb2.LocalSearchMetaheuristic.Value.keys()) - {"UNSET"}


def test_an_unknown_name_is_refused_with_the_known_ones():
    with pytest.raises(xroute.InputError, match=r"solver.ortools.*local_search_metaheuristic.*TABU_SEARCH"):
        xroute.load({"problem": "hub-transfers", "solver": {"ortools": {"local_search_metaheuristic": "taboo"}}})

"""The OR-Tools routing model of a region: several trucks, and optional visits with a prize for each incoming leg."""

import math

import numpy as np
from ortools.constraint_solver import pywrapcp

from xroute.engines.routing.solving import (
    NodeRoutes,
    RoutingSetup,
    Tuning,
    routes_of,
    search_parameters,
    solve_here,
    use_only,
)
from xroute.engines.scaling import floored
from xroute.model.run import Run
from xroute.model.travel import Floats
from xroute.problems.cross_filling.backends.ortools.region import Region

RESOLUTION = 10**9
SOLUTIONS = 20
"""For each round's search. Many short searches on different costs and starts beat one long one."""
FAILURES = 200
"""Ends the search of a model that has fewer solutions than that, which would otherwise go round for ever."""
MOVES = ("relocate", "exchange", "cross", "two_opt", "make_active", "make_inactive", "swap_active")
"""The cheap ones of OR-Tools' moves, which leave time for more rounds."""


def routed(region: Region, run: Run, tuning: Tuning, worker: int) -> list[NodeRoutes]:
    """Every plan that the search passes through, since the legs' costs are too rough to tell which is best."""
    setup = _setup(region)
    nexts = [setup.model.NextVar(index) for index in range(setup.model.Size())]
    plans = setup.model.solver().AllSolutionCollector()
    plans.Add(nexts)
    setup.model.AddSearchMonitor(plans)
    setup.model.AddSearchMonitor(setup.model.solver().FailuresLimit(FAILURES))
    solve_here(setup, run.part(run.remaining()), tuning, worker)  # with no iteration count, which would cut it short
    return [
        routes_of(setup.manager, setup.model, lambda index, plan=plan: plans.Value(plan, nexts[index]))  # type: ignore[misc]
        for plan in range(plans.SolutionCount())
    ]


def _setup(region: Region) -> RoutingSetup:
    """Costs may not be negative, so a center's best earnings are its penalty, and a leg pays what it earns less."""
    tables, limits, homes = region.network.tables, region.network.limits, list(range(region.trucks))
    manager = pywrapcp.RoutingIndexManager(len(region.centers), region.trucks, homes, homes)
    model = pywrapcp.RoutingModel(manager)
    earnings = region.earnings * (1 - np.eye(len(region.centers)))
    prizes = earnings.max(axis=0)
    costs = region.cost + prizes - earnings
    costs[homes] += tables.fixed_cost
    costs[homes, homes] = prizes[homes]
    total_gain = max(prizes.sum(), 1e-9)  # a leg that costs more is never driven, so a "no road" cell spoils no scale
    model.SetArcCostEvaluatorOfAllVehicles(model.RegisterTransitMatrix(_shares(costs, total_gain)))
    for truck in homes:
        model.SetVehicleUsedWhenEmpty(True, truck)
    for node in range(region.trucks, len(prizes)):
        model.AddDisjunction([manager.NodeToIndex(node)], int(prizes[node] / total_gain * RESOLUTION))
    minutes = region.minutes.copy()
    minutes[homes] += limits.service[region.centers[homes], None]
    minutes[homes, homes] = 0.0
    for name, legs, limit in (
        ("distance", region.distance, tables.max_distance),
        ("time", minutes, limits.max_duration),
    ):
        if limit < math.inf:
            model.AddDimension(model.RegisterTransitMatrix(_shares(legs, limit)), 0, RESOLUTION, True, name)
    parameters = search_parameters("PARALLEL_CHEAPEST_INSERTION")
    parameters.solution_limit = SOLUTIONS
    use_only(parameters, MOVES)
    return RoutingSetup(manager, model, parameters, region.routes)


def nearest_neighbours(region: Region) -> NodeRoutes:
    """Each truck in turn drives to the nearest center that is left, for as long as it can still get home."""
    routes, left = [], set(range(region.trucks, len(region.centers)))
    for truck in range(region.trucks):
        nodes = [truck]
        while left:
            nearest = min(left, key=region.cost[nodes[-1]].__getitem__)
            if not region.network.drivable(region.tour(truck, [*nodes[1:], nearest])):
                break
            nodes.append(nearest)
            left.remove(nearest)
        routes.append(nodes[1:])
    return routes


def _shares(legs: Floats, whole: float) -> list[list[int]]:
    return floored(np.minimum(legs / max(whole, 1e-100), 2), RESOLUTION).tolist()

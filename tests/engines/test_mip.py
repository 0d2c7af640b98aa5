import math
import os
import random
from itertools import permutations

import pytest
from ortools.math_opt.python import mathopt

from xroute.engines.mip import MipSetup, solve_mip
from xroute.model.errors import UnsupportedError
from xroute.model.run import Run


def knapsack(least=9):
    model = mathopt.Model()
    take = [model.add_binary_variable() for _ in range(3)]
    model.add_linear_constraint(4 * take[0] + 5 * take[1] + 8 * take[2] >= least)
    model.minimize(10 + 3 * take[0] + 4 * take[1] + 6 * take[2])
    return MipSetup(model, lambda values: [values[each] for each in take])


def vehicle_routing(size=30):
    """A flow model that gives plans early and its proof far later. A solution is its cost."""
    chance = random.Random(1)
    points = [(chance.uniform(0, 100), chance.uniform(0, 100)) for _ in range(size)]
    model = mathopt.Model()
    drive = {arc: model.add_binary_variable() for arc in permutations(range(size), 2)}
    load = {arc: model.add_variable(lb=0) for arc in drive}
    for arc in drive:
        model.add_linear_constraint(load[arc] <= 100 * drive[arc])
    for stop in range(1, size):
        others = [other for other in range(size) if other != stop]
        model.add_linear_constraint(sum(drive[stop, other] for other in others) == 1)
        model.add_linear_constraint(sum(drive[other, stop] for other in others) == 1)
        dropped = sum(load[other, stop] - load[stop, other] for other in others)
        model.add_linear_constraint(dropped == chance.randint(10, 40))
    cost = mathopt.fast_sum(math.dist(points[a], points[b]) * used for (a, b), used in drive.items())
    model.minimize(cost)
    return MipSetup(model, lambda values: mathopt.evaluate_expression(cost, values))


def test_an_optimum_comes_with_its_bound():
    """The first two items cover 9 for 7; any pair with the third costs 9 or more."""
    result = solve_mip(knapsack, Run(60))
    assert (result.solution, result.optimal) == ([1, 1, 0], True)
    assert result.objective == result.bound == pytest.approx(17)


def test_infeasibility_is_proven():
    result = solve_mip(lambda: knapsack(least=18), Run(60))
    assert (result.solution, result.infeasible) == (None, True)


def test_a_stop_keeps_the_solution_heard_during_the_search():
    run, heard = Run(600), []

    def hear(cost):
        heard.append(cost)
        run.stop_requested = True

    result = solve_mip(vehicle_routing, run, hear)
    assert result.solution == heard[-1] == pytest.approx(result.objective)
    assert not result.optimal


def test_an_iteration_count_ends_the_search_and_repeats():
    first, second = (solve_mip(lambda: vehicle_routing(8), Run(math.inf, iterations=1)) for _ in range(2))
    assert first == second
    assert 0 < first.bound <= first.objective + 1e-6


def test_a_refusal_from_the_builder_reaches_the_caller():
    def refuse():
        raise UnsupportedError("too large")

    with pytest.raises(UnsupportedError, match="too large"):
        solve_mip(refuse, Run(60))


def test_nothing_reaches_standard_output_during_a_solve(capfd, monkeypatch):
    solve = mathopt.solve
    monkeypatch.setattr(mathopt, "solve", lambda *given, **named: os.write(1, b"noise") and solve(*given, **named))
    assert solve_mip(knapsack, Run(60)).optimal
    assert capfd.readouterr().out == ""

"""Set partitioning by CP-SAT: from a pool of good routes, the cheapest set that covers every row once."""

from collections.abc import Sequence
from itertools import chain
from typing import Any, NamedTuple

import numpy as np
from ortools.linear_solver import pywraplp
from ortools.sat.python import cp_model

from xroute.engines.cpsat import solve_sat
from xroute.engines.scaling import objective_scale
from xroute.model.run import Run
from xroute.model.travel import Floats

LONGEST_LP = 0.5
"""The time limit of one LP solve in seconds. It is short because Ctrl-C cannot interrupt a solve."""
WARM_GLOP = "use_preprocessing: false change_status_to_imprecise: false"
"""For an LP that is solved again and again. Preprocessing would discard the basis, and imprecise duals still serve."""
SAT_SETTINGS: dict[str, Any] = {
    "num_workers": 1,
    "linearization_level": 2,
    "add_lp_constraints_lazily": False,
    "root_lp_iterations": 100_000,
    "cut_level": 0,
    "cp_model_presolve": False,
    "cp_model_probing_level": 0,
    "symmetry_level": 0,
}
"""Branch on the whole LP at once. On a few hundred routes, presolve and cuts take longer than they save."""


class Column(NamedTuple):
    rows: Sequence[int]
    """What the route covers, by any numbers from 0."""
    cost: float
    fleet: int = 0
    """The vehicle type, as an index into ``fleet_sizes``."""
    uses: Sequence[tuple[int, int]] = ()
    """Its coefficients in the side constraints, as (index into ``capacities``, amount). An amount may be negative."""


def cheaper_partition(
    columns: Sequence[Column],
    current: Sequence[int],
    fleet_sizes: Sequence[int],
    run: Run,
    most: int,
    fewest: int = 0,
    capacities: Sequence[int] = (),
) -> list[int] | None:
    """Columns that cover the same rows as the ``current`` ones for less, if CP-SAT finds any in time.

    The most promising columns should come first. The result has at most ``fleet_sizes[fleet]`` columns of each fleet
    and at least ``fewest`` in all, and keeps within the ``capacities`` of the side constraints. CP-SAT sees only the
    ``most`` columns of lowest reduced cost, so None proves nothing.
    """
    costs = np.array([column.cost for column in columns], float)
    upper_bound = float(costs[list(current)].sum())
    reduced, bound = _reduced_costs(columns, costs, current, fewest, capacities, run.share(0.6))
    promising = [int(at) for at in np.argsort(reduced, kind="stable")[:most] if bound + reduced[at] < upper_bound]
    if not -np.inf < bound < upper_bound - 1e-9 or run.expired():
        return None
    kept = sorted({*promising, *current})
    model, taken = _model([columns[at] for at in kept], fleet_sizes, capacities)
    model.add(cp_model.LinearExpr.sum(taken) >= fewest)
    hinted = set(current)
    for at, variable in zip(kept, taken, strict=True):
        model.add_hint(variable, at in hinted)
    chosen = solve_sat(
        model,
        run,
        lambda values: [at for at, variable in zip(kept, taken, strict=True) if values.boolean_value(variable)],
        **SAT_SETTINGS,
    ).solution
    return chosen if chosen is not None and costs[chosen].sum() < upper_bound - 1e-9 else None


def _reduced_costs(
    columns: Sequence[Column], costs: Floats, current: Sequence[int], fewest: int, capacities: Sequence[int], run: Run
) -> tuple[Floats, float]:
    """Each column's reduced cost in the linear relaxation, and the lower bound that its duals give.

    The LP is solved by sifting: it starts with the first columns, and adds others whose reduced cost is negative.
    """
    solver = pywraplp.Solver.CreateSolver("GLOP")
    solver.SetSolverSpecificParametersAsString(WARM_GLOP)
    covered = {row: solver.Constraint(1, 1) for at in current for row in columns[at].rows}
    min_routes, objective = solver.Constraint(fewest, solver.infinity()), solver.Objective()
    side_constraints = [solver.Constraint(-solver.infinity(), capacity) for capacity in capacities]
    users, used, amounts = (
        np.array([(at, *use) for at, each in enumerate(columns) for use in each.uses], int).reshape(-1, 3).T
    )
    starts = np.cumsum([0, *(len(column.rows) for column in columns)])
    rows = np.fromiter(chain.from_iterable(column.rows for column in columns), np.int32, starts[-1])
    duals, outside = np.zeros(max(covered) + 1), np.ones(len(columns), bool)
    batch = max(300, 2 * len(covered))
    entering, reduced, bound = sorted({*current, *range(min(batch, len(columns)))}), costs, -np.inf
    while entering and not run.expired():
        for at in entering:
            share = solver.NumVar(0, solver.infinity(), "")
            objective.SetCoefficient(share, costs[at])
            for constraint in (min_routes, *(covered[row] for row in columns[at].rows)):
                constraint.SetCoefficient(share, 1)
            for side, amount in columns[at].uses:
                side_constraints[side].SetCoefficient(share, amount)
        outside[entering] = False
        solver.SetTimeLimit(1 + int(1000 * min(run.remaining(), 1e3 if run.iterations else LONGEST_LP)))
        if solver.Solve() != solver.OPTIMAL:
            break
        duals[list(covered)] = [constraint.dual_value() for constraint in covered.values()]
        reduced = costs - np.add.reduceat(duals[rows], starts[:-1]) - min_routes.dual_value()
        side_duals = np.array([constraint.dual_value() for constraint in side_constraints])
        reduced -= np.bincount(users, amounts * side_duals[used], len(columns))
        bound = objective.Value() + reduced[reduced < 0].sum()
        cheap = np.flatnonzero(outside & (reduced < -1e-7))
        entering = cheap[np.argsort(reduced[cheap], kind="stable")[: batch // 2]].tolist()
    return reduced, bound


def _model(
    columns: Sequence[Column], fleet_sizes: Sequence[int], capacities: Sequence[int]
) -> tuple[cp_model.CpModel, list[Any]]:
    model = cp_model.CpModel()
    taken = [model.new_bool_var("") for _ in columns]
    covering: dict[int, list[Any]] = {}
    fleets: list[list[Any]] = [[] for _ in fleet_sizes]
    uses: list[list[Any]] = [[] for _ in capacities]
    for column, variable in zip(columns, taken, strict=True):
        for side, amount in column.uses:
            uses[side].append(amount * variable)
        fleets[column.fleet].append(variable)
        for row in column.rows:
            covering.setdefault(row, []).append(variable)
    for variables in covering.values():
        model.add_exactly_one(variables)
    for variables, limit in zip(fleets, fleet_sizes, strict=True):
        if limit < min(len(variables), len(covering)):
            model.add(cp_model.LinearExpr.sum(variables) <= limit)
    for terms, capacity in zip(uses, capacities, strict=True):
        model.add(cp_model.LinearExpr.sum(terms) <= capacity)
    costs = [column.cost for column in columns]
    scale = objective_scale(costs, len(costs), decimals=2, largest=1e7)
    model.minimize(cp_model.LinearExpr.weighted_sum(taken, [round(cost * scale) for cost in costs]))
    return model, taken

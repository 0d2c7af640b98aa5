"""Choosing, from many good routes, the cheapest set that covers everything once (set partitioning, by CP-SAT)."""

from collections.abc import Sequence
from itertools import chain
from typing import Any, NamedTuple

import numpy as np
from ortools.sat.python import cp_model

from xroute.engines.cpsat import solve_sat
from xroute.engines.scaling import scale_for
from xroute.model.run import Run
from xroute.model.travel import Floats

PRICING_STEPS = 300


class Column(NamedTuple):
    rows: Sequence[int]
    """What the route covers, by any numbers from 0."""
    cost: float
    fleet: int = 0
    """Which of the limits it counts against."""


def cheaper_partition(
    columns: Sequence[Column], current: Sequence[int], limits: Sequence[int], run: Run, most: int
) -> list[int] | None:
    """Columns that cover the same rows as the ``current`` ones for less, if CP-SAT finds any in time.

    No more than ``limits[fleet]`` are taken of each fleet. CP-SAT sees only the ``most`` columns that look cheapest
    beside the worth of the rows that they cover, so None proves nothing.
    """
    costs = np.array([column.cost for column in columns])
    ceiling = float(costs[list(current)].sum())
    reduced, bound = _reduced_costs(columns, costs, current, run)
    promising = [int(at) for at in np.argsort(reduced, kind="stable")[:most] if bound + reduced[at] < ceiling]
    if bound >= ceiling - 1e-9 or run.expired():
        return None
    kept = sorted({*promising, *current})
    model, taken = _model([columns[at] for at in kept], limits)
    hinted = set(current)
    for at, variable in zip(kept, taken, strict=True):
        model.add_hint(variable, at in hinted)
    chosen = solve_sat(
        model,
        run,
        lambda values: [at for at, variable in zip(kept, taken, strict=True) if values.boolean_value(variable)],
        num_workers=1,
        linearization_level=2,
        cp_model_presolve=False,
        cp_model_probing_level=0,
        symmetry_level=0,
        add_lp_constraints_lazily=False,
        root_lp_iterations=100_000,
    ).solution
    return chosen if chosen is not None and costs[chosen].sum() < ceiling - 1e-9 else None


def _reduced_costs(columns: Sequence[Column], costs: Floats, current: Sequence[int], run: Run) -> tuple[Floats, float]:
    """Each column's cost less the worth of its rows, and the bound that those worths give.

    The worths come from the volume algorithm (Barahona and Anbil, 2000), which gets near the LP's duals in a
    fraction of the time that the simplex method takes on so degenerate a problem.
    """
    from scipy.sparse import csr_array

    ends = np.cumsum([0, *(len(column.rows) for column in columns)])
    rows = np.fromiter(chain.from_iterable(column.rows for column in columns), np.int32, ends[-1])
    covers = csr_array((np.ones(len(rows)), rows, ends))
    worths, needed = np.zeros(covers.shape[1]), np.zeros(covers.shape[1])
    for at in current:
        worths[list(columns[at].rows)] = costs[at] / len(columns[at].rows)
        needed[list(columns[at].rows)] = 1.0
    ceiling, by_row = worths.sum(), covers.T.tocsr()
    best, bound, lacking, stride = worths, -np.inf, None, 0.5
    for _ in range(PRICING_STEPS):
        reduced = costs - covers @ worths
        value = worths @ needed + reduced[reduced < 0].sum()
        slope = needed - by_row @ (reduced < 0)
        lacking = slope if lacking is None else 0.1 * slope + 0.9 * lacking
        stride = min(2.0, stride * 1.1) if value > bound else stride * 0.97
        if value > bound:
            best, bound = worths, value
        if bound >= ceiling or not lacking.any() or run.expired():
            break
        worths = best + stride * (ceiling - bound) / (lacking @ lacking) * lacking
    return costs - covers @ best, float(bound)


def _model(columns: Sequence[Column], limits: Sequence[int]) -> tuple[cp_model.CpModel, list[Any]]:
    model = cp_model.CpModel()
    taken = [model.new_bool_var("") for _ in columns]
    covering: dict[int, list[Any]] = {}
    fleets: list[list[Any]] = [[] for _ in limits]
    for column, variable in zip(columns, taken, strict=True):
        fleets[column.fleet].append(variable)
        for row in column.rows:
            covering.setdefault(row, []).append(variable)
    for variables in covering.values():
        model.add_exactly_one(variables)
    for variables, limit in zip(fleets, limits, strict=True):
        if limit < min(len(variables), len(covering)):
            model.add(cp_model.LinearExpr.sum(variables) <= limit)
    costs = [column.cost for column in columns]
    scale = scale_for(costs, largest=1e7)
    model.minimize(cp_model.LinearExpr.weighted_sum(taken, [round(cost * scale) for cost in costs]))
    return model, taken

"""The quantities that trucks carry, as a bounded multidimensional knapsack: relaxed by GLOP, and solved by CP-SAT."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from importlib import import_module

import numpy as np
from ortools.sat.python import cp_model
from scipy.sparse import csr_array, csr_matrix

from xroute.engines.cpsat import solve_sat
from xroute.engines.scaling import ceiled, floored, scale_for
from xroute.model.run import Run
from xroute.model.travel import Floats, Ints

lp = import_module("ortools.linear_solver.python.model_builder_helper")  # its type stubs are wrong

FEWEST_FREE_MOVES = 40
FREE_MOVES_PER_EFFORT = 2_000
"""With little effort CP-SAT does better on a few moves than on all, though that proves nothing."""
LONGEST_LP = 2.0
"""The time limit of one LP solve in seconds. It is short because Ctrl-C cannot interrupt a solve."""


@dataclass(frozen=True, eq=False)
class Knapsack:
    """Maximise ``gains @ x``, where ``uses @ x <= limits`` and ``0 <= x <= offered``.

    A negative use is the capacity that a binary column opens in a row whose limit is 0.
    """

    gains: Floats
    offered: Ints
    uses: csr_array
    limits: Floats

    def optimised(self, run: Run, effort: float, lower_bound: float = -math.inf) -> tuple[Ints, float]:
        """The best amounts found, and an upper bound on the gain of any, which falls no lower than ``lower_bound``.

        GLOP's amounts are rounded, and with an ``effort`` CP-SAT then looks for some that gain more than both.
        """
        if (self.uses @ self.offered <= self.limits).all():
            return self.offered, float(self.gains @ self.offered)
        fractional, duals = self.relax(run)
        reduced_gains, bound = self.reduced_gains_at(duals)
        taken = self.rounded(fractional, reduced_gains)
        to_beat = max(lower_bound, float(self.gains @ taken))
        if effort and bound > to_beat + 1e-7 and not run.expired():
            least, most, complete = narrowed(self.offered, fractional, reduced_gains, bound - to_beat, effort)
            better, proven = self.solve(least, most, run, effort)
            bound = min(bound, max(to_beat, proven)) if complete else bound
            if better is not None and self.gains @ better > self.gains @ taken:
                taken = better
        return taken, bound

    def relax(self, run: Run) -> tuple[Floats, Floats]:
        """The solution of the linear relaxation and its duals, or zeros if GLOP finds none in time."""
        rows, columns = self.uses.shape
        scale = max(np.abs(self.gains).max(initial=0), 1e-100)
        model, solver = lp.ModelBuilderHelper(), lp.ModelSolverHelper("glop")
        model.fill_model_from_sparse_data(
            np.zeros(columns),
            self.offered.astype(float),
            self.gains / scale,
            np.full(rows, -np.inf),
            self.limits,
            csr_matrix(self.uses),
        )
        model.set_maximize(True)
        solver.set_time_limit_in_seconds(max(0.01, min(run.remaining(), 1e3 if run.iterations else LONGEST_LP)))
        solver.set_solver_specific_parameters("use_dual_simplex: true use_preprocessing: false")
        solver.solve(model)
        if solver.status() != lp.SolveStatus.OPTIMAL:
            return np.zeros(columns), np.zeros(rows)
        return solver.variable_values(), np.maximum(solver.dual_values(), 0) * scale

    def reduced_gains_at(self, duals: Floats) -> tuple[Floats, float]:
        """Each column's reduced gain, and the Lagrangian upper bound, which holds for any duals of 0 or more."""
        reduced_gains = self.gains - duals @ self.uses
        return reduced_gains, float(duals @ self.limits + np.maximum(reduced_gains, 0) @ self.offered)

    def rounded(self, fractional: Floats, reduced_gains: Floats) -> Ints:
        """The whole part of the amounts, and then whatever else still fits. No use may be negative."""
        taken = np.clip(fractional + 1e-7, 0, self.offered).astype(np.int64)
        by_column = self.uses.tocsc()
        column = np.repeat(np.arange(len(taken)), np.diff(by_column.indptr))
        over = (self.uses @ taken > self.limits)[by_column.indices] & (by_column.data > 0)
        taken[column[over]] = 0  # GLOP keeps a limit only to within its tolerance
        slack = self.limits - self.uses @ taken
        fitting = taken < self.offered
        fitting[column[by_column.data > slack[by_column.indices]]] = False
        order = np.lexsort((-self.gains, -reduced_gains))
        for move in order[fitting[order]].tolist():
            cells = slice(*by_column.indptr[move : move + 2])
            rows, uses = by_column.indices[cells], by_column.data[cells]
            more = int((slack[rows] / np.maximum(uses, 1e-100))[uses > 0].min(initial=self.offered[move] - taken[move]))
            if more > 0:
                taken[move] += more
                slack[rows] -= more * uses
        return taken

    def solve(self, least: Ints, most: Ints, run: Run, effort: float, **settings: object) -> tuple[Ints | None, float]:
        """The best amounts that CP-SAT finds within the ranges, and an upper bound on the gain of any.

        ``effort`` is in its deterministic seconds.
        """
        free, model = np.flatnonzero(least < most), cp_model.CpModel()
        extra = [model.new_int_var(0, room, "") for room in (most - least)[free].tolist()]
        for columns, sizes, limit in self._whole_rows(least, most):
            terms = [extra[at] for at in free.searchsorted(columns).tolist()]
            model.add(cp_model.LinearExpr.weighted_sum(terms, sizes.tolist()) <= limit)
        scale = scale_for(self.gains, largest=min(1e10, 1e15 / max(1, (most - least).sum())))
        model.maximize(cp_model.LinearExpr.weighted_sum(extra, ceiled(self.gains[free], scale).tolist()))
        settings = {"num_workers": 1, "max_deterministic_time": effort} | settings
        result = solve_sat(model, run, lambda solver: list(map(solver.value, extra)), None, **settings)
        if result.solution is None:
            return None, -math.inf if result.infeasible else math.inf
        taken = least.copy()
        taken[free] += np.array(result.solution, dtype=np.int64)
        fits = (self.uses @ taken <= self.limits).all()
        return taken if fits else None, float(self.gains @ least) + result.bound / scale

    def _whole_rows(self, least: Ints, most: Ints) -> Iterator[tuple[Ints, Ints, int]]:
        """The rows that can bind, in whole numbers: their free columns, the uses of those, and the room that is left.

        Uses are rounded down, so that even endless decimals lose no choice.
        """
        uses, column, ends = self.uses.data, self.uses.indices, self.uses.indptr
        row = np.repeat(np.arange(len(self.limits)), np.diff(ends))
        most_use = np.bincount(row, uses * np.where(uses > 0, most[column], least[column]), len(self.limits))
        binding = most_use > self.limits
        fractional = binding[row] & (np.maximum(uses, 0) % 1 != 0)
        scales = np.ones(len(self.limits))
        if fractional.any():
            scales[row[fractional]] = 0
            cells = scales[row] == 0
            room = max(self.limits[row[fractional]].max(), np.abs(uses[cells]).max())
            scales[row[fractional]] = scale_for(uses[fractional], largest=1e13 * uses[fractional].max() / room)
        sizes = np.sign(uses).astype(np.int64) * floored(np.abs(uses) * (scales * binding)[row], 1.0)
        limits, free = floored(self.limits * scales, 1.0), (least < most)[column] & (sizes != 0)
        for at in np.flatnonzero(binding).tolist():
            cells = np.arange(ends[at], ends[at + 1])
            chosen = cells[free[cells]]
            yield column[chosen], sizes[chosen], int(limits[at] - sizes[cells] @ least[column[cells]])


def narrowed(
    offered: Ints, fractional: Floats, reduced_gains: Floats, gap: float, effort: float
) -> tuple[Ints, Ints, bool]:
    """Reduced-cost fixing: each move's range, and whether the ranges admit all solutions within ``gap`` of the bound.

    Each pack by which a move differs from its value in the Lagrangian solution loses its reduced gain. If too many
    moves stay free for the effort, those of the largest reduced gains in magnitude are fixed as in ``fractional``.
    """
    packs_in_gap = (gap * (1 + 1e-9) + 1e-9) / np.maximum(np.abs(reduced_gains), 1e-100)
    max_shift = np.minimum(packs_in_gap, offered).astype(np.int64)
    least, most = np.where(reduced_gains > 0, offered - max_shift, 0), np.where(reduced_gains > 0, offered, max_shift)
    free, most_free = np.flatnonzero(max_shift > 0), max(FEWEST_FREE_MOVES, int(FREE_MOVES_PER_EFFORT * effort))
    whole = (fractional + 1e-7).astype(np.int64)
    fixed = free[np.lexsort((np.abs(reduced_gains[free]), (fractional - whole)[free] < 1e-6))][most_free:]
    least[fixed] = most[fixed] = whole[fixed]
    return least, most, len(free) <= most_free


Cells = tuple[Floats, Ints, Ints]
"""Uses, with their rows and columns."""


class Rows:
    """Stacks blocks of rows, each numbered from 0."""

    def __init__(self, columns: int) -> None:
        self.columns, self.count = columns, 0
        self.cells: list[Cells] = []
        self.limits: list[Floats] = []

    def add(self, cells: Cells, limits: Floats) -> None:
        self.cells.append((cells[0], cells[1] + self.count, cells[2]))
        self.limits.append(limits)
        self.count += len(limits)

    def knapsack(self, gains: Floats, offered: Ints) -> Knapsack:
        uses, row, column = map(np.concatenate, zip(*self.cells, strict=True))
        matrix = csr_array((uses, (row, column)), shape=(self.count, self.columns))
        return Knapsack(gains, offered, matrix, np.concatenate(self.limits))


def legs_crossed(sources: Ints, targets: Ints) -> tuple[Ints, Ints]:
    """For moves between stops that are numbered along the way, each leg that a move crosses, and that move."""
    spans = targets - sources
    move = np.repeat(np.arange(len(spans)), spans)
    return (sources - spans.cumsum() + spans)[move] + np.arange(len(move)), move


def summed_by(keys: Ints, columns: Ints) -> tuple[Cells, Ints]:
    """A row for each distinct key that sums its columns, and the position of each row's first key."""
    _, first, row = np.unique(keys, return_index=True, return_inverse=True)
    return (np.ones(len(row)), row, columns), first

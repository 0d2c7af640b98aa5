"""The restricted master program. Of OR-Tools' LP solvers, GLOP is the quickest to restart from its last basis."""

import math

import numpy as np
from ortools.linear_solver import linear_solver_pb2, pywraplp

from xroute.engines.set_partitioning import WARM_GLOP
from xroute.model.travel import Floats, Ints
from xroute.problems.store_transfers.backends.common.proof.context import Context, ProofAbortedError
from xroute.problems.store_transfers.backends.common.proof.routes import Routes
from xroute.problems.store_transfers.backends.common.proof.rows import Duals, Rows

CAP_GROWTH, CAP_STEP, HIGHEST_CAP = 1.5, 1 / 8, 1e4
"""A cap that binds is multiplied by the first number, and raised by the second times the mean cost of a group. It stops
growing at the third times the upper bound."""
WORK_PER_SOLVE, WORK_PER_CELL = 200_000, 10


class Master:
    """Each row with a positive lower limit has an artificial column, whose cost caps and so stabilises its dual."""

    def __init__(self, context: Context, rows: Rows, caps: Floats, routes: Routes) -> None:
        self.context, self.rows, self._caps = context, rows, caps[rows.low > 0]
        self._answer = linear_solver_pb2.MPSolutionResponse()
        self._build(routes)

    def keep(self, columns: Ints) -> None:
        """Drop all other routes. The next solve starts afresh."""
        self._build(self.routes[columns])

    def _build(self, routes: Routes) -> None:
        rows, self.routes = self.rows, routes[np.arange(0)]
        self._solver = pywraplp.Solver.CreateSolver("GLOP")
        self._objective = self._solver.Objective()
        self._constraints = [self._solver.Constraint(*limits) for limits in zip(rows.low, rows.high, strict=True)]
        self._artificials = [self._column(cap) for cap in self._caps]
        for row, artificial in zip(np.flatnonzero(rows.low > 0), self._artificials, strict=True):
            self._constraints[row].SetCoefficient(artificial, 1)
        self._known: set[tuple[float, ...]] = set()
        self.add(routes)

    def add(self, routes: Routes) -> bool:
        """Returns whether any route was new."""
        places = {(cost, *tour): at for at, (cost, tour) in enumerate(zip(routes.cost, routes.tours(), strict=True))}
        routes = routes[np.array([at for key, at in places.items() if key not in self._known], int)]
        self._known.update(places)
        columns, counts = [self._column(cost) for cost in routes.cost.tolist()], self.rows.coefficients(routes)
        across, down = np.nonzero(counts)
        for column, row, count in zip(across.tolist(), down.tolist(), counts[across, down].tolist(), strict=True):
            self._constraints[row].SetCoefficient(columns[column], count)
        self.routes += routes
        return bool(columns)

    def _column(self, cost: float) -> pywraplp.Variable:
        variable = self._solver.NumVar(0, math.inf, "")
        self._objective.SetCoefficient(variable, cost)
        return variable

    def solve(self, *, dual: bool = False) -> float:
        """The optimal value. The ``dual`` simplex method is quicker after a change of row limits."""
        self.context.spend(WORK_PER_SOLVE + WORK_PER_CELL * len(self.rows) * len(self.routes))
        for settings in (f"{WARM_GLOP} use_dual_simplex: {dual}", "change_status_to_imprecise: false"):
            seconds = min(self.context.run.remaining(), 1e6)
            self._solver.SetSolverSpecificParametersAsString(f"{settings} max_time_in_seconds: {seconds}")
            if self._solver.Solve() == self._solver.OPTIMAL:
                self._solver.FillSolutionResponseProto(self._answer)
                return self.value
        raise ProofAbortedError

    @property
    def value(self) -> float:
        return float(self._answer.objective_value)

    def duals(self) -> Duals:
        values, rows = np.array(self._answer.dual_value), self.rows
        return Duals(rows, np.where(np.isfinite(np.where(values > 0, rows.low, rows.high)), values, 0.0))

    def solution(self) -> tuple[Routes, Floats]:
        """The routes that the last solve used, and their weights in it."""
        weights = np.array(self._answer.variable_value)[len(self._artificials) :]
        used = np.flatnonzero(weights > 1e-6)
        return self.routes[used], weights[used]

    def capped(self) -> bool:
        return len(self._binding()) > 0

    def _binding(self) -> Ints:
        """The caps whose artificial columns the last solve used, unless they can rise no more."""
        used = np.array(self._answer.variable_value[: len(self._caps)]) > 1e-9
        return np.flatnonzero(used & (self._caps < HIGHEST_CAP * (self.context.upper_bound + 1e-6)))

    def raise_caps(self) -> bool:
        """Raise the cost of the artificial columns that the solution uses. Returns whether there were any."""
        step, binding = CAP_STEP * (self.context.upper_bound + 1e-6) / len(self.context.network.groups), self._binding()
        for each in binding:
            self._caps[each] = CAP_GROWTH * self._caps[each] + step
            self._objective.SetCoefficient(self._artificials[each], self._caps[each])
        return len(binding) > 0

    def value_if(self, row: int, count: float) -> float:
        """The value over the present columns if a row is fixed to a count, for strong branching."""
        self._constraints[row].SetBounds(count, count)
        value = self.solve(dual=True)
        self._constraints[row].SetBounds(self.rows.low[row], self.rows.high[row])
        return value

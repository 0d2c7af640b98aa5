"""The linear program over routes. Of OR-Tools' solvers, GLOP is the quickest to go on from its last basis."""

import math

import numpy as np
from ortools.linear_solver import linear_solver_pb2, pywraplp

from xroute.engines.scaling import Ints
from xroute.model.travel import Floats
from xroute.problems.store_transfers.backends.common.proof.goal import GivenUpError, Goal
from xroute.problems.store_transfers.backends.common.proof.routes import Routes
from xroute.problems.store_transfers.backends.common.proof.rows import Prices, Rows

CAP_GROWTH, CAP_STEP, HIGHEST_CAP = 1.5, 1 / 8, 1e4
"""A cap that binds grows by a factor and by a part of a group's even share, up to a multiple of the cost."""
WORK_A_SOLVE, WORK_A_CELL = 200_000, 10
WARM = "use_preprocessing: false change_status_to_imprecise: false"
"""Preprocessing would discard the basis. Imprecise prices do no harm, since bounds are worked out from them anew."""


class Master:
    """Each row with a lower limit has an artificial column, whose cost caps the row's price and so steadies it."""

    def __init__(self, goal: Goal, rows: Rows, caps: Floats, routes: Routes) -> None:
        self.goal, self.rows, self._caps = goal, rows, caps[rows.low > 0]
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
        columns, counts = [self._column(cost) for cost in routes.cost.tolist()], self.rows.counts(routes)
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
        """The optimal value. The ``dual`` method suits a change of limits."""
        self.goal.spend(WORK_A_SOLVE + WORK_A_CELL * len(self.rows) * len(self.routes))
        for settings in (f"{WARM} use_dual_simplex: {dual}", "change_status_to_imprecise: false"):
            seconds = min(self.goal.run.remaining(), 1e6)
            self._solver.SetSolverSpecificParametersAsString(f"{settings} max_time_in_seconds: {seconds}")
            if self._solver.Solve() == self._solver.OPTIMAL:
                self._solver.FillSolutionResponseProto(self._answer)
                return self.value
        raise GivenUpError

    @property
    def value(self) -> float:
        return float(self._answer.objective_value)

    def prices(self) -> Prices:
        duals, rows = np.array(self._answer.dual_value), self.rows
        return Prices(rows, np.where(np.isfinite(np.where(duals > 0, rows.low, rows.high)), duals, 0.0))

    def solution(self) -> tuple[Routes, Floats]:
        """The routes that the last solve used, and their shares."""
        shares = np.array(self._answer.variable_value)[len(self._artificials) :]
        used = np.flatnonzero(shares > 1e-6)
        return self.routes[used], shares[used]

    def capped(self) -> bool:
        return len(self._binding()) > 0

    def _binding(self) -> Ints:
        """The caps whose artificial columns the last solve used, unless they can rise no more."""
        used = np.array(self._answer.variable_value[: len(self._caps)]) > 1e-9
        return np.flatnonzero(used & (self._caps < HIGHEST_CAP * (self.goal.upper_bound + 1e-6)))

    def raise_caps(self) -> bool:
        """Raise the cost of the artificial columns that the solution uses. Returns whether there were any."""
        step, binding = CAP_STEP * (self.goal.upper_bound + 1e-6) / len(self.goal.network.groups), self._binding()
        for each in binding:
            self._caps[each] = CAP_GROWTH * self._caps[each] + step
            self._objective.SetCoefficient(self._artificials[each], self._caps[each])
        return len(binding) > 0

    def value_if(self, row: int, count: float) -> float:
        """The value over the present routes, were a row held to a count."""
        self._constraints[row].SetBounds(count, count)
        value = self.solve(dual=True)
        self._constraints[row].SetBounds(self.rows.low[row], self.rows.high[row])
        return value

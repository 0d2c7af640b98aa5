"""A lower bound from a linear program that shares the stores out among the vehicle types, and knows no routes."""

import math
from collections.abc import Callable
from functools import cache, partial

import numpy as np
from numpy.typing import ArrayLike
from ortools.linear_solver import pywraplp

from xroute.engines.features.time.evaluation import latest_end
from xroute.engines.paths import shortest_from, shortest_to
from xroute.model.numbers import PROOF_TOLERANCE
from xroute.model.run import Run
from xroute.model.travel import Floats, Ints, Travel
from xroute.model.vehicle import Vehicle
from xroute.problems.store_transfers.reasons.proofs import required_stores
from xroute.problems.store_transfers.scenario import StoreScenario

ROUNDING = 1e-12
"""The share of its terms' sizes that is taken off the bound for floating point."""
LONGEST_LP = 5.0
"""Seconds, since Ctrl-C has to wait for it."""


def bound_by_workload(scenario: StoreScenario, run: Run) -> float:
    program, stores = _Program(), np.array(scenario.stores)
    required = set(required_stores(scenario))
    costs = _Legs(scenario, scenario.travel.cost_matrix())
    minutes = _Legs(scenario, scenario.travel.at_best.duration_matrix())
    ways: dict[int, list[int]] = {store: [] for store in scenario.stores}
    for vehicle in scenario.vehicles:
        if run.expired():
            return 0.0
        allowed = stores[[store not in vehicle.barred for store in scenario.stores]]
        if vehicle.count != 0 and len(allowed):
            for store, share in zip(
                allowed.tolist(), _add_vehicle_type(program, vehicle, allowed, costs, minutes), strict=True
            ):
                ways[store].append(share)
    for store, shares in ways.items():
        if store not in required:
            name, transfers = scenario.places[store].id, scenario.transfers_at.get(store, ())
            lost = sum(each.penalty or 0.0 for each in transfers if each.target == name)
            shares.append(program.variable(1, (scenario.visits[store].penalty or 0.0) + lost))
        program.at_least(1.0, shares, np.ones(len(shares)))
    most_gain = float(scenario.inventory.most_gains.sum()) if scenario.inventory else 0.0
    return program.bound(run) + max(0.0, scenario.idle_cost * (1 - ROUNDING) - most_gain)


class _Legs:
    """What the costs or the minutes of a vehicle's legs add up to, at the least."""

    def __init__(self, scenario: StoreScenario, matrix: Floats) -> None:
        self.scenario, self.matrix, travel = scenario, matrix, Travel(len(matrix), distances=matrix)
        self._from: Callable[[int], Floats] = cache(partial(shortest_from, travel))
        self._to: Callable[[int], Floats] = cache(partial(shortest_to, travel))
        from_stores = ~np.eye(len(matrix), dtype=bool)[scenario.depots :]
        self._nearest = matrix[scenario.depots :].min(axis=0, initial=math.inf, where=from_stores)
        self.most = 2 * len(scenario.stores) * float(matrix.max())

    def lower_bounds(self, vehicle: Vehicle, stores: Ints) -> list[tuple[Floats, float]]:
        """Several bounds, each as an amount for each store and one for each trip.

        Each store is entered once. And a trip is no shorter than the way through any one of its stores, so each of
        them can be charged the share of that way that its goods take of the capacity.
        """
        entering = np.minimum(self._nearest[stores], self.matrix[vehicle.start, stores])
        ends = [] if vehicle.end is None else [vehicle.end, *[vehicle.start] * (vehicle.trips > 1)]
        back = np.min([self._to(end)[stores] for end in ends], axis=0) if ends else np.zeros(len(stores))
        ways = self._from(vehicle.start)[stores] + back
        return [(entering, float(back.min())), *((ways * fill, 0.0) for fill in _fills(self.scenario, vehicle, stores))]


def _fills(scenario: StoreScenario, vehicle: Vehicle, stores: Ints) -> list[Floats]:
    """The share of the vehicle that each store takes, in each measure of its demand and of its returns."""
    loads = np.array([(*scenario.visits[store].demand, *scenario.visits[store].returns) for store in stores])
    return [
        np.minimum(fill, 1.0) for fill in (loads / (np.tile(vehicle.capacity, 2) + PROOF_TOLERANCE)).T if fill.any()
    ]


def _add_vehicle_type(program: "_Program", vehicle: Vehicle, stores: Ints, costs: _Legs, minutes: _Legs) -> list[int]:
    """Add one vehicle type, and return the variables for its share of each store."""
    scenario, size = costs.scenario, len(stores)
    service, loading = np.array([scenario.sites[at].service for at in stores]), scenario.places[vehicle.start].service
    shares = [program.variable(1) for _ in stores]
    used, trips = program.variable(vehicle.copies(size), vehicle.fixed_cost), program.variable(size)
    driving = program.variable(costs.most, vehicle.distance_cost)
    pace = 1 / vehicle.speed_factor
    longest = pace * minutes.most + service.sum() + size * loading
    working = program.variable(longest, vehicle.time_cost / 60)
    program.at_least(0.0, [used, trips], [min(vehicle.trips, size), -1])
    for fill in (np.full(size, 1 / size), *_fills(scenario, vehicle, stores)):
        program.at_least(0.0, [trips, *shares], [1, *-fill])
    for each, trip in costs.lower_bounds(vehicle, stores):
        program.at_least(0.0, [driving, trips, *shares], [1, -trip, *-each])
    for each, trip in minutes.lower_bounds(vehicle, stores):
        program.at_least(0.0, [working, trips, *shares], [1, -pace * trip - loading, *(-pace * each - service)])
        if vehicle.max_driving < math.inf:
            program.at_least(
                0.0, [used, trips, *shares], [vehicle.max_driving + PROOF_TOLERANCE, -pace * trip, *-pace * each]
            )
    if vehicle.overtime_cost:
        overtime = program.variable(longest, vehicle.overtime_cost / 60)
        program.at_least(0.0, [overtime, used, working], [1, vehicle.overtime_after, -1])
    day = min(
        vehicle.max_duration, latest_end(scenario, vehicle) - max(vehicle.open, scenario.places[vehicle.start].open)
    )
    if day < math.inf:  # each call may be late by the tolerance
        program.at_least(0.0, [used, working], [max(0.0, day) + 2 * size * PROOF_TOLERANCE, -1])
    return shares


class _Program:
    """A linear program whose bound is worked out from the solver's duals, so that it holds however poor they are."""

    def __init__(self) -> None:
        self._uppers: list[float] = []
        self._costs: list[float] = []
        self._rows: list[tuple[float, list[int], Floats]] = []

    def variable(self, upper: float, cost: float = 0.0) -> int:
        self._uppers.append(upper)
        self._costs.append(cost)
        return len(self._costs) - 1

    def at_least(self, least: float, variables: list[int], factors: ArrayLike) -> None:
        self._rows.append((least, variables, np.asarray(factors, float)))

    def bound(self, run: Run) -> float:
        reduced, sizes, bound = np.array(self._costs), np.zeros(len(self._costs)), 0.0
        for dual, (least, variables, factors) in zip(self._duals(run), self._rows, strict=False):
            bound += dual * least
            reduced[variables] -= dual * factors
            sizes[variables] += dual * np.abs(factors)
        return max(0.0, bound * (1 - ROUNDING) + float(np.minimum(reduced - ROUNDING * sizes, 0.0) @ self._uppers))

    def _duals(self, run: Run) -> list[float]:
        solver = pywraplp.Solver.CreateSolver("GLOP")
        solver.SetSolverSpecificParametersAsString("change_status_to_imprecise: false use_dual_simplex: true")
        columns = [solver.NumVar(0, upper, "") for upper in self._uppers]
        for column, cost in zip(columns, self._costs, strict=True):
            solver.Objective().SetCoefficient(column, cost)
        rows = [solver.Constraint(least, solver.infinity()) for least, _, _ in self._rows]
        for row, (_, variables, factors) in zip(rows, self._rows, strict=True):
            for variable, factor in zip(variables, factors.tolist(), strict=True):
                row.SetCoefficient(columns[variable], factor)
        solver.SetTimeLimit(1 + int(1000 * min(run.remaining(), 1e3 if run.iterations else LONGEST_LP)))
        return [max(0.0, row.dual_value()) for row in rows] if solver.Solve() == solver.OPTIMAL else []

"""The linear relaxation of choosing tours and supply. The enumerated tours are priced by inspection.

Lower bounds are computed here from the duals, so they hold however inexactly the program was solved.
"""

import math
from collections import defaultdict
from typing import Any

import numpy as np
from ortools.linear_solver import pywraplp

from xroute.engines.set_partitioning import WARM_GLOP
from xroute.model.run import Run
from xroute.model.travel import Floats
from xroute.problems.depot_transfers.backends.common.proof.enumeration import AllTours
from xroute.problems.depot_transfers.backends.common.selection import Count, Limits
from xroute.problems.depot_transfers.backends.common.supply import fewest_plant_trips, shortfall, supply_lanes
from xroute.problems.depot_transfers.plans import Lane, trip_capacity, trips_for
from xroute.problems.depot_transfers.scenario import DepotScenario

TOURS_PER_PRICING = 60
ROUNDING = 1e-15
"""The share of a bound's terms that floating point may get wrong."""


class Relaxation:
    """One program for all nodes, each of which has its own branching decisions on the ``counts``."""

    def __init__(self, scenario: DepotScenario, tours: AllTours, counts: list[Count]) -> None:
        self._scenario, self._tours = scenario, tours
        self._solver = pywraplp.Solver.CreateSolver("GLOP")
        self._solver.SetSolverSpecificParametersAsString(WARM_GLOP)
        self._entered: set[int] = set()
        self._bounded: list[tuple[Any, float]] = []
        """All variables except the tours and the artificial ones, each with an upper bound that no best plan
        exceeds."""
        self.values: dict[Count, float] = {}
        """The counts in the latest solution."""
        depots, lanes = scenario.active_depots, supply_lanes(scenario)
        size = len(scenario.customers)
        serves = {(customer, depot): self._bounded_variable(1) for customer in scenario.customers for depot in depots}
        most = {lane: trips_for(scenario.total_demand, trip_capacity(scenario, lane)) + 1 for lane in lanes}
        most |= {(depot, depot): size for depot in depots}
        trips = {lane: self._bounded_variable(count, lanes.get(lane, 0.0)) for lane, count in most.items()}
        self._constrain_supply(serves, trips)
        # Artificial variables in the rows for customers and trips keep the program feasible at every node.
        highest = tours.costs.max(initial=1.0, where=np.isfinite(tours.costs))
        big_m = size * (highest + max(lanes.values(), default=0.0) * fewest_plant_trips(scenario))
        for customer in scenario.customers:
            self._solver.Add(self._variable(big_m) + sum(serves[customer, depot] for depot in depots) == 1)
        self._covers = {pair: self._solver.Add(-served == 0) for pair, served in serves.items()}
        self._fleets = {depot: self._solver.Add(self._variable(big_m) - trips[depot, depot] == 0) for depot in depots}
        self._counts = {count: self._bounded_variable(sum(most[lane] for lane in count)) for count in counts}
        for count, total in self._counts.items():
            artificial = self._variable(big_m) - self._variable(big_m)
            self._solver.Add(sum(trips[lane] for lane in count) + artificial == total)
        self._rows = [(row, row.lb(), row.ub()) for row in self._solver.constraints()]

    def solve(self, decisions: Limits, cutoff: float, run: Run) -> tuple[float, Floats | None]:
        """A lower bound, and the tours' reduced costs unless the bound reached the cutoff or the run ended."""
        solver, tours, customers = self._solver, self._tours, self._scenario.customers
        for count, total in self._counts.items():
            total.SetBounds(*decisions.get(count, (0, math.inf)))
        bound = -math.inf
        while bound < cutoff and not run.expired():
            if solver.Solve() != solver.OPTIMAL:  # a trivial bound leaves the work to the integer program
                self.values = {}
                return 0.0, np.where(np.isfinite(tours.costs), 0.0, np.inf)
            reduced = tours.costs.copy()
            for depot, row in self._fleets.items():
                duals = np.array([self._covers[customer, depot].dual_value() for customer in customers])
                reduced[depot] -= tours.sums(duals) + row.dual_value()
            # No plan has more tours than customers, so this holds even while some reduced costs are negative.
            latest = self._dual_objective() + len(customers) * min(0.0, float(reduced.min()))
            bound = max(bound, latest)
            self.values = {count: total.solution_value() for count, total in self._counts.items()}
            if not self._enter_tours(reduced):
                return latest, reduced
        return bound, None

    def _dual_objective(self) -> float:
        """The Lagrangian bound at the latest duals, without the reduced costs of the tours."""
        terms = [dual * (low if dual > 0 else high) for row, low, high in self._rows if (dual := row.dual_value())]
        for variable, most in self._bounded:
            if reduced := variable.reduced_cost():
                terms.append(reduced * (variable.lb() if reduced > 0 else min(most, variable.ub())))
        return math.fsum(terms) - ROUNDING * sum(map(abs, terms))

    def _enter_tours(self, reduced: Floats) -> bool:
        negative = np.flatnonzero(reduced < -1e-7)
        if len(negative) > TOURS_PER_PRICING:
            negative = negative[np.argpartition(reduced.ravel()[negative], TOURS_PER_PRICING)[:TOURS_PER_PRICING]]
        entering = [cell for cell in negative.tolist() if cell not in self._entered]
        self._entered.update(entering)
        for cell in entering:
            tour, used = self._tours.tour(cell), self._variable(self._tours.costs.item(cell))
            self._fleets[tour.depot].SetCoefficient(used, 1)
            for customer in tour.customers:
                self._covers[customer, tour.depot].SetCoefficient(used, 1)
        return bool(entering)

    def _constrain_supply(self, serves: dict[tuple[int, int], Any], trips: dict[Lane, Any]) -> None:
        """Goods are counted in shares of all the demand, whatever their unit."""
        scenario, solver, total = self._scenario, self._solver, self._scenario.total_demand or 1.0
        arrivals, departures, balance = (defaultdict[int, Any](int) for _ in range(3))
        for (source, target), made in trips.items():
            departures[source] += made
            if source != target:
                carried = self._bounded_variable(1)
                solver.Add(carried <= min(1.0, trip_capacity(scenario, (source, target)) / total) * made)
                arrivals[target] += made
                balance[target] += carried
                balance[source] -= carried
        for depot in scenario.active_depots:
            solver.Add(departures[depot] <= scenario.fleets[depot].vehicles)
        if scenario.plant:
            solver.Add(departures[scenario.plant.place] >= fewest_plant_trips(scenario))
            for (customer, depot), served in serves.items():
                balance[depot] -= scenario.demands[customer] / total * served
                if scenario.demands[customer] > shortfall(scenario):
                    solver.Add(arrivals[depot] >= served)
            for depot in scenario.active_depots:
                solver.Add(balance[depot] == 0).SetLb(-shortfall(scenario) / total)

    def _bounded_variable(self, most: float, cost: float = 0.0) -> Any:
        variable = self._variable(cost)
        self._bounded.append((variable, most))
        return variable

    def _variable(self, cost: float) -> Any:
        variable = self._solver.NumVar(0, math.inf, "")
        self._solver.Objective().SetCoefficient(variable, cost)
        return variable

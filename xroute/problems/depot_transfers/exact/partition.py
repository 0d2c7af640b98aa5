"""A proof from the list of all tours.

The linear relaxation gives a bound and each tour's reduced cost. A plan that uses a tour costs at least their sum, so
the integer program needs only the tours whose reduced cost is below the gap to the best plan.
"""

import math
from collections import defaultdict
from typing import Any

import numpy as np
from ortools.linear_solver import pywraplp

from xroute.model.numbers import TOLERANCE, reaches
from xroute.model.run import Run
from xroute.model.travel import Floats
from xroute.problems.depot_transfers.exact.enumeration import AllTours
from xroute.problems.depot_transfers.plans import SLACK, Incumbent, trip_capacity
from xroute.problems.depot_transfers.scenario import DepotScenario
from xroute.problems.depot_transfers.selection import select
from xroute.problems.depot_transfers.supply import fewest_plant_trips, supply_lanes

TOURS_A_PRICING = 60
FIRST_TOURS = 3_000
MOST_TOURS = 100_000


def prove(incumbent: Incumbent, tours: AllTours, run: Run) -> float:
    """Improve the incumbent and return a lower bound, which is infinite if there is no plan."""
    relaxed, reduced = _relaxation(incumbent.scenario, tours, run)
    if reduced is None:
        return relaxed
    order = np.argsort(reduced, axis=None, kind="stable")
    floors = relaxed + np.maximum(0.0, reduced.ravel()[order])
    bound, count = relaxed, FIRST_TOURS
    while not run.expired() and not (incumbent.best and reaches(incumbent.cost, bound)):
        useful = int(floors.searchsorted(incumbent.cost))
        count = useful if useful <= 2 * count else count
        costs = {}
        for place in order[:count].tolist():
            if run.expired():
                return bound
            depot, number = divmod(place, reduced.shape[1])
            costs[tours.tour(depot, number)] = tours.costs.item(depot, number)
        result = select(incumbent, costs, run)
        bound = max(bound, min(result.bound, floors[count] if count < len(floors) else math.inf))
        if count == useful or count >= MOST_TOURS or not (result.optimal or result.infeasible):
            break
        count *= 4
    return float(bound)


def _relaxation(scenario: DepotScenario, tours: AllTours, run: Run) -> tuple[float, Floats | None]:
    """The bound of the linear program, and the reduced costs if it was solved. Tours enter it as they are needed."""
    lawful = np.isfinite(tours.costs)
    if not lawful.any():
        return math.inf, None
    solver = pywraplp.Solver.CreateSolver("GLOP")
    solver.SetSolverSpecificParametersAsString("use_preprocessing: false")  # keeps the basis between rounds
    dearest = float(tours.costs[lawful].max()) + sum(supply_lanes(scenario).values()) * fewest_plant_trips(scenario)
    cover, count = _rows(scenario, solver, left_out=len(scenario.customers) * dearest + 1.0)
    bound, entered = -math.inf, set()
    while not run.expired():
        if solver.Solve() != solver.OPTIMAL:
            return 0.0, np.where(lawful, 0.0, np.inf)  # true of any plan, and leaves the work to the integer program
        reduced = tours.costs.copy()
        for depot in scenario.active_depots:
            prices = np.array([cover[customer, depot].dual_value() for customer in scenario.customers])
            reduced[depot] -= tours.sums(prices) + count[depot].dual_value()
        # No plan has more tours than customers, so this holds even while some reduced costs are negative.
        latest = solver.Objective().Value() + len(scenario.customers) * min(0.0, float(reduced.min()))
        bound = max(bound, latest)
        most = min(TOURS_A_PRICING, reduced.size - 1)
        best = np.argpartition(reduced, most, axis=None)[: most + 1].tolist()
        entering = [place for place in best if reduced.item(place) < -1e-7 and place not in entered]
        if not entering:
            return latest, reduced
        for place in entering:
            entered.add(place)
            depot, number = divmod(place, reduced.shape[1])
            used = solver.NumVar(0, math.inf, "")
            solver.Objective().SetCoefficient(used, tours.costs.item(place))
            for row in [count[depot], *(cover[customer, depot] for customer in tours.tour(depot, number).customers)]:
                row.SetCoefficient(used, 1)
    return bound, None


def _rows(scenario: DepotScenario, solver: Any, left_out: float) -> tuple[dict[tuple[int, int], Any], dict[int, Any]]:
    """The program without its tours. Returns the rows that a tour enters: by customer and depot, and by depot.

    A customer may be left out at a price, so that the program has a solution before it has any tours.
    """

    def variable() -> Any:
        return solver.NumVar(0, math.inf, "")

    depots, lanes = scenario.active_depots, supply_lanes(scenario)
    serves = {(customer, depot): variable() for customer in scenario.customers for depot in depots}
    missed = {customer: variable() for customer in scenario.customers}
    trips = {lane: variable() for lane in lanes}
    arrivals, departures, balance = (defaultdict[int, Any](int) for _ in range(3))
    for (source, target), made in trips.items():
        carried = variable()
        solver.Add(carried <= (trip_capacity(scenario, (source, target)) + TOLERANCE) * made)
        arrivals[target] += made
        departures[source] += made
        balance[target] += carried
        balance[source] -= carried
    for customer in scenario.customers:
        solver.Add(missed[customer] + sum(serves[customer, depot] for depot in depots) == 1)
    if scenario.plant:
        solver.Add(departures[scenario.plant.place] >= fewest_plant_trips(scenario))
        for depot in depots:
            solver.Add(balance[depot] == sum(scenario.demands[each] * serves[each, depot] for each in missed))
        for (customer, depot), served in serves.items():
            if scenario.demands[customer] > SLACK:
                solver.Add(arrivals[depot] >= served)
    driven = {depot: variable() for depot in depots}
    for depot in depots:
        solver.Add(driven[depot] + departures[depot] <= scenario.fleets[depot].vehicles)
    solver.Minimize(left_out * sum(missed.values()) + sum(lanes[lane] * made for lane, made in trips.items()))

    def equal_to(total: Any) -> Any:
        row = solver.Constraint(0, 0)
        row.SetCoefficient(total, -1)
        return row

    return {key: equal_to(served) for key, served in serves.items()}, {key: equal_to(driven[key]) for key in depots}

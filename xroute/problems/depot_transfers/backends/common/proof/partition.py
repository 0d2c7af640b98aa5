"""A proof from the list of all tours.

The linear relaxation is weak mainly because it takes parts of trips. So the plans are first split into cases by their
numbers of plant trips, shuttles and tours, and the case with the least bound is always taken next. In a case whose
relaxation takes whole trips, a plan that uses a tour costs at least the bound plus that tour's reduced cost. Its
integer program therefore needs only the few tours whose reduced cost is below the gap to the best plan.
"""

import heapq
import math
from dataclasses import dataclass, field

import numpy as np

from xroute.model.run import Run
from xroute.model.travel import Floats
from xroute.problems.depot_transfers.backends.common.incumbent import DepotIncumbent
from xroute.problems.depot_transfers.backends.common.proof.enumeration import AllTours
from xroute.problems.depot_transfers.backends.common.proof.relaxation import Relaxation
from xroute.problems.depot_transfers.backends.common.selection import Count, Limits, select
from xroute.problems.depot_transfers.backends.common.supply import supply_lanes
from xroute.problems.depot_transfers.scenario import DepotScenario

FIRST_TOURS = 400
MOST_TOURS = 200_000
ITERATIONS_A_CASE = 20
"""How an iteration count is read as the number of cases that may be taken up."""


@dataclass(order=True)
class _Case:
    bound: float
    limits: Limits = field(compare=False)
    tours: int = field(compare=False, default=FIRST_TOURS)
    """How many tours its next integer program is given."""


def prove(incumbent: DepotIncumbent, tours: AllTours, run: Run) -> float:
    """Improve the incumbent and return a lower bound, which is infinite if there is no plan."""
    relaxation = Relaxation(incumbent.scenario, tours, _counts(incumbent.scenario))
    cases, given_up, taken = [_Case(0.0, {})], math.inf, 0
    while cases and cases[0].bound < incumbent.cutoff and not run.expired():
        if run.iterations and (taken := taken + 1) > max(1, run.iterations / ITERATIONS_A_CASE):
            break
        case = heapq.heappop(cases)
        relaxed, reduced = relaxation.solve(case.limits, incumbent.cutoff, run)
        case.bound = max(case.bound, relaxed)
        if reduced is None or (cases and case.bound > cases[0].bound):
            heapq.heappush(cases, case)
        elif halves := _split(case, relaxation.values):
            for half in halves:
                heapq.heappush(cases, half)
        elif _settle(incumbent, tours, case, relaxed + np.maximum(0.0, reduced), run):
            heapq.heappush(cases, case)
        else:
            given_up = min(given_up, case.bound)
    return min(given_up, cases[0].bound if cases else math.inf, incumbent.cutoff)


def _counts(scenario: DepotScenario) -> list[Count]:
    """What cases are told apart by, the costliest first."""
    lanes = supply_lanes(scenario)
    plant_trips = [(lane,) for lane in lanes if lane[0] not in scenario.depots]
    shuttles = tuple(lane for lane in lanes if lane[0] in scenario.depots)
    tours = tuple((depot, depot) for depot in scenario.active_depots)
    return [*plant_trips, *([shuttles] if shuttles else []), tours, *((lane,) for lane in tours if len(tours) > 1)]


def _split(case: _Case, values: dict[Count, float]) -> list[_Case]:
    for count, value in values.items():
        if abs(value - round(value)) > 1e-4:
            least, most = case.limits.get(count, (0, math.inf))
            ranges = (least, math.floor(value)), (math.ceil(value), most)
            return [_Case(case.bound, {**case.limits, count: each}) for each in ranges]
    return []


def _settle(incumbent: DepotIncumbent, tours: AllTours, case: _Case, bounds: Floats, run: Run) -> bool:
    """Solve a case on the tours of least bound, and raise its bound. Returns whether more tours may raise it more."""
    useful = np.flatnonzero(bounds < incumbent.cutoff)
    useful = useful[np.argsort(bounds.ravel()[useful], kind="stable")]
    given = len(useful) if len(useful) <= 2 * case.tours else case.tours
    costs = {}
    for cell in useful[:given].tolist():
        if run.expired():
            return False
        costs[tours.tour(cell)] = tours.costs.item(cell)
    result = select(incumbent, costs, run, limits=case.limits)
    case.bound = max(case.bound, min(result.bound, bounds.item(useful[given]) if given < len(useful) else math.inf))
    case.tours *= 3
    return given < len(useful) and case.tours <= MOST_TOURS and (result.optimal or result.infeasible)

"""A proof by branch and bound over the enumerated tours.

The linear relaxation is weak mainly because it takes fractions of trips. So the search branches, best bound first, on
the numbers of plant trips, shuttles and tours. At a node where these are integer, a plan that uses a tour costs at
least the bound plus that tour's reduced cost. The node's integer program therefore needs only the few tours whose
reduced cost is within the gap.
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
ITERATIONS_PER_NODE = 20
"""An iteration count allows one node for this many iterations."""


@dataclass(order=True)
class _Node:
    bound: float
    decisions: Limits = field(compare=False)
    tours: int = field(compare=False, default=FIRST_TOURS)
    """How many tours its next integer program is given."""


def prove(incumbent: DepotIncumbent, tours: AllTours, run: Run) -> float:
    """Improve the incumbent and return a lower bound, which is infinite if there is no plan."""
    relaxation = Relaxation(incumbent.scenario, tours, _counts(incumbent.scenario))
    nodes, given_up, taken = [_Node(0.0, {})], math.inf, 0
    while nodes and nodes[0].bound < incumbent.cutoff and not run.expired():
        if run.iterations and (taken := taken + 1) > max(1, run.iterations / ITERATIONS_PER_NODE):
            break
        node = heapq.heappop(nodes)
        relaxed, reduced = relaxation.solve(node.decisions, incumbent.cutoff, run)
        node.bound = max(node.bound, relaxed)
        if reduced is None or (nodes and node.bound > nodes[0].bound):
            heapq.heappush(nodes, node)
        elif children := _branch(node, relaxation.values):
            for child in children:
                heapq.heappush(nodes, child)
        elif _solve_integer(incumbent, tours, node, relaxed + np.maximum(0.0, reduced), run):
            heapq.heappush(nodes, node)
        else:
            given_up = min(given_up, node.bound)
    return min(given_up, nodes[0].bound if nodes else math.inf, incumbent.cutoff)


def _counts(scenario: DepotScenario) -> list[Count]:
    """The numbers of trips to branch on, the costliest first."""
    lanes = supply_lanes(scenario)
    plant_trips = [(lane,) for lane in lanes if lane[0] not in scenario.depots]
    shuttles = tuple(lane for lane in lanes if lane[0] in scenario.depots)
    tours = tuple((depot, depot) for depot in scenario.active_depots)
    return [*plant_trips, *([shuttles] if shuttles else []), tours, *((lane,) for lane in tours if len(tours) > 1)]


def _branch(node: _Node, values: dict[Count, float]) -> list[_Node]:
    for count, value in values.items():
        if abs(value - round(value)) > 1e-4:
            least, most = node.decisions.get(count, (0, math.inf))
            ranges = (least, math.floor(value)), (math.ceil(value), most)
            return [_Node(node.bound, {**node.decisions, count: each}) for each in ranges]
    return []


def _solve_integer(incumbent: DepotIncumbent, tours: AllTours, node: _Node, bounds: Floats, run: Run) -> bool:
    """Solve a node on its tours of least reduced cost, and raise its bound. Returns whether more tours may help."""
    useful = np.flatnonzero(bounds < incumbent.cutoff)
    useful = useful[np.argsort(bounds.ravel()[useful], kind="stable")]
    given = len(useful) if len(useful) <= 2 * node.tours else node.tours
    costs = {}
    for cell in useful[:given].tolist():
        if run.expired():
            return False
        costs[tours.tour(cell)] = tours.costs.item(cell)
    result = select(incumbent, costs, run, limits=node.decisions)
    node.bound = max(node.bound, min(result.bound, bounds.item(useful[given]) if given < len(useful) else math.inf))
    node.tours *= 3
    return given < len(useful) and node.tours <= MOST_TOURS and (result.optimal or result.infeasible)

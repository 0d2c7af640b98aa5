"""The ``milp`` backend: the paper's formulation, for the scenarios of one commodity that it describes.

CP-SAT solves it. Its linear relaxation is almost empty, and HiGHS finds no plan at all for the paper's example in the
time that CP-SAT needs to beat the paper's.
"""

import math
from dataclasses import replace

from xroute.engines.cpsat import solve_sat
from xroute.model.errors import UnsupportedError
from xroute.model.plan import Plan
from xroute.model.run import Run
from xroute.problems.hub_transfers.backends.common.incumbent import CheckedIncumbent
from xroute.problems.hub_transfers.backends.common.proof import prove
from xroute.problems.hub_transfers.backends.milp.precedence import Formulation, fleet_types
from xroute.problems.hub_transfers.scenario import HubScenario
from xroute.problems.interface import Backend

MOST_PAIRS = 60_000
"""The model has rows for each vehicle and each pair of nodes that it may visit."""
SETTINGS = {"linearization_level": 0, "mip_max_activity_exponent": 62}
"""The objective may use all 64 bits, or a huge fixed cost would round the distances in it to nothing."""
NO_PLAN = (
    "The paper's formulation has no solution. It lets a vehicle call once at each place, and an order change vehicle "
    "once, so a plan may still exist; try the hybrid or exact backend."
)


def solve(scenario: HubScenario, run: Run) -> Plan:
    _require_described(scenario)
    formulation, incumbent = Formulation(scenario), CheckedIncumbent(scenario, run)
    if any(run.expired() for _ in formulation.build()):
        return Plan(status="unknown")
    result = solve_sat(formulation.model, run, formulation.trips, incumbent.offer, **SETTINGS)
    if result.solution is not None:
        incumbent.offer(result.solution)
    if (best := incumbent.best) is None:
        return Plan(status="unknown", reason=NO_PLAN if result.infeasible else None)
    details = {"formulation_solved": result.optimal, "formulation_seconds": round(run.elapsed(), 3)}
    # The formulation leaves plans out, so its own bound is not one for the scenario. The plan stays the formulation's.
    proof = run.part(max(1.0, run.elapsed()) if run.iterations is None else math.inf, run.iterations, quiet=True)
    return replace(best, details=details, bound=prove(scenario, proof, best).bound if result.optimal else None)


def _require_described(scenario: HubScenario) -> None:
    def refuse(cause: str) -> UnsupportedError:
        return UnsupportedError(f"milp is the paper's formulation, {cause}; use the hybrid, ortools or exact backend")

    for each in scenario.vehicles:
        if each.end is None or each.shared_count is not None or min(each.max_distance, each.visits) < math.inf:
            raise refuse(f"with no one_way, max_distance, visits or choice of start, but {each.id!r} has one")
    orders = scenario.orders
    for order in orders:
        if order.part_count > 1 or order.more_quantity:
            raise refuse(f"for whole orders in one measure, but {order.id!r} has a lot or several measures")
        if order.penalty is not None:
            raise refuse(f"which serves every order, but {order.id!r} has a penalty")
        if (order.item, set(order.sources)) != (orders[0].item, set(orders[0].sources)):
            raise refuse(f"for one commodity, but {orders[0].id!r} and {order.id!r} differ in their item or sources")
        if not scenario.hubs.keys().isdisjoint((*order.sources, order.target)):
            raise refuse(f"in which hubs only pass goods on, but {order.id!r} starts or ends at one")
    nodes = len({place for order in orders for place in (*order.sources, order.target)}) + 2 * len(scenario.hubs)
    vehicles = len(fleet_types(scenario))
    if vehicles * nodes * (nodes - 1) // 2 > MOST_PAIRS:
        raise refuse(f"which is too large to solve with {nodes:,} nodes and {vehicles:,} vehicles")


BACKEND = Backend(solve)

"""Depot transfers as the layers above see them."""

from xroute.problems.depot_transfers.check import check
from xroute.problems.depot_transfers.parameters import TabuParameters, TwoPhaseParameters
from xroute.problems.depot_transfers.partial import PARTIAL
from xroute.problems.depot_transfers.plans.itineraries import filled_in, plan_along
from xroute.problems.depot_transfers.reading import read
from xroute.problems.depot_transfers.reasons import infeasibility_proofs
from xroute.problems.depot_transfers.view import view
from xroute.problems.interface import Problem
from xroute.problems.parameters import RoutingParameters

PROBLEM = Problem(
    name="depot-transfers",
    read=read,
    check=check,
    infeasibility_proofs=infeasibility_proofs,
    view=view,
    plan_along=plan_along,
    filled_in=filled_in,
    partial=PARTIAL,
    backends=("hybrid", "ortools", "exact", "milp", "two-phase", "tabu"),
    parameters={"ortools": RoutingParameters, "two-phase": TwoPhaseParameters, "tabu": TabuParameters},
)

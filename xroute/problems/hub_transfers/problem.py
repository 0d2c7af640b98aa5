"""Hub transfers as the layers above see them."""

from xroute.problems.hub_transfers.check import check
from xroute.problems.hub_transfers.reasons import obstacles
from xroute.problems.hub_transfers.scenario import read
from xroute.problems.hub_transfers.view import view
from xroute.problems.interface import Problem
from xroute.problems.parameters import RoutingParameters

PROBLEM = Problem(
    name="hub-transfers",
    read=read,
    check=check,
    obstacles=obstacles,
    view=view,
    backends=("hybrid", "ortools", "exact", "milp"),
    parameters={"ortools": RoutingParameters},
)

"""Cross-filling as the layers above see it."""

from xroute.problems.cross_filling.check import check
from xroute.problems.cross_filling.parameters import GeneticParameters
from xroute.problems.cross_filling.plans.itineraries import filled_in, plan_along
from xroute.problems.cross_filling.reading import read
from xroute.problems.cross_filling.view import view
from xroute.problems.interface import Problem
from xroute.problems.parameters import RoutingParameters

PROBLEM = Problem(
    name="cross-filling",
    read=read,
    check=check,
    infeasibility_proofs=lambda scenario: [],  # doing nothing is always a plan
    view=view,
    plan_along=plan_along,
    filled_in=filled_in,
    lists_goods=True,
    backends=("hybrid", "ortools", "exact", "genetic"),
    parameters={"ortools": RoutingParameters, "genetic": GeneticParameters},
)

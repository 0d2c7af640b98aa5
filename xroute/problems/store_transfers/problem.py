"""Store transfers as the layers above see them."""

from xroute.problems.interface import Problem
from xroute.problems.parameters import RoutingParameters
from xroute.problems.store_transfers.check import check
from xroute.problems.store_transfers.formats import read
from xroute.problems.store_transfers.itineraries import filled_in, plan_along
from xroute.problems.store_transfers.parameters import ThresholdParameters
from xroute.problems.store_transfers.partial import PARTIAL
from xroute.problems.store_transfers.scenario import StoreScenario
from xroute.problems.store_transfers.view import view


def obstacles(scenario: StoreScenario) -> list[str]:
    from xroute.problems.store_transfers import reasons  # it imports networkx, which a check need not wait for

    return reasons.obstacles(scenario)


PROBLEM = Problem(
    name="store-transfers",
    read=read,
    check=check,
    obstacles=obstacles,
    view=view,
    plan_along=plan_along,
    filled_in=filled_in,
    partial=PARTIAL,
    backends=("hybrid", "ortools", "exact", "milp", "ta-ns"),
    parameters={"ortools": RoutingParameters, "ta-ns": ThresholdParameters},
)

"""Hub transfers as the layers above see them."""

from xroute.files.document import Document
from xroute.problems.hub_transfers.check import check
from xroute.problems.hub_transfers.partial import PARTIAL
from xroute.problems.hub_transfers.plans.itineraries import filled_in, plan_along
from xroute.problems.hub_transfers.reading import read
from xroute.problems.hub_transfers.reasons.night import warn_of_night_hours
from xroute.problems.hub_transfers.reasons.proofs import infeasibility_proofs
from xroute.problems.hub_transfers.scenario import HubScenario
from xroute.problems.hub_transfers.view import view
from xroute.problems.interface import Problem
from xroute.problems.parameters import RoutingParameters


def _read(document: Document) -> HubScenario:
    scenario = read(document)
    warn_of_night_hours(scenario, document.source)
    return scenario


PROBLEM = Problem(
    name="hub-transfers",
    read=_read,
    check=check,
    infeasibility_proofs=infeasibility_proofs,
    view=view,
    plan_along=plan_along,
    filled_in=filled_in,
    lists_goods=True,
    partial=PARTIAL,
    backends=("hybrid", "ortools", "exact", "milp"),
    parameters={"ortools": RoutingParameters},
)

"""A store-transfers plan in the terms that reports use."""

from xroute.model.plan import Plan
from xroute.model.view import Flow, View
from xroute.problems.store_transfers.scenario import DEPOT, StoreScenario


def view(scenario: StoreScenario, plan: Plan) -> View:
    left = {each.id for each in plan.unserved}
    headline = [("Stores", f"{len(scenario.stores):,}")]
    if scenario.transfers and plan.found:
        headline.append(("Transfers served", f"{len(scenario.transfers) - len(left)} of {len(scenario.transfers)}"))
    return View(
        roles={place.id: "depot" if number == DEPOT else "store" for number, place in enumerate(scenario.places)},
        capacities=[scenario.fleet.capacity] * len(plan.routes),
        headline=headline,
        flows=[Flow(each.id, each.source, each.target, each.id not in left) for each in scenario.transfers],
    )

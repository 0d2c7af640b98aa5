"""A store-transfers plan in the terms that reports use."""

from xroute.model.plan import Plan
from xroute.model.view import Flow, View
from xroute.problems.store_transfers.scenario import StoreScenario


def view(scenario: StoreScenario, plan: Plan) -> View:
    left = {each.id for each in plan.unserved}
    givers = {good: stop.site for route in plan.routes for stop in route.stops for good in stop.load}
    flows = [
        Flow(each.id, givers.get(each.id, each.source), each.target, each.id not in left) for each in scenario.transfers
    ]
    stores, unserved = len(scenario.stores), sum(not flow.served for flow in flows)
    headline = [("Stores", f"{stores:,}")]
    if len(left) > unserved:
        headline = [("Stores served", f"{stores - len(left) + unserved:,} of {stores:,}")]
    if flows and plan.found:
        headline.append(("Transfers served", f"{len(flows) - unserved} of {len(flows)}"))
    vehicles = [scenario.vehicles[scenario.vehicle_named(route.vehicle) or 0] for route in plan.routes]
    first, *others = ([vehicle.capacity[measure] for vehicle in vehicles] for measure in range(scenario.width))
    return View(
        roles={place.id: "depot" if at < scenario.depots else "store" for at, place in enumerate(scenario.places)},
        capacities=first,
        other_capacities=dict(zip(scenario.measures[1:], others, strict=True)),
        headline=headline,
        flows=flows,
    )

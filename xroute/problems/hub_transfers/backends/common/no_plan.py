"""What to say when there is no plan, from the required orders that the best attempt had to leave."""

from collections.abc import Sequence

from xroute.model.numbers import TOLERANCE, counted
from xroute.problems.hub_transfers.plans.trips import Trip, carried_orders, fleet_left, stock_left
from xroute.problems.hub_transfers.reasons.proofs import Reach
from xroute.problems.hub_transfers.scenario import HubScenario, Order

NAMED_ORDERS = 10
UNPROVEN = "No plan was found; that does not show that none exists. Allow more time, or try the exact backend."
PROVEN = "A search of all routes and hand-overs shows that the required orders cannot all be served."
PENALTIES = "Give orders a penalty to see which are left, and why."


def not_found(scenario: HubScenario, trips: Sequence[Trip]) -> str:
    scenario, carried = stock_left(scenario, trips), carried_orders(trips)
    missing = [number for number, each in enumerate(scenario.orders) if each.penalty is None and number not in carried]
    left = list({scenario.orders[number].name: scenario.orders[number] for number in missing}.values())
    names = ", ".join(order.name for order in left[:NAMED_ORDERS]) + ", ..." * (len(left) > NAMED_ORDERS)
    causes = dict.fromkeys(_cause(scenario, trips, order) for order in left[:NAMED_ORDERS])
    short = scenario.load_text(scenario.load_of(missing))
    attempt = f"The best attempt had no room for {counted(len(left), 'order')}, and fell short by {short}: {names}."
    return " ".join([UNPROVEN, attempt, *causes, PENALTIES])


def refuted(reason: str | None) -> str:
    """The message for a proof of infeasibility. It keeps what ``not_found`` has said about the best attempt."""
    return PROVEN + (reason.removeprefix(UNPROVEN) if reason and reason.startswith(UNPROVEN) else f" {PENALTIES}")


def _cause(scenario: HubScenario, trips: Sequence[Trip], order: Order) -> str:
    """What keeps an order out of the trips. The scenario's stock is what they leave."""
    if all(scenario.on_hand(order, source) < order.quantity - TOLERANCE for source in order.sources):
        return f"The other orders leave too little {order.item} at any one source: add stock."
    if not Reach(scenario).serves_alone(order):
        return "An order is in time only by way of other places: check the travel times, or widen the hours."
    if Reach(fleet_left(scenario, trips)).serves_alone(order):
        return "Vehicles that could take an order stand idle: raise a hub's storage or visits, or widen the hours."
    busy = "The vehicles that could take an order have other work: add a vehicle, or widen the hours"
    return busy + (", or raise a hub's storage or visits." if scenario.hubs else ".")

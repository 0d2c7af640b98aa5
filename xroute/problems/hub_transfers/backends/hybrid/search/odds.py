"""How often the search tries each style of iteration."""

from xroute.problems.hub_transfers.backends.hybrid.search.layout import ODDS, Record, record
from xroute.problems.hub_transfers.scenario import HubScenario

LOCAL_FROM = 200
"""From this many orders on, an order mostly tries only the routes that call near its ends."""


def odds_for(scenario: HubScenario) -> Record:
    """The more orders there are, the dearer an iteration is, and the rarer are the wide searches that seldom pay."""
    orders = len(scenario.orders)
    windows = {(scenario.places[order.target].open, scenario.places[order.target].close) for order in scenario.orders}
    return record(
        ODDS,
        most_removed=min(orders, 15 if orders < LOCAL_FROM else 18),
        most_missing=min(12, 2 + 600 // orders),
        near_ends=32 if orders >= LOCAL_FROM else 0,
        via_hubs=min(0.95, 0.25 + 30 / orders),
        many_legs=min(0.2, 0.01 + 3 / orders),
        many_labels=0.7 if len(windows) > 1 else 0.1,
        many_blinks=3 / orders,
        cheap_hub=0.3,
        dear_hubs=0.3,
        cheap_vehicle=0.1,
        exchange=0.2,
        handover_price=0.25,
    )

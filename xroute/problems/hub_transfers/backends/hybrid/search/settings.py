"""The rates of the search's moves, chosen by the size and the data of a scenario."""

from xroute.engines.native.records import Record, record
from xroute.problems.hub_transfers.backends.hybrid.search.arrays import SETTINGS
from xroute.problems.hub_transfers.backends.hybrid.search.travel import has_short_cuts
from xroute.problems.hub_transfers.scenario import HubScenario

FEW_SHORT_CUTS_FACTOR = 0.05  # This scales the rates of chains and unpruned iterations if short cuts are rare.
FEW_ORDERS = 30
"""With more orders, hand-overs tie routes together and mostly slow the search, unless they clearly pay."""
LOCAL_FROM = 200
"""From this many orders on, an order mostly tries only the routes that call near its ends."""
LARGE_FROM = 1500
"""From this many orders on, a run is too short to converge, and many small ruins gain more than a few large ones."""


def settings_for(scenario: HubScenario) -> Record:
    """More orders make an iteration slower, so the wide searches that seldom pay are made rarer.

    The first three settings are counts, and the last two are scales. The others are probabilities.
    """
    orders, large = len(scenario.orders), len(scenario.orders) >= LARGE_FROM
    windows = {(scenario.places[order.target].open, scenario.places[order.target].close) for order in scenario.orders}
    shared_sources = scenario.hubs and len({order.sources for order in scenario.orders}) < orders
    short_cuts = 1.0 if has_short_cuts(scenario) else FEW_SHORT_CUTS_FACTOR
    return record(
        SETTINGS,
        most_removed=min(orders, 7 if large else 15),  # The most orders that a ruin removes.
        most_missing=min(12, 2 + 600 // orders),  # The most missing orders that a ruin queues again.
        near_ends=(orders >= LOCAL_FROM) * (20 if large else 32),  # Neighbours whose routes are tried; 0 is all.
        everywhere=min(0.05, 10 / orders),  # An order tries all routes and hubs nonetheless.
        via_hubs=min(0.95, 0.25 + 30 / orders),  # Orders may take two legs.
        many_legs=min(0.2, 0.01 + 3 / orders, 15 / orders),  # Orders may take any number of legs.
        many_labels=0.7 if len(windows) > 1 else 0.1,  # A hub keeps earlier labels beside the cheapest.
        many_blinks=3 / orders,  # Many insertion positions are skipped.
        unpruned=0.2 * short_cuts,  # Lower bounds, which a short cut can make wrong, are ignored.
        chains=0.0 if scenario.is_measured else short_cuts * min(0.06, 6 / orders),  # A chain of stops is inserted.
        exchanges=0.2,  # An iteration begins with a cross exchange.
        elsewhere=0.3,  # The ruin is far from the missing orders, where room may have to be made.
        missing_first=0.5,  # The missing orders are inserted first.
        ruined_only=0.0,  # A missing order tries only the ruined routes.
        hub_discount=0.3,  # One hub's calls are discounted.
        feeder_overloads=0.9 if shared_sources else 0.0,  # Feeders may be overloaded until an ejection.
        route_moves=0.03,  # A route moves to another hub, if there are hand-overs.
        hub_moves=min(0.02, 1 / orders),  # Hubs open or close, if there are hand-overs.
        rotation=1.0 if len(windows) == 1 else 0.3,  # A route that moves may start with any of its stops.
        handover_penalty=0.25 if orders <= FEW_ORDERS else 0.5,  # It is a share of the temperature.
        quantity=sum(order.quantity for order in scenario.orders) / orders or 1.0,
    )

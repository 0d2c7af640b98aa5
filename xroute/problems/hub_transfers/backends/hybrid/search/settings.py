"""How often the search does what, by the size and the kind of a scenario."""

from xroute.engines.native.records import Record, record
from xroute.problems.hub_transfers.backends.hybrid.search.layout import SETTINGS
from xroute.problems.hub_transfers.backends.hybrid.search.travel import has_short_cuts
from xroute.problems.hub_transfers.scenario import HubScenario

PLAIN_ROADS_SHARE = 0.05  # of the unpruned iterations and the chains remain, in a matrix with no great short cuts
FEW_ORDERS = 30
"""With more, hand-overs that tie routes together slow the search more than they help it, unless they clearly pay."""
LOCAL_FROM = 200
"""From this many orders on, an order mostly tries only the routes that call near its ends."""
LARGE_FROM = 1500
"""From this many on, a run is too short to settle, and many small ruins gain more than fewer large ones."""


def settings_for(scenario: HubScenario) -> Record:
    """The more orders there are, the slower an iteration is, and the rarer are the wide searches that seldom pay."""
    orders, large = len(scenario.orders), len(scenario.orders) >= LARGE_FROM
    windows = {(scenario.places[order.target].open, scenario.places[order.target].close) for order in scenario.orders}
    shared_sources = scenario.hubs and len({order.sources for order in scenario.orders}) < orders
    odd = 1.0 if has_short_cuts(scenario) else PLAIN_ROADS_SHARE
    return record(
        SETTINGS,
        most_removed=min(orders, 7 if large else 15),  # orders that a ruin takes out
        most_missing=min(12, 2 + 600 // orders),  # unserved required orders that it tries again
        near_ends=(orders >= LOCAL_FROM) * (20 if large else 32),  # neighbours whose routes an order tries; 0 for all
        everywhere=min(0.05, 10 / orders),  # the chance that it tries all routes and hubs nonetheless
        via_hubs=min(0.95, 0.25 + 30 / orders),  # that orders may take two legs
        many_legs=min(0.2, 0.01 + 3 / orders, 15 / orders),  # or any number
        many_labels=0.7 if len(windows) > 1 else 0.1,  # that a hub keeps earlier ways beside the cheapest
        many_blinks=3 / orders,  # that many positions are skipped
        unpruned=0.2 * odd,  # that floors are ignored, which can be wrong where a detour is a short cut
        chains=0.0 if scenario.is_measured else odd * min(0.06, 6 / orders),  # that a chain is laid, if orders are left
        exchanges=0.2,  # that an iteration begins with an exchange
        elsewhere=0.3,  # that it ruins far from the missing orders, where room may have to be made
        missing_first=0.5,  # that those have the first pick of the room
        hub_discount=0.3,  # that one hub's calls are discounted
        squeeze=0.9 if shared_sources else 0.0,  # that feeders may be overloaded, and are repacked
        route_moves=0.03,  # that a route moves to another hub, while there are hand-overs
        hub_moves=min(0.02, 1 / orders),  # or that hubs open and close
        turning=1.0 if len(windows) == 1 else 0.3,  # that a route which moves may start with any of its stops
        handover_price=0.25 if orders <= FEW_ORDERS else 0.5,  # as a share of the temperature
        quantity=sum(order.quantity for order in scenario.orders) / orders or 1.0,
    )

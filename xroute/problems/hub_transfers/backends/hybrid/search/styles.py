"""How each iteration perturbs insertion costs, so that orders can do together what none would do alone."""

import math

from xroute.engines.compiled import Stream, below, inlined, uniform
from xroute.problems.hub_transfers.backends.hybrid.search.layout import NONE, SETTINGS, Instance, Record, record
from xroute.problems.hub_transfers.scenario import HubScenario

PRUNE_RATE = 0.8  # floors can be wrong where a detour is a short cut, so some iterations do without them
LOCAL_RATE = 0.95  # the other iterations try every route, however far away
BLINK, MOST_BLINK = 0.01, 0.5  # the usual and the highest chance to skip a position, which varies a greedy choice
SURCHARGE_RATE, MOST_SURCHARGE = 0.3, 3  # a toll of up to so many mean legs moves orders back to direct ways
VEHICLE_DISCOUNT_RATE = 0.1  # no single order would pay for opening a route
PENALTY_RAISE_RATE = 0.3  # optional orders may be worth serving only together
RAISE_END_RATE = 0.5  # of orders that go in at a loss are the last to do so
CALL_PRICE = 1e-7  # in mean legs: where costs tie, an order joins a stop that is there already
FREE_RATE = 0.3  # how often a discount is the whole cost
LOCAL_FROM = 200
"""From this many orders on, an order mostly tries only the routes that call near its ends."""


def settings_for(scenario: HubScenario) -> Record:
    """The more orders there are, the slower an iteration is, and the rarer are the wide searches that seldom pay."""
    orders = len(scenario.orders)
    windows = {(scenario.places[order.target].open, scenario.places[order.target].close) for order in scenario.orders}
    return record(
        SETTINGS,
        most_removed=min(orders, 15 if orders < LOCAL_FROM else 18),  # orders that a ruin takes out
        most_missing=min(12, 2 + 600 // orders),  # unserved required orders that it tries again
        near_ends=32 if orders >= LOCAL_FROM else 0,  # neighbours whose routes an order tries; 0 for all routes
        via_hubs=min(0.95, 0.25 + 30 / orders),  # the chance that orders may take two legs
        many_legs=min(0.2, 0.01 + 3 / orders),  # or any number
        many_labels=0.7 if len(windows) > 1 else 0.1,  # that a hub keeps earlier ways beside the cheapest
        many_blinks=3 / orders,  # that many positions are skipped
        hub_discount=0.3,  # that one hub's calls are discounted
        handover_price=0.25,  # as a share of the temperature
        chains=0.0 if scenario.is_measured else min(0.06, 6 / orders),  # that a chain is laid, while orders are left
    )


@inlined
def _discounted_share(stream: Stream) -> float:
    return max(0.0, uniform(stream) - FREE_RATE)


@inlined
def draw_style(instance: Instance, stream: Stream, style: Record, temperature: float) -> None:
    """Draw how widely this iteration searches, and then the prices that it sees."""
    settings, most_legs = instance.settings, instance.sizes.tasks // 2
    style.legs = min(most_legs, 2 if uniform(stream) < settings.via_hubs else 1)
    if uniform(stream) < settings.many_legs:
        style.legs = most_legs
    style.prunes = instance.sizes.triangular or uniform(stream) < PRUNE_RATE
    style.local = int(settings.near_ends * (0.4 + uniform(stream))) if uniform(stream) < LOCAL_RATE else 0
    style.time_margin = 0.0 if uniform(stream) < settings.many_labels else math.inf
    style.blink = MOST_BLINK * uniform(stream) if uniform(stream) < settings.many_blinks else BLINK
    _draw_prices(instance, stream, style, temperature)


@inlined
def _draw_prices(instance: Instance, stream: Stream, style: Record, temperature: float) -> None:
    """Mostly the true costs. Otherwise a hub or an idle vehicle has a discount, or tolls or penalties are raised.

    The first order that takes a discount opens the call or the route, and the next ones find it there for nothing.
    There are far more ways with hand-overs than without, so a hot search would fill up with idle ones that tie routes
    together. Each therefore has a price, which falls with the temperature.
    """
    settings, hubs = instance.settings, len(instance.hubs)
    style.hub = below(stream, hubs) if style.legs > 1 and uniform(stream) < settings.hub_discount else NONE
    style.toll = style.price = settings.handover_price * temperature
    if style.hub != NONE:
        style.toll = 1e-6 * settings.scale  # only to break ties
    elif uniform(stream) < SURCHARGE_RATE:
        style.toll += MOST_SURCHARGE * settings.scale * uniform(stream) ** 2
    style.vehicle = below(stream, len(instance.vehicles)) if uniform(stream) < VEHICLE_DISCOUNT_RATE else NONE
    style.hub_share, style.vehicle_share = _discounted_share(stream), _discounted_share(stream)
    style.penalty_factor = 1 / (uniform(stream) ** 2 + 1e-6) if uniform(stream) < PENALTY_RAISE_RATE else 1.0
    style.raise_ends, style.call_price, style.chained = RAISE_END_RATE, CALL_PRICE * settings.scale, NONE


@inlined
def priced_cost(totals: Record, style: Record) -> float:
    return totals.driving + totals.fixed + totals.penalties + style.price * totals.handovers

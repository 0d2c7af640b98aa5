"""How each iteration perturbs insertion costs, so that orders can do together what none would do alone."""

import math

from xroute.engines.native.compiled import inlined
from xroute.engines.native.random import Stream, below, uniform
from xroute.engines.native.records import Record
from xroute.problems.hub_transfers.backends.hybrid.search.layout import NONE, Instance

BLINK, MOST_BLINK = 0.01, 0.5  # the usual and the highest chance to skip a position, which varies a greedy choice
SURCHARGE_RATE, MOST_SURCHARGE = 0.3, 3  # a toll of up to so many mean legs moves orders back to direct ways
VEHICLE_DISCOUNT_RATE = 0.1  # no single order would pay for opening a route
PENALTY_RAISE_RATE = 0.3  # optional orders may be worth serving only together
RAISE_END_RATE = 0.5  # of orders that go in at a loss are the last to do so
WHOLE_LOTS_RATE = 0.7  # a lot may cost the penalty of its whole order, and not only its own share
CALL_PRICE = 1e-7  # in mean legs: where costs tie, an order joins a stop that is there already
FREE_RATE = 0.3  # how often a discount is the whole cost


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
    style.prunes = instance.sizes.triangular or uniform(stream) >= settings.unpruned
    style.local = int(settings.near_ends * (0.4 + uniform(stream))) if uniform(stream) > settings.everywhere else 0
    style.time_margin = 0.0 if uniform(stream) < settings.many_labels else math.inf
    style.blink = MOST_BLINK * uniform(stream) if uniform(stream) < settings.many_blinks else BLINK
    style.closed_hub, style.by_hub = NONE, 0
    style.whole_lots = instance.sizes.optional_lots and uniform(stream) < WHOLE_LOTS_RATE
    style.squeeze = settings.overload_price
    if settings.squeeze and uniform(stream) < settings.squeeze:
        style.squeeze = settings.scale / settings.quantity * (1e-3 + uniform(stream) ** 3)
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
def priced_cost(settings: Record, totals: Record, style: Record) -> float:
    tolls = settings.toll_share * max(0.0, totals.tolls - settings.toll_free)
    return totals.driving + totals.fixed + totals.penalties + style.price * totals.handovers + tolls


@inlined
def added_toll(settings: Record, totals: Record, toll: float) -> float:
    """What is left to pay of a hub's toll on one more order."""
    return settings.toll_share * min(toll, max(0.0, totals.tolls + toll - settings.toll_free))

"""How each iteration bends the costs that it sees."""

import math

from xroute.engines.compiled import Stream, below, inlined, uniform
from xroute.problems.hub_transfers.backends.hybrid.search.layout import NONE, Instance, Record


@inlined
def _discount(stream: Stream) -> float:
    """The share of a cost that is left to see: often none."""
    return max(0.0, uniform(stream) - 0.3)


@inlined
def draw_style(instance: Instance, stream: Stream, style: Record, scale: float, temperature: float) -> None:
    """Mostly the true costs. Otherwise a hub's calls or an idle vehicle come cheap, or hubs dear, or penalties high.

    The first order that takes such an offer opens the call or the route, and the next ones find it there for nothing.
    There are far more ways with hand-overs than without, so a hot search would fill up with idle ones that tie routes
    together. Each therefore has a price, which falls with the temperature.
    """
    odds, hubs, most_legs = instance.odds, len(instance.hubs), instance.sizes.tasks // 2
    style.legs = min(most_legs, 2 if uniform(stream) < odds.via_hubs else 1)
    if uniform(stream) < odds.many_legs:
        style.legs = most_legs
    style.prunes = instance.sizes.triangular or uniform(stream) < 0.8
    style.local = int(odds.near_ends * (0.4 + uniform(stream))) if uniform(stream) < 0.95 else 0
    style.patience = 0.0 if uniform(stream) < odds.many_labels else math.inf
    style.blink = 0.5 * uniform(stream) if uniform(stream) < odds.many_blinks else 0.01
    style.hub = below(stream, hubs) if style.legs > 1 and uniform(stream) < odds.cheap_hub else NONE
    style.toll = style.price = odds.handover_price * temperature
    if style.hub != NONE:
        style.toll = 1e-6 * scale
    elif uniform(stream) < odds.dear_hubs:
        style.toll += 3 * scale * uniform(stream) ** 2
    style.vehicle = below(stream, len(instance.vehicles)) if uniform(stream) < odds.cheap_vehicle else NONE
    style.hub_share, style.vehicle_share = _discount(stream), _discount(stream)
    style.leniency = 1 / (uniform(stream) ** 2 + 1e-6) if uniform(stream) < 0.3 else 1.0


@inlined
def priced_cost(totals: Record, style: Record) -> float:
    return totals.driving + totals.penalties + style.price * totals.handovers

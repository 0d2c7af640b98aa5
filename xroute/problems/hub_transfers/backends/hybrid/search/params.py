"""Each iteration's random parameters. They perturb insertion costs, so that orders can make moves as a group."""

import math

from xroute.engines.native.compiled import inlined
from xroute.engines.native.random import Stream, below, uniform
from xroute.engines.native.records import Record
from xroute.problems.hub_transfers.backends.hybrid.search.arrays import NONE, Instance

BLINK, MOST_BLINK = 0.01, 0.5  # These are the usual and the highest chance to skip an insertion position.
SURCHARGE_RATE, MOST_SURCHARGE = 0.3, 3  # A surcharge of up to this many mean legs moves orders back to direct paths.
VEHICLE_DISCOUNT_RATE = 0.1  # Some vehicles get a discount, since no single order would pay for opening a route.
PENALTY_RAISE_RATE = 0.3  # Penalties are raised at this rate, since optional orders may pay only together.
RAISE_END_RATE = 0.5  # The raise ends with this chance after each order that is inserted at a loss.
WHOLE_LOTS_RATE = 0.7  # At this rate a lot may cost up to the penalty of its whole order, not only its own share.
APPENDING_RATE = 0.5  # At this rate a new call at a small hub goes after the route's other calls there.
CALL_PENALTY = 1e-7  # This is in mean legs. It breaks ties in favour of joining an existing stop.
FREE_RATE = 0.3  # This share of discounts covers the whole cost.


@inlined
def _discounted_share(stream: Stream) -> float:
    return max(0.0, uniform(stream) - FREE_RATE)


@inlined
def draw_params(instance: Instance, stream: Stream, params: Record, temperature: float) -> None:
    """Draw how widely this iteration searches, and then the costs that it sees."""
    settings, most_legs = instance.settings, instance.sizes.tasks // 2
    params.legs = min(most_legs, 2 if uniform(stream) < settings.via_hubs else 1)
    if uniform(stream) < settings.many_legs:
        params.legs = most_legs
    params.prunes = instance.sizes.triangular or uniform(stream) >= settings.unpruned
    params.local = int(settings.near_ends * (0.4 + uniform(stream))) if uniform(stream) > settings.everywhere else 0
    params.time_margin = 0.0 if uniform(stream) < settings.many_labels else math.inf
    params.blink = MOST_BLINK * uniform(stream) if uniform(stream) < settings.many_blinks else BLINK
    params.closed_hub, params.by_hub = NONE, 0
    params.whole_lots = instance.sizes.optional_lots and uniform(stream) < WHOLE_LOTS_RATE
    params.appends = instance.sizes.turns and uniform(stream) < APPENDING_RATE
    params.feeder_penalty = settings.overload_penalty
    if settings.feeder_overloads and uniform(stream) < settings.feeder_overloads:
        params.feeder_penalty = settings.scale / settings.quantity * (1e-3 + uniform(stream) ** 3)
    _draw_costs(instance, stream, params, temperature)


@inlined
def _draw_costs(instance: Instance, stream: Stream, params: Record, temperature: float) -> None:
    """Mostly keep the true costs. Otherwise discount a hub or an idle vehicle, or raise surcharges or penalties.

    The first order that takes a discount opens the call or the route, and the next ones use it at no cost. There are
    far more paths with hand-overs than without, so a hot search would fill up with useless ones that tie routes
    together. Each hand-over therefore has a penalty, which falls with the temperature.
    """
    settings, hubs = instance.settings, len(instance.hubs)
    params.hub = below(stream, hubs) if params.legs > 1 and uniform(stream) < settings.hub_discount else NONE
    params.surcharge = params.handover_penalty = settings.handover_penalty * temperature
    if params.hub != NONE:
        params.surcharge = 1e-6 * settings.scale  # This only breaks ties.
    elif uniform(stream) < SURCHARGE_RATE:
        params.surcharge += MOST_SURCHARGE * settings.scale * uniform(stream) ** 2
    params.vehicle = below(stream, len(instance.vehicles)) if uniform(stream) < VEHICLE_DISCOUNT_RATE else NONE
    params.hub_share, params.vehicle_share = _discounted_share(stream), _discounted_share(stream)
    params.penalty_factor = 1 / (uniform(stream) ** 2 + 1e-6) if uniform(stream) < PENALTY_RAISE_RATE else 1.0
    params.raise_ends, params.call_penalty, params.chained = RAISE_END_RATE, CALL_PENALTY * settings.scale, NONE


@inlined
def penalised_cost(settings: Record, totals: Record, params: Record) -> float:
    surcharges = settings.surcharge_share * max(0.0, totals.surcharges - settings.surcharge_free)
    return totals.driving + totals.fixed + totals.penalties + params.handover_penalty * totals.handovers + surcharges


@inlined
def added_surcharge(settings: Record, totals: Record, surcharge: float) -> float:
    """The part of a hub's surcharge on one more order that is not free."""
    return settings.surcharge_share * min(surcharge, max(0.0, totals.surcharges + surcharge - settings.surcharge_free))

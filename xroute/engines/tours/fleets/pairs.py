"""Finding a position for a stop whose partner is out too, with the partner's detour in mind."""

import math

from xroute.engines.native.compiled import inlined, step, variant
from xroute.engines.native.random import uniform
from xroute.engines.tours import pairs as plain
from xroute.engines.tours.fleets.edits import is_free
from xroute.engines.tours.fleets.loads import load_price, take_in_hand
from xroute.engines.tours.fleets.positions import detour_price, least_detour_price
from xroute.engines.tours.insertion import NO_OFFER, link_worth
from xroute.engines.tours.instance import Instance, home_of, leg_cost, leg_cost_into
from xroute.engines.tours.pairs import list_near_routes
from xroute.engines.tours.state import Tours

APART_RATE = 0.1
"""How often the two go back one by one all the same. Only so can they get a trip of their own."""


@variant(plain.cheapest_pair_anchor, "day")
@step
def cheapest_pair_anchor(instance: Instance, tours: Tours, source: int, target: int, demand: float) -> tuple[int, int]:
    """The gaps at which a link's source and target would cost least on one trip, unless both are better left."""
    best = -1, -1
    if uniform(tours.stream) < APART_RATE:
        return best
    take_in_hand(instance, tours, source)
    for measure in range(len(tours.day.cargo)):
        tours.day.cargo[measure].demand += instance.day.demands[target, measure]
    least, kinds = _price_of_leaving(instance, tours, source, target), len(tours.fleets)
    for index in range(-kinds, list_near_routes(instance, tours, source, target)):
        number = -index if index < 0 else tours.buffer[index]
        if is_free(tours, number - 1) if index < 0 else tours.routes[number].size > 0:
            price, first, second = _along_route(instance, tours, source, target, number, least)
            if first >= 0:
                least, best = price, (first, second)
    return best


@inlined
def _price_of_leaving(instance: Instance, tours: Tours, source: int, target: int) -> float:
    needs = instance.day.needs
    if not (needs[source].optional and needs[target].optional):
        return NO_OFFER
    price = needs[source].penalty + needs[target].penalty
    for index in range(instance.sites[source].first_end, instance.sites[source].last_end):
        price += link_worth(instance, tours, instance.link_ends[index])
    return price * tours.day.trial[0].eagerness


@inlined
def _along_route(
    instance: Instance, tours: Tours, source: int, target: int, number: int, least: float
) -> tuple[float, int, int]:
    """One pass that keeps the trip's best gap for the source so far, and tries the target at or after it."""
    at = home = home_of(instance, number)
    between, pickup, pickup_at, first, second = leg_cost(instance, source, target), math.inf, -1, -1, -1
    while True:
        gap = tours.day.gaps[at]
        pickup = math.inf if gap.trip == at else pickup
        to_source, from_source = leg_cost_into(instance, source, gap.origin), leg_cost(instance, source, gap.target)
        to_target, from_target = leg_cost_into(instance, target, gap.origin), leg_cost(instance, target, gap.target)
        together = gap.rate * (to_source + between + gap.onward * from_target) - gap.saved
        later = pickup + gap.rate * (to_target + gap.onward * from_target) - gap.saved
        alone = gap.rate * (to_source + gap.onward * from_source) - gap.saved
        room = max(min(pickup, least) - alone, least - together)
        effects = least_detour_price(instance, tours, source, gap, to_source, from_source)
        if effects < room:
            effects = load_price(instance, tours, tours.routes[number], at)
            effects += detour_price(instance, tours, source, at, to_source, from_source) if effects < room else 0.0
        alone, together = alone + effects, together + effects
        if min(together, later) + least_detour_price(instance, tours, target, gap, to_target, from_target) < least:
            price = min(together, later) + detour_price(instance, tours, target, at, to_target, from_target)
            if price < least:
                least, first, second = price, at if together < later else pickup_at, at
        if alone < min(pickup, least):
            pickup, pickup_at = alone, at
        at = gap.following
        if at == home:
            return least, first, second

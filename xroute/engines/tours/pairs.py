"""Finding a place for a stop whose partner is out too, with the partner's detour in mind."""

import math

from xroute.engines.native.compiled import inlined, step
from xroute.engines.tours.edits import is_touched, vacant_route
from xroute.engines.tours.insertion import NO_OFFER, entry_price, side_effects
from xroute.engines.tours.instance import Instance, home_of, leg_cost, leg_cost_into
from xroute.engines.tours.state import OUT, Tours

NEAR_ROUTES_FROM = 8
"""How many neighbours of each of the two stops have their routes tried."""


@step
def cheapest_pair_anchor(instance: Instance, tours: Tours, source: int, target: int, demand: float) -> tuple[int, int]:
    """The nodes after which a link's source and target would cost least on one route that takes ``demand`` more."""
    least, best, depots = NO_OFFER, (-1, -1), len(tours.fleets)
    for index in range(-depots, list_near_routes(instance, tours, source, target)):
        # A new route first: it is quick to price, and rules the full ones out.
        route = vacant_route(tours, depots + index) if index < 0 else tours.buffer[index]
        floor = entry_price(tours, tours.routes[route], demand)
        if route != OUT and floor < least:
            price, first, second = _along_route(instance, tours, source, target, route, least - floor)
            if first >= 0:
                least, best = floor + price, (first, second)
    return best


@inlined
def list_near_routes(instance: Instance, tours: Tours, source: int, target: int) -> int:
    """Fill the buffer with the routes that are changed or pass near either stop, and return how many they are."""
    routes, count = tours.buffer, tours.tally[0].touched
    for index in range(count):
        routes[index] = tours.touched[index]
    for index in range(2 * min(NEAR_ROUTES_FROM, instance.near.shape[1])):
        route = tours.visits[instance.near[source if index % 2 else target, index // 2]].route
        fresh = route != OUT and not is_touched(tours, route)
        for earlier in range(tours.tally[0].touched, count):
            fresh &= routes[earlier] != route
        if fresh:
            routes[count] = route
            count += 1
    return count


@inlined
def _along_route(
    instance: Instance, tours: Tours, source: int, target: int, route: int, least: float
) -> tuple[float, int, int]:
    """One pass that keeps the best place for the source so far, and tries the target at or after it."""
    visits, between = tours.visits, leg_cost(instance, source, target)
    ends = instance.sites[source].last_end - instance.sites[source].first_end
    plain = instance.plain and ends + instance.sites[target].last_end - instance.sites[target].first_end == 2
    anchor = home = home_of(instance, route)
    pickup, pickup_anchor, first, second = math.inf, -1, -1, -1
    while True:
        visit = visits[anchor]
        after = visits[visit.next].site
        to_source, from_target = leg_cost_into(instance, source, visit.site), leg_cost(instance, target, after)
        together = to_source + between + from_target - visit.leg
        later = pickup + leg_cost_into(instance, target, visit.site) + from_target - visit.leg
        alone = to_source + leg_cost(instance, source, after) - visit.leg
        if not plain and (alone < min(pickup, least) or together < least):
            effects = side_effects(instance, tours, source, anchor)
            alone, together = alone + effects, together + effects
        if min(together, later) < least:
            price = min(together, later) + (0.0 if plain else side_effects(instance, tours, target, anchor))
            if price < least:
                least, first, second = price, anchor if together < later else pickup_anchor, anchor
        if alone < min(pickup, least):
            pickup, pickup_anchor = alone, anchor
        anchor = visit.next
        if anchor == home:
            return least, first, second

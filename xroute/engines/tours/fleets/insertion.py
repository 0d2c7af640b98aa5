"""Finding the cheapest position for a stop. The search widens only while the best one is costly."""

from xroute.engines.native.compiled import inlined, step
from xroute.engines.native.random import below, uniform
from xroute.engines.tours.edits import is_touched, routes_used
from xroute.engines.tours.fleets.edits import is_free
from xroute.engines.tours.fleets.gaps import is_stop, kind_of
from xroute.engines.tours.fleets.lengths import has_lengths, is_barred
from xroute.engines.tours.fleets.links import link_price, worth_at_stake
from xroute.engines.tours.fleets.loads import load_price
from xroute.engines.tours.fleets.positions import detour_price, least_detour_price, own_trip_price
from xroute.engines.tours.insertion import NO_OFFER, better, offer
from xroute.engines.tours.instance import Instance, home_of, is_linked, leg_cost, leg_cost_into
from xroute.engines.tours.settings import Settings
from xroute.engines.tours.state import OUT, Tours

SAMPLED_ROUTES = 24
"""How many routes, wherever they go, are asked for a further trip."""
SWEEP_RATE = 0.1
"""How often those are also walked, for a stop that no route nearby takes at a fair price."""


@inlined
def cheapest_offer(instance: Instance, tours: Tours, settings: Settings, node: int, best: float) -> float:
    """An offer below ``best`` for the stop in hand, if there is one."""
    site, known = instance.sites[node], instance.near.shape[1]
    for index in range(site.first_end, site.last_end):
        if tours.visits[instance.link_ends[index].partner].route != OUT:
            best = _with_partner(instance, tours, node, instance.link_ends[index].partner, best)
    floor = worth_at_stake(instance, tours, node)  # anywhere else costs this much more
    fair = floor + instance.day.needs[node].usual
    if best > floor:
        best = _beside_neighbours(instance, tours, node, 0, min(settings.reach, known), floor, best)
    if best > fair + settings.rescan_above * site.spacing:
        for index in range(tours.tally[0].touched):
            if tours.routes[tours.touched[index]].size:
                best = _along_route(instance, tours, node, tours.touched[index], floor, best)
    if best > fair + settings.far_reach_above * site.spacing:
        best = _beside_neighbours(instance, tours, node, settings.reach, min(settings.far_reach, known), floor, best)
    if best > fair + instance.day.least_rate * site.remoteness:
        best = _further_afield(instance, tours, node, floor, best)
    return best


@inlined
def _at_gap(
    instance: Instance, tours: Tours, node: int, at: int, inward: float, onward: float, floor: float, best: float
) -> float:
    gap, limited = tours.day.gaps[at], instance.timed or has_lengths(instance)
    price = floor + gap.rate * (inward + gap.onward * onward) - gap.saved
    if price < best:
        least = least_detour_price(instance, tours, node, gap, inward, onward) if limited else 0.0
        if price + least < best:
            price += load_price(instance, tours, tours.routes[gap.route], at)
            if price + least < best:
                price += detour_price(instance, tours, node, at, inward, onward) if limited else 0.0
                best = better(offer(price, at), best)
    return best


@step
def _with_partner(instance: Instance, tours: Tours, node: int, partner: int, best: float) -> float:
    """Try the gaps of a partner's trip. The links are worth the same up to the next stop that has any."""
    gaps, floor = tours.day.gaps, 0.0
    at = trip = gaps[partner].trip
    while True:
        if at == trip or is_linked(instance, at):
            floor = link_price(instance, tours, node, gaps[at])
        inward, onward = leg_cost_into(instance, node, gaps[at].origin), leg_cost(instance, node, gaps[at].target)
        best = _at_gap(instance, tours, node, at, inward, onward, floor, best)
        at = gaps[at].following
        if not is_stop(instance, at):
            return best


@step
def _beside_neighbours(
    instance: Instance, tours: Tours, node: int, first: int, last: int, floor: float, best: float
) -> float:
    gaps = tours.day.gaps
    for index in range(first, last):
        other = instance.near[node, index]
        if tours.visits[other].route != OUT:
            onward, behind = leg_cost(instance, node, other), gaps[other].previous
            inward = onward if instance.symmetric else leg_cost_into(instance, node, other)
            beyond, before = (
                leg_cost(instance, node, gaps[other].target),
                leg_cost_into(instance, node, gaps[behind].origin),
            )
            best = _at_gap(instance, tours, node, other, inward, beyond, floor, best)
            best = _at_gap(instance, tours, node, behind, before, onward, floor, best)
    return best


@step
def _along_route(instance: Instance, tours: Tours, node: int, number: int, floor: float, best: float) -> float:
    at = home = home_of(instance, number)
    route = tours.routes[number]
    if is_barred(instance, route.depot, node) and best < NO_OFFER:
        return best
    if not instance.carries and route.trips == 1 and floor + load_price(instance, tours, route, at) >= best:
        return best
    inward = leg_cost_into(instance, node, tours.day.gaps[at].origin)
    while True:
        gap = tours.day.gaps[at]
        onward = leg_cost(instance, node, gap.target)
        best = _at_gap(instance, tours, node, at, inward, onward, floor, best)
        at = gap.following
        if at == home:
            return best
        inward = onward if instance.symmetric else leg_cost_into(instance, node, gap.target)


@step
def _further_afield(instance: Instance, tours: Tours, node: int, floor: float, best: float) -> float:
    """Try a new route and a new trip, and distant routes if there is still no fair price."""
    kinds, touched = len(tours.fleets), tours.tally[0].touched
    for kind in range(kinds):
        if is_free(tours, kind):
            best = _along_route(instance, tours, node, 1 + kind, floor, best)
    costly = best > floor + 2 * instance.sites[node].remoteness
    sweep = best >= NO_OFFER or (costly and uniform(tours.stream) < SWEEP_RATE)
    if not (sweep or instance.day.reloads):
        return best
    # Routes take the first empty place, so those in use lie close together.
    slots = len(tours.routes) - 1 - kinds
    reach = slots if best >= NO_OFFER else min(slots, routes_used(tours) + SAMPLED_ROUTES // 2)
    start = below(tours.stream, reach)
    for index in range(-touched, reach if best >= NO_OFFER else min(reach, SAMPLED_ROUTES)):
        number = tours.touched[-1 - index] if index < 0 else 1 + kinds + (start + index) % reach
        if tours.routes[number].size and (index < 0 or not is_touched(tours, number)):
            if sweep:
                best = _along_route(instance, tours, node, number, floor, best)
            if tours.routes[number].trips < kind_of(instance, tours.routes[number]).trips:
                best = _on_own_trip(instance, tours, node, number, floor, best)
    return best


@inlined
def _on_own_trip(instance: Instance, tours: Tours, node: int, number: int, floor: float, best: float) -> float:
    """Try it after the last trip, and before each."""
    gaps, home = tours.day.gaps, home_of(instance, number)
    at, kind = gaps[home].previous, kind_of(instance, tours.routes[number])
    if floor + kind.distance_cost * leg_cost_into(instance, node, kind.start) * (1 + kind.onward) >= best:
        return best
    while True:
        last = is_stop(instance, at)
        best = better(offer(floor + own_trip_price(instance, tours, node, at, last), at + len(gaps)), best)
        if at == home:
            return best
        at = gaps[at if last else gaps[at].previous].trip

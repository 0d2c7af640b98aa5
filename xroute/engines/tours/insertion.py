"""Finding the cheapest place for a stop. Prices here are estimates; ``settle`` has the last word."""

from typing import Any

import numpy as np

from xroute.engines.native.compiled import inlined, step
from xroute.engines.tours.edits import added_length, vacant_route
from xroute.engines.tours.instance import (
    MATRIX,
    ROUNDED,
    Instance,
    home_of,
    is_linked,
    leg_cost,
    leg_cost_into,
    leg_duration,
)
from xroute.engines.tours.pricing import violation_price
from xroute.engines.tours.settings import Settings
from xroute.engines.tours.state import LATENESS, LENGTH, LINKS, LOAD, OUT, Tours

NO_OFFER = 1e200
_ANCHOR_BITS = (1 << 24) - 1


@inlined
def offer(price: float, anchor: int) -> float:
    """A price with the node to insert after in its last bits, so that choosing the best takes no branch."""
    bits = np.float64(price).view(np.int64)
    return float(np.int64(bits & ~_ANCHOR_BITS | anchor).view(np.float64))


@inlined
def anchor_of(best: float) -> int:
    return int(np.float64(best).view(np.int64) & _ANCHOR_BITS) if best < NO_OFFER else -1


@inlined
def better(one: float, other: float) -> float:
    return one if one < other else other


@inlined
def cheapest_anchor(instance: Instance, tours: Tours, settings: Settings, node: int, budget: float) -> int:
    """The node after which a stop costs least, or -1 if over the budget. The search widens while the best is costly."""
    site, best, forgone = instance.sites[node], budget, 0.0
    for index in range(site.first_end, site.last_end):
        end = instance.link_ends[index]
        if tours.visits[end.partner].route != OUT:
            best = _along_route(instance, tours, node, tours.visits[end.partner].route, best)
            forgone += link_worth(instance, tours, end)
    if best > forgone:  # any route but a partner's costs at least the worth of the links
        best = _elsewhere(instance, tours, settings, node, best, forgone)
    return anchor_of(best) if best < budget else -1


@inlined
def _elsewhere(instance: Instance, tours: Tours, settings: Settings, node: int, best: float, floor: float) -> float:
    site, known = instance.sites[node], instance.near.shape[1]
    best = _beside_neighbours(instance, tours, node, 0, min(settings.reach, known), best)
    if best > floor + settings.rescan_above * site.spacing:
        best = _on_long_legs(instance, tours, node, best)
    if best > floor + settings.far_reach_above * site.spacing:
        best = _beside_neighbours(instance, tours, node, settings.reach, min(settings.far_reach, known), best)
    if best > floor + site.remoteness:
        best = _further_afield(instance, tours, node, best)
    return best


@step
def _beside_neighbours(instance: Instance, tours: Tours, node: int, first: int, last: int, best: float) -> float:
    # In each copy of the loop the compiler drops the tests that the branch has settled.
    plain = instance.plain and not is_linked(instance, node)
    if plain and instance.geometry == MATRIX:
        return _beside(instance, tours, node, instance.near[node, first:last], best, True)
    if plain and instance.geometry == ROUNDED:
        return _beside(instance, tours, node, instance.near[node, first:last], best, True)
    return _beside(instance, tours, node, instance.near[node, first:last], best, plain)


@inlined
def _beside(instance: Instance, tours: Tours, node: int, others: Any, best: float, plain: bool) -> float:
    visits, demand = tours.visits, instance.sites[node].demand
    for other in others:
        visit = visits[other]
        before = visits[visit.prev]
        floor = _overload_price(tours, tours.routes[visit.route], demand)
        onward = leg_cost(instance, node, other)
        inward = onward if plain else leg_cost_into(instance, node, other)
        ahead = floor + inward + leg_cost(instance, node, visits[visit.next].site) - visit.leg
        behind = floor + onward + leg_cost_into(instance, node, before.site) - before.leg
        if not plain:
            if ahead < best:
                ahead += side_effects(instance, tours, node, other)
            if behind < best:
                behind += side_effects(instance, tours, node, visit.prev)
        best = better(better(offer(ahead, other), offer(behind, visit.prev)), best)
    return best


@step
def _on_long_legs(instance: Instance, tours: Tours, node: int, best: float) -> float:
    """A long leg can pass a stop although neither of its ends is near it."""
    plain = instance.plain and not is_linked(instance, node)
    if plain and instance.geometry == MATRIX:
        return _on_legs(instance, tours, node, best, True)
    if plain and instance.geometry == ROUNDED:
        return _on_legs(instance, tours, node, best, True)
    return _on_legs(instance, tours, node, best, plain)


@inlined
def _on_legs(instance: Instance, tours: Tours, node: int, best: float, plain: bool) -> float:
    visits, demand = tours.visits, instance.sites[node].demand
    for anchor in tours.long_legs[: tours.tally[0].long_legs]:
        visit = visits[anchor]
        price = _overload_price(tours, tours.routes[visit.route], demand) - visit.leg
        price += leg_cost_into(instance, node, visit.site) + leg_cost(instance, node, visits[visit.next].site)
        if not plain and price < best:
            price += side_effects(instance, tours, node, anchor)
        best = better(offer(price, anchor), best)
    return best


@inlined
def _further_afield(instance: Instance, tours: Tours, node: int, best: float) -> float:
    """Try a new route, and all routes if there is still no place."""
    site = instance.sites[node]
    for depot in range(len(tours.fleets)):
        route = vacant_route(tours, depot)
        if route != OUT and site.remoteness + tours.fleets[depot].fixed_cost < best:
            best = _along_route(instance, tours, node, route, best)
    if best >= NO_OFFER:
        for route in range(1, len(tours.routes)):
            if tours.routes[route].size:
                best = _along_route(instance, tours, node, route, best)
    return best


@step
def _along_route(instance: Instance, tours: Tours, node: int, route: int, best: float) -> float:
    visits, home = tours.visits, home_of(instance, route)
    floor = entry_price(tours, tours.routes[route], instance.sites[node].demand)
    plain = instance.plain and not is_linked(instance, node)
    anchor, inward = home, leg_cost_into(instance, node, visits[home].site)
    while True:
        visit = visits[anchor]
        onward = leg_cost(instance, node, visits[visit.next].site)
        price = floor + inward + onward - visit.leg
        if not plain and price < best:
            price += side_effects(instance, tours, node, anchor)
        best = better(offer(price, anchor), best)
        anchor = visit.next
        if anchor == home:
            return best
        inward = onward if instance.symmetric else leg_cost_into(instance, node, anchor)


@inlined
def entry_price(tours: Tours, route: Any, demand: float) -> float:
    """What a route charges for more demand wherever it goes: overload, and the fixed cost if it is the first."""
    return _overload_price(tours, route, demand) + (0.0 if route.size else tours.fleets[route.depot].fixed_cost)


@inlined
def _overload_price(tours: Tours, route: Any, demand: float) -> float:
    return route.firmness * violation_price(tours.limits[LOAD], demand - route.room) - route.overload


@step
def side_effects(instance: Instance, tours: Tours, node: int, anchor: int) -> float:
    """The price of putting a stop after a node, beyond the legs and the route's ``entry_price``."""
    visit = tours.visits[anchor]
    route = tours.routes[visit.route]
    price = 0.0
    if instance.limited or instance.timed:
        after = tours.visits[visit.next].site
        inward, onward = leg_cost_into(instance, node, visit.site), leg_cost(instance, node, after)
        if instance.limited:
            over = added_length(instance, visit.site, node, after, inward, onward, visit.leg) - route.spare_length
            price += violation_price(tours.limits[LENGTH], over) - violation_price(
                tours.limits[LENGTH], -route.spare_length
            )
        if instance.timed:
            site, before, beyond = instance.sites[node], tours.traces[anchor], tours.traces[visit.next]
            arrival = before.leave + leg_duration(instance, visit.site, node, inward)
            leave = max(min(arrival, site.close), site.open) + site.service
            late = before.late_before + max(0.0, arrival - site.close) + beyond.late_after
            late += max(0.0, leave + leg_duration(instance, node, after, onward) - beyond.latest)
            price += violation_price(tours.limits[LATENESS], late) - violation_price(
                tours.limits[LATENESS], route.lateness
            )
    price = route.firmness * price + tours.fleets[route.depot].surcharge
    if len(instance.link_ends):
        price += _link_effects(instance, tours, node, anchor)
    return price


@inlined
def _link_effects(instance: Instance, tours: Tours, node: int, anchor: int) -> float:
    """The worth of the links to placed partners that this position would lose, and the room that their goods take."""
    site, trace, number = instance.sites[node], tours.traces[anchor], tours.visits[anchor].route
    price, here, onward = 0.0, 0.0, 0.0
    for index in range(site.first_end, site.last_end):
        end = instance.link_ends[index]
        route = tours.visits[end.partner].route
        delivered = route == number and (tours.traces[end.partner].rank > trace.rank) == end.outgoing
        if route != OUT and not delivered:
            price += link_worth(instance, tours, end)
        here += end.quantity if end.outgoing else -end.quantity * delivered
        onward += end.quantity * (int(end.outgoing) - int(delivered))
    if instance.carries:
        route = tours.routes[number]
        peak = max(trace.peak_before + site.demand, trace.load + here, trace.peak_after + onward)
        price += route.firmness * violation_price(tours.limits[LOAD], peak - tours.fleets[route.depot].capacity)
        price -= route.firmness * violation_price(tours.limits[LOAD], site.demand - route.room)
    return price


@inlined
def link_worth(instance: Instance, tours: Tours, end: Any) -> float:
    needed = end.required or tours.tally[0].served < instance.least_served
    return end.penalty + (tours.limits[LINKS].price if needed else 0.0)

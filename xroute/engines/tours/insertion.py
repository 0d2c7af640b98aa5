"""Finding the cheapest place for a stop. Prices here are estimates; ``settle`` has the last word."""

import math
from typing import Any

from xroute.engines.compiled import inlined, step
from xroute.engines.tours.edits import added_length, vacant_route
from xroute.engines.tours.instance import Instance, leg_cost, leg_cost_into, leg_duration
from xroute.engines.tours.pricing import breach
from xroute.engines.tours.state import LATENESS, LENGTH, LINKS, LOAD, OUT, Tours

Offer = tuple[float, int]
"""A price, and the node after which the stop would go."""


@inlined
def cheapest_anchor(instance: Instance, tours: Tours, node: int, reach: int) -> int:
    """The best place beside one of the stop's nearest neighbours, in a route that has changed, or in a new route."""
    visits, places, demand = tours.visits, len(instance.sites), instance.sites[node].demand
    simple = not (instance.ordered or instance.limited or instance.supply.trip_capacity > 0)
    least, best = math.inf, -1
    for index in range(reach):
        other = instance.near[node, index]
        visit = visits[other]
        before = visits[visit.prev]
        floor = _overload_price(tours, tours.routes[visit.route], demand)
        onward = leg_cost(instance, node, other)
        inward = onward if instance.symmetric else leg_cost_into(instance, node, other)
        ahead = floor + inward + leg_cost(instance, node, visits[visit.next].site) - visit.leg
        behind = floor + leg_cost_into(instance, node, before.site) + onward - before.leg
        if not simple:
            if ahead < least:
                ahead += side_effects(instance, tours, node, other)
            if behind < least:
                behind += side_effects(instance, tours, node, visit.prev)
        anchor = other if ahead < behind else visit.prev
        price = min(ahead, behind)
        best = anchor if price < least else best
        least = min(price, least)

    for index in range(tours.tally[0].touched):
        number = tours.touched[index]
        if tours.routes[number].size and _overload_price(tours, tours.routes[number], demand) < least:
            least, best = _along_route(instance, tours, node, places + number, (least, best))
    if best < 0 or least > instance.sites[node].remoteness or not simple:
        least, best = _further_afield(instance, tours, node, (least, best))
    return best


@inlined
def _further_afield(instance: Instance, tours: Tours, node: int, offer: Offer) -> Offer:
    """Try the routes of the stop's partners and a new route, and all routes if there is still no place."""
    site, places = instance.sites[node], len(instance.sites)
    for index in range(site.first_end, site.last_end):
        route = tours.visits[instance.link_ends[index].partner].route
        if route != OUT:
            offer = _whole_route(instance, tours, node, places + route, offer)
    for depot in range(len(tours.fleets)):
        route = vacant_route(tours, depot)
        if route != OUT and site.remoteness + tours.fleets[depot].fixed_cost < offer[0]:
            offer = _whole_route(instance, tours, node, places + route, offer)
    if offer[1] < 0:
        for route in range(1, len(tours.routes)):
            if tours.routes[route].size:
                offer = _whole_route(instance, tours, node, places + route, offer)
    return offer


@step
def _whole_route(instance: Instance, tours: Tours, node: int, home: int, offer: Offer) -> Offer:
    return _along_route(instance, tours, node, home, offer)


@inlined
def _along_route(instance: Instance, tours: Tours, node: int, home: int, offer: Offer) -> Offer:
    least, best = offer
    visits = tours.visits
    simple = not (instance.ordered or instance.limited or instance.supply.trip_capacity > 0)
    floor = entry_price(tours, tours.routes[visits[home].route], instance.sites[node].demand)
    anchor, inward = home, leg_cost_into(instance, node, visits[home].site)
    while True:
        visit = visits[anchor]
        onward = leg_cost(instance, node, visits[visit.next].site)
        price = floor + inward + onward - visit.leg
        if not simple and price < least:
            price += side_effects(instance, tours, node, anchor)
        best = anchor if price < least else best
        least = min(price, least)
        anchor = visit.next
        if anchor == home:
            return least, best
        inward = onward if instance.symmetric else leg_cost_into(instance, node, anchor)


@inlined
def entry_price(tours: Tours, route: Any, demand: float) -> float:
    """What a route charges for more demand wherever it goes: overload, and the fixed cost if it is the first."""
    return _overload_price(tours, route, demand) + (0.0 if route.size else tours.fleets[route.depot].fixed_cost)


@inlined
def _overload_price(tours: Tours, route: Any, demand: float) -> float:
    return breach(tours.limits[LOAD], demand - route.room) - route.overload


@inlined
def side_effects(instance: Instance, tours: Tours, node: int, anchor: int) -> float:
    """The price of putting a stop after a node, beyond the legs and the route's ``entry_price``."""
    visit = tours.visits[anchor]
    route = tours.routes[visit.route]
    price = tours.fleets[route.depot].surcharge
    if instance.limited or instance.timed:
        after = tours.visits[visit.next].site
        inward, onward = leg_cost_into(instance, node, visit.site), leg_cost(instance, node, after)
        if instance.limited:
            over = added_length(instance, visit.site, node, after, inward, onward, visit.leg) - route.spare_length
            price += breach(tours.limits[LENGTH], over) - breach(tours.limits[LENGTH], -route.spare_length)
        if instance.timed:
            site, before, beyond = instance.sites[node], tours.traces[anchor], tours.traces[visit.next]
            arrival = before.leave + leg_duration(instance, visit.site, node, inward)
            leave = max(min(arrival, site.close), site.open) + site.service
            late = before.late_before + max(0.0, arrival - site.close) + beyond.late_after
            late += max(0.0, leave + leg_duration(instance, node, after, onward) - beyond.latest)
            price += breach(tours.limits[LATENESS], late) - breach(tours.limits[LATENESS], route.lateness)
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
        price += breach(tours.limits[LOAD], peak - tours.fleets[route.depot].capacity)
        price -= breach(tours.limits[LOAD], site.demand - route.room)
    return price


@inlined
def link_worth(instance: Instance, tours: Tours, end: Any) -> float:
    needed = end.required or tours.tally[0].served < instance.least_served
    return end.penalty + (tours.limits[LINKS].price if needed else 0.0)

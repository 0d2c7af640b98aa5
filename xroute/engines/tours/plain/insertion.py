"""Finding the cheapest position for a stop or a pair. Costs here are estimates, which ``update_route`` makes exact."""

import math
from typing import Any

from xroute.engines.native.compiled import inlined, step, variant
from xroute.engines.native.records import Record
from xroute.engines.native.travel import MATRIX, ROUNDED
from xroute.engines.tours.core import steps
from xroute.engines.tours.core.instance import Instance, home_of, is_paired, leg_cost, leg_cost_into, leg_duration
from xroute.engines.tours.core.penalties import added_penalty, pair_prize, penalty_for
from xroute.engines.tours.core.recreate import NO_OFFER, better, list_near_routes, offer, position_of
from xroute.engines.tours.core.settings import Settings
from xroute.engines.tours.core.state import LENGTH, LOAD, OUT, TIME, Tours
from xroute.engines.tours.plain.route import added_length, vacant_route


@inlined
def cheapest_position(instance: Instance, tours: Tours, settings: Settings, node: int, budget: float) -> int:
    """A stop's cheapest position, or -1 if it is over the budget. The search widens while the best is costly."""
    site, best, forgone = instance.sites[node], budget, 0.0
    for index in range(site.first_end, site.last_end):
        end = instance.pair_ends[index]
        if tours.visits[end.partner].route != OUT:
            best = _along_route(instance, tours, node, tours.visits[end.partner].route, best)
            forgone += pair_prize(instance, tours, end)
    if best > forgone:  # any route but a partner's loses at least the pairs' prizes
        known = instance.neighbours.shape[1]
        best = _beside_neighbours(instance, tours, node, 0, min(settings.reach, known), best)
        if best > forgone + settings.rescan_above * site.spacing:
            best = _on_long_legs(instance, tours, node, best)
        if best > forgone + settings.far_reach_above * site.spacing:
            best = _beside_neighbours(instance, tours, node, settings.reach, min(settings.far_reach, known), best)
        if best > forgone + site.remoteness:
            best = _on_other_routes(instance, tours, node, best)
    return position_of(best) if best < budget else -1


@step
def _beside_neighbours(instance: Instance, tours: Tours, node: int, first: int, last: int, best: float) -> float:
    # Each branch inlines its own copy of the loop, from which the compiler drops the tests that are then constant.
    simple = instance.capacity_only and not is_paired(instance, node)
    if simple and instance.geometry == MATRIX:
        return _beside(instance, tours, node, instance.neighbours[node, first:last], best, True)
    if simple and instance.geometry == ROUNDED:
        return _beside(instance, tours, node, instance.neighbours[node, first:last], best, True)
    return _beside(instance, tours, node, instance.neighbours[node, first:last], best, simple)


@inlined
def _beside(instance: Instance, tours: Tours, node: int, others: Any, best: float, simple: bool) -> float:
    visits, demand = tours.visits, instance.sites[node].demand
    for other in others:
        visit = visits[other]
        before = visits[visit.prev]
        floor = _overload_cost(tours, tours.routes[visit.route], demand)
        onward = leg_cost(instance, node, other)
        inward = onward if simple else leg_cost_into(instance, node, other)
        ahead = floor + inward + leg_cost(instance, node, visits[visit.next].site) - visit.leg
        behind = floor + onward + leg_cost_into(instance, node, before.site) - before.leg
        if not simple:
            if ahead < best:
                ahead += _constraint_cost(instance, tours, node, other)
            if behind < best:
                behind += _constraint_cost(instance, tours, node, visit.prev)
        best = better(better(offer(ahead, other), offer(behind, visit.prev)), best)
    return best


@step
def _on_long_legs(instance: Instance, tours: Tours, node: int, best: float) -> float:
    """A long leg can pass a stop although neither of its ends is near it."""
    simple = instance.capacity_only and not is_paired(instance, node)
    if simple and instance.geometry == MATRIX:
        return _on_legs(instance, tours, node, best, True)
    if simple and instance.geometry == ROUNDED:
        return _on_legs(instance, tours, node, best, True)
    return _on_legs(instance, tours, node, best, simple)


@inlined
def _on_legs(instance: Instance, tours: Tours, node: int, best: float, simple: bool) -> float:
    visits, demand = tours.visits, instance.sites[node].demand
    for position in tours.plain.long_legs[: tours.totals.long_legs]:
        visit = visits[position]
        cost = _overload_cost(tours, tours.routes[visit.route], demand) - visit.leg
        cost += leg_cost_into(instance, node, visit.site) + leg_cost(instance, node, visits[visit.next].site)
        if not simple and cost < best:
            cost += _constraint_cost(instance, tours, node, position)
        best = better(offer(cost, position), best)
    return best


@inlined
def _on_other_routes(instance: Instance, tours: Tours, node: int, best: float) -> float:
    """Try a new route, and all routes if there is still no position."""
    site = instance.sites[node]
    for vehicle_type in range(len(tours.vehicle_types)):
        route = vacant_route(tours, vehicle_type)
        if route != OUT and site.remoteness + tours.vehicle_types[vehicle_type].fixed_cost < best:
            best = _along_route(instance, tours, node, route, best)
    if best >= NO_OFFER:
        for route in range(1, len(tours.routes)):
            if tours.routes[route].size:
                best = _along_route(instance, tours, node, route, best)
    return best


@step
def _along_route(instance: Instance, tours: Tours, node: int, route: int, best: float) -> float:
    visits, home = tours.visits, home_of(instance, route)
    floor = _entry_cost(tours, tours.routes[route], instance.sites[node].demand)
    simple = instance.capacity_only and not is_paired(instance, node)
    position, inward = home, leg_cost_into(instance, node, visits[home].site)
    while True:
        visit = visits[position]
        onward = leg_cost(instance, node, visits[visit.next].site)
        cost = floor + inward + onward - visit.leg
        if not simple and cost < best:
            cost += _constraint_cost(instance, tours, node, position)
        best = better(offer(cost, position), best)
        position = visit.next
        if position == home:
            return best
        inward = onward if instance.symmetric else leg_cost_into(instance, node, position)


@inlined
def _entry_cost(tours: Tours, route: Record, demand: float) -> float:
    """What more demand costs anywhere in a route: the added load penalty, and the fixed cost of an empty route."""
    fixed_cost = 0.0 if route.size else tours.vehicle_types[route.vehicle_type].fixed_cost
    return _overload_cost(tours, route, demand) + fixed_cost


@inlined
def _overload_cost(tours: Tours, route: Record, demand: float) -> float:
    return route.multiplier * penalty_for(tours.constraints[LOAD], demand - route.room) - route.load_penalty


@step
def _constraint_cost(instance: Instance, tours: Tours, node: int, position: int) -> float:
    """What a stop costs at a position beyond its legs and the route's ``_entry_cost``."""
    visit = tours.visits[position]
    route = tours.routes[visit.route]
    cost = 0.0
    if instance.length_limited or instance.timed:
        after = tours.visits[visit.next].site
        inward, onward = leg_cost_into(instance, node, visit.site), leg_cost(instance, node, after)
        if instance.length_limited:
            over = added_length(instance, visit.site, node, after, inward, onward, visit.leg) - route.spare_length
            cost += added_penalty(tours.constraints[LENGTH], -route.spare_length, over)
        if instance.timed:
            site = instance.sites[node]
            before, beyond = tours.plain.summaries[position], tours.plain.summaries[visit.next]
            arrival = before.leave + leg_duration(instance, visit.site, node, inward)
            leave = max(min(arrival, site.close), site.open) + site.service
            warp = before.warp_before + max(0.0, arrival - site.close) + beyond.warp_after
            warp += max(0.0, leave + leg_duration(instance, node, after, onward) - beyond.latest)
            cost += added_penalty(tours.constraints[TIME], route.time_excess, warp)
    cost = route.multiplier * cost + tours.vehicle_types[route.vehicle_type].surcharge
    if len(instance.pair_ends):
        cost += _pair_cost(instance, tours, node, position)
    return cost


@inlined
def _pair_cost(instance: Instance, tours: Tours, node: int, position: int) -> float:
    """The prizes of the pairs with placed partners that a position loses, and the penalty for the pairs' load."""
    site, summary, number = instance.sites[node], tours.plain.summaries[position], tours.visits[position].route
    cost, here, onward = 0.0, 0.0, 0.0
    for index in range(site.first_end, site.last_end):
        end = instance.pair_ends[index]
        route = tours.visits[end.partner].route
        delivered = route == number and (tours.plain.summaries[end.partner].rank > summary.rank) == end.outgoing
        if route != OUT and not delivered:
            cost += pair_prize(instance, tours, end)
        here += end.quantity if end.outgoing else -end.quantity * delivered
        onward += end.quantity * (int(end.outgoing) - int(delivered))
    if instance.load_rises:
        route = tours.routes[number]
        peak = max(summary.peak_before + site.demand, summary.load + here, summary.peak_after + onward)
        capacity = tours.vehicle_types[route.vehicle_type].capacity
        cost += route.multiplier * penalty_for(tours.constraints[LOAD], peak - capacity)
        cost -= route.multiplier * penalty_for(tours.constraints[LOAD], site.demand - route.room)
    return cost


@variant(steps.cheapest_pair_positions, "plain")
@step
def cheapest_pair_positions(
    instance: Instance, tours: Tours, source: int, target: int, demand: float
) -> tuple[int, int]:
    least, best, types = NO_OFFER, (-1, -1), len(tours.vehicle_types)
    for index in range(-types, list_near_routes(instance, tours, source, target)):
        # New routes come first, since they are quick to cost and their cost rules out the full ones.
        route = vacant_route(tours, types + index) if index < 0 else tours.buffer[index]
        floor = _entry_cost(tours, tours.routes[route], demand)
        if route != OUT and floor < least:
            cost, first, second = _pair_along_route(instance, tours, source, target, route, least - floor)
            if first >= 0:
                least, best = floor + cost, (first, second)
    return best


@inlined
def _pair_along_route(
    instance: Instance, tours: Tours, source: int, target: int, route: int, least: float
) -> tuple[float, int, int]:
    """One pass that keeps the best position for the source so far, and tries the target at or after it."""
    visits, between = tours.visits, leg_cost(instance, source, target)
    ends = instance.sites[source].last_end - instance.sites[source].first_end
    simple = instance.capacity_only and ends + instance.sites[target].last_end - instance.sites[target].first_end == 2
    position = home = home_of(instance, route)
    pickup, pickup_at, first, second = math.inf, -1, -1, -1
    while True:
        visit = visits[position]
        after = visits[visit.next].site
        to_source, from_target = leg_cost_into(instance, source, visit.site), leg_cost(instance, target, after)
        together = to_source + between + from_target - visit.leg
        later = pickup + leg_cost_into(instance, target, visit.site) + from_target - visit.leg
        alone = to_source + leg_cost(instance, source, after) - visit.leg
        if not simple and (alone < min(pickup, least) or together < least):
            effects = _constraint_cost(instance, tours, source, position)
            alone, together = alone + effects, together + effects
        if min(together, later) < least:
            cost = min(together, later) + (0.0 if simple else _constraint_cost(instance, tours, target, position))
            if cost < least:
                least, first, second = cost, position if together < later else pickup_at, position
        if alone < min(pickup, least):
            pickup, pickup_at = alone, position
        position = visit.next
        if position == home:
            return least, first, second

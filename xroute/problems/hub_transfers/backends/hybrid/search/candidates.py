"""The routes that an order may try, each with a lower bound on the cost of unloading the order at its target."""

import math

from xroute.engines.compiled import inlined, step
from xroute.problems.hub_transfers.backends.hybrid.search.layout import NONE, Edits, Instance, Record, Scratch, State
from xroute.problems.hub_transfers.backends.hybrid.search.legs import cost_from, cost_into, minutes_from, minutes_into
from xroute.problems.hub_transfers.backends.hybrid.search.neighbours import mark_routes_near


@inlined
def _least_detour(instance: Instance, state: State, scratch: Scratch, route: int, place: int, room: float) -> float:
    """The cheapest call at a place that fits a route. ``scratch.floors`` gets the cheapest after each of its stops."""
    target = instance.places[place]
    least, done = math.inf, target.open + target.service
    ahead = state.stops[2 * route + 1]
    while ahead.previous != NONE:
        stop = state.stops[ahead.previous]
        if stop.depart <= target.close and stop.aboard <= room:
            if ahead.place == place:
                least = 0.0
            elif ahead.latest_arrive >= done:
                detour = (
                    cost_into(instance.roads, stop.place, place)
                    + cost_from(instance.roads, place, ahead.place)
                    - stop.leg_cost
                )
                if detour < least:
                    start = max(stop.depart + minutes_into(instance.roads, stop.place, place), target.open)
                    back = start + target.service + minutes_from(instance.roads, place, ahead.place)
                    if start <= target.close and back <= ahead.latest_arrive:
                        least = detour
        scratch.floors[ahead.previous] = least
        ahead = stop
    return least


@step
def list_candidates(
    instance: Instance, state: State, edits: Edits, scratch: Scratch, goods: Record, legs: int
) -> float:
    """List the routes to try, the most promising first, and return the least cost of the last leg on any of them."""
    style, candidates = scratch.style, scratch.candidates
    count, least = 0, math.inf
    edits.counts.mark += 1
    near_pickup, near_target = 2 * edits.counts.mark, 2 * edits.counts.mark + 1
    for end, mark in ((goods.pickup, near_pickup), (goods.target, near_target)):
        if style.local and end != NONE:
            mark_routes_near(instance, state, scratch, end, mark)
    for row in range(len(instance.vehicles)):
        vehicle, idle = instance.vehicles[row], 0
        room = vehicle.capacity - goods.quantity
        copies = min(vehicle.routes, scratch.opened[row] + legs) if room >= 0 else 0
        for route in range(vehicle.first_route, vehicle.first_route + copies):
            works = state.routes[route].tasks > 0
            idle += not works
            if (not works and idle > legs) or route == style.shunned_route:
                continue
            share = style.vehicle_share if row == style.vehicle and not works else 1.0
            candidate = candidates[count]
            candidate.route, candidate.rate, candidate.floor = route, share * vehicle.rate, math.inf
            candidate.opening = 0.0 if works else share * vehicle.opening
            # A route that this iteration has ruined may have lost all its calls nearby.
            anywhere = not style.local or not works or state.routes[route].ruined
            candidate.boards = anywhere or goods.pickup == NONE or scratch.nearby[route] >= near_pickup
            if (anywhere or scratch.nearby[route] == near_target) and not instance.barred[vehicle.bars, goods.target]:
                detour = _least_detour(instance, state, scratch, route, goods.target, room) if style.prunes else 0.0
                candidate.floor = candidate.rate * detour if detour < math.inf else detour
            if candidate.opening + candidate.floor < least:
                least = candidate.opening + candidate.floor
                candidates[count + 1] = candidates[0]
                candidates[0] = candidates[count]
                candidates[count] = candidates[count + 1]
            count += 1
    edits.counts.candidates = count
    return least

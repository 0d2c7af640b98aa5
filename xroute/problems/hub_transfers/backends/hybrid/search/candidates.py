"""The routes that an order may try, each with a lower bound on the cost of unloading the order at its target."""

import math

from xroute.engines.native.compiled import inlined, step
from xroute.engines.native.records import Record
from xroute.problems.hub_transfers.backends.hybrid.search.arrays import LEAST_ROOM, NONE, Instance, Search, State
from xroute.problems.hub_transfers.backends.hybrid.search.neighbours import mark_routes_near
from xroute.problems.hub_transfers.backends.hybrid.search.travel import (
    cost_via,
    leaves_time,
    minutes_from,
    minutes_into,
)

NEAR_PICKUP, NEAR_TARGET = 0, 1


@inlined
def _least_detour(instance: Instance, state: State, search: Search, route: int, place: int, room: float) -> float:
    """The cheapest feasible detour to a place. ``search.detour_bounds`` gets the cheapest after each of the stops."""
    travel, stops, detour_bounds, target = instance.travel, state.stops, search.detour_bounds, instance.places[place]
    least, done = math.inf, target.open + target.service
    ahead = stops[2 * route + 1]
    while ahead.previous != NONE:
        stop = stops[ahead.previous]
        if stop.depart <= target.close and stop.aboard <= room:
            if ahead.place == place:
                least = 0.0
            elif ahead.latest_arrive >= done and leaves_time(stop, ahead, target.service):
                detour = cost_via(travel, stop.place, place, ahead.place) - stop.leg_cost
                if detour < least:
                    start = max(stop.depart + minutes_into(travel, stop.place, place), target.open)
                    back = start + target.service + minutes_from(travel, place, ahead.place)
                    if start <= target.close and back <= ahead.latest_arrive:
                        least = detour
        detour_bounds[ahead.previous] = least
        ahead = stop
    return least


@inlined
def _describe(instance: Instance, state: State, search: Search, goods: Record, candidate: Record) -> None:
    """Fill in a candidate's costs, whether it may load at the source, and its lower bound."""
    params, route = search.params, state.routes[candidate.route]
    vehicle, nearness = instance.vehicles[route.vehicle], search.nearby[candidate.route] - 2 * search.counts.mark
    share = params.vehicle_share if route.vehicle == params.vehicle and not route.tasks else 1.0
    candidate.rate, candidate.lower_bound = share * vehicle.rate, math.inf
    candidate.opening = 0.0 if route.tasks or route.keeps_stops else share * vehicle.opening
    candidate.hub = instance.places[vehicle.start].hub if vehicle.visits == 0 and not vehicle.one_way else NONE
    # A route that this iteration has ruined may have lost all its calls nearby.
    anywhere = not params.local or not route.tasks or route.ruined
    candidate.far = not anywhere and nearness < NEAR_PICKUP
    candidate.may_load = not candidate.far or goods.pickup == NONE
    if goods.sources == 1 and instance.barred[vehicle.site_dependency, instance.sources[goods.first_source].place]:
        candidate.may_load = False
    delivers = (anywhere or nearness == NEAR_TARGET) if params.pinned == NONE else candidate.route == params.pinned
    if delivers and not instance.barred[vehicle.site_dependency, goods.target]:
        needed = min(goods.quantity, LEAST_ROOM) if instance.settings.overload_penalty else goods.quantity
        room = vehicle.capacity - needed
        detour = _least_detour(instance, state, search, candidate.route, goods.target, room) if params.prunes else 0.0
        candidate.lower_bound = candidate.rate * detour if detour < math.inf else detour


@inlined
def _is_far(state: State, search: Search, number: int, feeders_too: bool) -> bool:
    """Whether a route works far from both ends of the order. Any feeder may bring goods from a crowded source."""
    route = state.routes[number]
    if search.nearby[number] >= 2 * search.counts.mark or number == search.params.pinned:
        return False
    return route.tasks > 0 and not (route.ruined or (feeders_too and route.drops))


@step
def list_candidates(instance: Instance, state: State, search: Search, goods: Record, legs: int) -> float:
    """List the routes to try, the most promising first, and return a lower bound on the cost of the last leg."""
    params, candidates, count, least = search.params, search.candidates, 0, math.inf
    search.counts.mark += 1
    for end, nearness in ((goods.pickup, NEAR_PICKUP), (goods.target, NEAR_TARGET)):
        if params.local and end != NONE and not params.ruined_only:
            mark_routes_near(instance, state, search, end, 2 * search.counts.mark + nearness)
    for type_index in range(len(instance.vehicles)):
        vehicle, idle = instance.vehicles[type_index], 0
        most_idle = min(legs if vehicle.visits else 1, state.spare[vehicle.fleet])
        copies = min(vehicle.routes, search.opened[type_index] + legs) if vehicle.capacity >= goods.quantity else 0
        for route in range(vehicle.first_route, vehicle.first_route + copies):
            works = state.routes[route].tasks > 0 or state.routes[route].keeps_stops > 0
            idle += not works
            if (not works and idle > most_idle) or route == params.tabu_route:
                continue
            if params.ruined_only and works and not state.routes[route].ruined:
                continue
            if params.local and _is_far(state, search, route, goods.pickup == NONE and legs > 1):
                continue
            candidate = candidates[count]
            candidate.route = route
            _describe(instance, state, search, goods, candidate)
            if legs <= 2 and candidate.lower_bound == math.inf and not candidate.may_load:
                continue
            if candidate.opening + candidate.lower_bound < least:
                least = candidate.opening + candidate.lower_bound
                candidates[count + 1] = candidates[0]
                candidates[0] = candidates[count]
                candidates[count] = candidates[count + 1]
            count += 1
    search.counts.candidates = count
    return least

"""Finding the cheapest position for a stop or a pair, and inserting a stop there.

Position ``p + len(positions)`` is a trip of the stop's own: before the trip that begins with position ``p``, or after
the route's last position.
"""

import math

from xroute.engines.features.capacity import kernel as capacity
from xroute.engines.features.compatibility import kernel as compatibility
from xroute.engines.features.splitting import kernel as splitting
from xroute.engines.features.stock import kernel as stock
from xroute.engines.features.transfers import kernel as transfers
from xroute.engines.native.compiled import inlined, step, variant
from xroute.engines.native.random import below, uniform
from xroute.engines.native.records import Record
from xroute.engines.tours.core import steps
from xroute.engines.tours.core.instance import Instance, home_of, is_paired, leg_cost, leg_cost_into
from xroute.engines.tours.core.penalties import pair_prize
from xroute.engines.tours.core.recreate import NO_OFFER, better, list_near_routes, offer
from xroute.engines.tours.core.settings import Settings
from xroute.engines.tours.core.state import OUT, Tours, is_touched, routes_used
from xroute.engines.tours.rich.constraints import detour_cost, least_detour_cost, own_trip_cost
from xroute.engines.tours.rich.route import insert_after, is_free, is_stop, open_route, set_reload, vehicle_of

SAMPLED_ROUTES = 24
"""How many routes, wherever they go, are tried for a further trip."""
SCAN_RATE = 0.1
"""How often all positions of those routes are tried too, for a stop that is costly on every route nearby."""

APART_RATE = 0.1
"""How often a pair's stops are inserted one by one after all. Only then can they get a trip of their own."""


@inlined
def cheapest_offer(instance: Instance, tours: Tours, settings: Settings, node: int, best: float) -> float:
    """An offer below ``best`` for a stop whose cargo is set, if there is one. The search widens while it is costly."""
    site, known = instance.sites[node], instance.neighbours.shape[1]
    for index in range(site.first_end, site.last_end):
        if tours.visits[instance.pair_ends[index].partner].route != OUT:
            best = _with_partner(instance, tours, node, instance.pair_ends[index].partner, best)
    floor = transfers.prizes_at_stake(instance, tours, node)  # any position away from the partners loses this much
    usual = floor + site.service_cost
    if best > floor:
        best = _beside_neighbours(instance, tours, node, 0, min(settings.reach, known), floor, best)
    if best > usual + settings.rescan_above * site.spacing:
        for index in range(tours.totals.touched):
            if tours.routes[tours.touched[index]].size:
                best = _along_route(instance, tours, node, tours.touched[index], floor, best)
    if best > usual + settings.far_reach_above * site.spacing:
        best = _beside_neighbours(instance, tours, node, settings.reach, min(settings.far_reach, known), floor, best)
    if best > usual + instance.rich.least_rate * site.remoteness:
        best = _on_other_routes(instance, tours, node, floor, best)
    return best


@inlined
def _legs_at(instance: Instance, node: int, position: Record) -> tuple[float, float]:
    """The costs of the legs into and out of a stop at a position."""
    return leg_cost_into(instance, node, position.origin), leg_cost(instance, node, position.target)


@inlined
def _at_position(
    instance: Instance, tours: Tours, node: int, at: int, inward: float, onward: float, floor: float, best: float
) -> float:
    position, constrained = tours.rich.positions[at], instance.rich.has_detour_costs
    cost = floor + position.rate * (inward + position.share * onward) - position.saved
    if cost < best:
        least = least_detour_cost(instance, tours, node, position, inward, onward) if constrained else 0.0
        if cost + least < best:
            overload = capacity.insertion_cost(instance, tours, tours.routes[position.route], at)
            if overload > 0 and splitting.is_dividing(tours):
                _note_part(instance, tours, node, at, inward, onward, cost)
            cost += overload
            if cost + least < best:
                cost += detour_cost(instance, tours, node, at, inward, onward) if constrained else 0.0
                if stock.is_active(instance) and cost < best:
                    cost += stock.hope(instance, tours, node) - stock.insertion_gain(instance, tours, node, at)
                best = better(offer(cost, at), best)
    return best


@step
def _note_part(instance: Instance, tours: Tours, node: int, at: int, inward: float, onward: float, cost: float) -> None:
    """For a position that lacks room, given its cost so far."""
    if instance.rich.has_detour_costs:
        cost += detour_cost(instance, tours, node, at, inward, onward)
    if stock.is_active(instance):
        cost += stock.hope(instance, tours, node) - stock.insertion_gain(instance, tours, node, at)
    splitting.note_part(instance, tours, node, at, cost)


@step
def _with_partner(instance: Instance, tours: Tours, node: int, partner: int, best: float) -> float:
    """Try the positions of a partner's trip. The prizes that are lost change only at a stop that has pairs."""
    positions, floor = tours.rich.positions, 0.0
    at = trip = positions[partner].trip
    while True:
        if at == trip or is_paired(instance, at):
            floor = transfers.insertion_cost(instance, tours, node, positions[at])
        inward, onward = _legs_at(instance, node, positions[at])
        best = _at_position(instance, tours, node, at, inward, onward, floor, best)
        at = positions[at].following
        if not is_stop(instance, at):
            return best


@step
def _beside_neighbours(
    instance: Instance, tours: Tours, node: int, first: int, last: int, floor: float, best: float
) -> float:
    positions = tours.rich.positions
    for index in range(first, last):
        other = instance.neighbours[node, index]
        if tours.visits[other].route != OUT:
            onward, behind = leg_cost(instance, node, other), positions[other].previous
            inward = onward if instance.symmetric else leg_cost_into(instance, node, other)
            beyond = leg_cost(instance, node, positions[other].target)
            before = leg_cost_into(instance, node, positions[behind].origin)
            best = _at_position(instance, tours, node, other, inward, beyond, floor, best)
            best = _at_position(instance, tours, node, behind, before, onward, floor, best)
    return best


@step
def _along_route(instance: Instance, tours: Tours, node: int, number: int, floor: float, best: float) -> float:
    at = home = home_of(instance, number)
    route = tours.routes[number]
    if compatibility.is_barred(instance, route.vehicle_type, node) and best < NO_OFFER:
        return best
    same_load_everywhere = not instance.load_rises and route.trips == 1
    full = same_load_everywhere and floor + capacity.insertion_cost(instance, tours, route, at) >= best
    if full and not splitting.is_dividing(tours):
        return best
    inward = leg_cost_into(instance, node, tours.rich.positions[at].origin)
    while True:
        position = tours.rich.positions[at]
        onward = leg_cost(instance, node, position.target)
        best = _at_position(instance, tours, node, at, inward, onward, floor, best)
        at = position.following
        if at == home:
            return best
        inward = onward if instance.symmetric else leg_cost_into(instance, node, position.target)


@step
def _on_other_routes(instance: Instance, tours: Tours, node: int, floor: float, best: float) -> float:
    """Try a new route and a new trip, and distant routes if the best position is still costly."""
    types, touched = len(tours.vehicle_types), tours.totals.touched
    for vehicle_type in range(types):
        if is_free(tours, vehicle_type):
            best = _along_route(instance, tours, node, 1 + vehicle_type, floor, best)
    costly = best > floor + 2 * instance.sites[node].remoteness
    scan = best >= NO_OFFER or (costly and uniform(tours.stream) < SCAN_RATE)
    if not (scan or instance.rich.reloads):
        return best
    # A new route takes the first empty slot, so the routes in use have low numbers.
    slots = len(tours.routes) - 1 - types
    reach = slots if best >= NO_OFFER else min(slots, routes_used(tours) + SAMPLED_ROUTES // 2)
    start = below(tours.stream, reach)
    for index in range(-touched, reach if best >= NO_OFFER else min(reach, SAMPLED_ROUTES)):
        number = tours.touched[-1 - index] if index < 0 else 1 + types + (start + index) % reach
        if tours.routes[number].size and (index < 0 or not is_touched(tours, number)):
            if scan:
                best = _along_route(instance, tours, node, number, floor, best)
            if tours.routes[number].trips < vehicle_of(instance, tours.routes[number]).trips:
                best = _on_own_trip(instance, tours, node, number, floor, best)
    return best


@inlined
def _on_own_trip(instance: Instance, tours: Tours, node: int, number: int, floor: float, best: float) -> float:
    """Try a trip of the stop's own after a route's last trip, and before each."""
    positions, home = tours.rich.positions, home_of(instance, number)
    at, vehicle = positions[home].previous, vehicle_of(instance, tours.routes[number])
    if floor + vehicle.distance_cost * leg_cost_into(instance, node, vehicle.depot) * (1 + vehicle.last_share) >= best:
        return best
    while True:
        if at == home and vehicle.start != vehicle.depot:  # a new first trip would change the next one's first leg
            return best
        best = better(offer(floor + own_trip_cost(instance, tours, node, at), at + len(positions)), best)
        if at == home:
            return best
        at = positions[at if is_stop(instance, at) else positions[at].previous].trip


@variant(steps.cheapest_pair_positions, "rich")
@step
def cheapest_pair_positions(
    instance: Instance, tours: Tours, source: int, target: int, demand: float
) -> tuple[int, int]:
    """There are no positions if both stops are better left unserved."""
    best = -1, -1
    if uniform(tours.stream) < APART_RATE:
        return best
    capacity.set_cargo(instance, tours, source, target)
    least, types = _cost_of_leaving(instance, tours, source, target), len(tours.vehicle_types)
    for index in range(-types, list_near_routes(instance, tours, source, target)):
        number = -index if index < 0 else tours.buffer[index]
        if is_free(tours, number - 1) if index < 0 else tours.routes[number].size > 0:
            cost, first, second = _pair_along_route(instance, tours, source, target, number, least)
            if first >= 0:
                least, best = cost, (first, second)
    return best


@inlined
def _cost_of_leaving(instance: Instance, tours: Tours, source: int, target: int) -> float:
    sites = instance.sites
    if not (sites[source].optional and sites[target].optional):
        return NO_OFFER
    cost = sites[source].prize + sites[target].prize
    for index in range(sites[source].first_end, sites[source].last_end):
        cost += pair_prize(instance, tours, instance.pair_ends[index])
    return cost * tours.rich.trial.prize_factor


@inlined
def _pair_along_route(
    instance: Instance, tours: Tours, source: int, target: int, number: int, least: float
) -> tuple[float, int, int]:
    """One pass that keeps the trip's best position for the source so far, and tries the target at or after it."""
    at = home = home_of(instance, number)
    between, pickup, pickup_at, first, second = leg_cost(instance, source, target), math.inf, -1, -1, -1
    while True:
        position = tours.rich.positions[at]
        pickup = math.inf if position.trip == at else pickup
        to_source, from_source = _legs_at(instance, source, position)
        to_target, from_target = _legs_at(instance, target, position)
        together = position.rate * (to_source + between + position.share * from_target) - position.saved
        later = pickup + position.rate * (to_target + position.share * from_target) - position.saved
        alone = position.rate * (to_source + position.share * from_source) - position.saved
        room = max(min(pickup, least) - alone, least - together)
        effects = least_detour_cost(instance, tours, source, position, to_source, from_source)
        if effects < room:
            effects = capacity.insertion_cost(instance, tours, tours.routes[number], at)
            effects += detour_cost(instance, tours, source, at, to_source, from_source) if effects < room else 0.0
        alone, together = alone + effects, together + effects
        if min(together, later) + least_detour_cost(instance, tours, target, position, to_target, from_target) < least:
            cost = min(together, later) + detour_cost(instance, tours, target, at, to_target, from_target)
            if cost < least:
                least, first, second = cost, at if together < later else pickup_at, at
        if alone < min(pickup, least):
            pickup, pickup_at = alone, at
        at = position.following
        if at == home:
            return least, first, second


@step
def insert(instance: Instance, tours: Tours, node: int, chosen: int) -> None:
    own_trip, at = chosen >= len(tours.rich.positions), chosen % len(tours.rich.positions)
    position, previous, site = tours.rich.positions[at], at % len(tours.visits), instance.sites[node]
    if site.last_window - site.first_window > 1:  # costing the position once more leaves the best window in the visit
        if own_trip:
            own_trip_cost(instance, tours, node, at)
        else:
            inward, onward = _legs_at(instance, node, position)
            detour_cost(instance, tours, node, at, inward, onward)
    if stock.is_active(instance) and not own_trip:
        stock.learn(instance, tours, node, at)
    if position.route <= len(tours.vehicle_types):
        previous = home_of(instance, open_route(tours, position.route - 1))
    insert_after(instance, tours, node, previous)
    if own_trip:
        set_reload(tours, previous if is_stop(instance, at) else node, 1)
    elif at == previous and tours.visits[previous].reload:
        tours.visits[node].reload_breaks = tours.visits[previous].reload_breaks
        set_reload(tours, previous, 0)
        set_reload(tours, node, 1)

"""Editing a plain route, and updating its penalised cost."""

from typing import Any, NamedTuple

from xroute.engines.native.compiled import inlined, step, variant
from xroute.engines.native.records import Records, record_type
from xroute.engines.tours.core import steps
from xroute.engines.tours.core.instance import Instance, is_paired, leg_cost, leg_cost_into, leg_duration, leg_length
from xroute.engines.tours.core.penalties import penalty_for
from xroute.engines.tours.core.state import CLOSED, LENGTH, LOAD, OUT, TIME, Tours, make_pending, touch

VISIT = record_type("leg", nodes="next prev route site")
"""``leg`` is the cost to the next node."""

SUMMARY = record_type("leave warp_before latest warp_after load peak_before peak_after", "rank")
"""What a pass over a route leaves at each node, so that an insertion is costed in constant time: the earliest departure
and the time warp so far, the latest arrival and the time warp still to come, and the load on the leg out with the peak
loads before and after it."""


class Workspace(NamedTuple):
    summaries: Records
    long_legs: Any
    """The nodes of touched routes whose legs cost more than ``totals.long_leg``."""


@variant(steps.remove_stop, "plain")
@inlined
def remove_stop(instance: Instance, tours: Tours, node: int) -> None:
    visit = tours.visits[node]
    before, after = tours.visits[visit.prev], tours.visits[visit.next]
    route = tours.routes[visit.route]
    _journal(tours, visit.route, visit.prev, node, visit.next)
    bridge = leg_cost(instance, before.site, after.site)
    route.cost += bridge - before.leg - visit.leg
    if instance.length_limited:
        route.spare_length += added_length(instance, before.site, node, after.site, before.leg, visit.leg, bridge)
    _count(instance, tours, visit.route, node, -1)
    before.next, before.leg, after.prev = visit.next, bridge, visit.prev
    visit.next, visit.prev, visit.route, visit.leg = node, node, OUT, CLOSED


@variant(steps.insert_after, "plain")
@inlined
def insert_after(instance: Instance, tours: Tours, node: int, previous: int) -> None:
    visit, before = tours.visits[node], tours.visits[previous]
    after = tours.visits[before.next]
    route = tours.routes[before.route]
    _journal(tours, before.route, previous, node, before.next)
    inward, onward = leg_cost_into(instance, node, before.site), leg_cost(instance, node, after.site)
    route.cost += inward + onward - before.leg
    if instance.length_limited:
        route.spare_length -= added_length(instance, before.site, node, after.site, inward, onward, before.leg)
    _count(instance, tours, before.route, node, 1)
    visit.next, visit.prev, visit.route, visit.leg = before.next, previous, before.route, onward
    before.next, before.leg, after.prev = node, inward, node
    if instance.order_matters:  # a shared rank still orders the paired stops, so an unpaired one needs no pass
        tours.plain.summaries[node].rank = tours.plain.summaries[previous].rank


@inlined
def added_length(
    instance: Instance, before: int, site: int, after: int, inward: float, onward: float, direct: float
) -> float:
    """What a call at a site between two others adds to a route's length, given the costs of the three legs."""
    detour = leg_length(instance, before, site, inward) + leg_length(instance, site, after, onward)
    return detour - leg_length(instance, before, after, direct) + instance.sites[site].service_length


@variant(steps.set_aside, "plain")
@inlined
def set_aside(instance: Instance, tours: Tours, node: int) -> None:
    remove_stop(instance, tours, node)
    make_pending(tours, node)


@inlined
def vacant_route(tours: Tours, vehicle_type: int) -> int:
    """An empty route of a vehicle type, or ``OUT`` if all its vehicles are in use."""
    fleet = tours.vehicle_types[vehicle_type]
    if fleet.used >= min(fleet.vehicles, fleet.last_route - fleet.first_route):
        return OUT
    if tours.routes[fleet.vacant].size:
        fleet.vacant = fleet.first_route
        while tours.routes[fleet.vacant].size:
            fleet.vacant += 1
    return fleet.vacant


@variant(steps.undo, "plain")
@inlined
def undo(instance: Instance, tours: Tours) -> None:
    totals = tours.totals
    for index in range(totals.changed):
        tours.visits[tours.changed[index]] = tours.accepted_visits[tours.changed[index]]
    for index in range(totals.touched):
        number = tours.touched[index]
        route, accepted = tours.routes[number], tours.accepted_routes[number]
        fleet = tours.vehicle_types[route.vehicle_type]
        fleet.load += accepted.demand - route.demand
        fleet.used += int(accepted.size > 0) - int(route.size > 0)
        totals.served += accepted.served - route.served
        totals.required += accepted.required - route.required
        tours.routes[number] = accepted
        if instance.order_matters:
            route.stale = 1  # the summaries have no accepted copy
            update_route(instance, tours, number)
    totals.penalised_cost = totals.accepted_cost


@inlined
def _journal(tours: Tours, route: int, before: int, node: int, after: int) -> None:
    totals = tours.totals
    at = totals.changed
    tours.changed[at], tours.changed[at + 1], tours.changed[at + 2] = before, node, after
    totals.changed = at + 3
    touch(tours, route)


@inlined
def _count(instance: Instance, tours: Tours, number: int, node: int, sign: int) -> None:
    """Add a stop to the sums of its route and its vehicle type, or with a sign of -1 take it from them."""
    route = tours.routes[number]
    fleet = tours.vehicle_types[route.vehicle_type]
    demand = sign * instance.sites[node].demand
    route.demand += demand
    fleet.load += demand
    route.stale |= instance.timed or instance.load_rises or is_paired(instance, node)
    was_empty = route.size == 0
    route.size += sign
    if was_empty or route.size == 0:
        route.cost += sign * fleet.fixed_cost
        fleet.used += sign


@variant(steps.update_route, "plain")
@inlined
def update_route(instance: Instance, tours: Tours, number: int) -> None:
    route, totals = tours.routes[number], tours.totals
    if not instance.load_rises:
        route.room = tours.vehicle_types[route.vehicle_type].capacity - route.demand
    if route.stale:
        _update_summaries(instance, tours, number)
    route.load_penalty = route.multiplier * penalty_for(tours.constraints[LOAD], -route.room)
    penalised_cost = route.cost + route.load_penalty
    if instance.length_limited:
        penalised_cost += route.multiplier * penalty_for(tours.constraints[LENGTH], -route.spare_length)
    if instance.order_matters:
        penalised_cost += route.multiplier * penalty_for(tours.constraints[TIME], route.time_excess) - route.prizes
    totals.penalised_cost += penalised_cost - route.penalised_cost
    route.penalised_cost = penalised_cost


@step
def _update_summaries(instance: Instance, tours: Tours, number: int) -> None:
    route, home, summaries = tours.routes[number], len(instance.sites) + number, tours.plain.summaries
    route.stale = 0
    if instance.timed:
        route.time_excess = _update_times(instance, tours.visits, summaries, home)
    if len(instance.pair_ends):
        _update_pairs(instance, tours, number)
    if instance.load_rises:
        route.room = tours.vehicle_types[route.vehicle_type].capacity - _update_peaks(tours.visits, summaries, home)


@inlined
def _update_times(instance: Instance, visits: Records, summaries: Records, home: int) -> float:
    """Return the time warp: a late truck is set back to the closing time (Nagata, Braysy and Dullaert, 2010)."""
    depot = instance.sites[visits[home].site]
    node, clock, warp = home, depot.open + depot.service, 0.0
    while True:
        visit = visits[node]
        summaries[node].leave, summaries[node].warp_before = clock, warp
        node = visit.next
        site = instance.sites[visits[node].site]
        clock += leg_duration(instance, visit.site, visits[node].site, visit.leg)
        warp += max(0.0, clock - site.close)
        if node == home:
            break
        clock = max(min(clock, site.close), site.open) + site.service
    total_warp = warp if visits[home].next != home else 0.0
    clock, warp = depot.close, 0.0
    while True:
        summaries[node].latest, summaries[node].warp_after = clock, warp
        following, node = node, visits[node].prev
        if node == home:
            return total_warp
        visit = visits[node]
        site = instance.sites[visit.site]
        clock -= leg_duration(instance, visit.site, visits[following].site, visit.leg) + site.service
        warp += max(0.0, site.open - clock)
        clock = max(min(clock, site.close), site.open)


@inlined
def _update_pairs(instance: Instance, tours: Tours, number: int) -> None:
    """Rank the stops, find the pairs that are served, and follow the load."""
    visits, summaries, route, totals = tours.visits, tours.plain.summaries, tours.routes[number], tours.totals
    home = len(instance.sites) + number
    node = home
    for rank in range(route.size + 1):
        summaries[node].rank = rank
        node = visits[node].next
    prizes, served, required, required_ends, load = 0.0, 0, 0, 0, route.demand
    summaries[home].load = load
    for rank in range(1, route.size + 1):
        node = visits[node].next
        site = instance.sites[node]
        load -= site.demand
        for index in range(site.first_end, site.last_end):
            end = instance.pair_ends[index]
            required_ends += end.required
            if end.outgoing:
                load += end.quantity
            elif visits[end.partner].route == number and summaries[end.partner].rank < rank:
                load -= end.quantity
                prizes += end.prize
                served += 1
                required += end.required
        summaries[node].load = load
    totals.served += served - route.served
    totals.required += required - route.required
    route.prizes, route.served, route.required = prizes, served, required
    route.unserved_required = required_ends - 2 * required


@inlined
def _update_peaks(visits: Records, summaries: Records, home: int) -> float:
    node, peak = home, 0.0
    while True:
        peak = summaries[node].peak_before = max(peak, summaries[node].load)
        node = visits[node].next
        if node == home:
            break
    peak = 0.0
    while True:
        node = visits[node].prev
        peak = summaries[node].peak_after = max(peak, summaries[node].load)
        if node == home:
            return peak

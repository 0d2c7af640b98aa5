"""Where the features' steps are called: the update of a route, the estimates, and the exact pass of a trial."""

import math

from xroute.engines.features.capacity import kernel as capacity
from xroute.engines.features.compatibility import kernel as compatibility
from xroute.engines.features.distance import kernel as distance
from xroute.engines.features.regulars import kernel as regulars
from xroute.engines.features.splitting import kernel as splitting
from xroute.engines.features.splitting.kernel_amounts import undo_amounts
from xroute.engines.features.stock import kernel as stock
from xroute.engines.features.time import kernel as time
from xroute.engines.features.time import kernel_clock as clock
from xroute.engines.features.time.kernel_cheapest import settle
from xroute.engines.features.time.kernel_schedule import reschedule
from xroute.engines.features.transfers import kernel as transfers
from xroute.engines.native.compiled import inlined, step, variant
from xroute.engines.native.records import Record
from xroute.engines.tours.core import steps
from xroute.engines.tours.core.instance import Instance, home_of, leg_cost, leg_cost_into
from xroute.engines.tours.core.penalties import added_penalty, penalty_for
from xroute.engines.tours.core.state import LENGTH, LOAD, TIME, Tours
from xroute.engines.tours.rich.route import OwnTrip, is_free, is_stop, lay_out, make_stale, vehicle_of


@variant(steps.update_route, "rich")
@step
def update_route(instance: Instance, tours: Tours, number: int) -> None:
    route, constraints = tours.routes[number], tours.constraints
    if route.stale:
        _update_features(instance, tours, number)
    route.load_penalty = penalty_for(constraints[LOAD], -route.room)
    penalty = penalty_for(constraints[LENGTH], -route.spare_length) + penalty_for(constraints[TIME], route.time_excess)
    cost = route.cost - route.prizes + route.multiplier * (route.load_penalty + penalty)
    tours.totals.penalised_cost += cost - route.penalised_cost
    route.penalised_cost = cost


@inlined
def _update_features(instance: Instance, tours: Tours, number: int) -> None:
    route, count = tours.routes[number], lay_out(instance, tours, number)
    route.stale, route.prizes, route.spare_length = 0, 0.0, 0.0
    if instance.rich.optional:
        for rank in range(count):
            at = tours.rich.path[rank]
            route.prizes += instance.sites[at].prize if is_stop(instance, at) else 0.0
    if len(instance.pair_ends):
        transfers.update(instance, tours, number, count)
    capacity.update(instance, tours, number, count)
    if instance.rich.transfers.may_stay:
        transfers.load_offered(instance, tours, number, count)
    if stock.is_active(instance):
        stock.update(instance, tours, number, count)
    if instance.length_limited:
        distance.update(instance, tours, number, count)
    if compatibility.is_active(instance):
        compatibility.update(instance, tours, number)
    if instance.rich.clock.active:
        clock.update(instance, tours, number, count)
    elif instance.timed:
        time.update(instance, tours, number, count)
    route.cost = _cost_with(vehicle_of(instance, route), route) if route.size else 0.0
    changes = regulars.route_cost(instance, tours, number, route.vehicle_type)
    route.prizes -= changes + instance.rich.splitting.call_cost * route.size
    route.upgrade, route.upgrade_cost = route.vehicle_type, math.inf
    for larger in instance.rich.capacity.larger[route.vehicle_type]:
        if larger < 0 or not route.size:
            return
        if is_free(tours, larger):
            route.upgrade = larger
            cost = _cost_with(instance.rich.vehicles[larger], route) - route.cost
            cost += regulars.route_cost(instance, tours, number, larger) - changes
            route.upgrade_cost = max(0.0, cost)
            return


@inlined
def _cost_with(vehicle: Record, route: Record) -> float:
    return vehicle.fixed_cost + distance.cost(vehicle, route) + time.cost(vehicle, route)


@inlined
def update_new_tours(instance: Instance, tours: Tours) -> None:
    """Let the features drop their decisions about the former tours, and work out all routes."""
    time.begin(instance, tours)
    transfers.begin(instance, tours)
    for number in range(1, len(tours.routes)):
        make_stale(tours, number)
        update_route(instance, tours, number)
    finish_trial(instance, tours)


@step
def finish_trial(instance: Instance, tours: Tours) -> None:
    """Run the exact passes, which would take too long after every insertion, on the updated routes of a trial."""
    totals, on_clock = tours.totals, instance.rich.clock.active
    for index in range(totals.touched if splitting.is_active(instance) else 0):
        splitting.join_calls(instance, tours, tours.touched[index])
    for index in range(totals.touched if instance.rich.time.has_choices and not on_clock else 0):
        reschedule(instance, tours, tours.touched[index])
    if instance.rich.transfers.couples_routes:
        transfers.finish(instance, tours)
    for index in range(totals.touched if on_clock else 0):  # last, since any other update would unsettle a route
        settle(instance, tours, tours.touched[index])
    for index in range(totals.touched):
        if tours.routes[tours.touched[index]].stale:
            update_route(instance, tours, tours.touched[index])


@variant(steps.undo, "rich")
@inlined
def undo(instance: Instance, tours: Tours) -> None:
    totals = tours.totals
    for index in range(totals.changed):
        tours.visits[tours.changed[index]] = tours.accepted_visits[tours.changed[index]]
    transfers.undo_pickups(tours)
    if splitting.is_active(instance):
        undo_amounts(instance, tours)
    for index in range(totals.touched):
        number = tours.touched[index]
        route, accepted = tours.routes[number], tours.accepted_routes[number]
        tours.vehicle_types[route.vehicle_type].used -= route.size > 0
        tours.vehicle_types[accepted.vehicle_type].used += accepted.size > 0
        route.vehicle_type, route.size, route.stale = accepted.vehicle_type, accepted.size, 1
        route.begin = accepted.begin
    for index in range(totals.touched):  # the positions have no accepted copy
        number = tours.touched[index]
        update_route(instance, tours, number)
        tours.routes[number] = tours.accepted_routes[number]
    totals.penalised_cost = totals.accepted_cost


@inlined
def least_detour_cost(
    instance: Instance, tours: Tours, node: int, position: Record, inward: float, onward: float
) -> float:
    """A quick lower bound on ``detour_cost``."""
    cost = time.least_insertion_cost(instance, tours, node, position, inward, onward) if instance.timed else 0.0
    route = tours.routes[position.route]
    if compatibility.is_barred(instance, route.vehicle_type, node):
        cost += route.multiplier * penalty_for(tours.constraints[LENGTH], compatibility.excess(instance, 1))
    return cost


@step
def detour_cost(instance: Instance, tours: Tours, node: int, at: int, inward: float, onward: float) -> float:
    """An estimate of what a stop costs at a position beyond its legs, load and pairs, given the costs of its legs."""
    position = tours.rich.positions[at]
    cost = regulars.stop_cost(instance, tours.routes[position.route].vehicle_type, node)
    if instance.length_limited or compatibility.is_active(instance):
        added = distance.added_length(instance, node, position, inward, onward)
        barred = compatibility.is_barred_at(instance, tours, node, position)
        cost += _length_penalty(instance, tours, tours.routes[position.route], barred, added)
    if instance.rich.clock.active:
        cost += clock.insertion_cost(instance, tours, node, at, inward, onward)
    elif instance.timed:
        cost += time.insertion_cost(instance, tours, node, position, inward, onward)
    return cost


@step
def own_trip_cost(instance: Instance, tours: Tours, node: int, at: int) -> float:
    """An estimate, without pairs, for a trip of the stop's own: after a route's last position or before a trip's
    first."""
    position, last = tours.rich.positions[at], is_stop(instance, at)
    route = tours.routes[position.route]
    depot = vehicle_of(instance, route).depot
    end, share = (position.target, position.share) if last else (depot, 1.0)
    back = leg_cost(instance, position.origin, depot) if last else 0.0
    trip = OwnTrip(last, end, share, back, leg_cost_into(instance, node, depot), leg_cost(instance, node, end))
    cost = position.rate * (back + trip.out + share * trip.home - last * position.leg)
    cost += regulars.stop_cost(instance, route.vehicle_type, node)
    cost += capacity.own_trip_cost(instance, tours, route) + stock.hope(instance, tours, node)
    if instance.length_limited or compatibility.is_active(instance):
        added = distance.own_trip_length(instance, node, position, depot, trip)
        barred = compatibility.is_misplaced(instance, route.vehicle_type, node, False, True)
        cost += _length_penalty(instance, tours, route, barred, added)
    if instance.rich.clock.active:
        cost += clock.own_trip_cost(instance, tours, node, at, trip)
    elif instance.timed:
        cost += time.own_trip_cost(instance, tours, node, position, trip)
    return cost


@inlined
def _length_penalty(instance: Instance, tours: Tours, route: Record, is_barred: bool, added: float) -> float:
    """The added penalty for a stop that adds some length. Site dependencies share it."""
    barred = route.barred_visits + is_barred
    excess = distance.excess(vehicle_of(instance, route), route.length + added) + compatibility.excess(instance, barred)
    return route.multiplier * added_penalty(tours.constraints[LENGTH], -route.spare_length, excess)


@step
def cost_with_type(instance: Instance, tours: Tours, number: int, vehicle_type: int) -> float:
    """An estimate of a route's penalised cost with another vehicle type.

    It leaves out prizes, site dependencies, and what other depots or hours would do to the route's times.
    """
    route, vehicle, constraints = tours.routes[number], instance.rich.vehicles[vehicle_type], tours.constraints
    first = tours.rich.positions[home_of(instance, number)]
    last = tours.rich.positions[first.previous]
    ends = leg_cost(instance, vehicle.start, first.target)
    ends += vehicle.last_share * leg_cost(instance, last.origin, vehicle.end)
    cost = _cost_with(vehicle, route) + vehicle.distance_cost * (ends - first.leg - last.leg)
    cost += regulars.route_cost(instance, tours, number, vehicle_type)
    penalty = capacity.penalty_with(instance, tours, number, vehicle_type)
    penalty += penalty_for(constraints[LENGTH], distance.excess(vehicle, route.length))
    late = time.excess(vehicle, route.duration, route.time_warp)
    late += clock.excess_driving(instance, vehicle_type, route.at_wheel) if instance.rich.clock.active else 0.0
    return cost + route.multiplier * (penalty + penalty_for(constraints[TIME], late))

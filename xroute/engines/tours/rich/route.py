"""A rich route: its records, its edits, and its layout as insertion positions. The features' kernels build on this.

A reload is a flag on the last stop before it, so the linked lists hold only stops. An *insertion position* is a leg.
Position ``n`` is the leg out of node ``n``, and position ``n + len(visits)`` the leg out of the depot where the vehicle
reloads after that node. An edit only marks its route as stale, and ``update_route`` works out all the sums.

A route can change its vehicle type. Route ``1 + k`` stays empty and of type ``k``, to give the cost of a new route.
"""

from typing import Any, NamedTuple

import numpy as np

from xroute.engines.native.compiled import inlined, step, variant
from xroute.engines.native.records import Record, record_type
from xroute.engines.tours.core import steps
from xroute.engines.tours.core.instance import Instance, home_of, leg_cost
from xroute.engines.tours.core.state import OUT, Tours, make_pending, touch


class Fields(NamedTuple):
    """What a feature adds to each record of the search."""

    vehicle: np.dtype[Any] = record_type()
    site: np.dtype[Any] = record_type()
    """These two are problem data, and the others belong to a worker."""
    visit: np.dtype[Any] = record_type()
    """For decisions, which are undone with a rejected trial."""
    position: np.dtype[Any] = record_type()
    route: np.dtype[Any] = record_type()
    """For what the update pass works out."""


ROUTE_FIELDS = Fields(
    vehicle=record_type("fixed_cost last_share", "trips first_stop", "start depot end"),
    site=record_type("prize", "wanted optional"),
    visit=record_type(nodes="next prev route held reload"),
    position=record_type("leg share rate saved", nodes="origin target route trip rank stops previous following"),
    route=record_type("driving", "trips"),
)
"""A vehicle reloads at its ``depot``. A visit is ``held`` if it is among ``Tours.stops``. ``driving`` is the sum of a
route's ``leg`` costs. A stop at a position costs ``rate`` times its two legs, the second times ``share``, less
``saved``. ``share`` is 1, but 0 on the last leg of an open route, as is the vehicle's ``last_share``. ``trip`` is the
first position of the trip, which alone holds the number of its ``stops``."""


class OwnTrip(NamedTuple):
    """The legs of a new trip that serves one stop, after a route's last trip or before another."""

    last: bool
    end: int
    share: float
    """Where the leg from the stop leads, and the share of it that is driven."""
    back: float
    out: float
    home: float
    """The costs of the legs from the former last stop to the depot, from there to the stop, and on to ``end``."""


@inlined
def lay_out(instance: Instance, tours: Tours, number: int) -> int:
    """List a route's positions in ``path``, and return their count. A reload that is last or one too many is
    dropped."""
    visits, positions, path, route = tours.visits, tours.rich.positions, tours.rich.path, tours.routes[number]
    vehicle, home = vehicle_of(instance, route), home_of(instance, number)
    at = node = trip = home
    origin, count, trips, driving, demand = vehicle.start, 0, 1, 0.0, 0.0
    positions[trip].stops = 0
    while True:
        visit, position = visits[node], positions[at]
        if at == node and visit.reload and (visit.next == home or trips >= vehicle.trips):
            visit.reload = 0
            journal(tours, node)
        position.following, position.target, position.share = visit.next, visit.next, 1.0
        if at == node and visit.reload:
            position.following, position.target = node + len(visits), vehicle.depot
        elif visit.next == home:
            position.target, position.share = vehicle.end, vehicle.last_share
        position.origin, position.route, position.trip, position.rank = origin, number, trip, count
        position.leg = position.share * leg_cost(instance, origin, position.target)
        position.rate, position.saved = vehicle.distance_cost, vehicle.distance_cost * position.leg
        path[count], positions[position.following].previous = at, at
        at, origin, count, driving = position.following, position.target, count + 1, driving + position.leg
        if at == home:
            break
        if at >= len(visits):
            trip, trips, positions[at].stops = at, trips + 1, 0
        else:
            node, demand = at, demand + instance.sites[at].demand
            positions[trip].stops += 1
    route.trips, route.driving, route.demand = trips, driving, demand
    if route.size == 0:  # an empty route is not driven, and its first stop pays the fixed cost
        positions[home].leg, positions[home].saved, route.driving = 0.0, -vehicle.fixed_cost, 0.0
    return count


@inlined
def vehicle_of(instance: Instance, route: Record) -> Record:
    return instance.rich.vehicles[route.vehicle_type]


@inlined
def is_stop(instance: Instance, at: int) -> bool:
    """Whether a position is the leg out of a stop, whose number it then has."""
    return at < len(instance.sites)


@inlined
def empty_position(instance: Instance, vehicle_type: int) -> int:
    """The only position of the route that stays empty for a vehicle type."""
    return len(instance.sites) + 1 + vehicle_type


@variant(steps.remove_stop, "rich")
@step
def remove_stop(instance: Instance, tours: Tours, node: int) -> None:
    visit = tours.visits[node]
    _resize(tours, visit.route, visit.prev, node, visit.next, -1)
    tours.visits[visit.prev].next, tours.visits[visit.next].prev = visit.next, visit.prev
    visit.next, visit.prev, visit.route = node, node, OUT


@variant(steps.insert_after, "rich")
@step
def insert_after(instance: Instance, tours: Tours, node: int, previous: int) -> None:
    visit, before = tours.visits[node], tours.visits[previous]
    _resize(tours, before.route, previous, node, before.next, 1)
    visit.next, visit.prev, visit.route = before.next, previous, before.route
    tours.visits[before.next].prev = node
    before.next = node


@variant(steps.set_aside, "rich")
@step
def set_aside(instance: Instance, tours: Tours, node: int) -> None:
    """The stop's reload and its breaks stay in the route. A vehicle's ``first_stop`` stays in its place."""
    visit = tours.visits[node]
    if visit.prev >= len(instance.sites) and vehicle_of(instance, tours.routes[visit.route]).first_stop == node:
        return
    if visit.reload and visit.prev < len(instance.sites):
        tours.visits[visit.prev].reload, tours.visits[visit.prev].reload_breaks = 1, visit.reload_breaks
    tours.visits[visit.next].breaks += visit.breaks
    remove_stop(instance, tours, node)
    visit.reload, visit.breaks, visit.reload_breaks = 0, 0.0, 0.0
    make_pending(tours, node)


@inlined
def set_reload(tours: Tours, node: int, reload: int) -> None:
    """Say whether a stop's trip ends after it."""
    tours.visits[node].reload = reload
    journal(tours, node)
    make_stale(tours, tours.visits[node].route)


@inlined
def set_vehicle_type(tours: Tours, number: int, vehicle_type: int) -> None:
    route = tours.routes[number]
    tours.vehicle_types[route.vehicle_type].used -= route.size > 0
    tours.vehicle_types[vehicle_type].used += route.size > 0
    route.vehicle_type = vehicle_type
    make_stale(tours, number)


@inlined
def is_free(tours: Tours, vehicle_type: int) -> bool:
    return tours.vehicle_types[vehicle_type].used < tours.vehicle_types[vehicle_type].vehicles


@step
def open_route(tours: Tours, vehicle_type: int) -> int:
    """An empty route of a vehicle type, or ``OUT`` if all its vehicles are in use."""
    if is_free(tours, vehicle_type):
        for number in range(1 + len(tours.vehicle_types), len(tours.routes)):
            if tours.routes[number].size == 0:
                set_vehicle_type(tours, number, vehicle_type)
                return number
    return OUT


@inlined
def journal(tours: Tours, node: int) -> None:
    """List a node in ``changed``, unless it is there. Call it for every change to a visit."""
    totals = tours.totals
    if tours.rich.marks[node] != totals.mark:
        tours.rich.marks[node], tours.changed[totals.changed] = totals.mark, node
        totals.changed += 1


@inlined
def make_stale(tours: Tours, number: int) -> None:
    touch(tours, number)
    tours.routes[number].stale = 1


@inlined
def _resize(tours: Tours, number: int, before: int, node: int, after: int, change: int) -> None:
    journal(tours, before)
    journal(tours, node)
    journal(tours, after)
    make_stale(tours, number)
    route = tours.routes[number]
    if route.size == 0 or route.size + change == 0:
        tours.vehicle_types[route.vehicle_type].used += change
    route.size += change

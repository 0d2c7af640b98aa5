"""The exchanges of the rich search, where legs have rates and a stretch ends with its trip.

Their estimates leave out lengths, prizes, goods that are picked up, and any new choice of windows and breaks.
"""

from typing import Any, NamedTuple

import numpy as np

from xroute.engines.features.capacity import kernel as capacity
from xroute.engines.features.compatibility import kernel as compatibility
from xroute.engines.features.regulars import kernel as regulars
from xroute.engines.features.time import kernel as time
from xroute.engines.features.time.kernel import DurationSegment
from xroute.engines.native.compiled import inlined, step, variant
from xroute.engines.native.random import below
from xroute.engines.native.records import Record, Records
from xroute.engines.tours.core import steps
from xroute.engines.tours.core.exchange import FIRST_STEP_SHARE, NEIGHBOURS
from xroute.engines.tours.core.instance import Instance, is_paired, leg_cost, leg_duration
from xroute.engines.tours.core.penalties import penalty_for
from xroute.engines.tours.core.ruin import reverse_between, swap_stretches
from xroute.engines.tours.core.state import OUT, TIME, Tours
from xroute.engines.tours.rich.route import is_stop, set_reload, vehicle_of


@variant(steps.exchange_at, "rich")
@inlined
def exchange_at(instance: Instance, tours: Tours, stop: int, allowance: float) -> bool:
    positions = tours.rich.positions
    draw = below(tours.stream, 4) if instance.symmetric and not instance.order_matters else 0
    forward, other_forward = draw & 1 == 0, draw & 2 == 0
    own = stop if forward else positions[stop].previous
    most = FIRST_STEP_SHARE * allowance / instance.rich.mean_rate
    for neighbour in instance.neighbours[stop, :NEIGHBOURS]:
        change = leg_cost(instance, stop, neighbour) - positions[own].leg
        if change >= most:
            return False
        other = positions[neighbour].previous if other_forward else neighbour
        origin, target = _ahead(positions[other], not other_forward), _ahead(positions[own], forward)
        if tours.visits[neighbour].route == OUT or target == neighbour or origin == stop:
            continue
        if change + leg_cost(instance, origin, target) - positions[other].leg > most:
            continue
        if positions[own].route != positions[other].route:
            if _cross_exchange(instance, tours, own, forward, other, other_forward, allowance):
                return True
        elif forward != other_forward:
            reverse_between(instance, tours, stop, neighbour, forward)
            return True
    return False


class _Side(NamedTuple):
    """A route that goes on from its cut with the other's stops. It has given up its own as far as ``leg``."""

    last: int
    """The place that it has come to."""
    calls: DurationSegment
    cost: float
    """What the legs so far, and the changes of vehicle, add to its cost."""
    leg: int
    """The position that leads to the first stop that it keeps."""


@step
def _cross_exchange(
    instance: Instance, tours: Tours, cut: int, forward: bool, other_cut: int, other_forward: bool, allowance: float
) -> bool:
    """Swap a stretch that follows one cut with one that follows the other, as the plain search does.

    A cut is a position. The cargo holds the demand that the first route gains.
    """
    positions, cargo = tours.rich.positions, tours.rich.capacity.cargo
    trip, other_trip = positions[cut].trip, positions[other_cut].trip
    route, other_route = tours.routes[positions[cut].route], tours.routes[positions[other_cut].route]
    one, other = _side_at(positions, cut, forward), _side_at(positions, other_cut, other_forward)
    for measure in range(len(cargo)):
        cargo[measure].demand = 0.0
    rooms = tours.rich.capacity.rooms
    level = (rooms[trip, 0].here - rooms[other_trip, 0].here) / 2
    best, end, other_end = allowance, -1, -1
    while True:
        stop, other_stop = _beyond(positions, one.leg, forward), _beyond(positions, other.leg, other_forward)
        gives, takes = _can_move(instance, stop, other_route), _can_move(instance, other_stop, route)
        if not (gives or takes):
            break
        behind = positions[other_stop].leave <= positions[stop].leave if instance.timed else cargo[0].demand <= level
        if takes and (behind or not gives):
            one, other = _moved(instance, tours, one, other, other_stop, other_forward)
            capacity.add_cargo(instance, tours, other_stop, 1.0)
        else:
            other, one = _moved(instance, tours, other, one, stop, forward)
            capacity.add_cargo(instance, tours, stop, -1.0)
        load = capacity.exchange_cost(instance, tours, trip, 1.0)
        load += capacity.exchange_cost(instance, tours, other_trip, -1.0)
        cost = load + _rejoining_cost(instance, tours, one, forward)
        cost += _rejoining_cost(instance, tours, other, other_forward)
        if cost < best:
            best, end, other_end = cost, one.leg, other.leg
        # Time warp only grows, and so does the load of one route once the other's stretch has ended.
        warp = one.calls.time_warp + other.calls.time_warp - route.time_warp - other_route.time_warp
        lasting = penalty_for(tours.constraints[TIME], warp) + (0.0 if gives and takes else load)
        if lasting > 2 * allowance + positions[one.leg].saved + positions[other.leg].saved:
            break
    if end >= 0:
        first, last = (cut, end) if forward else (end, cut)
        other_first, other_last = (other_cut, other_end) if other_forward else (other_end, other_cut)
        _swap(instance, tours, first, last, other_first, other_last, forward != other_forward)
    return end >= 0


@inlined
def _side_at(positions: Records, cut: int, forward: bool) -> _Side:
    return _Side(_ahead(positions[cut], not forward), time.read(positions[cut].before), -positions[cut].saved, cut)


@inlined
def _beyond(positions: Records, leg: int, forward: bool) -> Any:
    """The number of the stop that a leg leads to, or a greater one if it leads to a depot."""
    return np.int64(positions[leg].following) if forward else leg


@inlined
def _can_move(instance: Instance, at: int, route: Record) -> bool:
    """Whether it is a stop that can go to a route by itself."""
    single = is_stop(instance, at) and not is_paired(instance, at)
    return single and not compatibility.is_barred(instance, route.vehicle_type, at)


@step
def _moved(
    instance: Instance, tours: Tours, taker: _Side, giver: _Side, stop: int, forward: bool
) -> tuple[_Side, _Side]:
    """Both sides after the giver's next stop has gone to the taker."""
    positions, leg, calls = tours.rich.positions, leg_cost(instance, taker.last, stop), taker.calls
    route, former = tours.routes[positions[taker.leg].route], tours.routes[positions[giver.leg].route]
    if instance.timed:
        between = leg_duration(instance, taker.last, stop, leg) + positions[giver.leg].break_time
        calls = time.merged(calls, between, time.service_in(instance, stop, tours.visits[stop].window))
    cost = taker.cost + positions[taker.leg].rate * leg + regulars.stop_cost(instance, route.vehicle_type, stop)
    onward: Any = stop if forward else np.int64(positions[stop].previous)
    saved = positions[onward].saved + regulars.stop_cost(instance, former.vehicle_type, stop)
    return _Side(stop, calls, cost, taker.leg), _Side(giver.last, giver.calls, giver.cost - saved, onward)


@inlined
def _rejoining_cost(instance: Instance, tours: Tours, side: _Side, forward: bool) -> float:
    """What a side adds to its route's cost and time penalty, with the leg back to its own stops."""
    position = tours.rich.positions[side.leg]
    route, target = tours.routes[position.route], _ahead(position, forward)
    leg = leg_cost(instance, side.last, target)
    cost = side.cost + position.rate * position.share * leg
    if instance.timed:
        between = position.share * leg_duration(instance, side.last, target, leg) + position.break_time
        whole, vehicle = time.merged(side.calls, between, time.read(position.after)), vehicle_of(instance, route)
        penalty = penalty_for(tours.constraints[TIME], time.excess(vehicle, whole.duration, whole.time_warp))
        cost += route.multiplier * (penalty - penalty_for(tours.constraints[TIME], route.time_excess))
        cost += vehicle.minute_cost * (whole.duration - route.duration)
    return cost


@inlined
def _swap(
    instance: Instance, tours: Tours, first: int, last: int, other_first: int, other_last: int, backwards: bool
) -> None:
    """Swap the stops between two positions with those between two others, and leave the reloads where they are."""
    visits, nodes = tours.visits, len(tours.visits)
    after, other_after = visits[last % nodes].next, visits[other_last % nodes].next
    reloads = tours.rich.positions[last].following >= nodes, tours.rich.positions[other_last].following >= nodes
    if reloads[0]:
        set_reload(tours, last, 0)
    if reloads[1]:
        set_reload(tours, other_last, 0)
    swap_stretches(instance, tours, first % nodes, after, other_first % nodes, other_after, backwards)
    if reloads[0] and is_stop(instance, visits[after].prev):
        set_reload(tours, visits[after].prev, 1)
    if reloads[1] and is_stop(instance, visits[other_after].prev):
        set_reload(tours, visits[other_after].prev, 1)


@inlined
def _ahead(position: Record, forward: bool) -> Any:
    """The place that a leg leads to, in the direction in which its route is read."""
    return np.int64(position.target if forward else position.origin)

"""The estimates on the clock: duration segments over legs that are timed at about the hour when they are driven.

A call that may be late has its window stretched to its earliest start, and pays for that. Any further time warp is
priced as lateness as far as the later calls allow it, and is a violation beyond that.
"""

import math
from typing import NamedTuple

from xroute.engines.features.time.kernel import (
    DurationSegment,
    call_at,
    cost_of_duration,
    excess,
    loading,
    merged,
    read,
    service_in,
    store,
    store_margins,
    up_to_loading,
    update_breaks_and_releases,
)
from xroute.engines.features.time.kernel_traffic import drive_minutes
from xroute.engines.native.compiled import inlined, step
from xroute.engines.native.records import Record
from xroute.engines.tours.core.instance import Instance, leg_duration
from xroute.engines.tours.core.penalties import penalty_for
from xroute.engines.tours.core.state import TIME, Tours
from xroute.engines.tours.rich.route import OwnTrip, is_stop, vehicle_of
from xroute.model.numbers import TOLERANCE

SHORTENING = 0.05
"""About the largest share of a route's estimated duration that its exact schedule saves."""


class _Detour(NamedTuple):
    """The way through a new stop, between two segments."""

    origin: int
    target: int
    inward: float
    onward: float
    share: float
    """The costs of its two legs, and the share of the second that is driven."""
    pause: float
    other_driving: float
    """The minutes of breaks on the second leg, and those at the wheel that the insertion adds elsewhere."""


@step
def update(instance: Instance, tours: Tours, number: int, count: int) -> None:
    positions, path, route = tours.rich.positions, tours.rich.path, tours.routes[number]
    vehicle, rules = vehicle_of(instance, route), instance.rich.clock.rules[route.vehicle_type]
    if instance.rich.time.has_choices or instance.rich.time.has_release_times:
        update_breaks_and_releases(instance, tours, number, count)
    at_wheel, lateness = _forward(instance, tours, route, count)
    whole = _backward(instance, tours, vehicle, count)
    at_wheel = rules.driving + (at_wheel if route.size else 0.0)
    duration, warp = (_with_breaks(rules, route, whole, at_wheel), whole.time_warp) if route.size else (0.0, 0.0)
    broken = excess(vehicle, duration, warp) + excess_driving(instance, route.vehicle_type, at_wheel)
    route.summed_duration, route.summed_excess = duration, broken if route.size else 0.0
    if route.settled:
        exact = cost_of_duration(vehicle, route.duration) + route.lateness
        route.settled, route.correction = 0, min(0.0, exact - cost_of_duration(vehicle, duration) - lateness)
    else:
        route.correction = route.correction if route.size else 0.0
        route.begin, route.lateness = min(max(route.begin, whole.earliest), whole.latest), lateness + route.correction
        route.duration, route.time_warp, route.time_excess = duration, warp, route.summed_excess
    route.at_wheel = at_wheel
    for rank in range(count):
        position = positions[path[rank]]
        store_margins(position, vehicle, duration)
        position.latest += tours.rich.clock.timings[path[rank]].spare_lateness


@inlined
def _forward(instance: Instance, tours: Tours, route: Record, count: int) -> tuple[float, float]:
    """Time the legs, and sum the segments before them. Return the minutes at the wheel and the price of lateness."""
    vehicle, no_call = vehicle_of(instance, route), DurationSegment(0.0, 0.0, -math.inf, math.inf)
    segment, trip, between, at_wheel, lateness = no_call, no_call, 0.0, 0.0, 0.0
    for rank in range(count):
        at = tours.rich.path[rank]
        position, timing = tours.rich.positions[at], tours.rich.clock.timings[at]
        call = call_at(instance, tours, vehicle, at)
        if is_stop(instance, at):
            call, price = _stretched(instance, at, call, _end(segment, segment.earliest) + between)
            lateness += price
        segment = merged(segment, between, call) if rank else call
        store(position.before, segment)
        if instance.rich.time.has_release_times:
            trip = merged(trip, between, call) if is_stop(instance, at) else no_call
            store(position.since_loading, trip)
        timing.departure, timing.closes = _end(segment, route.begin), call.latest
        drive = drive_minutes(instance, vehicle, position.origin, position.target, position.leg, timing.departure)
        position.drive = position.share * drive
        between, at_wheel = position.drive + position.break_time, at_wheel + position.drive
    return at_wheel, lateness


@inlined
def _backward(instance: Instance, tours: Tours, vehicle: Record, count: int) -> DurationSegment:
    """Sum the segments after the legs, and return that of the whole route."""
    segment, deadline, rate = DurationSegment(0.0, 0.0, 0.0, vehicle.close), vehicle.close, 0.0
    for rank in range(count - 1, -1, -1):
        at = tours.rich.path[rank]
        position, timing = tours.rich.positions[at], tours.rich.clock.timings[at]
        store(position.after, segment)
        timing.spare_lateness, timing.late_rate = deadline - segment.latest if deadline > segment.latest else 0.0, rate
        call, between = call_at(instance, tours, vehicle, at), position.drive + position.break_time
        grace = 0.0
        if is_stop(instance, at):
            grace, onward = instance.rich.clock.lenience[at].grace, segment.latest - between - call.duration
            if timing.closes <= onward + TOLERANCE:
                rate = instance.rich.clock.lenience[at].late_rate + (rate if onward < timing.closes + between else 0.0)
        deadline = min(call.latest + grace, deadline - between - call.duration)
        segment = merged(DurationSegment(call.duration, call.time_warp, call.earliest, timing.closes), between, segment)
    return segment


@inlined
def _end(segment: DurationSegment, begin: float) -> float:
    """When a segment ends that begins as near to some time as it can."""
    return min(max(begin, segment.earliest), segment.latest) + segment.duration - segment.time_warp


@inlined
def _stretched(instance: Instance, node: int, call: DurationSegment, arrival: float) -> tuple[DurationSegment, float]:
    """A call whose window lasts until its earliest arrival, as far as it may be late, and the price of that."""
    lenience = instance.rich.clock.lenience[node]
    late = min(max(0.0, arrival - call.latest), lenience.grace)
    return DurationSegment(call.duration, 0.0, call.earliest, call.latest + late), late * lenience.late_rate


@inlined
def _with_breaks(rules: Record, route: Record, whole: DurationSegment, at_wheel: float) -> float:
    """The duration, with one more break if the route has grown to need it."""
    stretches = route.breaks + 1
    due = at_wheel - rules.driving + rules.stint > stretches * rules.break_after_driving + TOLERANCE
    if route.breaks == 0:
        due |= whole.duration - rules.rested > rules.break_after + TOLERANCE
        due |= whole.latest < rules.lunch_opens and _end(whole, whole.earliest) > rules.lunch_closes + TOLERANCE
    return whole.duration + (rules.break_minutes if due else 0.0)


@inlined
def excess_driving(instance: Instance, vehicle_type: int, at_wheel: float) -> float:
    return max(0.0, at_wheel - instance.rich.clock.rules[vehicle_type].max_driving)


@inlined
def insertion_cost(instance: Instance, tours: Tours, node: int, at: int, inward: float, onward: float) -> float:
    """The added time cost and penalty of a stop at a position, given the costs of its two legs."""
    position, release_time = tours.rich.positions[at], instance.sites[node].release_time
    before = read(position.before)
    if instance.rich.time.has_release_times and release_time > tours.rich.positions[position.trip].release_time:
        loaded = up_to_loading(tours, vehicle_of(instance, tours.routes[position.route]), position.trip, release_time)
        before = merged(loaded, 0.0, read(position.since_loading))
    way = _Detour(
        position.origin, position.target, inward, onward, position.share, position.break_time, -position.drive
    )
    return _cost_between(instance, tours, node, at, before, way, read(position.after))


@inlined
def own_trip_cost(instance: Instance, tours: Tours, node: int, at: int, trip: OwnTrip) -> float:
    position, release_time = tours.rich.positions[at], instance.sites[node].release_time
    vehicle, after, added = vehicle_of(instance, tours.routes[position.route]), read(position.after), 0.0
    if trip.last:
        departure = tours.rich.clock.timings[at].departure
        back = drive_minutes(instance, vehicle, position.origin, vehicle.depot, trip.back, departure)
        before = merged(read(position.before), back + position.break_time, loading(vehicle, release_time, True))
        added = back - position.drive
    else:
        before = up_to_loading(tours, vehicle, position.trip, release_time)
        after = merged(loading(vehicle, position.release_time, True), position.drive + position.break_time, after)
    way = _Detour(vehicle.depot, trip.end, trip.out, trip.home, trip.share, 0.0, added)
    return _cost_between(instance, tours, node, at, before, way, after)


@step
def _cost_between(
    instance: Instance, tours: Tours, node: int, at: int, before: DurationSegment, way: _Detour, after: DurationSegment
) -> float:
    """What a stop between two segments costs in its best window, which is left in its visit."""
    route, timing, site = (
        tours.routes[tours.rich.positions[at].route],
        tours.rich.clock.timings[at],
        instance.sites[node],
    )
    vehicle, rules = vehicle_of(instance, route), instance.rich.clock.rules[route.vehicle_type]
    soonest, least = _end(before, before.earliest), math.inf
    quickest = leg_duration(instance, way.origin, node, way.inward)
    for window in range(site.first_window, site.last_window):
        call = service_in(instance, node, window)
        latest = min(call.latest, after.latest - call.duration)
        wanted = min(max(timing.departure, call.earliest - quickest), latest - quickest)
        departure = max(soonest, min(wanted, _end(before, before.latest)))
        inward = drive_minutes(instance, vehicle, way.origin, node, way.inward, departure)
        call, added = _stretched(instance, node, call, soonest + inward)
        leaves = max(call.earliest, min(departure + inward, call.latest)) + call.duration
        onward = way.share * drive_minutes(instance, vehicle, node, way.target, way.onward, leaves)
        first = merged(before, inward, call)
        whole, at_wheel = merged(first, onward + way.pause, after), route.at_wheel + way.other_driving + inward + onward
        late = min(whole.time_warp - first.time_warp - after.time_warp, timing.spare_lateness)
        duration = _with_breaks(rules, route, whole, at_wheel)
        broken = excess(vehicle, duration, whole.time_warp - late) + max(0.0, at_wheel - rules.max_driving)
        added += cost_of_duration(vehicle, duration) + late * timing.late_rate
        added += route.multiplier * penalty_for(tours.constraints[TIME], broken)
        if added < least:
            least, tours.visits[node].window = added, window
    before_cost = cost_of_duration(vehicle, route.summed_duration)
    return least - before_cost - route.multiplier * penalty_for(tours.constraints[TIME], route.summed_excess)


@step
def likely_saving(instance: Instance, tours: Tours) -> float:
    """About the most by which their exact schedules make a trial's routes cheaper than estimated."""
    saving = 0.0
    for index in range(tours.totals.touched):
        route = tours.routes[tours.touched[index]]
        vehicle, shorter = vehicle_of(instance, route), (1 - SHORTENING) * route.duration
        saving += cost_of_duration(vehicle, route.duration) - cost_of_duration(vehicle, shorter)
        saving += max(0.0, route.lateness) + route.multiplier * penalty_for(tours.constraints[TIME], route.time_excess)
    return saving

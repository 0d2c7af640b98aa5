"""Time in the compiled search: windows, shifts, release times, and the duration of a route.

Runs of calls are summed up as duration segments (Vidal, Crainic, Gendreau and Prins, 2013). Each call's window and each
leg's breaks are taken as given here. ``kernel_schedule`` chooses them at the end of a trial.
"""

import math
from typing import NamedTuple

import numpy as np

from xroute.engines.features.time.evaluation import latest_end, loading_of
from xroute.engines.native.compiled import inlined, step
from xroute.engines.native.records import Record, Records, record_type
from xroute.engines.tours.core.instance import Instance, leg_duration
from xroute.engines.tours.core.penalties import penalty_for
from xroute.engines.tours.core.state import TIME, Tours
from xroute.engines.tours.rich.route import Fields, OwnTrip, is_stop, vehicle_of
from xroute.model.numbers import EPSILON
from xroute.model.rich import RichScenario
from xroute.model.travel import Floats


class DurationSegment(NamedTuple):
    duration: float
    time_warp: float
    """The time by which the vehicle must be set back to keep the windows."""
    earliest: float
    latest: float
    """The times between which the segment may begin with no more duration or time warp."""


SEGMENT = record_type(" ".join(DurationSegment._fields))
WINDOW = record_type("open close")
FIELDS = Fields(
    vehicle=record_type(
        "minute_cost overtime_after overtime_rate max_duration close break_after break_minutes rested",
        "under_way",
        first_loading=SEGMENT,
        reloading=SEGMENT,
    ),
    site=record_type("release_time service_cost", nodes="first_window last_window"),
    visit=record_type("breaks reload_breaks", nodes="window"),
    position=record_type(
        "leave latest slack spare minute_cost drive break_time release_time",
        before=SEGMENT,
        after=SEGMENT,
        since_loading=SEGMENT,
    ),
    route=record_type("duration time_warp lateness breaks", "choices"),
)
"""A vehicle's route ends by ``close``. If it is ``under_way``, its first loading stands for its past, of which
``rested`` minutes lie before the end of its last break. A visit's ``breaks`` are on the leg in, which at a depot node
is the route's last leg, and its ``reload_breaks`` on the leg to its reload. A position is driven between ``leave`` and
``latest``. It can take ``slack`` minutes before the route lasts longer, and the route may last ``spare`` longer. Only a
trip's first position has its ``release_time``. A route's ``choices`` are its stops with several windows, and its
``lateness`` is a price."""


class Data(NamedTuple):
    windows: Records
    has_release_times: bool
    has_choices: bool
    """Whether there are breaks to place, or windows to choose from."""


def vehicle_limits(scenario: RichScenario) -> list[float]:
    return [limit for vehicle in scenario.vehicles for limit in (vehicle.close, vehicle.max_duration)]


def fill(scenario: RichScenario, instance: Instance, vehicles: Records) -> Data:
    for row, vehicle in zip(vehicles, scenario.vehicles, strict=True):
        for name in ("max_duration", "overtime_after", "break_after", "break_minutes"):
            row[name] = getattr(vehicle, name)
        for name, reload in (("first_loading", False), ("reloading", True)):
            window, minutes = loading_of(scenario, vehicle, reload=reload)
            row[name] = DurationSegment(minutes, 0.0, *window)
        row["minute_cost"], row["close"] = vehicle.time_cost / 60, latest_end(scenario, vehicle)
        row["overtime_rate"] = vehicle.overtime_cost / 60
        row["under_way"], row["rested"] = vehicle.elapsed is not None, vehicle.rested
    sites, hours = instance.sites, [scenario.windows(visit) for visit in range(len(scenario.visits))]
    sites["release_time"] = [visit.ready for visit in scenario.visits]
    sites["service_cost"] = vehicles["minute_cost"].mean() * sites["service"]
    sites["last_window"] = np.cumsum([len(each) for each in hours])
    sites["first_window"][1:] = sites["last_window"][:-1]
    windows = np.array([window for each in hours for window in each], WINDOW)
    choices = len(windows) > len(sites) or any(vehicle.takes_breaks for vehicle in scenario.vehicles)
    return Data(windows, instance.timed and bool(sites["release_time"].any()), instance.timed and choices)


def driving_rates(scenario: RichScenario, vehicles: Records) -> Floats:
    """By vehicle type, about what the time costs that one unit of leg cost takes."""
    travel, legs = scenario.travel, [(scenario.vehicles[0].start, stop) for stop in scenario.stores[:100]]
    paces = [travel.duration(*leg) / leg_cost for leg in legs if (leg_cost := travel.cost(*leg))]
    return vehicles["minute_cost"] * np.median(paces or [0.0])


@inlined
def merged(first: DurationSegment, between: float, second: DurationSegment) -> DurationSegment:
    """One segment after another, with some minutes between them."""
    lead = first.duration - first.time_warp + between
    wait = max(second.earliest - lead - first.latest, 0.0)
    warp = max(first.earliest + lead - second.latest, 0.0)
    return DurationSegment(
        duration=first.duration + second.duration + between + wait,
        time_warp=first.time_warp + second.time_warp + warp,
        earliest=max(second.earliest - lead, first.earliest) - wait,
        latest=min(second.latest - lead, first.latest) + warp,
    )


@inlined
def read(stored: Record) -> DurationSegment:
    return DurationSegment(stored.duration, stored.time_warp, stored.earliest, stored.latest)


@inlined
def store(stored: Record, segment: DurationSegment) -> None:
    stored.duration, stored.time_warp, stored.earliest, stored.latest = segment


@inlined
def loading(vehicle: Record, release_time: float, reload: bool) -> DurationSegment:
    """The call that begins a trip. A vehicle under way has its first trip's goods aboard, and waits for no release."""
    call = vehicle.reloading if reload else vehicle.first_loading
    opens = max(call.earliest, release_time if reload or not vehicle.under_way else 0.0)
    warp = max(0.0, opens - call.latest)
    return DurationSegment(call.duration, warp, opens - warp, call.latest)


@inlined
def service_in(instance: Instance, node: int, window: int) -> DurationSegment:
    hours = instance.rich.time.windows[window]
    return DurationSegment(instance.sites[node].service, 0.0, hours.open, hours.close)


@inlined
def call_at(instance: Instance, tours: Tours, vehicle: Record, at: int) -> DurationSegment:
    """The call that a position leads out of."""
    if is_stop(instance, at):
        return service_in(instance, at, tours.visits[at].window)
    return loading(vehicle, tours.rich.positions[at].release_time, at >= len(tours.visits))


@inlined
def begin(instance: Instance, tours: Tours) -> None:
    """Newly loaded tours have no breaks, and each stop is in its first window."""
    for node, visit in enumerate(tours.visits):
        visit.breaks, visit.reload_breaks = 0.0, 0.0
        visit.window = instance.sites[node].first_window if is_stop(instance, node) else 0


@inlined
def update(instance: Instance, tours: Tours, number: int, count: int) -> None:
    positions, path, route = tours.rich.positions, tours.rich.path, tours.routes[number]
    vehicle = vehicle_of(instance, route)
    if instance.rich.time.has_choices or instance.rich.time.has_release_times:
        update_breaks_and_releases(instance, tours, number, count)
    segment, between = call_at(instance, tours, vehicle, path[0]), 0.0
    for rank in range(count):
        position = positions[path[rank]]
        if rank:
            segment = merged(segment, between, call_at(instance, tours, vehicle, path[rank]))
        store(position.before, segment)
        position.drive = position.share * leg_duration(instance, position.origin, position.target, position.leg)
        between = position.drive + position.break_time
    segment = DurationSegment(0.0, 0.0, 0.0, vehicle.close)
    for rank in range(count - 1, -1, -1):
        position = positions[path[rank]]
        store(position.after, segment)
        segment = merged(call_at(instance, tours, vehicle, path[rank]), position.drive + position.break_time, segment)
    route.duration = _with_first_break(vehicle, route, segment.duration) if route.size else 0.0
    route.time_warp = segment.time_warp if route.size else 0.0
    route.time_excess = excess(vehicle, route.duration, route.time_warp)
    for rank in range(count):
        store_margins(positions[path[rank]], vehicle, route.duration)


@inlined
def store_margins(position: Record, vehicle: Record, duration: float) -> None:
    """What the quick bound on an insertion reads, given the route's duration."""
    before, after = position.before, position.after
    position.leave = before.earliest + before.duration - before.time_warp
    position.latest = after.latest - position.break_time
    position.slack = duration - before.duration - after.duration - position.break_time
    position.spare, position.minute_cost = max(0.0, vehicle.max_duration - duration), vehicle.minute_cost


@inlined
def update_breaks_and_releases(instance: Instance, tours: Tours, number: int, count: int) -> None:
    """Find the break time of each position, and the release time of each trip."""
    positions, visits, route = tours.rich.positions, tours.visits, tours.routes[number]
    vehicle, breaks, choices = vehicle_of(instance, route), 0.0, 0
    no_call = DurationSegment(0.0, 0.0, -math.inf, math.inf)
    segment, between = no_call, 0.0
    for rank in range(count):
        at = tours.rich.path[rank]
        position = positions[at]
        taken = visits[at].reload_breaks if position.following >= len(visits) else visits[position.following].breaks
        taken = taken if route.size else 0.0
        position.break_time, breaks = taken * vehicle.break_minutes, breaks + taken
        if is_stop(instance, at):
            site, trip = instance.sites[at], positions[position.trip]
            trip.release_time = max(trip.release_time, site.release_time)
            choices += site.last_window - site.first_window > 1
        else:
            position.release_time, segment = 0.0, no_call
        if instance.rich.time.has_release_times and not instance.rich.clock.active:
            if is_stop(instance, at):
                segment = merged(segment, between, service_in(instance, at, visits[at].window))
            store(position.since_loading, segment)
            between = leg_duration(instance, position.origin, position.target, position.leg) + position.break_time
    route.breaks, route.choices = breaks, choices


@inlined
def _with_first_break(vehicle: Record, route: Record, duration: float) -> float:
    """Add the first break to a route that has grown to need one, but has not been given one yet."""
    due = route.breaks == 0 and duration - vehicle.rested > vehicle.break_after + EPSILON
    return duration + (vehicle.break_minutes if due else 0.0)


@inlined
def cost(vehicle: Record, route: Record) -> float:
    return cost_of_duration(vehicle, route.duration) + route.lateness


@inlined
def cost_of_duration(vehicle: Record, duration: float) -> float:
    return vehicle.minute_cost * duration + vehicle.overtime_rate * max(0.0, duration - vehicle.overtime_after)


@inlined
def excess(vehicle: Record, duration: float, time_warp: float) -> float:
    return time_warp + max(0.0, duration - vehicle.max_duration)


@inlined
def least_insertion_cost(
    instance: Instance, tours: Tours, node: int, position: Record, inward: float, onward: float
) -> float:
    """A quick lower bound on ``insertion_cost``, which rules out most positions."""
    site = instance.sites[node]
    inward = leg_duration(instance, position.origin, node, inward)
    onward = site.service + position.share * leg_duration(instance, node, position.target, onward)
    arrival = position.leave + inward
    warp = max(0.0, arrival - site.close, max(arrival, site.open) + onward - position.latest)
    added = inward + onward - position.slack
    penalty = penalty_for(tours.constraints[TIME], warp + max(0.0, added - position.spare))
    return position.minute_cost * added + tours.routes[position.route].multiplier * penalty


@inlined
def insertion_cost(
    instance: Instance, tours: Tours, node: int, position: Record, inward: float, onward: float
) -> float:
    """The added time cost and penalty of a stop at a position, given the costs of its two legs."""
    route, before = tours.routes[position.route], read(position.before)
    release_time = instance.sites[node].release_time
    if instance.rich.time.has_release_times and release_time > tours.rich.positions[position.trip].release_time:
        loaded = up_to_loading(tours, vehicle_of(instance, route), position.trip, release_time)
        before = merged(loaded, 0.0, read(position.since_loading))
    inward = leg_duration(instance, position.origin, node, inward)
    onward = position.share * leg_duration(instance, node, position.target, onward) + position.break_time
    return _cost_between(instance, tours, route, node, before, inward, onward, read(position.after))


@inlined
def own_trip_cost(instance: Instance, tours: Tours, node: int, position: Record, trip: OwnTrip) -> float:
    route, release_time = tours.routes[position.route], instance.sites[node].release_time
    vehicle, after = vehicle_of(instance, route), read(position.after)
    if trip.last:
        back = leg_duration(instance, position.origin, vehicle.depot, trip.back) + position.break_time
        before = merged(read(position.before), back, loading(vehicle, release_time, True))
    else:
        before = up_to_loading(tours, vehicle, position.trip, release_time)
        after = merged(loading(vehicle, position.release_time, True), position.drive + position.break_time, after)
    out = leg_duration(instance, vehicle.depot, node, trip.out)
    home = trip.share * leg_duration(instance, node, trip.end, trip.home)
    return _cost_between(instance, tours, route, node, before, out, home, after)


@step
def up_to_loading(tours: Tours, vehicle: Record, trip: int, release_time: float) -> DurationSegment:
    """The calls before a trip, and its loading if that has this release time."""
    if tours.rich.positions[trip].rank == 0:
        return loading(vehicle, release_time, False)
    back = tours.rich.positions[tours.rich.positions[trip].previous]
    return merged(read(back.before), back.drive + back.break_time, loading(vehicle, release_time, True))


@inlined
def _cost_between(
    instance: Instance,
    tours: Tours,
    route: Record,
    node: int,
    before: DurationSegment,
    inward: float,
    onward: float,
    after: DurationSegment,
) -> float:
    """What a stop between two segments costs in its best window, which is left in its visit."""
    vehicle, site, constraint, least = (
        vehicle_of(instance, route),
        instance.sites[node],
        tours.constraints[TIME],
        math.inf,
    )
    for window in range(site.first_window, site.last_window):
        whole = merged(merged(before, inward, service_in(instance, node, window)), onward, after)
        duration = _with_first_break(vehicle, route, whole.duration)
        added = vehicle.minute_cost * (duration - route.duration)
        added += route.multiplier * penalty_for(constraint, excess(vehicle, duration, whole.time_warp))
        if added < least:
            least, tours.visits[node].window = added, window
    return least - route.multiplier * penalty_for(constraint, route.time_excess)

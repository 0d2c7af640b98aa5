"""What every backend decides, each vehicle's calls, and the times that follow from them."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

from xroute.model.numbers import TOLERANCE
from xroute.problems.hub_transfers.scenario import HubScenario

MOMENT = 0.02
"""The minutes by which a drop waits for goods that pass straight from one vehicle to another."""

OPEN_END = -1
"""In a model that needs one, the place at which one-way routes end. It is no distance from anywhere."""

At = tuple[int, int]
"""A trip, and the position of a call in it."""


class Call(NamedTuple):
    """A stop. Places and orders are positions in the scenario's."""

    place: int
    unload: Sequence[int] = ()
    load: Sequence[int] = ()
    not_before: float = 0.0
    """An arrival that the backend has put off on purpose, to keep a hub within its storage."""


class Trip(NamedTuple):
    """One vehicle's calls, with its start and any end. ``vehicle`` is a position in the scenario's vehicle rows."""

    vehicle: int
    calls: Sequence[Call]


class Change(NamedTuple):
    order: int
    drop: At
    take: At


class Stay(NamedTuple):
    """The time for which an order lies at a hub."""

    since: float
    until: float
    quantity: float
    change: Change


@dataclass(slots=True)
class Times:
    arrive: float
    unloaded: float
    loading: float = math.nan
    depart: float = math.nan


def trip_cost(scenario: HubScenario, trip: Trip) -> float:
    vehicle = scenario.vehicles[trip.vehicle]
    legs = [scenario.travel.cost(a.place, b.place) for a, b in pairwise(trip.calls) if a.place != b.place]
    return vehicle.fixed_cost + vehicle.distance_cost * sum(legs) if legs else 0.0


def idle_trip(scenario: HubScenario, row: int) -> Trip:
    vehicle = scenario.vehicles[row]
    return Trip(row, [Call(vehicle.start), Call(vehicle.start if vehicle.end is None else vehicle.end)])


def within_range(scenario: HubScenario, trip: Trip) -> bool:
    most = scenario.vehicles[trip.vehicle].max_distance
    return most == math.inf or scenario.distance_along(call.place for call in trip.calls) <= most + TOLERANCE / 10


def overloaded_call(scenario: HubScenario, trip: Trip) -> Call | None:
    """The first call that the vehicle leaves with more than it holds."""
    vehicle = scenario.vehicles[trip.vehicle]
    aboard = [0.0] * len(vehicle.capacity)
    for call in trip.calls:
        on, off = scenario.load_of(call.load), scenario.load_of(call.unload)
        aboard = [before + more - less for before, more, less in zip(aboard, on, off, strict=True)]
        if call.load and not vehicle.holds(aboard, TOLERANCE / 10):
            return call
    return None


def changes_of(scenario: HubScenario, trips: Sequence[Trip]) -> list[Change]:
    """Each hand-over."""
    drops: dict[tuple[int, int], list[At]] = defaultdict(list)
    takes: dict[tuple[int, int], list[At]] = defaultdict(list)
    for number, trip in enumerate(trips):
        for at, call in enumerate(trip.calls):
            for moved, goods in ((drops, call.unload), (takes, call.load)) if call.place in scenario.hubs else ():
                for order in goods:
                    moved[order, call.place].append((number, at))
    winding = {order for (order, _), calls in takes.items() if len(calls) > 1}
    changes = [
        Change(order, drops[order, hub][0], calls[0])
        for (order, hub), calls in takes.items()
        if order not in winding and (order, hub) in drops and hub != scenario.orders[order].target
    ]
    return changes + [change for order in sorted(winding) for change in _winding_changes(trips, order)]


def _winding_changes(trips: Sequence[Trip], order: int) -> list[Change]:
    """The hand-overs of an order that leaves one hub twice, which can make room there."""
    rides: list[tuple[At, At]] = []
    for number, trip in enumerate(trips):
        loads = [(number, at) for at, call in enumerate(trip.calls) if order in call.load]
        rides += zip(loads, [(number, at) for at, call in enumerate(trip.calls) if order in call.unload], strict=False)

    def ways(drop: At | None, left: list[tuple[At, At]]) -> Iterator[list[Change]]:
        if not left:
            yield []
        for position, (take, end) in enumerate(left):
            in_turn = position == 0 or left[position - 1][0][0] != take[0]
            if in_turn and (drop is None or trips[drop[0]].calls[drop[1]].place == trips[take[0]].calls[take[1]].place):
                for rest in ways(end, left[:position] + left[position + 1 :]):
                    yield rest if drop is None else [Change(order, drop, take), *rest]

    return next(ways(None, rides), [])


def first_loadings(scenario: HubScenario, trips: Sequence[Trip]) -> Iterator[tuple[int, int, At]]:
    """Each order that the trips carry, with its source and the call there."""
    takes = {(change.order, change.take) for change in changes_of(scenario, trips)}
    for number, trip in enumerate(trips):
        for at, call in enumerate(trip.calls):
            yield from ((order, call.place, (number, at)) for order in call.load if (order, (number, at)) not in takes)


def without_delays(trips: Sequence[Trip]) -> list[Trip]:
    return [Trip(row, [call._replace(not_before=0.0) for call in calls]) for row, calls in trips]


def schedule(scenario: HubScenario, trips: Sequence[Trip]) -> list[list[Times]] | None:
    """The earliest times that keep every window and storage limit, or None if none were found.

    A drop that would overfill a hub waits until goods have left it. Only there can None miss a schedule that exists.
    """
    changes = changes_of(scenario, trips)
    delays = {(number, at): call.not_before for number, trip in enumerate(trips) for at, call in enumerate(trip.calls)}
    for _ in range(4 * len(changes) + 8):
        times = earliest(scenario, trips, changes, delays)
        if times is None or any(late_calls(scenario, trips, times)):
            return None
        overflow = first_overflow(scenario, trips, changes, times)
        if overflow is None:
            return times
        drop, arrive = overflow
        if arrive == math.inf:
            return None
        delays[drop] = arrive
    return None


def earliest(
    scenario: HubScenario, trips: Sequence[Trip], changes: list[Change], delays: dict[At, float]
) -> list[list[Times]] | None:
    """Drive each vehicle on until it needs goods that have not come yet. None if some wait for ever."""
    needs: dict[At, list[At]] = defaultdict(list)
    for change in changes:
        needs[change.take].append(change.drop)
    times: list[list[Times]] = [[] for _ in trips]

    def drive(number: int) -> bool:
        trip, done = trips[number], times[number]
        while True:
            if done:
                at = len(done) - 1
                if any(len(times[other]) <= position for other, position in needs[number, at]):
                    return False
                ready = [times[other][position].unloaded for other, position in needs[number, at]]
                _leave(scenario, trip, at, done[at], max(ready, default=0.0))
            if len(done) == len(trip.calls):
                return True
            done.append(_reach(scenario, trip, done, delays.get((number, len(done)), 0.0)))

    waiting = list(range(len(trips)))
    while waiting:
        before = len(waiting), sum(map(len, times))
        waiting = [number for number in waiting if not drive(number)]
        if before == (len(waiting), sum(map(len, times))):
            return None
    return times


def _reach(scenario: HubScenario, trip: Trip, done: list[Times], not_before: float) -> Times:
    at = len(done)
    call = trip.calls[at]
    place = scenario.places[call.place]
    arrive = done[-1].depart if done else max(scenario.vehicles[trip.vehicle].open, place.open)
    if done:
        arrive += scenario.leg_minutes(trip.calls[at - 1].place, call.place)
    arrive = max(arrive, not_before)
    works = call.unload if call.place in scenario.hubs else call.unload or call.load or 0 < at < len(trip.calls) - 1
    return Times(arrive, max(arrive, place.open) + (place.service if works else 0.0))


def _leave(scenario: HubScenario, trip: Trip, at: int, times: Times, ready: float) -> None:
    call = trip.calls[at]
    times.loading = times.depart = max(times.unloaded, ready)
    if call.load and call.place in scenario.hubs:
        times.depart += scenario.places[call.place].service
    if at == len(trip.calls) - 1 and not call.unload:
        times.depart = times.arrive


def late_calls(scenario: HubScenario, trips: Sequence[Trip], times: list[list[Times]]) -> Iterator[At]:
    for number, (trip, moments) in enumerate(zip(trips, times, strict=True)):
        for at, (call, moment) in enumerate(zip(trip.calls, moments, strict=True)):
            start = moment.loading if call.load and call.place in scenario.hubs else moment.arrive
            if start > scenario.places[call.place].close + TOLERANCE:
                yield number, at
        if moments[-1].depart > scenario.vehicles[trip.vehicle].close + TOLERANCE:
            yield number, len(moments) - 1


def crowded_stays(
    scenario: HubScenario, trips: Sequence[Trip], changes: list[Change], times: list[list[Times]]
) -> dict[int, list[Stay]]:
    """The stays, in order of time, at each hub that could not hold all of its goods at once."""
    stays: dict[int, list[Stay]] = defaultdict(list)
    for change in changes:
        (giver, dropped), (taker, taken), quantity = change.drop, change.take, scenario.orders[change.order].quantity
        stay = Stay(times[giver][dropped].unloaded, times[taker][taken].loading, quantity, change)
        stays[trips[giver].calls[dropped].place].append(stay)
    return {hub: sorted(here) for hub, here in stays.items() if _overfill(here, scenario.hubs[hub].storage)}


def _overfill(stays: list[Stay], storage: float) -> bool:
    return sum(stay.quantity for stay in stays) > storage + TOLERANCE


def first_overflow(
    scenario: HubScenario, trips: Sequence[Trip], changes: list[Change], times: list[list[Times]]
) -> tuple[At, float] | None:
    """The first drop that overfills a hub, and the arrival by which some goods have left: infinite if none do."""
    coming = {hub: stays[::-1] for hub, stays in crowded_stays(scenario, trips, changes, times).items()}
    lying: dict[int, list[Stay]] = defaultdict(list)
    drops = {(stay.since, stay.change.drop, hub) for hub, stays in coming.items() for stay in stays}
    for now, drop, hub in sorted(drops):
        while coming[hub] and coming[hub][-1].since <= now + TOLERANCE:
            lying[hub].append(coming[hub].pop())
        lying[hub] = [stay for stay in lying[hub] if stay.until >= now - TOLERANCE]
        dropping = {stay.change.drop for stay in lying[hub] if stay.since >= now - TOLERANCE}
        there = [
            stay
            for stay in lying[hub]
            if stay.until > now + TOLERANCE or not dropping.isdisjoint((stay.change.drop, stay.change.take))
        ]
        if _overfill(there, scenario.hubs[hub].storage):
            # Goods cannot make room if the stop that takes them waits for this very drop.
            stuck = {stay.change.take for stay in there if stay.change.drop == drop} | {drop}
            leaving = [stay.until for stay in there if stay.change.take not in stuck]
            return drop, max(min(leaving, default=math.inf), now) + MOMENT - scenario.places[hub].service
    return None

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
    """One vehicle's calls, with its start and its end. ``vehicle`` is a position in the scenario's vehicle rows."""

    vehicle: int
    calls: Sequence[Call]


class Change(NamedTuple):
    order: int
    drop: At
    take: At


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


def changes_of(scenario: HubScenario, trips: Sequence[Trip]) -> list[Change]:
    """Each hand-over. An order is put down at any one hub at most once."""
    drops = {
        (order, call.place): (number, at)
        for number, trip in enumerate(trips)
        for at, call in enumerate(trip.calls)
        for order in call.unload
        if call.place != scenario.orders[order].target
    }
    return [
        Change(order, drops[order, call.place], (number, at))
        for number, trip in enumerate(trips)
        for at, call in enumerate(trip.calls)
        for order in call.load
        if (order, call.place) in drops
    ]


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
        overflow = _first_overflow(scenario, trips, changes, times)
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


def _first_overflow(
    scenario: HubScenario, trips: Sequence[Trip], changes: list[Change], times: list[list[Times]]
) -> tuple[At, float] | None:
    """The first drop that overfills a hub, and the arrival by which some goods have left: infinite if none do."""
    lying: dict[int, list[tuple[Change, float, float]]] = defaultdict(list)
    for change in changes:
        (giver, dropped), (taker, taken) = change.drop, change.take
        hub = trips[giver].calls[dropped].place
        if scenario.hubs[hub].storage < math.inf:
            lying[hub].append((change, times[giver][dropped].unloaded, times[taker][taken].loading))
    drops = {(since, change.drop, hub) for hub, spans in lying.items() for change, since, _ in spans}
    for now, drop, hub in sorted(drops):
        dropping = {change.drop for change, since, _ in lying[hub] if abs(since - now) <= TOLERANCE}
        there = [
            (change, until)
            for change, since, until in lying[hub]
            if since <= now + TOLERANCE
            and (until > now + TOLERANCE or not dropping.isdisjoint((change.drop, change.take)))
        ]
        if sum(scenario.orders[change.order].quantity for change, _ in there) > scenario.hubs[hub].storage + TOLERANCE:
            # Goods cannot make room if the stop that takes them waits for this very drop.
            stuck = {change.take for change, _ in there if change.drop == drop} | {drop}
            leaving = [until for change, until in there if change.take not in stuck]
            return drop, max(min(leaving, default=math.inf), now) + MOMENT - scenario.places[hub].service
    return None

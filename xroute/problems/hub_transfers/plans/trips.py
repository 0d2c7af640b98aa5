"""What every backend decides, each vehicle's calls, and the times that follow from them."""

import math
from collections import Counter, defaultdict
from collections.abc import Container, Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

from xroute.model.numbers import TOLERANCE
from xroute.problems.hub_transfers.scenario import HubScenario

MOMENT = 0.02
"""The minutes by which a drop waits for goods that pass straight from one vehicle to another."""

OPEN_END = -1
"""In a model that needs one, the place at which one-way routes end. It is no distance from anywhere."""


class At(NamedTuple):
    """A trip, and the position of a call in it."""

    trip: int
    call: int


class Call(NamedTuple):
    """A stop. Places and orders are positions in the scenario's."""

    place: int
    unload: Sequence[int] = ()
    load: Sequence[int] = ()
    not_before: float = 0.0
    """An arrival that the backend has put off on purpose, to keep a hub within its storage."""

    @property
    def has_work(self) -> bool:
        return bool(self.unload or self.load)

    def without(self, orders: Container[int]) -> "Call":
        unload, load = ([order for order in goods if order not in orders] for goods in (self.unload, self.load))
        return Call(self.place, unload, load, self.not_before)


class Trip(NamedTuple):
    """One vehicle's calls, with its start and any end. ``vehicle`` is the position of its type in the scenario."""

    vehicle: int
    calls: Sequence[Call]


class Leg(NamedTuple):
    """An order's stay on one trip, from the place ``here`` to the place ``there``."""

    here: int
    there: int
    loaded: At
    unloaded: At


class Handover(NamedTuple):
    order: int
    drop: At
    take: At


class Stay(NamedTuple):
    """The time for which an order lies at a hub."""

    since: float
    until: float
    quantity: float
    handover: Handover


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


def idle_trip(scenario: HubScenario, type_index: int) -> Trip:
    vehicle = scenario.vehicles[type_index]
    return Trip(type_index, [Call(vehicle.start), Call(vehicle.start if vehicle.end is None else vehicle.end)])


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


def carried_orders(trips: Sequence[Trip]) -> set[int]:
    return {order for trip in trips for call in trip.calls for order in call.load}


def stranded_vehicles(scenario: HubScenario, trips: Sequence[Trip]) -> int:
    """How many idle vehicles must run, and can reach their end only by a detour."""
    used = Counter(trip.vehicle for trip in trips)
    return sum(each.available - used[at] for at, each in enumerate(scenario.vehicles) if scenario.needs_detour(each))


def legs_of(trips: Sequence[Trip]) -> dict[int, list[Leg]]:
    """Each order's legs, trip by trip. An unloading of goods that are not aboard makes no leg."""
    legs: dict[int, list[Leg]] = defaultdict(list)
    for number, trip in enumerate(trips):
        aboard: dict[int, At] = {}
        for at, call in enumerate(trip.calls):
            for order in call.unload:
                if loaded := aboard.pop(order, None):
                    legs[order].append(Leg(trip.calls[loaded.call].place, call.place, loaded, At(number, at)))
            aboard |= dict.fromkeys(call.load, At(number, at))
    return legs


def handovers_of(scenario: HubScenario, trips: Sequence[Trip]) -> list[Handover]:
    """Each hand-over in the trips."""
    drops: dict[tuple[int, int], list[At]] = defaultdict(list)
    takes: dict[tuple[int, int], list[At]] = defaultdict(list)
    for number, trip in enumerate(trips):
        for at, call in enumerate(trip.calls):
            for moved, goods in ((drops, call.unload), (takes, call.load)) if call.place in scenario.hubs else ():
                for order in goods:
                    moved[order, call.place].append(At(number, at))
    winding = {order for (order, _), calls in takes.items() if len(calls) > 1}
    handovers = [
        Handover(order, drops[order, hub][0], calls[0])
        for (order, hub), calls in takes.items()
        if order not in winding and (order, hub) in drops and hub != scenario.orders[order].target
    ]
    legs = legs_of(trips) if winding else {}
    for order in sorted(winding):  # An order may leave one hub twice, which can make room there.
        path = next(_linked(legs[order]), [])
        handovers += (Handover(order, before.unloaded, after.loaded) for before, after in pairwise(path))
    return handovers


def _linked(legs: list[Leg], start: int | None = None) -> Iterator[list[Leg]]:
    """Each sequence in which the legs join up from a place, and those of one trip keep their order."""
    if not legs:
        yield []
    for position, leg in enumerate(legs):
        if start in (None, leg.here) and (position == 0 or legs[position - 1].loaded.trip != leg.loaded.trip):
            yield from ([leg, *rest] for rest in _linked(legs[:position] + legs[position + 1 :], leg.there))


def first_loadings(scenario: HubScenario, trips: Sequence[Trip]) -> Iterator[tuple[int, int, At]]:
    """Each order that the trips carry, with its source and the call there."""
    takes = {(handover.order, handover.take) for handover in handovers_of(scenario, trips)}
    for number, trip in enumerate(trips):
        for at, call in enumerate(trip.calls):
            here = At(number, at)
            yield from ((order, call.place, here) for order in call.load if (order, here) not in takes)


def without_delays(trips: Sequence[Trip]) -> list[Trip]:
    return [Trip(type_index, [call._replace(not_before=0.0) for call in calls]) for type_index, calls in trips]


def schedule(scenario: HubScenario, trips: Sequence[Trip]) -> list[list[Times]] | None:
    """The earliest times that keep every window and storage limit, or None if none were found.

    A drop that would overfill a hub waits until goods have left it. Only that greedy step can miss a feasible schedule.
    """
    handovers = handovers_of(scenario, trips)
    delays: dict[At, float] = {}
    for _ in range(4 * len(handovers) + 8):
        times = earliest(scenario, trips, handovers, delays)
        if times is None or any(late_calls(scenario, trips, times)):
            return None
        overflow = first_overflow(scenario, trips, handovers, times)
        if overflow is None:
            return times
        drop, arrive = overflow
        if arrive == math.inf:
            return None
        delays[drop] = arrive
    return None


def earliest(
    scenario: HubScenario, trips: Sequence[Trip], handovers: list[Handover], delays: dict[At, float]
) -> list[list[Times]] | None:
    """Drive each vehicle on until it needs goods that have not come yet. None if some wait for ever."""
    needs: dict[tuple[int, int], list[At]] = defaultdict(list)
    for handover in handovers:
        needs[handover.take].append(handover.drop)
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
            not_before = delays.get(At(number, len(done)), trip.calls[len(done)].not_before)
            done.append(_reach(scenario, trip, done, not_before))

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
    works = call.unload if call.place in scenario.hubs else call.has_work or 0 < at < len(trip.calls) - 1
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
                yield At(number, at)
        if moments[-1].depart > scenario.vehicles[trip.vehicle].close + TOLERANCE:
            yield At(number, len(moments) - 1)


def crowded_stays(
    scenario: HubScenario, trips: Sequence[Trip], handovers: list[Handover], times: list[list[Times]]
) -> dict[int, list[Stay]]:
    """The stays, in order of time, at each hub that could not hold all of its goods at once."""
    stays: dict[int, list[Stay]] = defaultdict(list)
    for handover in handovers:
        drop, take, quantity = handover.drop, handover.take, scenario.orders[handover.order].quantity
        stay = Stay(times[drop.trip][drop.call].unloaded, times[take.trip][take.call].loading, quantity, handover)
        stays[trips[drop.trip].calls[drop.call].place].append(stay)
    return {hub: sorted(here) for hub, here in stays.items() if _overfill(here, scenario.hubs[hub].storage)}


def _overfill(stays: list[Stay], storage: float) -> bool:
    return sum(stay.quantity for stay in stays) > storage + TOLERANCE


def first_overflow(
    scenario: HubScenario, trips: Sequence[Trip], handovers: list[Handover], times: list[list[Times]]
) -> tuple[At, float] | None:
    """The first drop that overfills a hub, and the arrival by which some goods have left: infinite if none do."""
    coming = {hub: stays[::-1] for hub, stays in crowded_stays(scenario, trips, handovers, times).items()}
    lying: dict[int, list[Stay]] = defaultdict(list)
    drops = {(stay.since, stay.handover.drop, hub) for hub, stays in coming.items() for stay in stays}
    for now, drop, hub in sorted(drops):
        while coming[hub] and coming[hub][-1].since <= now + TOLERANCE:
            lying[hub].append(coming[hub].pop())
        lying[hub] = [stay for stay in lying[hub] if stay.until >= now - TOLERANCE]
        dropping = {stay.handover.drop for stay in lying[hub] if stay.since >= now - TOLERANCE}
        there = [
            stay
            for stay in lying[hub]
            if stay.until > now + TOLERANCE or not dropping.isdisjoint((stay.handover.drop, stay.handover.take))
        ]
        if _overfill(there, scenario.hubs[hub].storage):
            # Goods cannot make room if the stop that takes them waits for this very drop.
            stuck = {stay.handover.take for stay in there if stay.handover.drop == drop} | {drop}
            leaving = [stay.until for stay in there if stay.handover.take not in stuck]
            return drop, max(min(leaving, default=math.inf), now) + MOMENT - scenario.places[hub].service
    return None

"""The earliest times of trips that wait for each other's goods, and for room at hubs."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from xroute.model.numbers import TOLERANCE
from xroute.problems.hub_transfers.plans.trips import At, Handover, Trip, handovers_of
from xroute.problems.hub_transfers.scenario import HubScenario

MOMENT = 0.02
"""The minutes by which a drop waits for goods that pass straight from one vehicle to another."""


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
        # Of one trip's drops at the same moment, the later ones must wait.
        there = [stay for stay in there if stay.handover.drop.trip != drop.trip or stay.handover.drop <= drop]
        if _overfill(there, scenario.hubs[hub].storage):
            # Goods cannot make room if the stop that takes them waits for this very drop.
            stuck = {stay.handover.take for stay in there if stay.handover.drop == drop} | {drop}
            leaving = [stay.until for stay in there if stay.handover.take not in stuck]
            return drop, max(min(leaving, default=math.inf), now) + MOMENT - scenario.places[hub].service
    return None

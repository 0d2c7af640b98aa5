"""Delaying each route's start as far as possible without any route ending later."""

import math
from collections.abc import Sequence
from itertools import accumulate
from typing import NamedTuple

from xroute.model.numbers import TOLERANCE
from xroute.problems.hub_transfers.plans.schedule import (
    MOMENT,
    Stay,
    Times,
    crowded_stays,
    earliest,
    first_overflow,
    late_calls,
)
from xroute.problems.hub_transfers.plans.trips import At, Trip, handovers_of
from xroute.problems.hub_transfers.scenario import HubScenario

NOISE = 1e-9


class _Link(NamedTuple):
    before: int
    after: int
    minutes: float


def leaving_late(scenario: HubScenario, trips: Sequence[Trip], times: list[list[Times]]) -> list[list[Times]]:
    """The given schedule with every start as late as it can be, and all else as early as it then can.

    If that overfills a hub, each drop goes on waiting for the loadings that made room for it in the given schedule.
    """
    handovers, events = handovers_of(scenario, trips), _Events(scenario, trips, times)
    for _, drop, take in handovers:
        events.links.append(_Link(events.begin(drop), events.begin(take) + 1, events.unloading(drop)))
    for crowded in ({}, crowded_stays(scenario, trips, handovers, times)):
        for hub, stays in crowded.items():
            events.keep_room(scenario.hubs[hub].storage, stays)
        later = earliest(scenario, trips, handovers, events.delays())
        punctual = later is not None and not any(late_calls(scenario, trips, later))
        if later is not None and punctual and first_overflow(scenario, trips, handovers, later) is None:
            return later
    return times


class _Events:
    """A temporal network with two events for each call: the start of its service and the start of its loading."""

    def __init__(self, scenario: HubScenario, trips: Sequence[Trip], times: list[list[Times]]) -> None:
        self.scenario, self.trips, self.times = scenario, trips, times
        self.firsts = [0, *accumulate(2 * len(trip.calls) for trip in trips)]
        self.given: list[float] = []
        self.deadlines: list[float] = []
        self.links: list[_Link] = []
        self.held: set[At] = set()
        """The drops that wait for room."""
        for number in range(len(trips)):
            self._add_trip(number)

    def begin(self, at: At) -> int:
        return self.firsts[at.trip] + 2 * at.call

    def unloading(self, at: At) -> float:
        """The minutes from the start of a call's service until it can load."""
        return self.times[at.trip][at.call].unloaded - self.given[self.begin(at)]

    def keep_room(self, storage: float, stays: list[Stay]) -> None:
        """Make each drop wait for as many of the first loadings as it needs. A dummy event stands for each set."""
        leaving, gone, level = sorted(stays, key=lambda stay: (stay.until, stay.since)), 0, 0.0
        for stay in stays:
            level += stay.quantity
            while level > storage + TOLERANCE and leaving[gone].until <= stay.since + TOLERANCE:
                event = self._add_event(leaving[gone].until, math.inf)
                self.links.append(_Link(self.begin(leaving[gone].handover.take) + 1, event, 0.0))
                if gone:
                    self.links.append(_Link(event - 1, event, 0.0))
                level, gone = level - leaving[gone].quantity, gone + 1
            if gone:
                drop, pause = stay.handover.drop, min(MOMENT, stay.since - self.given[-1])
                self.links.append(_Link(len(self.given) - 1, self.begin(drop), pause - self.unloading(drop)))
                self.held.add(drop)

    def delays(self) -> dict[At, float]:
        """The earliest allowed arrival at each call."""
        self.links.sort(key=lambda link: self.given[link.before])
        latest, soonest = list(self.deadlines), list(self.given)
        while self._propagate_latest(latest):
            pass
        for first in self.firsts[:-1]:
            if latest[first] > soonest[first] + NOISE:
                soonest[first] = latest[first]
        while self.held and self._propagate_soonest(soonest):
            pass
        delays = {At(trip, at): each.arrive for trip, calls in enumerate(self.times) for at, each in enumerate(calls)}
        chosen = self.held.union(At(trip, 0) for trip in range(len(self.trips)))
        return delays | {at: soonest[self.begin(at)] for at in chosen}

    def _add_event(self, given: float, deadline: float) -> int:
        self.given.append(given)
        self.deadlines.append(max(given, deadline))
        return len(self.given) - 1

    def _add_trip(self, number: int) -> None:
        scenario, calls = self.scenario, self.trips[number].calls
        for at, (call, times) in enumerate(zip(calls, self.times[number], strict=True)):
            place, last = scenario.places[call.place], at == len(calls) - 1
            starts = times.arrive if last and not call.unload else max(times.arrive, place.open)
            loads_at_hub = call.load and call.place in scenario.hubs
            begin = self._add_event(starts, starts if last else place.close)
            loading = self._add_event(times.loading, place.close if loads_at_hub else math.inf)
            if not last:
                self.links.append(_Link(begin, loading, self.unloading(At(number, at))))
                drive = scenario.leg_minutes(call.place, calls[at + 1].place)
                self.links.append(_Link(loading, loading + 1, drive + (place.service if loads_at_hub else 0.0)))

    def _propagate_latest(self, latest: list[float]) -> bool:
        moved = False
        for before, after, minutes in reversed(self.links):
            due = max(latest[after] - minutes, self.given[before])
            if due < latest[before] - NOISE * (1 + abs(due) / 1e5):
                latest[before], moved = due, True
        return moved

    def _propagate_soonest(self, soonest: list[float]) -> bool:
        moved = False
        for before, after, minutes in self.links:
            ready = soonest[before] + minutes
            if ready > soonest[after] + NOISE * (1 + abs(ready) / 1e5):
                soonest[after], moved = ready, True
        return moved

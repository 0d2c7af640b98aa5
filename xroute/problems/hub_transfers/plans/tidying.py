"""Breaking ties: among trips of equal cost, those with fewer calls and less time. A backend's cost stays valid."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from itertools import pairwise

from xroute.model.numbers import TOLERANCE
from xroute.problems.hub_transfers.plans.departures import leaving_late
from xroute.problems.hub_transfers.plans.schedule import schedule
from xroute.problems.hub_transfers.plans.trips import Call, Trip, handovers_of, legs_of, overloaded_call, within_range
from xroute.problems.hub_transfers.scenario import HubScenario

MOST_WORK = 60_000
"""The most calls that may be evaluated in all, which takes a few tenths of a second."""


def tidied(scenario: HubScenario, trips: Sequence[Trip]) -> list[Trip]:
    """The trips must keep every rule. Each comes back in its own position."""
    tidier = _Tidier(scenario, trips)
    while sum(tidier.drop_calls(number) for number in range(len(trips))):
        pass
    for number in sorted(range(len(trips)), key=tidier.linked.__contains__):
        tidier.shorten(number)
    return [_delivering_at_once(scenario, trip) for trip in tidier.trips]


def _delivering_at_once(scenario: HubScenario, trip: Trip) -> Trip:
    """No order stays aboard while others are unloaded at its target, unless a later call is made for it alone."""
    unloads = [list(call.unload) for call in trip.calls]
    loaded: dict[int, int] = {}
    unloadings: dict[int, list[int]] = defaultdict(list)
    for at, call in enumerate(trip.calls):
        for order in call.unload:
            first = next((each for each in unloadings[call.place] if each > loaded[order]), None)
            if first is not None and scenario.orders[order].target == call.place and len(unloads[at]) > 1:
                unloads[at].remove(order)
                unloads[first].append(order)
        unloadings[call.place] += [at] * bool(call.unload)
        loaded |= dict.fromkeys(call.load, at)
    calls = zip(trip.calls, unloads, strict=True)
    return Trip(trip.vehicle, [call if own == list(call.unload) else call._replace(unload=own) for call, own in calls])


class _Tidier:
    def __init__(self, scenario: HubScenario, trips: Sequence[Trip]) -> None:
        self.scenario, self.trips, self.work = scenario, list(trips), 0
        self.linked = {trip for handover in handovers_of(scenario, trips) for trip, _ in (handover.drop, handover.take)}
        """The trips that may have a hand-over."""
        self.callers: dict[int, Counter[int]] = defaultdict(Counter)
        """By place, how often each trip called there at first."""
        for number, trip in enumerate(trips):
            for call in trip.calls:
                self.callers[call.place][number] += 1

    def drop_calls(self, number: int) -> bool:
        """Remove the calls that need no detour and whose work other calls can do. Return whether there were any."""
        before = len(self.trips[number].calls)
        for at in range(before - 2, 0, -1):
            trip = self.trips[number]
            if at >= len(trip.calls) - 1 or self.work > MOST_WORK:
                continue
            call, callers = trip.calls[at], self.callers[trip.calls[at].place]
            needless = len(callers) > 1 or callers[number] > 1 or not call.has_work
            if needless and self._on_the_way(trip, *trip.calls[at - 1 : at + 2]):
                self._try_without(number, at)
        return len(self.trips[number].calls) < before

    def shorten(self, number: int) -> None:
        """Take another order of the same calls if it costs the same and takes less time."""
        trip, least = self.trips[number], math.nan
        for other in self._reorderings(trip):
            self.work += len(trip.calls)
            if self._carries(other) and self._same_cost(trip, other):
                least = self._minutes([trip]) if math.isnan(least) else least
                if self._minutes([other]) < least - TOLERANCE and self._suits_linked_trips(number, other):
                    self.trips[number] = other
                    return self.shorten(number)

    def _try_without(self, number: int, at: int) -> None:
        trip = self.trips[number]
        moved = {*trip.calls[at].unload, *trip.calls[at].load}
        legs = legs_of([trip])
        moves = [(order, leg.here, leg.there) for order in sorted(moved) for leg in legs[order]]
        rest = [call.without(moved) for position, call in enumerate(trip.calls) if position != at]
        changed = {number: Trip(trip.vehicle, rest)}
        self.work += len(rest) * (1 + len(moved))
        if not all(self._assign_leg(changed, number, *move) for move in moves):
            return
        first, *between, last = changed[number].calls
        was_idle = [not call.has_work for position, call in enumerate(trip.calls) if position != at][1:-1]
        kept = [first, *(call for call, idle in zip(between, was_idle, strict=True) if call.has_work or idle), last]
        if self.scenario.vehicles[trip.vehicle].end is None and not last.unload:
            return
        changed[number] = Trip(trip.vehicle, kept)
        still_runs = self.scenario.vehicles[trip.vehicle].forced or any(call.load for call in kept)
        linked = self.linked.union(changed) if self.linked.intersection(changed) else set()
        if still_runs and self._same_cost(trip, changed[number]):
            timed = [changed.get(each, self.trips[each]) for each in sorted(linked or changed)]
            self.work += sum(len(each.calls) for each in timed)
            if schedule(self.scenario, timed) is not None:
                self.linked |= linked
                self.trips = [changed.get(each, old) for each, old in enumerate(self.trips)]

    def _assign_leg(self, changed: dict[int, Trip], own: int, order: int, source: int, target: int) -> bool:
        """Give a leg to two calls that are made anyway, on its own trip if that has the capacity."""
        able = self.callers[source].keys() & self.callers[target].keys()
        for number in sorted(able, key=lambda each: (each != own, each)):
            trip, start = changed.get(number, self.trips[number]), None
            self.work += len(trip.calls)
            for at, call in enumerate(trip.calls):
                if call.place == source and order not in (*call.unload, *call.load):
                    start = at
                elif call.place == target and start is not None and order not in (*call.unload, *call.load):
                    calls = list(trip.calls)
                    calls[start] = calls[start]._replace(load=[*calls[start].load, order])
                    calls[at], start = call._replace(unload=[*call.unload, order]), None
                    if self._carries(Trip(trip.vehicle, calls)):
                        changed[number] = Trip(trip.vehicle, calls)
                        return True
        return False

    def _reorderings(self, trip: Trip) -> Iterator[Trip]:
        """The reversed trip, and each call that needs no detour moved to another leg that passes its place."""
        first, *between, last = calls = trip.calls
        if len(between) < 2 or self.work > MOST_WORK:
            return
        yield Trip(trip.vehicle, [first, *reversed(between), last])
        for at in range(1, len(calls) - 1):
            if self.work <= MOST_WORK and self._on_the_way(trip, *calls[at - 1 : at + 2]):
                rest = [*calls[:at], *calls[at + 1 :]]
                self.work += len(rest)
                for position, (before, after) in enumerate(pairwise(rest), 1):
                    if position != at and self.work <= MOST_WORK and self._on_the_way(trip, before, calls[at], after):
                        yield Trip(trip.vehicle, [*rest[:position], calls[at], *rest[position:]])

    def _driving(self, trip: Trip, calls: Sequence[Call]) -> float:
        length = sum(self.scenario.leg_cost(a.place, b.place) for a, b in pairwise(calls))
        return self.scenario.vehicles[trip.vehicle].distance_cost * length

    def _on_the_way(self, trip: Trip, before: Call, call: Call, after: Call) -> bool:
        return _equal(self._driving(trip, (before, call, after)), self._driving(trip, (before, after)))

    def _same_cost(self, trip: Trip, other: Trip) -> bool:
        moves = [len({call.place for call in each.calls}) > 1 for each in (trip, other)]
        same = moves[0] == moves[1] and _equal(self._driving(trip, trip.calls), self._driving(other, other.calls))
        return same and within_range(self.scenario, other)  # If driving is free, equal costs say nothing about length.

    def _carries(self, trip: Trip) -> bool:
        """Whether each order is loaded once before it is unloaded, and the load always fits."""
        aboard: set[int] = set()
        for call in trip.calls:
            if not aboard.issuperset(call.unload):
                return False
            aboard.difference_update(call.unload)
            if not aboard.isdisjoint(call.load):
                return False
            aboard.update(call.load)
        return overloaded_call(self.scenario, trip) is None

    def _suits_linked_trips(self, number: int, trip: Trip) -> bool:
        """Whether a trip that is quicker alone also saves time together with those that it may be linked to."""
        if number not in self.linked:
            return True
        group = {each: self.trips[each] for each in sorted(self.linked)}
        return self._minutes([*(group | {number: trip}).values()]) < self._minutes([*group.values()]) - TOLERANCE

    def _minutes(self, trips: list[Trip]) -> float:
        self.work += 3 * sum(len(each.calls) for each in trips)
        if (times := schedule(self.scenario, trips)) is None:
            return math.inf
        return sum(moments[-1].depart - moments[0].arrive for moments in leaving_late(self.scenario, trips, times))


def _equal(one: float, other: float) -> bool:
    return math.isclose(one, other, rel_tol=1e-14, abs_tol=1e-10)

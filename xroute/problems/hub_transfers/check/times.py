"""The rules of hub transfers that depend on time: windows, hand-overs, waiting in a circle, and hub storage."""

import math
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import accumulate
from typing import NamedTuple

import networkx as nx

from xroute.model.numbers import TOLERANCE, clock_text, number_text
from xroute.model.plan import Plan
from xroute.model.view import Handover
from xroute.problems.hub_transfers.check.journeys import route_names
from xroute.problems.hub_transfers.scenario import HubScenario

ROUNDING = 0.0101
"""How far a stated time or distance may be off, since plans may round to two decimals."""
UNLOADING, LOADING = 0, 1

Stop = tuple[int, int]
"""A route, and a position in it."""
Half = tuple[int, int, int]
"""A route, a position in it, and ``UNLOADING`` or ``LOADING``."""


@dataclass(slots=True)
class _Times:
    arrive: float
    unloaded: float
    loading: float = 0.0
    depart: float = 0.0


class _Overflow(NamedTuple):
    drop: Stop
    time: float
    room_at: float
    """When enough of the goods that are there have left."""
    message: str


def time_violations(scenario: HubScenario, plan: Plan, changes: list[Handover]) -> list[str]:
    """What is wrong with the times of a plan whose names are all known."""
    waits = nx.DiGraph()
    for number, route in enumerate(plan.routes):
        nx.add_path(waits, [(number, at, half) for at in range(len(route.stops)) for half in (UNLOADING, LOADING)])
    for change in changes:
        waits.add_edge((change.from_route, change.from_stop, UNLOADING), (change.to_route, change.to_stop, LOADING))
    try:
        halves = list(nx.topological_sort(waits))
    except nx.NetworkXUnfeasible:
        return [_circle(plan, changes, set(nx.find_cycle(waits)))]
    # The earliest schedule is held to the exact limits, so that the allowance for rounding cannot add up along a route.
    earliest = _Timeline(scenario, plan, changes, halves, None)
    # The allowance must not make room in a hub either. A drop that needs it is put off, with all that comes after it.
    unloaded: dict[Stop, float] = {}
    for _ in range(len(changes) + 1):
        stated = _Timeline(scenario, plan, changes, halves, unloaded)
        overflows = list(_overflows(scenario, changes, stated))
        near = {each.drop: each.room_at for each in overflows if each.room_at <= each.time + ROUNDING}
        if not near or stated.faults:
            break
        unloaded |= near
    faults = stated.faults | earliest.faults
    return [faults[key] for key in sorted(faults)] + [each.message for each in overflows]


def _circle(plan: Plan, changes: list[Handover], edges: set[tuple[Half, Half]]) -> str:
    names = route_names(plan)
    links = [
        f"{names[change.to_route]} waits at {change.hub} for {change.order} from {names[change.from_route]}"
        for change in changes
        if ((change.from_route, change.from_stop, UNLOADING), (change.to_route, change.to_stop, LOADING)) in edges
    ]
    return f"vehicles wait for each other in a circle, so goods are taken before they arrive: {'; '.join(links)}"


class _Timeline:
    """The times of all stops, as early as the rules allow.

    Given ``unloaded``, they are also no earlier than the plan states, and those drops end no earlier than it says.
    """

    def __init__(
        self,
        scenario: HubScenario,
        plan: Plan,
        changes: list[Handover],
        halves: list[Half],
        unloaded: dict[Stop, float] | None,
    ) -> None:
        self.scenario, self.plan, self.stated, self.unloaded = scenario, plan, unloaded is not None, unloaded or {}
        timed = any(stop.arrive or stop.start or stop.depart for route in plan.routes for stop in route.stops)
        self.allowance = ROUNDING if self.stated and timed else TOLERANCE
        self.names = route_names(plan)
        self.fleet = {vehicle.id: vehicle for vehicle in scenario.vehicles}
        self.taken: dict[tuple[int, int], list[Handover]] = defaultdict(list)
        for change in changes:
            self.taken[change.to_route, change.to_stop].append(change)
        self.times: dict[tuple[int, int], _Times] = {}
        self.faults: dict[tuple[int, int, str], str] = {}
        for number, at, which in halves:
            for rule, fault in (self._unload if which == UNLOADING else self._load)(number, at):
                self.faults.setdefault((number, at, rule), f"{self.names[number]} {fault}")

    def _unload(self, number: int, at: int) -> Iterator[tuple[str, str]]:
        route, index = self.plan.routes[number], self.scenario.index
        stop, here = route.stops[at], index[route.stops[at].site]
        place = self.scenario.places[here]
        arrive = self.fleet[route.vehicle].open
        if at:
            before = index[route.stops[at - 1].site]
            arrive = self.times[number, at - 1].depart + (before != here) * self.scenario.travel.duration(before, here)
        if self.stated and stop.arrive is not None:
            if stop.arrive < arrive - ROUNDING and (at or stop.depart is None):
                yield "arrive", f"arrives at {stop.site} at {_time(stop.arrive)}, but cannot before {_time(arrive)}"
            arrive = max(arrive, stop.arrive)
        start = max(arrive, place.open, self.unloaded.get((number, at), 0.0) - place.service)
        if self.stated and stop.start is not None and (stop.unload or here not in self.scenario.hubs):
            yield from _early_start(
                stop.site, stop.start, max(arrive, place.open) if stop.unload or stop.load else arrive
            )
            start = max(start, stop.start)
        if start > place.close + self.allowance:
            when = f"{_time(start)}, after the close at {_time(place.close)}"
            yield "close", f"is late at {stop.site}: it arrives at {when}"
        works = stop.unload if here in self.scenario.hubs else stop.unload or stop.load or 0 < at < len(route.stops) - 1
        self.times[number, at] = _Times(arrive, start + (place.service if works else 0.0))

    def _load(self, number: int, at: int) -> Iterator[tuple[str, str]]:
        route, times = self.plan.routes[number], self.times[number, at]
        stop, here = route.stops[at], self.scenario.index[route.stops[at].site]
        place = self.scenario.places[here]
        ready = {each.order: self.times[each.from_route, each.from_stop].unloaded for each in self.taken[number, at]}
        times.loading = times.depart = max([times.unloaded, *ready.values()])
        if here in self.scenario.hubs and stop.load:
            if self.stated and stop.start is not None and not stop.unload:
                yield from _early_start(stop.site, stop.start, times.loading)
                times.loading = times.depart = max(times.loading, stop.start)
            times.depart += place.service
            if times.loading > place.close + self.allowance:
                when = f"{_time(times.loading)}, after the close at {_time(place.close)}"
                yield "close", f"is late at {stop.site}: it starts to load at {when}"
        # A vehicle that only parks at its end need not wait for the place to open.
        parks = at == len(route.stops) - 1 and not stop.unload and not stop.load
        if parks:
            times.depart = times.arrive
        close = self.fleet[route.vehicle].close
        if at == len(route.stops) - 1 and times.depart > close + self.allowance:
            yield "shift", f"is late: it ends at {_time(times.depart)}, after its vehicle's close at {_time(close)}"
        if self.stated and stop.depart is not None:
            if stop.depart < times.depart - ROUNDING:
                yield "depart", self._too_soon(stop.site, stop.depart, times, ready)
            times.depart = max(times.depart, stop.depart)

    def _too_soon(self, site: str, depart: float, times: _Times, ready: dict[str, float]) -> str:
        leaves = f"leaves {site} at {_time(depart)}, but cannot before {_time(times.depart)}"
        if times.loading <= times.unloaded:
            return leaves
        order = max(ready, key=ready.__getitem__)
        return f"takes {order} before it arrives: it is ready at {_time(ready[order])}, and the route {leaves}"


def _early_start(site: str, stated: float, earliest: float) -> Iterator[tuple[str, str]]:
    if stated < earliest - ROUNDING:
        yield "start", f"starts its service at {site} at {_time(stated)}, but cannot before {_time(earliest)}"


def _overflows(scenario: HubScenario, changes: list[Handover], timeline: _Timeline) -> Iterator[_Overflow]:
    """The first overflow at each hub. The level can only peak at the end of an unloading. Goods that are taken just
    then make room, unless their vehicle is unloading too, since it does that first."""
    quantities = {order.id: order.quantity for order in scenario.orders}
    times = timeline.times
    for place, hub in scenario.hubs.items():
        name = scenario.places[place].id
        here = [change for change in changes if change.hub == name]
        if sum(quantities[change.order] for change in here) <= hub.storage:
            continue
        drops = {(each.from_route, each.from_stop) for each in here}
        for drop in sorted(drops, key=lambda key: times[key].unloaded):
            now, level, leaving = times[drop].unloaded, 0.0, []
            dropping = {key for key in drops if abs(times[key].unloaded - now) <= TOLERANCE}
            for change in here:
                taker = change.to_route, change.to_stop
                since = times[change.from_route, change.from_stop].unloaded
                if since <= now + TOLERANCE and (since >= now - TOLERANCE or taker in dropping):
                    level += quantities[change.order]
                elif since <= now and times[taker].loading > now + TOLERANCE:
                    level += quantities[change.order]
                    leaving.append((times[taker].loading, quantities[change.order]))
            if (excess := level - hub.storage - TOLERANCE) > 0:
                leaving.sort()
                gone = zip(leaving, accumulate(quantity for _, quantity in leaving), strict=True)
                room_at = min((at for (at, _), total in gone if total >= excess), default=math.inf)
                amounts = f"{number_text(level, 6)} at {_time(now)}, over its storage of {number_text(hub.storage, 6)}"
                message = f"the hub {name} is overfull: it holds {amounts} (a later arrive puts a drop off)"
                yield _Overflow(drop, now, room_at, message)
                break


def _time(minutes: float) -> str:
    """Scenarios give times as minutes or by the clock, so messages give both."""
    return f"{number_text(minutes)} ({clock_text(minutes)})" if minutes >= 0 else number_text(minutes)

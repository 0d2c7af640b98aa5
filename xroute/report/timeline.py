"""The geometry of the page's timeline: one lane for each route, with time running to the right."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

from rich.cells import cell_len

from xroute.model.numbers import DAY
from xroute.model.place import Window
from xroute.model.view import Handover
from xroute.report.digest import Call, Digest, Trip
from xroute.report.labels import LETTER_WIDTH, Point
from xroute.report.wording import break_text, minutes_text, shortened, time_text

WIDTH, LEFT, RIGHT = 1160, 132, 1130
ROOMY_STEP, TALLEST_LANE, FLAT_LANE, PADDING = 14.0, 72.0, 48.0, 14.0
MOST_NAMED_CALLS = 120
MOST_LANES_IN_FULL = 24
"""More lanes than this scroll in a box."""
CLOCK_STEPS = (1, 2, 5, 10, 15, 30, 60, 120, 180, 360, 720)
MOST_TICKS = 14

Span = tuple[float, float]


class Visit(NamedTuple):
    """A call, as positions along the time axis. It waits whenever it is not busy."""

    call: Call
    y: float
    arrive: float
    depart: float
    busy: list[Span]
    windows: list[Span]
    name: str
    """Empty where there is no room for it."""
    name_flipped: bool
    """Whether the name stands before the stop and not after it or, in a flat lane, below and not above."""
    late: Span | None
    """From the closing of the window to the start of service."""


@dataclass(frozen=True, slots=True)
class Pause:
    """A break, as positions along the time axis."""

    text: str
    y: float
    begins: float
    ends: float


@dataclass(frozen=True, slots=True)
class Lane:
    trip: Trip
    top: float
    height: float
    thickness: float
    visits: list[Visit]
    overtime: Span | None
    pauses: list[Pause] = field(default_factory=list)


@dataclass(frozen=True, slots=True)
class Link:
    """The orders that one route leaves for another at a hub."""

    hub: str
    orders: list[str]
    routes: tuple[int, int]
    start: Point
    end: Point


@dataclass(frozen=True)
class Timeline:
    lanes: list[Lane]
    links: list[Link]
    ticks: list[tuple[float, str]]
    stepped: bool
    """Whether each stop has a line of its own, so that the opening hours of a route's stops do not overlap."""
    slow_hours: list[Span]
    now: float | None

    @property
    def scrolls(self) -> bool:
        return len(self.lanes) > MOST_LANES_IN_FULL

    @property
    def height(self) -> float:
        return self.lanes[-1].top + self.lanes[-1].height


@dataclass(frozen=True)
class _Axis:
    first: float
    last: float

    def x(self, minutes: float) -> float:
        share = (minutes - self.first) / (self.last - self.first)
        return LEFT + (RIGHT - LEFT) * min(1.0, max(0.0, share))

    def spans(self, windows: Iterable[Window]) -> list[Span]:
        """Those that reach into it."""
        return [(self.x(a), self.x(b)) for a, b in windows if a <= self.last and b >= self.first]


def timeline(digest: Digest) -> Timeline | None:
    """The timeline, or None if there is no route or some time is not given."""
    spans = [trip.span for trip in digest.trips if trip.span]
    if not spans or len(spans) < len(digest.trips):
        return None
    first, last = min(start for start, _ in spans), max(end for _, end in spans)
    step = _tick_step(last - first)
    ticks = range(math.floor(first / step), max(math.ceil(last / step), math.floor(first / step) + 1) + 1)
    axis = _Axis(ticks[0] * step, ticks[-1] * step)
    few = sum(len(trip.calls) for trip in digest.trips) <= MOST_NAMED_CALLS
    lanes, top = [], 0.0
    for trip in digest.trips:
        lanes.append(_stepped_lane(trip, axis, top, few) if digest.has_hours else _flat_lane(trip, axis, top))
        lanes[-1].pauses.extend(_pauses(lanes[-1], axis))
        top += lanes[-1].height
    times = [tick * step for tick in ticks]  # the first of each day says which day it is
    marks = [(axis.x(at), time_text(at if at == times[0] or at % DAY == 0 else at % DAY)) for at in times]
    links, now = _links(digest.view.handovers, lanes), None if digest.plan.now is None else axis.x(digest.plan.now)
    return Timeline(lanes, links, marks, digest.has_hours, axis.spans(digest.view.slow_hours), now)


def _tick_step(span: float) -> float:
    least = max(1.0, span / MOST_TICKS)
    if least <= CLOCK_STEPS[-1]:
        return next(step for step in CLOCK_STEPS if step >= least)
    return DAY * math.ceil(least / DAY)


def _visit(call: Call, axis: _Axis, y: float, name: str) -> Visit:
    """At a hub a vehicle unloads, waits for the goods that it takes on, and loads. Elsewhere it waits for opening."""
    assert call.arrive is not None and call.depart is not None
    place = call.place
    start, depart = min(max(call.arrive, call.start or place.open), call.depart), axis.x(call.depart)
    spells = [(start, call.depart)]
    if call.role == "hub" and (call.unload or call.load):
        unloading = start, min(start + place.service, call.depart)
        loading = max(start, call.depart - place.service), call.depart
        spells = [spell for spell, goods in ((unloading, call.unload), (loading, call.load)) if goods]
    busy = [(axis.x(begins), axis.x(ends)) for begins, ends in spells]
    no_room_after = depart + 10 + cell_len(name) * LETTER_WIDTH > WIDTH
    late = (axis.x(start - call.late), axis.x(start)) if call.late else None
    return Visit(call, y, axis.x(call.arrive), depart, busy, axis.spans(call.windows), name, no_room_after, late)


def _name(call: Call, most: int) -> str:
    late = f", {minutes_text(call.late)} late" if call.late else ""
    return shortened(call.place.name or call.place.id, most) + (", reload" if call.reloads else "") + late


def _overtime(trip: Trip, axis: _Axis) -> Span | None:
    return (axis.x(trip.span[1] - trip.overtime), axis.x(trip.span[1])) if trip.span and trip.overtime else None


def _stepped_lane(trip: Trip, axis: _Axis, top: float, named: bool) -> Lane:
    step = ROOMY_STEP if named else min(4.0, TALLEST_LANE / len(trip.calls))
    visits = [
        _visit(call, axis, top + PADDING + step * position, _name(call, 22) * named)
        for position, call in enumerate(trip.calls)
    ]
    height = max(40.0, 2 * PADDING + step * (len(visits) - 1))
    return Lane(trip, top, height, max(2.0, 0.75 * step), visits, _overtime(trip, axis))


def _flat_lane(trip: Trip, axis: _Axis, top: float) -> Lane:
    visits = []
    free_from = {False: 0.0, True: 0.0}  # above the line, and below it
    for call in trip.calls:
        visit = _visit(call, axis, top + FLAT_LANE / 2, _name(call, 18))
        middle, half = (visit.arrive + visit.depart) / 2, cell_len(visit.name) * LETTER_WIDTH / 2
        below = next((side for side, free in free_from.items() if middle - half >= free), None)
        if below is not None:
            free_from[below] = middle + half
        visits.append(visit._replace(name="" if below is None else visit.name, name_flipped=bool(below)))
    return Lane(trip, top, FLAT_LANE, 11.0, visits, _overtime(trip, axis))


def _pauses(lane: Lane, axis: _Axis) -> Iterator[Pause]:
    """Each lies on the line of the call that comes next."""
    taken = [(pause, visit, visit.call) for visit in lane.visits for pause in visit.call.breaks]
    for pause, visit, call in [*taken, *((pause, lane.visits[-1], None) for pause in lane.trip.last_breaks)]:
        yield Pause(break_text(pause, call), visit.y, axis.x(pause.start), axis.x(pause.end))


def _links(handovers: list[Handover], lanes: list[Lane]) -> list[Link]:
    by_position = {lane.trip.position: lane for lane in lanes}
    links: dict[tuple[int, ...], Link] = {}
    for each in handovers:
        giver = by_position[each.from_route].visits[each.from_stop]
        taker = by_position[each.to_route].visits[each.to_stop]
        routes = by_position[each.from_route].trip.number, by_position[each.to_route].trip.number
        link = Link(each.hub, [], routes, (giver.busy[0][1], giver.y), (taker.busy[-1][0], taker.y))
        links.setdefault((*routes, each.from_stop, each.to_stop), link).orders.append(each.order)
    return list(links.values())
